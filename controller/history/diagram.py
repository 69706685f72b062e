"""A page to hand in: the exception report, a timing diagram and the timeline. It has no script."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby, islice

from controller.history import timeline
from controller.history.record import Levels, Record, Spell
from controller.history.timeline import Question
from controller.history.times import DAY_MS, local
from controller.history.traces import Trace, survey
from controller.pages import page
from controller.records import Kind

MOST_LISTED = 2000
_LEFT, _PLOT, _ROW, _TOP = 270, 800, 22, 24
_HIGH, _LOW = 4, 17
_TICKS_S = (0.01, 0.1, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21_600, 43_200, 86_400)
_MOST_TICKS = 9
_Rows = Iterator[tuple[bool, tuple[object, ...]]]  # whether each is red, and its cells


def as_html(question: Question, notes: Callable[[], list[str]], *, summary: bool) -> Iterator[str]:
    """`notes` is asked last, since damage is found by reading."""
    exceptions, drawings = list(_exceptions(question)), list(_drawings(question.records))
    moments = [] if summary else list(islice(_moments(question), MOST_LISTED + 1))
    return page(
        "history.html",
        title=f"History of {', '.join(record.code for record in question.records)}",
        notes=notes(),
        exceptions=exceptions,
        drawings=drawings,
        summary=summary,
        moments=moments,
        most=MOST_LISTED,
        timeline=timeline,
    )


def _exceptions(question: Question) -> _Rows:
    for record, each in question.findings():
        what = timeline.place(record.code, each.end), each.trouble, timeline.subject(each), f"{each.times:,}"
        yield False, (*what, record.spoken(each.first_ms), record.spoken(each.last_ms), each.cause)


def _moments(question: Question) -> _Rows:
    for record, each in question.moments():
        at_ms, place = record.shown(each.at_ms), timeline.place(record.code, each.end)
        time = f"{local(at_ms):%Y-%m-%d} {timeline.clock(at_ms)}"
        yield (
            each.kind is Kind.ENTRY and bool(each.level),
            (time, place, timeline.kind(each), timeline.words(each)),
        )


class _Scale:
    def __init__(self, from_ms: int, to_ms: int, shown: Callable[[int], int]) -> None:
        self.from_ms, self.to_ms, self._shown = from_ms, to_ms, shown

    def x(self, at_ms: int) -> int:
        return _LEFT + round(_PLOT * min(1, max(0, at_ms - self.from_ms) / (self.to_ms - self.from_ms)))

    def ticks(self) -> Iterator[tuple[int, str]]:
        least_ms = (self.to_ms - self.from_ms) / _MOST_TICKS
        steps = (round(1000 * seconds) for seconds in _TICKS_S)
        step = next((each for each in steps if each >= least_ms), DAY_MS * (1 + int(least_ms // DAY_MS)))
        start = local(self._shown(self.from_ms))
        of_day_ms = 1000 * (3600 * start.hour + 60 * start.minute + start.second) + start.microsecond // 1000
        for at_ms in range(self.from_ms + -of_day_ms % min(step, DAY_MS), self.to_ms + 1, step):
            shown_ms = self._shown(at_ms)
            of_day = timeline.clock(shown_ms)[: 11 if step < 1000 else 8 if step < 60_000 else 5]
            yield self.x(at_ms), f"{local(shown_ms):%m-%d} {of_day}" if step >= 7_200_000 else of_day


class _Plot:
    """Each column of a trace is given one look, so that a month draws in as little as an hour."""

    def __init__(self) -> None:
        self.looks = [""] * (_PLOT + 1)
        self.subject = ""

    def add(self, spell: Spell, scale: _Scale) -> None:
        looks, self.subject = self.looks, timeline.subject(spell.moment)
        first, last = scale.x(spell.from_ms) - _LEFT, scale.x(spell.to_ms) - _LEFT
        look = (
            "quick" if spell.chattering else {None: "unknown", True: "up", False: "down"}[spell.moment.level]
        )
        if first == last and spell.is_over and spell.moment.times and spell.from_ms > scale.from_ms:
            looks[first] = "quick"
        first += looks[first] == "quick"
        looks[first:last] = [look] * (last - first)


def _drawings(records: Sequence[Record]) -> Iterator[dict[str, object]]:
    """One for each end, on one scale, so that a page may break between them."""
    found = survey(records)
    scale = _Scale(found.from_ms, found.to_ms, records[0].shown)
    for station, record in enumerate(records):
        plots, marks = _plotted(station, record, scale)
        for end, traces in groupby(sorted(plots), key=lambda trace: trace.end):
            rows = [_trace(plots[trace], _TOP + _ROW * number) for number, trace in enumerate(traces)]
            yield {
                "place": timeline.place(record.code, end),
                "width": _LEFT + _PLOT + 40,
                "top": _TOP - 4,
                "bottom": _TOP + _ROW * len(rows),
                "ticks": scale.ticks(),
                "rows": rows,
                "marks": {x: told for (at, x), told in marks.items() if at in (end, "")},
            }


def _plotted(
    station: int, record: Record, scale: _Scale
) -> tuple[dict[Trace, _Plot], dict[tuple[str, int], str]]:
    """With the words for each fault and red entry, by its end and its column."""
    plots, marks, levels = defaultdict[Trace, _Plot](_Plot), {}, Levels(record)

    def add(spells: list[Spell]) -> None:
        for spell in spells:
            plots[Trace(station, spell.moment.end, spell.moment.kind, spell.moment.name)].add(spell, scale)

    for each in record.moments():
        add(levels.take(each))
        if each.kind in (Kind.FAULT, Kind.CRASH) or (each.kind is Kind.ENTRY and each.level):
            marks[each.end, scale.x(each.at_ms)] = (
                f"{timeline.clock(record.shown(each.at_ms))} {timeline.words(each)}"
            )
    add(levels.finish())
    return plots, marks


def _trace(plot: _Plot, top: int) -> dict[str, object]:
    looks = plot.looks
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
    return {"subject": plot.subject, "high": top + _HIGH, "low": top + _LOW, "shades": shades, "line": line}
