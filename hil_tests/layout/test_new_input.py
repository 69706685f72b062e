"""Adding an input, with a rule that reads it and an operator's word for it, takes four source files."""

from hil_tests.rigs.altered import Altered
from hil_tests.rigs.edits import Edit
from hil_tests.rigs.tools import ROOT

ROW = '"gates_locked": Input("Open the gates", "Lock the gates", assumption="the gates are locked"),'
RULE = """
from controller.interlocking.events import Act
from controller.interlocking.rule import Citation, rule


@rule(Citation("SWR 1", "The gates are open."), guards=(Act.ACCEPT,), remedy="Lock them.", contact="gates_locked")
def gates_are_locked(s):
    return s.vouched_for("gates_locked")
"""
SCENARIO = f"""line {ROOT}/config/double-line.toml
ALP offer BEL
set BEL ALP gates_locked 0
BEL accept ALP => refused SWR 1
set BEL ALP gates_locked unknown
BEL accept ALP => refused SWR 1
set BEL ALP gates_locked 1
BEL accept ALP
expect ALP BEL going line-clear
BEL paper-give ALP --train 1 --seen gates_locked => refused
"""


def test_gates_that_are_not_proved_locked_refuse_line_clear(tmp_path):
    product = Altered(
        tmp_path,
        Edit("controller/layout/contacts.py:INPUTS", f"{{{ROW}}} | OLD"),
        Edit("controller/verbs.py:SEEN", '("gates_locked", *OLD)'),
    )
    state = tmp_path / "controller/interlocking/state.py"
    state.write_text(
        state.read_text().replace("    dark: ", "    gates_locked: bool | None = True\n    dark: ")
    )
    (tmp_path / "controller/interlocking/rules/gates.py").write_text(RULE)
    (tmp_path / "gates.scenario").write_text(SCENARIO)
    status, answer = product.lineclear("test", "gates.scenario")
    assert status == 0, answer
