"""Breadth-first search of one scene, so that the first counter-example found is a shortest one."""

import gc
import resource
import sys
import time
from array import array
from collections.abc import Callable, Iterator
from typing import NamedTuple

from controller.proof.search import checks, equipment, operators, vehicles
from controller.proof.search.checks import Violation
from controller.proof.search.profiles import Mishap
from controller.proof.search.scene import Moves, Scene
from controller.proof.search.world import Move, World

MOST_STATES = 1_500_000
MOST_MB = 1_800
_WEIGH_EVERY = 1_000
_PROGRESS_EVERY = 20_000


class Step(NamedTuple):
    move: Move
    before: World
    after: World


class Finding(NamedTuple):
    states: int
    seconds: float
    bound: str | None = None  # what stopped the search short
    violation: Violation | None = None
    trace: tuple[Step, ...] = ()


def peak_mb() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // (
        2**20 if sys.platform == "darwin" else 2**10
    )


_AT_START_MB = peak_mb()  # Linux counts in the peak of whatever started this process


class Search:
    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self._commands = [operators.repertoire(scene, port) for port in range(len(scene.ports))]
        self._worlds = [scene.start()]
        self._numbers = {self._worlds[0]: 0}
        self._parents = array("i", [0])
        self._sources, self._targets = array("i"), array("i")  # every move that is no failure
        self._began = time.monotonic()

    def run(self, most_states: int = MOST_STATES, progress: Callable[[int], None] | None = None) -> Finding:
        gc.collect()  # the search before this one, whose states refer to each other
        # Nothing here is garbage, and the collector would walk millions of tuples again and again.
        collecting = gc.isenabled()
        gc.disable()
        try:
            return self._explore(most_states, progress)
        except OverflowError as error:
            return self._finding(bound=str(error))
        finally:
            if collecting:
                gc.enable()

    def _explore(self, most_states: int, progress: Callable[[int], None] | None) -> Finding:
        scene, worlds, numbers = self._scene, self._worlds, self._numbers
        faultless = scene.profile.faultless
        for number, world in enumerate(worlds):
            if len(worlds) > most_states:
                return self._finding(bound=f"it stopped at the bound of {most_states:,} states")
            if not number % _WEIGH_EVERY and peak_mb() - _AT_START_MB >= MOST_MB:
                return self._finding(bound=f"it stopped at the bound of {MOST_MB:,} MB")
            if progress and number and not number % _PROGRESS_EVERY:
                progress(len(worlds))
            for move, turn in self._moves(world):
                if move.kind is vehicles.COLLISION:
                    found = Violation(checks.TWO_MOVEMENTS, move.port, "going suspended")
                    return self._finding(
                        violation=found, trace=(*self._trace(number), Step(move, world, world))
                    )
                after = turn.frozen()
                target = numbers.setdefault(after, len(worlds))
                if target == len(worlds):
                    worlds.append(after)
                    self._parents.append(number)
                    if violation := checks.judge(scene.ports, after, faultless=faultless):
                        return self._finding(violation=violation, trace=self._trace(target))
                if move.kind not in equipment.FAILURES:
                    self._sources.append(number)
                    self._targets.append(target)
        if (stuck := self._first_with_no_way_back()) is not None:
            return self._finding(
                violation=Violation(checks.WAY_BACK, 0, "going closed"), trace=self._trace(stuck)
            )
        return self._finding()

    def _moves(self, world: World) -> Moves:
        scene = self._scene
        for port, place in enumerate(scene.ports):
            end = world.nodes[place.station].live.ends[place.end]
            yield from operators.moves(scene, world, port, self._commands[port])
            yield from vehicles.departures(scene, world, port)
            yield from vehicles.shunting(scene, world, port)
            yield from equipment.frames(scene, world, port, end)
            yield from equipment.timers(scene, world, port, end)
            if scene.profile.mishaps:
                yield from equipment.disks(scene, world, port)
                yield from equipment.inputs(scene, world, port)
            if scene.has(Mishap.FOUL):
                yield from vehicles.fouling(scene, world, port)
        for train in world.trains:
            if train:
                yield from vehicles.running(scene, world, train)

    def _first_with_no_way_back(self) -> int | None:
        # The moves into each state, as linked lists in two arrays.
        newest, earlier = array("i", [-1]) * len(self._worlds), array("i")
        for move, target in enumerate(self._targets):
            earlier.append(newest[target])
            newest[target] = move
        can_return = bytearray(checks.is_at_rest(self._scene.ports, world) for world in self._worlds)
        frontier = [number for number, at_rest in enumerate(can_return) if at_rest]
        while frontier:
            move = newest[frontier.pop()]
            while move >= 0:
                source = self._sources[move]
                if not can_return[source]:
                    can_return[source] = True
                    frontier.append(source)
                move = earlier[move]
        return None if all(can_return) else can_return.index(0)

    def _trace(self, number: int) -> tuple[Step, ...]:
        return tuple(reversed(list(self._steps_back(number))))

    def _steps_back(self, number: int) -> Iterator[Step]:
        while number:
            after, number = self._worlds[number], self._parents[number]
            before = self._worlds[number]
            yield Step(
                next(move for move, turn in self._moves(before) if turn.frozen() == after), before, after
            )

    def _finding(
        self, bound: str | None = None, violation: Violation | None = None, trace: tuple[Step, ...] = ()
    ) -> Finding:
        return Finding(len(self._worlds), time.monotonic() - self._began, bound, violation, trace)
