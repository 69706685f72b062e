"""The shipped interlocking of the roads, between the ground and sections that are reduced to what they show it."""

from functools import cache, partial
from typing import NamedTuple

from controller.interlocking.routes import machine, outputs, views
from controller.interlocking.routes.machine import RouteEvent, RouteOutcome
from controller.interlocking.routes.rules import Move
from controller.interlocking.routes.state import Departure, Route, RouteAct, Throat, View
from controller.interlocking.state import EndState
from controller.proof.roads import checks
from controller.proof.roads.checks import Signals
from controller.proof.roads.ground import AtEnd, Ground, Misreading, OnThroat, SectionEnd, levels, misreadings
from controller.proof.roads.pieces import Piece, has_motor

Throats = tuple[Throat, ...]
Views = tuple[View, ...]


class State(NamedTuple):
    throats: Throats
    ground: Ground
    broken: str = ""  # the check that fails here


class SearchedStation:
    """Each stage is a plain function, and is worked out only once for the same arguments."""

    def __init__(self, piece: Piece) -> None:
        self.piece = piece
        self.misreadings = list(dict.fromkeys(misreadings(piece)))
        self.settled = cache(self._settle)
        self._read, self._view = cache(partial(levels, piece)), cache(self._look)
        self._follow = cache(partial(machine.follow, piece.plans))
        self._obey = cache(lambda *move: machine.obey(Move(piece.plans, *move)))
        self._motors = [  # the end whose relays work each end's points
            max((at, *plan.same_points), key=lambda each: (has_motor(piece.ends[each]), each))
            for at, plan in enumerate(piece.plans)
        ]

    def views(self, throats: Throats, ground: Ground) -> Views:
        vehicles = tuple([end.vehicle for end in ground.ends])
        return tuple(
            [
                self._view(at, end.lie, vehicles, ground.occupied, ground.fault, end.section, throat.route)
                for at, (end, throat) in enumerate(zip(ground.ends, throats, strict=True))
            ]
        )

    def _look(
        self,
        at: int,
        lie: str,
        vehicles: tuple[OnThroat | None, ...],
        occupied: frozenset[str],
        fault: Misreading | None,
        section: SectionEnd,
        route: Route,
    ) -> View:
        end = self.piece.ends[at]
        at_on = {"home_on": route is not Route.HOME_OFF, "lss_on": route is not Route.STARTER_SET}
        read = {name: level for name, level in at_on.items() if name in end.inputs}
        view = views.view(end, EndState(), read | self._read(at, lie, vehicles, occupied, fault), frozenset())
        return view._replace(
            arrival=section.arrival,
            departure=section.departure,
            has_ticket=section.ticket,
            shunting=section.order,
        )

    def obeying(
        self, throats: Throats, seen: Views, at: int, act: RouteAct, road: str, ground: Ground
    ) -> State | None:
        """None if it is refused. `ground` is as the act leaves it."""
        outcome = self._obey(throats, seen, at, act, road or throats[at].road)
        return None if outcome.unmet else self.settled(outcome.throats, _adopt(throats, outcome, ground))

    def _settle(self, throats: Throats, ground: Ground) -> State:
        while True:
            ground = self._with_entries(ground)
            seen = self.views(throats, ground)
            outcome = self._follow(throats, seen)
            if outcome.throats == throats and not outcome.notices:
                return self._shown(throats, ground, seen)
            throats, ground = outcome.throats, _adopt(throats, outcome, ground)

    def _with_entries(self, ground: Ground) -> Ground:
        """A section takes whatever drops its exit track for the train, and puts its signal back if that is unread."""
        for at, (config, end) in enumerate(zip(self.piece.ends, ground.ends, strict=True)):
            if end.section.departure is Departure.WANTED or (
                end.may_leave and end.section.departure is Departure.WITHHELD
            ):
                vehicles = tuple([each.vehicle for each in ground.ends])
                is_clear = self._read(at, "", vehicles, frozenset(), ground.fault)[config.exit_track]
                if is_clear is None:
                    ground = ground.having(at, end.with_section(departure=Departure.WITHHELD))
                elif not is_clear:
                    ground = ground.having(at, end.with_section(departure=Departure.ENTERED))
        return ground

    def _with_quick_points(self, ground: Ground) -> Ground | None:
        """The second end's points go over at once, unless they are the first end's too."""
        end = ground.ends[-1]
        is_quick = len(ground.ends) > 1 and not self.piece.plans[0].same_points
        return ground.having(1, end._replace(lie=end.told)) if is_quick and end.lie != end.told else None

    def _shown(self, throats: Throats, ground: Ground, seen: Views) -> State:
        """Drivers see the signals, and the motors hear their calls."""
        wanted = [end.section.departure is Departure.WANTED for end in ground.ends]
        relays = outputs.relays(self.piece.plans, throats, throats, seen, wanted)
        signals, ends = [], []
        for at, (plan, end, up) in enumerate(zip(self.piece.plans, ground.ends, relays, strict=True)):
            is_home_off = up["home_off"] and not ground.stays_on(at, "home_on")
            starter = next((road for road in plan.roads if up[f"{road}_starter_off"]), "")
            signals.append(
                Signals(is_home_off, "" if ground.stays_on(at, "lss_on") else starter, up["distant_off"])
            )
            calls = relays[self._motors[at]]
            told = next((road for road in self.piece.roads if calls.get(f"{road}_call")), end.told)
            # Nothing depends on the line while no route is set, and each verb supposes what it needs of it.
            section = (
                SectionEnd(order=end.section.order, ticket=end.section.ticket)
                if throats[at].route is Route.FREE
                else end.section
            )
            ends.append(
                AtEnd(
                    end.lie,
                    told,
                    end.vehicle,
                    end.may_come or end.lie * is_home_off,
                    end.may_leave,
                    end.is_timed,
                    section,
                )
            )
        ground = ground._replace(ends=tuple(ends))
        if (quick := self._with_quick_points(ground)) and not checks.judge(
            self.piece, ground, tuple(signals)
        ):
            return self.settled(throats, quick)
        ground = ground._replace(ends=tuple(map(partial(_with_its_driver, ground), ends, signals)))
        return State(throats, ground, checks.judge(self.piece, ground, tuple(signals)))


def _with_its_driver(ground: Ground, end: AtEnd, signals: Signals) -> AtEnd:
    """A Starter is for the train on its road, or for one that is running in to it."""
    road = end.may_leave or ("" if end.vehicle else signals.starter)
    may_leave = road if road and (road in ground.occupied or ground.is_heading_for(road)) else ""
    is_timed = end.is_timed and bool(may_leave or end.may_come) and not (signals.home or signals.starter)
    return end._replace(may_leave=may_leave, is_timed=is_timed)


def _adopt(before: Throats, outcome: RouteOutcome, ground: Ground) -> Ground:
    for at, throats in enumerate(zip(before, outcome.throats, strict=True)):
        if machine.starts_release(*throats):
            ground = ground.having(at, ground.ends[at]._replace(is_timed=True))
    for notice in outcome.notices:
        end = ground.ends[notice.end]
        if notice.what is RouteEvent.ROAD_LOST and end.section.departure is Departure.WANTED:
            ground = ground.having(notice.end, end.with_section(departure=Departure.WITHHELD))
    return ground
