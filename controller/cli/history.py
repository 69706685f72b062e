"""`lineclear history`: one timeline for some stations, or the exceptions in it."""

import argparse
import json
from collections.abc import Callable, Iterator
from datetime import datetime
from typing import Any

from controller import control
from controller.cli.output import (
    BAD_INPUT,
    CSV_ENCODING,
    DONE,
    CommandOutput,
    Failure,
    as_failure,
    use_encoding,
)
from controller.history import clocks, diagram, opening, timeline, times, traces
from controller.history.sources import Source, now_ms


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "stations",
        metavar="CODE",
        nargs="+",
        help="a station here, running or not; a line file, for all its stations; a backup, a bundle or a railway's log",
    )
    parser.add_argument(
        "--since", metavar="T", help="a date, a time, or an age such as 1h; else a day before the end"
    )
    parser.add_argument("--until", metavar="T", help="the same; else now")
    parser.add_argument("--by", metavar="NAME", help="only what was signed with this name")
    parser.add_argument("--summary", action="store_true", help="the exception report, not the timeline")
    forms = parser.add_mutually_exclusive_group()
    for form, meaning in (
        ("csv", "for a spreadsheet or a script"),
        ("vcd", "contacts and relays, for PulseView or GTKWave"),
        ("html", "a page with a timing diagram, to hand in"),
    ):
        forms.add_argument(f"--{form}", dest="form", action="store_const", const=form, help=meaning)


def run(arguments: argparse.Namespace, output: CommandOutput) -> int:
    form, summary, by = arguments.form, arguments.summary, arguments.by
    if form and output.as_json:
        raise Failure(BAD_INPUT, f"--{form} and --json are two forms of one answer. Give one of them.")
    if form == "vcd" and (summary or by is not None):
        raise Failure(
            BAD_INPUT, "--vcd holds only contacts and relays, so it has no --summary or --by. Use --html."
        )
    if by is not None and not by.strip():
        raise Failure(BAD_INPUT, "--by needs a name.")
    since_ms, until_ms = _asked(arguments.since, arguments.until)
    with as_failure(control.NoDaemon):
        opened, notes = opening.opened(arguments.stations, arguments.state_dir)
    middle_ms = since_ms if until_ms is None else (until_ms + (since_ms or until_ms)) // 2
    shifts, of_clocks = clocks.line_up(opened, middle_ms)
    lasts = [each.last_ms() + shifts[each.code] for each in opened]
    is_live = since_ms is not None or any(each.is_here for each in opened)
    end_ms = max(*lasts, since_ms or 0, now_ms() if is_live else 0) if until_ms is None else until_ms
    if since_ms is None:
        since_ms = max(0, (_last_record(opened, shifts, until_ms) or end_ms) - times.DAY_MS)
    anchor_ms = min(end_ms if middle_ms is None else middle_ms, *lasts)
    records = [each.read(since_ms, until_ms, shifts[each.code], anchor_ms) for each in opened]
    question = timeline.Question(records, by)
    notes += [*of_clocks, *(note for record in records for note in record.notes)]
    heading = f"{', '.join(shifts)} from {times.spoken(since_ms)} to {times.spoken(end_ms)}"
    heading += "" if by is None else f", by {by}"

    def faults() -> list[str]:
        """Damage may be met at any row, so this grows."""
        return [fault for each in opened for fault in each.faults]

    if form:
        use_encoding(CSV_ENCODING if form == "csv" else "utf-8")
        if form == "csv":
            output.stream(timeline.as_csv(question, summary=summary))
        elif form == "vcd":
            output.stream(traces.as_vcd(records, [*notes, *faults()]))
        else:
            heading += f", UTC{times.local(end_ms):%z}."
            output.stream(diagram.as_html(question, lambda: [heading, *notes, *faults()], summary=summary))
        for note in (*notes, *faults()):
            output.progress(note)
    elif output.as_json:
        known = {"since": times.iso(since_ms), "until": times.iso(end_ms), "shift_ms": shifts}
        rows = timeline.rows(question, summary=summary)
        output.stream(_as_json(known, "exceptions" if summary else "timeline", rows, notes, faults))
    else:
        output.report({"ok": True}, [heading, *notes, ""])
        output.report({"ok": True}, (timeline.summary_lines if summary else timeline.lines)(question))
        output.report({"ok": True}, ["", *faults()] if faults() else [])
    return BAD_INPUT if faults() else DONE


def _last_record(opened: list[Source], shifts: dict[str, int], until_ms: int | None) -> int:
    """One that is dated in the future must not hide today."""
    up_to_ms = now_ms() if until_ms is None else until_ms
    latest = (
        (up_to_ms if each.is_running else each.rows.latest(up_to_ms - shifts[each.code]), shifts[each.code])
        for each in opened
    )
    return max((at_ms + shift_ms for at_ms, shift_ms in latest if at_ms), default=0) or (
        until_ms or max(each.last_ms() + shifts[each.code] for each in opened)
    )


def _as_json(
    known: dict[str, Any],
    key: str,
    rows: Iterator[dict[str, Any]],
    notes: list[str],
    faults: Callable[[], list[str]],
) -> Iterator[str]:
    yield f'{json.dumps(known)[:-1]}, "{key}": ['
    yield from (", " * bool(number) + json.dumps(row) for number, row in enumerate(rows))
    errors = {"errors": [{"text": text} for text in faults()]} if faults() else {}
    yield f"], {json.dumps({'notes': [*notes, *faults()], 'ok': not errors, **errors})[1:]}\n"


def _asked(since: str | None, until: str | None) -> tuple[int | None, int | None]:
    now = datetime.now().astimezone()
    with as_failure(times.BadTime, "--since: "):
        first = None if since is None else times.parse(since, now)
    with as_failure(times.BadTime, "--until: "):
        last = None if until is None else times.parse(until, now, after=first, day_end=True)
    since_ms, until_ms = (times.as_ms(each) if each else None for each in (first, last))
    if since_ms is not None and until_ms is not None and since_ms > until_ms:
        raise Failure(
            BAD_INPUT,
            f"--since is {times.spoken(since_ms)}, which is after --until, {times.spoken(until_ms)}. Swap them.",
        )
    return since_ms, until_ms
