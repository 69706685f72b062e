"""The model of trains and its judge, under signals that the test works, and under the real interlocking."""

import asyncio
from functools import partial
from itertools import count

import pytest

from controller import shipped, verbs
from controller.bench.simulator import Simulator
from controller.layout.load import load_line
from controller.layout.model import Detectors, StationClass
from controller.railway.track import RunningTimes
from controller.railway.trains import RunningTrains
from controller.railway.twin import twin_text
from controller.railway.vehicle import Seen
from controller.robot.operator import Robot
from controller.robot.trains import TrainList


class ByHand:
    """The test is the controller."""

    def __init__(self, example):
        self.line = load_line(shipped.examples() / example)
        self.trains = RunningTrains(self.line, RunningTimes(section_s=5))
        self.up, self.now, self.told, self.contacts = set(), 0.0, [], [set()]

    def end(self, code, name):
        return self.line.stations[code].ends[name]

    def relays(self, end, name):
        return f"{end.station} {end.name} {name}" in self.up

    def run(self, seconds):
        for _ in range(round(seconds * 20)):
            self.now += 0.05
            self.told += self.trains.advance(self.now, self.relays)
            found = {
                " ".join(contact) for contact, level in self.trains.contacts(self.relays).items() if not level
            }
            self.contacts += [found] * (found != self.contacts[-1])

    def clear(self, signal, seconds=0.8):
        self.up.add(f"{signal} lss_off")
        self.run(seconds)
        self.up.remove(f"{signal} lss_off")

    def texts(self, kind):
        return [each.text for each in self.told if each.kind is kind]

    def seen_at(self, code):
        """Each change of the station's tracks and Home."""
        seen = [[]]
        for found in self.contacts:
            names = [each.split()[2] for each in found if each.startswith(code)]
            names = sorted(name.split("_")[0] for name in names if name not in ("section_clear", "lss_on"))
            seen += [names] * (names != seen[-1])
        return ["+".join(names) for names in seen[1:]]


def test_a_train_waits_for_its_signal_and_works_the_detectors_in_order():
    hand = ByHand("single-line.toml")
    hand.trains.stand("1", "ALP")
    hand.run(60)
    assert hand.contacts == [set()]
    hand.clear("ALP BEL")
    hand.run(10)
    assert hand.seen_at("ALP") == ["arrival", "arrival+overlap", "overlap", ""]
    assert hand.seen_at("BEL") == [
        "home",
        "home+overlap",
        "arrival+home+overlap",
        "arrival+overlap",
        "arrival",
        "",
    ]
    assert hand.texts(Seen.ARRIVES) == ["1 is in at BEL from ALP."]
    assert not hand.texts(Seen.VIOLATION)


def test_a_spot_detector_is_clear_again_before_the_train_reaches_the_next():
    hand = ByHand("spot-detectors.toml")
    hand.trains.stand("1", "ALP")
    hand.clear("ALP BEL", 1.5)
    hand.run(10)
    assert hand.seen_at("ALP") == ["arrival", "", "overlap", ""]
    assert [each.kind for each in hand.told] == [Seen.STANDS, Seen.LEAVES, Seen.ARRIVES]


def test_a_signal_that_is_left_off_lets_the_next_train_draw_up_and_follow():
    hand = ByHand("double-line.toml")
    for number in "12":
        hand.trains.stand(number, "ALP")
    hand.clear("ALP BEL", 3)
    assert hand.texts(Seen.VIOLATION) == [
        "A signal is off into an occupied section: at ALP, for ALP - BEL, where 1 is.",
        "Two trains in a section: 2 has entered ALP - BEL, where 1 is.",
    ]


@pytest.mark.parametrize(("example", "violations"), [("single-line.toml", 1), ("double-line.toml", 0)])
def test_the_far_signal_may_not_come_off_for_a_moment_against_a_train(example, violations):
    hand = ByHand(example)
    hand.trains.stand("1", "ALP")
    hand.clear("ALP BEL")
    hand.clear("BEL ALP", 0.05)
    assert len(hand.texts(Seen.VIOLATION)) == violations


def test_the_rear_of_a_parted_train_holds_the_section_until_it_is_lifted():
    hand = ByHand("double-line.toml")
    hand.trains.part(hand.trains.stand("1", "ALP"))
    hand.clear("ALP BEL")
    hand.run(10)
    assert hand.texts(Seen.ARRIVES) and hand.contacts[-1] == {"BEL ALP section_clear"}
    hand.clear("ALP BEL")
    hand.trains.lift(hand.trains.called("1-rear"))
    hand.clear("ALP BEL")
    [violation] = hand.texts(Seen.VIOLATION)
    assert violation.endswith("where 1-rear is.")


def test_a_train_stops_at_a_block_hut_until_it_is_signalled_or_sent_on():
    hand = ByHand("class-c-double.toml")
    hand.trains.stand("1", "ALP")
    hand.clear("ALP BEL")
    hand.run(30)
    assert hand.texts(Seen.WAITS) == ["1 stops at the Home of BEL."]
    hand.trains.send_past_signal(hand.end("BEL", "CHA"))
    hand.run(30)
    assert hand.texts(Seen.LEAVES)[1] == "1 leaves BEL for CHA, past a signal at ON."
    assert hand.texts(Seen.ARRIVES)[-1] == "1 is in at CHA from BEL."


def test_at_a_junction_each_train_takes_only_a_signal_that_leads_its_way():
    hand = ByHand("junction.toml")
    for number, destination in (("1", "FY"), ("2", None), ("3", "ERA")):
        hand.trains.stand(number, "CHA", destination)
    for signal in ("CHA ERA", "CHA BEL", "CHA BEL", "CHA DEO"):
        hand.clear(signal)
        hand.run(10)
    assert hand.texts(Seen.LEAVES) == [
        "3 leaves CHA for ERA.",
        "2 leaves CHA for BEL.",
        "1 leaves CHA for DEO.",
    ]


def test_where_a_person_puts_the_signal_back_one_clearing_is_for_one_train():
    hand = ByHand("fiddle-yard.toml")
    for number in "12":
        hand.trains.stand(number, "FY")
    hand.clear("FY ALP", 4)
    assert (len(hand.texts(Seen.LEAVES)), hand.texts(Seen.VIOLATION)) == (1, [])


@pytest.mark.parametrize("example", sorted(path.name for path in shipped.examples().glob("*.toml")))
def test_the_interlocking_proves_these_trains_in_on_a_twin_of_every_example(example, tmp_path):
    path = tmp_path / "twin.toml"
    path.write_text(twin_text(load_line(shipped.examples() / example), count(5020), "twin.key"))
    bench = Simulator(load_line(path))
    line, opened, told = bench.line, set(), []
    trains = RunningTrains(line, RunningTimes(section_s=4))
    robots = {s.code: Robot(line, TrainList(line, s), told.append) for s in line.block_stations}
    start = next(end for end in line.ends if line.stations[end.station].station_class is not StationClass.C)
    goal = start
    while line.stations[goal.neighbour].station_class is StationClass.C:
        goal = next(end for end in line.stations[goal.neighbour].ends.values() if end.name != goal.far_name)
    train = trains.stand("7", start.station, goal.neighbour)
    robots[start.station].trains.book(start.name, "7", goal.neighbour)
    unseen = Detectors.NONE in (start.detectors, line.far_end(goal).detectors)

    def relays(end, name):
        return bench.relays(end.station, end.name).get(name, False)

    async def ask(code, words):
        return bench.work(code, verbs.parse(words))

    async def work():
        nonlocal opened
        for tick in range(600):
            told.extend(
                each for each in trains.advance(bench.clock.now, relays) if each.kind is Seen.VIOLATION
            )
            was, opened = opened, {each for each in trains.contacts(relays) if not each[2].endswith("_set")}
            for code, end, name in sorted(was ^ opened):
                bench.hosts[code].ports[end].work({name: (code, end, name) not in opened})
            bench.wait(0.1)
            for code, robot in robots.items() if tick % 5 == 0 else ():
                await robot.turn(bench.status(code), partial(ask, code))
            states = {end["going"] for code in robots for end in bench.status(code)["ends"].values()}
            assert "suspended" not in states
            if train.station == goal.neighbour and train.is_standing and (unseen or states == {"closed"}):
                return True
        return False

    assert asyncio.run(work()), told
    assert all(isinstance(each, str) for each in told), told
