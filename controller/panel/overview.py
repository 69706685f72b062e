"""The whole line, put together from whichever stations can be seen. The diagram and `status LINE` show it.

A section is described by both its ends. Where they differ, as over a dead link, the more restrictive word stands.
"""

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import NamedTuple, TypedDict

from controller.layout.model import EndConfig, Line
from controller.messages import TrainIn
from controller.panel.station_view import MARKS, STATES, EndView, StationView


class Sighting(NamedTuple):
    view: StationView | None
    fault: str | None = None  # why there is no view
    panel: str | None = None  # where the station is worked, unless that is here


Direction = TypedDict(
    "Direction",
    {
        "from": str,
        "to": str,
        "state": str,  # "unknown" if neither end can be seen
        "train": str | None,
        "for": str | None,
        "train_out": bool,
        "signal": str,  # "on", "off" or "unknown"
    },
)
Train = TypedDict("Train", {"train": str | None, "for": str | None, "at": str | None, "place": str})


class MarkedTrouble(TypedDict):
    mark: str
    text: str
    station: str  # with `end`, where it began
    end: str


class DrawnSection(TypedDict):
    name: str | None
    single: bool
    halts: list[str]
    directions: list[Direction]
    marks: list[str]
    troubles: list[MarkedTrouble]


class DrawnStation(TypedDict):
    station: str
    name: str
    running: bool
    panel: str | None
    troubles: list[str]


class Overview(TypedDict):
    stations: list[DrawnStation]
    sections: list[DrawnSection]
    trains: list[Train]


def overview(line: Line, seen: Mapping[str, Sighting]) -> Overview:
    def view(end: EndConfig) -> EndView | None:
        station = seen[end.station].view
        return station["ends"][end.name] if station else None

    sections: list[DrawnSection] = []
    running: list[Direction] = []
    for section in line.sections:
        near = next(end for end in line.stations[section.stations[0]].ends.values() if end.section is section)
        far = line.far_end(near)
        troubles = list(_troubles([(near, view(near)), (far, view(far))]))
        directions = [_direction(near, view(near), view(far)), _direction(far, view(far), view(near))]
        for each, sender, receiver in zip(directions, (near, far), (far, near), strict=True):
            if each["train_out"] and not _is_in(each["train"], view(sender), view(receiver)):
                running.append(each)
        sections.append(
            {
                "name": section.name,
                "single": section.single,
                "halts": [line.stations[code].name for code in section.halts],
                "directions": directions,
                "marks": list(dict.fromkeys(trouble["mark"] for trouble in troubles)),
                "troubles": troubles,
            }
        )
    stations = [_station(each.code, each.name, seen[each.code]) for each in line.block_stations]
    return {"stations": stations, "sections": sections, "trains": _trains(line, seen, sections, running)}


def _troubles(ends: list[tuple[EndConfig, EndView | None]]) -> Iterator[MarkedTrouble]:
    """Each is told by the end where it began, if that can be seen. Both may have set a restriction."""
    for name in MARKS:
        told = [(end, mark) for end, view in ends if view for mark in view["marks"] if mark["mark"] == name]
        told = [(end, mark) for end, mark in told if mark["is_ours"]] or told
        for end, mark in told[:1] if name in ("Suspended", "No link") else told:
            yield {"mark": name, "text": mark["text"], "station": end.station, "end": end.name}


def _is_in(train: str | None, sender: EndView | None, receiver: EndView | None) -> bool:
    """Whether one end has reported the train in, or back, while the other still holds the line for it."""
    if (
        sender
        and receiver
        and (sender["going"]["state"], receiver["coming"]["state"]) == ("train-on-line", "closed")
    ):
        return True
    return any(each["train"] == train for end in (sender, receiver) if end for each in end["trains_in"])


def _station(code: str, name: str, seen: Sighting) -> DrawnStation:
    troubles = seen.view["troubles"] if seen.view else [seen.fault or ""]
    return {
        "station": code,
        "name": name,
        "running": bool(seen.view),
        "panel": seen.panel,
        "troubles": troubles,
    }


def _direction(end: EndConfig, sender: EndView | None, receiver: EndView | None) -> Direction:
    sides = [*([sender["going"]] if sender else []), *([receiver["coming"]] if receiver else [])]
    sides.sort(key=lambda side: (not side["is_out"], STATES.index(side["state"])))
    state = min((side["state"] for side in sides), key=STATES.index, default="unknown")
    has_train = bool(sides) and (sides[0]["is_out"] or state in ("offered", "line-clear", "cancelling"))
    named = [side for side in sides if has_train and side["train"] == sides[0]["train"]]
    return {
        "from": end.station,
        "to": end.neighbour,
        "state": state,
        "train": named[0]["train"] if named else None,
        "for": next((side["for"] for side in named if side["for"]), None),
        "train_out": any(side["is_out"] for side in sides),
        "signal": "unknown" if sender is None else "off" if sender["signal_off"] else "on",
    }


def _trains(
    line: Line, seen: Mapping[str, Sighting], sections: list[DrawnSection], running: list[Direction]
) -> list[Train]:
    """Every train in a section, and then each other number at the best place that is known for it."""
    directions = [direction for section in sections for direction in section["directions"]]
    trains: list[Train] = [
        {
            "train": each["train"],
            "for": each["for"],
            "at": None,
            "place": f"between {line.stations[each['from']].name} and {line.stations[each['to']].name}",
        }
        for each in running
    ]
    on_roads = list(_on_roads(line, seen))
    standing = list(_standing(line, seen, directions))
    for train in on_roads:
        known = (each for each in standing if (each["train"], each["at"]) == (train["train"], train["at"]))
        train["for"] = next((each["for"] for each in known), None)
    # A train holds the section before its tail has left the road, and until it is reported in.
    trains += [each for each in on_roads if each["train"] and not _is_running(each, running)]
    unnamed = [each for each in on_roads if not each["train"]]
    for train in standing:
        if all(train["train"] != other["train"] for other in trains):
            trains.append(train)
            # Its road is not known, so it may be one of those that have no number.
            if same := next((each for each in unnamed if each["at"] == train["at"]), None):
                unnamed.remove(same)
    return trains + unnamed


def _on_roads(line: Line, seen: Mapping[str, Sighting]) -> Iterator[Train]:
    for code, sighting in seen.items():
        for road, number in sighting.view["occupied_roads"].items() if sighting.view else ():
            place = f"at {line.stations[code].name}, on the road {road}"
            yield {"train": number, "for": None, "at": code, "place": place}


def _is_running(train: Train, running: list[Direction]) -> bool:
    return any(
        each["train"] == train["train"] and train["at"] in (each["from"], each["to"]) for each in running
    )


def _standing(line: Line, seen: Mapping[str, Sighting], directions: list[Direction]) -> Iterator[Train]:
    asked = [each for each in directions if each["train"] and not each["train_out"]]
    for each in asked:
        # A train is offered ahead before it comes in, so it stands where its offers begin.
        if all((rear["train"], rear["to"]) != (each["train"], each["from"]) for rear in asked):
            place = (
                f"at {line.stations[each['from']].name}, to leave towards {line.stations[each['to']].name}"
            )
            yield {"train": each["train"], "for": each["for"], "at": each["from"], "place": place}
    arrivals = [
        (code, train)
        for code, sighting in seen.items()
        if sighting.view
        for end in sighting.view["ends"].values()
        for train in end["trains_in"]
    ]
    for code, train in sorted(arrivals, key=lambda each: -_came_in_at(each[1])):
        words = "last seen at" if not train["for"] else "arrived at" if train["for"] == code else "waiting at"
        place = f"{words} {line.stations[code].name}"
        yield {"train": train["train"], "for": train["for"], "at": code, "place": place}


def _came_in_at(train: TrainIn) -> float:
    try:
        return datetime.fromisoformat(train.get("time", "")).timestamp()
    except (ValueError, OverflowError):
        return 0.0
