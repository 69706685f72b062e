"""What `status` and `why` say of a station's roads."""

from collections.abc import Iterator
from dataclasses import replace
from math import ceil

from controller.interlocking.routes import views
from controller.interlocking.routes.rules import unmet
from controller.interlocking.routes.state import HELD, HOME_WANTED, RouteAct
from controller.messages import Refusal, RoadStatus, RouteStatus
from controller.station import journeys, roads
from controller.station.end_runtime import EndRuntime
from controller.station.runtime import Runtime


def of_roads(runtime: Runtime) -> list[RoadStatus]:
    shown: list[RoadStatus] = []
    for road in runtime.station.roads if runtime.has_roads else ():
        ends = [end for end in runtime.ends if road in end.config.roads]
        clear, train = ends[0].inputs.values[f"{road}_clear"], journeys.train_on(ends, road)
        shown.append({"name": road, "clear": clear, "train": train, "ends": [end.name for end in ends]})
    return shown


def of_route(runtime: Runtime, end: EndRuntime) -> RouteStatus | None:
    if not end.config.roads:
        return None
    m, throat = roads.move(runtime, end, RouteAct.HOME_OFF), end.throat
    return {
        "state": throat.route.value,
        "road": throat.road or None,
        "points": m.view.set_for or None,
        "time_release": max(0, ceil(end.held_until - runtime.now)) if throat.route in HELD else None,
        "for_home": [road for road in m.plan.roads if not unmet(replace(m, road=road))],
    }


def worked_out(end: EndRuntime) -> dict[str, bool | None]:
    return views.worked_out(end.config, end.throat, end.inputs.values) if end.config.roads else {}


def verbs(runtime: Runtime, end: EndRuntime) -> Iterator[tuple[str, list[Refusal]]]:
    """Each that is worth asking about, with what stops it."""
    if end.throat.route in HOME_WANTED:
        yield f"{RouteAct.HOME_ON} {end.name}", []
        return
    plan = runtime.plans[end.index]
    for act in (RouteAct.HOME_OFF, RouteAct.POINTS):
        for road in (road for road in plan.roads if road not in plan.trailing):
            move, refusals = roads.chosen(runtime, end, act, road)
            if act is RouteAct.HOME_OFF or move.moves_points:
                yield f"{act} {end.name} --road {road}", refusals
