"""`lineclear reset`, beside real daemons."""

import io
import json
import sys

import pytest

from controller.cli import main, reset
from hil_tests.rigs.daemons import Daemons, linked, write_line


@pytest.fixture
def start(tmp_path):
    """Runs an example's stations in one daemon, and waits for their links."""

    def started(text, *codes):
        daemons.line = write_line(tmp_path, text)
        daemons.start(*codes)
        for code in codes:
            for name, end in daemons.status(code)["ends"].items():
                if end["neighbour"] in codes:
                    daemons.expect(code, name, link="up")
        return daemons

    with Daemons(tmp_path / "line.toml") as daemons:
        yield started


@pytest.fixture
def give(capsys, monkeypatch):
    """Gives the command. `meanwhile` happens while it waits for the answer."""

    def given(daemons, *flags, answer=b"", meanwhile=lambda: None):
        class Typed(io.BytesIO):
            def readline(self, *_):
                meanwhile()
                return answer

        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(Typed()))
        monkeypatch.setattr(reset, "SETTLE_S", 0.2)
        words = ["reset", str(daemons.line), "--reason", "walked it", "--state-dir", str(daemons.state)]
        return main([*words, *flags]), "".join(capsys.readouterr())

    return given


def states(daemons, code):
    return [end["going"] for end in daemons.status(code)["ends"].values()]


def test_one_answer_starts_a_line_and_vouches_for_a_station_without_a_loop(start, give):
    daemons = start("non-crossing.toml", "ALP", "BEL", "CHA")
    for answer in (b"", b"no\n", b"yesterday\n"):
        status, said = give(daemons, answer=answer)
        assert (status, states(daemons, "BEL")) == (1, ["suspended"] * 2)
    assert "nothing is in ALP - BEL, BEL - CHA, and that no train stands at BEL." in said
    assert give(daemons, answer=b"Yes\r\n")[0] == 0
    assert any(entry.get("reason") == "walked it" for entry in daemons.register("ALP"))
    daemons.pass_train()
    assert give(daemons) == (0, "No section is suspended.\n")


@pytest.mark.parametrize("example", ["block-post.toml", "ring.toml"])
def test_it_resets_through_a_block_post_and_between_two_stations_twice(start, give, example):
    codes = ("ALP", "BEL") if example == "ring.toml" else ("ALP", "IBP", "BEL")
    daemons = start(example, *codes)
    status, said = give(daemons, "--yes", "--json")
    assert (status, [each["reset"] for each in json.loads(said)["sections"]]) == (0, [True, True])
    assert states(daemons, codes[1]) == ["closed"] * 2


def test_it_lists_a_train_and_leaves_a_section_that_the_rules_hold(start, give):
    daemons = start("non-crossing.toml", "ALP", "BEL", "CHA")
    give(daemons, "--yes")
    daemons.clear_signal(train="77")
    daemons.depart()
    daemons.do("ALP", "suspend BEL --reason derailed")
    daemons.work("CHA", "BEL", "overlap_clear", False)
    daemons.do("CHA", "suspend BEL --reason wagon")
    daemons.expect("BEL", "ALP", going="suspended", time_release=None)
    daemons.expect("ALP", "BEL", time_release=None)
    status, said = give(daemons, "--yes")
    assert "ALP: TRAIN 77, to Bela, is not reported in." in said
    assert "BEL - CHA is left. CHA, track-occupied" in said
    assert (status, states(daemons, "BEL")) == (1, ["closed", "suspended"])


def test_a_vehicle_that_runs_away_while_it_asks_stops_the_reset(start, give):
    daemons = start("double-line.toml", "ALP", "BEL")
    status, said = give(daemons, answer=b"y\n", meanwhile=lambda: daemons.do("ALP", "depart BEL"))
    assert (status, states(daemons, "ALP")) == (1, ["suspended"])
    assert "has changed since it was listed" in said


def test_a_far_end_that_is_elsewhere_or_stopped_is_named(start, give):
    daemons = start(linked("single-line.toml"), "ALP")
    status, said = give(daemons, "--yes")
    assert (status, "BEL has never run on this computer." in said) == (1, True)
    daemons.start("BEL")
    daemons.stop("BEL")
    assert "No daemon is running Bela. Start it with: lineclear run" in give(daemons, "--yes")[1]
    assert not daemons.end("ALP", "BEL")["asked"]
    daemons.stop("ALP")
    assert give(daemons, "--yes")[0] == 3
    assert give(daemons, "--reason", "")[0] == 2
