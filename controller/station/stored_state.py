"""A station's vital state as it is stored: JSON with named fields, where a field at its default is left out."""

import json
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar

from controller.interlocking import road
from controller.interlocking.gates import Gate
from controller.interlocking.routes.state import Route
from controller.interlocking.sites import CANNOT_CROSS, holds_one_train
from controller.interlocking.state import (
    ArrivalProof,
    Ask,
    Coming,
    Contacts,
    Doubt,
    EndState,
    FarRelease,
    Forms,
    Going,
    Leaving,
    Report,
    Restriction,
    Restrictions,
    Service,
    Site,
    Standing,
    StationState,
    TimeRelease,
    Tracks,
    TrainKind,
    Waits,
    Zone,
)
from controller.link.notes import Topic
from controller.link.report import MARK_SIZE
from controller.station import migration

FORMAT = 2
FORMATS = (1, FORMAT)
NO_MARK = "00" * MARK_SIZE


class EndRecords(NamedTuple):
    """What an end keeps beside its interlocking state."""

    definition: str = ""
    marks: tuple[str, ...] = (
        NO_MARK,
    )  # our history, from the last point that the neighbour is known to have
    far_mark: str = NO_MARK
    notes: Mapping[Topic, str] = {}  # what we tell the neighbour
    kept: Mapping[str, str] = {}  # for our own register and status
    counters: Mapping[str, int] = {}
    neighbour: str = ""
    wiring: Mapping[str, str] | None = None  # as the end last ran wired; None if that is not known
    counts_trains: bool | None = None  # it last ran at a station that cannot cross them; None in format 1
    route: Route = Route.FREE
    road: str = ""
    on_roads: Mapping[str, str] = {}  # the trains that came in at this end, by the road where each stands


class StoredEnd(NamedTuple):
    """All that is stored for one end."""

    name: str
    state: EndState
    records: EndRecords
    left_out: bool = False  # of the line file, when the station last ran


class Vital(NamedTuple):
    state: StationState
    records: tuple[EndRecords, ...]
    request: int  # the last number given to one
    left_out: tuple[StoredEnd, ...] = ()


Fields = TypeVar("Fields", EndState, Report, Contacts, Restrictions, Waits, Forms, Tracks)
_END, _REPORT, _CONTACTS = EndState(), Report(), Contacts()
GROUPS = {
    "restrictions": Restrictions,
    "waits": Waits,
    "forms": Forms,
    "tracks": Tracks,
    "contacts": Contacts,
}


def _changed(value: Fields, default: Fields) -> dict[str, Any]:
    return {
        name: sorted(field) if isinstance(field, frozenset) else field
        for name, field, usual in zip(value._fields, value, default, strict=True)
        if field != usual
    }


def dump_contacts(contacts: Contacts) -> dict[str, Any]:
    return _changed(contacts, _CONTACTS)


def dump_report(report: Report | None) -> dict[str, Any] | None:
    return None if report is None else _changed(report, _REPORT)


def dump_end(end: EndState) -> dict[str, Any]:
    fields = _changed(end, _END)
    if "peer" in fields:
        fields["peer"] = dump_report(end.peer)
    return fields | {name: _changed(fields[name], getattr(_END, name)) for name in GROUPS if name in fields}


def load_report(fields: Mapping[str, Any] | None) -> Report | None:
    return None if fields is None else Report(**_typed(fields))


def load_end(fields: Mapping[str, Any], version: int = FORMAT) -> EndState:
    end = _typed(fields if version == FORMAT else migration.grouped(fields))
    end |= {name: group(**_typed(end[name])) for name, group in GROUPS.items() if name in end}
    end["doubt"] = Doubt(end.get("doubt", Doubt.NONE))  # in a report, it is only true or false
    return EndState(**end)


_TYPES: dict[str, Callable[[Any], object]] = {
    "service": Service,
    "going": Going,
    "coming": Coming,
    "kind": TrainKind,
    "asks": lambda asks: tuple(Ask(*ask) for ask in asks),
    "consents": tuple,
    **dict.fromkeys(("ours", "theirs", "forgotten", "reminders"), Restriction),
    "release": TimeRelease,
    "far_release": FarRelease,
    "order": Zone,
    "waived": frozenset,
    **dict.fromkeys(("gate", "exit_gate"), Gate),
    "leaving": Leaving,
    "proof": ArrivalProof,
    "standing": Standing,
    "route": Route,
    "peer": load_report,
    "marks": tuple,
    "notes": lambda notes: {Topic(int(topic)): text for topic, text in notes.items()},
}


def _typed(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {name: _TYPES[name](value) if name in _TYPES else value for name, value in fields.items()}


def at_its_site(site: Site, stored: StoredEnd) -> StoredEnd:
    """The end as it starts at the place that the line file now describes."""
    end, records = stored.state, stored.records
    if records.counts_trains is None:
        end = migration.completed(site, end, records.neighbour, records.kept.get("suspended_cause"))
    if not holds_one_train(site):
        end = end._replace(standing=Standing.NONE)
    elif CANNOT_CROSS.covers(site) and records.counts_trains is False:
        end = road.unknown(end)
    elif records.counts_trains and not CANNOT_CROSS.covers(site):  # a hut's reset forgets an unknown count
        end = end._replace(standing=min(end.standing, Standing.TWO))
    return stored._replace(state=end, records=records._replace(counts_trains=CANNOT_CROSS.covers(site)))


def dump(vital: Vital, names: list[str]) -> str:
    def one(end: EndState, records: EndRecords) -> dict[str, Any]:
        return {"state": dump_end(end), "papers": records._asdict()}

    stored = {
        "format": FORMAT,
        "request": vital.request,
        "fog": vital.state.fog,
        "night": vital.state.night,
        "ends": dict(zip(names, map(one, vital.state.ends, vital.records), strict=True)),
    }
    if vital.left_out:
        stored["left_out"] = [[end.name, one(end.state, end.records)] for end in vital.left_out]
    return json.dumps(stored, separators=(",", ":"))


def load(text: str, names: list[str]) -> Vital:
    """An end that was not stored comes back blank, and one that is not named comes back in `left_out`.

    Raises ValueError if the text cannot be understood.
    """

    def one(name: str, end: Mapping[str, Any], *, left_out: bool = False) -> StoredEnd:
        records = EndRecords(**_typed(end["papers"]))
        return StoredEnd(name, load_end(end["state"], stored["format"]), records, left_out)

    try:
        stored = json.loads(text)
        if stored["format"] not in FORMATS:
            raise ValueError(
                f"its format is {stored['format']}, and this version reads up to format {FORMAT}"
            )
        found = {name: one(name, end) for name, end in stored["ends"].items()}
        ends = [found.pop(name, StoredEnd(name, EndState(), EndRecords())) for name in names]
        others = (*found.values(), *(one(*pair, left_out=True) for pair in stored.get("left_out", ())))
        state = StationState(tuple(end.state for end in ends), stored["fog"], stored["night"])
        return Vital(
            state, tuple(end.records for end in ends), int(migration.renamed(stored)["request"]), others
        )
    except (KeyError, TypeError, AttributeError) as error:
        raise ValueError(f"it has an unexpected shape ({error})") from error
