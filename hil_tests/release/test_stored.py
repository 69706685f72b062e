"""What the first release wrote opens whole. Nothing in `stored/` is to be edited to make these pass."""

import shutil

import pytest

from controller.layout.load import load_line
from controller.proof.replay import replay
from controller.register import reader
from hil_tests.release.releases import FIRST
from hil_tests.rigs.daemons import Daemons

CODES, STORED = FIRST.codes, FIRST.stored


@pytest.fixture
def state(tmp_path):
    return FIRST.restore(tmp_path / "state")


def test_a_line_file_with_a_board_profile_loads():
    line = load_line(STORED / "wired.toml")
    assert str(line.stations["ALP"].ends["BEL"].outputs["lss_off"][0]) == "rack:0"
    assert line.devices["ALP.rack"].fail_safe == "timed-pulse"


def test_an_upgrade_suspends_nothing_and_forgets_nothing(state, tmp_path):
    before = {code: list(reader.entries(state / code)) for code in CODES}
    with Daemons(shutil.copy(STORED / "line.toml", tmp_path)) as daemons:
        daemons.start(*CODES)
        daemons.expect("ALP", "BEL", link="up", going="train-on-line", going_train="103", coming="line-clear")
        daemons.expect("BEL", "CHA", link="up", danger=True, going="blocked")
        daemons.expect("CHA", "BEL", link="up", danger=True, blocks=["line-block"])
        daemons.expect("CHA", "DEV", link="up", going="suspended")
        assert daemons.end("ALP", "BEL")["holds"] == []
        assert [each["rule"] for each in daemons.at("DEV", "paper-give CHA --train 1")["refusals"]] == [
            "doubt"
        ]
        assert daemons.end("BEL", "CHA")["counters"]["reset"] == 1
        assert {code: list(reader.entries(state / code)) for code in CODES} == before

        daemons.do("BEL", "arrive ALP")
        daemons.do("BEL", "arrived ALP")
        daemons.do("BEL", "signal-off ALP")
        daemons.expect("BEL", "ALP", lss_off=True)
        daemons.do("CHA", "danger-removed BEL")
        daemons.do("CHA", "line-block-removed BEL")
        daemons.expect_closed("BEL", "CHA")
        daemons.bring_into_use("CHA", "DEV")
        order = next(entry.id for entry in before["ALP"] if "form" in entry.details)
        assert all(
            words in daemons.cli(f"at ALP register --form {order}").stdout for words in ("आशा", "NOT VALID")
        )
    assert all(reader.check_chain(state / code).ok for code in CODES)


@pytest.mark.parametrize("code", CODES[:3])
def test_a_recording_is_told_as_it_was_recorded(state, code):
    recorded = reader.recorded_steps(state / code)
    steps = list(replay(recorded))
    assert len(steps) > 10
    assert [(s.summary, s.damage, s.differs, s.after_gap, s.earlier_rules) for s in steps] == [
        (step.summary, None, None, False, True) for _, step in recorded
    ]
