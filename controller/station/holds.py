"""What holds a section besides its trains: who set it, whether a reset ends it, and the way out."""

from collections.abc import Iterator
from typing import NamedTuple

from controller.interlocking import outputs, restrictions
from controller.interlocking.situation import is_on_its_way
from controller.interlocking.state import OF_BLOCK, WORKING, EndState, Restriction, Standing
from controller.link.notes import Topic
from controller.messages import Hold
from controller.station.end_runtime import EndRuntime


class _Words(NamedTuple):
    name: str
    lifted_by: str
    topic: Topic


_RESTRICTIONS = {
    Restriction.DANGER: _Words("Obstruction Danger", "danger-removed", Topic.DANGER_REASON),
    Restriction.REFUSAL: _Words("A refusal", "danger-removed", Topic.REFUSAL_REASON),
    Restriction.BLOCK_BACK: _Words("A block back", "unblock", Topic.BLOCK_REASON),
    Restriction.BLOCK_FORWARD: _Words("A block forward", "unblock", Topic.BLOCK_REASON),
    Restriction.LINE_BLOCK: _Words("A line block", "line-block-removed", Topic.BLOCK_REASON),
}


def holds(end: EndRuntime, state: EndState) -> list[Hold]:
    return [hold for kind in (_ticket, _doubt, _out, _ours, _theirs, _standing) for hold in kind(end, state)]


def _until_reset(what: str, reason: str, remedy: str) -> Hold:
    return Hold(what=what, by=None, reason=reason, remedy=remedy, outlasts_reset=False)


def _doubt(end: EndRuntime, state: EndState) -> Iterator[Hold]:
    if state.service in WORKING or not state.in_doubt:
        return
    here = (
        "a Line Clear stood when it was suspended, a vehicle had no authority, "
        "a train may have left unseen, or records were lost"
    )
    cause = here if state.doubt else f"{end.far_name} is in doubt of it"
    remedy = (
        "Make sure that nothing unrecorded is on any line of it. Then reset it, or add `--seen section_clear` "
        "to the next `paper-give` or `paper-take` here."
    )
    yield _until_reset("doubt", f"Something may be in the section: {cause}.", remedy)


def _ticket(end: EndRuntime, state: EndState) -> Iterator[Hold]:
    if outputs.ticket_must_be_taken_back(state):
        yield _until_reset(
            "ticket",
            "The line is no longer clear for the driver who holds a paper ticket.",
            "Stop him, and take it back. Then each end writes it off with `paper-arrived`, "
            f"{end.far_name} first.",
        )


def _out(end: EndRuntime, state: EndState) -> Iterator[Hold]:
    if state.tracks.out:
        yield _until_reset(
            "vehicle-out",
            f"A vehicle has gone out over the overlap towards {end.far_name}, and has not come back.",
            "Bring it back in. If it has been taken off, make sure of the section, and add "
            "`--seen section_clear` to the next `accept`, `shunt-done`, `unblock` or `paper-give`.",
        )


def _ours(end: EndRuntime, state: EndState) -> Iterator[Hold]:
    standing = {
        Restriction.DANGER: state.restrictions.danger,
        Restriction.REFUSAL: state.restrictions.refusal,
    }
    standing |= {flag: state.asks[kind].stands for kind, flag in OF_BLOCK.items()}
    for flag, words in _RESTRICTIONS.items():
        if standing[flag]:
            reason = _stands(words, "here", end.records.notes.get(words.topic))
            remedy = f"A reset does not lift it. When it is over: `{words.lifted_by} {end.name}`."
            if state.peer is None and flag not in OF_BLOCK.values():
                remedy = f"{end.far_name} may not have heard it: telephone {end.far_name}. {remedy}"
            yield Hold(
                what=_key(flag), by=end.config.station, reason=reason, remedy=remedy, outlasts_reset=True
            )


def _theirs(end: EndRuntime, state: EndState) -> Iterator[Hold]:
    far = end.far_name
    for flag, words in _RESTRICTIONS.items():
        if flag not in restrictions.held(state):
            continue
        reason = _stands(words, f"by {far}", end.far_notes.get(words.topic))
        remedy = f"A reset does not lift it. {far} does, with `{words.lifted_by} {end.config.far_name}`."
        if flag in state.restrictions.forgotten:
            reason += f" {far} may have lost its record of it."
        if flag in state.restrictions.forgotten or state.peer is None:
            first = f"`suspend {end.name} --reason ...` and " if state.service in WORKING else ""
            remedy += (
                f" If that cannot reach here, take its word by telephone: {first}"
                f"`paper-lifted {end.name} --reason ...`."
            )
        yield Hold(
            what=_key(flag), by=end.config.neighbour, reason=reason, remedy=remedy, outlasts_reset=True
        )


def _standing(end: EndRuntime, state: EndState) -> Iterator[Hold]:
    # A train is counted from its entry into the section.
    if state.standing > is_on_its_way(state):
        is_counted = state.standing is not Standing.UNKNOWN
        reason = (
            f"A train from or for {end.far_name} stands at this station, or has not been proved to go on."
            if is_counted
            else f"This station does not know whether a train from {end.far_name} stands here."
        )
        remedy = (
            "Send it on. " * is_counted
            + "If no train stands here, add `--seen reception_clear` to the next `accept`, `paper-give` or `reset`."
        )
        yield Hold(what="standing-train", by=None, reason=reason, remedy=remedy, outlasts_reset=True)


def _stands(words: _Words, where: str, reason: str | None) -> str:
    return f"{words.name}, set {where}, stands" + (f": {reason.removesuffix('.')}." if reason else ".")


def _key(flag: Restriction) -> str:
    return str(flag.name).lower().replace("_", "-")
