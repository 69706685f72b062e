"""An event loop whose timers keep time, since a scan that starts late drops a relay late."""

import asyncio
import select
import selectors
import sys

from firmware_bridge import clock

if sys.platform == "linux":

    class _Selector(selectors.EpollSelector):
        """`epoll` rounds a wait up to a whole millisecond, or two. `select` does not, and can wait on it."""

        def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
            if timeout and self.fileno() < _SELECT_TAKES_BELOW:
                if not select.select([self.fileno()], [], [], timeout)[0]:
                    return []
                timeout = 0
            return super().select(timeout)

else:
    _Selector = selectors.DefaultSelector

_SELECT_TAKES_BELOW = 1024


class _Loop(asyncio.SelectorEventLoop):
    def time(self) -> float:
        """A station's deadlines are on this clock."""
        return clock.now()


def new_event_loop() -> asyncio.AbstractEventLoop:
    return _Loop(_Selector())
