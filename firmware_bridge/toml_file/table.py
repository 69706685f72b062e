"""One TOML table, whose keys may be in any letter case. `options.py` reads their values."""

import re
from collections.abc import Collection, Iterator, Mapping

from firmware_bridge.text import nearest
from firmware_bridge.toml_file.findings import Findings, KeyPath, clipped, dotted, listed

_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]*")


def shown(value: object) -> str:
    """A value as its writer would know it."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        return f'"{clipped(value)}"'
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "a table"
    return str(value)


def suggestion(word: str, known: Collection[str], otherwise: str = "") -> str:
    """The remedy for a word that is not among the known ones."""
    # Comparing each of many faults with each of many stations would take the square of the time.
    likely = nearest(word, known) if len(known) <= 100 else None
    return (f'Did you mean "{likely}"? ' if likely else "") + (otherwise or f"Use {listed(known)}.")


class TomlTable:
    """The keys of one table, and the place in the file at which to report a fault in each."""

    def __init__(self, report: Findings, path: KeyPath, entries: Mapping[str, object]) -> None:
        self.report = report
        self.path = path
        self.written = entries
        self._values: dict[str, object] = {}
        self._spellings: dict[str, str] = {}
        self._sources: dict[str, TomlTable] = {}
        for spelling, value in entries.items():
            self._add(spelling, value)

    def _add(self, spelling: str, value: object) -> None:
        key = spelling.lower() if spelling.isascii() else spelling
        earlier = self._values.get(key)
        if earlier is None:
            self._values[key] = value
            self._spellings[key] = spelling
        elif isinstance(earlier, dict) and isinstance(value, dict) and _can_merge(earlier, value):
            self._values[key] = _merged(earlier, value)
        else:
            cause = f"is given twice, as {shown(self._spellings[key])} and {shown(spelling)}"
            self.error(self._spellings[key], cause, "Letter case does not tell keys apart: keep one of them.")

    def __contains__(self, key: str) -> bool:
        return key.lower() in self._values

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def raw(self, key: str) -> object:
        return self._values.get(key, self._values.get(key.lower()))

    def fill_from(self, defaults: "TomlTable") -> None:
        """Takes each key of `defaults` that is not given here."""
        for key in defaults:
            if key not in self:
                self._values[key], self._sources[key] = defaults.raw(key), defaults
                self.report.taken_from(self.at(key), defaults.path)

    def source(self, key: str) -> "TomlTable":
        """The table in which the key's value is written."""
        return self._sources.get(key, self)

    def part(self, keys: Collection[str]) -> "TomlTable":
        return TomlTable(
            self.report, self.path, {key: self._values[key] for key in keys if key in self._values}
        )

    def at(self, key: str) -> KeyPath:
        return (*self.path, key) if key else self.path

    def error(self, key: str, cause: str, remedy: str, rule: str | None = None) -> None:
        self.report.error(self.at(key), cause, remedy, rule)

    def warn(self, key: str, cause: str, remedy: str, rule: str | None = None, *, name: str) -> None:
        self.report.warn(self.at(key), cause, remedy, rule, name=name)

    def wrong(self, key: str, wanted: str, remedy: str) -> None:
        self.error(key, f"is {shown(self.raw(key))}, which is not {wanted}", remedy)

    def only(self, known: Collection[str]) -> None:
        for key in self._values:
            if key not in known:
                remedy = suggestion(key, known, f"The keys here are {listed(known, 'and')}.")
                self.error(key or '""', "is not a known key", remedy)

    def require(self, key: str, example: str) -> None:
        if key not in self:
            self.error(key, "is missing", f"Add it, for example: {key} = {example}")

    def table(self, key: str) -> "TomlTable":
        """The sub-table, empty if there is none."""
        value = self.raw(key)
        if value is not None and not isinstance(value, dict):
            self.wrong(key, "a table", f"Write it as [{dotted(self.at(key))}], with its keys below.")
        return TomlTable(self.report, self.at(key), value if isinstance(value, dict) else {})

    def is_name(self, key: str, name: str, longest: int = 16) -> bool:
        """Names become directories and words on a command line."""
        if len(name) > longest or not _NAME.fullmatch(name):
            remedy = f"Use 1 to {longest} letters, digits, - or _, beginning with a letter or digit."
            self.error(key, f": {shown(name)} cannot serve as a name", remedy)
            return False
        return True


def _can_merge(one: Mapping[str, object], other: Mapping[str, object]) -> bool:
    pairs = ((one[key], value) for key, value in other.items() if key in one)
    return all(isinstance(a, dict) and isinstance(b, dict) and _can_merge(a, b) for a, b in pairs)


def _merged(one: dict[str, object], other: Mapping[str, object]) -> dict[str, object]:
    """[stations.ALP] and [stations.alp.ends.BEL] describe one station."""
    for key, value in other.items():
        earlier = one.get(key)
        one[key] = _merged(earlier, value) if isinstance(earlier, dict) and isinstance(value, dict) else value
    return one
