"""One step of the interlocking as JSON, whole enough for `replay` to take the same step again."""

import json
from collections.abc import Container
from typing import Any, NamedTuple

from controller.interlocking.events import (
    Act,
    Cause,
    Command,
    Elapsed,
    Event,
    Fault,
    Heard,
    Outlook,
    Sensed,
    Timer,
)
from controller.interlocking.state import Contacts, Site, StationState, TrainKind, Zone
from controller.interlocking.step import Outcome
from controller.layout.contacts import INPUTS
from controller.layout.model import Detectors, Instruction, StationClass
from controller.station import migration, stored_state

FORMAT = stored_state.FORMAT
RULES = 3  # raised when the same step can have another result; the first release wrote none


class Unreadable(ValueError):
    """The text completes "it is damaged: ..."."""


class ReplayableStep(NamedTuple):
    sites: tuple[Site, ...]
    before: StationState
    end: int
    event: Event | None  # None is a restart
    result: dict[str, Any]  # as `result_of` gave it at the time
    rules: int = RULES


def result_of(outcome: Outcome, index: int) -> dict[str, Any]:
    return {
        "after": stored_state.dump_end(outcome.state.ends[index]),
        "notices": [notice.what for notice in outcome.notices],
        "unmet": [unmet.rule.name for unmet in outcome.unmet],
    }


def dump_sites(sites: tuple[Site, ...]) -> list[dict[str, Any]]:
    return [
        {name: sorted(fact) if isinstance(fact, frozenset) else fact for name, fact in site._asdict().items()}
        for site in sites
    ]


def dump(
    sites: list[dict[str, Any]], before: StationState, index: int, event: Event | None, outcome: Outcome
) -> str:
    step = {
        "format": FORMAT,
        "rules": RULES,
        "sites": sites,
        "before": before._asdict() | {"ends": [stored_state.dump_end(end) for end in before.ends]},
        "end": index,
        "event": _dump_event(event),
        "result": result_of(outcome, index),
    }
    return json.dumps(step, separators=(",", ":"))


def load(text: str) -> ReplayableStep | None:
    """None for a row that is no step. Raises Unreadable if the text cannot be understood."""
    if not text:
        return None
    try:
        step = json.loads(text)
        if (version := step["format"]) not in stored_state.FORMATS:
            raise Unreadable(f"its format is {version!s:.20}, and this version reads up to format {FORMAT}")
        ends = tuple(stored_state.load_end(end, version) for end in step["before"]["ends"])
        before, sites = step["before"] | {"ends": ends}, tuple(map(_load_site, step["sites"]))
        kind, fields = step["event"]
        if version != FORMAT:
            fields = fields and migration.renamed(fields)
            step["result"]["after"] = migration.grouped(step["result"]["after"])
        event = _load_event(kind, fields)
        return ReplayableStep(
            sites, StationState(**before), step["end"], event, step["result"], step.get("rules", 1)
        )
    except Unreadable:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise Unreadable(f"it has an unexpected shape ({error!s:.100})") from error


def _load_site(fields: dict[str, Any]) -> Site:
    site = Site(**fields)
    return site._replace(
        station_class=StationClass(site.station_class),
        detectors=Detectors(site.detectors),
        instructions=frozenset(map(Instruction, site.instructions)),
        shared_inward=frozenset(site.shared_inward),
        shared_outward=frozenset(site.shared_outward),
        shared_overlap=frozenset(site.shared_overlap),
        arrival_track=frozenset(site.arrival_track),
    )


def _dump_event(event: Event | None) -> tuple[str, Any]:
    match event:
        case None:
            return "restart", None
        case Sensed(contacts):
            return "sensed", stored_state.dump_contacts(contacts)
        case Heard(report):
            return "heard", stored_state.dump_report(report)
        case Command():
            return "command", event._asdict() | {"seen": sorted(event.seen)}
        case _:
            return type(event).__name__.lower(), event._asdict()


def _load_event(kind: str, fields: Any) -> Event | None:
    match kind:
        case "restart":
            return None
        case "sensed":
            return Sensed(Contacts(**fields))
        case "heard":
            return Heard(stored_state.load_report(fields))
        case "elapsed":
            return Elapsed(Timer(fields["timer"]))
        case "fault":
            return Fault(Cause(fields["cause"]))
        case "outlook":
            return Outlook(**fields)
        case "command":
            command = Command(**fields)
            return command._replace(
                act=Act(command.act),
                kind=TrainKind(command.kind),
                zone=command.zone and Zone(command.zone),
                seen=frozenset(command.seen),
            )
    raise Unreadable(f"it has an event of the unknown kind {kind!r:.40}")


def idle_changes(before: StationState, index: int, event: Event | None, outcome: Outcome) -> list[str]:
    """The contacts, or the parts of a report, that moved in a step which nothing came of. Otherwise none."""
    if outcome.notices or not isinstance(event, Sensed | Heard):
        return []
    old, new = before.ends[index], outcome.state.ends[index]
    tracks = new.tracks._replace(gate=old.tracks.gate, exit_gate=old.tracks.exit_gate)
    if new._replace(contacts=old.contacts, peer=old.peer, tracks=tracks) != old:
        return []
    if isinstance(event, Sensed):
        return [
            name for name, a, b in zip(Contacts._fields, old.contacts, new.contacts, strict=True) if a != b
        ]
    if old.peer is None or new.peer is None:
        return ["the link"]
    changes = zip(old.peer._fields, old.peer, new.peer, strict=True)
    return [f"the neighbour's {name}" for name, a, b in changes if a != b]


def summary(
    before: StationState, index: int, event: Event | None, outcome: Outcome, fitted: Container[str] = INPUTS
) -> str:
    """What happened and what came of it, in a line. Of the inputs, it names only those that are `fitted`."""
    results = [notice.what + (f" ({notice.cause})" if notice.cause else "") for notice in outcome.notices]
    if outcome.unmet:
        results = ["refused under " + ", ".join(unmet.citation.number for unmet in outcome.unmet)]
    return _cause(before, index, event, fitted) + (": " + "; ".join(results) if results else "")


def _cause(before: StationState, index: int, event: Event | None, fitted: Container[str]) -> str:
    match event:
        case None:
            return "start"
        case Command():
            return f"{event.act} --to {event.zone}" if event.zone else event.act
        case Sensed(contacts):
            changes = zip(Contacts._fields, before.ends[index].contacts, contacts, strict=True)
            told = [
                f"{name} {'unknown' if new is None else int(new)}"
                for name, old, new in changes
                if old != new and (name in fitted or name not in INPUTS)
            ]
            return ", ".join(told) or "contacts read"
        case Heard(report):
            if report is None:
                return "link lost"
            flags = "".join(f", {name}" for name, value in report._asdict().items() if value is True)
            return f"heard {report.service}, going {report.going}, coming {report.coming}{flags}"
        case Elapsed(timer):
            return f"{timer} timer"
        case Fault(cause):
            return f"fault {cause}"
        case Outlook(fog, night):
            return f"{'fog' if fog else 'clear'}, {'night' if night else 'day'}"
