"""Weak points of a line file are named by `check`, and stay in the station's status."""

import pytest

from controller.layout.load import check_line
from hil_tests.layout.examples import CONFIG


@pytest.mark.parametrize(("seconds", "warned"), [(0.01, True), (9.9, True), (10, False)])
def test_a_very_short_time_release(lineclear_bench, tmp_path, seconds, warned):
    path = tmp_path / "line.toml"
    path.write_text((CONFIG / "double-line.toml").read_text() + f"\n[timing]\ntime_release = {seconds}\n")
    assert [each.key for each in check_line(path).warnings] == ["timing.time_release"] * warned
    bench = lineclear_bench(path)
    for code in ("ALP", "BEL"):
        assert [f"only {seconds} s" in each for each in bench.status(code)["warnings"]] == [True] * warned
