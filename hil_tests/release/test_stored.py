"""What the first release wrote opens whole. Nothing in `stored/` is to be edited to make these pass."""

import json
import shutil
from datetime import datetime

import pytest

from controller.bench.host import KEY
from controller.layout.load import load_line
from controller.proof.replay import replay
from controller.records import StoredState
from controller.register import reader
from controller.station import Station, Write
from hil_tests.layout.examples import CONFIG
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


@pytest.mark.parametrize(("name", "standing"), [("non-crossing", 1), ("single-line", 0)])
def test_a_paper_train_that_it_did_not_count_is_counted_once(name, standing):
    line = load_line(CONFIG / f"{name}.toml")
    ends = {"ALP": {"state": {"paper_coming": True}, "papers": {}}}
    vital = json.dumps({"format": 1, "ticket": 1, "fog": False, "night": False, "ends": ends})
    keys = dict.fromkeys(line.stations["BEL"].ends, KEY)
    for _ in range(2):
        station = Station(
            line, "BEL", memory=StoredState(vital), keys=keys, entropy=bytes, clock=datetime.now, now=0
        )
        assert station.box.ends[0].standing == standing
        vital = next((each.commit.vital for each in station.tick(0) if isinstance(each, Write)), vital)
