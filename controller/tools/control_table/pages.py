"""A control table as text, as a page to print, and as JSON."""

import hashlib
from collections.abc import Iterator
from textwrap import wrap
from typing import Any

from controller import __version__
from controller.interlocking.routes.views import WORKED_OUT
from controller.layout.model import EndConfig, Line
from controller.pages import page
from controller.text import printable
from controller.tools.control_table.table import Condition, Contact, EndTable

WIDTH = 80
_RULE_WIDTH = 18
_UNKNOWN = "A contact that cannot be read proves nothing, and counts as 0."


def file_hash(line: Line) -> str:
    """As `sha256sum` gives it. Raises OSError."""
    return hashlib.sha256(line.path.read_bytes()).hexdigest()


def _heading(line: Line, end: EndConfig) -> tuple[str, str]:
    station, far = line.stations[end.station], line.stations[end.neighbour]
    facts = [
        f"Class {station.station_class}",
        f"{station.signalling} signals",
        "single line" if end.section.single else "double line",
        f"{end.section.instrument} instrument",
        f"detectors: {end.detectors}",
        *(f"special instruction {each}" for each in sorted(end.special_instructions)),
    ]
    return f"{station.name} ({station.code}) towards {far.name} ({end.name})", ", ".join(facts) + "."


def _wired_to(contact: Contact) -> str:
    is_worked_out = contact.end.roads and contact.name in WORKED_OUT
    unwired = "ASSUMED" if contact.is_assumed else "from the roads" if is_worked_out else "not wired"
    return ", ".join(contact.channels) or unwired


def _called(contact: Contact, end: EndConfig) -> str:
    return contact.name if contact.end is end else f"{contact.end.station} {contact.end.name} {contact.name}"


def _relays(end: EndConfig) -> dict[str, list[str]]:
    return {name: ["!" * wire.inverted + str(wire) for wire in wires] for name, wires in end.outputs.items()}


def _wiring(table: EndTable) -> Iterator[tuple[str, str]]:
    rows = {
        "Contacts": [f"{each.name} ({_wired_to(each)})" for each in table.contacts],
        "Relays": [f"{name} ({', '.join(channels)})" for name, channels in _relays(table.end).items()],
        "Not fitted": table.absent,
    }
    return ((label, ", ".join(items)) for label, items in rows.items() if items)


def _wrapped(text: str, first: str = "", indent: int = 0) -> list[str]:
    lead = first.ljust(indent)
    return wrap(
        printable(text), WIDTH, initial_indent=lead, subsequent_indent=" " * indent, break_on_hyphens=False
    )


def as_text(line: Line, tables: list[EndTable]) -> Iterator[str]:
    yield from _wrapped(f"Control table: {line.name}")
    yield from (f"SHA-256 {file_hash(line)}", _UNKNOWN)
    for table in tables:
        title, facts = _heading(line, table.end)
        yield from ("", "=" * WIDTH, *_wrapped(title), *_wrapped(facts))
        for label, text in _wiring(table):
            yield from _wrapped(text, label, 12)
        for function in table.functions:
            yield from ("", *_wrapped(f"{function.title}:" + f"  [{function.verb}]" * bool(function.verb)))
            for each in function.conditions:
                yield from _wrapped(each.text, f"  {each.number} ", _RULE_WIDTH + 3)
                for contact in each.contacts:
                    wiring = f"- {_called(contact, table.end)}: {_wired_to(contact)}"
                    yield from _wrapped(wiring, indent=_RULE_WIDTH + 3)
            for note in function.notes:
                yield from _wrapped(note, indent=2)


def as_html(line: Line, tables: list[EndTable]) -> Iterator[str]:
    return page(
        "control_table.html",
        title=f"Control table: {line.name}",
        source=f"From {line.path.name}, SHA-256 {file_hash(line)}, by Lineclear {__version__}. {_UNKNOWN}",
        ends=[(table, _heading(line, table.end), _wiring(table)) for table in tables],
        called=_called,
        wired_to=_wired_to,
    )


def as_json(line: Line, tables: list[EndTable]) -> dict[str, Any]:
    ends = [
        {
            "station": table.end.station,
            "end": table.end.name,
            "contacts": [_contact_json(each) for each in table.contacts],
            "relays": _relays(table.end),
            "not_fitted": table.absent,
            "functions": [
                {
                    "name": function.name,
                    "title": function.title,
                    "verb": function.verb or None,
                    "conditions": [_condition_json(each) for each in function.conditions],
                    "notes": function.notes,
                }
                for function in table.functions
            ],
        }
        for table in tables
    ]
    release = line.timing.time_release
    return {"ok": True, "line": line.name, "sha256": file_hash(line), "time_release": release, "ends": ends}


def _condition_json(condition: Condition) -> dict[str, Any]:
    contacts = [_contact_json(each) for each in condition.contacts]
    return {"rule": condition.number, "unmet": condition.text, "contacts": contacts}


def _contact_json(contact: Contact) -> dict[str, Any]:
    place = {"station": contact.end.station, "end": contact.end.name}
    return {**place, "contact": contact.name, "channels": contact.channels, "assumed": contact.is_assumed}
