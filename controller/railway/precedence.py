"""Which of the trains that stand at a station takes a signal for its own."""

from collections.abc import Iterable

from controller.layout.model import EndConfig, Line
from controller.layout.routes import way_to
from controller.railway.vehicle import RailVehicle


def may_take(line: Line, train: RailVehicle, end: EndConfig) -> bool:
    """On a road, a driver goes wherever he is signalled. Elsewhere the signal may be for a train that is to come."""
    if train.route is None and train.road and not train.sent_by:
        return train.road in end.roads
    return any(each is end for each in _ways_on(line, train))


def first_for(line: Line, trains: Iterable[RailVehicle], end: EndConfig) -> RailVehicle | None:
    """One whose shortest way this is goes before one that might take any, and that before one that must reverse."""

    def order(train: RailVehicle) -> tuple[bool, bool, bool]:
        ways = _ways_on(line, train)
        is_shortest = train.destination is not None and way_to(line, ways, train.destination) is end
        return train.sent_by is not end, not is_shortest, all(each is not end for each in ways)

    return min((train for train in trains if may_take(line, train, end)), key=order, default=None)


def _ways_on(line: Line, train: RailVehicle) -> list[EndConfig]:
    if train.route is not None:
        return train.route[:1]
    ends = list(line.stations[train.station].ends.values())
    if train.sent_by or len(ends) == 1:
        return [train.sent_by] if train.sent_by else ends
    onward = [end for end in ends if end is not train.came_by]
    if train.destination is None:
        return onward
    if train.destination == train.station and train.came_by:
        return []
    return [end for end in onward if way_to(line, [end], train.destination)]
