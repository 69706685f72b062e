"""Several stations' records as one timeline or one exception report: in words, as CSV and as JSON."""

import heapq
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

from controller.columns import aligned, display_width
from controller.history.exceptions import Irregularity, report, with_neighbour
from controller.history.record import Record, in_order
from controller.history.times import iso, length, local, spoken
from controller.layout.contacts import TRACKS
from controller.records import Kind, Moment
from controller.register.export import csv_line

MOMENT_COLUMNS = ("time", "station", "end", "kind", "name", "level", "times", "lasted_ms", "by", "text")
FINDING_COLUMNS = ("station", "trouble", "end", "name", "channels", "count", "first", "last", "cause")
NOTHING = "Nothing is recorded in this time."
NO_EXCEPTIONS = "No exceptions are recorded in this time."
_WIDTH = 100


def merged(records: Sequence[Record]) -> Iterator[tuple[str, Moment]]:
    each_station = ([(record.code, moment) for moment in record.moments] for record in records)
    return heapq.merge(*each_station, key=lambda pair: in_order(pair[1]))


def findings(records: Sequence[Record]) -> list[tuple[str, Irregularity]]:
    found = [
        (record.code, with_neighbour(record.code, finding, records))
        for record in records
        for finding in report(record)
    ]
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
            return f"{moment.times:,} records could not be written: {moment.text}"
    return ". ".join(filter(None, (moment.name, moment.text)))


def _level(moment: Moment) -> str:
    if moment.level is None:
        return "unknown"
    if moment.kind is Kind.RELAY:
        return "up" if moment.level else "down"
    if moment.name in TRACKS:
        return "1, clear" if moment.level else "0, occupied"
    return str(int(moment.level))


def clock(at_ms: int) -> str:
    return local(at_ms).time().isoformat("milliseconds")


def lines(records: Sequence[Record]) -> Iterator[str]:
    width = max(
        (display_width(place(r.code, end)) for r in records for end in {m.end for m in r.moments}), default=0
    )
    day = None
    for code, moment in merged(records):
        if (today := local(moment.at_ms).date()) != day:
            day = today
            yield f"{day:%A %Y-%m-%d}"
        what = f"{kind(moment):<9} {words(moment)}"
        yield aligned((clock(moment.at_ms), place(code, moment.end), what), (0, width, 0))
    if day is None:
        yield NOTHING


def summary_lines(records: Sequence[Record]) -> Iterator[str]:
    found = findings(records)
    for code, each in found:
        yield f"{place(code, each.end)}: {each.trouble}" + (f", {subject(each)}" if each.name else "")
        first, last = spoken(each.first_ms), spoken(each.last_ms)
        count = "Once" if each.times == 1 else f"{each.times:,} times"
        yield f"  {count}, " + (f"at {first}." if first == last else f"from {first} to {last}.")
        yield from textwrap.wrap(each.cause, _WIDTH, initial_indent="  ", subsequent_indent="  ")
    if not found:
        yield NO_EXCEPTIONS


def rows(records: Sequence[Record], *, summary: bool) -> Iterator[dict[str, Any]]:
    if summary:
        for code, (trouble, end, name, channels, times, first_ms, last_ms, cause) in findings(records):
            cells = code, trouble, end, name, channels, times, iso(first_ms), iso(last_ms), cause
            yield dict(zip(FINDING_COLUMNS, cells, strict=True))
        return
    for code, (at_ms, what, end, name, level, text, by, times, lasted_ms) in merged(records):
        values = iso(at_ms), code, end, what, name, None if level is None else int(level), times, lasted_ms
        yield dict(zip(MOMENT_COLUMNS, (*values, by, text), strict=True))


def as_csv(records: Sequence[Record], *, summary: bool) -> Iterator[str]:
    yield csv_line(FINDING_COLUMNS if summary else MOMENT_COLUMNS)
    for row in rows(records, summary=summary):
        yield csv_line(row.values())
