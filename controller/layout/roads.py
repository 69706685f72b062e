"""A station's roads: which there are, which each end reaches, and what a station with roads must have."""

from dataclasses import replace

from controller.layout import contacts, line_keys
from controller.layout.model import Detectors, StationClass
from controller.layout.stations import EndDraft, StationDraft
from firmware_bridge.toml_file.findings import listed
from firmware_bridge.toml_file.table import TomlTable, shown, suggestion

MAX_ROADS = 16


def read_roads(draft: StationDraft) -> None:
    table = draft.table
    roads = _read_names(table) or ()
    if draft.station_class is StationClass.D:
        return
    if draft.station_class is StationClass.C and len(roads) > 1:
        table.error(
            "roads", f"names {len(roads)}, but a block hut has no points", "Make it class B.", "GR 1.03"
        )
    elif len(roads) == 1 and table.raw("can_cross") is True:
        table.error("can_cross", "is true, but trains cannot cross on one road", "Remove it, or add a road.")
    draft.station = replace(draft.station, roads=roads, can_cross=draft.station.can_cross and len(roads) != 1)
    for end in draft.ends:
        _read_reach(draft, end)
    reached = {road for end in draft.ends for road in end.end.roads}
    unreached = [road for road in roads if road not in reached]
    if unreached and reached:
        remedy = "Add it to the roads of an end, or remove it."
        table.error("roads", f"has {listed(unreached, 'and')}, which no end reaches", remedy)


def _read_names(table: TomlTable) -> tuple[str, ...] | None:
    """None if the key is absent or bad."""
    written = line_keys.ROADS.read(table) if "roads" in table else None
    if written is None:
        return None
    roads = tuple(road.lower() for road in written)
    if not 0 < len(roads) <= MAX_ROADS:
        table.error(
            "roads", f"names {len(roads)} roads", f'Name 1 to {MAX_ROADS}, as roads = ["main", "loop"].'
        )
        return None
    for road in roads:
        if roads.count(road) > 1:
            table.error("roads", f"names {shown(road)} twice", "Give each road a name of its own.")
        elif f"{road}_clear" in (*contacts.INPUTS, *contacts.OUTPUTS):
            table.error(
                "roads", f"has {shown(road)}, but {road}_clear means something else", "Rename that road."
            )
        elif table.is_name("roads", road):
            continue
        return None
    return roads


def _read_reach(station: StationDraft, draft: EndDraft) -> None:
    table, every = draft.table, station.station.roads
    roads = _read_names(table) or every
    if "roads" in table and "roads" not in station.table:
        table.error(
            "roads", "is given, but the station has none", "Name them in the station's own roads first."
        )
    for road in (road for road in roads if every and road not in every):
        table.error("roads", f"has {shown(road)}, which is no road of this station", suggestion(road, every))
    if not every or station.station_class is StationClass.C:  # a hut's road is only its arrival track
        return
    if draft.end.detectors is not Detectors.TRACK:
        cause = f'is "{draft.end.detectors}", which cannot show that the points are clear'
        table.error("detectors", cause, "Give the throat a track detector, or remove the station's roads.")
    if "signals" not in draft.unread and draft.end.signals.isdisjoint({"starter", "advanced-starter"}):
        cause = "has no Starter, so nothing would hold a train on its road while the points move"
        table.error("signals", cause, 'Add "starter", or remove the station\'s roads.')
    draft.end = replace(draft.end, roads=tuple(road for road in every if road in roads))


def find_points(draft: EndDraft, inputs: TomlTable, *, wired: bool) -> None:
    """Works out, from the `ROAD_set` inputs that have been read, how this end knows where its points lie."""
    end = draft.end
    assumed = [road for road in end.roads if f"{road}_set" in end.assumed]
    detected = [road for road in end.roads if f"{road}_set" in inputs and road not in assumed]
    if len(assumed) > 1:
        cause = f'is "assumed", and so is {assumed[0]}_set, but points lie for one road'
        inputs.error(f"{assumed[1]}_set", cause, "Wire or remove it.")
    elif not assumed and len(end.roads) == 1:
        assumed = [road for road in end.roads if road not in detected]
    elif not assumed:
        for road in (road for road in end.roads if wired and road not in detected):
            remedy = (
                f'Add {road}_set = "device:channel". With spring points, write "assumed" for the road that they '
                "lie for. If this end does not reach that road, list the others in its own roads."
            )
            inputs.error(f"{road}_set", "is missing, so nothing shows where the points lie", remedy)
        detected = list(end.roads)
    draft.end = replace(end, detected_roads=tuple(detected), assumed_road="".join(assumed[:1]))
    for road in (
        road for road in end.roads if f"{road}_call" in end.outputs and road not in detected + assumed
    ):
        cause = f"has {road}_call, but nothing would prove that the points had moved"
        draft.table.error("outputs", cause, f"Wire {road}_set too, or remove it.")
    if any(
        set(end.inputs.get(name, ())) & set(end.inputs.get("arrival_clear", ())) for name in end.road_tracks
    ):
        inputs.error(
            "arrival_clear", "is on a road's contact", "Remove it: the road that is set serves as that track."
        )
    for names in ([f"{road}_set" for road in end.roads], [*end.road_tracks, "overlap_clear"]):
        first: dict[object, str] = {}
        for name in (name for name in names if end.inputs.get(name)):
            if (other := first.setdefault(frozenset(end.inputs[name]), name)) != name:
                cause = f"has {name} on the same contact as {other}"
                draft.table.error("inputs", cause, "Give each a contact of its own.")
