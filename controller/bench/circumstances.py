"""What stood at both ends of the section when a step failed: the last events, and the unmet rules."""

from collections.abc import Iterator
from typing import cast

from controller.bench import steps
from controller.bench.protocol import Bench, StepFailed
from controller.layout.model import EndConfig
from controller.messages import Why
from controller.verbs import Verb

EVENTS_SHOWN = 5
_EVENTS_READ = 100  # a station's other ends have events too


def circumstances(bench: Bench, step: steps.Step) -> tuple[str, ...]:
    lines: list[str] = []
    for near in _ends_of(bench, step):
        for end in (near, bench.line.far_end(near)):
            lines.append(f"At {end.station}, towards {end.name}:")
            try:
                lines.extend(f"  {line}" for line in _at(bench, end))
            except StepFailed as silence:
                lines.append(f"  {silence.found}")
    return tuple(lines)


def _ends_of(bench: Bench, step: steps.Step) -> list[EndConfig]:
    if isinstance(step, steps.Expect | steps.LinkFault | steps.Stick):
        return [bench.line.stations[step.code].ends[step.end]]
    if isinstance(step, steps.Work | steps.Movement):
        names = (step.verb.neighbour, step.verb.onward)
        return [bench.line.stations[step.code].end_facing(name) for name in names if name]
    return []


def _at(bench: Bench, end: EndConfig) -> Iterator[str]:
    events = bench.work(end.station, Verb("events", {"last": str(_EVENTS_READ)})).get("events", [])
    for event in [each for each in events if each["neighbour"] == end.name][-EVENTS_SHOWN:]:
        yield f"{event['time'][11:23]}  {event['summary']}"
    why = cast(Why, bench.work(end.station, Verb("why", {"n": end.name})))
    for due in why["next"]:
        yield f"next: {due['text']}"
        yield from (f"unmet: [{each['rule']}] {each['reason']}" for each in due["refusals"])
