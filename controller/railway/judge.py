"""Judges by where the vehicles are and how the signals and points stand, never by what a controller believes."""

from collections.abc import Iterator, Mapping, Sequence
from math import inf

from controller.bench.channels import Contact
from controller.layout.model import Detectors, EndConfig, Line
from controller.railway.signals import Points, Relays, is_starter_off
from controller.railway.track import LineKey, line_out
from controller.railway.vehicle import Happening, RailVehicle, Seen

PUT_BACK_WITHIN_S = 1.0


def title(end: EndConfig) -> str:
    return end.section.name or " - ".join(end.section.stations)


class Judge:
    def __init__(
        self, line: Line, vehicles: Sequence[RailVehicle], points: Mapping[tuple[str, str], Points]
    ) -> None:
        self._ends, self._vehicles, self._points = line.ends, vehicles, points
        self._were_off: set[Contact] = set()
        self._put_back_by: dict[Contact, float] = {}  # infinite once it has been reported
        self._moves_reported: dict[tuple[str, str], float] = {}

    def entry(self, train: RailVehicle, end: EndConfig) -> Iterator[Happening]:
        for other in self._vehicles:
            if other is not train and line_out(end) in other.lines:
                text = f"Two trains in a section: {train.number} has entered {title(end)}, where {other.number} is."
                yield _violation(text, train, end)

    def arrival(self, train: RailVehicle, home: EndConfig) -> Iterator[Happening]:
        for other in self._vehicles:
            if other is not train and other.is_on_road(home.station, train.road):
                where = f"{train.road} at {home.station}, where {other.number} is"
                yield _violation(f"Two trains on a road: {train.number} has entered {where}.", train, home)

    def look(self, now: float, relays: Relays) -> Iterator[Happening]:
        inside: dict[LineKey, RailVehicle] = {key: v for v in reversed(self._vehicles) for key in v.lines}
        for end in self._ends:
            vehicle = inside.get(line_out(end))
            grace_s = _time_to_put_back(end, vehicle) if vehicle else None
            if self._is_late(now, end, "starter", is_starter_off(end, relays), grace_s) and vehicle:
                where = f"at {end.station}, for {title(end)}, where {vehicle.number} is"
                yield _violation(f"A signal is off into an occupied section: {where}.", vehicle, end)
        for points in self._points.values():
            yield from self._look_at_throat(now, relays, points)

    def _look_at_throat(self, now: float, relays: Relays, points: Points) -> Iterator[Happening]:
        end, place = points.end, (points.end.station, points.end.name)
        vehicle = next((v for v in self._vehicles if v.is_on_road(end.station, points.road)), None)
        grace_s = PUT_BACK_WITHIN_S + end.occupied_delay if vehicle else None
        if self._is_late(now, end, "home", relays(end, "home_off"), grace_s) and vehicle:
            where = f"the Home of {end.station} from {end.name}, for {points.road}, where {vehicle.number} is"
            yield _violation(f"A signal is off into an occupied road: {where}.", vehicle, end)
        if now <= points.settle_at != self._moves_reported.get(place):
            for vehicle in self._vehicles:
                if any(piece.rail and piece.rail[:2] == place and piece.contacts for piece, _ in vehicle.on):
                    self._moves_reported[place] = points.settle_at
                    where = f"at {end.station}, towards {end.name}, under {vehicle.number}"
                    yield _violation(f"Points have moved under a train: {where}.", vehicle, end)

    def _is_late(self, now: float, end: EndConfig, name: str, is_off: bool, grace_s: float | None) -> bool:
        """True once for each offence. `grace_s` is None while the way is clear.

        Only a signal that was off already, when a vehicle came, has any time to go back.
        """
        signal = end.station, end.name, name
        was_off = signal in self._were_off
        (self._were_off.add if is_off else self._were_off.discard)(signal)
        if not is_off or grace_s is None:
            self._put_back_by.pop(signal, None)
        elif now >= self._put_back_by.setdefault(signal, now + grace_s if was_off else now):
            self._put_back_by[signal] = inf
            return True
        return False


def _violation(text: str, vehicle: RailVehicle, end: EndConfig) -> Happening:
    return Happening(Seen.VIOLATION, text, vehicle, end.station, end)


def _time_to_put_back(end: EndConfig, vehicle: RailVehicle) -> float:
    if vehicle.left_by is not end:
        return PUT_BACK_WITHIN_S + end.section.link_timeout
    if end.detectors is Detectors.NONE:
        return inf  # it waits for a person's word
    return PUT_BACK_WITHIN_S + end.occupied_delay
