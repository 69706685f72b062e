"""Any line on the hardware-in-the-loop bench: a libmodbus board for each station, and another wired back to it."""

import json
import tomllib

from controller.layout.contacts import OUTPUTS, needed_inputs
from controller.layout.load import load_line
from hil_tests.rigs.modbus_board import ModbusBoard, wire_back

WATCHDOG_S = 3.0  # long enough for a busy machine


def rewired(source, target, stack, also=(), **timing):
    """Writes the line file `source` to `target`, with boards that `stack` ends in place of its own devices.

    `also` has the optional contacts to wire, as (station, end, name). With no `stack`, nothing is wired.
    """
    document, line = tomllib.loads(source.read_text()), load_line(source)
    document.pop("devices", None)
    document["bench"] = bench = {"devices": {}}
    document["timing"] = timing | document.get("timing", {})
    for station in line.block_stations:
        code, table = station.code, document["stations"][station.code]
        table.pop("devices", None)
        inputs, outputs = iter(range(64)), iter(range(64))
        for end in station.ends.values():
            keys = table["ends"][end.name]
            keys |= {"inputs": dict.fromkeys(end.assumed, "assumed"), "outputs": {}}
            keys.pop("link", None)
            if stack is None:
                continue
            needed = needed_inputs(station.station_class, end)
            needed += ("section_clear",) * end.simulated_counter
            optional = [name for *place, name in also if place == [code, end.name]]
            contacts = sorted({*needed, *end.inputs, *optional} - end.assumed)
            back = bench.setdefault(code, {})[end.name] = {}
            for side, names, channels in (("inputs", contacts, inputs), ("outputs", OUTPUTS[:8], outputs)):
                for name, n in zip(names, channels, strict=False):
                    keys[side][name], back[name] = f"rack:{n}", f"{code.lower()}:{n}"
        if stack is not None:
            rack, second = (stack.enter_context(ModbusBoard(watchdog_s=s)) for s in (WATCHDOG_S, 0.0))
            wire_back(rack, second)
            table["devices"] = {"rack": rack.keys}
            bench["devices"][code.lower()] = {"type": "modbus", "url": second.url}
    target.write_text("".join(f"{key} = {_toml(value)}\n" for key, value in document.items()))
    return target


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(key)} = {_toml(each)}" for key, each in value.items()) + "}"
    return f"[{', '.join(map(_toml, value))}]" if isinstance(value, list) else json.dumps(value)
