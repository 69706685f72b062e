"""Plays steps on a bench, and judges each one."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from controller.bench import steps
from controller.bench.circumstances import circumstances
from controller.bench.protocol import Bench, StepFailed
from controller.bench.reach import stations_needed
from controller.bench.scenario import PACE_S, Scenario
from controller.bench.simulator import Simulator
from controller.bench.stopwatch import Stopwatch, duration
from controller.messages import Answer, Refusal
from controller.text import printable
from controller.verbs import Verb

_WORDS: dict[object, str] = {True: "1", False: "0", None: "unknown"}
_PASSIVE = (steps.Expect, steps.StepPace)


class StepFailure(NamedTuple):
    line: int
    step: str
    expected: str
    found: str
    circumstances: tuple[str, ...] = ()


class SeenRefusal(NamedTuple):
    """A rule that was seen to refuse a verb."""

    code: str
    verb: Verb
    refusal: Refusal


class TimeTaken(NamedTuple):
    """By an `expect ... within` that passed."""

    line: int
    step: str
    seconds: float

    def __str__(self) -> str:
        return f"line {self.line}: {self.step} took {duration(self.seconds)}"


class Result(NamedTuple):
    path: Path
    steps: int  # how many passed
    seconds: float  # of real time
    fault: StepFailure | None = None
    refused: tuple[SeenRefusal, ...] = ()  # in the steps that passed
    times: tuple[TimeTaken, ...] = ()

    def explanation(self) -> list[str]:
        if self.fault is None:
            return []
        number, step, expected, found, around = self.fault
        lines = [f"{self.path}:{number}: {step}", f"  expected: {expected}", f"  found:    {found}"]
        return [printable(line) for line in (*lines, *(f"  {line}" for line in around))]


class Player:
    def __init__(self, bench: Bench) -> None:
        self.bench = bench
        self.pace = PACE_S
        self.taken_s = 0.0  # by the last `expect ... within`
        self._began_at: float | None = None  # the last step that was no `expect`
        self._stopwatches: dict[steps.Expect, Stopwatch] = {}

    def play(self, step: steps.Step, timed: Sequence[steps.Expect] = ()) -> Answer:
        """Raises StepFailed. The answer is the verb's JSON. `timed` are to come true within a time of this step."""
        bench, answer = self.bench, Answer(ok=True)
        if not isinstance(step, _PASSIVE):
            self._began_at = bench.now()
            self._stopwatches = {each: self._stopwatch(each, None) for each in dict.fromkeys(timed)}
        match step:
            case steps.Work():
                answer = bench.work(step.code, step.verb)
                _judge(step, answer)
            case steps.Movement():
                bench.move(step.code, step.verb)
            case steps.Expect():
                if step.within_s is not None:
                    stopwatch = self._stopwatches.pop(step, None) or self._stopwatch(step, self._began_at)
                    self.taken_s = stopwatch.stop(f"{step.name} {step.value}")
                self._expect(step)
            case steps.Wait():
                bench.wait(step.seconds)
            case steps.StepPace():
                self.pace = step.seconds
            case steps.LinkFault():
                bench.link(*step)
            case steps.Power():
                bench.power(*step)
            case steps.Stick():
                bench.stick(*step)
            case steps.DiskFault():
                bench.disk(*step)
            case steps.CalendarStep():
                bench.step_calendar(*step)
        for stopwatch in self._stopwatches.values():
            stopwatch.look()
        bench.wait(self.pace)
        return answer

    def _stopwatch(self, step: steps.Expect, began_at: float | None) -> Stopwatch:
        return Stopwatch(self.bench, partial(self._check, step), step.within_s or 0.0, began_at)

    def _expect(self, step: steps.Expect) -> None:
        self._check(step)

    def _check(self, step: steps.Expect) -> None:
        relays = self.bench.relays(step.code, step.end)
        level: object
        if step.name in relays:
            level = relays[step.name]
        else:
            shown = self.bench.status(step.code)["ends"][step.end]
            level = {**shown, **shown["inputs"]}.get(step.name, "absent")
        found = _WORDS.get(level, level)
        if found != step.value:
            suspension = shown["suspension"] if found == "suspended" else None
            because = f" ({suspension['reason']})" if suspension else ""
            raise StepFailed(f"{step.name} {step.value}", f"{step.name} {found}{because}")


def _judge(step: steps.Work, answer: Answer) -> None:
    refusals = answer.get("refusals", [])
    if step.refused is None:
        if not answer["ok"]:
            raise StepFailed("success", _outcome(answer))
    elif not any(each["rule"].lower().startswith(step.refused.lower()) for each in refusals):
        raise StepFailed(
            f"a refusal citing {step.refused}" if step.refused else "a refusal", _outcome(answer)
        )


def _outcome(answer: Answer) -> str:
    if answer["ok"]:
        return "success"
    if "refusals" in answer:
        return "refused: " + " ".join(f"[{each['rule']}] {each['text']}" for each in answer["refusals"])
    return "an error: " + " ".join(each["text"] for each in answer["errors"])


def run_scenario(scenario: Scenario) -> Result:
    return play_scenario(scenario, lambda: Player(Simulator(scenario.line, only=stations_needed(scenario))))


def play_scenario(scenario: Scenario, begin: Callable[[], Player]) -> Result:
    """Stops at the first step that fails."""
    began, passed = time.monotonic(), 0
    number, text = 1, f"line {scenario.line.path}"
    refused: list[SeenRefusal] = []
    times: list[TimeTaken] = []
    fault, step = None, None
    try:
        player = begin()
        for written in scenario.steps:
            number, text, step = written
            answer = player.play(step, () if isinstance(step, _PASSIVE) else _timed_after(scenario, passed))
            passed += 1
            if isinstance(step, steps.Expect) and step.within_s is not None:
                times.append(TimeTaken(number, text, player.taken_s))
            if isinstance(step, steps.Work):
                refused += [SeenRefusal(step.code, step.verb, each) for each in answer.get("refusals", ())]
    except StepFailed as failure:
        around = () if step is None else circumstances(player.bench, step)
        fault = StepFailure(number, text, failure.expected, failure.found, around)
    return Result(scenario.path, passed, time.monotonic() - began, fault, tuple(refused), tuple(times))


def _timed_after(scenario: Scenario, at: int) -> list[steps.Expect]:
    later = (scenario.steps[n].step for n in range(at + 1, len(scenario.steps)))
    passive = takewhile(lambda step: isinstance(step, _PASSIVE), later)
    return [step for step in passive if isinstance(step, steps.Expect) and step.within_s is not None]
