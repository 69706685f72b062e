"""Where trains are bound, and which have come in. It is for people and robots, and permits nothing."""

import json

from controller.interlocking.notices import What
from controller.interlocking.state import TRAIN_GOING, EndState, StationState
from controller.link.notes import Topic
from controller.messages import TrainIn
from controller.records import Draft
from controller.station.end_runtime import EndRuntime

MOST_WAITING = 8  # from one end
_CAME_IN = (What.TRAIN_ARRIVED, What.TRAIN_ARRIVED_DURING_SUSPENSION)
_ELSEWHERE = (
    *(What.TRAIN_ENTERED_SECTION, What.PAPER_LINE_CLEAR_TICKET_ISSUED),
    *(What.OFFER_RECEIVED, What.PAPER_LINE_CLEAR_GIVEN),
)


def numbers(end: EndRuntime, state: EndState) -> tuple[str | None, str | None]:
    """Of the trains going and coming."""
    coming = end.kept.coming_train if state.coming_request else None
    return end.kept.paper_going or end.records.notes.get(Topic.TRAIN), end.kept.paper_coming or coming


def train_on(ends: list[EndRuntime], road: str) -> str | None:
    return next(filter(None, (end.records.on_roads.get(road) for end in ends)), None)


def trains_in(end: EndRuntime) -> list[TrainIn]:
    found: list[TrainIn] = json.loads(end.kept.trains_in or "[]")
    return found


def follow(ends: list[EndRuntime], station: StationState, end: EndRuntime, draft: Draft, time: str) -> None:
    """A train that is not bound further may be lifted off or renumbered, so only the last of those is kept."""
    is_back = draft.event is What.TRAIN_PUSHED_BACK
    if not draft.train or not (is_back or draft.event in (*_CAME_IN, *_ELSEWHERE)):
        return
    for each in ends:
        _keep(each, [train for train in trains_in(each) if train["train"] != draft.train])
    # At a block hut, or with a slow operator, a train goes on before it is reported in.
    has_gone_on = any(
        state.going in TRAIN_GOING and each.records.notes.get(Topic.TRAIN) == draft.train
        for each, state in zip(ends, station.ends, strict=True)
    )
    if is_back or (draft.event in _CAME_IN and not has_gone_on):
        waiting = [train for train in trains_in(end) if train["for"] not in (None, end.config.station)]
        destination = end.kept.coming_for if end.kept.coming_train == draft.train and not is_back else None
        _keep(end, [*waiting, {"train": draft.train, "for": destination, "time": time}])


def _keep(end: EndRuntime, trains: list[TrainIn]) -> None:
    end.kept.trains_in = json.dumps(trains[-MOST_WAITING:]) if trains else None
