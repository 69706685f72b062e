"""The outcome of a commissioning, for the station's register."""

from collections.abc import Iterator
from contextlib import closing
from datetime import datetime
from pathlib import Path

from controller.layout.model import EndConfig
from controller.records import Draft, Occasion
from controller.register.store import Store
from controller.tools.commission.record import CheckResult, CommissionRecord


def enter(record: CommissionRecord, ends: list[EndConfig], directory: Path, kept_as: Path) -> None:
    """The station must be locked. Raises StoreError."""
    time = datetime.now().astimezone().isoformat(timespec="milliseconds")
    with closing(Store.open(directory, record.code)) as store:
        store.append(list(_drafts(record, ends, kept_as)), time)


def _drafts(record: CommissionRecord, ends: list[EndConfig], kept_as: Path) -> Iterator[Draft]:
    for end in ends:
        unproved = [check for check in record.checks if check.end == end.name and not check.is_passed]
        if any(check.judged.verdict is not CheckResult.SKIPPED for check in unproved):
            event = Occasion.COMMISSION_FAILED
        elif unproved or record.cut_short:
            event = Occasion.COMMISSION_NOT_FINISHED
        else:
            event = Occasion.COMMISSION_PASSED
        found = "; ".join(f"{each.name} ({each.channel}) {each.judged.verdict}" for each in unproved)
        reason = " ".join(filter(None, (found and f"{found}.", record.cut_short))) or None
        details: dict[str, str | int] = {"record": str(kept_as.absolute())}
        yield Draft(end.name, event, red=True, reason=reason, by=record.by or None, details=details)
