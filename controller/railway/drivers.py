"""When a train that stands at a signal may go, and which way. Its driver obeys the signals and nothing else."""

from collections.abc import Iterator, Mapping

from controller.layout.model import Detectors, EndConfig, Line, StationClass
from controller.layout.relations import can_cross
from controller.railway.precedence import first_for
from controller.railway.signals import Points, Relays, is_home_driven, is_starter_off
from controller.railway.track import Piece, RunningTimes, Track
from controller.railway.vehicle import RailVehicle


class Drivers:
    def __init__(
        self,
        line: Line,
        times: RunningTimes,
        vehicles: list[RailVehicle],
        points: Mapping[tuple[str, str], Points],
    ) -> None:
        self.shut_homes: set[tuple[str, str]] = set()  # by station and end: every train is held there
        self._line, self._times, self._vehicles, self._points = line, times, vehicles, points
        self._track = Track(times)
        self._used: set[tuple[str, str]] = set()  # signals that a train has taken, but not put back itself
        self._now = 0.0

    def look(self, now: float, relays: Relays) -> None:
        self._now = now
        self._used = {(c, n) for c, n in self._used if is_starter_off(self._line.stations[c].ends[n], relays)}

    def way_on(self, train: RailVehicle, relays: Relays) -> list[Piece]:
        """The pieces up to the next signal, if the driver may go."""
        if train.left_by is None:
            return self._way_out(train, relays)
        home, onward = self._line.far_end(train.left_by), self.onward(train)
        way = self._way_past_hut(train, home, onward, relays) if onward else self._way_in(train, home, relays)
        if way:
            train.came_by = home
        return way

    def _way_out(self, train: RailVehicle, relays: Relays) -> list[Piece]:
        for end in self._line.stations[train.station].ends.values():
            cleared = (
                each
                for each in self.standing_at(end.station)
                if each.sent_by is end or self._is_cleared(each, end, relays)
            )
            if first_for(self._line, cleared, end) is train:
                return self._start(train, end, self._track.way_out(end), self._is_cleared(train, end, relays))
        train.signalled_at = None
        return []

    def _way_past_hut(
        self, train: RailVehicle, home: EndConfig, onward: EndConfig, relays: Relays
    ) -> list[Piece]:
        is_off = self._is_cleared(train, onward, relays) or relays(home, "home_off")
        if not (is_off or train.sent_by is onward):
            train.signalled_at = None
            return []
        approach = [self._track.past_home(home)] * (is_off and not is_home_driven(home))
        return self._start(train, onward, [*approach, *self._track.way_past_hut(home, onward)], is_off)

    def _way_in(self, train: RailVehicle, home: EndConfig, relays: Relays) -> list[Piece]:
        station, place = self._line.stations[home.station], (home.station, home.name)
        road = self._points[place].road if home.roads else ""
        way = self._track.way_in(station, home, road)
        if is_home_driven(home):
            is_off = relays(home, "home_off")
        else:
            is_shared = bool(road) or not can_cross(station)
            is_off = not (is_shared and any(each.road == road for each in self.standing_at(station.code)))
            way = [self._track.past_home(home)] * is_off + way
        if not (is_off or train.sent_by is home) or place in self.shut_homes or not self._is_free(train, way):
            return []
        train.left_by, train.sent_by, train.road = None, None, road
        self._vehicles.sort(key=lambda each: each is train)
        return way

    def _is_cleared(self, train: RailVehicle, end: EndConfig, relays: Relays) -> bool:
        place = end.station, end.name
        if place in self._used:
            return False
        if train.road and end.roads:
            return self._points[place].is_cleared_from(train.road, relays)
        return relays(end, "lss_off")

    def _start(self, train: RailVehicle, end: EndConfig, way: list[Piece], is_off: bool) -> list[Piece]:
        if train.signalled_at is None:
            train.signalled_at = self._now
        if self._now < train.signalled_at + self._times.starting_s or not self._is_free(train, way):
            return []
        if train.route:
            del train.route[0]
        if end.detectors is Detectors.NONE or self._times.is_simulated:
            self._used.add((end.station, end.name))
        train.left_by, train.station, train.road = end, end.neighbour, ""
        train.signalled_at, train.sent_by = None, None if is_off else end
        return way

    def _is_free(self, train: RailVehicle, way: list[Piece]) -> bool:
        rails = {piece.rail for piece in way if piece.rail}
        others = (each for each in self._vehicles if each is not train)
        return not any(
            piece.rail in rails for each in others for piece in (*(c.piece for c in each.on), *each.ahead)
        )

    def standing_at(self, code: str) -> Iterator[RailVehicle]:
        return (
            each for each in self._vehicles if each.has_driver and each.station == code and not each.left_by
        )

    def at_home(self, code: str) -> Iterator[RailVehicle]:
        return (each for each in self._vehicles if each.has_driver and each.station == code and each.left_by)

    def onward(self, train: RailVehicle) -> EndConfig | None:
        """The end by which it will leave the block hut that it is coming to."""
        station = self._line.stations[train.station]
        if train.left_by is None or station.station_class is not StationClass.C:
            return None
        return next(end for end in station.ends.values() if end.name != train.left_by.far_name)
