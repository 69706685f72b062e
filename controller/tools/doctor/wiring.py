"""A station's contacts and relays: as they are now, and as the last day's history shows them."""

import contextlib
from collections.abc import Iterator, Mapping
from typing import cast

from controller import control
from controller.history import exceptions, sources
from controller.history.exceptions import Irregularity, Trouble
from controller.history.record import Record
from controller.history.sources import now_ms
from controller.interlocking.events import Cause
from controller.interlocking.routes.views import WORKED_OUT
from controller.layout.contacts import is_track
from controller.layout.model import EndConfig, Line
from controller.messages import EndStatus, Io, Status
from controller.records import Kind
from controller.register.access import StoreError
from controller.register.schema import FILE_NAME
from controller.station.refusal_text import why_unknown
from controller.tools.doctor import passages, past, signals
from controller.tools.doctor.finding import DoctorFinding, Severity, on_wire
from controller.tools.doctor.station_probe import StationProbe

_OF_CONTACTS = (Trouble.CHATTER, Trouble.BOBBING_TRACK, Trouble.DROP_OUT, Trouble.FAILED_TRACK)
_OF_RELAYS = (Trouble.NOT_PICKED, Trouble.NOT_DROPPED)


def wiring(line: Line, probe: StationProbe) -> Iterator[DoctorFinding]:
    ends = line.stations[probe.code].ends
    shown = probe.status["ends"] if probe.status else {}
    for name, end in ends.items():
        if probe.status and name in shown:
            yield from _inputs_now(end, shown[name], probe.status)
    if probe.status:
        yield from _relays_now(ends, probe)
    if probe.silence:
        return  # a daemon that is frozen cannot write what it holds
    try:
        record = sources.recent(probe.directory)
    except StoreError:
        return  # the database's own findings say why
    irregularities = exceptions.report(record, _neighbours(ends, probe))
    yield from past.troubles(record, irregularities, sorted(line.stations[probe.code].devices))
    for found in irregularities:
        if found.end in ends and found.trouble in (*_OF_CONTACTS, *_OF_RELAYS):
            level = Severity.FAULT if _is_present(found, record, shown.get(found.end)) else Severity.WARNING
            yield on_wire(level, ends[found.end], found.name, past.worded(record, found))
    for end in ends.values():
        yield from passages.detectors(line, end, record)
        yield from signals.signal(end, record, is_out_for_a_relay=_is_out_for_a_relay(shown.get(end.name)))


def _neighbours(ends: Mapping[str, EndConfig], probe: StationProbe) -> list[Record]:
    """Those on this computer, which say when a link was down only for an orderly stop."""
    found = []
    for end in ends.values():
        with contextlib.suppress(StoreError):
            found.append(
                sources.database(probe.directory.with_name(end.neighbour) / FILE_NAME).read(now_ms(), None)
            )
    return found


def _inputs_now(end: EndConfig, shown: EndStatus, status: Status) -> Iterator[DoctorFinding]:
    inputs = shown["inputs"]
    failed = {name for name, health in status["devices"].items() if not health["ok"]}
    is_dark = not inputs.get("detectors_ok", True)
    if inputs.get("detectors_ok") is False:
        text = "The detectors have no power, so every track is unknown. Switch it on."
        yield on_wire(Severity.WARNING, end, "detectors_ok", text)
    for name, level in inputs.items():
        wires = end.inputs.get(name, ())
        is_explained = (is_dark and is_track(name)) or any(
            w.device.rpartition(".")[2] in failed for w in wires
        )
        is_worked_out = end.roads and name in WORKED_OUT and not wires
        if level is None and not (is_explained or is_worked_out):
            remedy = (
                "Its device answers, but gives no level for it. Check the channel's name, and what feeds it."
            )
            yield on_wire(
                Severity.FAULT, end, name, f"It is unknown. {remedy if wires else why_unknown(end, name)}"
            )
    points = [f"{road}_set" for road in end.detected_roads]
    if shown["route"] and not shown["route"]["points"] and None not in map(inputs.get, points):
        proved = [name for name in points if inputs[name]]
        fault = f"{' and '.join(proved)} are 1 at once" if proved else "No road is proved"
        text = (
            f"{fault}, so no signal can clear. Unless the points are moving, look at them and their contacts."
        )
        yield on_wire(Severity.FAULT, end, (proved or points)[0], text)
    if inputs.get("lss_on") is False and _is_out_for_a_relay(shown):
        text = (
            "The Last Stop Signal is not proved at ON. Look at the signal, then at this contact and its wire."
        )
        yield on_wire(Severity.FAULT, end, "lss_on", text)


def _relays_now(ends: Mapping[str, EndConfig], probe: StationProbe) -> Iterator[DoctorFinding]:
    with contextlib.suppress(control.NoDaemon):
        io = cast(Io, control.ask(probe.directory.parent, probe.code, ["io"]))
        for each in io.get("channels", ()):
            if each["end"] in ends and not each.get("obeying", True) and not each["value"]:
                text = "It is stuck up, and may be showing a permission. Cut its supply, and look for a welded contact."
                yield on_wire(Severity.FAULT, ends[each["end"]], each["name"], text)


def _is_out_for_a_relay(shown: EndStatus | None) -> bool:
    return bool(shown and shown["suspension"] and shown["suspension"]["cause"] == Cause.RELAY)


def _is_present(found: Irregularity, record: Record, shown: EndStatus | None) -> bool:
    if found.trouble is Trouble.FAILED_TRACK:
        return found.last_ms >= record.known_until_ms
    if found.trouble is Trouble.NOT_PICKED:  # the station stops asking it to, so it seems to obey again
        return _is_out_for_a_relay(shown)
    if found.trouble is Trouble.NOT_DROPPED and shown is None:  # a running station is asked instead
        later = record.between(found.last_ms, record.until_ms)
        return not any(
            each.kind is Kind.START or (each.kind, each.end, each.name) == (Kind.OBEYS, found.end, found.name)
            for each in later
        )
    return False
