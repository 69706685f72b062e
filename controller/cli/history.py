"""`lineclear history`: one timeline for some stations, or the exceptions in it."""

import argparse
import sys
from datetime import datetime
from pathlib import Path

from controller import control
from controller.cli.output import BAD_INPUT, CSV_ENCODING, DONE, CommandOutput, Failure, use_encoding
from controller.history import bundles, clocks, diagram, sources, timeline, times, traces
from controller.history.sources import Source
from controller.register.access import StoreError
from controller.register.schema import FILE_NAME

_SQLITE = b"SQLite format 3\0"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "stations", metavar="CODE", nargs="+", help="a station here, running or not; or a backup or a bundle"
    )
    parser.add_argument(
        "--since", metavar="T", help="a date, a time, or an age such as 1h; else a day before the end"
    )
    parser.add_argument("--until", metavar="T", help="the same; else now")
    parser.add_argument("--summary", action="store_true", help="the exception report, not the timeline")
    forms = parser.add_mutually_exclusive_group()
    for form, meaning in (
        ("csv", "for a spreadsheet or a script"),
        ("vcd", "contacts and relays, for PulseView or GTKWave"),
        ("html", "a page with a timing diagram, to hand in"),
    ):
        forms.add_argument(f"--{form}", dest="form", action="store_const", const=form, help=meaning)


def run(arguments: argparse.Namespace, output: CommandOutput) -> int:
    form, summary = arguments.form, arguments.summary
    if form and output.as_json:
        raise Failure(BAD_INPUT, f"--{form} and --json are two forms of one answer. Give one of them.")
    if form == "vcd" and summary:
        raise Failure(BAD_INPUT, "--vcd holds only contacts and relays, so it has no --summary. Use --html.")
    since_ms, until_ms = _asked(arguments.since, arguments.until)
    opened = _sources(arguments.stations, arguments.state_dir)
    middle_ms = since_ms if until_ms is None else (until_ms + (since_ms or until_ms)) // 2
    shifts, notes = clocks.line_up(opened, middle_ms)
    last_ms = max(each.last_ms() + shifts[each.code] for each in opened)
    if until_ms is None:
        is_live = since_ms is not None or any(each.is_here for each in opened)
        until_ms = max(last_ms, since_ms or 0, times.as_ms(datetime.now()) if is_live else 0)
    if since_ms is None:
        since_ms = max(0, min(until_ms, last_ms or until_ms) - times.DAY_MS)
    records = [each.read(since_ms, until_ms, shifts[each.code]) for each in opened]
    notes += [note for record in records for note in record.notes]
    faults = [fault for each in opened for fault in each.faults]
    if form:
        for note in notes:
            output.progress(note)
        use_encoding(CSV_ENCODING if form == "csv" else "utf-8")
        if form == "csv":
            sys.stdout.writelines(timeline.as_csv(records, summary=summary))
        elif form == "vcd":
            sys.stdout.writelines(traces.as_vcd(records, notes))
        else:
            sys.stdout.writelines(diagram.as_html(records, notes, summary=summary))
    elif output.as_json:
        result = {
            "ok": not faults,
            "since": times.iso(since_ms),
            "until": times.iso(until_ms),
            "shift_ms": shifts,
            "notes": notes,
            "exceptions" if summary else "timeline": list(timeline.rows(records, summary=summary)),
        }
        output.report(result | ({"errors": [{"text": text} for text in faults]} if faults else {}), ())
    else:
        heading = f"{', '.join(shifts)} from {times.spoken(since_ms)} to {times.spoken(until_ms)}"
        output.report({"ok": True}, [heading, *notes, ""])
        output.report({"ok": True}, (timeline.summary_lines if summary else timeline.lines)(records))
    return BAD_INPUT if faults else DONE


def _asked(since: str | None, until: str | None) -> tuple[int | None, int | None]:
    now, option = datetime.now().astimezone(), "--since"
    try:
        first = None if since is None else times.parse(since, now)
        option = "--until"
        last = None if until is None else times.parse(until, now, after=first, day_end=True)
    except times.BadTime as error:
        raise Failure(BAD_INPUT, f"{option}: {error}") from None
    since_ms, until_ms = (times.as_ms(each) if each else None for each in (first, last))
    if since_ms is not None and until_ms is not None and since_ms > until_ms:
        raise Failure(
            BAD_INPUT,
            f"--since is {times.spoken(since_ms)}, which is after --until, {times.spoken(until_ms)}. Swap them.",
        )
    return since_ms, until_ms


def _sources(names: list[str], state_dir: str | None) -> list[Source]:
    """A bundle may hold a station that is also named by itself, and then gives way."""
    try:
        groups = {name: _opened(name, state_dir) for name in names}
    except (StoreError, control.NoDaemon) as error:
        raise Failure(BAD_INPUT, str(error)) from None
    alone: dict[str, str] = {}
    for name, (source, *others) in groups.items():
        if not others and (other := alone.setdefault(source.code, name)).upper() != name.upper():
            raise Failure(BAD_INPUT, f"{other} and {name} are both the history of {source.code}. Give one.")
    found: dict[str, Source] = {}
    for name, group in groups.items():
        for source in group:
            if alone.get(source.code, name) == name:
                found.setdefault(source.code, source)
    return list(found.values())


def _opened(name: str, state_dir: str | None) -> list[Source]:
    path = Path(name)
    try:
        if not {"/", "."} & set(name):
            directory = control.station_directory(state_dir, name)
            if not name or directory.exists() or not path.exists():
                return [sources.station(directory)]
        path = path / FILE_NAME if path.is_dir() else path
        if path.exists() and not path.is_file():
            raise StoreError(f"{path} is not an ordinary file. Save the backup or the bundle, and name that.")
        with path.open("rb") as file:
            is_database = file.read(len(_SQLITE)) == _SQLITE
    except OSError as fault:
        raise StoreError(
            f"{name[:200]} cannot be read: {fault.strerror}. Give a station's code, a backup or a bundle."
        ) from None
    return [sources.Database(path)] if is_database else bundles.stations(path)
