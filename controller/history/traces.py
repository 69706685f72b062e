"""Each contact and relay as a trace, and the traces as a Value Change Dump (IEEE 1364)."""

import heapq
import re
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from controller import __version__
from controller.history.record import Record
from controller.history.times import iso
from controller.records import Kind
from controller.register.history_rows import BREAKS, LEVELS

_LEAST_MARGIN_MS = 500
_NOT_IN_A_COMMENT = re.compile(r"[^ -~]|\$")


class Trace(NamedTuple):
    """In this order, contacts come before relays."""

    station: int  # its place among the records
    end: str
    kind: Kind
    name: str


class Survey(NamedTuple):
    """What must be known before anything is drawn."""

    from_ms: int  # the part of the time asked for in which something happened, with a margin
    to_ms: int
    traces: list[Trace]
    chattered: set[Trace]


def survey(records: Sequence[Record]) -> Survey:
    since_ms, until_ms = min(each.since_ms for each in records), max(each.until_ms for each in records)
    first, last, traces, chattered = until_ms, since_ms, set(), set()
    for station, record in enumerate(records):
        traces |= {Trace(station, each.end, each.kind, each.name) for each in record.standing.values()}
        for each in record.moments():
            first, last = min(first, each.at_ms), max(last, each.at_ms + each.lasted_ms)
            if each.kind in LEVELS:
                traces.add(trace := Trace(station, each.end, each.kind, each.name))
                if each.times > 1:
                    chattered.add(trace)
    first, last = sorted((first, last))
    margin = max(_LEAST_MARGIN_MS, (last - first) // 50)
    first = max(since_ms, first - margin)
    return Survey(first, max(first + 1, min(until_ms, last + margin)), sorted(traces), chattered)


def as_vcd(records: Sequence[Record], notes: Sequence[str]) -> Iterator[str]:
    """PulseView shows `x` as 0, so a trace that chattered has a second wire which says when."""
    from_ms, to_ms, traces, chattered = survey(records)
    wires = [(trace, suffix) for trace in traces for suffix in ("", "_chatter")[: 1 + (trace in chattered)]]
    numbers = {wire: number for number, wire in enumerate(wires)}
    yield f"$date {iso(records[0].shown(from_ms))} $end\n$version Lineclear {__version__} $end\n"
    for note in notes:
        yield f"$comment {_NOT_IN_A_COMMENT.sub('?', note)} $end\n"
    yield "$timescale 1 ms $end\n$scope module lineclear $end\n"
    for (trace, suffix), number in numbers.items():
        name = re.sub(r"[^A-Za-z0-9]", "_", f"{records[trace.station].code}_{trace.end}_{trace.name}")
        yield f"$var wire 1 w{number} {name}{suffix} $end\n"
    yield "$upscope $end\n$enddefinitions $end\n"
    changes = (_changes(station, record, traces) for station, record in enumerate(records))
    due, due_ms = {number: "0" if suffix else "x" for (_, suffix), number in numbers.items()}, from_ms
    for at_ms, wire, value in heapq.merge(*changes, key=lambda change: change[0]):
        if at_ms > to_ms or wire not in numbers or (at_ms == to_ms and value == "x"):
            continue
        if at_ms > due_ms:
            yield _dumped(due_ms - from_ms, due)
            due, due_ms = {}, at_ms
        due[numbers[wire]] = value
    yield _dumped(due_ms - from_ms, due) + f"#{to_ms - from_ms + 1}\n"


def _dumped(at_ms: int, values: dict[int, str]) -> str:
    return f"#{at_ms}\n" + "".join(f"{value}w{number}\n" for number, value in values.items())


def _changes(
    station: int, record: Record, traces: Sequence[Trace]
) -> Iterator[tuple[int, tuple[Trace, str], str]]:
    """Oldest first. The end of a fold waits until its time comes, or until the level changes again."""
    folds: dict[Trace, tuple[int, str]] = {}

    def settle(until_ms: int, cut_short: Sequence[Trace]) -> Iterator[tuple[int, tuple[Trace, str], str]]:
        for trace, (at_ms, value) in sorted(folds.items(), key=lambda fold: fold[1]):
            if at_ms <= until_ms or trace in cut_short:
                del folds[trace]
                yield from (
                    (min(at_ms, until_ms), (trace, ""), value),
                    (min(at_ms, until_ms), (trace, "_chatter"), "0"),
                )

    def unknown(at_ms: int) -> Iterator[tuple[int, tuple[Trace, str], str]]:
        yield from settle(at_ms, traces)
        yield from ((at_ms, (trace, ""), "x") for trace in traces if trace.station == station)

    standing = (
        each._replace(times=1) for each in sorted(record.standing.values(), key=lambda each: each.at_ms)
    )
    for each in chain(standing, record.moments()):
        if each.kind in BREAKS:
            yield from unknown(each.at_ms)
        elif each.kind in LEVELS:
            trace = Trace(station, each.end, each.kind, each.name)
            value = "x" if each.level is None else str(int(each.level))
            if folds:
                yield from settle(each.at_ms, [trace])
            if each.times > 1:
                folds[trace], value = (each.at_ms + each.lasted_ms, value), "x"
                yield each.at_ms, (trace, "_chatter"), "1"
            yield each.at_ms, (trace, ""), value
    yield from unknown(record.known_until_ms)
