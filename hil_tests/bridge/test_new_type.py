"""Adding a type of device takes one folder: the one in the manual."""

import re

from hil_tests.rigs.altered import Altered
from hil_tests.rigs.tools import ROOT


def test_the_manuals_folder_is_checked_and_read_with_no_other_change(tmp_path):
    product = Altered(tmp_path)
    folder = tmp_path / "firmware_bridge/devices/files"
    folder.mkdir()
    (folder / "__init__.py").touch()
    for name, source in re.findall(
        r"(?s)```python\n# (\S+)\n(.*?)```", (ROOT / "docs/reference/devices.md").read_text()
    ):
        (folder / name).write_text(source)
    line = tmp_path / "line.toml"
    wired = (
        '[stations.ALP.ends.BEL.inputs]\nsm_key_in = "desk:1"\n[stations.ALP.devices.desk]\ntype = "files"\n'
    )
    plain = (
        (ROOT / "config/double-line.toml").read_text().replace("overlap_m", 'detectors = "none"\noverlap_m')
    )

    line.write_text(f"{plain}\n{wired}folder = 7\n")
    status, answer = product.lineclear("check", line)
    assert status and [error["key"] for error in answer["errors"]] == ["stations.ALP.devices.desk.folder"]

    def board():
        _, answer = product.lineclear("doctor", line, "--state-dir", tmp_path / "state")
        return next(finding["text"] for finding in answer["findings"] if finding["subject"] == "board")

    line.write_text(f'{plain}\n{wired}folder = "levels"\n')
    assert "Make that file" in board()
    (tmp_path / "levels").mkdir()
    (tmp_path / "levels/1").write_text("1\n")
    assert "It answers" in board()
