"""Turns what an earlier release stored into the present format."""

from collections.abc import Mapping
from typing import Any

from controller.interlocking import road
from controller.interlocking.events import Cause
from controller.interlocking.gates import Gate
from controller.interlocking.sites import CANNOT_CROSS, holds_one_train
from controller.interlocking.situation import has_train_out
from controller.interlocking.state import (
    WORKING,
    ArrivalProof,
    Doubt,
    EndState,
    FarRelease,
    Leaving,
    Restriction,
    Site,
    Standing,
    TimeRelease,
)
from controller.layout.model import Detectors

# A failure of the database was written over whatever cause had gone before.
_DOUBTFUL = (Cause.NO_MEMORY, Cause.NO_AUTHORITY, Cause.HISTORY, Cause.CONTRADICTION, Cause.DATABASE)
_RENAMED = {
    "reset_ticket": "reset_request",
    "going_ticket": "going_request",
    "coming_ticket": "coming_request",
    "ticket": "request",
}
_GONE = ("lists_blocks", "fouled", "heading_out", "entry_is_old", "may_be_back", "ran_past")
_GROUPED = {
    "restrictions": ("new_history", "far_shunting", "going_void", "coming_void"),
    "waits": ("release", "release_owed", "far_signalled"),
    "forms": ("order", "order_issued", "paper_going", "paper_left", "paper_coming"),
    "tracks": ("stray",),
}


def renamed(fields: Mapping[str, Any]) -> dict[str, Any]:
    """A report or a command of format 1."""
    return {_RENAMED.get(name, name): value for name, value in fields.items() if name not in _GONE}


def grouped(fields: Mapping[str, Any]) -> dict[str, Any]:
    """An end's state of format 1, which had no groups."""
    end = renamed(fields)
    for group, names in _GROUPED.items():
        end[group] = {name: end.pop(name) for name in names if name in end}
    if end.get("peer"):
        end["peer"] = renamed(end["peer"])
    end["restrictions"] |= {
        "ours": _flags(end.pop("danger", False), end.pop("refusal", False)),
        "theirs": _flags(end.pop("far_danger", False), end.pop("far_refusal", False)),
        "forgotten": end.pop("orphans", 0),
    }
    is_for_ours, is_for_theirs = end.pop("release_for_going", False), end.pop("release_for_coming", False)
    if end["waits"].get("release") == TimeRelease.RUNNING and (is_for_ours or is_for_theirs):
        end["waits"]["release"] = TimeRelease.FOR_OUR_TRAIN if is_for_ours else TimeRelease.FOR_THEIR_TRAIN
    if end.pop("far_release", False):
        end["waits"]["far_release"] = FarRelease.RUNS
    if end.pop("proof", None) == ArrivalProof.PROVED:
        end["tracks"]["proof"] = ArrivalProof.PROVED
    has_run_away = end.pop("ran_away", False)
    if end.get("doubt"):
        end["doubt"] = Doubt.RUNAWAY if has_run_away else Doubt.UNRECORDED
    return end


def completed(site: Site, end: EndState, neighbour: str, cause: str | None) -> EndState:
    """Adds what format 1 did not store. `cause` is that of a suspension."""
    if not neighbour:  # the first release stored none, and neither doubt nor a count of paper trains
        if end.service not in WORKING and cause in _DOUBTFUL:
            end = end._replace(doubt=Doubt.UNRECORDED)
        if end.forms.paper_coming and holds_one_train(site):
            end = end._replace(standing=Standing(min(end.standing + 1, Standing.TWO)))
    if has_train_out(end) and site.detectors is not Detectors.NONE:  # it may be found on the exit track
        tracks = (
            end.tracks._replace(gate=Gate.LOST) if site.single else end.tracks._replace(exit_gate=Gate.LOST)
        )
        end = end._replace(tracks=tracks._replace(leaving=Leaving.TRAIN))
    return road.unknown(end) if end.in_doubt and CANNOT_CROSS.covers(site) else end


def _flags(danger: bool, refusal: bool) -> int:
    return Restriction.DANGER * danger + Restriction.REFUSAL * refusal
