"""The little of a station's status that the line diagram needs, and that one panel tells another."""

from typing import Any, TypedDict

from controller.interlocking.events import Cause
from controller.layout.model import StationConfig
from controller.link.causes import DropCause
from controller.messages import EndStatus, Status, TrainIn

# The one that matters most comes first, and is shown where two ends or two directions differ.
STATES = ("train-on-line", "suspended", "blocked", "cancelling", "line-clear", "offered", "locked", "closed")
MARKS = ("Danger", "Refusal", "Suspended", "No link", "Blocked", "Shunting")
_LONGEST_TEXT = 200
_MOST_ITEMS = 40
_MARK_OF_HOLD = {"danger": "Danger", "refusal": "Refusal"} | dict.fromkeys(
    ("block-back", "block-forward", "line-block"), "Blocked"
)

Side = TypedDict("Side", {"state": str, "train": str | None, "for": str | None, "is_out": bool})


class Mark(TypedDict):
    mark: str
    text: str
    is_ours: bool  # it began at this end


class EndView(TypedDict):
    going: Side
    coming: Side
    signal_off: bool
    marks: list[Mark]
    trains_in: list[TrainIn]


class StationView(TypedDict):
    ends: dict[str, EndView]
    occupied_roads: dict[str, str | None]  # each with its train's number, if that is known
    troubles: list[str]


def view_of(status: Status) -> StationView:
    ends = status["ends"]
    troubles = [
        f"Device {name} has failed." for name, health in status["devices"].items() if not health["ok"]
    ]
    links = (end["link_statistics"] for end in ends.values())
    troubles += [link["why"] for link in links if link["why"] and link["cause"] == DropCause.VERSION]
    return {
        "ends": {name: _end_view(end, status) for name, end in ends.items()},
        "occupied_roads": {
            road["name"]: road["train"] for road in status["roads"] if road["clear"] is False or road["train"]
        },
        "troubles": troubles + ["Its database has failed."] * (status["database"] != "ok"),
    }


def _end_view(end: EndStatus, status: Status) -> EndView:
    return {
        "going": _side(end["going"], end["going_train"], end["going_for"], end["going_train_out"]),
        "coming": _side(end["coming"], end["coming_train"], end["coming_for"], end["coming_train_out"]),
        "signal_off": end["outputs"]["lss_off"],
        "marks": sorted(_marks(end, status), key=lambda each: MARKS.index(each["mark"])),
        "trains_in": end["trains_in"],
    }


def _marks(end: EndStatus, status: Status) -> list[Mark]:
    found: list[tuple[str, str, bool]] = []
    for hold in end["holds"]:
        if mark := _MARK_OF_HOLD.get(hold["what"]):
            is_ours = hold["by"] == status["station"]
            text = hold["reason"].replace("set here", f"set by {status['name']}", int(is_ours))
            found.append((mark, text, is_ours))
    held = {mark for mark, _, _ in found}
    if end["danger"] and not held & {"Danger", "Refusal"}:
        found.append(("Danger", "", False))
    if "blocked" in (end["going"], end["coming"]) and "Blocked" not in held:
        found.append(("Blocked", "", False))
    if suspension := end["suspension"]:
        found.append(("Suspended", suspension["reason"] or "", suspension["cause"] != Cause.NEIGHBOUR))
    if end["link"] != "up":
        found.append(("No link", "", True))
    if end["order"] and end["order"]["zone"] not in ("station", "limit"):
        found.append(("Shunting", "", True))
    return [{"mark": mark, "text": text, "is_ours": is_ours} for mark, text, is_ours in found]


def _side(state: str, train: str | None, destination: str | None, is_out: bool) -> Side:
    return {"state": state, "train": train, "for": destination, "is_out": is_out}


def checked_view(told: Any, station: StationConfig) -> StationView | None:
    """What another panel has told of this station, or None if it does not fit this line file."""

    def side(each: Any) -> Side:
        state = STATES[STATES.index(each["state"])]
        return _side(state, _text(each["train"]), _text(each["for"]), bool(each["is_out"]))

    def mark(each: Any) -> Mark:
        name = MARKS[MARKS.index(each["mark"])]
        return {"mark": name, "text": _text(each["text"]) or "", "is_ours": bool(each["is_ours"])}

    def train(each: Any) -> TrainIn:
        return {
            "train": _text(each["train"]) or "",
            "for": _text(each["for"]),
            "time": _text(each.get("time")) or "",
        }

    def end(each: Any) -> EndView:
        return {
            "going": side(each["going"]),
            "coming": side(each["coming"]),
            "signal_off": bool(each["signal_off"]),
            "marks": [mark(told) for told in each["marks"][:_MOST_ITEMS]],
            "trains_in": [train(told) for told in each["trains_in"][:_MOST_ITEMS]],
        }

    try:
        if told["ends"].keys() != station.ends.keys():
            return None
        return {
            "ends": {name: end(told["ends"][name]) for name in station.ends},
            "occupied_roads": {
                road: _text(number)
                for road, number in told["occupied_roads"].items()
                if road in station.roads
            },
            "troubles": [_text(each) or "" for each in told["troubles"][:_MOST_ITEMS]],
        }
    except (KeyError, TypeError, ValueError, AttributeError):
        return None


def _text(value: object) -> str | None:
    return value[:_LONGEST_TEXT] if isinstance(value, str) else None
