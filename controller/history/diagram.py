"""A page to hand in: the exception report, a timing diagram and the timeline. It has no script."""

from collections.abc import Iterator, Sequence
from itertools import islice

from controller.history import timeline
from controller.history.record import Record
from controller.history.times import DAY_MS, local, spoken
from controller.history.traces import Trace, drawn_time, traces
from controller.pages import page
from controller.records import Kind

MOST_LISTED = 2000
_LEFT, _PLOT, _ROW, _TOP = 270, 800, 22, 24
_HIGH, _LOW = 4, 17
_TICKS_S = (0.01, 0.1, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21_600, 43_200, 86_400)
_MOST_TICKS = 9
_Rows = Iterator[tuple[bool, tuple[object, ...]]]  # whether each is red, and its cells


def as_html(records: Sequence[Record], notes: Sequence[str], *, summary: bool) -> Iterator[str]:
    first = records[0]
    span = f"From {spoken(first.since_ms)} to {spoken(first.until_ms)}, UTC{local(first.until_ms):%z}."
    return page(
        "history.html",
        title=f"History of {', '.join(record.code for record in records)}",
        notes=[span, *notes],
        exceptions=_exceptions(records),
        drawings=_drawings(records),
        summary=summary,
        moments=_moments(records),
        count=sum(len(record.moments) for record in records),
        most=MOST_LISTED,
        timeline=timeline,
    )


def _exceptions(records: Sequence[Record]) -> _Rows:
    for code, each in timeline.findings(records):
        what = timeline.place(code, each.end), each.trouble, timeline.subject(each), f"{each.times:,}"
        yield False, (*what, spoken(each.first_ms), spoken(each.last_ms), each.cause)


def _moments(records: Sequence[Record]) -> _Rows:
    for code, each in islice(timeline.merged(records), MOST_LISTED):
        time = f"{local(each.at_ms):%Y-%m-%d} {timeline.clock(each.at_ms)}"
        is_red = each.kind is Kind.ENTRY and bool(each.level)
        yield is_red, (time, timeline.place(code, each.end), timeline.kind(each), timeline.words(each))


class _Scale:
    def __init__(self, from_ms: int, to_ms: int) -> None:
        self.from_ms, self.to_ms = from_ms, to_ms

    def x(self, at_ms: int) -> int:
        return _LEFT + round(_PLOT * max(0, at_ms - self.from_ms) / (self.to_ms - self.from_ms))

    def ticks(self) -> Iterator[tuple[int, str]]:
        least_ms = (self.to_ms - self.from_ms) / _MOST_TICKS
        steps = (round(1000 * seconds) for seconds in _TICKS_S)
        step = next((each for each in steps if each >= least_ms), DAY_MS * (1 + int(least_ms // DAY_MS)))
        start = local(self.from_ms)
        of_day_ms = 1000 * (3600 * start.hour + 60 * start.minute + start.second) + self.from_ms % 1000
        for at_ms in range(self.from_ms + -of_day_ms % min(step, DAY_MS), self.to_ms + 1, step):
            of_day = timeline.clock(at_ms)[: 11 if step < 1000 else 8 if step < 60_000 else 5]
            yield self.x(at_ms), f"{local(at_ms):%m-%d} {of_day}" if step >= 7_200_000 else of_day


def _drawings(records: Sequence[Record]) -> Iterator[dict[str, object]]:
    """One for each end, on one scale, so that a page may break between them."""
    scale = _Scale(*drawn_time(records))
    drawn = traces(records, scale.from_ms, scale.to_ms)
    for code, end in dict.fromkeys((trace.code, trace.end) for trace in drawn):
        rows = [trace for trace in drawn if (trace.code, trace.end) == (code, end)]
        marks = {
            scale.x(each.at_ms): each
            for record in records
            for each in (record.moments if record.code == code else ())
            if each.end in (end, "")
            and (each.kind in (Kind.FAULT, Kind.CRASH) or (each.kind is Kind.ENTRY and each.level))
        }
        yield {
            "place": timeline.place(code, end),
            "width": _LEFT + _PLOT + 40,
            "top": _TOP - 4,
            "bottom": _TOP + _ROW * len(rows),
            "ticks": scale.ticks(),
            "rows": [_trace(trace, scale, _TOP + _ROW * number) for number, trace in enumerate(rows)],
            "marks": {x: f"{timeline.clock(each.at_ms)} {timeline.words(each)}" for x, each in marks.items()},
        }


def _trace(trace: Trace, scale: _Scale, top: int) -> dict[str, object]:
    """Each column of the plot is given one look, so that a month draws in as little as an hour."""
    looks = [""] * (_PLOT + 1)
    for spell in trace.spells:
        first, last = scale.x(spell.from_ms) - _LEFT, scale.x(spell.to_ms) - _LEFT
        look = (
            "quick" if spell.chattering else {None: "unknown", True: "up", False: "down"}[spell.moment.level]
        )
        if first == last and spell.is_over and spell.moment.times and spell.from_ms > scale.from_ms:
            looks[first] = "quick"
        first += looks[first] == "quick"
        looks[first:last] = [look] * (last - first)
    line, began, shades = "", 0, []
    for column, look in enumerate([*looks, ""]):
        if look == (before := looks[began]):
            continue
        x, width = _LEFT + began, column - began
        if before in ("up", "unknown", "quick"):
            shades.append((before, x, width))
        if before in ("up", "down"):
            is_joined = began and looks[began - 1] in ("up", "down")
            line += f"{'L' if is_joined else 'M'}{x} {top + (_HIGH if before == 'up' else _LOW)}h{width}"
        began = min(column, _PLOT)
    subject = timeline.subject(trace.spells[-1].moment)
    return {"subject": subject, "high": top + _HIGH, "low": top + _LOW, "shades": shades, "line": line}
