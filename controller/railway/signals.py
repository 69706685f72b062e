"""What an end's relays mean to a driver, and the points that they move."""

from collections.abc import Callable
from math import inf

from controller.layout.model import EndConfig

Relays = Callable[[EndConfig, str], bool]  # whether that output of that end is up


def is_starter_off(end: EndConfig, relays: Relays) -> bool:
    return any(relays(end, name) for name in end.starters)


def is_home_driven(end: EndConfig) -> bool:
    return "home_off" in end.outputs or bool(end.roads and not end.inputs)


class Points:
    def __init__(self, end: EndConfig, moving_s: float) -> None:
        self.end = end
        self.road = end.normal_road  # where they lie, or are going
        self.settle_at = -inf
        self._moving_s = moving_s
        uncalled = [road for road in end.roads if f"{road}_call" not in end.outputs]
        self._with_no_call = uncalled[0] if 0 < len(uncalled) < len(end.roads) else None

    def throw(self, road: str, now: float) -> None:
        if road != self.road:
            self.road, self.settle_at = road, now + self._moving_s

    def follow_calls(self, relays: Relays, now: float) -> None:
        called = [road for road in self.end.roads if relays(self.end, f"{road}_call")]
        if self.road not in called:
            self.throw(next(iter(called), self._with_no_call or self.road), now)

    def follow_contacts(self, levels: Relays) -> None:
        """A simulated station moves its own."""
        shown = (road for road in self.end.detected_roads if levels(self.end, f"{road}_set"))
        self.road = next(shown, self.end.assumed_road or self.road)

    def is_cleared_from(self, road: str, relays: Relays) -> bool:
        """A Starter that serves several roads is for the one that is set. Spring points can be run through."""
        end, own = self.end, f"{road}_starter_off"
        if own in end.outputs or any(relays(end, name) for name in end.starters[1:]):
            return relays(end, own)
        is_sprung = bool(end.assumed_road) and road in end.roads and road not in end.detected_roads
        return relays(end, "lss_off") and (road == self.road or is_sprung)
