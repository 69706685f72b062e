"""Every move of every vehicle: the detectors that it works, and the lane that it joins or leaves."""

from collections.abc import Callable
from dataclasses import replace
from itertools import count
from math import inf

from controller.proof.soak.excuses import Excuses
from controller.proof.soak.ground import DriverAuthority, Ground, LaneEnd, LanePosition, Vehicle
from controller.proof.soak.observer import Observer
from controller.proof.soak.world import World


class Rails:
    def __init__(
        self, world: World, observer: Observer, excuses: Excuses, say_departed: Callable[[Ground], None]
    ) -> None:
        self.passed = 0
        self._world = world
        self._observer = observer
        self._excuses = excuses
        self._say_departed = say_departed
        self._numbers = count(1)

    def new_name(self, kind: str) -> str:
        return f"{kind} {next(self._numbers)}"

    def move(self, vehicle: Vehicle, place: LanePosition, authority: DriverAuthority | None = None) -> None:
        """To the next place either way. Unless it is given one, it enters the lane on any authority that is out."""
        end, was = vehicle.end, vehicle.place
        was_in = vehicle in end.lane.vehicles
        enters = not was_in and end.is_in_the_lane(place)
        if enters:
            is_signalled = end.sends and authority is None
            self._enter(vehicle, end.ground.use_authority(late=True) if is_signalled else authority)
        self._excuses.is_about_to_move(vehicle, place, enters=enters)
        vehicle.place = place
        if was_in and place < LanePosition.JOINT:
            self._leave_the_lane(vehicle, "pushed back" if end is vehicle.left_by else "")
        if (
            enters
            and end.ground.by_word
            and vehicle.authority not in (DriverAuthority.NONE, DriverAuthority.TICKET)
        ):
            self._say_departed(end.ground)
        before, after = end.tracks_under(was), end.tracks_under(place)
        for track in after:
            if track not in before:
                track.open()
        if roads := self._world.roads.get(end.ground.code):
            roads.follow(vehicle)
        for track in before:
            if track not in after:
                track.close()
        if enters:
            end.ground.count_axles()
            self._observer.judge(end.ground.section)

    def part(self, vehicle: Vehicle, name: str) -> Vehicle:
        end = vehicle.end
        part = replace(vehicle, name=name, is_orderly=False, authority=DriverAuthority.NONE, seen_at=inf)
        part.may_be_the_train = part.stranded = False
        if vehicle in end.lane.vehicles:
            end.lane.vehicles.append(part)
        self._excuses.parts(vehicle, part)
        for track in end.tracks_under(part.place):
            track.open()
        if (roads := self._world.roads.get(end.ground.code)) and vehicle in roads.vehicles:
            roads.put_on(part, roads.vehicles[vehicle])
        end.ground.count_axles()
        return part

    def leave_behind(self, end: LaneEnd, name: str) -> Vehicle:
        """From a shunt that is in the section."""
        wagon = Vehicle(end, name, LanePosition.SECTION, is_orderly=False, left_by=end)
        end.lane.vehicles.append(wagon)
        self._excuses.parts(wagon, wagon)
        end.ground.count_axles()
        return wagon

    def take_off(self, vehicle: Vehicle) -> None:
        self._leave_the_lane(vehicle, "taken off")

    def _enter(self, vehicle: Vehicle, authority: DriverAuthority | None) -> None:
        end, ground = vehicle.end, vehicle.end.ground
        vehicle.left_by, vehicle.authority = end, authority or DriverAuthority.NONE
        vehicle.left_at = self._world.clock.now
        vehicle.signalled_at, vehicle.seen_at, vehicle.excuse = ground.signalled_at, inf, None
        is_expected = end.sends and bool(ground.unused_authority or ground.rolled_back)
        vehicle.may_be_the_train = is_expected or vehicle.authority is not DriverAuthority.NONE
        if vehicle.may_be_the_train:  # whatever came in before it left is not the train to be reported
            for each in end.lane.ends:
                each.ground.came_in &= not each.receives
        self._world.tell(ground, f"{vehicle.name} leaves {ground.code} {vehicle.authority.value}")
        if vehicle.authority is not DriverAuthority.SIGNAL:
            self._world.movements[f"left {vehicle.authority.value}"] += 1
        self._observer.train_enters(vehicle)
        end.lane.vehicles.append(vehicle)

    def _leave_the_lane(self, vehicle: Vehicle, otherwise: str) -> None:
        origin, at, lane = vehicle.origin, vehicle.end.ground, vehicle.end.lane
        self._world.tell(at, f"{vehicle.name} is {otherwise or 'in'} at {at.code}")
        lane.vehicles.remove(vehicle)
        lane.emptied_at, vehicle.has_been_out = self._world.clock.now, True
        at.count_axles()
        at.token_is_here |= origin.token and vehicle.authority not in (
            DriverAuthority.NONE,
            DriverAuthority.TICKET,
        )
        is_the_train = vehicle.may_be_the_train and not any(
            each.may_be_the_train and each.left_at > vehicle.left_at for each in lane.vehicles
        )
        at.came_in |= is_the_train and vehicle.end.receives and vehicle.place is not LanePosition.SECTION
        if vehicle.authority is DriverAuthority.NONE:
            return
        if otherwise:
            self._world.movements[otherwise] += 1
            return
        self.passed += 1
        if vehicle.authority is DriverAuthority.SIGNAL and not vehicle.was_piloted:
            origin.proved_at = max(origin.proved_at, vehicle.signalled_at)
