"""The [[sections]]: which stations each joins, and what both ends call it."""

import hashlib
import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from controller.layout import line_keys
from controller.layout.bell_codes import SUPPLIED, read_codes, supplied_codes
from controller.layout.defaults import read_acknowledged
from controller.layout.instruments import FACTS, facts_of
from controller.layout.keys import check_key, making_a_key
from controller.layout.line_keys import names
from controller.layout.model import BellCode, SectionConfig, StationClass
from controller.layout.warning_names import WarningName
from firmware_bridge.toml_file.findings import LineError, dotted
from firmware_bridge.toml_file.table import TomlTable, shown, suggestion

Classes = Mapping[str, StationClass | None]  # of every station; None where the class is at fault


@dataclass
class SectionDraft:
    table: TomlTable
    section: SectionConfig
    sound: bool  # its kind of line and its instrument could be read
    needs_name: bool = False


def read_sections(top: TomlTable, classes: Classes, defaults: TomlTable) -> tuple[list[SectionDraft], bool]:
    """The sections that join two block stations, and whether those are all that the file has."""
    entries = top.raw("sections")
    if not entries or not isinstance(entries, list) or not all(isinstance(e, dict) for e in entries):
        remedy = "Begin each section with [[sections]], in double brackets, then stations, line, instrument."
        top.error("sections", "is not a list of sections" if entries else "is missing", remedy)
        return [], False
    tables = [TomlTable(top.report, ("sections", number), entry) for number, entry in enumerate(entries)]
    for table in tables:
        table.fill_from(defaults)
    drafts = _told_apart([draft for table in tables if (draft := _read_section(table, classes))])
    return drafts, len(drafts) == len(tables)


def _read_section(table: TomlTable, classes: Classes) -> SectionDraft | None:
    table.only(names(line_keys.SECTION))
    read_acknowledged(table)
    table.require("stations", '["ALP", "BEL"]')
    table.require("line", '"double"')
    table.require("instrument", '"sge"')
    kind = line_keys.LINE.read(table)
    instrument = line_keys.INSTRUMENT.read(table)
    if kind and instrument and (built_for := facts_of(instrument).built_for) not in (kind, None):
        *usual, last = (f'"{name}"' for name, facts in FACTS.items() if facts.built_for in (kind, None))
        cause = f'is "{instrument}", which railways use on a {built_for} line'
        table.warn(
            "instrument",
            cause,
            f"For a {kind} line use {', '.join(usual)} or {last}.",
            name=WarningName.ODD_INSTRUMENT,
        )
    name = line_keys.SECTION_NAME.read(table)
    halts, (bells, codes) = _read_halts(table, classes), _read_bells(table.source("bells"))
    key_file = _read_key_file(table)
    stations = _read_stations(table, classes)
    if (name and not table.is_name("name", name)) or stations is None:
        return None
    section = SectionConfig(
        stations, kind == "single", instrument or "", name, key_file, halts, bells=bells, bell_codes=codes
    )
    return SectionDraft(table, section, sound=bool(kind and instrument))


def _is_station(table: TomlTable, key: str, code: str, classes: Classes) -> bool:
    if code not in classes:
        remedy = suggestion(code, classes, "Each station needs a [stations.CODE] table.")
        table.error(key, f"has {shown(code)}, which is not a station of this line", remedy)
    return code in classes


def _read_stations(table: TomlTable, classes: Classes) -> tuple[str, str] | None:
    words = line_keys.STATIONS.read(table)
    if words is None or "stations" not in table:
        return None
    codes = [word.upper() for word in words]
    if len(codes) != 2 or codes[0] == codes[1]:
        remedy = "Name the block station at each end; a longer line is more sections."
        table.error("stations", "does not name exactly two different stations", remedy)
        return None
    known = [code for code in codes if _is_station(table, "stations", code, classes)]
    halts = [code for code in known if classes[code] is StationClass.D]
    for code in halts:
        remedy = "Name the block stations on either side here, and list it under halts."
        table.error("stations", f"has {code}, but a class D station bounds no section", remedy, "GR 1.03")
    return (codes[0], codes[1]) if len(known) == 2 and not halts else None


def _read_halts(table: TomlTable, classes: Classes) -> tuple[str, ...]:
    halts = tuple(dict.fromkeys(word.upper() for word in line_keys.HALTS.read(table) or ()))
    for code in halts:
        if _is_station(table, "halts", code, classes) and classes[code] not in (StationClass.D, None):
            cause = f"has {code}, a class {classes[code]} block station, but a halt is class D"
            table.error("halts", cause, 'Give it class = "D", or end the section there.', "GR 1.03")
    return halts


def _read_bells(table: TomlTable) -> tuple[str, tuple[BellCode, ...]]:
    text = line_keys.BELLS.read(table) or SUPPLIED[0]
    if text.lower() in SUPPLIED:
        return text.lower(), supplied_codes(text.lower())
    path = table.report.directory / text
    if not os.path.isfile(path):
        remedy = 'Use "indian", "british", or the path of a table, relative to the line file.'
        table.wrong("bells", "a table of bell codes", suggestion(text, SUPPLIED, remedy))
        return text, ()
    try:
        return str(path), read_codes(path)
    except LineError as error:
        table.report.errors += [found for found in error.findings if found not in table.report.errors]
        return text, ()


def _read_key_file(table: TomlTable) -> Path | None:
    """A computer holds only the keys of its own sections, and the service's are not for all to read."""
    if (text := line_keys.KEY_FILE.read(table)) is None:
        return None
    path = table.report.directory / text
    if not os.path.exists(path):
        table.warn("key_file", f"names {path}, which is missing", making_a_key(path), name=WarningName.NO_KEY)
    elif not os.access(path, os.R_OK):
        table.warn(
            "key_file",
            f"names {path}, which this user cannot read",
            "The daemon's user must.",
            name=WarningName.NO_KEY,
        )
    else:
        check_key(table.report, table.source("key_file").at("key_file"), path)
    return path


def _told_apart(drafts: list[SectionDraft]) -> list[SectionDraft]:
    by_pair: dict[frozenset[str], list[SectionDraft]] = {}
    for draft in drafts:
        by_pair.setdefault(frozenset(draft.section.stations), []).append(draft)
    for twins in by_pair.values():
        for draft in twins:
            draft.needs_name = len(twins) > 1
    taken: dict[tuple[str, str], SectionDraft] = {}
    for draft in drafts:
        near, far = draft.section.stations
        taken.setdefault((near, far), draft)
        taken.setdefault((far, near), draft)
    return [draft for draft in drafts if _has_own_name(draft, taken)]


def _has_own_name(draft: SectionDraft, taken: dict[tuple[str, str], SectionDraft]) -> bool:
    """`taken` says, for a station and a word, which section the station means by it."""
    near, far = draft.section.stations
    if draft.section.name is None:
        if draft.needs_name:
            cause = f"is missing, and more than one section joins {near} and {far}"
            remedy = f'Give each a name, as name = "north", and call its ends [stations.{near}.ends.north].'
            draft.table.error("name", cause, remedy)
        return not draft.needs_name
    for code in (near, far):
        other = taken.setdefault((code, draft.section.name.upper()), draft)
        if other is not draft:
            cause = f'is "{draft.section.name}", which at {code} already means {dotted(other.table.path)}'
            draft.table.error("name", cause, "Choose another name.")
            return False
    return True


def definition(section: SectionConfig, classes: Classes, time_release: float) -> bytes:
    """A digest of what both ends must agree on, however each copy of the file is ordered or spelt."""
    agreed = {
        "stations": [[code, classes[code]] for code in sorted(section.stations)],
        "name": (section.name or "").upper(),
        "line": "single" if section.single else "double",
        "instrument": section.instrument,
        "time_release_ms": round(time_release * 1000),
    }
    return hashlib.sha256(json.dumps(agreed, sort_keys=True, separators=(",", ":")).encode()).digest()
