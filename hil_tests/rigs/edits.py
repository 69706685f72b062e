"""A change to the product that finds its place by name, so that the code round it is free to change."""

import ast
from typing import NamedTuple

from hil_tests.rigs.tools import ROOT


class Edit(NamedTuple):
    """`place` is a file below the checkout, a colon, and the dotted name of a function or of something assigned.

    `new` goes first in that function, or becomes the assigned value. With `instead_of`, it replaces each
    reading of that name there, or each call if the name ends in `()`. In `new`, OLD is what it replaces.
    """

    place: str
    new: str
    instead_of: str = ""

    def below(self, folder):
        return self._replace(place=f"{folder}/{self.place}")

    def applied(self, directory=ROOT):
        """The file, and its text with the change made. Raises LookupError if a name is gone."""
        path, _, names = self.place.partition(":")
        node = tree = ast.parse((directory / path).read_text())
        for name in names.split("."):
            node = next((each for each in ast.walk(node) if _defined(each) == name), None)
            if node is None:
                raise LookupError(f"{self.place}: nothing is called {name}")
        if self.instead_of:
            before = ast.dump(node)
            if ast.dump(_Replacer(self).visit(node)) == before:
                raise LookupError(f"{self.place} does not use {self.instead_of}")
        elif isinstance(node, ast.FunctionDef):
            node.body[:0] = ast.parse(self.new).body
        else:
            node.value = self.replacing(node.value)
        return directory / path, ast.unparse(tree)

    def replacing(self, old):
        return ast.parse(self.new.replace("OLD", f"({ast.unparse(old)})"), mode="eval").body


def cell(authority, word, effect):
    """One cell of the movement table, below `controller/interlocking`."""
    key = f"Authority({authority!r}), Word({word!r})"
    return Edit("movement_table.py:MOVEMENTS", f"OLD | {{({key}): Effect({effect!r})}}")


def _defined(node):
    match node:
        case ast.FunctionDef(name=name) | ast.ClassDef(name=name):
            return name
        case ast.Assign(targets=[target]) | ast.AnnAssign(target=target):
            return getattr(target, "id", getattr(target, "attr", None))
    return None


class _Replacer(ast.NodeTransformer):
    def __init__(self, edit):
        self._edit = edit

    def visit(self, node):
        name = ""
        if isinstance(node, ast.Call):
            name = f"{ast.unparse(node.func)}()"
        elif isinstance(node, ast.Name | ast.Attribute) and isinstance(node.ctx, ast.Load):
            name = ast.unparse(node)
        is_meant = f".{name}".endswith(f".{self._edit.instead_of}")
        return self._edit.replacing(node) if is_meant else self.generic_visit(node)
