"""Adding a board takes one new file: the one in the manual."""

import re
from dataclasses import replace
from textwrap import dedent

from hil_tests.bridge.host import Host
from hil_tests.rigs.modbus_board import ModbusBoard
from hil_tests.rigs.tools import ROOT, until


def test_the_manuals_profile_works_a_board_whose_coils_start_at_16(tmp_path):
    steps = (ROOT / "docs/reference/devices.md").read_text().split("\n## Add a board\n")[1].split("\n## ")[0]
    (profile,) = re.findall(r"(?s)```toml\n(.*?)```", steps)
    (tmp_path / "profiles").mkdir()
    (tmp_path / "profiles/my-board.toml").write_text(dedent(profile))
    with (
        ModbusBoard() as board,
        Host(replace(board.spec(profile="my-board"), directory=str(tmp_path))) as host,
    ):
        board.set_input(2, True)
        host.command({"1": True})
        host.until_reads({"1": False, "2": True})
        until(lambda: board.coil(17))
        assert board.changes(1) == []
