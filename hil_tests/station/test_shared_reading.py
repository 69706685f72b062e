"""Ends that share a track all have a reading before anything is permitted at any of them."""

from hil_tests.rigs.tools import ROOT
from hil_tests.station.conftest import simulator

SINGLE = 'stations = ["ALP", "JCT"]\nline = "single"\ninstrument = "handle"'
DOUBLE = 'stations = ["ALP", "JCT"]\nline = "double"\ninstrument = "sge"'
SHARED = 'overlap_clear = "rack:1", arrival_clear = "rack:2", home_on = "rack:5"'
EXIT_SHARED = 'exit_clear = "rack:1", overlap_clear = "rack:3", arrival_clear = "rack:4", home_on = "rack:5"'


def test_no_token_is_had_in_the_scan_that_ends_a_release_and_shows_its_train(lineclear_bench, tmp_path):
    text = (ROOT / "hil_tests/scenarios/lines/junction-no-starter.toml").read_text()
    line = tmp_path / "line.toml"
    line.write_text(text.replace(SINGLE, DOUBLE).replace(SHARED, EXIT_SHARED))
    bench = lineclear_bench(line)
    for step in ("JCT offer BEL", "JCT offer ALP", "ALP accept JCT", "JCT signal-off ALP", "BEL accept JCT"):
        bench.step(step)
    for step in ("pace 10ms", "JCT signal-on ALP", "wait 119.8s", "expect JCT BEL going offered"):
        bench.step(step)
    boards, (device,) = simulator(bench).boards, simulator(bench).hosts["JCT"].devices
    boards.fall_silent(device)
    bench.step("wait 0.3s")
    bench.step("set JCT ALP exit_clear 0")
    boards.answer_again(device)
    bench.step("expect JCT ALP going train-on-line")
    bench.step("expect JCT BEL going offered")
