"""Takes turns on a serial line whose ends cannot hear while they speak, such as a pair of radio modems.

One end leads. The other speaks only in reply, so the two never begin together.
"""

import asyncio
from collections import deque
from collections.abc import Callable

from controller.layout.timing import BITS_A_BYTE

QUIET_S = 0.15  # the silence that ends a turn, and lets a modem turn round
REPLY_WITHIN_S = 0.6
_MOST_FRAMES = 3  # a greeting and the newest states; the link does not mind losing the others


class HalfDuplex:
    def __init__(self, write: Callable[[bytes], None], baud: int, *, leads: bool) -> None:
        self._write = write
        self._byte_s = BITS_A_BYTE / baud
        self._leads = leads
        self._frames: deque[bytes] = deque(maxlen=_MOST_FRAMES)
        self._wait: asyncio.TimerHandle | None = None

    def send(self, frame: bytes) -> None:
        self._frames.append(frame)
        if self._leads and not self._wait:
            self._take_turn()

    def heard(self) -> None:
        self._take_turn_in(QUIET_S)

    def _take_turn_in(self, seconds: float) -> None:
        if self._wait:
            self._wait.cancel()
        self._wait = asyncio.get_running_loop().call_later(seconds, self._take_turn)

    def _take_turn(self) -> None:
        self._wait = None
        if data := b"".join(self._frames):
            self._frames.clear()
            self._write(data)
            if self._leads:
                self._take_turn_in(len(data) * self._byte_s + REPLY_WITHIN_S)
