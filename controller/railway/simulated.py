"""The model's trains at simulated stations, whose daemons work their own contacts when they are given a movement."""

from controller.layout.model import Detectors, Line, StationClass
from controller.railway.track import RunningTimes
from controller.railway.vehicle import Happening, Seen


def simulated_times(section_s: float, starting_s: float = 0.0) -> RunningTimes:
    """A station takes no time in the model, since its daemon takes that time."""
    return RunningTimes(section_s, track_s=0.0, train_s=0.0, starting_s=starting_s)


def movement_words(line: Line, happening: Happening) -> list[list[str]]:
    """The verbs that show it to its station. With no detectors, a departure needs the operator's word too."""
    end, station = happening.end, line.stations[happening.station]
    is_hut = station.station_class is StationClass.C
    if end and happening.kind is Seen.ARRIVES and not is_hut:
        return [["arrive", end.name]]
    if end is None or happening.kind is not Seen.LEAVES:
        return []
    rear = happening.vehicle.came_by
    words = ["pass", rear.name, end.name] if is_hut and rear else ["depart", end.name]
    return [words, ["departed", end.name]] if end.detectors is Detectors.NONE else [words]
