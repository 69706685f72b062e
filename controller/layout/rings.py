"""A ring on which no train can run.

Where trains cannot cross, a station gives Line Clear only once it holds one onward (SR 8.03(iv)). If that is so
all the way round, each station waits for the next.
"""

from collections.abc import Mapping

from controller.layout.model import StationClass, StationConfig
from controller.layout.relations import can_cross
from controller.layout.stations import StationDraft
from firmware_bridge.toml_file.findings import listed


def check_rings(drafts: Mapping[str, StationDraft], stations: Mapping[str, StationConfig]) -> None:
    unseen = {code: each for code, each in stations.items() if len(each.ends) == 2 and not can_cross(each)}
    while unseen:
        row = [unseen.pop(next(iter(unseen)))]
        for station in row:  # which grows as neighbours are found
            row += [unseen.pop(end.neighbour) for end in station.ends.values() if end.neighbour in unseen]
        codes = {station.code for station in row}
        if all(end.neighbour in codes for station in row for end in station.ends.values()):
            _refuse([drafts[code] for code in sorted(codes)])


def _refuse(ring: list[StationDraft]) -> None:
    codes = listed([draft.station.code for draft in ring], "and")
    cause = f"no station on the ring of {codes} has a loop, so each would wait for Line Clear from the next"
    remedy = "Give one station can_cross = true."
    if station := next((draft for draft in ring if draft.station_class is not StationClass.C), None):
        if len(station.station.roads) == 1:
            station.table.error("roads", f"names one, and {cause}", "Add a road.", "SR 8.03(iv)")
        else:
            station.table.error("can_cross", f"is false, and {cause}", remedy, "SR 8.03(iv)")
    else:
        remedy = "Make one station class B, with can_cross = true."
        ring[0].table.error("class", f'is "C", and {cause}', remedy, "SR 8.03(iv)")
