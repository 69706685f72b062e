"""Simulated points, for the bench and a simulated daemon alike."""

from collections.abc import Mapping

from controller.layout.model import EndConfig


def called_road(end: EndConfig, relays: Mapping[str, bool]) -> str:
    called = [road for road in end.roads if relays.get(f"{road}_call")]
    return max(called, key=lambda each: f"{each}_call" in end.outputs, default="")


class SimulatedPoints:
    """They follow their calls. A contact that is set by hand stays so, until both it and the points say 1."""

    def __init__(self, end: EndConfig) -> None:
        self._end = end
        self._road = end.normal_road
        self._by_hand: dict[str, bool | None] = {}

    def set(self, levels: Mapping[str, bool | None]) -> None:
        self._by_hand |= levels
        self._let_go()

    def follow(self, relays: Mapping[str, bool]) -> dict[str, bool]:
        """The contacts that move. With no call up, as when the power is off, the points stay where they are."""
        road = called_road(self._end, relays) or self._road
        if road == self._road:
            return {}
        levels = {f"{self._road}_set": False, f"{road}_set": True}
        self._road = road
        self._let_go()
        detected = [f"{each}_set" for each in self._end.detected_roads]
        return {
            name: level for name, level in levels.items() if name in detected and name not in self._by_hand
        }

    def _let_go(self) -> None:
        if self._by_hand.get(f"{self._road}_set"):
            del self._by_hand[f"{self._road}_set"]
