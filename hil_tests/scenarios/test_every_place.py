"""Each kind of movement that nobody authorised holds the line, at every kind of station and detector."""

from typing import NamedTuple

import pytest

from hil_tests.layout.examples import CONFIG
from hil_tests.scenarios.witness import HERE


class Place(NamedTuple):
    """An end at `here`, whose neighbour is `far`."""

    line: object
    here: str
    far: str
    single: bool
    spot: bool = False


PLACES = {
    "class A double": Place(CONFIG / "class-a-double.toml", "BEL", "ALP", single=False),
    "class A single": Place(CONFIG / "class-a-single.toml", "BEL", "ALP", single=True),
    "class B double": Place(CONFIG / "class-b-two-aspect.toml", "BEL", "ALP", single=False),
    "class B single": Place(CONFIG / "single-line.toml", "BEL", "ALP", single=True),
    "spots double": Place(HERE / "core/lines/double-spot.toml", "BEL", "ALP", single=False, spot=True),
    "spots single": Place(HERE / "core/lines/single-spot.toml", "BEL", "ALP", single=True, spot=True),
    "hut double": Place(CONFIG / "class-c-double.toml", "BEL", "ALP", single=False),
    "hut single": Place(CONFIG / "class-c-single.toml", "BEL", "ALP", single=True),
    "no loop": Place(CONFIG / "non-crossing.toml", "BEL", "ALP", single=True),
    "wired double": Place(HERE / "core/lines/power.toml", "ALP", "BEL", single=False),
    "wired single": Place(HERE / "core/lines/single-power.toml", "ALP", "BEL", single=True),
    "junction, one overlap": Place(HERE / "core/lines/junction.toml", "JCT", "ALP", single=False),
    "junction, one exit": Place(HERE / "lines/junction-one-exit.toml", "JCT", "ALP", single=False),
    "junction single": Place(HERE / "lines/junction-single.toml", "JCT", "ALP", single=True),
}
# These cannot tell that a vehicle has gone out: docs/generated/machines.md says why.
NO_DIRECTION, HUTS = ("spots double",), ("hut double", "hut single")
JUNCTIONS = ("junction, one overlap", "junction, one exit", "junction single")
WIRED = ("wired double", "wired single", *JUNCTIONS)

SIGNALLED = "FAR offer HERE; HERE accept FAR; FAR signal-off HERE; expect FAR HERE lss_off 1"
ON_PAPER = "HERE suspend FAR --reason fault; HERE paper-give FAR --train 1 --pn 41"
TICKET = "FAR paper-take HERE --train 1 --pn 41"
GAPS = {
    "a restart": ("power HERE off", "power HERE on"),
    "an unread track": ("set HERE FAR EXIT unknown", ""),
    "dark detectors": ("set HERE FAR detectors_ok 0", "set HERE FAR detectors_ok 1"),
}


def everywhere(*, but=()):
    return pytest.mark.parametrize("play", [name for name in PLACES if name not in but], indirect=True)


@pytest.fixture
def play(request, lineclear_bench):
    place = PLACES[request.param]
    bench = lineclear_bench(place.line)
    order = ("arrival 0", "arrival 1", "overlap 0") if place.spot else ("arrival 0", "overlap 0", "arrival 1")
    words = {
        "ROLLS_OUT": "; ".join(
            f"set HERE FAR {each.replace(' ', '_clear ')}" for each in (*order, "overlap 1")
        ),
        "EXIT": "overlap_clear" if place.single else "exit_clear",
        "HERE": place.here,
        "FAR": place.far,
    }

    def steps(*texts):
        text = "; ".join(filter(None, texts))
        for word, meaning in words.items():
            text = text.replace(word, meaning)
        for step in text.split("; "):
            bench.step(step)

    return steps


def found_on_the_exit(play, gap):
    begins, ends = GAPS[gap]
    play(begins, "set HERE FAR EXIT 0", ends, "wait 10s; set HERE FAR EXIT 1; wait 5s")
    play("expect FAR HERE going suspended; HERE paper-give FAR --train 1 => refused doubt")


@everywhere()
@pytest.mark.parametrize("gap", ["a restart", "an unread track"])
def test_a_vehicle_that_is_found_on_the_exit_track_and_goes_on_is_in_the_section(play, gap):
    found_on_the_exit(play, gap)


@everywhere(but=JUNCTIONS)
def test_so_is_one_that_is_found_when_the_detectors_have_power_again(play):
    found_on_the_exit(play, "dark detectors")


# A simulated station starts with its tracks clear, so only a wired one finds its train after a restart.
@pytest.mark.parametrize(
    ("play", "gap"),
    [*((name, "a restart") for name in WIRED), *((name, "an unread track") for name in PLACES)],
    indirect=["play"],
)
def test_our_own_train_may_be_found_there(play, gap):
    begins, ends = GAPS[gap]
    play("HERE offer FAR; FAR accept HERE; HERE signal-off FAR; set HERE FAR EXIT 0")
    play(begins, "set HERE FAR EXIT 0", ends, "wait 10s; set HERE FAR EXIT 1")
    play("arrive FAR HERE; FAR arrived HERE; expect HERE FAR going closed")


@everywhere()
def test_what_is_on_the_exit_track_when_the_train_is_in_is_another_vehicle(play):
    play("HERE offer FAR; FAR accept HERE; HERE signal-off FAR; set HERE FAR EXIT 0")
    play("arrive FAR HERE; FAR arrived HERE; expect HERE FAR going train-on-line")
    play("set HERE FAR EXIT 1; expect FAR HERE coming suspended")


def goes_out_and_must_come_back(play, begins, ends):
    play(begins, "ROLLS_OUT", f"{ends} => refused track-occupied")
    play("power HERE off; power HERE on; wait 5s", f"{ends} => refused track-occupied")
    play("arrive HERE FAR", ends, "expect FAR HERE line_closed 1")


@everywhere(but=NO_DIRECTION + HUTS)
def test_a_vehicle_that_goes_out_under_an_order_must_come_back(play):
    goes_out_and_must_come_back(play, "HERE shunt FAR --to fss --in-charge Ravi", "HERE shunt-done FAR")


@everywhere(but=(*NO_DIRECTION, *HUTS, "junction single"))
def test_and_one_that_goes_out_under_a_block_back(play):
    goes_out_and_must_come_back(play, "HERE block-back FAR; FAR agree HERE", "HERE unblock FAR")


@everywhere(but=NO_DIRECTION)
def test_a_train_that_rolls_out_again_has_not_arrived(play):
    play(SIGNALLED, "depart FAR HERE; arrive HERE FAR; ROLLS_OUT; HERE arrived FAR => refused")
    play("expect HERE FAR line_closed 0; FAR offer HERE => refused")


@everywhere(but=NO_DIRECTION)
def test_no_train_is_accepted_towards_a_vehicle_that_has_rolled_out(play):
    play("FAR offer HERE; ROLLS_OUT; HERE accept FAR => refused; expect FAR HERE line_closed 0")


@everywhere(but=NO_DIRECTION)
def test_a_runaway_ends_a_line_clear(play):
    play(SIGNALLED, "ROLLS_OUT; expect FAR HERE lss_off 0; FAR signal-off HERE => refused")


@everywhere(but=NO_DIRECTION)
def test_and_one_that_was_given_on_paper(play):
    play(ON_PAPER, "ROLLS_OUT", f"{TICKET} => refused")


@everywhere()
def test_a_fouled_overlap_stops_the_train_until_it_is_clear(play):
    play(SIGNALLED, "set HERE FAR overlap_clear 0; expect FAR HERE lss_off 0")
    play("FAR signal-off HERE => refused; set HERE FAR overlap_clear 1; FAR signal-off HERE")


@everywhere()
def test_and_keeps_its_ticket_back(play):
    play(ON_PAPER, "set HERE FAR overlap_clear 0", f"{TICKET} => refused obstructed")
    play("set HERE FAR overlap_clear 1", TICKET)


@everywhere(but=WIRED)
@pytest.mark.parametrize("contact", ["reception_clear", "points_locked"])
def test_so_does_a_contact_that_the_class_does_not_call_for(play, contact):
    play(SIGNALLED, f"set HERE FAR {contact} 0; expect FAR HERE lss_off 0")
    play(f"set HERE FAR {contact} 1; FAR signal-off HERE")


@everywhere()
@pytest.mark.parametrize(
    "arrival",
    ["arrive HERE FAR", "link HERE FAR down; wait 10s; arrive HERE FAR; link HERE FAR up; wait 10s"],
    ids=["link up", "link down"],
)
def test_a_train_that_nobody_saw_leave_uses_up_its_line_clear(play, arrival):
    play(SIGNALLED, arrival, "expect FAR HERE lss_off 0; FAR signal-off HERE => refused obstructed")


@pytest.mark.parametrize("play", ["no loop", "hut single"], indirect=True)
@pytest.mark.parametrize("link", ["", "link HERE FAR down; wait 10s"], ids=["link up", "link down"])
def test_where_trains_cannot_cross_an_arrival_that_nobody_sent_stops_one_from_the_other_side(play, link):
    play("CHA offer HERE; HERE accept CHA; CHA signal-off HERE", link, "arrive HERE FAR")
    play("expect CHA HERE lss_off 0; CHA signal-off HERE => refused")


@everywhere()
def test_records_that_the_neighbour_has_not_confirmed_show_no_line_closed(play):
    play("link HERE FAR down; power HERE off; power HERE on; wait 125s; expect HERE FAR line_closed 0")
    play("link HERE FAR up; wait 10s; expect HERE FAR line_closed 1")
