"""Which trains run, and the two mishaps that show what the instruments are for."""

import asyncio
import itertools

from controller.demo.railway import Railway, shows_off, until
from controller.demo.traffic import Traffic, Train, starting_points
from controller.layout.model import Detectors, End

_FIRST_NUMBER = 12001
_MISHAPS_EVERY = 6  # trains


class Timetable:
    """`pause_s` leaves time to read."""

    def __init__(self, railway: Railway, traffic: Traffic, pause_s: float) -> None:
        self.refusals: list[str] = []  # the rules cited
        self.links_cut = 0
        self._railway = railway
        self._traffic = traffic
        self._pause_s = pause_s
        self._numbers = itertools.count(_FIRST_NUMBER)
        self._turns = enumerate(itertools.cycle(starting_points(railway.line)))

    def new_train(self, start: End) -> Train:
        return self._traffic.add(str(next(self._numbers)), start)

    async def run_next(self) -> None:
        await until(lambda: self._railway.is_closed)
        turn, start = next(self._turns)
        async with asyncio.TaskGroup() as tasks:
            if turn % _MISHAPS_EVERY == 1:
                await self._prepare_refusal(start, tasks)
            train = self.new_train(start)
            if turn % _MISHAPS_EVERY == 2:
                train.before_leaving = self._cut_link
            await self._traffic.run(train)

    async def _prepare_refusal(self, start: End, tasks: asyncio.TaskGroup) -> None:
        railway, home = self._railway, self._railway.line.far_end(start)
        if home.detectors is Detectors.NONE:
            await self._try(start, "signal-off", "tries to clear the signal without Line Clear")
            return
        railway.tell(home.station, "a wagon has been left just inside the Home signal")
        await railway.foul(home, "overlap_clear", occupied=True)
        tasks.create_task(self._refuse(home))

    async def _refuse(self, home: End) -> None:
        railway = self._railway
        await until(lambda: railway.shown(home).get("coming") == "offered" or not railway.is_fouled(home))
        if railway.is_fouled(home):
            await self._try(home, "accept", "tries to give Line Clear")
            await asyncio.sleep(2 * self._pause_s)
            railway.tell(home.station, "the wagon is drawn clear")
            await railway.foul(home, "overlap_clear", occupied=False)

    async def _try(self, end: End, verb: str, story: str) -> None:
        self._railway.tell(end.station, story)
        answer = await self._railway.boxes[end.station].attempt(verb, end.name, "--by", "demo")
        self.refusals += [each["rule"] for each in answer.get("refusals", [])]

    async def _cut_link(self, end: End) -> None:
        railway, cable = self._railway, self._railway.cable(end)
        railway.tell("", f"The link is cut: {railway.title(end)}")
        cable.work(0, "down")
        self.links_cut += 1
        await until(lambda: not shows_off(railway.shown(end)))
        railway.tell(end.station, "the signal has gone back to ON by itself, so the train waits")
        await asyncio.sleep(2 * self._pause_s)
        railway.tell("", "The link is mended")
        cable.work(0, "up")
