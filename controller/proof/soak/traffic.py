"""Drivers and shunters. They move on any authority that they have been shown, at the worst moment too."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from math import inf

from controller.bench.clock import Script
from controller.interlocking.state import BLOCK_SECTION, OUTSIDE_STATION, TRAIN_COMING, Zone
from controller.layout.model import Detectors, StationClass
from controller.proof.soak.observer import Observer
from controller.proof.soak.world import Authority, Ground, SoakTrain, World, news_travels_s, seen_within_s

LOOK_S = 0.3  # how often someone who is waiting looks again
_LAST_MOMENT = 0.9999


class Traffic:
    def __init__(self, world: World, observer: Observer, say_departed: Callable[[Ground], None]) -> None:
        self.passed = 0
        self.movements: Counter[str] = Counter()
        self._world = world
        self._observer = observer
        self._say_departed = say_departed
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

    def overrun(self, ground: Ground) -> None:
        """At a block hut it is the train that is waiting at the Home, when it next looks."""
        if not ground.is_hut:
            self._start(ground, late=True)

    def _get_ready(self, ground: Ground, signalled_at: float) -> Script:
        yield self._dice.uniform(0.001, 8 if self._world.by_chance(self._world.slow_starts) else 0.2)
        while ground.signalled_at == signalled_at and (
            ground.signal_off or ground.ticket or _may_go_on_the_token(ground)
        ):
            if self._start(ground, late=False):
                return
            yield LOOK_S

    def _start_late(self, ground: Ground) -> None:
        self._start(ground, late=True)

    def _start(self, ground: Ground, *, late: bool) -> bool:
        if ground.signal_off and ground.driver_may_pass and ground.port.relays["lss_off"]:
            authority = Authority.SIGNAL
        elif _may_go_on_the_token(ground):
            authority = Authority.TOKEN
        elif ground.ticket:
            authority = Authority.TICKET
        elif late and ground.driver_may_pass:
            authority = Authority.LATE
        elif (
            ground.is_reckless
            and not (ground.driver_may_pass or ground.lets_past or self._world.shares_an_open_exit(ground))
            and ground.would_see_a_train_leave
        ):
            authority = Authority.NONE
        else:
            return False
        if ground.beyond and not ground.is_hut:
            if not ground.standing:
                return False
            ground.standing.popleft()
        if authority is Authority.TICKET:
            ground.ticket = False
        elif authority is Authority.NONE:
            self._passed_at_on(ground)
        else:
            ground.may_pass_until, ground.token_is_here = -inf, False
        self._clock.play(self._journey(ground, authority))
        return True

    def _passed_at_on(self, ground: Ground) -> None:
        ground.is_reckless = False
        ground.section.failed = ground.section.overrun = True
        self._world.faults["signal passed at ON"] += 1
        for delay in (seen_within_s(ground), seen_within_s(ground) + news_travels_s(ground)):
            self._clock.after(1.001 * delay, partial(self._observer.judge, ground.section))

    def _stride(self, ground: Ground) -> float:
        slow = ground.dirty or self._world.by_chance(0.03)
        return self._dice.uniform(0.01, 4 * ground.end.clear_delay + 0.1 if slow else 0.1)

    def _journey(self, origin: Ground, authority: Authority) -> Script:
        world, far = self._world, origin.far
        follows = authority is Authority.NONE and any(train.origin is origin for train in origin.going.trains)
        train = SoakTrain(origin, authority, origin.signalled_at, self._clock.now, follows)
        yield from self._leave(train)
        turns_back = not origin.is_hut and world.by_chance(0.02)
        at = origin if turns_back else far
        # A long run leaves time for a restart, a time release and paper working, with the train still out.
        longest = 10 if world.by_chance(0.03) or authority is not Authority.SIGNAL else 0.3
        yield self._dice.uniform(0.05, longest)
        if world.by_chance(0.15 if authority is not Authority.SIGNAL else 0.002):
            until = self._clock.now + 2 * world.release_s
            while world.stormy and self._clock.now < until:
                yield 1.0
        gives_up_at = self._clock.now + patience_s(world)
        while not (
            _has_the_road(train, at) and self._can_be_received(train, at) and self._passes_the_home(at)
        ):
            if at is origin and not _has_the_road(train, at):
                at, turns_back = far, False
            train.stranded = at.is_hut and self._clock.now > gives_up_at
            if train.stranded and not any(ground.in_use for ground in origin.section.grounds):
                self._out(train, origin, "taken off")
                return
            yield LOOK_S
        if turns_back and not origin.site.single:
            yield from self._set_back_wrong_line(train)
            return
        yield from self._come_in(train, at)

    def _leave(self, train: SoakTrain) -> Script:
        ground = train.origin
        self._world.tell(ground, f"a train leaves {ground.code} {train.authority.value}")
        if train.authority is not Authority.SIGNAL:
            self.movements[f"left {train.authority.value}"] += 1
        self._observer.train_enters(train)
        inner = ["arrival_clear"] if ground.site.single else []
        for track in inner:
            ground.occupy(track)
        ground.going.trains.append(train)
        train.at = ground
        if ground.by_word and train.authority is not Authority.TICKET:
            self._say_departed(ground)
        ground.occupy(ground.exit)
        ground.count_axles()
        self._observer.judge(ground.section)
        if train.authority is Authority.NONE and ground.end.stray_delay:
            # The line file says that no vehicle is quicker. Dirty wheels may hide one just as the delay ends.
            yield ground.end.stray_delay
            yield ground.end.clear_delay if ground.dirty else 0
        for track in (*inner, ground.exit):
            yield self._stride(ground)
            ground.vacate(track)
        train.at = None

    def _can_be_received(self, train: SoakTrain, at: Ground) -> bool:
        """The signaller looks first. One who is careless does not wait for Train On Line."""
        state = at.state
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
        is_expected = at is train.origin or (state and state.coming in TRAIN_COMING)
        return bool(is_expected) or not at.in_use or self._world.by_chance(0.3)

    def _passes_the_home(self, at: Ground) -> bool:
        return not (at.is_hut and at.beyond) or self._start(at.beyond, late=self._world.by_chance(0.02))

    def _come_in(self, train: SoakTrain, at: Ground) -> Script:
        is_spot = at.end.detectors is Detectors.SPOT
        self._world.tell(at, f"the train is coming in at {at.code}")
        train.at = at
        at.occupy("home_on")
        at.occupy("overlap_clear")
        yield self._stride(at)
        at.vacate("home_on")
        if not (is_spot or at.is_hut) and self._world.by_chance(0.02):
            yield from self._hesitate(at)
        if is_spot:
            at.vacate("overlap_clear")
            yield self._stride(at)
        else:
            at.occupy("arrival_clear")
            yield self._stride(at)
        self._out(train, at, "pushed back" if at is train.origin else "")
        if is_spot:
            at.occupy("arrival_clear")
        else:
            at.vacate("overlap_clear")
        at.came_in = True
        if at.beyond and not at.is_hut:
            at.beyond.standing.append(self._clock.now)
        at.occupy("reception_clear")
        yield self._stride(at)
        at.vacate("arrival_clear")
        at.vacate("reception_clear")

    def _hesitate(self, at: Ground) -> Script:
        """It draws on to the arrival track, sets right back out of the station, and comes again."""
        self._world.tell(at, f"the train sets back out of {at.code}")
        pause_s = 2 * at.end.clear_delay + 0.1
        for move, track in (
            (at.occupy, "arrival_clear"),
            (at.vacate, "arrival_clear"),
            (at.vacate, "overlap_clear"),
            (at.occupy, "overlap_clear"),
        ):
            move(track)
            yield pause_s

    def _set_back_wrong_line(self, train: SoakTrain) -> Script:
        ground = train.at = train.origin
        ground.section.failed = True
        ground.occupy(ground.exit)
        yield self._stride(ground)
        self._out(train, ground, "pushed back")
        ground.vacate(ground.exit)

    def _out(self, train: SoakTrain, at: Ground, otherwise: str) -> None:
        origin = train.origin
        self._world.tell(at, f"the train is {otherwise or 'in'} at {at.code}")
        origin.going.trains.remove(train)
        origin.going.emptied_at = self._clock.now
        at.count_axles()
        at.token_is_here |= origin.token and train.authority not in (Authority.NONE, Authority.TICKET)
        if otherwise:
            self.movements[otherwise] += 1
            return
        self.passed += 1
        if train.authority is Authority.SIGNAL:
            origin.proved_at = train.signalled_at

    def _shunt(self, ground: Ground) -> Script:
        self._shunters.add(ground)
        while ground.order in OUTSIDE_STATION:
            yield self._dice.uniform(0.001, 0.3)
            is_crossed = any(train.at is ground for train in (*ground.going.trains, *ground.coming.trains))
            if ground.order in OUTSIDE_STATION and not is_crossed:
                yield from self._out_and_back(ground)
                yield self._dice.uniform(1, 4) + 2 * ground.end.clear_delay
        self._shunters.remove(ground)

    def _out_and_back(self, ground: Ground) -> Script:
        world, ahead = self._world, ground.order is Zone.ADVANCE
        track = ground.exit if ahead else "overlap_clear"
        world.tell(ground, f"a shunt leaves {ground.code}: {ground.order}")
        self.movements["shunts"] += 1
        ground.shunt_out = True
        ground.occupy(track)
        ground.count_axles()
        self._observer.judge(ground.section)
        yield self._stride(ground)
        if ground.order in BLOCK_SECTION:
            ground.vacate(track)
            yield self._dice.uniform(0.1, 4)
            ground.occupy(track)
            yield self._stride(ground)
        # It comes back as a train would, and may be taken for one.
        inner = [] if ahead else ["arrival_clear"]
        for each in inner:
            ground.occupy(each)
        for each in (track, *inner):
            yield self._stride(ground)
            ground.vacate(each)
        ground.shunt_out = False
        ground.count_axles()
        world.tell(ground, f"the shunt is back in {ground.code}")


def _may_go_on_the_token(ground: Ground) -> bool:
    """With no signal to wait for, the token is the driver's whole authority. He does not use it twice."""
    return ground.token and ground.token_is_here and not (ground.has_starter or ground.came_in)


def _has_the_road(train: SoakTrain, at: Ground) -> bool:
    """No train overtakes another, or sets back through one."""
    in_order = [each for each in train.origin.going.trains if each.origin is train.origin]
    return train is in_order[-1 if at is train.origin else 0]


def patience_s(world: World) -> float:
    """How long a train is kept at a station that only passes trains on, before it is taken off."""
    return 2 * world.release_s + 60
