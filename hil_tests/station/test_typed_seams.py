"""A mistyped notice, state field or answer key fails `mypy --strict`, and the right spelling passes."""

import re
import subprocess
import sys

from hil_tests.rigs.tools import ROOT

HEAD = """\
from controller.interlocking.notices import What, of_request
from controller.interlocking.situation import Situation, writer
from controller.interlocking.state import RequestKind, Tracks
from controller.messages import Answer, Status
def use(s: Situation, status: Status, answer: Answer) -> None:
"""
RIGHT_AND_WRONG = [
    ("s.note(What.LINE_CLEAR_GIVEN)", "s.note(What.LINE_CLEAR_GIVN)"),
    ("s.note(What.SUSPENDED)", 's.note("Suspended")'),
    ('of_request(RequestKind.CAUTION, "asked")', 'of_request(RequestKind.CAUTION, "askd")'),
    ("s.change(far_doubt=True)", "s.change(far_dout=True)"),
    ('writer(Tracks, "tracks")(s, out=True)', 'writer(Tracks, "tracks")(s, danger=True)'),
    ("s.change(claim=0)", 's.change(going="closed")'),
    ('print(status["weather"])', 'print(status["wether"])'),
    ('answer["private_number"] = 7', 'answer["private_numbr"] = 7'),
]


def test_mypy_refuses_each_slip_and_nothing_else(tmp_path):
    program = HEAD + "".join(f"    {line}\n" for pair in RIGHT_AND_WRONG for line in pair)
    (tmp_path / "slips.py").write_text(program)
    command = [sys.executable, "-m", "mypy", "--strict", "--follow-imports=silent", tmp_path / "slips.py"]

    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)

    numbers = sorted({int(number) for number in re.findall(r"slips\.py:(\d+): error", done.stdout)})
    refused = [program.splitlines()[number - 1].strip() for number in numbers]
    assert refused == [wrong for _, wrong in RIGHT_AND_WRONG], done.stdout + done.stderr
