"""The boards of a simulated line: the raw level on every channel that the line file names.

A simulated train works a contact, the contact works its channels, and the station reads only those. So two
inputs on one channel move together, as they would on the real board, even at two stations.
"""

from collections.abc import Mapping
from math import inf

from controller.layout.contacts import at_rest
from controller.layout.model import Channel, EndConfig, Line, permitting
from firmware_bridge.spec import Reading

ChannelKey = tuple[str, str]  # a device, and a channel of it
Contact = tuple[str, str, str]  # a station, an end and an input


def is_active_low(wire: Channel) -> bool:
    """From the line file's own text. Were it the station's word, a `!` that both had lost would cancel out."""
    return wire.written.startswith("!")


class Channels:
    def __init__(self, line: Line) -> None:
        self._at_rest: dict[str, dict[str, bool]] = {}
        self._holders: dict[ChannelKey, dict[Contact, bool | None]] = {}  # the contacts that are not at rest
        self._driven: dict[ChannelKey, bool] = {}
        for station in line.block_stations:
            for end in station.ends.values():
                for name, wires in end.inputs.items():
                    for wire in wires:
                        levels = self._at_rest.setdefault(wire.device, {})
                        levels.setdefault(wire.channel, at_rest(end, name) != is_active_low(wire))

    def work(self, end: EndConfig, name: str, level: bool | None, part: int | None = None) -> list[str]:
        """Moves one contact, and returns the devices that it is on.

        A shared channel comes to rest only when all its contacts have. Of a list, every channel moves, or
        only the one that `part` counts to.
        """
        contact, wires = (end.station, end.name, name), end.inputs[name]
        for number, wire in enumerate(wires):
            holders = self._holders.setdefault((wire.device, wire.channel), {})
            holders.pop(contact, None)
            if level is at_rest(end, name):
                self._at_rest[wire.device][wire.channel] = level != is_active_low(wire)
            elif part is None or part % len(wires) == number:
                holders[contact] = None if level is None else level != is_active_low(wire)
        return list(dict.fromkeys(wire.device for wire in wires))

    def set(self, end: EndConfig, name: str, level: bool | None) -> list[str]:
        """The same by hand, which has the last word on a channel whatever else was holding it."""
        for wire in end.inputs[name]:
            self._holders.pop((wire.device, wire.channel), None)
        return self.work(end, name, level)

    def reading(
        self, device: str, disobeying: frozenset[str] = frozenset(), taken_at: float = inf
    ) -> Reading:
        """Unless it is given a time, it never goes stale, so an idle board needs no scans."""
        levels: dict[str, bool | None] = dict(self._at_rest.get(device, {}))
        for channel in levels:
            if held := self._holders.get((device, channel)):
                levels[channel] = None if None in held.values() else next(reversed(held.values()))
        return Reading(taken_at, levels, disobeying)

    def drive(self, device: str, levels: Mapping[str, bool]) -> None:
        self._driven |= {(device, channel): level for channel, level in levels.items()}

    def let_fall(self, end: EndConfig) -> None:
        for _, wire in end.relays:
            self._driven.pop((wire.device, wire.channel), None)

    def is_energised(self, relays: tuple[Channel, ...]) -> bool:
        """Of a list, one is enough: a green lamp, or a live stop section, lets a train go."""
        return any(
            self._driven.get((relay.device, relay.channel)) is (not is_active_low(relay))
            for relay in permitting(relays)
        )
