"""Channels on a server that reports each change in words, and that other clients can write to as well."""

import asyncio
import math
from abc import abstractmethod
from collections import deque
from collections.abc import Mapping

from firmware_bridge import clock, light_echo
from firmware_bridge.driver import Driver, Pace
from firmware_bridge.spec import DeviceSpec, Output
from firmware_bridge.words import Words

ECHO_WITHIN_S = 0.1
# Putting an output right each time would hide a rival that writes only now and then.
_OVERWRITES_TO_CONTEST, _CONTEST_WITHIN_S = 3, 10.0
_MOVING = "INCONSISTENT"  # what a turnout with feedback reports between its two positions
TURNOUT_STARTS_WITHIN_S, _TURNOUT_ARRIVES_WITHIN_S = 1.5, 10.0


class ReportedInput:
    def __init__(self, words: Words) -> None:
        self.words = words
        self.word: str | None = None
        self.level: bool | None = None
        self._unread: bool | None = None  # the first change since the last scan, so that a pulse is seen

    def hear(self, word: str | None) -> None:
        level = None if word is None else self.words.level_of(word)
        if self._unread is None and self.level is not None and level != self.level:
            self._unread = level
        self.word, self.level = word, level

    def take(self) -> bool | None:
        unread, self._unread = self._unread, None
        return self.level if unread is None or self.level is None else unread


class TrackPower(ReportedInput):
    """On until it is reported off, since many layouts never report it. Then only ON restores it."""

    def __init__(self) -> None:
        super().__init__(Words.of("OFF", "ON"))
        self.hear(None)

    def hear(self, word: str | None) -> None:
        if word is None or self.words.level_of(word) is not None:
            super().hear(word or "ON")

    @property
    def notice(self) -> str:
        if self.level:
            return ""
        return (
            "JMRI reports that the track power is off, so its tracks are unknown. Switch it on, "
            "or set track_power = false if the detectors work without it."
        )


class ReportedOutput:
    """It is right only while the server's last report, since it was written, is exactly the word written."""

    def __init__(self, words: Words, output: Output, within_s: float = ECHO_WITHIN_S) -> None:
        self.words = words
        self.is_held = False  # by another program, so that only the word for stop may be written
        self.may_echo = False  # then a change must wait until the last has stopped echoing
        self.settled_at = -math.inf
        self._stop_level = output.vital and output.safe_level
        self._sent: bool | None = None
        self._sent_at = -math.inf
        self._is_moving = False  # at our last command
        self._within_s = within_s
        self._level: bool | None = None
        self._due_at = 0.0
        self._heard: str | None = None
        self._has_arrived = False
        self._wrong_word: str | None = None  # what the last failed read-back found
        self._overwritten_at: deque[float] = deque(maxlen=_OVERWRITES_TO_CONTEST)

    def to_send(self, level: bool) -> str | None:
        """The word to write, or None. One that is only put off is asked for again by the read-back."""
        if level == self._level and (self._is_moving or (self._stands() and self._is_contested())):
            return None
        self._level, self._has_arrived, now = level, False, clock.now()
        if self._is_withheld():
            return None
        if self.is_put_off and now < self.settled_at:
            self._due_at = self.settled_at
            return None
        if level != self._sent:
            self.settled_at = now + light_echo.RETURNS_WITHIN_S
        self._sent, self._sent_at, self._due_at = level, now, now + self._within_s
        self._heard, self._is_moving = None, False
        return self.words.written(level)

    @property
    def is_put_off(self) -> bool:
        return self.may_echo and self._level != self._sent

    def hear(self, word: str | None) -> None:
        self._heard = word
        is_ours = self._is_moving or clock.now() < self._sent_at + TURNOUT_STARTS_WITHIN_S
        self._is_moving = word == _MOVING and is_ours
        self._has_arrived = (self._has_arrived or self._stands()) and not self._is_moving

    def read_back(self) -> bool | None:
        """The level written if it is right, and the other if not. None while it is too soon to say."""
        if self._level is None or self._is_withheld():
            return None
        if self._stands():
            return self._level != self._is_contested()
        if self._has_arrived:
            self._has_arrived = False
            self._overwritten_at.append(clock.now())
        elif clock.now() < (self._sent_at + _TURNOUT_ARRIVES_WITHIN_S if self._is_moving else self._due_at):
            return None
        self._wrong_word = self._heard
        return not self._level

    def finding(self) -> str:
        """Why the read-back fails, to follow the output's name. Empty if the server reports nothing."""
        if self._wrong_word is None:
            return ""
        verb = "keeps changing to" if self._is_contested() else "stays at"
        return f"{verb} {self._wrong_word[:60]!r}"

    def _is_withheld(self) -> bool:
        return self.is_held and self._level != self._stop_level

    def _stands(self) -> bool:
        return self._level is not None and self._heard == self.words.written(self._level)

    def _is_contested(self) -> bool:
        times = self._overwritten_at
        if len(times) < _OVERWRITES_TO_CONTEST or times[-1] - times[0] > _CONTEST_WITHIN_S:
            return False
        # The rival has gone when it has missed two of its turns.
        return clock.now() < times[-1] + max(times[-1] - times[0], 1.0)


class ReportingDriver(Driver):
    """A driver for such a server. It fills in the inputs and the outputs, and has each hear its reports."""

    reads_back = True

    def __init__(self, spec: DeviceSpec, pace: Pace) -> None:
        super().__init__(spec, pace)
        self._inputs: dict[str, ReportedInput] = {}
        self._outputs: dict[str, ReportedOutput] = {}
        self._power = TrackPower()

    @abstractmethod
    async def _catch_up(self) -> None:
        """Returns when all that the server had to report has been heard."""

    async def write_last(self, image: Mapping[str, bool]) -> None:
        """A change that was put off is written once it may be."""
        await super().write_last(image)
        put_off = {channel: output for channel, output in self._outputs.items() if output.is_put_off}
        while any(clock.now() < output.settled_at for output in put_off.values()):
            await asyncio.sleep(0.01)
        await self.write(image, list(put_off), renew=False)

    async def read_back(self) -> Mapping[str, bool]:
        await self._catch_up()
        levels = {channel: output.read_back() for channel, output in self._outputs.items()}
        return {channel: level for channel, level in levels.items() if level is not None}

    def held(self) -> frozenset[str]:
        return frozenset(channel for channel, output in self._outputs.items() if output.is_held)
