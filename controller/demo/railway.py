"""The demo's equipment: a daemon and a robot for each station, and a link proxy for each section."""

import asyncio
import os
import subprocess
import sys
import time
from collections.abc import AsyncIterator, Callable, Coroutine, Iterator
from contextlib import ExitStack, asynccontextmanager, contextmanager
from pathlib import Path
from typing import Any, NoReturn, cast

from controller.control import NoDaemon
from controller.demo import cleanup
from controller.layout.model import EndConfig, Line, StationConfig
from controller.messages import Answer, EndStatus, Status
from controller.processes.daemon_process import DaemonProcess
from controller.processes.line_daemons import LineDaemons
from controller.processes.link_proxy import LinkProxy
from controller.robot.connection import StationConnection
from controller.robot.operator import WAITS, Robot
from controller.robot.trains import TrainList

Tell = Callable[[str, str], None]  # a station's code, or nothing; and what has happened
Place = tuple[str, str]
_GLANCE_S = 0.05
_WAGON_TRACK = "overlap_clear"


class Halted(Exception):
    """The demo cannot go on. The text says why."""


def causes(error: BaseException) -> list[BaseException]:
    """What lies inside the groups that nested tasks wrap round a fault."""
    if isinstance(error, BaseExceptionGroup):
        return [cause for each in error.exceptions for cause in causes(each)]
    return [error]


def place(end: EndConfig) -> Place:
    return end.station, end.name


def shows_off(shown: EndStatus | None) -> bool:
    return bool(shown and shown["outputs"]["lss_off"])


async def until(condition: Callable[[], object]) -> None:
    while not condition():
        await asyncio.sleep(_GLANCE_S)


@asynccontextmanager
async def in_background(*jobs: Coroutine[Any, Any, object]) -> AsyncIterator[None]:
    """The jobs run for as long as the block does, and a fault in one ends the block."""
    async with asyncio.TaskGroup() as group:
        tasks = [group.create_task(job) for job in jobs]
        yield
        for task in tasks:
            task.cancel()


class DemoStation:
    """One station as the demo sees it: its last status, its robot, and the wagons left on its tracks."""

    def __init__(self, railway: "Railway", station: StationConfig) -> None:
        self.config = station
        self.status: Status | None = None  # as last seen; None while no daemon answers
        self.robot: Robot | None = None  # None while a person works here
        self.goes_on: Callable[[str | None], bool] = lambda _: True
        self.trains_here: Callable[[], list[list[str]]] = list  # the verbs that put them on their roads
        self.fouled: set[str] = set()  # the ends where a wagon stands
        self.is_hushed = False  # the robot need not say what holds it up
        self.stirred = asyncio.Event()
        self._railway = railway
        self._connection = StationConnection(railway.state / station.code)
        self.ask = self._connection.ask
        self.call_robot()

    @property
    def daemon(self) -> DaemonProcess | None:
        """None while the power is off."""
        return self._railway.daemons.running.get(self.config.code)

    def call_robot(self) -> None:
        trains = TrainList(self._railway.line, self.config, lambda number: self.goes_on(number))
        self.robot = Robot(self._railway.line, trains, self._tell)

    def _tell(self, story: str) -> None:
        if not (self.is_hushed and story.startswith(WAITS)):
            self._railway.tell(self.config.code, story)

    async def do(self, *words: str) -> bool:
        try:
            return bool((await self.ask([*words, "--by", "demo"]))["ok"])
        except NoDaemon:
            return False

    async def attempt(self, *words: str) -> Answer:
        """A verb whose refusal is worth telling."""
        try:
            answer = await self.ask(words)
        except NoDaemon:
            self._tell("does not answer: it has no power")
            return {"ok": False}
        for error in answer.get("errors", []):
            self._tell(error["text"])
        if "refusals" in answer:
            self._tell(answer["heading"])
            for each in answer["refusals"]:
                self._tell(f"  {each['rule']}  {each['text']}")
        return answer

    async def attend(self) -> NoReturn:
        await self._connection.attend(self._look, self._lose, self.stirred)

    async def _look(self, status: Status) -> bool:
        if self.status is None:  # a simulated station starts with every track clear
            for end in list(self.fouled):
                await self.do("set", end, _WAGON_TRACK, "0")
            for words in self.trains_here():
                await self.do(*words)
        self.status = status
        if self.robot and self._railway.is_pausing:
            self.robot.trains.read(status)
            return False
        return self.robot is not None and await self.robot.turn(status, self.ask)

    def _lose(self) -> None:
        self.status = None
        if self.daemon and not self.daemon.is_running:
            raise Halted(f"The daemon of {self.config.code} has ended. {self.daemon.last_words()[-2000:]}")


class Railway:
    """The demo's whole line. Its daemons run until `stack` ends them."""

    def __init__(
        self, line: Line, state: Path, tell: Tell, stack: ExitStack, new_proxy: Callable[[], LinkProxy]
    ) -> None:
        self.line = line
        self.state = state
        self.pace_s = 0.0  # for which the robots pause after anything is told
        self._tell = tell
        self._told_at = 0.0
        self.stations = {s.code: DemoStation(self, s) for s in line.block_stations}
        first_ends = {id(e.section): e for s in reversed(line.block_stations) for e in s.ends.values()}
        self.sections = [first_ends[id(section)] for section in line.sections]  # each by one of its ends
        self.daemons = LineDaemons(line, state, stack, ["--demo"])
        for end in self.sections:
            self.daemons.join(end, new_proxy)
        for code in self.stations:
            self.daemons.start(code)

    def tell(self, code: str, story: str) -> None:
        self._told_at = time.monotonic()
        self._tell(code, story)

    @property
    def is_pausing(self) -> bool:
        return time.monotonic() < self._told_at + self.pace_s

    def watchers(self) -> list[Coroutine[Any, Any, NoReturn]]:
        return [station.attend() for station in self.stations.values()]

    @property
    def is_closed(self) -> bool:
        """Whether every section is in use and at Line Closed."""
        ends = [self.shown(end) for section in self.sections for end in self.both_ends(section)]
        return all(shown and (shown["link"], shown["going"]) == ("up", "closed") for shown in ends)

    def proxy(self, end: EndConfig) -> LinkProxy:
        return self.daemons.proxies[place(end)][0]

    def shown(self, end: EndConfig) -> EndStatus | None:
        """The end's status as last seen; None while its daemon does not answer."""
        status = self.stations[end.station].status
        return status["ends"][end.name] if status else None

    def going(self, end: EndConfig) -> str | None:
        shown = self.shown(end)
        return shown["going"] if shown else None

    def both_ends(self, end: EndConfig) -> tuple[EndConfig, EndConfig]:
        return end, self.line.far_end(end)

    async def afresh(self, end: EndConfig) -> EndStatus | None:
        try:
            return cast(Status, await self.stations[end.station].ask(["status"]))["ends"][end.name]
        except NoDaemon:
            return None

    def title(self, end: EndConfig) -> str:
        names = " - ".join(self.line.stations[code].name for code in end.section.stations)
        return f"{names} ({end.section.name})" if end.section.name else names

    async def shunt_wagon(self, end: EndConfig, *, onto: bool) -> None:
        """Onto the track that Line Clear needs, or off it."""
        station = self.stations[end.station]
        if onto != self.is_fouled(end):
            (station.fouled.add if onto else station.fouled.remove)(end.name)
            story = "a wagon is left just inside the Home signal" if onto else "the wagon is drawn clear"
            self.tell(end.station, story)
            await station.do("set", end.name, _WAGON_TRACK, "0" if onto else "1")

    def is_fouled(self, end: EndConfig) -> bool:
        return end.name in self.stations[end.station].fouled

    def work_link(self, end: EndConfig, *, cut: bool) -> None:
        if cut == self.proxy(end).is_whole:
            self.proxy(end).work(0, "down" if cut else "up")
            self.tell("", f"The link is {'cut' if cut else 'mended'}: {self.title(end)}")

    def power_off(self, code: str) -> None:
        self.stations[code].status = None
        self.daemons.kill(code)


@contextmanager
def built(line: Line, tell: Tell, new_proxy: Callable[[], LinkProxy] = LinkProxy) -> Iterator[Railway]:
    """`line` comes from `for_demo`. The caller runs the railway's `watchers`."""
    program = [sys.executable, "-I", "-S", cleanup.__file__]
    pipe = subprocess.PIPE
    with ExitStack() as stack:
        cleaner = stack.enter_context(
            subprocess.Popen(program, stdin=pipe, stdout=pipe, start_new_session=True)
        )
        scratch = os.fsdecode(cleaner.stdout.readline().removesuffix(b"\n")) if cleaner.stdout else ""
        if not scratch:
            raise Halted("No scratch directory can be made. Set TMPDIR to a place that can be written.")
        yield Railway(line, Path(scratch), tell, stack, new_proxy)
