"""What is wrong with a line file, or a file that it names: where, why, and what to do."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from firmware_bridge.errors import ExplainedError
from firmware_bridge.text import printable

KeyPath = tuple[str | int, ...]

MAX_FINDINGS = 500  # of each kind: past this the file is not a line file with a few slips in it


@dataclass(frozen=True)
class Finding:
    file: str
    line: int  # from 1; 0 when the fault is in no one line
    key: str  # such as stations.BEL.ends.ALP.overlap_m; empty when the whole file is at fault
    cause: str
    remedy: str = ""
    rule: str | None = None
    name: str = ""  # of a warning: the word that acknowledges it

    @property
    def message(self) -> str:
        return " ".join(self._sentences())

    def _sentences(self) -> list[str]:
        cause = self.cause.removesuffix(".") + (f" ({self.rule})." if self.rule else ".")
        return [printable(sentence) for sentence in (cause, self.remedy) if sentence]

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}" if self.line else self.file
        return f"{printable(place)}: " + "\n".join(self._sentences())

    def as_json(self) -> dict[str, str | int | None]:
        return {
            "file": printable(self.file),
            "line": self.line,
            "key": printable(self.key),
            "message": self.message,
            "rule": self.rule,
        }


class LineError(ExplainedError):
    """A line file, or a file that it names, cannot be used."""

    def __init__(self, findings: Iterable[Finding]) -> None:
        self.findings = tuple(findings)
        super().__init__(self.findings)

    def __str__(self) -> str:
        return "\n".join(map(str, self.findings))

    def as_json(self) -> list[dict[str, object]]:
        return [{"text": str(finding), **finding.as_json()} for finding in self.findings]


class Findings:
    """Gathers every finding in one file, so that the user can mend them all at one sitting."""

    def __init__(self, file: str, lines: Mapping[KeyPath, int]) -> None:
        self.file = file
        self.directory = Path(file).absolute().parent  # where the paths in it start
        self.errors: list[Finding] = []
        self.warnings: list[Finding] = []
        self.acknowledged: list[Finding] = []  # warnings that the file accepts
        self.notes: list[str] = []
        self.lines = dict(lines)
        self._taken_from: dict[KeyPath, KeyPath] = {}  # the table of defaults that gave a key its value
        self._accepted: dict[tuple[KeyPath, str], KeyPath] = {}  # by table and name: where it is written
        self._used: set[tuple[KeyPath, str]] = set()

    def error(self, path: KeyPath, cause: str, remedy: str, rule: str | None = None) -> None:
        """`cause` goes on from the key's name: "is missing"."""
        if (finding := self._finding(path, cause, remedy, rule)) in self.errors:
            return
        if len(self.errors) == MAX_FINDINGS:
            cause = f"Checking stopped after {MAX_FINDINGS} errors"
            self.errors.append(Finding(self.file, 0, "", cause, "Mend these, and check again."))
            raise LineError(self.errors)
        self.errors.append(finding)

    def warn(self, path: KeyPath, cause: str, remedy: str, rule: str | None = None, *, name: str) -> None:
        finding = self._finding(path, cause, remedy, rule, name)
        if places := self._acknowledgements(path, name):
            self._used |= places
            self.acknowledged.append(finding)
        elif len(self.warnings) < MAX_FINDINGS:
            self.warnings.append(finding)
        else:
            self.note(f"Only the first {MAX_FINDINGS} warnings are shown.")

    def error_until_acknowledged(self, path: KeyPath, cause: str, remedy: str, *, name: str) -> None:
        if self._acknowledgements(path, name):
            self.warn(path, cause, remedy, name=name)
        else:
            self.error(path, cause, remedy)

    def _acknowledgements(self, path: KeyPath, name: str) -> set[tuple[KeyPath, str]]:
        around = (_lowered(path[:depth]) for depth in range(len(path) + 1))
        return {(self._accepted[table, name], name) for table in around if (table, name) in self._accepted}

    def note(self, text: str) -> None:
        if (text := printable(text)) not in self.notes[-1:]:
            self.notes.append(text)

    def acknowledge(self, table: KeyPath, name: str, written_at: KeyPath) -> None:
        """From now on a warning of that name, anywhere inside `table`, is accepted."""
        self._accepted[_lowered(table), name] = written_at

    def note_unused_acknowledgements(self) -> None:
        """Each would hide a later warning. It is no fault, since some warnings depend on the computer."""
        written = dict.fromkeys((place, name) for (_, name), place in self._accepted.items())
        for place, name in [each for each in written if each not in self._used][:MAX_FINDINGS]:
            self.note(
                f'{dotted(place)}, on line {self._line_of(place)}, has "{name}", but nothing warns of it.'
            )

    def taken_from(self, path: KeyPath, defaults: KeyPath) -> None:
        """A fault at `path` is then laid to the line of its default."""
        self._taken_from[_lowered(path)] = defaults
        self.place(path, (*defaults, path[-1]))

    def place(self, unwritten: KeyPath, at: KeyPath) -> None:
        self.lines[_lowered(unwritten)] = self._line_of(at)

    def _finding(self, path: KeyPath, cause: str, remedy: str, rule: str | None, name: str = "") -> Finding:
        key = dotted(path)
        defaults = self._taken_from.get(_lowered(path))
        subject = f"{key}, from [{dotted(defaults)}]," if defaults else key
        said = subject.removesuffix(",") + cause if cause.startswith(":") else f"{subject} {cause}"
        return Finding(self.file, self._line_of(path), key, said, remedy, rule, name)

    def _line_of(self, path: KeyPath) -> int:
        """A key that is not there is blamed on the nearest table that is."""
        path = _lowered(path)
        while path and path not in self.lines:
            path = path[:-1]
        return self.lines.get(path, 1)


def _lowered(path: KeyPath) -> KeyPath:
    return tuple(part.lower() if isinstance(part, str) else part for part in path)


def dotted(path: KeyPath) -> str:
    """Sections are counted from 1, as a reader counts them."""
    parts = (f"[{part + 1}]" if isinstance(part, int) else f".{clipped(part)}" for part in path)
    return "".join(parts).removeprefix(".")


def clipped(text: str, limit: int = 80) -> str:
    return text if len(text) <= limit else text[:limit] + "..."


def listed(words: Iterable[str], joint: str = "or") -> str:
    *rest, last = list(words) or ["none"]
    if len(rest) > 40:
        return ", ".join(rest[:40]) + " and so on"
    return f"{', '.join(rest)} {joint} {last}" if rest else last
