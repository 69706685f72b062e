"""An output that works a motor or a solenoid by a short pulse when its level changes."""

import math

from firmware_bridge import clock
from firmware_bridge.spec import Edge

PULSE_S = 0.25
_TOGGLE_RESTS_S = 0.75  # a motor that is still moving would miss the next pulse, and stay opposite for good
# Held on until the board answers, a pulse counts once, whether the request or only its reply was lost.
_TOGGLE_AWAITS_ANSWER_S = 3.0


class Pulse:
    """`rest` is the channel's level between pulses, and the command that stands for off."""

    def __init__(self, edge: Edge, rest: bool) -> None:
        self._edge, self._rest = edge, rest
        # The motor may have been left anywhere. A toggle can only be taken to be off.
        self._shown = edge is Edge.FALL
        self._wanted = self._aim = False
        self._ends_at: float | None = None
        self._free_at = math.inf  # until the board has taken the resting level
        self._rests_s = 0.0
        self._is_unanswered = False

    @property
    def is_busy(self) -> bool:
        return self._ends_at is not None or self._shown != self._wanted

    @property
    def shows_off(self) -> bool:
        return self._edge is not Edge.CHANGE and not (self.is_busy or self._shown)

    def start_at(self, command: bool) -> None:
        """The motor is known to stand there. Only a toggle would be moved by saying so again."""
        if self._edge is Edge.CHANGE:
            self._shown = command != self._rest

    def level(self, command: bool) -> bool:
        """What the channel should carry now."""
        now, self._wanted = clock.now(), command != self._rest
        is_toggle = self._edge is Edge.CHANGE
        is_reversed = (
            self._wanted != self._aim and not is_toggle
        )  # a motor's two coils must not pull together
        if self._ends_at is not None and (now >= self._ends_at or is_reversed):
            self._ends_at, self._free_at, self._rests_s = None, math.inf, _TOGGLE_RESTS_S * is_toggle
        if not is_toggle and self._wanted != (self._edge is Edge.RISE):
            self._shown = self._wanted
        is_due = self._wanted != self._shown and now >= self._free_at
        return self._rest != (self._ends_at is not None or is_due)

    def to_send(self, command: bool, *, is_answering: bool) -> bool:
        """A board that does not answer gets one try, since more could burn the coil of one that still hears."""
        level = self.level(command)
        if level != self._rest and self._ends_at is None:
            if self._is_unanswered and not is_answering:
                return self._rest
            self._aim, self._is_unanswered = self._wanted, True
            self._ends_at = clock.now() + (_TOGGLE_AWAITS_ANSWER_S if self._edge is Edge.CHANGE else PULSE_S)
        return level

    def taken(self, level: bool) -> None:
        """The board is at `level`."""
        if level == self._rest:
            self._free_at = min(self._free_at, clock.now() + self._rests_s)
        elif self._is_unanswered:
            self._shown, self._is_unanswered = self._aim, False
            if self._ends_at is not None:
                self._ends_at = clock.now() + PULSE_S
