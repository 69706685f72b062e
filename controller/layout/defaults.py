"""What one table of the file says for others: the [defaults.*], and the warnings that are acknowledged."""

from typing import NamedTuple

from controller.layout import line_keys
from controller.layout.line_keys import names
from firmware_bridge.toml_file.table import TomlTable


class Defaults(NamedTuple):
    station: TomlTable
    end: TomlTable
    section: TomlTable


def read_defaults(top: TomlTable) -> Defaults:
    tables = top.table("defaults")
    tables.only(line_keys.DEFAULTS)
    return Defaults(
        station=_read(tables, "station", [*names(line_keys.STATION), *line_keys.STATION_TABLES]),
        end=_read(tables, "end", [*names(line_keys.END), *line_keys.END_TABLES]),
        section=_read(tables, "section", names(line_keys.SECTION)),
    )


def _read(tables: TomlTable, kind: str, every_key: list[str]) -> TomlTable:
    table, keys = tables.table(kind), line_keys.DEFAULTS[kind]
    allowed = names(keys)
    for name in every_key:
        if name in table and name not in allowed:
            table.error(name, "cannot have a default", f"Give it in the table of each {kind} that needs it.")
    table.part([name for name in table if name not in every_key]).only(allowed)
    for key in keys:  # even one that no table takes yet
        key.read(table)
    return table.part(allowed)


def read_acknowledged(table: TomlTable) -> None:
    """Comes before anything that could warn of this table."""
    written_at = table.source(line_keys.ACKNOWLEDGE.name).at(line_keys.ACKNOWLEDGE.name)
    for name in sorted(line_keys.ACKNOWLEDGE.read(table) or ()):
        table.report.acknowledge(table.path, name, written_at)
