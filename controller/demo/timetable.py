"""Which trains run, and the two mishaps that show what the instruments are for."""

import asyncio
import itertools

from controller.demo.railway import Railway, shows_off, until
from controller.demo.traffic import DemoTraffic, starting_points
from controller.layout.model import Detectors, EndConfig

_MISHAPS_EVERY = 6  # trains


class Timetable:
    """`pause_s` leaves time to read."""

    def __init__(self, railway: Railway, traffic: DemoTraffic, pause_s: float) -> None:
        self.refusals: list[str] = []  # the rules cited
        self.links_cut = 0
        self._railway = railway
        self._traffic = traffic
        self._pause_s = pause_s
        self._turns = enumerate(itertools.cycle(starting_points(railway.line)))

    async def run_next(self) -> None:
        await until(lambda: self._railway.is_closed)
        turn, start = next(self._turns)
        async with asyncio.TaskGroup() as tasks:
            if turn % _MISHAPS_EVERY == 1:
                await self._prepare_refusal(start, tasks)
            train = self._traffic.add(start)
            if turn % _MISHAPS_EVERY == 2:
                train.has_driver = False
                await self._cut_link(start)
                train.has_driver = True
            await self._traffic.finished(train)

    async def _prepare_refusal(self, start: EndConfig, tasks: asyncio.TaskGroup) -> None:
        railway, home = self._railway, self._railway.line.far_end(start)
        if home.detectors is Detectors.NONE:
            await self._try(start, "signal-off", "tries to clear the signal without Line Clear")
            return
        await railway.shunt_wagon(home, onto=True)
        railway.stations[home.station].is_hushed = True
        tasks.create_task(self._refuse(home))

    async def _refuse(self, home: EndConfig) -> None:
        railway = self._railway
        await until(
            lambda: (
                ((seen := railway.shown(home)) and seen["coming"] == "offered") or not railway.is_fouled(home)
            )
        )
        if railway.is_fouled(home):
            await asyncio.sleep(self._pause_s)
            await self._try(home, "accept", "tries to give Line Clear")
            await asyncio.sleep(2 * self._pause_s)
            await railway.shunt_wagon(home, onto=False)
        railway.stations[home.station].is_hushed = False

    async def _try(self, end: EndConfig, verb: str, story: str) -> None:
        self._railway.tell(end.station, story)
        answer = await self._railway.stations[end.station].attempt(verb, end.name, "--by", "demo")
        self.refusals += [each["rule"] for each in answer.get("refusals", [])]

    async def _cut_link(self, end: EndConfig) -> None:
        railway = self._railway
        await until(lambda: shows_off(railway.shown(end)))
        await asyncio.sleep(self._traffic.model.times.starting_s)
        railway.work_link(end, cut=True)
        self.links_cut += 1
        await until(lambda: not shows_off(railway.shown(end)) or railway.proxy(end).is_whole)
        if railway.proxy(end).is_whole:  # a visitor has mended it
            return
        railway.tell(end.station, "the signal has gone back to ON by itself, so the train waits")
        await asyncio.sleep(2 * self._pause_s)
        railway.work_link(end, cut=False)
