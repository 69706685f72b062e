"""The pieces of track that a train runs over, in order, with the contacts that each one works."""

from typing import NamedTuple

from controller.bench.channels import Contact
from controller.layout.model import Detectors, EndConfig, StationClass, StationConfig

LineKey = tuple[str, str]  # one line of a section: the station and end by which a train enters it
Rail = tuple[str, str, str]  # a station, an end and a track
_SPOT_SHARE = 0.25  # of a track's length


class RunningTimes(NamedTuple):
    """Every length is the seconds that a train takes to cover it."""

    section_s: float = 10.0
    track_s: float = 0.4
    train_s: float = 0.6
    starting_s: float = 0.0  # from the signal coming off
    points_s: float = 0.5

    @property
    def is_simulated(self) -> bool:
        """The stations work their own contacts and points, so passing through one takes no time here."""
        return not self.train_s


class Piece(NamedTuple):
    seconds: float
    rail: Rail | None = None  # within a station, where a driver can see whether it is free
    contacts: frozenset[Contact] = frozenset()  # 0 while any part of a vehicle is on it
    lines: frozenset[LineKey] = frozenset()  # a section reaches from its exit track to the end of its overlap
    road: tuple[str, str] | None = None  # with its station


def line_out(end: EndConfig) -> LineKey:
    here, there = (end.station, end.name), (end.neighbour, end.far_name)
    return min(here, there) if end.section.single else here


def line_in(end: EndConfig) -> LineKey:
    return line_out(end) if end.section.single else (end.neighbour, end.far_name)


class Track:
    def __init__(self, times: RunningTimes) -> None:
        self._times = times
        self._standing_room_s = times.train_s + times.track_s

    def standing_room(self, station: StationConfig, road: str) -> Piece:
        """A station without roads has no detector there."""
        if not road:
            return Piece(self._standing_room_s)
        track = f"{road}_clear"
        end = station.end_with(track, next(iter(station.ends.values())))
        contacts = frozenset({(station.code, end.name, track)})
        return Piece(self._standing_room_s, contacts=contacts, road=(station.code, road))

    def section(self, end: EndConfig) -> Piece:
        return Piece(max(self._times.section_s, self._standing_room_s), lines=frozenset({line_out(end)}))

    def way_out(self, end: EndConfig) -> list[Piece]:
        """From the Starter to the next Home."""
        throat = self._arrival_track(end) if end.section.single else []
        return [*throat, *self._into(end, self.over(end, end.exit_track))]

    def way_in(self, station: StationConfig, end: EndConfig, road: str) -> list[Piece]:
        """From the Home to a stand."""
        is_class_a = station.station_class is StationClass.A
        reception = self.over(end, "reception_clear") if is_class_a and not road else []
        overlap = self.over(end, "overlap_clear", line_in(end))
        return [*overlap, *self._arrival_track(end), *reception, self.standing_room(station, road)]

    def way_past_hut(self, end: EndConfig, onward: EndConfig) -> list[Piece]:
        """The overlap is the next section's exit track."""
        overlap, *gap = self.over(end, "overlap_clear", line_in(end))
        exit_track, *_ = self.over(onward, onward.exit_track)
        both = overlap._replace(contacts=overlap.contacts | exit_track.contacts)
        return self._into(onward, [both, *gap, *self.over(end, "arrival_clear")])

    def past_home(self, end: EndConfig) -> Piece:
        """A Home that nothing drives is taken off as the train draws near, and put back behind it."""
        contact = end.station, end.name, "home_on"
        return Piece(self._times.track_s, contact, frozenset({contact}), frozenset({line_in(end)}))

    def _arrival_track(self, end: EndConfig) -> list[Piece]:
        return self.over(end, "arrival_clear") if not end.roads or "arrival_clear" in end.inputs else []

    def _into(self, end: EndConfig, pieces: list[Piece]) -> list[Piece]:
        """These begin the section that `end` leads to."""
        return [*(each._replace(lines=each.lines | {line_out(end)}) for each in pieces), self.section(end)]

    def over(self, end: EndConfig, track: str, *lines: LineKey) -> list[Piece]:
        rail = end.station, end.name, track
        unseen = Piece(self._times.track_s, rail, lines=frozenset(lines))
        if end.detectors is Detectors.NONE:
            return [unseen]
        seen = unseen._replace(contacts=frozenset({rail}))
        if end.detectors is Detectors.TRACK:
            return [seen]
        spot, gap = seen.seconds * _SPOT_SHARE, self._standing_room_s
        return [seen._replace(seconds=spot), Piece(gap, rail)]
