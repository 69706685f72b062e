"""Trains with destinations. The drivers here follow the signals, and keep their own record of where they are."""

from collections import defaultdict

import pytest

from controller import shipped
from controller.robot.timekeeper import Timekeeper
from hil_tests.rigs.daemons import lineclear
from hil_tests.robot.test_working import Shift

RUNNING_S = 8


class Drivers:
    """Nothing tells a station of a train but its contacts, and the fiddle yard has none."""

    def __init__(self, shift):
        self.shift = shift
        self.standing = defaultdict(list)
        self.running = {}  # by number: the end that it left by, and when it reaches the next station
        self.paths = {}
        for code, (robot, _) in shift.staff.items():
            clock = Timekeeper(robot.trains, shift.story.append, lambda: shift.bench.clock.now, RUNNING_S + 4)
            shift.staff[code] = (robot, clock) if code == "FY" else (robot,)

    def place(self, number, code):
        self.standing[code].append(number)
        self.paths[number] = [code]

    def drive(self):
        shift = self.shift
        for number, (end, due) in list(self.running.items()):
            if shift.bench.clock.now >= due:
                del self.running[number]
                self.standing[end.neighbour].append(number)
                self.paths[number].append(end.neighbour)
                shift.answer(end.neighbour, ["arrive", end.far_name])
        for end in shift.line.ends:
            if not shift.bench.port(end).commanded["lss_off"]:
                continue
            number = shift.end(end.station, end.name)["going_train"]
            if number not in self.standing[end.station]:
                continue  # it is still to come in, or has left the fiddle yard and is not yet reported
            same_line = (end, shift.line.far_end(end)) if end.section.single else (end,)
            assert all(other not in same_line for other, _ in self.running.values())
            self.standing[end.station].remove(number)
            self.running[number] = end, shift.bench.clock.now + RUNNING_S
            shift.answer(end.station, ["depart", end.name])


WAYS = [
    "ALP BEL CHA DEO FY",
    "FY DEO CHA BEL ALP",
    "ERA CHA DEO FY",
    "ALP BEL CHA ERA",
    "FY DEO CHA ERA",
    "ERA CHA BEL",
    "BEL CHA DEO",
    "DEO FY",
    "FY DEO",
    "ALP BEL CHA",
]


def test_robots_run_twenty_trains_through_a_junction_and_a_fiddle_yard():
    shift = Shift("junction.toml")
    drivers = Drivers(shift)
    wanted = {str(number): way.split() for number, way in enumerate(2 * WAYS, 101)}
    for number, (start, second, *rest) in wanted.items():
        drivers.place(number, start)
        shift.staff[start][0].trains.book(second, number, [second, *rest][-1])
    shift.work(1500, until=lambda: drivers.drive() or (drivers.paths == wanted and shift.is_closed()))
    shift.work(10)
    assert shift.is_closed(), "a train that has ended its run is offered again"


def test_a_destination_passes_a_block_post_and_is_in_both_registers():
    shift = Shift("block-post.toml", "ALP")
    first, post, last = shift.line.stations
    shift.do(f"{first} offer {post} --train 7 --for {last.lower()}")
    shift.work(2)
    assert shift.end(last, post)["coming_for"] == shift.end(first, post)["going_for"] == last
    for code in (first, last):
        entries = shift.answer(code, ["register"])["entries"]
        assert [entry["details"]["for"] for entry in entries if "for" in entry.get("details", {})] == [last]


def test_a_train_goes_once_round_a_ring_and_the_next_has_no_destination():
    shift = Shift("ring.toml")
    shift.do("ALP offer north --train 7 --for ALP")
    shift.work(120, until=lambda: shift.told("ALP brings 7") and shift.is_closed())
    shift.work(10)
    assert shift.told("sends 7") == len(shift.line.sections)
    here = {
        c: (t["train"], t["for"])
        for c in shift.staff
        for e in shift.bench.status(c)["ends"].values()
        for t in e["trains_in"]
    }
    assert here == {"ALP": ("7", "ALP")}
    shift.do("ALP offer north --train 8")
    assert shift.end("BEL", "north")["coming_for"] is None


def test_an_instrument_gives_the_destination_too():
    shift = Shift("junction.toml", "BEL")
    shift.do("ALP tap BEL 2 --train 7 --for era")
    shift.work(15, until=lambda: shift.end("BEL", "ALP")["coming_for"] == "ERA")


def test_a_train_that_a_person_sends_another_way_is_not_offered_twice():
    shift = Shift("junction.toml", "BEL", "CHA", "ERA")
    shift.do("DEO danger CHA --reason flood")
    shift.do("BEL offer CHA --train 7 --for FY")
    shift.work(40, until=lambda: shift.told("CHA brings 7") and shift.is_closed())
    shift.do("CHA offer ERA --train 7")
    shift.work(40, until=lambda: shift.told("ERA brings 7"))
    shift.do("DEO danger-removed CHA")
    shift.work(10)
    assert shift.is_closed()


def test_the_clock_reports_no_train_in_under_danger():
    shift = Shift("fiddle-yard.toml", "FY")
    Drivers(shift)
    shift.do("ALP offer FY")
    shift.work(10, until=lambda: shift.end("ALP", "FY")["going"] == "line-clear")
    for step in ("signal-off FY", "depart FY", "danger FY --reason stalled"):
        shift.do(f"ALP {step}")
    shift.work(3 * RUNNING_S)
    shift.do("ALP danger-removed FY")
    shift.work(RUNNING_S)
    assert shift.end("ALP", "FY")["going"] == "train-on-line"
    shift.work(RUNNING_S, until=shift.is_closed)


def test_a_destination_that_cannot_be_is_an_error_that_lists_those_that_can():
    shift = Shift("six-stations.toml", "ALP")
    for verb, code, cause in [
        ("offer DEO", "XYZ", '"XYZ" is not a station of this line.'),
        ("offer DEO", "ALP", "ALP does not lie that way."),
        ("tap DEO 2", "ERA", "ERA is class D, so no train can end its run there."),
    ]:
        [error] = shift.answer("CHA", [*verb.split(), "--for", code])["errors"]
        assert error["text"] == f"{cause} A train from here can be for DEO, FAT."
    assert shift.is_closed()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--station FY --running-time nan", "above 0"),
        ("--station ALP --running-time 5", "see its trains"),
        ("--station ALP --send 7", "such as --send 12615:BEL"),
        ("--station ALP --send 7:FY --send 7:ERA", "sent already"),
        ("--station ALP --station BEL --send 7:FY", "such as --send 12615:ALP:TO"),
        ("--station ALP --send 7:BEL:FY", "Add --station BEL"),
        ("--station CHA --via FY", "Name one of: BEL, DEO, ERA."),
    ],
)
def test_the_robot_refuses_a_flag_that_makes_no_sense(words, cause):
    done = lineclear("robot", shipped.examples() / "junction.toml", *words.split())
    assert (done.returncode, cause in done.stderr) == (2, True), done.stderr
