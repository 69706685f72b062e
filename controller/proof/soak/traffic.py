"""Drivers and shunters. They move on any authority that they have been shown, at the worst moment too."""

from collections.abc import Mapping
from functools import partial
from math import inf

from controller.bench.clock import Script
from controller.interlocking.state import BLOCK_SECTION, OUTSIDE_STATION, TRAIN_COMING, Zone
from controller.layout.model import StationClass
from controller.proof.soak.excuses import Excuses
from controller.proof.soak.free_vehicles import FreeVehicles
from controller.proof.soak.ground import DriverAuthority, Ground, LanePosition, Vehicle
from controller.proof.soak.observer import Observer
from controller.proof.soak.rails import Rails
from controller.proof.soak.road_observer import RoadObserver
from controller.proof.soak.roads import Roads
from controller.proof.soak.world import LOOK_S, World

_LAST_MOMENT = 0.9999
_NEXT_DRIVER_S = 5.0
_PILOT_S = 5.0  # how long a train waits for a Home that it is not likely to get
_FOLLOWED = 0.05  # the chance that something rolls out close behind a train


class Traffic:
    def __init__(
        self,
        world: World,
        observer: Observer,
        rails: Rails,
        excuses: Excuses,
        free: FreeVehicles,
        road_observers: Mapping[str, RoadObserver],
    ) -> None:
        self._world = world
        self._observer = observer
        self._rails = rails
        self._excuses = excuses
        self._free = free
        self._road_observers = road_observers
        self._dice = world.dice
        self._clock = world.clock
        self._shunters: set[Ground] = set()

    def watch_signal(self, ground: Ground) -> None:
        is_off, now = ground.port.commanded["lss_off"], self._clock.now
        if is_off == ground.signal_off:
            return
        ground.signal_off = is_off
        if is_off:
            self._observer.signal_cleared(ground)
            ground.may_pass_until, ground.signalled_at = inf, now
            ground.came_in = ground.came_in and not ground.site.single
            ground.far.came_in = False
            self.call_driver(ground)
        elif ground.driver_may_pass:
            ground.may_pass_until = now + self._world.release_s
            if not ground.is_hut and self._world.by_chance(0.6):
                share = self._dice.choice((_LAST_MOMENT, self._dice.random(), self._dice.random() / 100))
                self._clock.after(share * self._world.release_s, partial(self._start_late, ground))

    def call_driver(self, ground: Ground) -> None:
        if not ground.is_hut:
            self._clock.play(self._get_ready(ground, ground.signalled_at))

    def call_shunter(self, ground: Ground) -> None:
        if ground.order in OUTSIDE_STATION and ground not in self._shunters:
            self._clock.play(self._shunt(ground))

    def _get_ready(self, ground: Ground, signalled_at: float) -> Script:
        is_slow = self._world.by_chance(0.5 if ground.ticket else self._world.slow_starts)
        yield self._dice.uniform(0.001, 8 if is_slow else 0.2)
        while ground.signalled_at == signalled_at and (
            ground.signal_off or ground.ticket or ground.may_go_on_the_token
        ):
            if self._start(ground, late=False):
                return
            yield LOOK_S

    def _offer_to_the_next_driver(self, ground: Ground, signalled_at: float) -> None:
        """The signal has stayed off behind a train that no detector saw."""
        if ground.signal_off and ground.signalled_at == signalled_at:
            ground.may_pass_until = inf
            self.call_driver(ground)

    def _start_late(self, ground: Ground) -> None:
        self._start(ground, late=True)

    def _start(self, ground: Ground, *, late: bool, name: str = "") -> bool:
        sends_on = ground.beyond and not ground.is_hut
        if sends_on and not ground.standing:
            return False
        roads = self._world.roads.get(ground.code)
        road = self._road_to_leave(roads, ground) if roads else ""
        if roads and not (road and roads.has_a_train(ground, road)):
            return False
        if (authority := ground.use_authority(late=late)) is DriverAuthority.NONE:
            return False
        if sends_on:
            ground.standing.popleft()
        train = Vehicle(ground.outward, name or self._rails.new_name("train"))
        if roads:
            roads.start(train, road)
        self._clock.play(self._journey(train, authority))
        return True

    def _road_to_leave(self, roads: Roads, ground: Ground) -> str:
        if not ground.ticket:
            return roads.starters.get(ground, "") if ground.driver_may_pass else ""
        possible = [road for road in ground.end.roads if roads.lies_for(ground, road)]
        return self._dice.choice(possible) if possible and roads.is_safe_at_sight(ground) else ""

    def _stride(self, ground: Ground) -> float:
        slow = ground.dirty or self._world.by_chance(0.03)
        return self._dice.uniform(0.01, 4 * ground.end.clear_delay + 0.1 if slow else 0.1)

    def _goes_astray(self, train: Vehicle, *, outwards: bool) -> bool:
        """Or it goes on, perhaps without a part of itself."""
        world, end = self._world, train.end
        if (end.ground.is_hut and train.at) or not world.by_chance(world.wandering / 3):
            return False
        if self._dice.random() < 0.5:
            world.tell(end.ground, f"{train.name} goes astray")
            self._free.let_go(train, outwards=outwards)
            return True
        self._free.part_from(train, outwards=outwards)
        return False

    def _journey(self, train: Vehicle, authority: DriverAuthority) -> Script:
        world, origin, far = self._world, train.origin, train.origin.far
        for place in train.end.places[1:]:
            self._rails.move(train, place, authority)
            if train.left_by and train.at:
                if self._goes_astray(train, outwards=True):
                    return
                if world.by_chance(_FOLLOWED):
                    self._free.roll_out(train.end, stops=0.7)
                yield self._stride(origin)
        if train.excuse and origin.signal_off and origin.signalled_at == train.signalled_at:
            self._clock.after(
                _NEXT_DRIVER_S, partial(self._offer_to_the_next_driver, origin, train.signalled_at)
            )
        turns_back = not origin.is_hut and world.by_chance(0.02)
        train.end = origin.outward if turns_back else far.inward
        # A long run leaves time for a restart, a time release and paper working, with the train still out.
        longest = 10 if world.by_chance(0.03) or authority is not DriverAuthority.SIGNAL else 0.3
        yield self._dice.uniform(0.05, longest)
        if world.by_chance(0.15 if authority is not DriverAuthority.SIGNAL else 0.002):
            until = self._clock.now + 2 * world.release_s
            while world.is_faulty and self._clock.now < until:
                yield 1.0
        gives_up_at = self._clock.now + patience_s(world)
        while not self._goes_astray(train, outwards=False):
            at = train.end.ground
            if (
                _has_the_road(train, at)
                and self._can_be_received(train, at)
                and self._passes_the_home(train, at, gives_up_at)
            ):
                yield from (
                    self._come_in(train, at) if train.end.receives else self._set_back_wrong_line(train)
                )
                return
            if at is origin and not _has_the_road(train, at):
                train.end = far.inward
            train.stranded = train.end.ground.is_hut and self._clock.now > gives_up_at
            if train.stranded and not any(ground.in_use for ground in origin.section.grounds):
                train.end = origin.outward
                self._rails.take_off(train)
                return
            yield LOOK_S

    def _can_be_received(self, train: Vehicle, at: Ground) -> bool:
        """The signaller looks first. One who is careless does not wait for Train On Line."""
        state, rear = at.state, train.origin.beyond
        if (
            rear
            and rear.is_hut
            and any(each.name == train.name and each.at is rear for each in rear.coming.vehicles)
        ):
            return False  # its tail is still passing the hut
        inside = at.contacts.get("arrival_clear")
        if (
            inside
            and not inside.has_failed_open
            and self._clock.now <= inside.stirred_at + at.end.clear_delay
        ):
            return False  # the train before has hardly drawn clear
        is_wrong_line = at is train.origin and not at.site.single
        order = at.order or (state and state.forms.order)
        is_inside = order in (Zone.STATION, Zone.LIMIT) and at.site.station_class is StationClass.B
        if order and not is_inside and (is_wrong_line or order is not Zone.ADVANCE):
            return False
        is_expected = at is train.origin or train.excuse or (state and state.coming in TRAIN_COMING)
        return bool(is_expected) or not at.in_use or self._world.by_chance(0.3)

    def _passes_the_home(self, train: Vehicle, at: Ground, gives_up_at: float) -> bool:
        if roads := self._world.roads.get(at.code):
            return self._has_the_signal(train, at, roads) or self._is_piloted(train, at, roads, gives_up_at)
        if not (at.is_hut and at.beyond):
            return True
        return self._start(at.beyond, late=self._world.by_chance(0.02), name=train.name)

    def _has_the_signal(self, train: Vehicle, at: Ground, roads: Roads) -> bool:
        """A driver who has seen it may take his time, and is then too close to stop."""
        is_off = train.end.receives and at.port.commanded["home_off"] and at.port.relays["home_off"]
        if is_off and roads.homes[at].train is not train:
            is_far = self._world.by_chance(max(0.4, self._world.slow_starts))
            roads.homes[at].train = train
            roads.homes[at].reached_at = self._clock.now + self._dice.uniform(0, 15) * is_far
        seen = roads.homes[at] if is_off else roads.driver_at_home(at)
        if not seen or seen.train is not train or self._clock.now < seen.reached_at:
            return False
        self._world.movements["came in on the Home" if is_off else "came in too close to stop"] += 1
        roads.homes[at].train = None
        return True

    def _is_piloted(self, train: Vehicle, at: Ground, roads: Roads, gives_up_at: float) -> bool:
        if train.excuse or not (at.in_use and train.end.receives):
            gives_up_at += _PILOT_S - patience_s(self._world)
        lie = roads.points[at].lie
        if self._clock.now > gives_up_at and roads.is_safe_at_sight(at) and roads.tracks[lie].holds:
            self._world.movements["piloted in"] += 1
            train.was_piloted = True
        return train.was_piloted

    def _come_in(self, train: Vehicle, at: Ground) -> Script:
        move = partial(self._rails.move, train)
        self._world.tell(at, f"{train.name} is coming in at {at.code}")
        at.occupy("home_on")
        move(LanePosition.OUTER)
        if at.end.roads and not any(track.misread_at == inf for track in train.end.tracks):
            self._road_observers[at.code].train_is_past_the_home(at)
        yield self._stride(at)
        at.vacate("home_on")
        if not (train.end.is_spot or at.is_hut or at.end.roads) and self._world.by_chance(0.02):
            self._world.tell(at, f"{train.name} sets back out of {at.code}, and comes again")
            for place in (LanePosition.JOINT, LanePosition.OUTER, LanePosition.SECTION, LanePosition.OUTER):
                move(place)
                yield 2 * at.end.clear_delay + 0.1
        move(LanePosition.JOINT)
        if self._goes_astray(train, outwards=False):
            return
        yield self._stride(at)
        move(LanePosition.INNER)
        if self._goes_astray(train, outwards=False):
            return
        if at.beyond and not at.is_hut:
            at.beyond.standing.append(self._clock.now)
        at.occupy("reception_clear")
        yield self._stride(at)
        move(LanePosition.STATION)
        at.vacate("reception_clear")

    def _set_back_wrong_line(self, train: Vehicle) -> Script:
        train.origin.section.failed = True
        self._rails.move(train, LanePosition.OUTER)
        yield self._stride(train.origin)
        self._rails.move(train, LanePosition.STATION)

    def _shunt(self, ground: Ground) -> Script:
        self._shunters.add(ground)
        while ground.order in OUTSIDE_STATION:
            yield self._dice.uniform(0.001, 0.3)
            is_crossed = any(
                train.at is ground for train in (*ground.going.vehicles, *ground.coming.vehicles)
            )
            if roads := self._world.roads.get(ground.code):
                is_crossed |= not roads.is_safe_at_sight(ground)
            if ground.order in OUTSIDE_STATION and not is_crossed:
                yield from self._out_and_back(ground)
                yield self._dice.uniform(1, 4) + 2 * ground.end.clear_delay
        self._shunters.remove(ground)

    def _out_and_back(self, ground: Ground) -> Script:
        world, ahead = self._world, ground.order is Zone.ADVANCE
        track = ground.exit if ahead else "overlap_clear"
        world.tell(ground, f"a shunt leaves {ground.code}: {ground.order}")
        world.movements["shunts"] += 1
        end = ground.outward if ahead else ground.inward
        self._excuses.shunt_comes(end)
        ground.shunt_out = True
        ground.occupy(track)
        ground.count_axles()
        self._observer.judge(ground.section)
        yield self._stride(ground)
        if ground.order in BLOCK_SECTION:
            self._excuses.shunt_goes(end)
            ground.vacate(track)
            if world.by_chance(world.wandering):
                self._free.leave_behind(end)
            yield self._dice.uniform(0.1, 4)
            self._excuses.shunt_comes(end)
            ground.occupy(track)
            yield self._stride(ground)
        # It comes back as a train would, and may be taken for one. At a double-line hut that would take it on ahead.
        inner = [] if ahead or (ground.is_hut and not ground.site.single) else ["arrival_clear"]
        for each in inner:
            ground.occupy(each)
        for each in (track, *inner):
            yield self._stride(ground)
            ground.vacate(each)
        self._excuses.shunt_goes(end)
        ground.shunt_out = False
        ground.count_axles()
        world.tell(ground, f"the shunt is back in {ground.code}")


def _has_the_road(train: Vehicle, at: Ground) -> bool:
    """No train overtakes another, or sets back through one."""
    in_order = [each for each in train.end.lane.vehicles if each.left_by is train.left_by]
    return train is in_order[-1 if at is train.origin else 0]


def patience_s(world: World) -> float:
    """How long a train is kept at a station that only passes trains on, before it is taken off."""
    return 2 * world.release_s + 60
