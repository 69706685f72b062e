"""The contacts on the ground. What is really so is kept apart from what a failed contact reads."""

from collections.abc import Iterable
from math import inf

from controller.bench.host import SimulatedPort
from controller.layout.contacts import at_rest


class GroundContact:
    def __init__(self, port: SimulatedPort, name: str) -> None:
        self.name = name
        self.rest = at_rest(port.end, name)
        self.sharers = [self]  # every contact on one of its channels
        self.is_failing = False  # one fault at a time has it
        self.is_stuck = False  # at clear, whatever is on it
        self._port = port
        self._opened_by = 0  # vehicles, levers and keys
        self._misreading: list[bool | None] = []
        self._part: int | None = None
        self._shown: bool | None = self.rest
        self._shown_part: int | None = None
        self._rested_at = -inf
        self._open_since = inf
        self._unread_at = -inf
        self._misread_at = -inf

    @property
    def holds(self) -> bool:
        """The safe fact is true, whatever the contact reads."""
        return not any(each._opened_by for each in self.sharers)

    @property
    def has_failed_open(self) -> bool:
        return any(each._misreading and not each._misreading[0] for each in self.sharers)

    @property
    def open_since(self) -> float:
        """Since when the safe fact has been false; infinite while it is true."""
        return min(each._open_since for each in self.sharers)

    @property
    def stirred_at(self) -> float:
        """When it last read as anything but at rest; infinite while it still does."""
        return self.rested_at if all(each._shown is each.rest for each in self.sharers) else inf

    @property
    def rested_at(self) -> float:
        """When it last came back to rest, however briefly."""
        return max(each._rested_at for each in self.sharers)

    @property
    def unread_at(self) -> float:
        """When it was last unknown or stuck; infinite while it is."""
        return max(each._unread_at for each in self.sharers)

    @property
    def misread_at(self) -> float:
        """When it last had any fault; infinite while it has one."""
        return max(each._misread_at for each in self.sharers)

    def open(self, part: int | None = None) -> None:
        """Of a contact that is a list of channels, `part` picks one."""
        self._part = None if self._opened_by else part
        self.hold_open(self._opened_by + 1)

    def close(self) -> None:
        self.hold_open(self._opened_by - 1)

    def hold_open(self, by: int) -> None:
        self._opened_by = by
        self._open_since = min(self._open_since, self._port.host.clock.now) if by else inf
        self._show()

    def misread(self, level: bool | None, part: int | None = None) -> None:
        self._misreading, self._misread_at = [level], inf
        if level is None or self.is_stuck:
            self._unread_at = inf
        self._part = None if self._opened_by else part
        self._show()

    def stick_at_clear(self) -> None:
        for each in self.sharers:
            each.is_stuck = True
            each.misread(True)

    def mend(self) -> None:
        now = self._port.host.clock.now
        self._misreading, self.is_stuck = [], False
        self._misread_at, self._unread_at = now, min(self._unread_at, now)
        self._show()

    def _show(self) -> None:
        level = self._misreading[0] if self._misreading else self.rest and not self._opened_by
        if level is self._shown and (level is self.rest or self._part == self._shown_part):
            return
        self._shown, self._shown_part = level, self._part
        if level is self.rest:
            self._rested_at = self._port.host.clock.now
        if self.name == "lss_on" or (self.name == "home_on" and "home_off" in self._port.end.outputs):
            # Otherwise it follows the signal.
            self._port.pin(self.name, level)
        else:
            self._port.work({self.name: level}, self._part)


def join_shared_channels(contacts: Iterable[tuple[SimulatedPort, GroundContact]]) -> None:
    on_channel: dict[tuple[str, str], list[GroundContact]] = {}
    for port, contact in contacts:
        for wire in port.end.inputs.get(contact.name, ()):
            on_channel.setdefault((wire.device, wire.channel), []).append(contact)
    for together in on_channel.values():
        for contact in together:
            contact.sharers = list(dict.fromkeys((*contact.sharers, *together)))
