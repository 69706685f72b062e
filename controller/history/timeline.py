"""Several stations' records as one timeline or one exception report: in words, as CSV and as JSON."""

import heapq
from collections.abc import Iterator, Sequence
from itertools import chain, islice, repeat
from typing import Any, NamedTuple

from controller.columns import aligned, display_width
from controller.history.exceptions import Irregularity, report
from controller.history.record import Record, in_order, is_by
from controller.history.times import iso, length, local
from controller.layout.contacts import is_track
from controller.records import Kind, Moment
from controller.register.export import csv_line

MOMENT_COLUMNS = ("time", "station", "end", "kind", "name", "level", "times", "lasted_ms", "by", "text")
FINDING_COLUMNS = ("station", "trouble", "end", "name", "channels", "count", "first", "last", "cause")
NOTHING = "Nothing is recorded in this time."
NO_EXCEPTIONS = "No exceptions are recorded in this time."
_ROWS_MEASURED = 2000


class Question(NamedTuple):
    records: Sequence[Record]
    by: str | None = None  # only what this name signed

    def moments(self) -> Iterator[tuple[Record, Moment]]:
        each_station = [zip(repeat(record), record.moments()) for record in self.records]
        merged = heapq.merge(*each_station, key=lambda pair: in_order(pair[1]))
        return (pair for pair in merged if is_by(pair[1], self.by))

    def findings(self) -> list[tuple[Record, Irregularity]]:
        found = [(record, each) for record in self.records for each in report(record, self.records, self.by)]
        return sorted(found, key=lambda pair: pair[1].first_ms)


def place(code: str, end: str) -> str:
    return f"{code} to {end}" if end else code


def subject(each: Moment | Irregularity) -> str:
    channels = each.text if isinstance(each, Moment) else each.channels
    return f"{each.name} ({channels})" if channels else each.name


def kind(moment: Moment) -> str:
    return "RED" if moment.kind is Kind.ENTRY and moment.level else moment.kind


def words(moment: Moment) -> str:
    text = _what(moment)
    if moment.kind is not Kind.LOST and moment.times > 1:
        how = "after chatter of {} changes" if moment.kind in (Kind.CONTACT, Kind.RELAY) else "{} times"
        text = f"{text.removesuffix('.')}, {how.format(f'{moment.times:,}')} in {length(moment.lasted_ms)}"
    return f"{text} [by {moment.by}]" if moment.by else text


def _what(moment: Moment) -> str:
    match moment.kind:
        case Kind.CONTACT | Kind.RELAY:
            return f"{subject(moment)} {_level(moment)}" + ("" if moment.times else ", as first found")
        case Kind.DROP_OUT:
            return f"{subject(moment)} read clear for less than clear_delay"
        case Kind.DISOBEYS:
            return f"{subject(moment)} did not {'pick' if moment.level else 'drop'}"
        case Kind.OBEYS:
            return f"{subject(moment)} obeys again"
        case Kind.VERB | Kind.REFUSAL:
            return moment.text
        case Kind.STOP:
            return "stopped in order"
        case Kind.LOST:
            return f"{moment.times:,} records are missing: {moment.text}"
    return ". ".join(filter(None, (moment.name, moment.text)))


def _level(moment: Moment) -> str:
    if moment.level is None:
        return "unknown"
    if moment.kind is Kind.RELAY:
        return "up" if moment.level else "down"
    if is_track(moment.name):
        return "1, clear" if moment.level else "0, occupied"
    return str(int(moment.level))


def clock(at_ms: int) -> str:
    return local(at_ms).time().isoformat("milliseconds")


def lines(question: Question) -> Iterator[str]:
    moments = question.moments()
    first = list(islice(moments, _ROWS_MEASURED))
    width = max((display_width(place(record.code, each.end)) for record, each in first), default=0)
    day = None
    for record, moment in chain(first, moments):
        at = local(at_ms := record.shown(moment.at_ms))
        if at.date() != day:
            day = at.date()
            yield f"{day:%A %Y-%m-%d}"
        what = f"{kind(moment):<9}  {words(moment)}"
        yield aligned((clock(at_ms), place(record.code, moment.end), what), (0, width, 0))
    if day is None:
        yield NOTHING


def summary_lines(question: Question) -> Iterator[str]:
    found = question.findings()
    for record, each in found:
        yield f"{place(record.code, each.end)}: {each.trouble}" + (f", {subject(each)}" if each.name else "")
        yield f"  {how_often(record, each)}."
        yield f"  {each.cause}"
    if not found:
        yield NO_EXCEPTIONS


def how_often(record: Record, finding: Irregularity) -> str:
    first, last = record.spoken(finding.first_ms), record.spoken(finding.last_ms)
    count = "Once" if finding.times == 1 else f"{finding.times:,} times"
    return f"{count}, " + (f"at {first}" if first == last else f"from {first} to {last}")


def rows(question: Question, *, summary: bool) -> Iterator[dict[str, Any]]:
    if summary:
        for record, (trouble, end, name, channels, times, first_ms, last_ms, cause) in question.findings():
            first, last = iso(record.shown(first_ms)), iso(record.shown(last_ms))
            cells = record.code, trouble, end, name, channels, times, first, last, cause
            yield dict(zip(FINDING_COLUMNS, cells, strict=True))
        return
    for record, (at_ms, what, end, name, level, text, by, times, lasted_ms) in question.moments():
        values = iso(record.shown(at_ms)), record.code, end, what, name, None if level is None else int(level)
        yield dict(zip(MOMENT_COLUMNS, (*values, times, lasted_ms, by, text), strict=True))


def as_csv(question: Question, *, summary: bool) -> Iterator[str]:
    yield csv_line(FINDING_COLUMNS if summary else MOMENT_COLUMNS)
    for row in rows(question, summary=summary):
        yield csv_line(row.values())
