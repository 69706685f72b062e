"""Lays out a table for a terminal, by the room that each cell takes there."""

import unicodedata
from collections.abc import Iterable, Iterator, Sequence

from controller.text import printable


def columns(rows: Iterable[Sequence[str]], indent: str = "") -> Iterator[str]:
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(display_width, column)) for column in zip(*cells, strict=True)]
    return (aligned(row, widths, indent) for row in cells)


def aligned(cells: Iterable[str], widths: Iterable[int], indent: str = "") -> str:
    """One row of a table that is too long to measure first."""
    padded = (cell + " " * (width - display_width(cell)) for cell, width in zip(cells, widths, strict=True))
    return (indent + "  ".join(padded)).rstrip()


def display_width(text: str) -> int:
    if text.isascii():
        return len(text)
    spacing = (c for c in text if unicodedata.category(c) not in ("Mn", "Me", "Cf"))
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in spacing)
