"""Plays a scenario on the live bench, where things take time to happen."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial

from controller.bench import steps
from controller.bench.protocol import Bench, StepFailed
from controller.bench.runner import Player, Result, play_scenario
from controller.bench.scenario import PACE_S, Scenario
from controller.layout.model import Channel, permitting
from controller.messages import Answer
from controller.tools.boards import BoardFault
from controller.tools.live.stations import insist
from controller.tools.live.virtual import VirtualBench
from controller.tools.live.wired import WiredBench
from controller.tools.person import Person, PersonLeft


def run_live(person: Person, scenario: Scenario, usual_pace_s: float) -> Result:
    """`usual_pace_s` stands in for the two seconds after each step."""

    def begin() -> Player:
        with _as_failure():
            return WiredPlayer(WiredBench(scenario.line, person, stack), usual_pace_s)

    with ExitStack() as stack:
        return play_scenario(scenario, begin)


def run_virtual(scenario: Scenario, usual_pace_s: float) -> Result:
    with ExitStack() as stack:
        return play_scenario(scenario, lambda: LivePlayer(VirtualBench(scenario, stack), usual_pace_s))


def least_seconds(scenario: Scenario, usual_pace_s: float) -> float:
    pace, total = usual_pace_s, 0.0
    for _, _, step in scenario.steps:
        if isinstance(step, steps.StepPace):
            pace = usual_pace_s if step.seconds == PACE_S else step.seconds
        total += pace + (step.seconds if isinstance(step, steps.Wait) else 0)
    return total


class RealTimePlayer(Player):
    def __init__(self, bench: Bench, usual_pace_s: float, patience_s: float) -> None:
        super().__init__(bench)
        self.pace = self._usual_pace_s = usual_pace_s
        self._patience_s = patience_s

    def play(self, step: steps.Step, timed: Sequence[steps.Expect] = ()) -> Answer:
        is_usual = isinstance(step, steps.StepPace) and step.seconds == PACE_S
        return super().play(steps.StepPace(self._usual_pace_s) if is_usual else step, timed)

    def _expect(self, step: steps.Expect) -> None:
        if step.within_s is None:  # else its stopwatch has just seen it
            insist(partial(self._check, step), self._patience_s, self.bench.wait)


class LivePlayer(RealTimePlayer):
    """Before each step, it lets the daemons hear of the last."""

    def __init__(self, bench: WiredBench | VirtualBench, usual_pace_s: float) -> None:
        super().__init__(bench, usual_pace_s, bench.patience_s)
        self._settle = bench.settle
        self._is_hurried = False  # the scenario has shortened the pace, so its timing is meant
        self._last_at: str | None = None

    def play(self, step: steps.Step, timed: Sequence[steps.Expect] = ()) -> Answer:
        with _as_failure():
            if isinstance(step, steps.StepPace):
                self._is_hurried = step.seconds < PACE_S
            elif not isinstance(step, steps.Wait):
                # Steps in quick time at one station may be beats of a bell, whose rhythm must be kept.
                if not self._is_hurried or step.code != self._last_at:
                    self._settle(fully=not self._is_hurried)
                self._last_at = step.code
            return super().play(step, timed)


class WiredPlayer(LivePlayer):
    def __init__(self, bench: WiredBench, usual_pace_s: float) -> None:
        super().__init__(bench, usual_pace_s)
        self._live = bench

    def _expect(self, step: steps.Expect) -> None:
        super()._expect(step)
        end = self._live.line.stations[step.code].ends[step.end]
        wires, witnesses = (
            end.outputs.get(step.name, ()),
            self._live.line.bench_at(end).relays.get(step.name, ()),
        )
        for wire, witness in zip(wires[1:], witnesses[1:], strict=False):  # the first has just been seen
            insist(partial(self._expect_watched, step, wire, witness), self._live.patience_s)
        for wire in wires[len(witnesses) :]:
            is_opposite = wire not in permitting(wires)
            what = f"the opposite indication of {step.name}" if is_opposite else f"the relay {step.name}"
            question = f"At {step.code}, towards {step.end}: is {what} ({wire}) on?"
            found = str(int(self._live.person.confirms(question) != is_opposite))
            if found != step.value:
                raise StepFailed(f"{step.name} {step.value}", f"{step.name} {found}, as seen by a person")

    def _expect_watched(self, step: steps.Expect, wire: Channel, witness: Channel) -> None:
        found = str(int(self._live.watched(step.name, witness)))
        if found != step.value:
            raise StepFailed(f"{step.name} {step.value}", f"{step.name} {found} on {wire}")


@contextmanager
def _as_failure() -> Iterator[None]:
    try:
        yield
    except BoardFault as fault:
        raise StepFailed("the bench board to answer", str(fault)) from None
    except PersonLeft as left:
        found = f"that {left}. Run this at a terminal, or give the line file a [bench]"
        raise StepFailed("a person to work or watch what no bench board does", found) from None
