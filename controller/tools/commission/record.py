"""The dated record of a commissioning."""

import hashlib
from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from typing import Any, NamedTuple

from controller import __version__
from controller.layout.model import Line


class CheckResult(StrEnum):
    OK = "ok"
    LATCHING = "latching"  # a risk that the line file accepts
    SKIPPED = "skipped"
    DEAD = "dead"
    INVERTED = "inverted"
    SWAPPED = "swapped"
    CROSSED = "crossed"
    UNSTEADY = "unsteady"
    STAYS_UP = "stays-up"


class Judged(NamedTuple):
    verdict: CheckResult
    text: str = ""  # what was found, and the remedy
    seconds: float | None = None  # a relay was seen to be down this long after the board last heard from us


class Check(NamedTuple):
    end: str
    kind: str  # "contact", "relay" or "fail-safe"
    name: str
    channel: str
    witness: str  # "bench", "read-back" or "person"
    judged: Judged

    @property
    def is_passed(self) -> bool:
        return self.judged.verdict in (CheckResult.OK, CheckResult.LATCHING)

    def line(self, code: str) -> str:
        verdict, text, _ = self.judged
        what = f"{code} to {self.end} {self.kind} {self.name} ({self.channel}), by {self.witness}"
        return f"{verdict if self.is_passed else verdict.upper():<8}  {what}. {text}".rstrip()

    def as_json(self) -> dict[str, Any]:
        shown = self._asdict()
        return {key: value for key, value in shown.items() if key != "judged"} | self.judged._asdict()


@dataclass
class CommissionRecord:
    line: Line
    code: str
    by: str
    checks: list[Check] = field(default_factory=list)
    cut_short: str = ""  # why, if it was
    began: datetime = field(default_factory=lambda: datetime.now().astimezone())

    def __post_init__(self) -> None:
        self._digest = hashlib.sha256(self.line.path.read_bytes()).hexdigest()

    @property
    def is_passed(self) -> bool:
        return not self.cut_short and all(check.is_passed for check in self.checks)

    @property
    def conclusion(self) -> str:
        counts = Counter(check.judged.verdict for check in self.checks)
        tally = ", ".join(f"{count} {verdict}" for verdict, count in counts.items()) or "nothing checked"
        if self.cut_short:
            return f"NOT FINISHED: {tally}. {self.cut_short}"
        if self.is_passed:
            return f"PASSED: {tally}. The section stays out of use until both ends reset it."
        return f"NOT PASSED: {tally}. Mend what is in capitals, and commission again."

    def lines(self) -> list[str]:
        return [
            f"Commissioning of {self.line.stations[self.code].name} ({self.code}), on {self.line.name}",
            f"Date:      {self.began.isoformat(timespec='seconds')}",
            f"By:        {self.by or 'not given'}",
            f"Line file: {self.line.path}",
            f"SHA-256:   {self._digest}",
            f"Lineclear: {__version__}",
            "",
            *(check.line(self.code) for check in self.checks),
            "",
            self.conclusion,
        ]
