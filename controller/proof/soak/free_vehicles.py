"""Vehicles that obey nobody. Each may stop, reverse or part anywhere, and none asks what a station shows."""

from controller.bench.clock import Script
from controller.proof.soak.excuses import Excuses
from controller.proof.soak.ground import Ground, LaneEnd, LanePosition, Vehicle
from controller.proof.soak.rails import Rails
from controller.proof.soak.world import LOOK_S, World

_MOST_AT_ONCE = 6  # beyond that none parts, or their number could grow without end
_WHIMS = (0, 0, 0.1, 0.3)  # the chance that a vehicle reverses at each stride
_STOPS = (0.1, 0.3, 0.7)  # or that it stops for long
_PARTS = 0.03
_TAKEN_OFF = 0.15
_ROLLS_UNWATCHED = 0.15  # the chance that a vehicle sets off as a station stops seeing
# Places in the section that it leaves, and in the one that it enters. A hut's two overlaps are one length of line,
# and each arrival track lies in the other section.
_THROUGH_A_HUT = (
    (LanePosition.SECTION, LanePosition.STATION),
    (LanePosition.SECTION, LanePosition.INNER),
    (LanePosition.OUTER, LanePosition.JOINT),
    (LanePosition.OUTER, LanePosition.OUTER),
    (LanePosition.JOINT, LanePosition.OUTER),
    (LanePosition.INNER, LanePosition.SECTION),
    (LanePosition.STATION, LanePosition.SECTION),
)
_ON_ONE_TRACK = {LanePosition.INNER: LanePosition.STATION, LanePosition.JOINT: LanePosition.OUTER}


class FreeVehicles:
    def __init__(self, world: World, rails: Rails, excuses: Excuses) -> None:
        self.number = 0
        self._world = world
        self._rails = rails
        self._excuses = excuses
        self._dice = world.dice
        self._clock = world.clock

    def roll_out(self, end: LaneEnd, stops: float = 0) -> None:
        """From a station. Nothing stands at a block hut, so there it comes from the station before."""
        while end.ground.is_hut:
            end = _other_end(_through_the_hut(end))
        beyond = end.ground.beyond
        if standing := beyond and (end.ground.standing or beyond.standing):
            standing.popleft()
        self._clock.play(self._roam([Vehicle(end, self._rails.new_name("wagon"))], -1, stops))

    def roll_away(self, ground: Ground) -> Script:
        self._world.note_fault(ground, "vehicle rolls away")
        self.roll_out(self._dice.choice(ground.lane_ends))
        yield self._world.a_while(ground)

    def may_roll_away(self, ground: Ground) -> None:
        if self._world.by_chance(_ROLLS_UNWATCHED):
            self._clock.play(self.roll_away(ground))

    def part_from(self, vehicle: Vehicle, *, outwards: bool) -> None:
        self.let_go(self._part([vehicle])[0], outwards=outwards)

    def leave_behind(self, end: LaneEnd) -> None:
        self.let_go(self._rails.leave_behind(end, self._rails.new_name("wagon")), outwards=True)

    def let_go(self, vehicle: Vehicle, *, outwards: bool) -> None:
        """`outwards` is away from the station of the end at which it is."""
        self._clock.play(self._roam([vehicle], -1 if outwards else 1))

    def _part(self, halves: list[Vehicle]) -> list[Vehicle]:
        name = self._rails.new_name("wagon")
        self._world.tell(halves[0].end.ground, f"{name} parts from {halves[0].name}")
        self._world.movements["partings"] += 1
        return [self._rails.part(each, name) for each in halves]

    def _roam(self, halves: list[Vehicle], heading: int, stops: float = 0) -> Script:
        """`halves` has a second vehicle, for the section beyond, while it passes a hut. A heading of 1 is inwards."""
        world, dice = self._world, self._dice
        whim, stops = dice.choice(_WHIMS), stops or dice.choice(_STOPS)
        self.number += 1
        halves[0].is_orderly = False
        has_moved = False
        while True:
            vehicle = halves[0]
            self._disturb(vehicle.end)
            is_in_the_section = vehicle.place is LanePosition.SECTION and not any(each.at for each in halves)
            if vehicle.place is not LanePosition.STATION:
                yield from self._pause(halves, is_long=world.by_chance(0.85 if is_in_the_section else stops))
                if is_in_the_section and dice.random() < _TAKEN_OFF:
                    self._rails.take_off(vehicle)
                    break
                if self.number < _MOST_AT_ONCE and world.by_chance(_PARTS):
                    self._clock.play(self._roam(self._part(halves), dice.choice((1, -1))))
                if world.by_chance(whim if has_moved else 0.3):
                    heading = -heading
                    for each in halves:
                        self._excuses.turns(each)
            if is_in_the_section and heading < 0:
                vehicle.end, heading = _other_end(vehicle.end), 1
            halves, heading = self._stride(halves, heading)
            has_moved = True
            if len(halves) == 1 and halves[0].place is LanePosition.STATION:
                if beyond := halves[0].end.ground.beyond:
                    beyond.standing.append(self._clock.now)
                break
        self.number -= 1

    def _disturb(self, end: LaneEnd) -> None:
        """A suspension of any section that it may touch is no false alarm."""
        grounds = [each.ground for each in end.sharers]
        grounds += self._world.stations[end.ground.code] if end.ground.end.roads else []
        for ground in (*grounds, *(each.beyond for each in grounds if each.beyond)):
            ground.section.failed = ground.section.overrun = True

    def _pause(self, halves: list[Vehicle], *, is_long: bool) -> Script:
        world, dice = self._world, self._dice
        yield dice.uniform(0.01, dice.choice((0.1, 3 * halves[0].end.ground.end.clear_delay + 0.1)))
        longest_s = 2 * world.release_s if dice.random() < 0.03 else dice.choice((6, 15))
        until = self._clock.now + dice.uniform(2, longest_s) * is_long
        while world.is_faulty and self._clock.now < until:
            yield LOOK_S
            for each in halves:
                self._excuses.stands(each)

    def _stride(self, halves: list[Vehicle], heading: int) -> tuple[list[Vehicle], int]:
        vehicle, end = halves[0], halves[0].end
        if end.ground.is_hut and len(halves) == 1:
            halves = [vehicle, Vehicle(_through_the_hut(end), vehicle.name, is_orderly=False)]
        route = _route([each.end for each in halves])
        places = route[route.index(tuple(each.place for each in halves)) + heading]
        for each, place in sorted(zip(halves, places, strict=True), key=lambda move: move[1] < move[0].place):
            if place is not each.place:
                self._disturb(each.end)
                at = each.end
                where = f"{at.ground.code}'s {'exit, ' * (not at.receives)}{place.name.lower()}"
                self._world.tell(at.ground, f"{each.name} moves: {where}")
                self._rails.move(each, place)
        if len(halves) > 1 and places == route[-1]:
            return halves[1:], -1
        return (halves[:1] if places == route[0] else halves), heading


def _route(ends: list[LaneEnd]) -> list[tuple[LanePosition, ...]]:
    """From the section inwards."""
    if len(ends) == 1:
        return [(place,) for place in reversed(ends[0].places)]
    route = (
        tuple(
            place if end.receives else _ON_ONE_TRACK.get(place, place)
            for end, place in zip(ends, places, strict=True)
        )
        for places in _THROUGH_A_HUT
    )
    return list(dict.fromkeys(route))


def _other_end(end: LaneEnd) -> LaneEnd:
    return next(each for each in end.lane.ends if each is not end)


def _through_the_hut(end: LaneEnd) -> LaneEnd:
    beyond = end.ground.beyond or end.ground
    return beyond.outward if end.receives else beyond.inward
