"""A line file's twin: the same line, with each station on a virtual board and each link through the railway."""

from collections.abc import Collection, Iterator
from itertools import count
from typing import Any

import tomli_w

from controller.bench.channels import Contact
from controller.layout.contacts import HOME_OUTPUTS, needed_inputs, outputs_of
from controller.layout.load import read_top
from controller.layout.model import Channel, EndConfig, Line, StationConfig
from controller.layout.warning_names import WarningName
from controller.railway.signals import is_home_driven
from firmware_bridge.toml_file.table import TomlTable

_BOARD = "board"
_SPARE_LEASE_S = 2.0  # for a daemon that shares its processor with the whole line


def ports_needed(line: Line) -> int:
    return len(line.block_stations) + 2 * len(line.sections)


def twin_text(
    line: Line,
    ports: Iterator[int],
    key_file: str | None = None,
    fitted: Collection[Contact] = (),
    apart: Collection[Contact] = (),
) -> str:
    """The stations take the first ports. Without `key_file` there are no links. Raises LineError.

    The `fitted` inputs and outputs are wired though the line file lacks them. Each of `apart` has a board to itself.
    """
    top = _plain(read_top(line.path))
    for key in ("devices", "bench"):
        top.pop(key, None)
    top["name"] = line.name
    top["stations"] = {code.upper(): table for code, table in top["stations"].items()}
    top.get("defaults", {}).get("section", {}).pop("key_file", None)
    top.get("defaults", {}).get("station", {}).pop("panel", None)
    ends: dict[tuple[str, str], dict[str, Any]] = {}
    for station in line.block_stations:
        table = top["stations"][station.code]
        table.pop("panel", None)
        table.pop("inputs", None)
        written = {station.end_facing(name).name: each for name, each in table.pop("ends", {}).items()}
        boards = _TwinBoards(station, apart)
        for end in station.ends.values():
            ends[station.code, end.name] = each = written.setdefault(end.name, {})
            each.pop("link", None)
            more = sorted(name for code, at, name in fitted if (code, at) == (end.station, end.name))
            each["inputs"], each["outputs"] = boards.inputs(end, more), boards.outputs(end, more)
            for track in end.road_tracks:
                table.setdefault("inputs", {})[track] = each["inputs"].pop(track)
        table["devices"] = boards.tables(next(ports), line)
        table["ends"] = written
    for section, table in zip(line.sections, top["sections"], strict=True):
        table.pop("key_file", None)
        if section.bells not in ("indian", "british"):
            table["bells"] = section.bells
        if key_file:
            table["key_file"] = key_file
            near = next(end for end in line.ends if end.section is section)
            ends[near.station, near.name]["link"] = f"listen://127.0.0.1:{next(ports)}"
            ends[near.neighbour, near.far_name]["link"] = f"tcp://127.0.0.1:{next(ports)}"
    if key_file:
        top["acknowledge"] = list(dict.fromkeys([*top.get("acknowledge", ()), str(WarningName.PORTS_DIFFER)]))
    return (
        "# A twin for `lineclear railway`, which serves these boards and carries the links.\n"
        + tomli_w.dumps(top)
    )


def _plain(table: TomlTable) -> dict[str, Any]:
    """With every key in lower case."""

    def value(raw: object) -> object:
        if isinstance(raw, dict):
            return _plain(TomlTable(table.report, table.path, raw))
        return [value(each) for each in raw] if isinstance(raw, list) else raw

    return {key: value(table.raw(key)) for key in table}


class _TwinBoards:
    """Inputs that share a channel at one station go on sharing one, since that tells which tracks are the same."""

    def __init__(self, station: StationConfig, apart: Collection[Contact]) -> None:
        self._station = station
        self._inputs: dict[object, str] = {}
        self._boards = [_BOARD]
        self._apart = {
            key
            for end in station.ends.values()
            for code, name, contact in apart
            if (code, name) == (station.code, end.name)
            for key, _ in _sources(end, contact)
        }
        self._next_input, self._next_output = count(), count()

    def inputs(self, end: EndConfig, fitted: list[str]) -> dict[str, object]:
        names = [*end.written_inputs]
        if self._station.simulated:
            names += needed_inputs(self._station.station_class, end)
        if not self._station.devices:  # such a station allows for its detectors' power going off
            names += ["detectors_ok"]
        names += ["section_clear"] * end.simulated_counter
        names += [name for name in fitted if name not in outputs_of(end)]
        wired = {name: _one_or_all([self._input(*each) for each in _sources(end, name)]) for name in names}
        return wired | dict.fromkeys(sorted(end.assumed), "assumed")

    def outputs(self, end: EndConfig, fitted: list[str]) -> dict[str, object]:
        """All, but for those whose wiring would change how the station is worked."""
        calls = [f"{road}_call" for road in end.roads]
        lacks_motor = end.outputs.keys().isdisjoint(calls) and end.detected_roads == end.roads
        kept_out = {
            *HOME_OUTPUTS * (not is_home_driven(end)),
            *calls * (not lacks_motor),
        } - end.outputs.keys()
        names = (name for name in outputs_of(end) if name in fitted or name not in ("alive", *kept_out))
        return {name: f"{_BOARD}:{next(self._next_output)}" for name in names}

    def tables(self, port: int, line: Line) -> dict[str, object]:
        lease = max(_SPARE_LEASE_S, 6 * line.timing.scan)
        board = {"type": "modbus", "url": f"tcp://127.0.0.1:{port}", "fail_safe": "watchdog", "lease": lease}
        return {name: board | {"unit": unit} for unit, name in enumerate(self._boards, 1)}

    def _input(self, key: object, is_inverted: bool) -> str:
        if key not in self._inputs and key in self._apart:
            self._boards.append(f"{_BOARD}{len(self._boards) + 1}")
            self._inputs[key] = f"{self._boards[-1]}:0"
        elif key not in self._inputs:
            self._inputs[key] = f"{_BOARD}:{next(self._next_input)}"
        return "!" * is_inverted + self._inputs[key]


def _sources(end: EndConfig, name: str) -> list[tuple[object, bool]]:
    """What tells each channel of an input from all others, and whether it is inverted."""
    wires: tuple[Channel, ...] = end.written_inputs.get(name, ())
    owner = "" if name in end.road_tracks else end.name
    return [((wire.device, wire.channel), wire.inverted) for wire in wires] or [((owner, name, ""), False)]


def _one_or_all(channels: list[str]) -> object:
    return channels[0] if len(channels) == 1 else channels
