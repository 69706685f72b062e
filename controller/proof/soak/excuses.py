"""What a station could know of each vehicle from its detectors, worked out from the ground alone.

No move is refused here. One that no controller could tell from something harmless leaves its vehicle with an
`Excuse`, and the checks then expect nothing of the stations for it.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from functools import partial
from math import inf
from typing import cast

from controller.bench.clock import Script
from controller.interlocking.notices import What
from controller.proof.soak.claims import Excuse
from controller.proof.soak.contacts import GroundContact
from controller.proof.soak.equipment import SlowDisk
from controller.proof.soak.ground import (
    DriverAuthority,
    Ground,
    LaneEnd,
    LanePosition,
    Section,
    Vehicle,
    news_travels_s,
)
from controller.proof.soak.roads import Roads
from controller.proof.soak.world import LOOK_S, World
from controller.station.runtime import POWER_GRACE_S

_MARGIN = 1.01
_BRINGS_A_MOVEMENT = (
    What.TRAIN_ON_LINE,
    What.PAPER_LINE_CLEAR_GIVEN,
    What.SHUNTING_ORDER_ISSUED,
    What.BLOCK_BACK_OBTAINED,
)
_SHUNT, _CONFUSION = "a shunt", "whatever else changes what the tracks show"


@dataclass
class _Departure:
    """Of a vehicle without authority, until it is known whether its station saw it go."""

    began_at: float
    alone_since: float = inf  # on the outer track, and clear of the inner
    gone_at: float = inf
    was_found: bool = False  # it has stood there long enough to be remembered across a gap in reading


@dataclass
class _Occupation:
    """Of one lane's end, since its tracks were last read as clear."""

    present: Counter[Hashable] = field(default_factory=Counter)
    causes: set[Hashable] = field(default_factory=set)
    is_orderly: bool = True  # only trains and shunts that keep the rules have been on them
    changes: int = 0
    changed_at: float = -inf
    began_at: float = inf
    came_from_the_section: bool = False  # the last vehicle did, and has not gone out again
    has_come_in: bool = False  # it is right inside the station
    departures: dict[Vehicle, _Departure] = field(default_factory=dict)


class Excuses:
    def __init__(self, world: World, judge: Callable[[Section], None]) -> None:
        self._world = world
        self._clock = world.clock
        self._judge = judge
        self._on = {end: _Occupation() for end in world.lane_ends}
        for roads in world.roads.values():
            roads.on_change = partial(self._roads_change, roads)

    def is_about_to_move(self, vehicle: Vehicle, place: LanePosition, *, enters: bool) -> None:
        end, was = vehicle.end, vehicle.place
        if vehicle.at is None:
            self._come(end, vehicle.name)
        if enters:
            self._enter(vehicle)
        if departure := self._on[end].departures.get(vehicle):
            self._follow(vehicle, departure, place)
        if any(track.is_stuck for track in end.tracks) and vehicle in end.lane.vehicles:
            self._excuse([vehicle], Excuse.STUCK)
        if end.receives and place < was and place < LanePosition.OUTER:
            self._come_in(vehicle)
        self._change(end, is_orderly=vehicle.is_orderly)
        roads = self._world.roads.get(end.ground.code)
        if roads and not (vehicle.is_orderly or roads.show_it_alone(vehicle)):
            self._confuse(end)
        on = self._on[end]
        on.came_from_the_section = was is LanePosition.SECTION or (on.came_from_the_section and not enters)
        on.has_come_in = on.came_from_the_section and place is LanePosition.STATION and end.receives
        if place in (LanePosition.STATION, LanePosition.SECTION):
            self._go(end, vehicle.name, settles_spots=vehicle.is_orderly)

    def stands(self, vehicle: Vehicle) -> None:
        end = vehicle.end
        if (departure := self._on[end].departures.get(vehicle)) and vehicle.place is LanePosition.OUTER:
            read_for_s = self._clock.now - max(departure.alone_since, end.read_from)
            is_found = read_for_s > seen_within_s(end.ground) and _is_on_disk(end.ground)
            departure.was_found |= is_found and not end.is_spot

    def turns(self, vehicle: Vehicle) -> None:
        if vehicle.end.is_spot and vehicle.at:
            self._confuse(vehicle.end)

    def parts(self, vehicle: Vehicle, part: Vehicle) -> None:
        end, on = vehicle.end, self._on[vehicle.end]
        if part.at:
            self._come(end, part.name)
            self._change(end, is_orderly=False)
        if part.at and part.left_by is end and part in end.lane.vehicles and not part.excuse:
            on.departures[part] = _Departure(self._clock.now, self._clock.now)
        elif part in end.lane.vehicles:
            self._excuse([part], Excuse.PARTED)

    def shunt_comes(self, end: LaneEnd) -> None:
        self._come(end, _SHUNT)
        self._change(end, is_orderly=True)
        self._gather_up(end)

    def shunt_goes(self, end: LaneEnd) -> None:
        self._gather_up(end)
        self._go(end, _SHUNT, settles_spots=False)

    def falls_falsely(self, contact: GroundContact) -> None:
        for end in self._world.ends_with(contact)[:1]:
            self._come(end, contact)
            self._change(end, is_orderly=False)

    def recovers(self, contact: GroundContact) -> None:
        for end in self._world.ends_with(contact)[:1]:
            self._change(end, is_orderly=False)
            self._go(end, contact, settles_spots=False)

    def flickers_clear(self, contact: GroundContact) -> None:
        """That can reverse the order in which two tracks clear. A train that keeps going shows both anyway."""
        for end in self._world.ends_with(contact):
            if not self._on[end].is_orderly:
                self._confuse(end)

    def sticks_at_clear(self, contact: GroundContact) -> None:
        for end in self._world.ends_with(contact):
            self._excuse((each for each in end.lane.vehicles if each.end is end and each.at), Excuse.STUCK)
            self._confuse(end)

    def goes_back_to_an_old_copy(self, ground: Ground) -> None:
        for end in ground.lane_ends:
            self._excuse((each for each in _without_authority(end) if each.left_by is end), Excuse.OLD_COPY)
            self._come(end, _CONFUSION)
            self._go(end, _CONFUSION, settles_spots=False)

    def stored(self, ground: Ground, event: str) -> None:
        if event == What.TRAIN_ARRIVED:
            self._clock.after(
                news_travels_s(ground), partial(self._hear_of_an_arrival, ground.far, self._clock.now)
            )
        elif event in _BRINGS_A_MOVEMENT and ground.inward.is_spot and not self._on[ground.inward].is_orderly:
            self._confuse(ground.inward)  # what touches a spot next is taken for that movement

    def _roads_change(self, roads: Roads, by: Vehicle | None) -> None:
        """The road that is set is each end's inner track."""
        for end in (end for ground in roads.grounds for end in ground.lane_ends):
            on = self._on[end]
            if (not on.is_orderly or (by and not by.is_orderly)) and not (by and by.name in on.causes):
                self._confuse(end)

    def _hear_of_an_arrival(self, sender: Ground, arrived_at: float) -> None:
        """What is still on the exit track cannot be the train, however closely it followed."""
        on, state = self._on[sender.outward], sender.state
        if state and state.peer and len(on.present) == 1 and self._clock.now > sender.outward.read_from:
            for vehicle, departure in on.departures.items():
                if (
                    vehicle.end is sender.outward
                    and vehicle.place is LanePosition.OUTER
                    and departure.began_at < arrived_at
                ):
                    on.causes = {vehicle.name}

    def _enter(self, vehicle: Vehicle) -> None:
        end, now = vehicle.end, self._clock.now
        if vehicle.authority is not DriverAuthority.NONE:
            return
        self._on[end].departures[vehicle] = _Departure(now)
        stirred_at = end.outer.stirred_at if end.outer else -inf
        if vehicle.has_been_out and not end.read_from <= stirred_at < now - end.ground.clears_in_s:
            self._confuse(end)  # it came in so lately that the outer track has not shown clear

    def _follow(self, vehicle: Vehicle, departure: _Departure, place: LanePosition) -> None:
        if place < LanePosition.OUTER:
            departure.alone_since, departure.was_found = inf, False
        elif vehicle.place < LanePosition.OUTER:
            departure.alone_since = self._clock.now
        if place is LanePosition.SECTION:
            departure.gone_at = min(departure.gone_at, self._clock.now)
        self._excuse([vehicle], self._cover(vehicle.end))

    def _cover(self, end: LaneEnd) -> Excuse | None:
        """Something that these detectors do not show, or have every reason to show."""
        ground = end.ground
        if ground.by_word or end.outer is None:
            return Excuse.UNREAD
        if end.is_spot and not end.sends:
            return Excuse.SPOTS
        is_blocked = any(What.LINE_BLOCK_REMOVED in each.lets_past for each in ground.section.grounds)
        at_a_hut = self._world.stations[ground.code] if ground.is_hut else []
        if is_blocked or (ground.lets_past and not end.receives) or any(each.lets_past for each in at_a_hut):
            return Excuse.AT_WORK
        others = [each for each in end.sharers if each.ground is not ground and not ground.is_hut]
        if any(each.ground.lets_past or (each.sends and _may_send(each.ground)) for each in others):
            return Excuse.JUNCTION
        return None

    def _come_in(self, vehicle: Vehicle) -> None:
        end = vehicle.end
        if vehicle not in end.lane.vehicles:
            return
        if not (vehicle in end.lane.trains or vehicle.is_known_at(end.ground)):
            for each in [end] if end.ground.is_hut else end.sharers:
                self._take_for_an_arrival(each, vehicle)
        if end.ground.lets_past:
            self._gather_up(end, vehicle)

    def _gather_up(self, end: LaneEnd, by: Vehicle | None = None) -> None:
        for each in end.sharers:
            self._excuse((other for other in _without_authority(each) if other is not by), Excuse.AT_WORK)

    def _take_for_an_arrival(self, end: LaneEnd, vehicle: Vehicle | None = None) -> None:
        if not end.receives:
            return
        causes = () if end.is_spot else self._on[end].causes
        leaving = [each for each in end.lane.vehicles if each.left_by is end and each.name in causes]
        others = (each for each in end.lane.vehicles if each is not vehicle and each not in leaving)
        self._excuse(others, Excuse.MISTAKEN)
        for sender in (each.ground for each in end.lane.ends if each.sends):
            if sender.is_falsely_shown_gone and not sender.signal_off:
                sender.may_pass_until = -inf  # his train has left and arrived, for all that any input shows

    def _come(self, end: LaneEnd, cause: Hashable) -> None:
        for each in end.sharers:
            on = self._on[each]
            on.present[cause] += 1
            on.causes.add(cause)
            on.began_at = min(on.began_at, self._clock.now)

    def _change(self, end: LaneEnd, *, is_orderly: bool) -> None:
        for ground in self._world.stations[end.ground.code]:
            ground.has_seen_one_in = False  # it may be going on, or back
        for each in end.sharers:
            on = self._on[each]
            on.changes, on.changed_at = on.changes + 1, self._clock.now
            on.is_orderly &= is_orderly
            if len(on.causes) > 1 and not on.is_orderly:
                self._take_for_an_arrival(each)

    def _confuse(self, end: LaneEnd) -> None:
        self._come(end, _CONFUSION)
        self._change(end, is_orderly=False)
        self._go(end, _CONFUSION, settles_spots=False)

    def _go(self, end: LaneEnd, cause: Hashable, *, settles_spots: bool) -> None:
        for each in end.sharers:
            on = self._on[each]
            on.present -= Counter([cause])
            on.changes += 1
            if not on.present:
                self._clock.play(self._read_as_clear(each, on.changes, settles_spots))

    def _read_as_clear(self, end: LaneEnd, changes: int, settles_spots: bool) -> Script:
        on = self._on[end]
        yield end.ground.clears_in_s
        while on.changes == changes and not (self._clock.now > end.read_from and _is_on_disk(end.ground)):
            yield LOOK_S
        if on.changes != changes:
            return
        for vehicle, departure in on.departures.items():
            if vehicle in end.lane.vehicles and vehicle.left_by is end:
                if len(on.causes) > 1:
                    self._excuse([vehicle], Excuse.SPOTS if end.is_spot else Excuse.TOGETHER)
                self._excuse([vehicle], self._cover(end))
                first_read = on.began_at if end.is_spot else departure.alone_since
                self._clock.play(self._realise(vehicle, end, departure, first_read))
        if on.has_come_in and len(on.causes) == 1 and end.read_from < on.began_at:
            self._see_it_in(end.ground, on.began_at)
        on.departures, on.began_at, on.came_from_the_section, on.has_come_in = {}, inf, False, False
        # Spots show nothing of what may be between them, so only a train that goes right over sets them right.
        if settles_spots or not end.is_spot:
            on.causes, on.is_orderly = set(), True

    def _see_it_in(self, ground: Ground, came_at: float) -> None:
        """It stands there if the station has one line, and has used the Line Clear for which a signal was off."""
        sender, beyond = ground.far, ground.beyond
        if ground.by_word:
            return
        if beyond and beyond.standing and not (ground.lets_past or ground.section.lost):
            ground.has_seen_one_in = all(self._on[end].changed_at < came_at for end in beyond.lane_ends)
        if sender.obtained_at < sender.signalled_at < came_at:
            sender.spent_at = min(sender.spent_at, self._clock.now)

    def _realise(self, vehicle: Vehicle, end: LaneEnd, departure: _Departure, first_read: float) -> Script:
        """A station may wait to see whether it was a hand, or the detectors' supply failing."""
        ground = end.ground
        stays_s = (
            ground.end.stray_delay + ground.end.clear_delay if ground.end.stray_delay and end.sends else 0
        )
        yield seen_within_s(ground)
        while not _is_on_disk(ground) and end.read_from < inf:
            yield LOOK_S
        if (
            vehicle not in end.lane.vehicles
            or vehicle.left_by is not end
            or vehicle in self._on[end].departures
        ):
            return
        if end.read_from > first_read and not departure.was_found:
            self._excuse([vehicle], Excuse.UNREAD)
        elif departure.gone_at - departure.alone_since < stays_s:
            self._excuse([vehicle], Excuse.BRIEF)
        elif not vehicle.excuse:
            vehicle.seen_at = self._clock.now
            self._world.movements["seen to go out without authority"] += 1
            self._world.tell(ground, f"{ground.code} must know by now of {vehicle.name}")
            self._judge(ground.section)
            yield _MARGIN * news_travels_s(ground)
            self._judge(ground.section)

    def _excuse(self, vehicles: Iterable[Vehicle], excuse: Excuse | None) -> None:
        for vehicle in vehicles:
            if excuse and not vehicle.excuse:
                vehicle.excuse = excuse
                vehicle.end.ground.section.failed = vehicle.end.ground.section.overrun = True
                self._world.movements[f"excused: {excuse}"] += 1
                self._world.tell(vehicle.end.ground, f"{vehicle.name} is excused: {excuse}")


def _without_authority(end: LaneEnd) -> list[Vehicle]:
    return [each for each in end.lane.vehicles if each.authority is DriverAuthority.NONE]


def _may_send(ground: Ground) -> bool:
    return bool(ground.unused_authority) or ground.driver_may_pass


def _is_on_disk(ground: Ground) -> bool:
    return cast(SlowDisk, ground.host.disk).is_up_to_date


def seen_within_s(ground: Ground) -> float:
    return 1.1 * ((ground.end.stray_delay or POWER_GRACE_S) + ground.end.clear_delay)
