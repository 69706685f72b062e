"""The [stations] tables and their ends, matched with the sections that they face."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from controller.layout import line_keys
from controller.layout.defaults import read_acknowledged
from controller.layout.line_keys import names
from controller.layout.links import read_link
from controller.layout.model import Detectors, EndConfig, Signalling, StationClass, StationConfig
from controller.layout.sections import SectionDraft
from controller.layout.warning_names import WarningName
from firmware_bridge.toml_file.findings import dotted
from firmware_bridge.toml_file.table import TomlTable, suggestion
from firmware_bridge.urls import parse_tcp_url

MAX_ENDS = 32

_HOST = re.compile(r"[a-z0-9_.-]+|[0-9a-f:.]+")


@dataclass
class EndDraft:
    table: TomlTable
    end: EndConfig
    facing: SectionDraft
    unread: frozenset[str]  # keys already reported as bad, on which no rule is then judged


@dataclass
class StationDraft:
    """`station` holds stand-ins where a key was bad; such a draft never becomes part of a Line."""

    table: TomlTable
    station: StationConfig
    station_class: StationClass | None
    signalling: Signalling | None
    sections: list[SectionDraft] = field(default_factory=list)
    ends: list[EndDraft] = field(default_factory=list)
    standing: list[str] = field(default_factory=list)

    def warn_always(
        self, table: TomlTable, key: str, cause: str, remedy: str, shown_in_status: str, *, name: WarningName
    ) -> None:
        """To acknowledge the warning quietens `check`, and never the status."""
        table.warn(key, cause, remedy, name=name)
        self.standing.append(shown_in_status)


def read_stations(top: TomlTable, defaults: TomlTable) -> dict[str, StationDraft]:
    stations = top.table("stations")
    if top.raw("stations") in (None, {}):
        top.error("stations", "is missing", "Describe each station in a table such as [stations.ALP].")
    drafts = {}
    for key in stations:
        code = key.upper() if key.isascii() else key
        stations.is_name(code, code)
        table = stations.table(code)
        if isinstance(stations.raw(key), dict):
            table.fill_from(defaults)
            drafts[code] = _read_station(code, table)
    return drafts


def _read_station(code: str, table: TomlTable) -> StationDraft:
    table.only((*names(line_keys.STATION), *line_keys.STATION_TABLES))
    read_acknowledged(table)
    table.require("class", '"B"')
    station_class = line_keys.CLASS.read(table)
    if station_class is not StationClass.D:
        table.require("signalling", '"multiple-aspect"')
    signalling = line_keys.SIGNALLING.read(table)
    worked_from = line_keys.WORKED_FROM.read(table)
    station = StationConfig(
        code=code,
        name=line_keys.STATION_NAME.read(table) or code,
        station_class=station_class or StationClass.B,
        signalling=signalling or Signalling.MULTIPLE_ASPECT,
        can_cross=line_keys.CAN_CROSS.read(table) is not False,
        speed_kmph=line_keys.SPEED.read(table),
        worked_from=worked_from and worked_from.upper(),
        panel=None if station_class is StationClass.D else _read_panel(table.source("panel")),
    )
    return StationDraft(table, station, station_class, signalling)


def _read_panel(table: TomlTable) -> str | None:
    text = line_keys.PANEL.read(table)
    if text is None:
        return None
    remedy = "Give that computer's name or address and its panel's port, as \"http://192.168.1.50:7400\"."
    try:
        address = parse_tcp_url(text, scheme="http")
    except ValueError:
        address = None
    if address is None or not text.strip().lower().startswith("http:") or not _HOST.fullmatch(address.host):
        table.error("panel", "is not of the form http://HOST:PORT", remedy)  # a password must not be quoted
    elif address.host in ("0.0.0.0", "::"):
        table.error("panel", f"has {address.host}, which a panel may listen on but nothing can reach", remedy)
    else:
        return f"http://{address}/"
    return None


def read_ends(draft: StationDraft, defaults: TomlTable, all_sections_read: bool, clear_delay: float) -> None:
    code = draft.station.code
    tables = draft.table.table("ends")
    if draft.station_class is StationClass.D:
        return
    if len(draft.sections) > MAX_ENDS:
        draft.table.error("", f"bounds {len(draft.sections)} sections", f"Keep to {MAX_ENDS} or fewer.")
        return
    called = [_end_name(code, facing, tables) for facing in draft.sections]
    for name, facing in zip(called, draft.sections, strict=True):
        table = tables.table(name)
        if name not in tables and not ("signals" in defaults and "overlap_m" in defaults):
            cause = f"is missing, though {dotted(facing.table.path)} ends at {code}"
            tables.error(
                name,
                cause,
                f"Add [{dotted(table.path)}], with its signals and overlap_m, or give both in [defaults.end].",
            )
        elif isinstance(tables.raw(name), dict | None):
            if name not in tables:  # or its faults would be laid to the header of another end
                table.report.place(table.path, draft.table.path)
            table.fill_from(defaults)
            end = _read_end(table, code, name, facing, clear_delay)
            end.end = replace(end.end, is_at_a_hut=draft.station_class is StationClass.C)
            draft.ends.append(end)
    # While a section is at fault, its ends would all look like strays.
    strays = [key for key in tables if key not in map(str.lower, called)] if all_sections_read else []
    for key in strays:
        remedy = "An end is called after the neighbour's code, or its section's name where two join them."
        tables.error(key.upper(), f"faces no section of {code}", suggestion(key, called, remedy))


def _neighbour(code: str, facing: SectionDraft) -> str:
    near, far = facing.section.stations
    return far if near == code else near


def _end_name(code: str, facing: SectionDraft, tables: TomlTable) -> str:
    name = facing.section.name
    return name if name and (facing.needs_name or name in tables) else _neighbour(code, facing)


def _read_end(table: TomlTable, code: str, name: str, facing: SectionDraft, clear_delay: float) -> EndDraft:
    table.only((*names(line_keys.END), *line_keys.END_TABLES))
    read_acknowledged(table)
    table.require("signals", '["distant", "home", "starter"]')
    table.require("overlap_m", "400")
    signals = line_keys.SIGNALS.read(table) if "signals" in table else None
    boards = line_keys.BOARDS.read(table)
    overlap_m = line_keys.OVERLAP.read(table)
    instructions = line_keys.INSTRUCTIONS.read(table)
    detectors = line_keys.DETECTORS.read(table) if "detectors" in table else Detectors.TRACK
    own_delay = line_keys.CLEAR_DELAY.read(table)
    end = EndConfig(
        station=code,
        name=name,
        neighbour=_neighbour(code, facing),
        far_name=code,
        section=facing.section,
        signals=signals or frozenset(),
        boards=boards or frozenset(),
        overlap_m=overlap_m or 0.0,
        special_instructions=instructions or frozenset(),
        link=read_link(table),
        detectors=detectors or Detectors.TRACK,
        clear_delay=clear_delay if own_delay is None else own_delay,
        stray_delay=line_keys.STRAY_DELAY.read(table) or 0.0,
        occupied_delay=line_keys.OCCUPIED_DELAY.read(table) or 0.0,
    )
    read = {
        "signals": signals,
        "boards": boards,
        "overlap_m": overlap_m,
        "special_instructions": instructions,
        "detectors": detectors,
    }
    return EndDraft(table, end, facing, frozenset(key for key, value in read.items() if value is None))


def paired_ends(drafts: dict[str, StationDraft]) -> Iterator[tuple[EndDraft, EndDraft]]:
    """The two ends of each section that has both, each now knowing what the other calls it."""
    waiting: dict[int, EndDraft] = {}
    for draft in drafts.values():
        for far in draft.ends:
            near = waiting.setdefault(id(far.facing), far)
            if near is not far:
                near.end = replace(near.end, far_name=far.end.name)
                far.end = replace(far.end, far_name=near.end.name)
                yield near, far
