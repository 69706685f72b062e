"""One web socket to JMRI, kept by a task of its own so that connecting never holds up a scan."""

import asyncio
import contextlib
import json
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import aiohttp

from firmware_bridge import clock
from firmware_bridge.faults import DeviceFault, NoReply, cause_of
from firmware_bridge.urls import TcpAddress

Message = Mapping[str, Any]

_CONNECT_S = 3.0
# A short silence is waited out: on a second connection, an old command could arrive after a newer one.
_REDIAL_AFTER_S = 5.0
_LONGEST_MESSAGE_BYTES = 16 * 2**20  # JMRI sends a whole table, unasked, whenever a row is added to it
_LONGEST_READ_CHARACTERS = 2**20


class JmriConnection:
    def __init__(
        self,
        address: TcpAddress,
        timeout_s: float,
        *,
        on_open: Callable[[], None],
        on_message: Callable[[Message], None],
    ) -> None:
        self._address = address
        self._timeout_s = timeout_s
        self._on_open = on_open
        self._on_message = on_message
        self._task: asyncio.Task[None] | None = None
        self._socket: aiohttp.ClientWebSocketResponse[bool] | None = None
        self._news = asyncio.Event()
        self._cause = "no answer"
        self._pings = self._pongs = 0  # a pong does not name its ping, but they come in order
        self._answered_at = 0.0

    async def open(self) -> None:
        is_silent = self._pings > self._pongs and clock.now() - self._answered_at > _REDIAL_AFTER_S
        if self._socket is not None and is_silent:
            await self.close()
        if self._task is None or self._task.done():
            self._task = asyncio.create_task(self._keep())
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(self._timeout_s):
                while self._socket is None and not self._task.done():
                    await self._next_news()
        self._require_open()

    async def exchange(self, requests: Iterable[Message]) -> None:
        """Returns when JMRI has answered a ping, and so all that was sent before it."""
        socket = self._require_open()
        try:
            async with asyncio.timeout(self._timeout_s):
                for request in requests:
                    await socket.send_json(request)
                self._pings += 1
                await socket.send_json({"type": "ping"})
                while self._pongs < self._pings:
                    self._require_open()
                    await self._next_news()
        except (OSError, aiohttp.ClientError):
            self._require_open()
            raise NoReply(f"JMRI at {self._address} does not answer. Check it, and the network.") from None

    async def close(self) -> None:
        if self._task:
            self._task.cancel()
            await asyncio.wait([self._task])

    def _require_open(self) -> "aiohttp.ClientWebSocketResponse[bool]":
        if self._socket is None:
            raise DeviceFault(
                f"There is no connection to JMRI at {self._address} ({self._cause}). "
                "Check the url, and that JMRI is running with its web server started."
            )
        return self._socket

    async def _next_news(self) -> None:
        self._news.clear()
        await self._news.wait()

    async def _keep(self) -> None:
        try:
            async with aiohttp.ClientSession() as session:
                async with asyncio.timeout(max(_CONNECT_S, self._timeout_s)):
                    url = f"http://{self._address}/json/"
                    socket = await session.ws_connect(url, max_msg_size=_LONGEST_MESSAGE_BYTES)
                await self._listen(socket)
        except OSError as error:
            self._cause = cause_of(error)
        except aiohttp.ClientError:
            self._cause = "what answers is not its web server"
        finally:
            self._news.set()

    async def _listen(self, socket: "aiohttp.ClientWebSocketResponse[bool]") -> None:
        self._pings = self._pongs = 0
        self._answered_at = clock.now()
        self._on_open()
        self._socket, self._cause = socket, "the connection was lost"
        self._news.set()
        try:
            async for frame in socket:
                if frame.type is aiohttp.WSMsgType.TEXT and not self._hear(frame.data):
                    self._cause = "what it sends is not JSON, or is over 1 MB"  # and may have been a change
                    break
        finally:
            self._socket = None
            self._news.set()
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(0.2):
                    await socket.close()

    def _hear(self, text: str) -> bool:
        if text.startswith("["):
            return True  # a table, which would take many scans to read. Each change also comes by itself
        if len(text) > _LONGEST_READ_CHARACTERS:
            return False
        try:
            message = json.loads(text)
        except (ValueError, RecursionError):
            return False
        if isinstance(message, dict) and message.get("type") == "pong":
            self._pongs = min(self._pongs + 1, self._pings)
            self._answered_at = clock.now()
            self._news.set()
        elif isinstance(message, dict) and isinstance(message.get("data"), dict):
            self._on_message(message)
        return True
