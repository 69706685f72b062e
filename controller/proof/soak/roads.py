"""The roads of a station as they really are: what stands on each, how the points lie, and what drivers have seen."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import inf
from random import Random

from controller.bench.points import called_road
from controller.proof.soak.contacts import GroundContact
from controller.proof.soak.ground import Ground, LaneEnd, LanePosition, Vehicle

_THROAT = ("overlap_clear", "exit_clear", "arrival_clear")
_STAYS_S = (2.0, 10.0, 40.0)  # the longest that a train stands before it is drawn into the yard


class Points:
    """They follow their calls, in their own time. Several ends may read them."""

    def __init__(self, grounds: list[Ground], dice: Random, on_change: Callable[[], None]) -> None:
        self.grounds = grounds
        self.motor = max(grounds, key=lambda each: any(name.endswith("_call") for name in each.end.outputs))
        self.lie = self.told = self.motor.end.normal_road  # they lie for none while they move
        self.is_jammed = False
        self.misreading: list[bool | None] = []
        self._dice, self._on_change = dice, on_change
        # One contact for two roads, or an assumed one, cannot show them in between.
        wires = [
            (w.device, w.channel)
            for r in self.motor.end.roads
            for w in self.motor.end.inputs.get(f"{r}_set", ())
        ]
        self.show_travel = not self.motor.end.assumed_road and len(wires) == len(set(wires))
        for ground in grounds:
            ground.port.points = None

    @property
    def are_at_rest(self) -> bool:
        return self.lie == self.told

    def hear_the_call(self) -> bool:
        """True if it is a new one."""
        before, self.told = self.told, called_road(self.motor.end, self.motor.port.relays) or self.told
        if before == self.lie != self.told:
            self._go_on_after(self._dice.uniform(0, 0.3))
        return before != self.told

    def _go_on_after(self, seconds: float) -> None:
        self.motor.host.clock.after(seconds, self._go_on)

    def _go_on(self) -> None:
        if self.are_at_rest:
            return
        if not self.is_jammed:
            self.lie = "" if self.lie and self.show_travel else self.told
            self.show()
        self._go_on_after(self._dice.uniform(0.05, 1))

    def show(self) -> None:
        self._on_change()
        for ground in self.grounds:
            # A contact opens before another closes.
            for road in sorted(ground.end.detected_roads, key=lambda each: each == self.lie):
                ground.port.work({f"{road}_set": self.misreading[0] if self.misreading else road == self.lie})


@dataclass
class Sighting:
    """A driver has seen a signal off, for that road."""

    road: str
    train: Vehicle | None = None  # at a Home
    until: float = inf
    reached_at: float = -inf  # when that train gets to the signal


class Roads:
    """A train stays until it is sent on or drawn into the yard, and one is brought from there when it is wanted."""

    def __init__(self, grounds: list[Ground], dice: Random) -> None:
        self.grounds = grounds
        self.on_change: Callable[[Vehicle | None], None] = lambda by: None
        self.vehicles: dict[Vehicle, str] = {}  # on a road, or on a throat and bound for one
        self.homes: dict[Ground, Sighting] = {}
        self.starters: dict[Ground, str] = {}
        self.tracks: dict[str, GroundContact] = {}
        self.points: dict[Ground, Points] = {}
        self.forgetful_until = -inf  # it runs on an old copy of its database, which may lack a time release
        self._on_the_road: set[Vehicle] = set()
        self._dice, self._clock = dice, grounds[0].host.clock
        for ground in grounds:
            for road in ground.end.roads:
                ground.road_tracks.append(
                    self.tracks.setdefault(road, GroundContact(ground.port, f"{road}_clear"))
                )
            if ground not in self.points:
                together = [each for each in grounds if each is ground or _points(each) & _points(ground)]
                self.points |= dict.fromkeys(together, Points(together, dice, lambda: self.on_change(None)))

    def near(self, ground: Ground) -> list[Ground]:
        """The ends whose trains run over its throat."""
        ours = {sharer for track in throat(ground) for sharer in track.sharers}
        return [
            each for each in self.grounds if each in self.points[ground].grounds or ours & set(throat(each))
        ]

    def lies_for(self, ground: Ground, road: str) -> bool:
        end, points = ground.end, self.points[ground]
        is_trailed = road not in end.detected_roads
        return points.are_at_rest and points.lie == (end.assumed_road if is_trailed else road)

    def driver_at_home(self, ground: Ground) -> Sighting | None:
        """Not one who has since gone astray or turned back, nor one of whom no station can know."""
        seen = self.homes.get(ground)
        if not (seen and seen.train and self._clock.now < seen.until):
            return None
        return (
            seen
            if seen.train.is_orderly and seen.train.end is ground.inward and not seen.train.excuse
            else None
        )

    def driver_at_starter(self, ground: Ground) -> str:
        """The road from which he may leave. He is on it, or running in to it."""
        road = self.starters.get(ground, "")
        return road if ground.driver_may_pass and (self._standing(road) or self.is_awaited(road)) else ""

    def is_awaited(self, road: str) -> bool:
        signalled = (self.driver_at_home(ground) for ground in self.grounds)
        is_running_in = any(
            bound == road and each.at and each.left_by is not each.end
            for each, bound in self.vehicles.items()
        )
        return is_running_in or any(seen and seen.road == road for seen in signalled)

    def is_safe_at_sight(self, ground: Ground) -> bool:
        """For a movement that no signal protects."""
        is_quiet = all(track.holds for each in self.grounds for track in throat(each)) and not any(
            each.port.relays["home_off"] or self.driver_at_home(each) or each.shunt_out
            for each in self.grounds
        )
        is_leaving = any(self.driver_at_starter(each) for each in self.near(ground))
        return is_quiet and not is_leaving and self.points[ground].are_at_rest

    def start(self, train: Vehicle, road: str) -> None:
        """It is the one that stands there."""
        standing = self._standing(road)[0]
        self._on_the_road.remove(standing)
        self._on_the_road.add(train)
        self.vehicles[train] = self.vehicles.pop(standing)

    def has_a_train(self, ground: Ground, road: str) -> bool:
        """If none is here or coming, one is brought from the yard, and is ready a moment later."""
        if not (self._standing(road) or self.is_awaited(road)) and self.tracks[road].holds:
            self.put_on(Vehicle(ground.outward, "a train from the yard"), road)
            return False
        return bool(self._standing(road))

    def put_on(self, vehicle: Vehicle, road: str) -> None:
        self.vehicles[vehicle] = road
        self.follow(vehicle)

    def follow(self, vehicle: Vehicle) -> None:
        """Works the road's detector, once the vehicle has come to a new place."""
        end, place = vehicle.end, vehicle.place
        if vehicle not in self.vehicles and place is not LanePosition.SECTION:
            points = self.points[end.ground]
            is_from_a_road = (
                place is LanePosition.INNER and vehicle not in end.lane.vehicles and vehicle.left_by is None
            )
            lie = points.lie or points.told
            is_reached = lie in end.ground.end.roads and not is_from_a_road
            self.vehicles[vehicle] = lie if is_reached else self._dice.choice(end.ground.end.roads)
        self._show(vehicle, is_on=place <= _last_place_on_the_road(end))
        if place is LanePosition.SECTION:
            self.vehicles.pop(vehicle, None)
        elif place is LanePosition.STATION:
            self._clock.after(
                self._dice.uniform(1, self._dice.choice(_STAYS_S)), partial(self._put_away, vehicle)
            )

    def take_off(self, vehicle: Vehicle) -> None:
        self._show(vehicle, is_on=False)
        del self.vehicles[vehicle]

    def _show(self, vehicle: Vehicle, *, is_on: bool) -> None:
        if is_on != (vehicle in self._on_the_road):
            self._on_the_road ^= {vehicle}
            self.on_change(vehicle)
            track = self.tracks[self.vehicles[vehicle]]
            (track.open if is_on else track.close)()

    def _standing(self, road: str) -> list[Vehicle]:
        return [
            each for each, on in self.vehicles.items() if on == road and each.place is LanePosition.STATION
        ]

    def _put_away(self, vehicle: Vehicle) -> None:
        if vehicle not in self.vehicles or vehicle.place is not LanePosition.STATION:
            return
        road = self.vehicles[vehicle]
        # A station without a loop has no yard either.
        to_go_on = sum(len(each.standing) for each in self.grounds)
        if len(self._standing(road)) <= to_go_on + any(
            self.driver_at_starter(each) == road for each in self.grounds if not to_go_on
        ):
            self._clock.after(1, partial(self._put_away, vehicle))
        else:
            self.take_off(vehicle)

    def show_it_alone(self, vehicle: Vehicle) -> bool:
        """No other vehicle, fault or move of the points has lately changed what its end is shown of the roads."""
        ground = vehicle.end.ground
        points, since = self.points[ground], self._clock.now - ground.clears_in_s
        own = self.vehicles.get(vehicle)
        is_alone = all(each is vehicle for each in self.vehicles) and not any(
            track.is_failing or (road != own and track.stirred_at > since)
            for road, track in self.tracks.items()
        )
        return is_alone and points.are_at_rest and not points.misreading


def throat(ground: Ground) -> list[GroundContact]:
    return [ground.contacts[name] for name in _THROAT if name in ground.contacts]


def _points(ground: Ground) -> set[str]:
    return {str(wire) for road in ground.end.roads for wire in ground.end.inputs.get(f"{road}_set", ())}


def _last_place_on_the_road(end: LaneEnd) -> LanePosition:
    return LanePosition.INNER if end.inner else LanePosition.JOINT
