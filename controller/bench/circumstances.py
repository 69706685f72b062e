"""What stood at both ends of the section when a step failed: the last events, and the unmet rules."""

from collections.abc import Iterator
from typing import cast

from controller.bench import steps
from controller.bench.protocol import Bench, StepFailed
from controller.bench.reach import ends_named
from controller.layout.model import EndConfig
from controller.messages import Why
from controller.verbs import Verb

EVENTS_SHOWN = 5
_EVENTS_READ = 100  # a station's other ends have events too


def circumstances(bench: Bench, step: steps.Step) -> tuple[str, ...]:
    lines: list[str] = []
    for near in ends_named(bench.line, step):
        for end in (near, bench.line.far_end(near)):
            lines.append(f"At {end.station}, towards {end.name}:")
            try:
                lines.extend(f"  {line}" for line in _at(bench, end))
            except StepFailed as silence:
                lines.append(f"  {silence.found}")
    return tuple(lines)


def _at(bench: Bench, end: EndConfig) -> Iterator[str]:
    events = bench.work(end.station, Verb("events", {"last": str(_EVENTS_READ)})).get("events", [])
    for event in [each for each in events if each["neighbour"] == end.name][-EVENTS_SHOWN:]:
        yield f"{event['time'][11:23]}  {event['summary']}"
    why = cast(Why, bench.work(end.station, Verb("why", {"n": end.name})))
    for due in why["next"]:
        yield f"next: {due['text']}"
        yield from (f"unmet: [{each['rule']}] {each['reason']}" for each in due["refusals"])
