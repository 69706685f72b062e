"""What the last day's history shows of a station's boards, links and disk. Their counters begin again at each start."""

from collections.abc import Iterator, Sequence

from controller.history.exceptions import Irregularity, Trouble
from controller.history.record import Record
from controller.history.timeline import how_often
from controller.tools.doctor.finding import DoctorFinding, Severity

# Each one's subject, and how often it must have happened. One failure is what a restart or a power switch leaves.
_WARNED_OF = {
    Trouble.DEVICE: ("board", 2),
    Trouble.LINK: ("link", 3),
    Trouble.DATABASE: ("database", 1),
    Trouble.SLOW_DISK: ("database", 3),
    Trouble.CRASH: ("daemon", 1),
    Trouble.LOST: ("history", 1),
}


def troubles(
    record: Record, found: Sequence[Irregularity], devices: Sequence[str]
) -> Iterator[DoctorFinding]:
    places = {name.rpartition(".")[2]: name for name in devices}
    for each in found:
        if each.trouble in _WARNED_OF and each.times >= _WARNED_OF[each.trouble][1]:
            place = places.get(each.name) or f"{record.code} to {each.end}".removesuffix(" to ")
            yield DoctorFinding(Severity.WARNING, _WARNED_OF[each.trouble][0], place, worded(record, each))


def worded(record: Record, found: Irregularity) -> str:
    return f"{found.trouble.capitalize()}. {how_often(record, found)}. {found.cause}"
