"""The robot on the simulator, which fails a test as soon as a signal admits a second train."""

import asyncio
import shlex
from functools import partial

import pytest

from controller import shipped, verbs
from controller.bench.simulator import Simulator
from controller.demo.traffic import route_from, starting_points
from controller.layout.load import load_line
from controller.robot.operator import Robot
from controller.robot.train_mover import TrainMover
from controller.robot.trains import TrainList


class Shift:
    """A robot and a driver at each of `codes`, or at every station. The test is the person at the others."""

    def __init__(self, example, *codes, agree_reset=False):
        self.bench = Simulator(load_line(shipped.examples() / example))
        self.line = self.bench.line
        self.story = []
        self.journeys = {}  # the stations that each train is to leave, where it does not simply go on
        self.staff = {}
        for code in codes or self.bench.hosts:
            self.engage(code, agree_reset)

    def engage(self, code, agree_reset=False):
        def tell(text):
            self.story.append(f"{code} {text}")

        trains = TrainList(
            self.line, self.line.stations[code], lambda number: code in self.journeys.get(number, [code])
        )
        robot = Robot(self.line, trains, tell, agree_reset=agree_reset, clock=lambda: self.bench.clock.now)
        self.staff[code] = robot, TrainMover(trains, tell, lambda: self.bench.clock.now)

    def answer(self, code, words):
        verb = verbs.parse(words)
        if verb.grammar.movement:
            self.bench.move(code, verb)
            return {"ok": True}
        return self.bench.work(code, verb)

    def do(self, text):
        code, *words = shlex.split(text)
        answer = self.answer(code, words)
        assert answer["ok"], answer
        self.bench.wait(0.5)

    def end(self, code, name):
        return self.bench.status(code)["ends"][name]

    def told(self, text):
        return sum(text in line for line in self.story)

    def work(self, seconds=5, until=None):
        async def ask(code, words):
            return self.answer(code, words)

        async def rounds():
            for _ in range(2 * seconds):
                for code, staff in self.staff.items():
                    for each in staff:
                        await each.turn(self.bench.status(code), partial(ask, code))
                self.bench.wait(0.5)
                if until and until():
                    return
            assert not until, "\n".join(self.story)

        asyncio.run(rounds())

    def is_closed(self):
        ends = [end for code in self.bench.hosts for end in self.bench.status(code)["ends"].values()]
        return all(end["going"] == "closed" for end in ends)

    def is_empty(self):
        return not any(self.bench.trains.going(e) for s in self.line.block_stations for e in s.ends.values())


@pytest.mark.parametrize("example", sorted(path.name for path in shipped.examples().glob("*.toml")))
def test_robots_pass_a_train_each_way_on_every_example(example):
    shift = Shift(example)
    for number, start in enumerate(starting_points(shift.line), 101):
        route = route_from(shift.line, start)
        shift.journeys[str(number)] = [end.station for end in route[1:]]
        shift.staff[start.station][0].trains.book(start.name, str(number))
        last = f"{route[-1].neighbour} brings {number} in"
        shift.work(120, until=lambda last=last: shift.told(last) and shift.is_closed())
        assert shift.told(f"sends {number}") + shift.told(f"runs {number}") == len(route)
        assert shift.is_empty()


def test_it_gives_no_line_clear_over_an_obstruction_and_says_why_once():
    shift = Shift("double-line.toml", "BEL")
    shift.do("BEL set ALP overlap_clear 0")
    shift.do("ALP offer BEL")
    shift.work()
    assert shift.end("ALP", "BEL")["going"] == "offered"
    assert shift.told("GR 8.03(1)(c)(ii)") == 1
    shift.do("BEL set ALP overlap_clear 1")
    shift.work(until=lambda: shift.end("ALP", "BEL")["going"] == "line-clear")


def test_it_closes_the_line_only_when_the_train_is_in():
    shift = Shift("double-line.toml", "BEL")
    shift.staff["BEL"] = shift.staff["BEL"][:1]
    shift.do("ALP offer BEL")
    shift.work()
    shift.do("ALP signal-off BEL")
    shift.do("ALP depart BEL")
    shift.work(30)
    assert shift.end("ALP", "BEL")["going"] == "train-on-line"
    shift.do("BEL arrive ALP")
    shift.work(until=shift.is_closed)


@pytest.mark.parametrize(("may_agree", "state"), [(False, "suspended"), (True, "closed")])
def test_it_agrees_to_a_reset_only_when_told_that_it_may(may_agree, state):
    shift = Shift("double-line.toml", "BEL", agree_reset=may_agree)
    shift.do("ALP suspend BEL --reason test")
    shift.do("ALP reset BEL --reason empty")
    shift.work()
    assert shift.end("ALP", "BEL")["going"] == state
    assert shift.told("--agree-reset") == (not may_agree)


@pytest.mark.parametrize("may_agree", [False, True])
def test_a_new_station_without_a_loop_needs_somebodys_word_that_it_is_empty(may_agree):
    shift = Shift("non-crossing.toml", "BEL", agree_reset=may_agree)
    shift.bench.power("BEL", "wiped")
    shift.work(130)
    for code in ("ALP", "CHA"):
        shift.do(f"{code} reset BEL --reason empty")
        shift.work()
    shift.do("ALP offer BEL --train 1" if may_agree else "ALP status")
    shift.work()
    assert shift.end("ALP", "BEL")["going"] == ("line-clear" if may_agree else "suspended")
    assert shift.told("A person has to give `agree ALP reset --seen reception_clear`") == (not may_agree)


def test_it_leaves_a_line_clear_that_can_only_be_cancelled_to_a_person():
    shift = Shift("double-line.toml", "ALP")
    for step in ("ALP offer BEL", "BEL accept ALP", "BEL danger ALP --reason tree", "BEL danger-removed ALP"):
        shift.do(step)
    shift.work()
    assert shift.told("A person has to give `cancel BEL`") == 1
    assert shift.end("ALP", "BEL")["going"] == "line-clear"


def test_offers_that_cross_on_a_single_line_take_turns():
    shift = Shift("single-line.toml")
    shift.staff["ALP"][0].trains.book("BEL", "1")
    shift.staff["BEL"][0].trains.book("ALP", "2")
    for action in ("hold", "deliver"):
        shift.bench.link("ALP", "BEL", action)
        shift.work(1)
    shift.work(
        300, until=lambda: shift.told("BEL brings 1") and shift.told("ALP brings 2") and shift.is_closed()
    )
    assert shift.told("has crossed") == 1


def test_a_cancelled_train_is_cancelled_ahead_of_a_block_hut_too():
    shift = Shift("class-c-double.toml", "BEL", "CHA")
    shift.do("ALP offer BEL --train 7")
    shift.work(until=lambda: shift.end("BEL", "CHA")["outputs"]["lss_off"])
    shift.do("ALP cancel BEL --reason 'engine failed'")
    shift.work(300, until=shift.is_closed)
    assert shift.told("BEL cancels 7") == 1


def test_a_signal_that_a_person_has_put_back_stays_back():
    shift = Shift("double-line.toml")
    shift.staff["ALP"] = shift.staff["ALP"][:1]
    shift.do("ALP offer BEL")
    shift.work(until=lambda: shift.end("ALP", "BEL")["outputs"]["lss_off"])
    shift.do("ALP signal-on BEL")
    shift.work()
    assert not shift.end("ALP", "BEL")["outputs"]["lss_off"]


def test_it_clears_the_signal_again_after_a_cut_link():
    shift = Shift("single-line.toml")
    shift.staff["ALP"] = shift.staff["ALP"][:1]
    shift.do("ALP offer BEL")
    for action, is_off in [("up", True), ("down", False), ("up", True)]:
        shift.bench.link("ALP", "BEL", action)
        shift.work(20, until=lambda is_off=is_off: shift.end("ALP", "BEL")["outputs"]["lss_off"] == is_off)


def test_a_robot_that_is_started_late_sends_on_the_train_that_is_coming():
    shift = Shift("six-stations.toml")
    start = starting_points(shift.line)[0]
    shift.do(f"{start.station} offer {start.name} --train 9")
    shift.work(20, until=lambda: shift.told("sends 9"))
    shift.engage(start.neighbour)
    last = route_from(shift.line, start)[-1].neighbour
    shift.work(120, until=lambda: shift.told(f"{last} brings 9") and shift.is_closed())


def test_it_puts_in_the_token_of_a_train_that_arrives_during_a_suspension():
    shift = Shift("token.toml", "BEL")
    shift.do("ALP tap BEL 2 --train 9")
    shift.work(8)
    for step in ("turn BEL handle going", "signal-off BEL", "depart BEL", "suspend BEL --reason test"):
        shift.do(f"ALP {step}")
    shift.work(3)
    assert shift.end("ALP", "BEL")["face"]["token"]["stranded"]
    shift.do("BEL arrive ALP")
    shift.work(8, until=lambda: shift.told("records 9 in"))
    assert shift.told("BEL puts in token") == 1
    assert not shift.end("ALP", "BEL")["face"]["token"]["out"]


def test_it_acknowledges_a_bell_once():
    shift = Shift("double-line.toml", "BEL")
    shift.do("ALP bell BEL 1")
    shift.work(30)
    assert shift.told("acknowledges bell 1") == 1
    assert shift.end("ALP", "BEL")["face"]["bell"]["sent"]["acknowledged"]


def test_in_fog_it_asks_for_a_caution_order_where_the_rule_needs_one():
    shift = Shift("class-b-two-aspect.toml")
    shift.do("BEL weather fog")
    shift.do("ALP offer BEL --train 5")
    shift.work(30, until=lambda: shift.told("BEL brings 5") and shift.is_closed())
    assert shift.told("BEL asks Alipur for a caution order") == 1


_LOCKED_HANDLE = ["tap BEL 1", "tap BEL 2", "turn BEL handle going"]


@pytest.mark.parametrize(
    ("example", "controls"),
    [
        ("double-line.toml", ["tap BEL 1", "tap BEL 2"]),
        ("single-line.toml", _LOCKED_HANDLE),
        ("token.toml", _LOCKED_HANDLE),
        ("push-button.toml", ["tap BEL 1", "press BEL plunger tgt"]),
        ("axle-counter.toml", ["press BEL plunger tgt"]),
    ],
)
def test_a_person_sends_it_trains_by_the_instruments_own_controls(example, controls):
    shift = Shift(example, "BEL")
    for count in (1, 2):
        for step in (*controls, "turn BEL lever reversed"):
            shift.do(f"ALP {step}")
            shift.work(8)
        assert shift.end("ALP", "BEL")["outputs"]["lss_off"]
        shift.do("ALP depart BEL")
        shift.do("ALP turn BEL lever normal")
        shift.work(30, until=shift.is_closed)
        assert shift.told("BEL brings") == count
        if controls is _LOCKED_HANDLE:
            shift.do("ALP turn BEL handle closed")
