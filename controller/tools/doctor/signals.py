"""How a Last Stop Signal followed its relay. A board reads back what it drives, so only `lss_on` can tell."""

from collections.abc import Iterator
from statistics import median
from typing import NamedTuple

from controller.history.record import Record
from controller.history.times import length
from controller.layout.model import EndConfig
from controller.records import Kind
from controller.register.history_rows import BREAKS, LEVELS
from controller.station.inputs import SIGNAL_TRAVEL_S
from controller.tools.doctor.finding import DoctorFinding, Severity, on_wire

SLOWER_MS = 1000  # than usual, and twice as long


class _Move(NamedTuple):
    """From a change of the relay until the signal had followed, or the relay changed again."""

    to_off: bool
    at_ms: int
    took_ms: int
    has_followed: bool
    is_over: bool = True


def signal(end: EndConfig, record: Record, *, is_out_for_a_relay: bool) -> Iterator[DoctorFinding]:
    if "lss_on" not in end.inputs:
        return
    moves = list(_moves(end, record))
    offs = [
        each
        for each in moves
        if each.to_off and (each.has_followed or each.took_ms >= 1000 * SIGNAL_TRAVEL_S)
    ]
    if offs and not offs[-1].has_followed:
        text = (
            f"It was told to pick at {record.spoken(offs[-1].at_ms)}, and lss_on went on proving the signal at ON. "
            "Check the relay's coil, supply and wire. If the signal did clear, lss_on is stuck."
        )
        is_present = not offs[-1].is_over or is_out_for_a_relay
        yield on_wire(Severity.FAULT if is_present else Severity.WARNING, end, "lss_off", text)
    for to_off, doing in ((False, "go back to ON"), (True, "come off")):
        times = sorted(
            (each.took_ms, each.at_ms) for each in moves if each.has_followed and each.to_off == to_off
        )
        if len(times) < 2:
            continue
        (took_ms, at_ms), usual_ms = times[-1], median(took for took, _ in times[:-1])
        if took_ms >= max(usual_ms + SLOWER_MS, 2 * usual_ms):
            text = (
                f"At {record.spoken(at_ms)} the signal took {length(took_ms)} to {doing}, where it usually takes "
                f"{length(usual_ms)}. Look for a sticking relay or arm, or a loose lss_on contact."
            )
            yield on_wire(Severity.WARNING, end, "lss_off", text)


def _moves(end: EndConfig, record: Record) -> Iterator[_Move]:
    relay, repeater = (record.standing.get((end.name, name)) for name in ("lss_off", "lss_on"))
    is_on = repeater.level if repeater else None
    asked = relay if relay and relay.level and is_on else None
    for each in record.moments():
        is_ours = each.kind in LEVELS and each.end == end.name
        if is_ours and each.name == "lss_on":
            is_on = each.level
            if asked and is_on is (not asked.level) and each.times == 1:
                yield _Move(bool(asked.level), asked.at_ms, each.at_ms - asked.at_ms, True)
            asked = None
        elif (is_ours and each.name == "lss_off") or each.kind in BREAKS:
            if asked:
                yield _Move(bool(asked.level), asked.at_ms, each.at_ms - asked.at_ms, False)
            asked = each if each.kind is Kind.RELAY and each.times and is_on is each.level else None
    if asked:
        yield _Move(bool(asked.level), asked.at_ms, record.known_until_ms - asked.at_ms, False, is_over=False)
