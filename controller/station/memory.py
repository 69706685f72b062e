"""A station's vital state as it is stored: JSON with named fields, where a field at its default is left out."""

import json
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar

from controller.interlocking.state import (
    Ask,
    Box,
    Coming,
    Contacts,
    End,
    Going,
    Kind,
    Proof,
    Release,
    Report,
    Service,
    Zone,
)
from controller.link.notes import Topic
from controller.link.report import MARK_SIZE

FORMAT = 1
NO_MARK = "00" * MARK_SIZE


class Papers(NamedTuple):
    """What an end keeps beside its interlocking state."""

    definition: str = ""
    marks: tuple[str, ...] = (
        NO_MARK,
    )  # our history, from the last point that the neighbour is known to have
    far_mark: str = NO_MARK
    notes: Mapping[Topic, str] = {}  # what we tell the neighbour
    kept: Mapping[str, str] = {}  # for our own register and status
    counters: Mapping[str, int] = {}


class Vital(NamedTuple):
    box: Box
    papers: tuple[Papers, ...]
    ticket: int


Fields = TypeVar("Fields", End, Report, Contacts, Papers)
_END, _REPORT, _CONTACTS = End(), Report(), Contacts()


def _changed(value: Fields, default: Fields) -> dict[str, Any]:
    return {
        name: field
        for name, field, usual in zip(value._fields, value, default, strict=True)
        if field != usual
    }


def dump_contacts(contacts: Contacts) -> dict[str, Any]:
    return _changed(contacts, _CONTACTS)


def dump_report(report: Report | None) -> dict[str, Any] | None:
    return None if report is None else _changed(report, _REPORT)


def dump_end(end: End) -> dict[str, Any]:
    fields = _changed(end, _END)
    if "peer" in fields:
        fields["peer"] = dump_report(end.peer)
    if "contacts" in fields:
        fields["contacts"] = dump_contacts(end.contacts)
    return fields


def load_report(fields: Mapping[str, Any] | None) -> Report | None:
    return None if fields is None else Report(**_typed(fields))


def load_end(fields: Mapping[str, Any]) -> End:
    return End(**_typed(fields))


_TYPES: dict[str, Callable[[Any], object]] = {
    "service": Service,
    "going": Going,
    "coming": Coming,
    "kind": Kind,
    "release": Release,
    "proof": Proof,
    "order": Zone,
    "asks": lambda asks: tuple(Ask(*ask) for ask in asks),
    "consents": tuple,
    "peer": load_report,
    "contacts": lambda contacts: Contacts(**contacts),
    "marks": tuple,
    "notes": lambda notes: {Topic(int(topic)): text for topic, text in notes.items()},
}


def _typed(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {name: _TYPES[name](value) if name in _TYPES else value for name, value in fields.items()}


def dump(vital: Vital, names: list[str]) -> str:
    ends = {
        name: {"state": dump_end(end), "papers": papers._asdict()}
        for name, end, papers in zip(names, vital.box.ends, vital.papers, strict=True)
    }
    stored = {
        "format": FORMAT,
        "ticket": vital.ticket,
        "fog": vital.box.fog,
        "night": vital.box.night,
        "ends": ends,
    }
    return json.dumps(stored, separators=(",", ":"))


def load(text: str, names: list[str]) -> Vital:
    """An end that was not stored comes back blank. Raises ValueError if the text cannot be understood."""
    try:
        stored = json.loads(text)
        if stored["format"] != FORMAT:
            raise ValueError(f"its format is {stored['format']}, and this version reads format {FORMAT}")
        ends = [stored["ends"].get(name, {"state": {}, "papers": {}}) for name in names]
        box = Box(tuple(load_end(end["state"]) for end in ends), stored["fog"], stored["night"])
        return Vital(box, tuple(Papers(**_typed(end["papers"])) for end in ends), int(stored["ticket"]))
    except (KeyError, TypeError, AttributeError) as error:
        raise ValueError(f"it has an unexpected shape ({error})") from error
