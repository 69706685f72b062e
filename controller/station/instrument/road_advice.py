"""What the card adds at an end with roads: the Home, the points, and the road that a train leaves from."""

from collections.abc import Iterator
from dataclasses import replace

from controller.due import home_is_due
from controller.instruments.parts import HOME_LEVER
from controller.instruments.steps import LEVER_OFF, Step, wait
from controller.interlocking.events import Act
from controller.interlocking.routes.rules import road_is_not_promised
from controller.interlocking.routes.state import HOME_WANTED, Route, RouteAct
from controller.messages import Refusal, refusal_of
from controller.station import roads
from controller.station.end_runtime import EndRuntime
from controller.station.runtime import Runtime

Judged = tuple[Step, list[Refusal]]  # a step, and all that stops it

_NO_ROAD = refusal_of(
    "no-road",
    "No road can be spared for that train: with it, the trains here might have no way out.",
    "Send one of them on first, or ask for the offer to be cancelled. You may still give Line Clear, if you see a way.",
)


class RoadAdviser:
    def __init__(self, runtime: Runtime, end: EndRuntime) -> None:
        self._runtime = runtime
        self._end = end
        self._state = runtime.state(end)

    def steps(self) -> Iterator[Judged]:
        throat, plan = self._end.throat, self._runtime.plans[self._end.index]
        if throat.route in (Route.HOME_CALLED, Route.STARTER_CALLED):
            lie = f"the road {plan.lie_for(throat.road)}"
            by_hand = Step(f"throw the points by hand for {lie}")
            yield by_hand if plan.is_thrown_by_hand else wait(f"until the points have gone over to {lie}"), []
        if self._end.inputs.values.get(HOME_LEVER.contacts[0]) and throat.route not in HOME_WANTED:
            yield Step("put the Home lever back"), []
        if home_is_due(self._state, throat):
            step, unmet = self.to_receive()
            yield step.after("to receive {train}"), unmet
        if self._state.forms.has_unused_ticket:
            yield from self._points_for_a_ticket()

    def to_receive(self) -> Judged:
        move, unmet = roads.chosen(self._runtime, self._end, RouteAct.HOME_OFF)
        if all(each["rule"] != "which-road" for each in unmet):
            return Step("reverse the Home lever"), unmet
        return _give(RouteAct.HOME_OFF, next(r for r in move.plan.roads if not self._unmet(move.act, r))), []

    def judged(self, step: Step, unmet: list[Refusal]) -> Judged:
        """An instrument's step knows nothing of roads, and its lever takes the one that is set."""
        if step.needs is Act.ACCEPT and not unmet and self._end.site.single:
            return step, [] if roads.has_room(self._runtime, self._end) else [_NO_ROAD]
        if step.needs is Act.ACCEPT and (road := self._road_to_promise()):
            return _give(RouteAct.POINTS, road).after("before Line Clear"), []
        if step.needs is not Act.SIGNAL_OFF:
            return step, unmet
        move, of_the_lever = roads.chosen(self._runtime, self._end, RouteAct.SIGNAL_OFF)
        road = self._road_to_leave()
        unmet = [each for each in unmet if each not in of_the_lever] + self._unmet(move.act, road)
        if step is LEVER_OFF:
            way = Step("reverse the lever") if road == move.road else _give(move.act, road)
            step = way.after(f"when the train is ready on the road {road}")
        return step, unmet

    def _road_to_promise(self) -> str:
        """At class A, where Line Clear is for the road that is set. Empty if the points are not to be moved."""
        move = roads.move(self._runtime, self._end, RouteAct.POINTS)
        free = [
            road
            for road in move.plan.roads
            if road in move.view.clear_roads and road_is_not_promised(replace(move, road=road))
        ]
        if not move.plan.is_class_a or move.throat.called in free:
            return ""
        return next((road for road in free if not self._unmet(move.act, road)), "")

    def _road_to_leave(self) -> str:
        """Of two trains without numbers, the one that came in from this end is not the one to go."""
        move = roads.move(self._runtime, self._end, RouteAct.SIGNAL_OFF)
        return min(
            roads.roads_to_leave(self._runtime, self._end, move),
            key=lambda road: (
                road in self._end.records.on_roads,
                len(self._unmet(move.act, road)),
                road != move.view.set_for,
            ),
        )

    def _points_for_a_ticket(self) -> Iterator[Judged]:
        move = roads.move(self._runtime, self._end, RouteAct.POINTS, self._road_to_leave())
        if move.road not in (*move.view.clear_roads, *move.plan.trailing) and move.throat.called != move.road:
            step = _give(move.act, move.road).after("before the train leaves")
            yield step, self._unmet(move.act, move.road)

    def _unmet(self, act: RouteAct, road: str) -> list[Refusal]:
        return roads.chosen(self._runtime, self._end, act, road)[1]


def _give(act: RouteAct, road: str) -> Step:
    return Step(f"give `{act} {{n}} --road {road}`", verb=f"{act} --road={road}")
