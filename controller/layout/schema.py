"""The line file's JSON Schema, for editors. It knows keys and values; the rule book is left to `check`."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from controller.layout import contacts, line_keys
from controller.layout.devices import MAX_IN_LIST
from controller.layout.line_keys import Key
from firmware_bridge import catalogue
from firmware_bridge.options import PHRASE, Shape, one_of

FILE_NAME = "line.schema.json"

_DEVICES: Shape = {"$ref": "#/definitions/devices"}


def line_schema() -> Shape:
    inputs = {name: _input(bool(row.assumption)) for name, row in contacts.INPUTS.items()}
    inputs["home_lever"] = _input(may_be_assumed=False)
    outputs = {name: _output(name) for name in (*contacts.OUTPUTS, *contacts.HOME_OUTPUTS)}
    tracks, points = {"^.+_clear$": _input(may_be_assumed=False)}, {"^.+_set$": _input(may_be_assumed=True)}
    worked = {f"^.+{suffix}$": _output(suffix) for suffix in ("_starter_off", "_call")}
    wiring = {
        "inputs": {**_table((), inputs), "patternProperties": points},
        "outputs": {**_table((), outputs), "patternProperties": worked},
    }
    end = _table(line_keys.END, wiring)
    ends, roads = (
        _each(end, "Its ends, by the neighbour's code."),
        {**_table(()), "patternProperties": tracks},
    )
    station = _table(line_keys.STATION, {"ends": ends, "devices": _DEVICES, "inputs": roads})
    bench_inputs = {**wiring["inputs"], "patternProperties": tracks | points}
    bench_end = _table((), {**inputs, **outputs, **wiring, "inputs": bench_inputs})
    bench_end = {**bench_end, "patternProperties": tracks | points | worked}
    bench_station = _each(bench_end, "Its ends, by the neighbour's code.")
    tables = {
        "format": {"type": "integer", "enum": [line_keys.FORMAT], "description": "The file's format."},
        "defaults": _table((), {kind: _table(keys) for kind, keys in line_keys.DEFAULTS.items()}),
        "timing": _table(line_keys.TIMING.values()),
        "stations": _each(station, "The stations, by their codes."),
        "sections": {"type": "array", "items": _table(line_keys.SECTION, required=["stations"])},
        "devices": _DEVICES,
        "bench": {
            **_each(bench_station, "The wired-back board, for lineclear test --live."),
            "properties": {"devices": _DEVICES},
        },
    }
    device = {"oneOf": [_device(kind) for kind in catalogue.KINDS]}
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "A Lineclear line file",
        **_table(line_keys.TOP, tables, required=["format", "stations", "sections"]),
        "definitions": {"devices": _each(device, "Boards and servers, by the names that wires use.")},
    }


def _table(
    keys: Iterable[Key[Any]], more: Mapping[str, Shape] | None = None, required: list[str] | None = None
) -> Shape:
    properties = {key.name: {**key.option.shape, "description": key.meaning} for key in keys}
    table = {"type": "object", "properties": {**properties, **(more or {})}, "additionalProperties": False}
    return {**table, "required": required} if required else table


def _each(table: Shape, meaning: str) -> Shape:
    return {"type": "object", "description": meaning, "additionalProperties": table}


def _device(kind: str) -> Shape:
    options = catalogue.KINDS[kind].options
    own = [Key(name, f"Give {option.wanted}.", option) for name, option in options.items()]
    only_this_type = replace(line_keys.TYPE, option=one_of([kind]))
    return _table([*line_keys.DEVICE, *own, only_this_type], required=["type"])


def _one_or_list(wire: Shape) -> Shape:
    return {"anyOf": [wire, {"type": "array", "items": wire, "minItems": 1, "maxItems": MAX_IN_LIST}]}


def _input(may_be_assumed: bool) -> Shape:
    assumed = ' It may be "assumed".' if may_be_assumed else ""
    return {
        **_one_or_list(PHRASE.shape),
        "description": f'"device:channel", or a list that must all be 1. "!" inverts.{assumed}',
    }


def _output(name: str) -> Shape:
    vital = " It is vital: its device must fail safe." if contacts.is_vital(name) else ""
    wires = _one_or_list({"anyOf": [PHRASE.shape, _table(line_keys.PULSED, required=["pulse", "on"])]})
    return {**wires, "description": f'"device:channel", or a list that move together. "!" inverts.{vital}'}
