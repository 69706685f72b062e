"""The virtual railway's boards, served from a thread while a scenario works their contacts."""

import asyncio
import threading
from collections.abc import Callable, Coroutine, Mapping
from contextlib import AsyncExitStack
from functools import partial
from typing import Any, TypeVar

from controller.bench.protocol import StepFailed
from controller.layout.model import EndConfig, Line
from controller.railway.serving import ServedRailway
from controller.railway.signals import is_starter_off
from controller.railway.track import RunningTimes
from controller.railway.wiring import WiredRailway
from controller.tools.live.real_time import RealTimeBench
from firmware_bridge import clock

_Result = TypeVar("_Result")


class ServedBoards:
    """A context manager, which raises CannotListen."""

    def __init__(
        self, line: Line, complain: Callable[[str], None], host: str | None = None, *, any_port: bool = False
    ) -> None:
        self._served = ServedRailway(line, RunningTimes(points_s=0.0), lambda _: None, complain)
        self.addresses = self._served.addresses
        self._host, self._any_port = host, any_port
        self._stack = AsyncExitStack()
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)

    def __enter__(self) -> "ServedBoards":
        self._thread.start()
        try:
            self._finish(self._start())
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._finish(self._stack.aclose())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def ask(self, question: Callable[[WiredRailway], _Result]) -> _Result:
        """In the boards' own thread."""

        async def answer() -> _Result:
            self._served.advance()
            return question(self._served.railway)

        return self._finish(answer())

    def check_read(self, since: float) -> None:
        """Raises StepFailed unless each board has been polled since then, and has no change left to report."""
        boards = self.ask(lambda railway: railway.boards).items()
        if late := [name for name, board in boards if board.read_at < since or board.has_news(clock.now())]:
            raise StepFailed(f"a controller to read {late[0]} at {self.addresses[late[0]]}", "none")

    async def _start(self) -> None:
        await self._served.listen(self._stack, self._host, any_port=self._any_port)
        running = asyncio.create_task(self._served.run())
        self._stack.push_async_callback(asyncio.wait, [running])
        self._stack.callback(running.cancel)

    def _finish(self, work: Coroutine[Any, Any, _Result]) -> _Result:
        return asyncio.run_coroutine_threadsafe(work, self._loop).result()


class ServedBench(RealTimeBench):
    """A bench whose contacts and relays are on served boards."""

    _boards: ServedBoards

    def relays(self, code: str, end: str) -> Mapping[str, bool]:
        config = self.line.stations[code].ends[end]
        return self._boards.ask(
            lambda railway: {name: railway.relay(config, name) for name in config.outputs}
        )

    def stick(self, code: str, end: str, output: str, level: bool | None) -> None:
        self._boards.ask(lambda railway: railway.stick(self.line.stations[code].ends[end], output, level))

    def _hold(self, end: EndConfig, levels: Mapping[str, bool | None]) -> Mapping[str, bool | None]:
        """Works those that are wired, and returns them."""
        wired = {name: level for name, level in levels.items() if name in end.inputs}
        for name, level in wired.items():
            self._boards.ask(partial(WiredRailway.hold, end=end, name=name, level=level))
        return wired

    def _contact_levels(self, end: EndConfig) -> Mapping[str, bool | None]:
        return self._boards.ask(lambda railway: railway.levels(end))

    def _is_signalled(self, end: EndConfig) -> bool:
        return self._boards.ask(lambda railway: is_starter_off(end, railway.is_commanded))

    def _works_counter(self, end: EndConfig) -> bool:
        return True
