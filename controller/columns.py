"""Lays out a table for a terminal, by the room that each cell takes there."""

import os
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from typing import TextIO

from controller.text import printable

_NARROWEST = 20
# With the spaces before it: a command to copy, or else a word.
_PIECE = r" *(?:`[^`]*`\S*|lineclear [a-z].*?(?:,(?= and )|$)|[^ ]+)"


def columns(rows: Iterable[Sequence[str]], indent: str = "") -> Iterator[str]:
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(display_width, column)) for column in zip(*cells, strict=True)]
    return (aligned(row, widths, indent) for row in cells)


def aligned(cells: Iterable[str], widths: Iterable[int], indent: str = "") -> str:
    """One row of a table that is too long to measure first."""
    padded = (cell + " " * (width - display_width(cell)) for cell, width in zip(cells, widths, strict=True))
    return (indent + "  ".join(padded)).rstrip()


def width_of(stream: TextIO) -> int:
    """0 for a file or a pipe, whose reader wants whole lines."""
    return os.get_terminal_size(stream.fileno()).columns if stream.isatty() else 0


def fitted(line: str, width: int) -> Iterator[str]:
    """Breaks a line at its spaces, and goes on under its last column. A path or an address is never broken."""
    if width < _NARROWEST or display_width(line) <= width:
        yield line
        return
    starts = [display_width(line[: gap.end()]) for gap in re.finditer("  +", line)]
    indent = " " * max((start for start in starts if start <= width // 2), default=2 * bool(starts))
    row = ""
    for piece in re.findall(_PIECE, line):
        fits = display_width(indent + piece.lstrip(" ")) <= width
        for word in [piece] if fits else re.findall(" *[^ ]+", piece):
            if row and display_width(row + word) > width:
                yield row
                bare = word.lstrip(" ")
                row = indent * (display_width(indent + bare) <= width) + bare
            else:
                row += word
    yield row


def display_width(text: str) -> int:
    if text.isascii():
        return len(text)
    spacing = (c for c in text if unicodedata.category(c) not in ("Mn", "Me", "Cf"))
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in spacing)
