"""Finds the line of each key in TOML text, which tomllib does not keep.

It runs before tomllib, on text that may be anything, and also holds the limit on nesting: tomllib
recurses on brackets, and its work grows with the square of the parts in a dotted key.
"""

import re

from firmware_bridge.toml_file.findings import KeyPath

MAX_DEPTH = 16
MAX_DIGITS = 100  # Python refuses to read or print a number with thousands

_TOKEN = re.compile(
    r'''"""(?:[^"\\]|\\[\s\S]|"(?!""))*+"{0,5}'''
    r"""|'''(?:[^']|'(?!''))*+'{0,5}"""
    r"""|"(?:[^"\\\n]|\\.)*+"?|'[^'\n]*+'?"""
    r"""|#[^\n]*+|[\n\[\]{}=,.]|[^\s\[\]{}=,.#"']++"""
)


_TOO_DEEP = (
    f"Tables or lists are nested more than {MAX_DEPTH} deep",
    "Look for brackets that are never closed.",
)
_TOO_LONG = f"A number has more than {MAX_DIGITS} digits", "Shorten it."


class PastLimit(Exception):
    """Its arguments are the cause, the remedy and the line."""


def locate(text: str) -> dict[KeyPath, int]:
    """The line on which each key path, in lower case, first appears."""
    walk = _Walk()
    for match in _TOKEN.finditer(text):
        token = match.group()
        if not token.startswith("#"):
            walk.take(token)
            walk.line += token.count("\n")
    return walk.lines


class _Walk:
    def __init__(self) -> None:
        self.line = 1
        self.lines: dict[KeyPath, int] = {}
        self._table: KeyPath = ()
        self._key: list[str] = []
        self._value: KeyPath | None = None  # whose value is being read; None while reading a key
        self._open: list[tuple[str, KeyPath]] = []  # each open bracket of a value, and its owner
        self._after_dot = False
        self._header_brackets = 0
        self._counts: dict[KeyPath, int] = {}  # of the tables so far in each [[array]]

    def take(self, token: str) -> None:
        if token == "\n":
            if not self._open:
                self._key, self._value, self._header_brackets = [], None, 0
        elif token in ("]", "}") and self._open:
            self._key, self._value = [], self._open.pop()[1]
        elif self._value is None:
            self._take_key(token)
        else:
            self._take_value(token, self._value)

    def _take_key(self, token: str) -> None:
        if token == "[":
            self._header_brackets += 1
        elif token == "]":
            self._enter_table()
        elif token == "=":
            self._value = (*(self._open[-1][1] if self._open else self._table), *self._key)
            self._key = []
            self._mark(self._value)
        elif token != "." and (self._after_dot or not self._key):  # tomllib explains stray words
            self._key.append(token.strip("\"'").lower())
            if len(self._key) > MAX_DEPTH:
                raise PastLimit(*_TOO_DEEP, self.line)
        self._after_dot = token == "."

    def _enter_table(self) -> None:
        if not self._key:
            return
        path: KeyPath = ()
        for number, part in enumerate(self._key, 1):
            path = (*path, part)
            if number == len(self._key) and self._header_brackets > 1:
                self._counts[path] = self._counts.get(path, 0) + 1
            if path in self._counts:
                path = (*path, self._counts[path] - 1)
        self._table, self._key = path, []
        self._mark(path)
        self.lines[path] = self.line  # its own header beats that of a sub-table written earlier

    def _take_value(self, token: str, value: KeyPath) -> None:
        if token in ("[", "{"):
            self._mark(value)
            self._open.append((token, value))
            if len(self._open) > MAX_DEPTH:
                raise PastLimit(*_TOO_DEEP, self.line)
            self._value = (*value, 0) if token == "[" else None
        elif token == "," and self._open:
            bracket, owner = self._open[-1]
            self._value = (*owner, int(value[-1]) + 1) if bracket == "[" else None
        elif len(token) > MAX_DIGITS and token[0] in "+-0123456789":
            raise PastLimit(*_TOO_LONG, self.line)

    def _mark(self, path: KeyPath) -> None:
        if len(path) > MAX_DEPTH:
            raise PastLimit(*_TOO_DEEP, self.line)
        while path and path not in self.lines:
            self.lines[path] = self.line
            path = path[:-1]
