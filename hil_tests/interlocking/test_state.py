"""Each part of an end's state is written in one place. Only a reset and the disk take a whole state apart."""

import ast
from functools import cache
from pathlib import Path

import pytest

from controller import interlocking
from controller.interlocking.state import EndState

CORE = Path(interlocking.__file__).parent
WRITTEN_BY = {
    "restrictions": "restrictions",
    "waits": "waits",
    "forms": "forms",
    "tracks": "movements",
    "doubt": "doubts",
    "far_doubt": "doubts",
    "standing": "road",
    "peer": "peer",
    "contacts": "movements",
}
WHOLE = {"service._start_afresh", "state.stored"}


@cache
def writes():
    return list(_writes())


def _writes():
    """Each field of `EndState` that is given a value: where, which, and the value's source text."""
    for path in CORE.rglob("*.py"):
        if path.stem == "outputs":  # it writes reports, which have fields of the same names
            continue
        tree = ast.parse(path.read_text())
        functions = [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]
        function_of = {node: function.name for function in functions for node in ast.walk(function)}
        for call in (node for node in ast.walk(tree) if isinstance(node, ast.Call)):
            place, called = f"{path.stem}.{function_of.get(call, '')}", ast.unparse(call.func).split(".")[-1]
            if called == "writer":
                yield place, call.args[1].value, ""
            elif called in ("change", "_replace", "EndState") and place not in WHOLE:
                named = (each for each in call.keywords if each.arg in EndState._fields)
                yield from ((place, each.arg, ast.unparse(each.value)) for each in named)


@pytest.mark.parametrize(("field", "module"), WRITTEN_BY.items())
def test_one_module_writes_each_group(field, module):
    assert {place.partition(".")[0] for place, name, _ in writes() if name == field} == {module}


def test_all_else_is_the_handshake():
    handshake = EndState._fields[: EndState._fields.index("noted") + 1]
    assert set(EndState._fields) == {*handshake, *WRITTEN_BY}


def test_one_function_raises_doubt():
    raising = {place for place, name, value in writes() if name == "doubt" and value != "Doubt.NONE"}
    assert raising == {"doubts.add"}
