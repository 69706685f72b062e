"""What an end must know of other ends: the tracks that it shares, and whether its neighbour can cross trains."""

from collections.abc import Mapping
from dataclasses import replace

from controller.layout.model import EndConfig, StationClass, StationConfig

# A Line Clear or a cleared signal promises these to one train. It promises nothing of the arrival track.
_PROMISED = ("exit_clear", "overlap_clear", "reception_clear")
_INWARD = ("overlap_clear", "arrival_clear", "reception_clear")


def related(stations: Mapping[str, StationConfig]) -> dict[str, StationConfig]:
    return {
        code: replace(
            station, ends={name: _related(end, station, stations) for name, end in station.ends.items()}
        )
        for code, station in stations.items()
    }


def _related(end: EndConfig, station: StationConfig, stations: Mapping[str, StationConfig]) -> EndConfig:
    ends = list(station.ends.values())
    others = [other for other in ends if other is not end]
    shared = _channels(others, *_PROMISED, *_INWARD) & _channels(ends, *_PROMISED)
    overlap = shared & _channels([end], "overlap_clear")
    return replace(
        end,
        far_can_cross=can_cross(stations[end.neighbour]),
        shared_inward=shared & _channels([end], *_INWARD),
        shared_outward=shared & _channels([end], end.exit_track),
        shared_overlap=overlap,
        arrival_track=_channels([end], "arrival_clear") if overlap else frozenset(),
    )


def _channels(ends: list[EndConfig], *tracks: str) -> frozenset[str]:
    return frozenset(str(wire) for end in ends for track in tracks for wire in end.inputs.get(track, ()))


def can_cross(station: StationConfig) -> bool:
    """No opposing train comes through a terminus, and one from a double line waits on a line of its own."""
    between_single_lines = sum(end.section.single for end in station.ends.values()) > 1
    return not between_single_lines or (station.can_cross and station.station_class is not StationClass.C)
