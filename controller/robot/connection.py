"""Stays with one station's control socket, in an event loop, through any number of restarts."""

import asyncio
import json
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import asynccontextmanager
from pathlib import Path
from typing import NoReturn, cast

from controller import control
from controller.control import NoDaemon
from controller.messages import Answer, Status
from firmware_bridge import clock

RETRY_S = 0.1
_LONGEST_ANSWER = 2**22


class StationConnection:
    def __init__(self, directory: Path) -> None:
        self._directory = directory
        self._looked_at = 0.0

    async def ask(self, words: Sequence[str], **more: float) -> Answer:
        """Raises NoDaemon. Unless that says `stopped`, the verb may have been carried out."""
        async with (
            self._request({"words": list(words), **more}) as reader,
            asyncio.timeout(control.PATIENCE_S),
        ):
            answer: Answer = json.loads(await reader.readline())
        return answer

    async def act(self, words: Sequence[str]) -> Answer:
        """For a verb that was chosen from the last `status`, and so is as old as that."""
        return await self.ask(words, made=self._looked_at)

    async def status(self) -> Status:
        self._looked_at = clock.now()
        return cast(Status, await self.ask(["status"]))

    async def attend(
        self, look: Callable[[Status], Awaitable[bool]], lost: Callable[[], None], stirred: asyncio.Event
    ) -> NoReturn:
        """Calls `look` with a fresh status after each change or stir, and again for as long as it acts."""
        while True:
            try:
                async with self._request({"watch": []}) as news, asyncio.TaskGroup() as tasks:
                    tasks.create_task(_stir_on(news, stirred))
                    while await stirred.wait():
                        stirred.clear()
                        if await look(await self.status()):
                            stirred.set()
            except* (NoDaemon, OSError):
                lost()
            await asyncio.sleep(RETRY_S)

    @asynccontextmanager
    async def _request(self, request: dict[str, object]) -> AsyncIterator[asyncio.StreamReader]:
        code = self._directory.name
        try:
            with control.socket_address(self._directory) as address:
                reader, writer = await asyncio.open_unix_connection(address, limit=_LONGEST_ANSWER)
        except OSError:
            raise NoDaemon(f"No daemon is running {code}.", stopped=True) from None
        try:
            writer.write(control.encode({"format": control.FORMAT, **request}))
            yield reader
        except (OSError, json.JSONDecodeError):
            raise NoDaemon(f"The daemon of {code} has not answered.") from None
        finally:
            writer.close()


async def _stir_on(news: asyncio.StreamReader, stirred: asyncio.Event) -> None:
    while await news.read(_LONGEST_ANSWER):
        stirred.set()
    raise ConnectionResetError
