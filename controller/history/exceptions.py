"""The exception report: what went wrong in a record, how often, and its likely cause."""

from collections import Counter, deque
from collections.abc import Iterable, Iterator, Sequence
from enum import StrEnum
from typing import NamedTuple

from controller.history.busy import Busy
from controller.history.record import Levels, Record, Spell, is_by
from controller.history.times import length
from controller.interlocking.events import Cause
from controller.interlocking.notices import What
from controller.layout.contacts import CONTROLS, holds_trains, is_track
from controller.records import Kind, Moment
from controller.register.history_rows import LEVELS
from controller.verbs import MOST_BEATS

BOB_MS = 1000  # a level that lasts less is no work of a train or a hand
CHATTER_CHANGES = 6
FAILED_TRACK_MS = 600_000
_JUST_BEFORE_MS = 1000
_MOST_CAUSES = 100
_STOPPING_MS = 6000  # a daemon drops its links, and then has this long to write its last
_DIALLING_MS = 3000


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
    CLOCK = "clock stepped"
    REFUSED = "refused"
    FALSE_WORD = "false word"
    VIOLATION = "violation"
    OTHER = "other fault"


class Irregularity(NamedTuple):
    trouble: Trouble
    end: str
    name: str  # the contact, relay, device or operator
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
_TOLD_BY_TEXT = {
    Kind.CRASH: Trouble.CRASH,
    Kind.LOST: Trouble.LOST,
    Kind.CLOCK: Trouble.CLOCK,
    Kind.VIOLATION: Trouble.VIOLATION,
}
_FAULTS = {"device failed": Trouble.DEVICE, "link down": Trouble.LINK, "database failed": Trouble.DATABASE}
_OF_THE_LINK = ("link down", "link waiting")
_PUT_BACK = "The neighbour withdrew it, or could not be heard. Add its history to see why."


def report(record: Record, others: Sequence[Record] = (), by: str | None = None) -> list[Irregularity]:
    """One finding for each trouble at each place, oldest first. Its cause is the commonest.

    `others` may have the neighbours' records. With `by`, only what that name signed is looked at.
    """
    groups: dict[tuple[Trouble, str, str], tuple[Irregularity, Counter[str]]] = {}
    neighbours = {each.code: each for each in others}
    for each in _irregularities(record, neighbours, by):
        if each.last_ms < record.since_ms:
            continue
        known, causes = groups.get(each[:3]) or (each._replace(times=0), Counter())
        if each.cause in causes or len(causes) < _MOST_CAUSES:
            causes[each.cause] += 1
        first_ms, last_ms = min(known.first_ms, each.first_ms), max(known.last_ms, each.last_ms)
        groups[each[:3]] = (
            each._replace(times=known.times + each.times, first_ms=first_ms, last_ms=last_ms),
            causes,
        )
    found = (_with_neighbour(record.code, _with_cause(*group), neighbours) for group in groups.values())
    return sorted(found, key=lambda finding: finding.first_ms)


def _with_cause(finding: Irregularity, causes: Counter[str]) -> Irregularity:
    cause = max(reversed(causes), key=causes.__getitem__)
    if len(causes) > 1 and finding.trouble not in (Trouble.SLOW_DISK, Trouble.FAILED_TRACK, Trouble.CRASH):
        cause += f" (And {len(causes) - 1 if len(causes) < _MOST_CAUSES else 'many'} more in the timeline.)"
    return finding._replace(cause=cause)


def _with_neighbour(code: str, finding: Irregularity, neighbours: dict[str, Record]) -> Irregularity:
    """A signal often flies back for a contact at the other end, which only that end's record has."""
    if finding.trouble is not Trouble.FLEW_BACK or finding.end not in neighbours:
        return finding
    before = neighbours[finding.end].between(finding.last_ms - _JUST_BEFORE_MS, finding.last_ms)
    drops = [each for each in before if (each.kind, each.end) == (Kind.CONTACT, code) and not each.level]
    if not drops:
        return finding
    when = "it" if finding.times == 1 else "the last"
    there = f"Just before {when}, at {finding.end}, {dropped(drops[-1])}."
    return finding._replace(cause=there if finding.cause == _PUT_BACK else f"{finding.cause} {there}")


def _irregularities(record: Record, neighbours: dict[str, Record], by: str | None) -> Iterator[Irregularity]:
    """In one pass, so that a long history is never in memory."""
    levels, contacts = Levels(record), _Contacts(record)
    recent = deque[Moment](maxlen=50)
    suspensions = {each.end: each.text for each in record.entries_before() if each.name == What.SUSPENDED}
    for each in record.moments():
        if by is None and (spells := levels.take(each)):
            yield from contacts.take(spells)
        if each.kind not in LEVELS:
            if (each.kind, each.name) == (Kind.ENTRY, What.SUSPENDED):
                suspensions[each.end] = each.text
            if is_by(each, by) and not _is_of_a_stop(each, neighbours):
                yield from _of_moment(each, recent, suspensions.get(each.end))
                yield from _false_words(record, each, neighbours.values())
        recent.append(each)
    if by is None:
        yield from contacts.take(levels.finish())


def _false_words(record: Record, entry: Moment, others: Iterable[Record]) -> Iterator[Irregularity]:
    for other in others if entry.kind is Kind.ENTRY else ():
        if other.why_false and (cause := other.why_false(record.code, entry, record.shown(entry.at_ms))):
            yield Irregularity(
                Trouble.FALSE_WORD, entry.end, entry.by, "", 1, entry.at_ms, entry.at_ms, cause
            )


def _is_of_a_stop(moment: Moment, neighbours: dict[str, Record]) -> bool:
    """A link has not failed if the station at its other end was stopped in order."""
    if moment.kind is not Kind.FAULT or moment.name not in _OF_THE_LINK or moment.end not in neighbours:
        return False
    stops = neighbours[moment.end].stopped
    return any(from_ms - _STOPPING_MS <= moment.at_ms <= to_ms + _DIALLING_MS for from_ms, to_ms in stops)


def _of_moment(each: Moment, recent: Sequence[Moment], suspension: str | None) -> Iterator[Irregularity]:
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
    elif each.kind is Kind.REFUSAL and each.by not in ("", each.name):  # a control signs with its own name
        yield found._replace(trouble=Trouble.REFUSED, name=each.by)
    elif each.kind is Kind.FAULT:
        event, _, device = each.name.partition(": ")
        yield found._replace(
            trouble=_FAULTS.get(event, Trouble.OTHER), name=device if event in _FAULTS else each.name
        )
    elif each.kind is Kind.ENTRY and each.level:
        yield from _of_red_entry(each, found, recent, suspension)


def _of_red_entry(
    entry: Moment, found: Irregularity, recent: Sequence[Moment], suspension: str | None
) -> Iterator[Irregularity]:
    # It brings in the whole station, which a plain timeline should not wait for.
    from controller.station.refusal_text import CAUSES

    is_suspension = entry.name == What.SUSPENDED
    if entry.name == What.VEHICLE_PASSED_WITHOUT_AUTHORITY or (
        is_suspension and entry.text.startswith(CAUSES[Cause.NO_AUTHORITY])
    ):
        yield found._replace(trouble=Trouble.PASSED_AT_ON, cause=_LIKELY[Trouble.PASSED_AT_ON])
    elif is_suspension:
        yield found._replace(trouble=Trouble.SUSPENSION)
    elif entry.name == What.SIGNAL_PUT_BACK:
        yield found._replace(trouble=Trouble.FLEW_BACK, cause=_why_put_back(entry, recent))
    elif entry.name == What.RESET:
        why = " more than a day before this time." if suspension is None else f": {suspension}"
        yield found._replace(trouble=Trouble.RESET, cause=f"It had been suspended{why}")


def _why_put_back(entry: Moment, recent: Sequence[Moment]) -> str:
    reason = entry.text.partition(". ")[2] if entry.text.startswith("Train ") else entry.text
    for before in reversed(recent):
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


class _QuickRun(NamedTuple):
    """Levels too short to be meant, one after another."""

    first: Spell
    last_ms: int
    changes: int


class _Contacts:
    """Judges each contact's spells as they end."""

    def __init__(self, record: Record) -> None:
        self._record = record
        self._busy: dict[str, Busy] = {}
        self._runs: dict[tuple[str, str], _QuickRun] = {}

    def take(self, spells: Iterable[Spell]) -> Iterator[Irregularity]:
        for spell in spells:
            moment = spell.moment
            if moment.kind is not Kind.CONTACT:
                continue
            key, lasted_ms = (moment.end, moment.name), spell.to_ms - spell.from_ms
            run = self._runs.pop(key, None)
            if spell.chattering or (
                spell.is_over and lasted_ms < BOB_MS and moment.times and moment.level is not None
            ):
                changes = (run.changes if run else 1) + (moment.times - 1 if spell.chattering else 1)
                self._runs[key] = _QuickRun(run.first if run else spell, spell.to_ms, changes)
                continue
            if run:
                yield from self._of_run(run)
            if moment.level is False and lasted_ms >= FAILED_TRACK_MS:
                yield from self._of_occupation(spell)

    def _of_run(self, run: _QuickRun) -> Iterator[Irregularity]:
        moment, first_ms = run.first.moment, run.first.from_ms
        on_track = is_track(moment.name)
        # Under a train, a track's bounces are its drop-outs. A plunger's are a bell code.
        is_bob = on_track and not holds_trains(moment.name) and (run.changes > 2 or moment.level is False)
        least = 2 * MOST_BEATS + 1 if moment.name in CONTROLS else CHATTER_CHANGES
        if not (is_bob or run.changes >= least):
            return
        if not (on_track and self._at(moment.end).covers(first_ms, run.last_ms, BOB_MS)):
            trouble, times = Trouble.BOBBING_TRACK if on_track else Trouble.CHATTER, (run.changes + 1) // 2
            yield Irregularity(
                trouble, moment.end, moment.name, moment.text, times, first_ms, run.last_ms, _LIKELY[trouble]
            )

    def _of_occupation(self, spell: Spell) -> Iterator[Irregularity]:
        """A train may stand on the reception line for as long as it likes."""
        moment = spell.moment
        if not is_track(moment.name) or holds_trains(moment.name):
            return
        if (idle_ms := self._at(moment.end).idle_ms(spell.from_ms, spell.to_ms)) >= FAILED_TRACK_MS:
            cause = (
                f"It showed occupied for {length(idle_ms)} with no train near. Look for a vehicle left on it, "
                "a broken wire or a detector without power."
            )
            yield Irregularity(
                Trouble.FAILED_TRACK,
                moment.end,
                moment.name,
                moment.text,
                1,
                spell.from_ms,
                spell.to_ms,
                cause,
            )

    def _at(self, end: str) -> Busy:
        if end not in self._busy:
            self._busy[end] = Busy([each for each in self._record.movements if each.end == end])
        return self._busy[end]
