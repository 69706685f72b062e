"""`register` and `events`. They read the database itself, so they work with no daemon running."""

import json
import os
import sys
from collections import deque
from collections.abc import Iterable
from contextlib import closing, suppress
from pathlib import Path

from controller import control
from controller.cli.output import (
    BAD_INPUT,
    CSV_ENCODING,
    DONE,
    NO_DAEMON,
    CommandOutput,
    Failure,
    use_encoding,
)
from controller.columns import width_of
from controller.messages import Label, News, RecordedEvent
from controller.records import Entry
from controller.register import export, forms, reader, validity
from controller.register.access import DamagedStore
from controller.register.damage import Salvage
from controller.register.schema import FILE_NAME
from controller.verbs import UsageError, Verb

PAGE = 40
_FLUSH_PATIENCE_S = 2.0


def show(directory: Path, verb: Verb, output: CommandOutput) -> int:
    try:
        if verb.name == "events":
            return _events(directory, verb, output)
        with output.waiting.shown(verb.name):
            return _register(directory, verb, output)
    except reader.StoreError as error:
        raise Failure(BAD_INPUT if os.path.exists(directory / FILE_NAME) else NO_DAEMON, str(error)) from None


def form_for(entry: Entry, code: str, label: Label, *, html: bool = False, void: str | None = None) -> str:
    neighbour = label.get("ends", {}).get(entry.neighbour, entry.neighbour)
    return forms.form(entry, label.get("name", code), neighbour, html, void)


def _register(directory: Path, verb: Verb, output: CommandOutput) -> int:
    _refuse_mixtures([*verb.values, *(["json"] if output.as_json else [])])
    label = control.label(directory)
    if verb.check:
        return _check(directory, output)
    if verb.form:
        return _form(directory, verb.form, label, output, html=verb.html)
    end = _end_name(verb.neighbour, directory.name, label)
    is_whole = verb.last is None and (output.as_json or verb.csv or verb.html)
    wanted = None if is_whole else verb.last or PAGE + 1
    try:
        # Read through once, since an export that has begun cannot start again.
        deque(reader.entries(directory, end, wanted, verb.before), maxlen=0)
        corrections = [] if output.as_json else reader.corrections(directory)
    except DamagedStore as error:
        salvage = Salvage(directory)
        sound = salvage.entries(end, wanted, verb.before)
        lost = f"These entries are left out: {salvage.missing()}. " if salvage.lost else ""
        if output.as_json:
            shown = [entry.as_json() for entry in sound]
            output.report({"ok": False, "entries": shown}, [], [f"{lost}{error}"])
        else:
            _export(sound, None, verb, label.get("name", directory.name), output)
            output.progress(f"{lost}{error}")
        return BAD_INPUT
    entries = reader.entries(directory, end, wanted, verb.before)
    return _export(entries, corrections, verb, label.get("name", directory.name), output)


def _export(
    entries: Iterable[Entry], corrections: list[Entry] | None, verb: Verb, name: str, output: CommandOutput
) -> int:
    if output.as_json:
        return output.stream(export.as_json(entries))
    if verb.csv:
        use_encoding(CSV_ENCODING)
        return output.stream(export.as_csv(entries, corrections))
    if verb.html:
        return output.stream(export.as_html(entries, name, corrections))
    colour, width = sys.stdout.isatty() and not os.environ.get("NO_COLOR"), width_of(sys.stdout)
    if verb.last:
        return output.stream(export.table(entries, corrections, colour=colour, width=width))
    page = list(entries)
    output.stream(export.table(page[-PAGE:], corrections, colour=colour, width=width))
    if len(page) > PAGE:
        output.say(
            f"There are earlier entries: add --before {page[1].id} for the page before, or --last N, or --csv."
        )
    return DONE


def _refuse_mixtures(given: list[str]) -> None:
    excluded = {
        "csv": ("html", "json", "check", "form"),
        "html": ("json", "check"),
        "check": ("form", "last", "before"),
        "form": ("last", "before"),
    }
    for option, others in excluded.items():
        for other in others:
            if option in given and other in given:
                raise UsageError(f"--{option} and --{other} do not go together. Give one of them.")


def _end_name(word: str, code: str, label: Label) -> str | None:
    ends = label.get("ends", {})
    found = [name for name in ends if name.upper() == word.upper()]
    if word and ends and not found:
        raise UsageError(f'{code} has no end called "{word[:60]}". It has {" and ".join(ends)}.')
    return found[0] if found else word.upper() or None


def _check(directory: Path, output: CommandOutput) -> int:
    found = reader.check_chain(directory)
    result = {"ok": found.ok, "sound": found.sound, "last_hash": found.last_hash}
    if found.ok:
        return output.report(
            result, [f"The chain is whole: {found.sound} entries, ending in {found.last_hash}."]
        )
    text = f"{found.problem} Keep the file, and compare it with a backup and with the neighbour's register."
    return output.report(result | {"errors": [{"text": text, "entry": found.bad_entry}]}, [text])


def _form(directory: Path, number: int, label: Label, output: CommandOutput, *, html: bool) -> int:
    entry = reader.entry(directory, number)
    if entry is None:
        raise UsageError(f"The register has no entry {number}. See `register` for the numbers.")
    void = validity.why_void(directory, entry)
    try:
        text = form_for(entry, directory.name, label, html=html, void=void)
    except ValueError as error:
        raise UsageError(str(error)) from None
    if html and not output.as_json:
        return output.stream([text])
    return output.report(
        {"ok": True, "entry": entry.as_json(), "form": text, "void": void}, text.splitlines()
    )


def _events(directory: Path, verb: Verb, output: CommandOutput) -> int:
    _flush(directory)
    recent = _recorded(directory, last=verb.last or PAGE)
    if not verb.follow:
        return output.report({"ok": True, "events": recent}, map(_line, recent) if recent else ["No events."])
    newest = 0
    with closing(control.watch(directory.parent, directory.name)) as news:
        for message in news:
            if "status" in message:
                _flush(directory)
                recent += _recorded(directory, after=recent[-1]["id"] if recent else newest)
                newest = recent[-1]["id"] if recent else newest
                fresh, recent = recent, []
            else:
                fresh = _unrecorded(message)
            for event in fresh:
                output.say(_line(event))
                if output.as_json:
                    print(json.dumps(event), flush=True)
    return DONE


def _flush(directory: Path) -> None:
    """The recorder holds its last few seconds back, to spare the disk, until somebody asks."""
    with suppress(control.NoDaemon):
        control.ask(directory.parent, directory.name, ["events", "--last", "1"], _FLUSH_PATIENCE_S)


def _recorded(directory: Path, *, last: int | None = None, after: int | None = None) -> list[RecordedEvent]:
    steps = reader.recorded_steps(directory, last=last, after=after)
    return [step.as_json(number) for number, step in steps]


def _unrecorded(message: News) -> list[RecordedEvent]:
    """What only the log knows, such as why a device or a link has failed."""
    event = message.get("event")
    if not event or "entry" in event:
        return []
    summary = ": ".join(str(event[key]) for key in ("event", "device", "why", "reason") if key in event)
    return [
        {"time": str(event["timestamp"]), "neighbour": str(event.get("neighbour", "")), "summary": summary}
    ]


def _line(event: RecordedEvent) -> str:
    return f"{event['time'][:23].replace('T', ' ')}  {event['neighbour']:<5}  {event['summary']}"
