"""The little of a station's status that the line diagram needs, and that one panel tells another."""

from typing import Any, TypedDict

from controller.layout.model import StationConfig
from controller.link.causes import DropCause
from controller.messages import EndStatus, Status, TrainIn

# The one that matters most comes first, and is shown where two ends or two directions differ.
STATES = ("train-on-line", "suspended", "blocked", "cancelling", "line-clear", "offered", "locked", "closed")
MARKS = ("Danger", "Refusal", "Suspended", "No link", "Blocked", "Shunting")
_LONGEST_TEXT = 200
_MOST_ITEMS = 40

Side = TypedDict("Side", {"state": str, "train": str | None, "for": str | None, "is_out": bool})


class EndView(TypedDict):
    going: Side
    coming: Side
    signal_off: bool
    marks: list[str]


class StationView(TypedDict):
    ends: dict[str, EndView]
    trains_in: list[TrainIn]
    troubles: list[str]


def view_of(status: Status) -> StationView:
    ends = status["ends"]
    troubles = [
        f"Device {name} has failed." for name, health in status["devices"].items() if not health["ok"]
    ]
    links = (end["link_statistics"] for end in ends.values())
    troubles += [link["why"] for link in links if link["why"] and link["cause"] == DropCause.VERSION]
    return {
        "ends": {name: _end_view(end) for name, end in ends.items()},
        "trains_in": [train for end in ends.values() for train in end["trains_in"]],
        "troubles": troubles + ["Its database has failed."] * (status["database"] != "ok"),
    }


def _end_view(end: EndStatus) -> EndView:
    held = {hold["what"] for hold in end["holds"]}
    is_refusal = "refusal" in held
    stands = {
        "Danger": "danger" in held or (end["danger"] and not is_refusal),
        "Refusal": is_refusal,
        "Suspended": end["going"] == "suspended",
        "No link": end["link"] != "up",
        "Blocked": bool(end["blocks"]) or "blocked" in (end["going"], end["coming"]),
        "Shunting": end["order"] is not None and end["order"]["zone"] not in ("station", "limit"),
    }
    return {
        "going": _side(end["going"], end["going_train"], end["going_for"], end["going_train_out"]),
        "coming": _side(end["coming"], end["coming_train"], end["coming_for"], end["coming_train_out"]),
        "signal_off": end["outputs"]["lss_off"],
        "marks": [mark for mark in MARKS if stands[mark]],
    }


def _side(state: str, train: str | None, destination: str | None, is_out: bool) -> Side:
    return {"state": state, "train": train, "for": destination, "is_out": is_out}


def checked_view(told: Any, station: StationConfig) -> StationView | None:
    """What another panel has told of this station, or None if it does not fit this line file."""

    def side(each: Any) -> Side:
        state = STATES[STATES.index(each["state"])]
        return _side(state, _text(each["train"]), _text(each["for"]), bool(each["is_out"]))

    def end(each: Any) -> EndView:
        return {
            "going": side(each["going"]),
            "coming": side(each["coming"]),
            "signal_off": bool(each["signal_off"]),
            "marks": [mark for mark in MARKS if mark in each["marks"]],
        }

    try:
        if told["ends"].keys() != station.ends.keys():
            return None
        trains = told["trains_in"][:_MOST_ITEMS]
        return {
            "ends": {name: end(told["ends"][name]) for name in station.ends},
            "trains_in": [
                {"train": _text(each["train"]) or "", "for": _text(each["for"])} for each in trains
            ],
            "troubles": [_text(each) or "" for each in told["troubles"][:_MOST_ITEMS]],
        }
    except (KeyError, TypeError, ValueError, AttributeError):
        return None


def _text(value: object) -> str | None:
    return value[:_LONGEST_TEXT] if isinstance(value, str) else None
