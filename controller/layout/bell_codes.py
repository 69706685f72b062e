"""Tables of bell codes: the two that are supplied, and a user's own."""

from functools import cache
from pathlib import Path

from controller.layout.model import BellCode, Role
from controller.verbs import UsageError, beats_of
from firmware_bridge.options import PHRASE, some_of
from firmware_bridge.toml_file.findings import LineError
from firmware_bridge.toml_file.source import parse_toml, read_text
from firmware_bridge.toml_file.table import TomlTable

FORMAT = 1
MAX_BYTES = 64_000
MAX_CODES = 200
SUPPLIED = ("indian", "british")
_EXAMPLE = '2 = { meaning = "Is line clear?", roles = ["offer"] }'


@cache
def supplied_codes(name: str) -> tuple[BellCode, ...]:
    return read_codes(Path(__file__).with_name("bells") / f"{name}.toml")


def read_codes(path: Path) -> tuple[BellCode, ...]:
    """Raises LineError, with every fault in the table."""
    top = parse_toml(path, read_text(path, "table of bell codes", MAX_BYTES, "Check the path."), FORMAT)
    top.only(("format", "codes"))
    table = top.table("codes")
    if not 0 < len(list(table)) <= MAX_CODES:
        top.error(
            "codes", f"must hold 1 to {MAX_CODES} codes", f"Below [codes], write for example: {_EXAMPLE}"
        )
        raise LineError(top.report.errors)
    codes: dict[tuple[int, ...], BellCode] = {}
    for key in table:
        if code := _read_code(table, key):
            if code.beats in codes:
                table.error(key, "has the same beats as an earlier code", "Give both meanings in one entry.")
            codes[code.beats] = code
    if top.report.errors:
        raise LineError(top.report.errors)
    return tuple(codes.values())


def _read_code(table: TomlTable, key: str) -> BellCode | None:
    try:
        beats = beats_of(key)
    except UsageError as error:
        table.error(key, "cannot be rung", str(error))
        return None
    if not isinstance(table.raw(key), dict):
        return BellCode(beats, PHRASE.read(table, key) or "")
    entry = table.table(key)
    entry.only(("meaning", "roles"))
    entry.require("meaning", '"Is line clear?"')
    roles = some_of(Role).read(entry, "roles") or frozenset()
    if len(roles) > 1 and roles != {Role.OUT, Role.REMOVED}:
        entry.error(
            "roles", "has roles that cannot be told apart", 'Only "out" and "removed" may share a code.'
        )
    return BellCode(beats, PHRASE.read(entry, "meaning") or "", roles)
