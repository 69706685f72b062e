"""What the doctor finds."""

from collections.abc import Callable
from enum import StrEnum
from typing import NamedTuple

from controller.layout.contacts import outputs_of
from controller.layout.model import EndConfig


class Severity(StrEnum):
    OK = "ok"
    NOTE = "note"  # something was not looked at, or is only worth knowing
    WARNING = "warning"
    FAULT = "fault"


class DoctorFinding(NamedTuple):
    level: Severity
    subject: str  # line, daemon, state, database, history, clock, port, board, key, link, section, contact or relay
    place: str
    text: str  # for all but OK: the likely cause, and the remedy


def about(subject: str, place: str) -> Callable[[Severity, str], DoctorFinding]:
    return lambda level, text: DoctorFinding(level, subject, place, text)


def on_wire(level: Severity, end: EndConfig, name: str, text: str) -> DoctorFinding:
    """About a contact or a relay, which is named with its channels."""
    place = f"{end.station} to {end.name} {end.with_channels(name)}"
    return DoctorFinding(level, "relay" if name in outputs_of(end) else "contact", place, text)
