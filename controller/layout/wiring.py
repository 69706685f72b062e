"""The contacts and relays of each end, and whether a vital relay will fall when it must."""

from collections import ChainMap
from collections.abc import Mapping
from dataclasses import replace

from controller.layout import contacts
from controller.layout.devices import DeviceDraft, read_devices, read_wires, take_input, take_output
from controller.layout.instruments import facts_of
from controller.layout.model import Channel, Detectors, StationClass, permitting
from controller.layout.roads import find_points
from controller.layout.stations import EndDraft, StationDraft
from controller.layout.warning_names import WarningName
from firmware_bridge import catalogue
from firmware_bridge.spec import TRACK_POWER, FailSafe
from firmware_bridge.toml_file.findings import dotted, listed
from firmware_bridge.toml_file.table import TomlTable

MAY_BE_ASSUMED = {name: row.assumption for name, row in contacts.INPUTS.items() if row.assumption}
_WARNING_IF_ASSUMED = {
    "home_on": WarningName.ASSUMED_HOME,
    "points_locked": WarningName.ASSUMED_POINTS,
    "section_clear": WarningName.UNATTENDED_POST,
}


def wire_station(station: StationDraft, shared: Mapping[str, DeviceDraft]) -> list[DeviceDraft]:
    """Fills in the inputs and outputs of each end, and returns the station's own devices."""
    own = read_devices(station.table, prefix=f"{station.station.code}.")
    for name in sorted(name for name in own if name in shared):
        own[name].table.error("", f"has the same name as the shared devices.{name}", "Rename one of them.")
    devices = ChainMap(own, dict(shared))
    tables = [(end, end.table.table("inputs"), end.table.table("outputs")) for end in station.ends]
    roads = station.table.table("inputs")
    if station.station.roads:
        roads.only([f"{road}_clear" for road in station.station.roads])
    elif list(roads) and "roads" not in station.table and station.ends:
        remedy = "Name the station's roads, or move these to the inputs of an end."
        station.table.error("inputs", "is only for the detectors of roads, and there are none", remedy)
    every = [roads, *(table for _, *both in tables for table in both)]
    wired = any(not _is_assumed(table.raw(key)) for table in every for key in table)
    station.station = replace(station.station, simulated=not wired)
    for draft, inputs, outputs in tables:
        if station.station_class is not StationClass.C and "roads" in station.table and not draft.end.roads:
            continue  # its roads are at fault, so each of their contacts would look like a stray
        places = _input_places(station, draft, inputs, roads)
        _read_inputs(station, draft, places, devices)
        _read_outputs(station, draft, outputs, devices)
        find_points(draft, inputs, wired=wired)
        if wired:
            _check_needed(station, draft, places)
            _check_tracks(draft, inputs)
            _check_controls(draft, inputs)
        if _closes_by_itself(station, draft) and "section_clear" not in inputs:
            if wired:
                _lacks_counter(station, inputs)
            else:
                draft.end = replace(draft.end, simulated_counter=True)
    return list(own.values())


def _closes_by_itself(station: StationDraft, draft: EndDraft) -> bool:
    is_automatic = station.station.worked_from or facts_of(draft.end.section.instrument).counts_axles
    return bool(is_automatic) and draft.end.detectors is not Detectors.NONE


def _lacks_counter(station: StationDraft, table: TomlTable) -> None:
    if station.station.worked_from:
        table.error(
            "section_clear",
            "is missing at an unattended post, where nobody sees that a train is complete",
            "Wire an axle counter or a track circuit of the whole section to it, or staff the post. "
            'To let the line close behind a train that may have parted, write section_clear = "assumed".',
        )
    else:
        table.warn(
            "section_clear",
            "is missing, so the axle-counter panel cannot close the line by itself, and waits for `arrived`",
            "Wire the axle counter's clear contact to it.",
            name=WarningName.NO_AXLE_COUNTER,
        )


def _is_assumed(value: object) -> bool:
    return isinstance(value, str) and value.strip().lower() == "assumed"


_Places = dict[str, tuple[TomlTable, str]]  # for each input, the table and the key where it belongs


def _input_places(station: StationDraft, draft: EndDraft, own: TomlTable, roads: TomlTable) -> _Places:
    tracks = draft.end.road_tracks
    places = {name: (roads if name in tracks else own, name) for name in contacts.inputs_of(draft.end)}
    for name in (name for name in tracks if name in own):
        own.error(name, "belongs to the whole station", f"Move it to [{dotted(roads.path)}].")
    own.only(places)
    if draft.end.is_at_a_hut and station.station.roads and "arrival_clear" not in own:
        places["arrival_clear"] = roads, f"{station.station.roads[0]}_clear"
    return places


def _read_inputs(
    station: StationDraft, draft: EndDraft, places: _Places, devices: Mapping[str, DeviceDraft]
) -> None:
    inputs: dict[str, tuple[Channel, ...]] = {}
    assumed = set()
    powers = []
    for name, (table, key) in places.items():
        if _is_assumed(table.raw(key)):
            _check_assumed(station, draft, table, key)
            assumed.add(name)
        elif key in table:
            found = read_wires(table, key, devices, dotted(station.table.path))
            for wire, device in found:
                take_input(table, key, wire, device)
                kind = catalogue.KINDS[device.bare.type]
                if contacts.is_track(name) and kind.needs_track_power(device.bare, wire.channel):
                    powers.append(Channel(wire.device, TRACK_POWER, is_implied=True))
                    take_input(table, key, powers[-1], device)
            inputs[name] = wires = tuple(dict.fromkeys(wire for wire, _ in found))
            if len({(wire.device, wire.channel) for wire in wires}) < len(wires):
                table.error(key, "has a channel both plain and inverted, so is never 1", "Keep one of them.")
    if powers:
        inputs["detectors_ok"] = tuple(dict.fromkeys((*inputs.get("detectors_ok", ()), *powers)))
    draft.end = replace(draft.end, inputs=inputs, assumed=frozenset(assumed))


def _check_assumed(station: StationDraft, draft: EndDraft, table: TomlTable, name: str) -> None:
    if name.endswith("_set"):  # spring points have nothing to prove
        return
    if name not in MAY_BE_ASSUMED:
        remedy = 'Wire it, or set detectors = "none".' if name in contacts.TRACKS else "Wire or remove it."
        remedy = "Wire it." if name in draft.end.road_tracks else remedy
        table.error(name, f'is "assumed", which only {listed(MAY_BE_ASSUMED, "and")} may be', remedy)
        return
    remedy = "The operator must see to it, until a contact is wired."
    if name == "section_clear":
        if not station.station.worked_from:
            cause = 'is "assumed", which it may be only at a block post'
            table.error(name, cause, "Wire or remove it. Without it the operator sees each train in.")
            return
        remedy = "Wire an axle counter or a track circuit of the whole section to it, or staff the post."
    fact = MAY_BE_ASSUMED[name]
    station.warn_always(
        table,
        name,
        f'is "assumed", so nothing proves that {fact}',
        remedy,
        f"{name} towards {draft.end.name} is assumed: nothing proves that {fact}.",
        name=_WARNING_IF_ASSUMED[name],
    )


def _read_outputs(
    station: StationDraft, draft: EndDraft, table: TomlTable, devices: Mapping[str, DeviceDraft]
) -> None:
    known = contacts.outputs_of(draft.end)
    if homeless := [name for name in contacts.HOME_OUTPUTS if name in table and name not in known]:
        remedy = f'Add roads = ["main"] to [{dotted(station.table.path)}], with a detector for each road.'
        table.error(homeless[0], "can be driven only at a station with roads, or at a block hut", remedy)
    table.only((*known, *homeless))
    outputs = {}
    for name in (name for name in table if name in known):
        found = read_wires(table, name, devices, dotted(station.table.path), may_pulse=name != "alive")
        if not found:
            continue
        outputs[name] = wires = tuple(wire for wire, _ in found)
        latching = {}
        for wire, device in found:
            vital = contacts.is_vital(name) and wire in permitting(wires)
            take_output(table, name, wire, device, vital)
            if vital and wire.pulse:
                _check_latching(station, draft, table, name, device, is_pulsed=True)
            elif vital and device.sound and device.bare.fail_safe is FailSafe.NONE:
                latching[wire.device] = device
            elif contacts.is_vital(name) and not vital:
                place = dotted(table.at(name))
                table.report.note(f"!{wire} of {place} is only an indication: it has no fail-safe.")
        for device in latching.values():
            _check_latching(station, draft, table, name, device, is_pulsed=False)
    draft.end = replace(draft.end, outputs=outputs)


def _check_latching(
    station: StationDraft,
    draft: EndDraft,
    table: TomlTable,
    name: str,
    device: DeviceDraft,
    *,
    is_pulsed: bool,
) -> None:
    place = dotted(device.table.path)
    if is_pulsed:
        cause = f"is vital, but is pulsed on {place}: nothing puts it back if the daemon dies"
        remedy = "Work it from a relay that is held up"
    else:
        cause = f'is vital, but {place} has fail_safe "none": the relay stays up if the daemon dies'
        own = {c: output for c, (output, path) in device.outputs.items() if path == table.at(name)}
        ways = (f'"{way}"' for way in catalogue.ways_to_fail_safe(replace(device.bare, outputs=own)))
        remedy = f"Set its fail_safe to {listed(ways)}"
    if device.accept_latching:
        standing = f"{name} towards {draft.end.name} is on a latching device: it stays up if the daemon dies."
        station.warn_always(
            table, name, cause, f"{remedy} when you can.", standing, name=WarningName.LATCHING
        )
    else:
        table.error(name, cause, f"{remedy}, or accept the risk with accept_latching = true.")


def _check_needed(station: StationDraft, draft: EndDraft, places: _Places) -> None:
    if "detectors" in draft.unread or not isinstance(draft.table.raw("inputs"), dict | None):
        return
    end = draft.end
    for name in contacts.needed_inputs(station.station_class or StationClass.B, end):
        table, name = places[name]
        if name in table or name.endswith("_set") or (name == "exit_clear" and not draft.facing.sound):
            continue
        if end.roads and name not in MAY_BE_ASSUMED:
            table.error(
                name, f"is missing, and {end.station} is a wired station", f'Add {name} = "device:channel".'
            )
        else:
            other_way = '"assumed"' if name in MAY_BE_ASSUMED else 'detectors = "none" for this end'
            remedy = f'Add {name} = "device:channel", or where there is no such contact write {other_way}.'
            table.error(name, f"is missing, and {end.station} is a wired station that needs it", remedy)


def _check_tracks(draft: EndDraft, table: TomlTable) -> None:
    end = draft.end
    overlap, arrival = (set(end.inputs.get(name, ())) for name in ("overlap_clear", "arrival_clear"))
    if arrival and arrival == overlap:
        cause = "is the same contact as overlap_clear, so no arrival can be proved"
        table.warn(
            "arrival_clear",
            cause,
            "Give the track inside the overlap a detector of its own.",
            name=WarningName.ARRIVAL_IS_OVERLAP,
        )
    if end.section.single and (exit_track := set(end.inputs.get("exit_clear", ()))):
        cause = "is wired, but on a single line overlap_clear is the exit track"
        if exit_track <= overlap:
            table.warn("exit_clear", cause, "Remove it.", name=WarningName.UNUSED_EXIT)
        else:
            remedy = "Move its channel to the list of overlap_clear, or remove it."
            table.error("exit_clear", f"{cause}, so nothing would read it", remedy)


def _check_controls(draft: EndDraft, table: TomlTable) -> None:
    instrument = draft.end.section.instrument
    own = facts_of(instrument).controls
    for name in draft.end.inputs if draft.facing.sound else ():
        if name in contacts.CONTROLS and name not in own:
            cause = f"is wired, but the {instrument} instrument has no such control"
            table.error(name, cause, f"Remove it. Its controls are {listed(own, 'and')}.")


def check_heartbeat_relay(device: DeviceDraft) -> None:
    has_alive = any(path[-1] == "alive" for _, path in device.outputs.values())
    if device.bare.fail_safe is FailSafe.HEARTBEAT_RELAY and device.outputs and not has_alive:
        cause = 'is "heartbeat-relay", but no alive output on this device feeds that relay'
        remedy = f'Add alive = "{device.table.path[-1]}:CHANNEL" to the outputs of an end.'
        device.table.error("fail_safe", cause, remedy)
