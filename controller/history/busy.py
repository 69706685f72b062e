"""When an end had a movement in hand, which accounts for what its tracks showed."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import accumulate

from controller.history.record import AccountedSpan

_ENTRY_LAG_MS = 500  # a movement's entry is made just after the track drops


class Busy:
    def __init__(self, movements: Sequence[AccountedSpan]) -> None:
        self._froms: list[int] = []
        self._tos: list[int] = []
        for each in movements:
            if self._tos and each.from_ms - _ENTRY_LAG_MS <= self._tos[-1]:
                self._tos[-1] = max(self._tos[-1], each.to_ms)
            else:
                self._froms.append(each.from_ms - _ENTRY_LAG_MS)
                self._tos.append(each.to_ms)
        self._sums = [0, *accumulate(to - begin for begin, to in zip(self._froms, self._tos, strict=True))]

    def idle_ms(self, from_ms: int, to_ms: int) -> int:
        first, last = bisect_left(self._tos, from_ms), bisect_right(self._froms, to_ms)
        busy_ms = self._sums[last] - self._sums[first]
        if last > first:
            busy_ms -= max(0, from_ms - self._froms[first]) + max(0, self._tos[last - 1] - to_ms)
        return to_ms - from_ms - busy_ms

    def covers(self, from_ms: int, to_ms: int, slack_ms: int) -> bool:
        """A movement touches that time, and leaves less than `slack_ms` of it unexplained."""
        return self.idle_ms(from_ms, to_ms + 1) < min(slack_ms, to_ms + 1 - from_ms)
