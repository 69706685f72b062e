"""The Train Signal Register for a terminal, a spreadsheet, a program and a printer.

Each export yields its text piece by piece, for `writelines` or `"".join`. Given `corrections` (see
`reader.corrections`) it streams; without them it reads all its entries first, to find those among them.
"""

import csv
import io
import json
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from controller.columns import aligned, fitted
from controller.pages import page
from controller.records import Entry, Occasion
from controller.register.paper import booked
from controller.text import plain

CSV_COLUMNS = (
    *("id", "date", "minute", "time", "neighbour", "event", "red", "train", "private_number"),
    *("reason", "by", "details", "corrected_by", "hash"),
)
_HEADINGS = ("No.", "Time", "Exact", "Ink", "With", "Event", "Train", "PN", "Remarks")
_WIDTHS = (6, 5, 12, 3, 5, 22, 7, 3, 0)
_RULE_WIDTH = 96
_RED, _STRUCK, _NORMAL = "\x1b[31m", "\x1b[9m", "\x1b[0m"
_EMPTY = "No entries."


@dataclass(frozen=True, slots=True)
class _Row:
    entry: Entry
    date: str
    minute: str
    exact: str
    corrections: list[Entry]

    @property
    def cells(self) -> list[str]:
        entry = self.entry
        ink = "RED" if entry.red else ""
        values = (entry.id, self.minute, self.exact, ink, entry.neighbour, entry.event, entry.train)
        remarks = (entry.reason, _details(entry), entry.by and f"by {entry.by}")
        return [plain(v) for v in (*values, entry.private_number, "; ".join(filter(None, remarks)))]

    @property
    def notes(self) -> list[str]:
        return [
            plain(f"Corrected by entry {c.id}: {c.reason or ''}" + (f" ({c.by})" if c.by else ""))
            for c in self.corrections
        ]


def table(
    entries: Iterable[Entry],
    corrections: Iterable[Entry] | None = None,
    *,
    colour: bool = False,
    width: int = 0,
) -> Iterator[str]:
    """`width` is a terminal's, or 0 for whole lines."""

    def lines(line: str, ink: str = "") -> str:
        return "".join(_painted(each, ink if colour else "") for each in fitted(line, width))

    date = None
    for row in _rows(entries, corrections):
        if row.date != date:
            if date:
                yield lines("=" * min(_RULE_WIDTH, width or _RULE_WIDTH), _RED)
            yield f"{row.date}\n{lines(aligned(_HEADINGS, _WIDTHS))}"
            date = row.date
        ink = (_RED if row.entry.red else "") + (_STRUCK if row.corrections else "")
        yield lines(aligned(row.cells, _WIDTHS), ink)
        for note in row.notes:
            yield lines(f"{'':{_WIDTHS[0]}}  ^ {note}")
    if date is None:
        yield f"{_EMPTY}\n"


def as_csv(entries: Iterable[Entry], corrections: Iterable[Entry] | None = None) -> Iterator[str]:
    yield csv_line(CSV_COLUMNS)
    for row in _rows(entries, corrections):
        entry = row.entry
        corrected_by = " ".join(str(correction.id) for correction in row.corrections)
        yield csv_line(
            (
                *(entry.id, row.date, row.minute, entry.time, entry.neighbour, entry.event, int(entry.red)),
                *(entry.train, entry.private_number, entry.reason, entry.by, _details(entry)),
                *(corrected_by, entry.hash),
            )
        )


def as_json(entries: Iterable[Entry]) -> Iterator[str]:
    """Exactly what is stored, so that a reader can check the hashes."""
    yield '{"ok": true, "entries": ['
    for index, entry in enumerate(entries):
        yield (", " if index else "") + json.dumps(entry.as_json())
    yield "]}\n"


def as_html(
    entries: Iterable[Entry], station_name: str, corrections: Iterable[Entry] | None = None
) -> Iterator[str]:
    rows = _rows(entries, corrections)
    return page("register.html", station=station_name, headings=_HEADINGS, rows=rows, empty=_EMPTY)


def _rows(entries: Iterable[Entry], corrections: Iterable[Entry] | None) -> Iterator[_Row]:
    if corrections is None:
        entries = corrections = list(entries)
    by_target: dict[str, list[Entry]] = {}
    for correction in corrections:
        if correction.event == Occasion.CORRECTION:
            by_target.setdefault(str(correction.details.get("entry")), []).append(correction)
    for entry in entries:
        yield _Row(entry, *booked(entry.time), by_target.get(str(entry.id), []))


def _details(entry: Entry) -> str:
    return "; ".join(f"{name.replace('_', ' ')}: {value}" for name, value in entry.details.items())


def _painted(line: str, ink: str) -> str:
    return f"{ink}{line}{_NORMAL}\n" if ink else f"{line}\n"


def csv_line(values: Iterable[object]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(_inert(plain(value)) for value in values)
    return line.getvalue()


def _inert(cell: str) -> str:
    """Spreadsheets run a cell that begins like a formula, some also after spaces or in full-width signs."""
    first = unicodedata.normalize("NFKC", cell.lstrip()[:1])
    return f"'{cell}" if first in ("=", "+", "-", "@") else cell
