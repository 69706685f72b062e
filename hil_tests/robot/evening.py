"""Robots on the simulator, under the railway's trains, which obey only the relays and have a judge of their own."""

import asyncio
from functools import partial
from random import Random

from controller import verbs
from controller.bench.simulator import Simulator
from controller.layout.load import load_line
from controller.layout.model import Detectors
from controller.railway.track import RunningTimes
from controller.railway.trains import RunningTrains
from controller.railway.vehicle import Seen
from controller.robot.operator import Robot
from controller.robot.trains import TrainList

TICK_S = 0.2
_REPORTS = {Seen.LEAVES: "departed", Seen.ARRIVES: "arrived"}
_DEFAULTS = """format = 1
timing = {{ time_release = 10 }}
defaults.station = {{ class = "B", signalling = "multiple-aspect" }}
defaults.end = {{ signals = ["distant", "home", "starter"], overlap_m = 180 }}
defaults.section = {{ line = "{line}", instrument = "{instrument}" }}
"""


def line_file(directory, sections, roads, more="", line="single", instrument="handle"):
    """`sections` is such as "A-B B-C", and `roads` gives the stations that have any their count."""
    pairs = [pair.split("-") for pair in sections.split()]
    text = _DEFAULTS.format(line=line, instrument=instrument)
    text += "".join(f"[[sections]]\nstations = {pair}\n" for pair in pairs)
    for code in dict.fromkeys(code for pair in pairs for code in pair):
        names = ["main", "loop", "bay"][: roads.get(code, 0)]
        text += f"[stations.{code}]\n" + f"roads = {names}\n" * bool(names)
    path = directory / "line.toml"
    path.write_text(text + more)
    return path


class Evening:
    """The seed chooses the running time, how slow each robot is, and when each train is put on and lifted off."""

    def __init__(self, path, seed=0, people=(), via=()):
        self.random = Random(seed)
        self.bench = Simulator(load_line(path), seed=seed)
        self.line = self.bench.line
        self.model = RunningTrains(self.line, RunningTimes(self.random.uniform(1, 8), points_s=0))
        self.story, self.paths, self.to_come, self.running = [], {}, [], []
        self.crossings = set()  # the stations at which two trains have stood at once
        self.robots = {
            station.code: Robot(
                self.line,
                TrainList(self.line, station, via=via),
                partial(self._tell, station.code),
                clock=lambda: self.bench.clock.now,
            )
            for station in self.line.block_stations
            if station.code not in people
        }
        self._keenness = {code: self.random.uniform(0.2, 0.7) for code in self.robots}
        self._opened, self._unreported = set(), []

    def send(self, *journeys, within_s=0):
        """Each is such as "A-C". Its train is put on when its station has a road for it."""
        for journey in journeys:
            due = self.bench.clock.now + self.random.uniform(0, within_s)
            self.to_come.append((due, str(len(self.paths) + len(self.to_come) + 1), *journey.split("-")))

    def do(self, text):
        code, *words = text.split()
        answer = self.bench.work(code, verbs.parse(words))
        assert answer["ok"], answer
        self.work(1)

    def end(self, code, name):
        return self.bench.status(code)["ends"][name]

    def told(self, text):
        return sum(text in line for line in self.story)

    def entered(self, event):
        return sum(entry.event == event for host in self.bench.hosts.values() for entry in host.disk.entries)

    def finish(self, seconds=900):
        self.work(seconds, until=lambda: not (self.to_come or self.running))

    def work(self, seconds, until=None):
        async def ask(code, words):
            answer = self.bench.work(code, verbs.parse(words))
            assert answer["ok"] or words[0] == "bell", (code, words, answer, self.story)
            return answer

        async def ticks():
            for _ in range(round(seconds / TICK_S)):
                self._move_trains()
                self.bench.wait(TICK_S)
                for code, robot in self.robots.items():
                    if self.random.random() < self._keenness[code]:
                        status = self.bench.status(code)
                        assert not any(end["suspension"] for end in status["ends"].values()), self.story
                        await robot.turn(status | {"simulated": False}, partial(ask, code))
                if until and until():
                    return
            assert not until, "\n".join(self.story[-40:])

        asyncio.run(ticks())

    def _tell(self, code, text):
        self.story.append(f"{self.bench.clock.now:.1f} {code} {text}")

    def _relays(self, end, name):
        return self.bench.relays(end.station, end.name).get(name, False)

    def _move_trains(self):
        for each in self.model.advance(self.bench.clock.now, self._relays):
            self._tell("-", each.text)
            assert each.kind is not Seen.VIOLATION, self.story
            if each.kind is Seen.LEAVES:
                self.paths[each.vehicle.number].append(each.end.name)
            if each.kind in _REPORTS and each.end.detectors is Detectors.NONE:
                self._unreported.append((each.station, [_REPORTS[each.kind], each.end.name]))
        self._unreported = [
            (c, w) for c, w in self._unreported if not self.bench.work(c, verbs.parse(w))["ok"]
        ]
        standing = [train for train in self.model.vehicles if train.is_standing and len(train.on) == 1]
        self.crossings |= {
            a.station for a in standing for b in standing if a is not b and a.station == b.station
        }
        for train in standing:
            if train in self.running and train.station == train.destination and self.random.random() < 0.05:
                self.running.remove(train)
                self.model.lift(train)
        self._put_trains_on()
        worked = self.model.contacts(self._relays)
        was, self._opened = self._opened, {each for each in worked if not each[2].endswith(("_set", "_on"))}
        for code, end, name in sorted(was ^ self._opened):
            self.bench.hosts[code].ports[end].work({name: (code, end, name) not in self._opened})

    def _put_trains_on(self):
        for train in sorted(self.to_come):
            due, number, code, goal = train
            if due <= self.bench.clock.now and self._has_room(code):
                self.to_come.remove(train)
                trains = self.robots[code].trains
                way = trains.way_for(goal)
                self.running.append(self.model.stand(number, code, goal))
                self.paths[number] = []
                trains.book(way, number, goal)

    def _at(self, code):
        return (train for train in self.model.vehicles if train.station == code and train.is_standing)

    def _has_room(self, code):
        """Once trains run, nobody puts one on a road that another is bound for."""
        station = self.line.stations[code]
        if not station.roads:
            return True
        is_running = any(self.paths.values())
        wanting = [
            t
            for t in self.model.vehicles
            if code == (t.left_by or t).station or (is_running and code == t.destination)
        ]
        is_seen = sum(not road["clear"] for road in self.bench.status(code)["roads"]) <= len(
            list(self._at(code))
        )
        if len(wanting) >= len(station.roads) or not is_seen:
            return False
        return all(self.end(code, name)["coming"] in ("closed", "offered") for name in station.ends)
