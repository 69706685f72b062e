"""Visits every state of one piece of a station, breadth first."""

import gc
import time
from functools import partial
from itertools import pairwise

from controller.interlocking.routes.state import Throat
from controller.layout.model import Line
from controller.proof.roads import checks, moves
from controller.proof.roads.ground import at_rest
from controller.proof.roads.pieces import Piece, pieces, stations_with_roads
from controller.proof.roads.station import SearchedStation, State
from controller.proof.search.explore import Bounds
from controller.proof.search.verdict import PlannedSearch, Progress, Verdict

PROFILE = "roads"
FAULTS = "any number of restarts, lost databases and flickers, or at one time one unknown detector or failed signal"
ABOUT = (
    "Homes, Starters, Distants and points at a station with roads, among trains, tickets and shunts; "
    f"each section only as the roads see it; {FAULTS}"
)
ASSUMPTIONS = {
    "at sight": "At a station with roads, a shunter or a driver with a ticket moves only over points that are at rest "
    "and clear, and one such form is out at a time. Every other movement has a signal.",
    "points obey": "Points move only when they are called, and only to that road. Called back before they have left, "
    "they stay. Signals go back when they are told to, and every change is on disk at once.",
}
_BYTES_A_STATE = 7_000  # with its share of what is remembered of each stage
_PROGRESS_EVERY = 20_000


def planned(line: Line) -> list[PlannedSearch]:
    return [
        PlannedSearch(PROFILE, each.covers, checks.CHECKS, partial(search, each)) for each in pieces(line)
    ]


def ignored(line: Line) -> list[str]:
    stations = stations_with_roads(line)
    large = [station.code for station in stations if len(station.ends) > 2 or len(station.roads) > 2]
    return [
        "in `roads`, Danger, blocks, and faults, slow points, shunts or tickets at two ends at once",
        *(f"what takes more than two ends or two roads of {code} at once" for code in large),
    ]


def search(piece: Piece, bounds: Bounds, progress: Progress = lambda text: None) -> Verdict:
    began, collecting = time.monotonic(), gc.isenabled()
    gc.disable()  # nothing here is garbage, and the collector would walk it all again and again
    try:
        verdict = _explore(SearchedStation(piece), bounds, progress)
    finally:
        if collecting:
            gc.enable()
    peak_mb = verdict.states * _BYTES_A_STATE >> 20
    return verdict._replace(seconds=round(time.monotonic() - began, 2), peak_mb=peak_mb)


def _explore(station: SearchedStation, bounds: Bounds, progress: Progress) -> Verdict:
    piece = station.piece
    states = [station.settled((Throat(),) * len(piece.ends), at_rest(piece))]
    numbers, parents = {states[0]: 0}, [0]
    sources: list[list[int]] = [[]]  # of each state, by ordinary moves
    has_run: set[tuple[str, int | None]] = set()

    def broken(check: str, number: int) -> Verdict:
        path = [number]
        while path[-1]:
            path.append(parents[path[-1]])
        story = _story(station, [states[each] for each in reversed(path)])
        return Verdict(PROFILE, piece.covers, len(states), broken=check, story=story)

    for number, state in enumerate(states):
        if bound := _bound(len(states), bounds):
            return Verdict(PROFILE, piece.covers, len(states), bound=bound)
        if number % _PROGRESS_EVERY == _PROGRESS_EVERY - 1:
            progress(f"  {PROFILE}, {piece.covers[0]}: {len(states):,} states so far")
        for step in moves.steps(station, state):
            if (target := numbers.setdefault(step.after, len(states))) == len(states):
                states.append(step.after)
                parents.append(number)
                sources.append([])
                if step.after.broken:
                    return broken(step.after.broken, target)
            if step.is_ordinary:
                sources[target].append(number)
                has_run.add((step.words, step.at))

    returning = [0]
    unsettled = set(range(1, len(states)))
    for number in returning:
        returning += (found := unsettled.intersection(sources[number]))
        unsettled -= found
    is_idle = not all((moves.COMES_IN, at) in has_run for at in range(len(piece.ends)))
    if unsettled or is_idle:
        return broken(checks.WAY_BACK, min(unsettled, default=0))
    return Verdict(PROFILE, piece.covers, len(states))


def _bound(states: int, bounds: Bounds) -> str | None:
    if states > bounds.states:
        return f"it stopped at the bound of {bounds.states:,} states (--max-states)"
    if states * _BYTES_A_STATE >> 20 >= bounds.mb:
        return f"it stopped at the bound of {bounds.mb:,} MB (--max-mb)"
    return None


def _story(station: SearchedStation, path: list[State]) -> tuple[str, ...]:
    told = []
    for before, after in pairwise(path):
        step = next(step for step in moves.steps(station, before) if step.after == after)
        place = "" if step.at is None else f"towards {station.piece.ends[step.at].name}: "
        told.append(place + step.words.format(road=step.road))
    return tuple(told)
