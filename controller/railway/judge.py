"""Judges by where the vehicles are and how the signals stand, never by what a controller believes."""

from collections.abc import Callable, Iterator, Sequence
from math import inf

from controller.layout.model import Detectors, EndConfig, Line
from controller.railway.track import LineKey, line_out
from controller.railway.vehicle import Happening, RailVehicle, Seen

PUT_BACK_WITHIN_S = 1.0

Relays = Callable[[EndConfig, str], bool]  # whether that output of that end is up


def title(end: EndConfig) -> str:
    return end.section.name or " - ".join(end.section.stations)


class Judge:
    def __init__(self, line: Line) -> None:
        self._ends = line.ends
        self._were_off: set[tuple[str, str]] = set()
        self._put_back_by: dict[tuple[str, str], float] = {}  # infinite once it has been reported

    def entry(
        self, train: RailVehicle, end: EndConfig, vehicles: Sequence[RailVehicle]
    ) -> Iterator[Happening]:
        for other in vehicles:
            if other is not train and line_out(end) in other.lines:
                text = f"Two trains in a section: {train.number} has entered {title(end)}, where {other.number} is."
                yield Happening(Seen.VIOLATION, text, train, end.station, end)

    def signals(self, now: float, relays: Relays, vehicles: Sequence[RailVehicle]) -> Iterator[Happening]:
        inside: dict[LineKey, RailVehicle] = {key: each for each in reversed(vehicles) for key in each.lines}
        for end in self._ends:
            signal, is_off = (end.station, end.name), relays(end, "lss_off")
            vehicle = inside.get(line_out(end))
            if not (is_off and vehicle):
                self._put_back_by.pop(signal, None)
            else:
                grace_s = _time_to_put_back(end, vehicle) if signal in self._were_off else 0.0
                if now >= self._put_back_by.setdefault(signal, now + grace_s):
                    self._put_back_by[signal] = inf
                    text = (
                        f"A signal is off into an occupied section: at {end.station}, for {title(end)}, "
                        f"where {vehicle.number} is."
                    )
                    yield Happening(Seen.VIOLATION, text, vehicle, end.station, end)
            (self._were_off.add if is_off else self._were_off.discard)(signal)


def _time_to_put_back(end: EndConfig, vehicle: RailVehicle) -> float:
    """For a signal that was off already when the vehicle entered."""
    if vehicle.left_by is not end:
        return PUT_BACK_WITHIN_S + end.section.link_timeout
    if end.detectors is Detectors.NONE:
        return inf  # it waits for a person's word
    return PUT_BACK_WITHIN_S + end.occupied_delay
