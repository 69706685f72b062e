"""The model's trains at simulated stations, whose daemons work their own contacts when they are given a movement."""

from controller.layout.model import Detectors, Line, StationClass
from controller.messages import EndStatus
from controller.railway.track import RunningTimes
from controller.railway.vehicle import Happening, RailVehicle, Seen


def simulated_times(section_s: float, starting_s: float = 0.0) -> RunningTimes:
    return RunningTimes(section_s, track_s=0.0, train_s=0.0, starting_s=starting_s)


def level_of(shown: EndStatus | None, name: str) -> bool:
    """An output, or the contact that tells where the station's points lie."""
    return bool(shown and (shown["outputs"].get(name) or shown["inputs"].get(name)))


def road_words(line: Line, train: RailVehicle, *, is_there: bool) -> list[list[str]]:
    """For a train that is put on its road, or lifted off it."""
    ends = [end.name for end in line.stations[train.station].ends.values() if train.road in end.roads]
    return [["set", name, f"{train.road}_clear", str(int(not is_there))] for name in ends[:1]]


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
