"""Which contacts may be on one channel. Any others that move together are a fault in the wiring."""

from controller.layout.contacts import is_track
from controller.layout.model import Line, StationClass
from controller.tools.control_table.table import Contact, fitted


def wired(line: Line) -> list[Contact]:
    """A lever would give a verb, and the contacts of points move together, so those are tested by their use."""
    contacts = (Contact(end, name) for end in line.ends for name in fitted(line, end) if name in end.inputs)
    return [each for each in contacts if not each.name.endswith(("_lever", "_set"))]


def moves_with(line: Line, contact: Contact) -> list[Contact]:
    """The other contacts that share a channel with this one, and may."""
    mine = _channels(contact)
    sharers = [each for each in wired(line) if mine & _channels(each) and each != contact] if mine else []
    return [each for each in sharers if _may_share(line, contact, each)]


def _channels(contact: Contact) -> set[tuple[str, str]]:
    return {(wire.device, wire.channel) for wire in contact.end.inputs.get(contact.name, ())}


def _may_share(line: Line, one: Contact, other: Contact) -> bool:
    names = {one.name, other.name}
    are_tracks = all(map(is_track, names))
    if names == {"detectors_ok"}:
        return True
    if "section_clear" in names and are_tracks and one.end.section is other.end.section:
        # Both ends read one counter, or the section is a list of tracks.
        return len(names) == 1 or _channels(one) != _channels(other)
    if one.end.station != other.end.station:
        return False
    if one.end is other.end:
        return are_tracks and _channels(one) != _channels(other)  # lists that have a part in common
    is_hut = line.stations[one.end.station].station_class is StationClass.C
    return are_tracks or len(names) == 1 or (is_hut and names == {"home_on", "lss_on"})
