"""Times a vital relay's fall by going silent, as a frozen daemon does, with the relay up."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from controller.layout.model import Channel
from controller.tools.boards import Boards, channel_of
from controller.tools.commission.record import CheckResult, Judged
from controller.tools.commission.wiring import await_levels
from controller.tools.person import Person
from firmware_bridge.spec import FailSafe

_HELD_FOR = 1.5  # fall times, so that the first lease has certainly given way to a renewed one
_HALVINGS = 4
_LATE_FOR_S = 2.0  # how long past its time a relay is watched, to tell a slow timer from none
_REMEDIES = {
    FailSafe.WATCHDOG: "Switch the board's watchdog on, with outputs off, and give its time as lease.",
    FailSafe.TIMED_PULSE: "The board does not end its pulses in time. Check its profile, or use a heartbeat relay.",
    FailSafe.HEARTBEAT_RELAY: "The timer relay must cut this relay's feed. Give its delay as lease.",
}
_UNSTEADY = Judged(
    CheckResult.UNSTEADY,
    "It drops while it should be held. Lengthen lease; if the board drops at each renewal, use a heartbeat relay.",
)


class RelayTrial:
    """Of one relay, whose wire has been proved."""

    def __init__(self, boards: Boards, wire: Channel, stated_s: float, patience_s: float) -> None:
        self._boards = boards
        self._wire = wire
        self._stated_s = stated_s
        self._patience_s = patience_s

    def by_bench(self, back: Boards, witness: Channel) -> Judged:
        channel = channel_of(witness)
        self._boards.drive(self._wire, True)
        await_levels(back, lambda levels: levels[channel] == (not witness.inverted), self._patience_s)
        changes = back.changes[channel]
        time.sleep(_HELD_FOR * self._stated_s)
        if not back.level(witness) or back.changes[channel] != changes:
            self._boards.drive(self._wire, False)
            return _UNSTEADY
        with self._silence() as elapsed:
            last_up_s = 0.0
            while (asked_s := elapsed()) < self._stated_s + _LATE_FOR_S:
                if back.level(witness) is False:
                    return self._judged(last_up_s, elapsed())
                last_up_s = asked_s
            return self._judged(last_up_s, None)

    def by_read_back(self) -> Judged | None:
        """None if the board will not say. Any request may feed a watchdog, so each look has its own silence."""
        up_s, down_s = 0.0, self._stated_s
        is_up, seen_s = self._look_after(self._stated_s)
        if is_up is not False:
            return self._judged(self._stated_s, None) if is_up else None
        for _ in range(_HALVINGS):
            silent_s = (up_s + down_s) / 2
            is_up, answered_s = self._look_after(silent_s)
            if is_up is False:
                down_s, seen_s = silent_s, min(seen_s, answered_s)
            else:
                up_s = silent_s
        return self._judged(0.0, seen_s)

    def is_steady_for(self, person: Person, name: str) -> Judged | None:
        """A drop between two renewals is too short for the board to report. None if there is none."""
        self._boards.drive(self._wire, True)
        person.tell(f"Watch and listen: {name} is being held on.")
        time.sleep(_HELD_FOR * self._stated_s)
        is_steady = person.confirms("Has it stayed on, with no flicker or click?")
        self._boards.drive(self._wire, False)
        return None if is_steady else _UNSTEADY

    def by_person(self, person: Person, name: str) -> Judged:
        """The question marks the time, so nobody's reactions are measured."""
        self._energise()
        if not person.does(f"Watch {name}. It must go off by itself before the next question appears."):
            self._boards.drive(self._wire, False)
            return Judged(CheckResult.SKIPPED)
        with self._silence():
            time.sleep(self._stated_s)
            if person.confirms("Was it off when this question appeared?"):
                return self._judged(0.0, self._stated_s)
            return self._judged(self._stated_s, None)

    def _energise(self) -> None:
        self._boards.drive(self._wire, True)
        for _ in range(3):  # a scan to permit it, one to write it, and one to know that this is over
            self._boards.read([self._wire.device])

    def _look_after(self, silent_s: float) -> tuple[bool | None, float]:
        self._energise()
        with self._silence():
            if not self._boards.read_back(self._wire):
                return None, 0.0  # a relay that never rose proves nothing by being down
            began = time.monotonic()
            time.sleep(silent_s)
            return self._boards.read_back(self._wire), time.monotonic() - began

    @contextmanager
    def _silence(self) -> Iterator[Callable[[], float]]:
        self._boards.abandon()
        began = time.monotonic()
        try:
            yield lambda: time.monotonic() - began
        finally:
            self._boards.drive(self._wire, False)
            self._boards.resume()

    def _judged(self, last_up_s: float, down_s: float | None) -> Judged:
        stated = f"the stated time is {self._stated_s:.2f} s"
        seconds = down_s and round(down_s, 2)
        if down_s is not None and last_up_s < self._stated_s:
            return Judged(CheckResult.OK, f"Down within {down_s:.2f} s; {stated}.", seconds)
        found = f"Down only after {down_s:.2f} s" if down_s else f"Still up after {last_up_s:.2f} s"
        remedy = _REMEDIES[self._boards.specs[self._wire.device].fail_safe]
        return Judged(CheckResult.STAYS_UP, f"{found}; {stated}. {remedy}", seconds)
