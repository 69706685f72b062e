"""The [bench] tables: a second board, wired back, that works the contacts and watches the relays."""

from collections.abc import Mapping

from controller.layout import contacts
from controller.layout.devices import DeviceDraft, read_wire, read_wires, take_input, take_output
from controller.layout.model import BenchWiring, Channel, EndConfig, StationConfig
from controller.layout.warning_names import WarningName
from firmware_bridge.toml_file.table import TomlTable, suggestion


def read_bench(
    bench: TomlTable, devices: Mapping[str, DeviceDraft], stations: Mapping[str, StationConfig]
) -> dict[tuple[str, str], BenchWiring]:
    wiring = {}
    worked: dict[Channel, tuple[Channel, ...]] = {}  # what each bench output is connected to
    for code in (key.upper() for key in bench if key != "devices"):
        if code not in stations:
            bench.error(code, "is not a station of this line", suggestion(code, stations))
            continue
        station, ends = stations[code], bench.table(code)
        for name in ends:
            end = station.find_end(name)
            if end is None:
                ends.error(name.upper(), f"is not an end of {code}", suggestion(name, station.ends))
            elif (code, end.name) in wiring:
                ends.error(name.upper(), f"is the end {end.name} over again", "Keep one of the two tables.")
            else:
                wiring[code, end.name] = _read_end(ends.table(name.upper()), end, devices, worked)
    return wiring


def _read_end(
    table: TomlTable,
    end: EndConfig,
    devices: Mapping[str, DeviceDraft],
    worked: dict[Channel, tuple[Channel, ...]],
) -> BenchWiring:
    inputs, outputs = table.table("inputs"), table.table("outputs")
    known_inputs, known_outputs = contacts.inputs_of(end), contacts.outputs_of(end)
    table.only((*known_inputs, *known_outputs, "inputs", "outputs"))
    inputs.only(known_inputs)
    outputs.only(known_outputs)
    wired_contacts, wired_relays = {}, {}
    for name in (*known_inputs, *known_outputs):
        is_contact = name in known_inputs
        places = [place for place in (table, inputs if is_contact else outputs) if name in place]
        if len(places) > 1:
            places[1].error(name, "is given twice for this end", "Keep one of them.")
        if not places:
            continue
        place = places[0]
        if name not in end.inputs and name not in end.outputs:
            place.warn(
                name,
                f"is not wired at {end.station}",
                "Wire it there too, or remove it here.",
                name=WarningName.UNUSED_BENCH_WIRE,
            )
        if not is_contact:
            wired_relays[name] = _read_witnesses(place, name, end, devices)
        elif found := read_wire(place, name, place.raw(name), devices, "bench"):
            wire, device = found
            wired_contacts[name] = wire
            # One detector may serve two ends, as at class C; then one bench output works both.
            if wire not in worked or worked[wire] != end.inputs.get(name):
                take_output(place, name, wire, device, vital=False)
            worked[wire] = end.inputs.get(name, ())
    return BenchWiring(wired_contacts, wired_relays)


def _read_witnesses(
    table: TomlTable, name: str, end: EndConfig, devices: Mapping[str, DeviceDraft]
) -> tuple[Channel, ...]:
    found = read_wires(table, name, devices, "bench")
    for wire, device in found:
        take_input(table, name, wire, device)
    if len(found) > (driven := len(end.outputs.get(name, ()))) > 0:
        cause = f"lists {len(found)} channels, but {end.station} drives {driven}"
        table.error(name, cause, "List one for each of the output's channels, in the same order.")
    return tuple(wire for wire, _ in found)
