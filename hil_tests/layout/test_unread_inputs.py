"""An input that is wired is read, or else the line file is refused."""

import pytest

from controller.layout.contacts import CONTROLS
from controller.layout.instruments import INSTRUMENTS
from hil_tests.layout.examples import check_edited, only_error, passed, text_of

HOME = 'home_on = "rack:3"'
SINGLE = (('"double"', '"single"'), ('"sge"', '"handle"'), *[('boards = ["bslb"]', "")] * 2)


def test_a_single_line_has_no_exit_track_but_its_overlap(tmp_path):
    errors = check_edited(tmp_path, "modbus-bench", *SINGLE).errors
    assert [each.key.rpartition(".")[2] for each in errors] == ["exit_clear"] * 2
    assert "the list of overlap_clear" in errors[0].message
    listed = [('overlap_clear = "rack:1"', 'overlap_clear = ["rack:0", "rack:1"]')] * 2
    checked = check_edited(tmp_path, "modbus-bench", *SINGLE, *listed)
    assert (checked.errors, [each.name for each in checked.warnings].count("unused-exit")) == ((), 2)


@pytest.mark.parametrize("instrument", INSTRUMENTS)
def test_a_control_may_be_wired_only_if_the_instrument_has_it(lineclear_bench, tmp_path, instrument):
    chosen = ('"sge"', f'"{instrument}"')
    passed(check_edited(tmp_path, "modbus-bench", chosen))
    station = lineclear_bench(tmp_path / "line.toml")._player.bench.hosts["ALP"].station
    contacts = {contact for control in station.controls("BEL") for contact in control.contacts}
    for name in CONTROLS:
        checked = check_edited(tmp_path, "modbus-bench", chosen, (HOME, f'{HOME}\n{name} = "rack:9"'))
        if name in contacts:
            passed(checked)
        else:
            assert f"the {instrument} instrument has no such control" in only_error(checked).message


@pytest.fixture
def by_word(lineclear_bench, tmp_path):
    """Every track is wired, at ends that say that they have no detectors."""
    path = tmp_path / "line.toml"
    path.write_text(text_of("modbus-bench").replace("overlap_m", 'detectors = "none"\noverlap_m'))
    return lineclear_bench(path)


@pytest.mark.parametrize("level", ["0", "unknown"])
def test_with_no_detectors_a_wired_overlap_restricts(by_word, level):
    for step in (
        *(f"set BEL ALP overlap_clear {level}", "ALP offer BEL", "BEL accept ALP => refused GR 8.03(1)(c)"),
        *("set BEL ALP overlap_clear 1", "wait 1s", "BEL accept ALP", "ALP signal-off BEL"),
        *(f"set BEL ALP overlap_clear {level}", "expect ALP BEL lss_off 0"),
    ):
        by_word.step(step)


def test_with_no_detectors_a_wired_exit_track_keeps_the_signal_at_on(by_word):
    for step in (
        *(
            "ALP offer BEL",
            "BEL accept ALP",
            "set ALP BEL exit_clear unknown",
            "ALP signal-off BEL => refused",
        ),
        *("set ALP BEL exit_clear 1", "wait 1s", "ALP signal-off BEL"),
    ):
        by_word.step(step)


def test_with_no_detectors_a_train_passes_over_wired_tracks_on_the_operators_word(by_word):
    over = [("overlap_clear", 0), ("arrival_clear", 0), ("overlap_clear", 1), ("arrival_clear", 1)]
    for step in (
        *("ALP offer BEL", "BEL accept ALP", "ALP signal-off BEL", "ALP departed BEL"),
        *("set ALP BEL exit_clear 0", "set ALP BEL exit_clear 1", "pace 1s"),
        *(f"set BEL ALP {track} {level}" for track, level in over),
        *("expect BEL ALP coming train-on-line", "BEL arrived ALP", "expect ALP BEL going closed"),
    ):
        by_word.step(step)
