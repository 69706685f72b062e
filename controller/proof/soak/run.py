"""Each round of a run has faults and then a recovery. In the recovery every line must pass a train again, each way."""

import hashlib
import traceback
from collections import Counter
from collections.abc import Callable
from functools import partial
from math import inf
from pathlib import Path
from typing import NamedTuple, cast

from controller.interlocking.notices import What
from controller.layout.model import Line
from controller.link.session import BITS_PER_BYTE
from controller.proof.soak.claims import NO_CRASH, RUNS_AGAIN
from controller.proof.soak.equipment import NoisyWire, SlowDisk
from controller.proof.soak.excuses import Excuses
from controller.proof.soak.faults import LEAST_FAULTS, Faults
from controller.proof.soak.forms import IssuedForms
from controller.proof.soak.free_vehicles import FreeVehicles
from controller.proof.soak.ground import STORY_LINES, Ground, news_travels_s
from controller.proof.soak.ground_faults import GroundFaults
from controller.proof.soak.observer import Observer
from controller.proof.soak.operators import Operator, OperatorContext
from controller.proof.soak.rails import Rails
from controller.proof.soak.restrictions import StandingRestrictions
from controller.proof.soak.road_observer import RoadObserver
from controller.proof.soak.station_faults import StationFaults
from controller.proof.soak.traffic import Traffic, patience_s
from controller.proof.soak.world import Violation, World
from controller.records import Commit
from controller.station import Logged
from controller.station.effects import LINK_UP
from controller.station.runtime import POWER_GRACE_S

_FAULTY_S = (20.0, 60.0, 200.0)
_STRIDE_S = 1.0


class Broken(NamedTuple):
    check: str
    found: str
    story: list[str]


class SoakResult(NamedTuple):
    trains: int  # each time that a train has gone right through a section
    movements: dict[str, int]
    verbs: dict[str, int]
    faults: dict[str, int]
    suspensions: dict[str, int]
    rounds: int
    simulated_s: float
    fingerprint: str  # of every register, so that two runs can be compared
    broken: Broken | None


class Soak:
    def __init__(self, line: Line, seed: int) -> None:
        self._world = world = World(line, seed)
        self._restrictions = StandingRestrictions(world.grounds)
        self._observer = Observer(world, self._restrictions)
        self._road_observers = {code: RoadObserver(world, roads) for code, roads in world.roads.items()}
        self._excuses = excuses = Excuses(world, self._observer.judge)
        self._rails = Rails(world, self._observer, excuses, self._say_departed)
        self._free = FreeVehicles(world, self._rails, excuses)
        self._traffic = Traffic(world, self._observer, self._rails, excuses, self._free, self._road_observers)
        self._forms = IssuedForms(self._traffic)
        self._faults = Faults(
            world,
            StationFaults(world, self._observer, self._forms, self._restrictions, excuses, self._free),
            GroundFaults(world, self._observer, self._traffic, excuses, self._free),
            self._free,
        )
        self._verbs: Counter[str] = Counter()
        self._rounds = 0
        around = OperatorContext(
            world, self._observer, self._forms, self._restrictions, self._verbs, self._faults.may_go_wrong
        )
        self._operators = {ground: Operator(around, ground) for ground in world.grounds}
        for code, host in world.bench.hosts.items():
            grounds = {ground.end.name: ground for ground in world.stations[code]}
            host.on_logged = partial(self._logged, grounds)
            host.on_changed = partial(self._changed, world.stations[code])
            cast(SlowDisk, host.disk).on_stored = partial(self._stored, grounds)
        for ground in world.grounds:
            if baud := ground.end.section.baud:
                cast(NoisyWire, ground.port.wire).byte_s = BITS_PER_BYTE / baud

    def run(self, trains: int, progress: Callable[[int], None] = lambda passed: None) -> SoakResult:
        """Goes on to the end of the round in which that many have passed."""
        broken = None
        try:
            while self._is_short_of(trains):
                self._run_with_faults(trains)
                self._recover(trains)
                progress(self._rails.passed)
        except Violation as violation:
            broken = self._explained(violation)
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            found = f"{error!r} in {Path(place.filename).name}, line {place.lineno}."
            broken = self._explained(Violation(NO_CRASH, None, found))
        world = self._world
        hashes = "".join(host.disk.memory().last_hash for host in world.bench.hosts.values())
        counts = (world.movements, self._verbs, world.faults, self._observer.suspensions)
        movements, verbs, faults, suspensions = ({str(k): c[k] for k in sorted(c)} for c in counts)
        return SoakResult(
            *(self._rails.passed, movements, verbs, faults, suspensions, self._rounds),
            *(round(world.clock.now, 3), hashlib.sha256(hashes.encode()).hexdigest()[:16], broken),
        )

    def _is_short_of(self, trains: int) -> bool:
        return self._rails.passed < trains or self._faults.begun < LEAST_FAULTS

    def _run_with_faults(self, trains: int) -> None:
        world = self._world
        self._rounds += 1
        self._faults.change_weather()
        for operator in self._operators.values():
            operator.change_mood()
        world.is_faulty = True
        until = world.clock.now + world.dice.choice(_FAULTY_S)
        while world.clock.now < until and self._is_short_of(trains):
            world.clock.run(_STRIDE_S)
        world.is_faulty = False

    def _recover(self, trains: int) -> None:
        world, clock = self._world, self._world.clock
        while not self._faults.healed:
            # On a long line some fault always lingers, and trains beyond the number asked for would pile up.
            world.wanted_since = inf if self._rails.passed < trains else -inf
            clock.run(_STRIDE_S)
        slowest = max(
            (
                each.end.section.link_timeout + each.end.clear_delay + each.end.stray_delay
                for each in world.grounds
            ),
            default=0,
        )
        world.wanted_since = clock.now + POWER_GRACE_S + slowest
        for section in world.sections:
            world.tell(section.grounds[0], "every fault has healed, and the operators work by the book")
        allowed_s = 5 * patience_s(world) + 200 * slowest + 30 * len(world.sections)
        owing = world.grounds
        while owing := [ground for ground in owing if not self._works_again(ground)]:
            if clock.now > world.wanted_since + allowed_s:
                found = f"No train has run from {owing[0].code} to {owing[0].far.code} in {allowed_s:.0f} s."
                raise Violation(RUNS_AGAIN, owing[0].section, found)
            clock.run(_STRIDE_S)
        for section in world.sections:
            if all(ground.in_use for ground in section.grounds):
                section.forget_faults()

    def _works_again(self, ground: Ground) -> bool:
        return ground.proved_at >= self._world.wanted_since

    def _say_departed(self, ground: Ground) -> None:
        self._operators[ground].say("departed")

    def _logged(self, grounds: dict[str, Ground], logged: Logged) -> None:
        if (ground := grounds.get(str(logged.fields.get("neighbour")))) is None:
            return
        why = f" ({logged.fields.get('reason')})" if logged.event == What.SUSPENDED else ""
        self._world.tell(ground, f"  {ground.code}: {logged.event}{why}")
        if logged.event == LINK_UP:
            ground.unchecked = False
        if isinstance(number := logged.fields.get("entry"), int):
            self._restrictions.entered_in_register(ground, logged.event, number)
            if logged.event == What.OBSTRUCTION_DANGER_SENT:
                judge = partial(self._observer.judge, ground.section)
                self._world.clock.after(1.001 * news_travels_s(ground), judge)
            self._observer.entered_in_register(ground, logged.event)
            if of_the_roads := self._road_observers.get(ground.code):
                of_the_roads.entered_in_register(ground, logged.event)
            self._forms.entered_in_register(ground, logged.event, number)

    def _stored(self, grounds: dict[str, Ground], commit: Commit) -> None:
        for entry in commit.entries:
            if ground := grounds.get(entry.neighbour):
                self._observer.stored(ground, entry.event)
                self._restrictions.stored(ground, entry.id)
                self._excuses.stored(ground, entry.event)
                self._forms.stored(ground, entry)

    def _changed(self, grounds: list[Ground]) -> None:
        for ground in grounds:
            self._traffic.watch_signal(ground)
            self._observer.judge(ground.section)
            self._operators[ground].notice()
        if grounds and (of_the_roads := self._road_observers.get(grounds[0].code)):
            of_the_roads.watch()

    def _explained(self, violation: Violation) -> Broken:
        """The story is that of the section, and of any other that a station couples to it."""
        world, section = self._world, violation.section
        sections = world.coupled_to(section) if section else world.sections
        told = sorted((*line, each.name) for each in sections for line in each.story)[-2 * STORY_LINES :]
        story = [
            f"{moment:11.3f}  {f'{name}  ' if len(sections) > 1 else ''}{text}"
            for moment, _, text, name in told
        ]
        return Broken(violation.check, f"At {world.clock.now:.3f} s: {violation.found}", story)
