"""The way from one station to another. A train never leaves a station by the end that it came in by."""

from collections import deque
from collections.abc import Iterable, Iterator

from controller.layout.model import EndConfig, Line, StationClass
from controller.text import printable
from controller.verbs import UsageError


def way_to(line: Line, ends: Iterable[EndConfig], destination: str) -> EndConfig | None:
    """Of `ends`, the one with the fewest sections to run. The line file's order settles a tie."""
    return next((first for first, code in _reached(line, ends) if code == destination), None)


def leads_to(line: Line, end: EndConfig, destination: str) -> bool:
    """Without coming back through the station that it leaves."""
    return any(code == destination for _, code in _reached(line, [end], avoiding=end.station))


def checked_destination(line: Line, ends: Iterable[EndConfig], word: str) -> str:
    """The code of a station where a train that leaves by one of `ends` can end its run. Raises UsageError."""
    reached = dict.fromkeys(code for _, code in _reached(line, ends))
    choices = [code for code in reached if line.stations[code].station_class is not StationClass.C]
    station = line.find_station(word)
    if station is None:
        cause = f'"{printable(word[:60])}" is not a station of this line.'
    elif station.code in choices:
        return station.code
    elif station.station_class in (StationClass.C, StationClass.D):
        cause = f"{station.code} is class {station.station_class}, so no train can end its run there."
    else:
        cause = f"{station.code} does not lie that way."
    remedy = f"A train from here can be for {', '.join(choices)}." if choices else "Give no destination."
    raise UsageError(f"{cause} {remedy}")


def _reached(line: Line, ends: Iterable[EndConfig], avoiding: str = "") -> Iterator[tuple[EndConfig, str]]:
    """Each station that can be reached, the nearest first, with the end that its way begins by."""
    waiting = deque((end, end) for end in ends)
    taken = {(end.station, end.name) for end, _ in waiting}
    while waiting:
        first, last = waiting.popleft()
        yield first, last.neighbour
        for end in line.stations[last.neighbour].ends.values():
            if end.name != last.far_name and end.station != avoiding and (end.station, end.name) not in taken:
                taken.add((end.station, end.name))
                waiting.append((first, end))
