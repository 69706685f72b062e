"""Keeps the clients of a daemon, however many, from taking the time that its scans and links need."""

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

_REST_TO_WORK = 3
_LONGEST_REST_S = 0.2  # a full house of clients is still served within their patience
_Result = TypeVar("_Result")


class Turns:
    """Shared by all the stations of one daemon."""

    def __init__(self) -> None:
        self._request = asyncio.Lock()
        # Python runs one thread at a time, so each further reader would be one more ahead of the event loop.
        self._reader = ThreadPoolExecutor(1, "reader")
        self._rested_at = 0.0

    async def wait(self) -> None:
        """Lets one request through in each turn of the event loop."""
        await self._request.acquire()
        asyncio.get_running_loop().call_soon(self._request.release)

    async def read(self, page: Callable[[], _Result]) -> _Result:
        """Reads from disk, one page at a time. After each, the reader rests for longer than it took."""
        return await asyncio.get_running_loop().run_in_executor(self._reader, self._read_when_rested, page)

    def close(self) -> None:
        self._reader.shutdown(wait=False, cancel_futures=True)

    def _read_when_rested(self, page: Callable[[], _Result]) -> _Result:
        time.sleep(max(0.0, self._rested_at - time.monotonic()))
        began = time.monotonic()
        try:
            return page()
        finally:
            now = time.monotonic()  # not processor time: a busy computer needs the longer rest
            self._rested_at = now + min(_REST_TO_WORK * (now - began), _LONGEST_REST_S)
