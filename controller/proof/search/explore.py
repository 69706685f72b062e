"""Searches one scene: every state with no fault, then every state with one more, and so on.

Each layer is closed under ordinary moves before the next fault is applied, so no state needs a count of its
faults, and the first counter-example has the fewest. Each layer is searched breadth first.
"""

import gc
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from controller.interlocking.events import Act
from controller.proof.search import checks
from controller.proof.search.batch import Batch
from controller.proof.search.checks import BrokenCheck
from controller.proof.search.scene import FAULTS, Scene, Stage
from controller.proof.search.tables import Index, with_room
from controller.proof.search.turn import SearchedLine, TakenMove

_AT_ONCE = 20_000
_SETTLE_EVERY = 200  # batches; it frees the memory of moves that no longer matter
_PROGRESS_EVERY_S = 15


class Bounds(NamedTuple):
    states: int = 100_000_000
    mb: int = 3_600


DEFAULT_BOUNDS = Bounds()


class SearchResult(NamedTuple):
    states: int
    seconds: float
    peak_mb: int
    bound: str | None = None  # what stopped the search short
    faults_proved: int | None = None  # every state with up to so many has been searched
    violation: BrokenCheck | None = None
    trace: tuple[TakenMove, ...] = ()


class _Broken(Exception):
    """A check fails in a move from this state, or there is no way back from it."""

    def __init__(self, number: int, *, stuck: bool = False) -> None:
        self.number = number
        self.stuck = stuck


class Search:
    """One scene's search, which ends in a proof, a counter-example or a bound."""

    def __init__(
        self, scene: Scene, bounds: Bounds = DEFAULT_BOUNDS, progress: Callable[[int], None] | None = None
    ) -> None:
        self._scene, self._bounds, self._progress = scene, bounds, progress
        self._railway = SearchedLine(scene)
        self._batch = Batch(self._railway)
        self._states = Index()
        self._parents = np.zeros(1, np.int32)
        self._can_return = np.ones(1, np.bool_)  # to the first state, by ordinary moves
        self._edges: list[NDArray[np.int32]] = []  # ordinary moves from states not yet known to return
        self._began = self._reported = time.monotonic()
        self._peak_mb = 0
        self._faults_proved: int | None = None

    def run(self) -> SearchResult:
        gc.collect()  # the search before this one, whose tables refer to each other
        # Nothing here is garbage, and the collector would walk millions of tuples again and again.
        collecting = gc.isenabled()
        gc.disable()
        try:
            self._explore()
        except OverflowError as error:
            return self._finding()._replace(bound=str(error), faults_proved=self._faults_proved)
        except _Broken as broken:
            return self._explain(broken)
        finally:
            if collecting:
                gc.enable()
        return self._finding()

    def _explore(self) -> None:
        states, first, faults = self._states, 0, 0
        states.numbers(self._batch.state(self._railway.start()))
        while first < states.count:
            self._close_the_layer(first)
            if Act.SIGNAL_OFF in self._scene.profile.acts and not self._batch.has_seen_a_train:
                raise _Broken(0, stuck=True)
            self._faults_proved = faults
            if faults == self._scene.profile.faults:
                break
            first, faults = self._expand_from(first, Stage.FAULT), faults + 1

    def _close_the_layer(self, first: int) -> None:
        done = tried = first
        while True:
            while done < self._states.count:
                done = self._expand_from(done, Stage.ORDINARY)
            stuck = self._without_a_way_back(first)
            if not len(untried := stuck[stuck >= tried]):
                break
            tried = done
            self._expand(untried, Stage.LAST_RESORT)
        self._edges.clear()
        if len(stuck):
            raise _Broken(int(stuck[0]), stuck=True)

    def _expand_from(self, first: int, stage: Stage) -> int:
        """Gives the number of the first state that this adds."""
        last = self._states.count
        # Like states need the same rows of the tables, which are then still in the processor's cache.
        self._expand((np.argsort(self._states.keys[first:last]) + first).astype(np.int32), stage)
        return last

    def _expand(self, in_order: NDArray[np.int32], stage: Stage) -> None:
        states = self._states
        for start in range(0, len(in_order), _AT_ONCE):
            numbers = in_order[start : start + _AT_ONCE]
            moves = self._batch.expand(states.keys.take(numbers), stage)
            sources = numbers.take(moves.source)
            if moves.broken.any():
                raise _Broken(int(sources[moves.broken][0]))
            known = states.count
            targets = states.numbers(moves.target)
            self._parents = with_room(self._parents, states.count)
            self._can_return = with_room(self._can_return, states.count)
            new = np.flatnonzero(targets >= known)
            self._parents[targets.take(new)] = sources.take(new)
            if stage is not Stage.FAULT:
                self._edges.append(self._settle(np.array([sources, targets], np.int32)))
                if len(self._edges) % _SETTLE_EVERY == 0:
                    self._settle_all()
            self._take_stock()

    def _settle(self, edges: NDArray[np.int32]) -> NDArray[np.int32]:
        """Marks each state that moves to one that can return. Gives the moves that may yet matter."""
        sources, targets = edges
        self._can_return[sources.compress(self._can_return.take(targets))] = True
        return edges.compress(~self._can_return.take(sources), axis=1)

    def _settle_all(self) -> None:
        """The latest states first, as a way back mostly leads on before it leads home."""
        for index in reversed(range(len(self._edges))):
            self._edges[index] = self._settle(self._edges[index])

    def _without_a_way_back(self, first: int) -> NDArray[np.int32]:
        layer = self._can_return[first : self._states.count]
        marked = -1
        while marked < (marked := int(layer.sum())):
            self._settle_all()
        return (np.flatnonzero(~layer) + first).astype(np.int32)

    def _take_stock(self) -> None:
        held = (
            self._batch.bytes + self._states.bytes + self._parents.nbytes + sum(e.nbytes for e in self._edges)
        )
        self._peak_mb = max(self._peak_mb, held >> 20)
        if self._states.count > self._bounds.states:
            raise OverflowError(f"it stopped at the bound of {self._bounds.states:,} states (--max-states)")
        if self._peak_mb >= self._bounds.mb:
            raise OverflowError(f"it stopped at the bound of {self._bounds.mb:,} MB (--max-mb)")
        if self._progress and time.monotonic() > self._reported + _PROGRESS_EVERY_S:
            self._reported = time.monotonic()
            self._progress(self._states.count)

    def _explain(self, broken: _Broken) -> SearchResult:
        """Makes the moves again, one at a time, from the first state to the one at fault."""
        path = [broken.number]
        while path[-1]:
            path.append(int(self._parents[path[-1]]))
        world, trace = self._railway.start(), []
        for number in reversed(path[:-1]):
            steps = sorted(self._railway.steps(world), key=lambda step: step.move.kind in FAULTS)
            trace.append(next(s for s in steps if self._batch.state(s.after)[0] == self._states.keys[number]))
            world = trace[-1].after
        if broken.stuck:
            return self._finding()._replace(violation=BrokenCheck(checks.WAY_BACK, 0), trace=tuple(trace))
        steps = sorted(self._railway.steps(world), key=lambda step: step.move.kind in FAULTS)
        last = next(step for step in steps if step.violation)
        return self._finding()._replace(violation=last.violation, trace=(*trace, last))

    def _finding(self) -> SearchResult:
        return SearchResult(self._states.count, time.monotonic() - self._began, self._peak_mb)
