"""Every small wrong version of a module.

The rules are decorated functions and the machines are tables at module level. mutmut passes over both,
so the changes are made here, on the syntax tree. Wording is left alone.
"""

import ast
import copy
from collections import Counter
from typing import NamedTuple

_COMPARISONS = {
    ast.Is: [ast.IsNot], ast.IsNot: [ast.Is], ast.In: [ast.NotIn], ast.NotIn: [ast.In],
    ast.Eq: [ast.NotEq], ast.NotEq: [ast.Eq],
    ast.Lt: [ast.LtE, ast.GtE], ast.LtE: [ast.Lt, ast.Gt], ast.Gt: [ast.GtE, ast.LtE], ast.GtE: [ast.Gt, ast.Lt],
}  # fmt: skip
_ARITHMETIC = {
    ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Div, ast.Div: ast.Mult, ast.FloorDiv: ast.Mult,
    ast.BitAnd: ast.BitOr, ast.BitOr: ast.BitAnd, ast.BitXor: ast.BitOr, ast.LShift: ast.RShift, ast.RShift: ast.LShift,
}  # fmt: skip
_OPPOSITES = {"any": "all", "all": "any", "min": "max", "max": "min"}
_NOT_RUN = ("annotation", "returns", "bases")
_OPTIONAL_ARGUMENTS = ("when", "then", "start")
_LONGEST_QUOTE = 70


class Mutant(NamedTuple):
    name: str  # the same after an edit elsewhere in the file
    line: int
    path: tuple  # from the root to the node, as (field, index or None)
    replacement: ast.AST

    def apply_to(self, tree):
        parent = tree
        for field, index in self.path[:-1]:
            parent = getattr(parent, field) if index is None else getattr(parent, field)[index]
        field, index = self.path[-1]
        if index is None:
            setattr(parent, field, self.replacement)
        else:
            getattr(parent, field)[index] = self.replacement
        ast.fix_missing_locations(ast.copy_location(self.replacement, tree.body[0]))


def mutants_of(tree):
    seen = Counter()
    for parent, node, path, scope, in_function in _walk(tree, (), "top"):
        for change, replacement in _changes(node, in_function):
            name = f"{scope}: {change}" + (f" in {_quote(parent)}" if isinstance(node, ast.Constant) else "")
            seen[name] += 1
            yield Mutant(name + f" #{seen[name]}" * (seen[name] > 1), node.lineno, path, replacement)


def _walk(parent, path, name, in_function=False):
    for field, value in ast.iter_fields(parent):
        if field in _NOT_RUN or (field == "decorator_list" and isinstance(parent, ast.ClassDef)):
            continue
        for index, node in enumerate(value) if isinstance(value, list) else [(None, value)]:
            if not isinstance(node, ast.AST) or _is_wording_or_type(node):
                continue
            here, is_function = (*path, (field, index)), isinstance(node, ast.FunctionDef)
            inner = node.name if is_function else name if in_function else _name_of(node) or name
            if hasattr(node, "lineno"):
                yield parent, node, here, inner, in_function
            yield from _walk(node, here, inner, in_function or is_function)


def _name_of(node):
    match node:
        case ast.Assign(targets=[ast.Name(name)]) | ast.AnnAssign(target=ast.Name(name)) | ast.ClassDef(name):
            return name
    return None


def _is_wording_or_type(node):
    match node:
        case ast.JoinedStr() | ast.Constant(str()) | ast.Expr(ast.Constant()):
            return True
        case ast.Subscript(ast.Name("Callable" | "Mapping" | "Literal" | "dict" | "tuple")) | ast.Assign(
            [ast.Name("__all__" | "__slots__")]
        ):
            return True
        case ast.keyword("remedy"):
            return True
    return False


def _quote(node):
    text = ast.unparse(node).splitlines()[0]
    return f"`{text[:_LONGEST_QUOTE]}`"


def _with(node, **fields):
    changed = copy.copy(node)
    vars(changed).update(fields)
    return changed


def _each_left_out(node, field, is_optional=lambda item: True):
    items = getattr(node, field)
    for place, item in enumerate(items):
        if is_optional(item):
            yield f"without {_quote(item)}", _with(node, **{field: items[:place] + items[place + 1 :]})


def _changes(node, in_function):
    match node:
        case ast.BoolOp(values=[first, second]):
            yield from ((f"without {_quote(first)}", second), (f"without {_quote(second)}", first))
        case ast.BoolOp():
            yield from _each_left_out(node, "values")
        case ast.Tuple(ctx=ast.Load()) | ast.List(ctx=ast.Load()) | ast.Set():
            yield from _each_left_out(node, "elts")
        case ast.If(test) | ast.IfExp(test):
            for value in (True, False):
                yield f"{_quote(test)} is always {value}", _with(node, test=ast.Constant(value))
        case ast.Expr() | ast.Assign() | ast.AugAssign() | ast.Raise() | ast.Delete() if in_function:
            yield f"without {_quote(node)}", ast.Pass()
        case ast.Call():
            yield from _each_left_out(node, "keywords", lambda word: word.arg in _OPTIONAL_ARGUMENTS)
    for replacement in _substitutes(node):
        yield f"{_quote(node)} becomes {_quote(replacement)}", replacement


def _substitutes(node):
    match node:
        case ast.Compare(ops=ops):
            for place, op in enumerate(ops):
                for other in _COMPARISONS[type(op)]:
                    yield _with(node, ops=[*ops[:place], other(), *ops[place + 1 :]])
        case ast.BinOp(op=op) | ast.AugAssign(op=op) if type(op) in _ARITHMETIC:
            yield _with(node, op=_ARITHMETIC[type(op)]())
        case ast.UnaryOp(operand=operand):
            yield operand
        case ast.Constant(bool(value)):
            yield ast.Constant(not value)
        case ast.Constant(int(value) | float(value)):
            yield ast.Constant(value + 1)
        case ast.Call(ast.Name(name)) if name in _OPPOSITES:
            yield _with(node, func=ast.Name(_OPPOSITES[name], ast.Load()))
