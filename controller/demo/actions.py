"""What a visitor can do to the demo, from the terminal or the panel, and what happens when left alone."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Iterator
from functools import partial
from typing import Any, NamedTuple, NoReturn

from controller.demo.railway import Railway, until
from controller.demo.timetable import Timetable
from controller.demo.traffic import DemoTraffic, starting_points
from controller.layout.model import Detectors, EndConfig
from controller.robot.trains import STANDING
from controller.verbs import UsageError

LEFT_ALONE_S = 120.0
_ROUND_S = 0.2


class Action(NamedTuple):
    id: str
    group: str
    label: str
    on: bool | None  # None if it springs back
    pull: Callable[[], Awaitable[None]]
    hint: dict[str, str] | None = None  # what it leaves for a person to do


def action_id(kind: str, end: EndConfig) -> str:
    return f"{kind} {end.station} {end.name}"


class Actions:
    def __init__(self, railway: Railway, traffic: DemoTraffic, timetable: Timetable) -> None:
        self.robots = set(railway.stations)  # the stations that no person is working
        self._railway = railway
        self._traffic = traffic
        self._timetable = timetable
        self._touched_at: float | None = None

    def describe(self) -> list[dict[str, Any]]:
        return [
            {"id": each.id, "label": each.label, "group": each.group, "on": each.on, "hint": each.hint}
            for each in self._available()
        ]

    async def pull(self, id: str, /) -> None:
        self._touched_at = time.monotonic()
        for action in self._available():
            if action.id == id:
                await action.pull()
                return

    def touched(self, code: str, /) -> None:
        self._touched_at = time.monotonic()
        if code in self.robots:
            self.robots.remove(code)
            self._railway.stations[code].robot = None
            self._railway.tell(code, "is yours: its robot stands back")

    def _is_timetable_due(self) -> bool:
        railway = self._railway
        return len(self.robots) == len(railway.stations) and not self._traffic.trains and railway.is_closed

    async def run(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._keep_timetable())
            await self._look_round()

    async def _keep_timetable(self) -> NoReturn:
        while True:
            await until(self._is_timetable_due)
            await self._timetable.run_next()
            await asyncio.sleep(self._traffic.model.times.starting_s)

    async def _look_round(self) -> NoReturn:
        railway = self._railway
        while True:
            for end in railway.line.ends:
                is_wanted = end.station not in self.robots and railway.going(end) in STANDING
                if is_wanted and not self._traffic.bound_for(end):
                    await self._send(end)
            if self._touched_at and time.monotonic() > self._touched_at + LEFT_ALONE_S:
                self._touched_at = None
                await self._put_right()
            await asyncio.sleep(_ROUND_S)

    async def _put_right(self) -> None:
        for action in list(self._available()):
            if action.on is not None and action.on != action.id.startswith("robot"):
                await action.pull()

    def _available(self) -> Iterator[Action]:
        railway = self._railway
        for end in starting_points(railway.line):
            label = f"Send a train from {railway.line.stations[end.station].name} to {_way(railway, end)}"
            yield Action(
                action_id("train", end), "Trains", label, None, partial(self._send, end), self._waiting(end)
            )
        for end in railway.line.ends:
            if end.detectors is not Detectors.NONE:
                label = f"Wagon at {railway.line.stations[end.station].name}, towards {_way(railway, end)}"
                is_there = railway.is_fouled(end)
                yield Action(action_id("wagon", end), "Tracks", label, is_there, partial(self._shunt, end))
        for end in railway.sections:
            label, is_cut = f"Cut the link, {railway.title(end)}", not railway.proxy(end).is_whole
            yield Action(action_id("link", end), "Faults", label, is_cut, partial(self._cut_or_mend, end))
        for code, station in railway.stations.items():
            label = f"Pull the power at {station.config.name}"
            yield Action(f"power {code}", "Faults", label, not station.daemon, partial(self._switch, code))
        for code, station in railway.stations.items():
            label = f"Robot at {station.config.name}"
            yield Action(f"robot {code}", "Robots", label, code in self.robots, partial(self._relieve, code))

    def _waiting(self, end: EndConfig) -> dict[str, str] | None:
        railway = self._railway
        if end.station in self.robots or not self._traffic.bound_for(end) or railway.going(end) in STANDING:
            return None
        name = railway.line.stations[end.station].name
        text = f"A train is waiting at {name} for {_way(railway, end)}. Send it on as the card says."
        return {"station": end.station, "end": end.name, "text": text}

    async def _send(self, end: EndConfig) -> None:
        if any(train.station == end.station and train.is_standing for train in self._traffic.bound_for(end)):
            self._railway.tell(end.station, "has a train waiting already")
            return
        try:
            self._traffic.add(end)
        except UsageError:
            self._railway.tell(end.station, "has no free road for another train")
            return
        self._railway.tell(end.station, f"a train is ready to leave for {_way(self._railway, end)}")

    async def _shunt(self, end: EndConfig) -> None:
        await self._railway.shunt_wagon(end, onto=not self._railway.is_fouled(end))

    async def _cut_or_mend(self, end: EndConfig) -> None:
        self._railway.work_link(end, cut=self._railway.proxy(end).is_whole)

    async def _switch(self, code: str) -> None:
        railway = self._railway
        was_on = bool(railway.stations[code].daemon)
        (railway.power_off if was_on else railway.daemons.start)(code)
        railway.tell(code, "has lost its power" if was_on else "has its power back")

    async def _relieve(self, code: str) -> None:
        if code in self.robots:
            self.touched(code)
        else:
            self.robots.add(code)
            self._railway.stations[code].call_robot()
            self._railway.tell(code, "is the robot's again")


def _way(railway: Railway, end: EndConfig) -> str:
    name = railway.line.stations[end.neighbour].name
    return f"{name} ({end.section.name})" if end.section.name else name
