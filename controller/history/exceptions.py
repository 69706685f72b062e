"""The exception report: what went wrong in a record, how often, and its likely cause."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from enum import StrEnum
from itertools import accumulate
from typing import NamedTuple

from controller.history.record import AccountedSpan, Record, Spell
from controller.history.times import length
from controller.interlocking.events import Cause
from controller.interlocking.notices import What
from controller.layout.contacts import CONTROLS, TRACKS
from controller.records import Kind, Moment
from controller.verbs import MOST_BEATS

BOB_MS = 1000  # a level that lasts less is no work of a train or a hand
CHATTER_CHANGES = 6
FAILED_TRACK_MS = 600_000
_JUST_BEFORE_MS = 1000
_ENTRY_LAG_MS = 500


class Trouble(StrEnum):
    BOBBING_TRACK = "bobbing track"
    FAILED_TRACK = "failed track"
    DROP_OUT = "drop-out"
    CHATTER = "chattering contact"
    FLEW_BACK = "signal flew back"
    PASSED_AT_ON = "signal passed at ON"
    NOT_PICKED = "relay did not pick"
    NOT_DROPPED = "relay did not drop"
    DEVICE = "board failed"
    LINK = "link failed"
    SUSPENSION = "suspension"
    RESET = "reset"
    SLOW_DISK = "slow disk"
    DATABASE = "database failed"
    CRASH = "crash"
    LOST = "history lost"
    OTHER = "other fault"


class Irregularity(NamedTuple):
    trouble: Trouble
    end: str
    name: str  # the contact, relay or device
    channels: str
    times: int
    first_ms: int
    last_ms: int
    cause: str


_LIKELY = {
    Trouble.BOBBING_TRACK: "It changed with no train to account for it. Look for a loose wire or rail joint, "
    "or a detector at its threshold.",
    Trouble.DROP_OUT: "It read clear for less than clear_delay between two occupations. Clean the rails and "
    "wheels, and look for a loose wire.",
    Trouble.CHATTER: "It changed faster than anyone works it. Look for a worn contact, a loose wire or a "
    "missing pull-up resistor.",
    Trouble.PASSED_AT_ON: "The track past the signal became occupied with no authority: a vehicle passed, "
    "or that track bobbed.",
    Trouble.NOT_PICKED: "It was told to pick, and read back down. Check its coil, its supply and its wire.",
    Trouble.NOT_DROPPED: "It was told to drop, and read back up. Look for a welded contact, or another "
    "program driving it.",
    Trouble.SLOW_DISK: "The card or disk is worn, or another program keeps it busy.",
}
_TOLD_BY_TEXT = {Kind.CRASH: Trouble.CRASH, Kind.LOST: Trouble.LOST}
_FAULTS = {"device failed": Trouble.DEVICE, "link down": Trouble.LINK, "database failed": Trouble.DATABASE}
_PUT_BACK = "The neighbour withdrew it, or could not be heard. Add its history to see why."


def report(record: Record) -> list[Irregularity]:
    """One finding for each trouble at each place, oldest first. Its cause is the commonest."""
    groups: dict[tuple[Trouble, str, str], list[Irregularity]] = {}
    for each in (*_of_moments(record), *_of_contacts(record)):
        if each.last_ms >= record.since_ms:
            groups.setdefault((each.trouble, each.end, each.name), []).append(each)
    return sorted(map(_merged, groups.values()), key=lambda finding: finding.first_ms)


def with_neighbour(code: str, finding: Irregularity, records: Sequence[Record]) -> Irregularity:
    """A signal often flies back for a contact at the other end, which only that end's record has."""
    if finding.trouble is not Trouble.FLEW_BACK:
        return finding
    drops = [
        each
        for record in records
        if record.code == finding.end
        for each in record.moments
        if (each.kind, each.end) == (Kind.CONTACT, code)
        and not each.level
        and 0 <= finding.last_ms - each.at_ms <= _JUST_BEFORE_MS
    ]
    if not drops:
        return finding
    when = "it" if finding.times == 1 else "the last"
    there = f"Just before {when}, at {finding.end}, {dropped(drops[-1])}."
    return finding._replace(cause=there if finding.cause == _PUT_BACK else f"{finding.cause} {there}")


def _merged(findings: list[Irregularity]) -> Irregularity:
    (cause, _), *others = Counter(each.cause for each in reversed(findings)).most_common()
    if others and findings[0].trouble not in (Trouble.SLOW_DISK, Trouble.FAILED_TRACK, Trouble.CRASH):
        cause += f" (And {len(others)} more in the timeline.)"
    return findings[-1]._replace(
        times=sum(each.times for each in findings),
        first_ms=min(each.first_ms for each in findings),
        last_ms=max(each.last_ms for each in findings),
        cause=cause,
    )


def _of_moments(record: Record) -> Iterator[Irregularity]:
    for place, each in enumerate(record.moments):
        found = Irregularity(
            Trouble.OTHER, each.end, "", "", each.times, each.at_ms, each.at_ms + each.lasted_ms, each.text
        )
        if each.kind is Kind.DROP_OUT or each.kind is Kind.DISOBEYS:
            relay = Trouble.NOT_PICKED if each.level else Trouble.NOT_DROPPED
            trouble = Trouble.DROP_OUT if each.kind is Kind.DROP_OUT else relay
            yield found._replace(trouble=trouble, name=each.name, channels=each.text, cause=_LIKELY[trouble])
        elif each.kind is Kind.SLOW_DISK:
            yield found._replace(trouble=Trouble.SLOW_DISK, cause=f"{each.text} {_LIKELY[Trouble.SLOW_DISK]}")
        elif each.kind in _TOLD_BY_TEXT:
            yield found._replace(trouble=_TOLD_BY_TEXT[each.kind])
        elif each.kind is Kind.FAULT:
            event, _, device = each.name.partition(": ")
            yield found._replace(
                trouble=_FAULTS.get(event, Trouble.OTHER), name=device if event in _FAULTS else each.name
            )
        elif each.kind is Kind.ENTRY and each.level:
            yield from _of_red_entry(record, place, found)


def _of_red_entry(record: Record, place: int, found: Irregularity) -> Iterator[Irregularity]:
    # It brings in the whole station, which a plain timeline should not wait for.
    from controller.station.refusal_text import CAUSES

    entry = record.moments[place]
    is_suspension = entry.name == What.SUSPENDED
    if entry.name == What.VEHICLE_PASSED_WITHOUT_AUTHORITY or (
        is_suspension and entry.text.startswith(CAUSES[Cause.NO_AUTHORITY])
    ):
        yield found._replace(trouble=Trouble.PASSED_AT_ON, cause=_LIKELY[Trouble.PASSED_AT_ON])
    elif is_suspension:
        yield found._replace(trouble=Trouble.SUSPENSION)
    elif entry.name == What.SIGNAL_PUT_BACK:
        yield found._replace(trouble=Trouble.FLEW_BACK, cause=_why_put_back(record.moments, place))
    elif entry.name == What.RESET:
        yield found._replace(trouble=Trouble.RESET, cause=_why_reset(record, place))


def _why_put_back(moments: Sequence[Moment], place: int) -> str:
    entry = moments[place]
    reason = entry.text.partition(". ")[2] if entry.text.startswith("Train ") else entry.text
    for before in reversed(moments[max(0, place - 50) : place]):
        if entry.at_ms - before.at_ms > _JUST_BEFORE_MS or reason:
            break
        if before.kind is Kind.FAULT:
            return f"Just before it, {before.name}. {before.text}"
        if before.kind is Kind.CONTACT and before.end == entry.end and not before.level:
            return f"Just before it, {dropped(before)}."
    return reason or _PUT_BACK


def dropped(contact: Moment) -> str:
    channels = f" ({contact.text})" if contact.text else ""
    return f"{contact.name}{channels} " + ("became unknown" if contact.level is None else "dropped")


def _why_reset(record: Record, place: int) -> str:
    end = record.moments[place].end
    for moments, last in ((record.moments, place), (record.entries_before, len(record.entries_before))):
        for each in (moments[at] for at in reversed(range(last))):
            if (each.kind, each.end, each.name) == (Kind.ENTRY, end, What.SUSPENDED):
                return f"It had been suspended: {each.text}"
    return "It had been suspended more than a day before this time."


def _of_contacts(record: Record) -> Iterator[Irregularity]:
    movements = record.movements()
    for (end, name), spells in record.spells().items():
        if spells[0].moment.kind is not Kind.CONTACT:
            continue
        is_track = name in TRACKS
        busy = _Busy([each for each in movements if each.end == end])
        place = Irregularity(Trouble.CHATTER, end, name, spells[-1].moment.text, 1, 0, 0, "")
        trouble = Trouble.BOBBING_TRACK if is_track else Trouble.CHATTER
        for first_ms, last_ms, changes, level in _quick_runs(spells):
            # Under a train, a track's bounces are its drop-outs. A plunger's are a bell code.
            is_bob = is_track and name != "reception_clear" and (changes > 2 or level is False)
            least = 2 * MOST_BEATS + 1 if name in CONTROLS else CHATTER_CHANGES
            if (is_bob or changes >= least) and not (is_track and busy.covers(first_ms, last_ms)):
                times, cause = (changes + 1) // 2, _LIKELY[trouble]
                yield place._replace(
                    trouble=trouble, times=times, first_ms=first_ms, last_ms=last_ms, cause=cause
                )
        # A train may stand on the reception line for as long as it likes.
        for spell in spells if is_track and name != "reception_clear" else ():
            is_occupied = spell.moment.level is False and not spell.chattering
            if is_occupied and (idle_ms := busy.idle_ms(spell.from_ms, spell.to_ms)) >= FAILED_TRACK_MS:
                cause = (
                    f"It showed occupied for {length(idle_ms)} with no train near. Look for a vehicle left on it, "
                    "a broken wire or a detector without power."
                )
                yield place._replace(
                    trouble=Trouble.FAILED_TRACK, first_ms=spell.from_ms, last_ms=spell.to_ms, cause=cause
                )


def _quick_runs(spells: Sequence[Spell]) -> Iterator[tuple[int, int, int, bool | None]]:
    """Each run of levels too short to be meant: its first and last change, how many, and its first level."""
    run: list[Spell] = []
    for spell in (*spells, None):
        moment = spell and spell.moment
        is_brief = spell and moment and spell.is_over and spell.to_ms - spell.from_ms < BOB_MS
        if (
            spell
            and moment
            and (spell.chattering or (is_brief and moment.times and moment.level is not None))
        ):
            run.append(spell)
        elif run:
            changes = 1 + sum(each.moment.times - 1 if each.chattering else 1 for each in run)
            yield run[0].from_ms, run[-1].to_ms, changes, run[0].moment.level
            run = []


class _Busy:
    """When one end had a movement in hand. Its entry is made just after the track drops."""

    def __init__(self, movements: Sequence[AccountedSpan]) -> None:
        self._froms: list[int] = []
        self._tos: list[int] = []
        for each in movements:
            if self._tos and each.from_ms - _ENTRY_LAG_MS <= self._tos[-1]:
                self._tos[-1] = max(self._tos[-1], each.to_ms)
            else:
                self._froms.append(each.from_ms - _ENTRY_LAG_MS)
                self._tos.append(each.to_ms)
        self._sums = [0, *accumulate(to - begin for begin, to in zip(self._froms, self._tos, strict=True))]

    def idle_ms(self, from_ms: int, to_ms: int) -> int:
        first, last = bisect_left(self._tos, from_ms), bisect_right(self._froms, to_ms)
        busy_ms = self._sums[last] - self._sums[first]
        if last > first:
            busy_ms -= max(0, from_ms - self._froms[first]) + max(0, self._tos[last - 1] - to_ms)
        return to_ms - from_ms - busy_ms

    def covers(self, from_ms: int, to_ms: int) -> bool:
        """A movement touches that time, and leaves only a moment of it unexplained."""
        return self.idle_ms(from_ms, to_ms + 1) < min(BOB_MS, to_ms + 1 - from_ms)
