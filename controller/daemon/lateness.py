"""Whether a command has come too late to permit anything.

A stream socket does not say when its bytes were sent. So a command is taken to be as old as it could be: it dates
from the last time that its socket was seen to be empty.
"""

from collections import deque
from typing import NamedTuple

from controller.control import STALE_S
from firmware_bridge import clock

LONGEST_WAIT_S = STALE_S + 2.0  # an idle socket is looked at only once a second


class _Restriction(NamedTuple):
    at: float
    end: str  # empty for the whole station's weather and daylight
    client: object


class Lateness:
    def __init__(self) -> None:
        self._restrictions: deque[_Restriction] = deque()

    def note_restriction(self, at: float, end: str, client: object) -> None:
        self._restrictions.append(_Restriction(at, end, client))
        while self._restrictions[0].at < at - LONGEST_WAIT_S:
            self._restrictions.popleft()

    def why_late(self, end: str, client: object, empty_at: float, made_at: float) -> str | None:
        """`made_at` is the client's own word, or infinite. One client's commands are known to be in order."""
        now = clock.now()
        if empty_at < now - LONGEST_WAIT_S or made_at < now - STALE_S:
            return "It was held up on the way"
        since = min(empty_at, made_at)
        if any(at > since and where == end and who is not client for at, where, who in self._restrictions):
            return "A command that restricts was given while it was on the way"
        return None
