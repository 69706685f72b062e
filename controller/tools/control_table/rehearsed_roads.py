"""One station's roads in a rehearsal. The points follow their calls at once."""

from dataclasses import dataclass, replace
from typing import Self

from controller.interlocking.routes import machine, outputs, views
from controller.interlocking.routes.rules import Move
from controller.interlocking.routes.state import RouteAct, Throat
from controller.interlocking.state import Going, StationState
from controller.layout.contacts import at_rest
from controller.layout.model import Line, StationConfig
from controller.tools.control_table.table import fitted


@dataclass(frozen=True)
class RehearsedRoads:
    station: StationConfig
    throats: tuple[Throat, ...]
    levels: tuple[dict[str, bool], ...]  # each end's inputs

    @classmethod
    def of(cls, line: Line, station: StationConfig) -> Self:
        ends = station.ends.values()
        levels = tuple({name: at_rest(end, name) for name in fitted(line, end)} for end in ends)
        return cls(station, tuple(Throat(called=end.normal_road, is_unread=False) for end in ends), levels)

    def sensing(self, index: int, name: str, level: bool) -> Self:
        is_shared = name.removesuffix("_clear") in self.station.roads
        moved = (name in each and (is_shared or at == index) for at, each in enumerate(self.levels))
        levels = (
            each | {name: level} if is_moved else each
            for each, is_moved in zip(self.levels, moved, strict=True)
        )
        return replace(self, levels=tuple(levels))

    def move(self, state: StationState, index: int, act: RouteAct, road: str = "") -> Move:
        """Without a road, it is for the one that is set."""
        ends = zip(self.station.ends.values(), state.ends, self.levels, strict=True)
        seen = tuple(views.view(end, section, levels, frozenset()) for end, section, levels in ends)
        return Move(views.plans_of(self.station), self.throats, seen, index, act, road or seen[index].set_for)

    def after(self, outcome: machine.RouteOutcome) -> Self:
        roads = replace(self, throats=outcome.throats)
        for index, (old, new) in enumerate(zip(self.throats, outcome.throats, strict=True)):
            if old.called != new.called:
                roads = roads.sensing(index, f"{old.called}_set", False).sensing(
                    index, f"{new.called}_set", True
                )
        return roads

    def shown(self, state: StationState, index: int) -> dict[str, bool]:
        """That end's inputs and the roads' relays."""
        signalled = [end.going is Going.SIGNALLED for end in state.ends]
        m = self.move(state, index, RouteAct.RELEASE)
        relays = outputs.relays(m.plans, m.throats, m.throats, m.views, signalled)
        return self.levels[index] | relays[index]
