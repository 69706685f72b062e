"""Reads a scenario file, and checks all of it before any of it runs."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from controller.bench import words
from controller.bench.steps import (
    LONGEST_RUN_S,
    CalendarStep,
    DiskFault,
    Expect,
    Power,
    Step,
    StepPace,
    Wait,
    Work,
    read_step,
)
from controller.layout.load import load_line
from controller.layout.model import Line
from controller.text import printable
from controller.verbs import UsageError
from firmware_bridge.toml_file.findings import Finding, LineError
from firmware_bridge.toml_file.source import MAX_BYTES, read_text, refusal

PACE_S = 2.0
MOST_STEPS = 20_000
MOST_FAULTS_SHOWN = 50
_BEGIN = "Begin with `line PATH`, where PATH is the line file, relative to this one."


class Written(NamedTuple):
    number: int  # of its line in the file
    text: str
    step: Step


class Scenario(NamedTuple):
    path: Path
    line: Line
    steps: list[Written]


def load_scenario(path: Path, load: Callable[[Path], Line] = load_line) -> Scenario:
    """Raises LineError with every fault in the scenario, or in the line file that it names."""
    rows = read_text(path, "scenario file", MAX_BYTES, "Check the path.").split("\n")
    line: Line | None = None
    steps: list[Written] = []
    faults: list[Finding] = []
    for number, text in enumerate(rows, 1):
        try:
            before, outcome = words.split(text)
            if not before and outcome is None:
                continue
            if line is None:
                line = _line_named(path, number, before, outcome, load)
            else:
                steps.append(Written(number, text.strip(), read_step(line, before, outcome)))
        except UsageError as error:
            faults.append(_finding(path, number, str(error)))
            if line is None or len(faults) == MOST_FAULTS_SHOWN:
                break
        if len(steps) > MOST_STEPS:
            raise refusal(path, f"The scenario has more than {MOST_STEPS} steps", "Split it up.", number)
    if faults:
        raise LineError(faults)
    if line is None:
        raise refusal(path, "The scenario is empty", _BEGIN, 1)
    _check_as_a_whole(path, steps)
    return Scenario(path, line, _with_numbers_given(line, steps))


def _with_numbers_given(line: Line, steps: list[Written]) -> list[Written]:
    """A file cannot know a Private Number drawn at random, so the ticket that follows says which was given."""
    steps = list(steps)
    given_at: dict[tuple[str, str], tuple[int, Work]] = {}
    for at, (_, _, step) in enumerate(steps):
        if not isinstance(step, Work) or step.refused is not None or not step.verb.neighbour:
            continue
        end = line.stations[step.code].end_facing(step.verb.neighbour)
        if step.verb.name == "paper-give":
            given_at[end.neighbour, end.far_name] = at, step
        elif step.verb.name == "paper-take" and (end.station, end.name) in given_at:
            earlier, give = given_at.pop((end.station, end.name))
            verb = give.verb.having({"pn": str(give.verb.private_number or step.verb.private_number)})
            steps[earlier] = steps[earlier]._replace(step=give._replace(verb=verb))
    return steps


def _finding(path: Path, number: int, message: str) -> Finding:
    cause, _, remedy = message.partition(". ")
    return Finding(str(path), number, "", cause, remedy)


def _line_named(
    path: Path, number: int, before: list[str], outcome: list[str] | None, load: Callable[[Path], Line]
) -> Line:
    if not before or before[0].lower() != "line":
        first = printable("".join(before[:1])[:60] or "=>")
        raise UsageError(f'The first step is "{first}", not `line`. {_BEGIN}')
    if len(before) != 2 or outcome is not None:
        raise UsageError("`line` takes one path. Put quotes round a path that has spaces.")
    try:
        return load(path.parent / before[1])
    except LineError as error:
        named = Finding(str(path), number, "", f"The line file {before[1][:200]} cannot be used")
        raise LineError([named, *error.findings]) from None


def _check_as_a_whole(path: Path, steps: list[Written]) -> None:
    pace, elapsed, backed_up = PACE_S, 0.0, set()
    for number, _, step in steps:
        match step:
            case StepPace():
                pace = step.seconds
            case Wait() | CalendarStep():
                elapsed += abs(step.seconds)
            case Expect():
                elapsed += step.within_s or 0.0
            case DiskFault(action="backup"):
                backed_up.add(step.code)
            case Power(action="restored") if step.code not in backed_up:
                raise refusal(
                    path, "There is no copy to restore", f"Put `backup {step.code}` earlier.", number
                )
        elapsed += pace
        if elapsed > LONGEST_RUN_S + PACE_S:
            cause = f"By here the scenario has run for more than {LONGEST_RUN_S // 86400} days"
            raise refusal(path, cause, "Shorten its waits, or split it up.", number)
