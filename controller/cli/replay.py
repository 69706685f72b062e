"""`lineclear replay`: runs a station's recording through the interlocking again, and tells part of it."""

import argparse
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any

from controller import control
from controller.cli.output import BAD_INPUT, CommandOutput, Failure, as_failure
from controller.history import times
from controller.history.rows import read_time
from controller.proof.replay import Replayed, replay
from controller.register import reader

_MOST_NAMED = 10
_NEAR_MS = 60_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("code", metavar="CODE", help="the station; it need not be running")
    parser.add_argument("neighbour", metavar="N", nargs="?", help="show only the end that faces N")
    parser.add_argument(
        "--at", metavar="TIME", help="show the steps around 14:05, or 2030-01-31T14:05:20; else the last"
    )
    parser.add_argument("--steps", type=int, default=20, metavar="COUNT", help="how many to show (20)")


def run(arguments: argparse.Namespace, output: CommandOutput) -> int:
    if arguments.steps < 1:
        raise Failure(BAD_INPUT, "--steps must be 1 or more.")
    with as_failure(control.NoDaemon):
        directory = control.station_directory(arguments.state_dir, arguments.code)
    steps = list(replay(reader.recorded_steps(directory)))
    around = None if arguments.at is None else _moment(arguments.at, steps)
    shown, note = _chosen(directory, steps, arguments, around) if steps else ([], None)
    damaged, differing = [s for s in steps if s.damage], [s for s in steps if s.differs]
    errors = [
        f"Step {s.id} of the recording in {directory} is damaged: {s.damage}." for s in damaged[:_MOST_NAMED]
    ]
    errors += [
        f"Step {s.id}, at {s.time}, replays differently: {s.differs}." for s in differing[:_MOST_NAMED]
    ]
    result: dict[str, Any] = {
        "ok": not errors,
        "recorded": len(steps),
        "differing": len(differing),
        "damaged": len(damaged),
        "earlier_rules": sum(s.earlier_rules for s in steps),
        "steps": [s._asdict() for s in shown],
    }
    if note:
        result["note"] = note
    told = [*filter(None, [note]), *(line for s in shown for line in _lines(s))]
    status = output.report(result, [*told, *errors, _verdict(steps, len(differing), len(damaged))], errors)
    return BAD_INPUT if damaged else status


def _chosen(
    directory: Path, steps: list[Replayed], arguments: argparse.Namespace, around: datetime | None
) -> tuple[list[Replayed], str | None]:
    names = {s.neighbour.upper(): s.neighbour for s in steps}
    name = names.get(arguments.neighbour.upper()) if arguments.neighbour else None
    if arguments.neighbour and name is None:
        raise Failure(
            BAD_INPUT,
            f'Nothing is recorded towards "{arguments.neighbour[:60]}". Name one of: {", ".join(names)}.',
        )
    shown = [s for s in steps if name in (None, s.neighbour)]
    if around is None:
        return shown[-arguments.steps :], None
    asked_ms, asked, each_side = times.as_ms(around), f"{around:%Y-%m-%d %H:%M:%S}", arguments.steps // 2
    dated = [(at_ms, at) for at, s in enumerate(shown) if (at_ms := read_time(s.time)) is not None]
    if not dated:
        raise Failure(BAD_INPUT, f"No step in {directory} has a time that can be read. Leave out --at.")
    # The wall clock may have jumped, so time finds one step and their order finds its neighbours.
    away_ms, at, at_ms = min((abs(at_ms - asked_ms), at, at_ms) for at_ms, at in dated)
    nearest = shown[at].time[:19].replace("T", " ")
    shown = shown[max(0, at - each_side) : at + each_side + 1][-arguments.steps :]
    if away_ms <= _NEAR_MS:
        return shown, None
    first = steps[0]
    is_earlier = asked_ms < min(at_ms, read_time(first.time) or 0)
    if is_earlier and (first.id > 1 or first.time[:10] != asked[:10]):
        return [], (
            f"The recording does not hold {asked}: it begins at {first.time[:19].replace('T', ' ')}. "
            f"`lineclear history {directory.name} --since {asked[:10]}` may reach further back."
        )
    return (
        shown,
        f"Nothing was recorded at {asked}. The nearest step is {times.length(away_ms)} away, at {nearest}.",
    )


def _moment(text: str, steps: list[Replayed]) -> datetime:
    """By the station's own clock. A time of day is the last one that the recording can hold."""
    now = datetime.now().astimezone()
    last = next((datetime.fromisoformat(s.time) for s in reversed(steps) if read_time(s.time)), now)
    earliest = min(last - timedelta(hours=23), datetime.combine(last, time(), last.tzinfo))
    return times.parse(text, now, after=earliest.astimezone(), zone=last.tzinfo)


def _lines(s: Replayed) -> list[str]:
    details = [", ".join(f"{name} {old} -> {new}".lower() for name, (old, new) in s.changes.items())]
    details += [f"{reason['rule']}: {reason['text']}" for reason in s.why]
    details += [f"{label}: {text}" for label, text in (("DIFFERS", s.differs), ("DAMAGED", s.damage)) if text]
    return [
        *(["       (steps are missing here)"] if s.after_gap else []),
        f"{s.id:>6} {s.time[:23].replace('T', ' ')}  {s.neighbour}  {s.summary}",
        *(f"{'':9}{detail}" for detail in details if detail),
    ]


def _verdict(steps: list[Replayed], differing: int, damaged: int) -> str:
    if not steps:
        return "Nothing has been recorded yet."
    span = f"{len(steps):,} steps, from {steps[0].time[:19]} to {steps[-1].time[:19]}"
    if not (differing or damaged):
        if earlier := sum(s.earlier_rules for s in steps):
            return (
                f"Of {span}, {earlier:,} were taken under an earlier release's rules, and are shown as recorded. "
                f"The other {len(steps) - earlier:,} replay as they were recorded."
            )
        return f"All {span}, replay as they were recorded."
    return (
        f"Of {span}, {differing:,} replay differently and {damaged:,} are damaged. "
        "Either another version of Lineclear recorded them, or the file has been changed. Keep a copy of it."
    )
