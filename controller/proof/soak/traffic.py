"""Drivers and shunters. They move on any authority that they have been shown, at the worst moment too."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from math import inf

from controller.bench.clock import Script
from controller.interlocking.state import BLOCK_SECTION, OUTSIDE_STATION, TRAIN_COMING, Zone
from controller.layout.model import Detectors, StationClass
from controller.proof.soak.observer import Observer
from controller.proof.soak.world import Authority, SoakTrain, World, Yard, news_travels_s, seen_within_s

LOOK_S = 0.3  # how often someone who is waiting looks again
_LAST_MOMENT = 0.9999


class Traffic:
    def __init__(self, world: World, observer: Observer, say_departed: Callable[[Yard], None]) -> None:
        self.passed = 0
        self.movements: Counter[str] = Counter()
        self._world = world
        self._observer = observer
        self._say_departed = say_departed
        self._dice = world.dice
        self._clock = world.clock
        self._shunters: set[Yard] = set()

    def watch_signal(self, yard: Yard) -> None:
        is_off, now = yard.port.commanded["lss_off"], self._clock.now
        if is_off == yard.signal_off:
            return
        yard.signal_off = is_off
        if is_off:
            self._observer.signal_cleared(yard)
            yard.may_pass_until, yard.signalled_at = inf, now
            yard.came_in = yard.came_in and not yard.site.single
            yard.far.came_in = False
            self.call_driver(yard)
        elif yard.driver_may_pass:
            yard.may_pass_until = now + self._world.release_s
            if not yard.is_hut and self._world.by_chance(0.6):
                share = self._dice.choice((_LAST_MOMENT, self._dice.random(), self._dice.random() / 100))
                self._clock.after(share * self._world.release_s, partial(self._start_late, yard))

    def call_driver(self, yard: Yard) -> None:
        if not yard.is_hut:
            self._clock.play(self._get_ready(yard, yard.signalled_at))

    def call_shunter(self, yard: Yard) -> None:
        if yard.order in OUTSIDE_STATION and yard not in self._shunters:
            self._clock.play(self._shunt(yard))

    def overrun(self, yard: Yard) -> None:
        """At a block hut it is the train that is waiting at the Home, when it next looks."""
        if not yard.is_hut:
            self._start(yard, late=True)

    def _get_ready(self, yard: Yard, signalled_at: float) -> Script:
        yield self._dice.uniform(0.001, 8 if self._world.by_chance(self._world.slow_starts) else 0.2)
        while yard.signalled_at == signalled_at and (
            yard.signal_off or yard.ticket or _may_go_on_the_token(yard)
        ):
            if self._start(yard, late=False):
                return
            yield LOOK_S

    def _start_late(self, yard: Yard) -> None:
        self._start(yard, late=True)

    def _start(self, yard: Yard, *, late: bool) -> bool:
        if yard.signal_off and yard.driver_may_pass and yard.port.relays["lss_off"]:
            authority = Authority.SIGNAL
        elif _may_go_on_the_token(yard):
            authority = Authority.TOKEN
        elif yard.ticket:
            authority = Authority.TICKET
        elif late and yard.driver_may_pass:
            authority = Authority.LATE
        elif (
            yard.is_reckless
            and not (yard.driver_may_pass or yard.lets_past or self._world.shares_an_open_exit(yard))
            and yard.would_see_a_train_leave
        ):
            authority = Authority.NONE
        else:
            return False
        if yard.beyond and not yard.is_hut:
            if not yard.standing:
                return False
            yard.standing.popleft()
        if authority is Authority.TICKET:
            yard.ticket = False
        elif authority is Authority.NONE:
            self._passed_at_on(yard)
        else:
            yard.may_pass_until, yard.token_is_here = -inf, False
        self._clock.play(self._journey(yard, authority))
        return True

    def _passed_at_on(self, yard: Yard) -> None:
        yard.is_reckless = False
        yard.section.failed = yard.section.overrun = True
        self._world.faults["signal passed at ON"] += 1
        for delay in (seen_within_s(yard), seen_within_s(yard) + news_travels_s(yard)):
            self._clock.after(1.001 * delay, partial(self._observer.judge, yard.section))

    def _stride(self, yard: Yard) -> float:
        slow = yard.dirty or self._world.by_chance(0.03)
        return self._dice.uniform(0.01, 4 * yard.end.clear_delay + 0.1 if slow else 0.1)

    def _journey(self, origin: Yard, authority: Authority) -> Script:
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
            if train.stranded and not any(yard.in_use for yard in origin.section.yards):
                self._out(train, origin, "taken off")
                return
            yield LOOK_S
        if turns_back and not origin.site.single:
            yield from self._set_back_wrong_line(train)
            return
        yield from self._come_in(train, at)

    def _leave(self, train: SoakTrain) -> Script:
        yard = train.origin
        self._world.tell(yard, f"a train leaves {yard.code} {train.authority.value}")
        if train.authority is not Authority.SIGNAL:
            self.movements[f"left {train.authority.value}"] += 1
        self._observer.train_enters(train)
        inner = ["arrival_clear"] if yard.site.single else []
        for track in inner:
            yard.occupy(track)
        yard.going.trains.append(train)
        train.at = yard
        if yard.by_word and train.authority is not Authority.TICKET:
            self._say_departed(yard)
        yard.occupy(yard.exit)
        yard.count_axles()
        self._observer.judge(yard.section)
        if train.authority is Authority.NONE and yard.end.stray_delay:
            # The line file says that no vehicle is quicker. Dirty wheels may hide one just as the delay ends.
            yield yard.end.stray_delay
            yield yard.end.clear_delay if yard.dirty else 0
        for track in (*inner, yard.exit):
            yield self._stride(yard)
            yard.vacate(track)
        train.at = None

    def _can_be_received(self, train: SoakTrain, at: Yard) -> bool:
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

    def _passes_the_home(self, at: Yard) -> bool:
        return not (at.is_hut and at.beyond) or self._start(at.beyond, late=self._world.by_chance(0.02))

    def _come_in(self, train: SoakTrain, at: Yard) -> Script:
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

    def _hesitate(self, at: Yard) -> Script:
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
        yard = train.at = train.origin
        yard.section.failed = True
        yard.occupy(yard.exit)
        yield self._stride(yard)
        self._out(train, yard, "pushed back")
        yard.vacate(yard.exit)

    def _out(self, train: SoakTrain, at: Yard, otherwise: str) -> None:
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

    def _shunt(self, yard: Yard) -> Script:
        self._shunters.add(yard)
        while yard.order in OUTSIDE_STATION:
            yield self._dice.uniform(0.001, 0.3)
            is_crossed = any(train.at is yard for train in (*yard.going.trains, *yard.coming.trains))
            if yard.order in OUTSIDE_STATION and not is_crossed:
                yield from self._out_and_back(yard)
                yield self._dice.uniform(1, 4) + 2 * yard.end.clear_delay
        self._shunters.remove(yard)

    def _out_and_back(self, yard: Yard) -> Script:
        world, ahead = self._world, yard.order is Zone.ADVANCE
        track = yard.exit if ahead else "overlap_clear"
        world.tell(yard, f"a shunt leaves {yard.code}: {yard.order}")
        self.movements["shunts"] += 1
        yard.shunt_out = True
        yard.occupy(track)
        yard.count_axles()
        self._observer.judge(yard.section)
        yield self._stride(yard)
        if yard.order in BLOCK_SECTION:
            yard.vacate(track)
            yield self._dice.uniform(0.1, 4)
            yard.occupy(track)
            yield self._stride(yard)
        # It comes back as a train would, and may be taken for one.
        inner = [] if ahead else ["arrival_clear"]
        for each in inner:
            yard.occupy(each)
        for each in (track, *inner):
            yield self._stride(yard)
            yard.vacate(each)
        yard.shunt_out = False
        yard.count_axles()
        world.tell(yard, f"the shunt is back in {yard.code}")


def _may_go_on_the_token(yard: Yard) -> bool:
    """With no signal to wait for, the token is the driver's whole authority. He does not use it twice."""
    return yard.token and yard.token_is_here and not (yard.has_starter or yard.came_in)


def _has_the_road(train: SoakTrain, at: Yard) -> bool:
    """No train overtakes another, or sets back through one."""
    in_order = [each for each in train.origin.going.trains if each.origin is train.origin]
    return train is in_order[-1 if at is train.origin else 0]


def patience_s(world: World) -> float:
    """How long a train is kept at a station that only passes trains on, before it is taken off."""
    return 2 * world.release_s + 60
