"""Channels on a server that reports each change in words, and that other clients can write to as well."""

from collections import deque
from collections.abc import Mapping

from firmware_bridge import clock
from firmware_bridge.words import Words

ECHO_WITHIN_S = 0.1
# Putting an output right each time would hide a rival that writes only now and then.
_OVERWRITES_TO_CONTEST, _CONTEST_WITHIN_S = 3, 10.0


class ReportedInput:
    def __init__(self, words: Words) -> None:
        self.words = words
        self.level: bool | None = None
        self._unread: bool | None = None  # the first change since the last scan, so that a pulse is seen

    def hear(self, word: str | None) -> None:
        level = None if word is None else self.words.level_of(word)
        if self._unread is None and self.level is not None and level != self.level:
            self._unread = level
        self.level = level

    def take(self) -> bool | None:
        unread, self._unread = self._unread, None
        return self.level if unread is None or self.level is None else unread


class ReportedOutput:
    """It is right only while the server's last report, since it was written, is exactly the word written."""

    def __init__(self, words: Words, within_s: float = ECHO_WITHIN_S) -> None:
        self.words = words
        self._within_s = within_s
        self._level: bool | None = None
        self._due_at = 0.0
        self._heard: str | None = None
        self._has_arrived = False
        self._wrong_word: str | None = None  # what the last failed read-back found
        self._overwritten_at: deque[float] = deque(maxlen=_OVERWRITES_TO_CONTEST)

    def to_send(self, level: bool) -> str | None:
        """The word to write. None if it stands already, and is asked for again only because of a rival."""
        if level == self._level and self._stands() and self._is_contested():
            return None
        self._level, self._due_at = level, clock.now() + self._within_s
        self._heard, self._has_arrived = None, False
        return self.words.written(level)

    def hear(self, word: str | None) -> None:
        self._heard = word
        self._has_arrived |= self._stands()

    def read_back(self) -> bool | None:
        """The level written if it is right, and the other if not. None while it is too soon to say."""
        if self._level is None:
            return None
        if self._stands():
            return self._level != self._is_contested()
        if self._has_arrived:
            self._has_arrived = False
            self._overwritten_at.append(clock.now())
        elif clock.now() < self._due_at:
            return None
        self._wrong_word = self._heard
        return not self._level

    def finding(self) -> str:
        """Why the read-back fails, to follow the output's name. Empty if the server reports nothing."""
        if self._wrong_word is None:
            return ""
        verb = "keeps changing to" if self._is_contested() else "stays at"
        return f"{verb} {self._wrong_word[:60]!r}"

    def _stands(self) -> bool:
        return self._level is not None and self._heard == self.words.written(self._level)

    def _is_contested(self) -> bool:
        times = self._overwritten_at
        if len(times) < _OVERWRITES_TO_CONTEST or times[-1] - times[0] > _CONTEST_WITHIN_S:
            return False
        # The rival has gone when it has missed two of its turns.
        return clock.now() < times[-1] + max(times[-1] - times[0], 1.0)


def read_back(outputs: Mapping[str, ReportedOutput]) -> dict[str, bool]:
    levels = {channel: output.read_back() for channel, output in outputs.items()}
    return {channel: level for channel, level in levels.items() if level is not None}
