"""A track belongs to one movement, also where two ends of a station have it between them.

Ends share a track when the line file gives them the same channel. At a block hut they always do: the overlap of
one section is the exit track of the next. How an end uses its tracks is worked out from its state, and never stored.
"""

from collections.abc import Iterator
from enum import StrEnum, auto

from controller.interlocking.events import WHILE_GIVEN, Act
from controller.interlocking.gates import Gate
from controller.interlocking.sites import CLASS_C
from controller.interlocking.situation import (
    BLOCKS,
    Situation,
    driver_may_enter,
    expects_train,
    has_train_out,
    reaches_exit,
    reaches_overlap,
)
from controller.interlocking.state import (
    TRAIN_COMING,
    EndState,
    Going,
    Leaving,
    RequestKind,
    Site,
    TrainKind,
)


class Use(StrEnum):
    DUE = auto()  # Line Clear is given
    LEAVING = auto()
    RETURNING = auto()  # our train may push back
    SHUNT = auto()
    LENT = auto()  # under a block, the next station or the engineers may come right up to the signal
    UNKNOWN = auto()


MOVEMENTS = frozenset({Use.DUE, Use.LEAVING, Use.RETURNING, Use.SHUNT})
# For each use that an end wants, the uses of another end that refuse it.
AT_A_JUNCTION = {
    Use.DUE: frozenset(Use),
    Use.LEAVING: frozenset(Use),
    Use.SHUNT: frozenset(Use),
    Use.LENT: frozenset(Use) - {Use.LENT},
}
# A single line's exit track is its overlap, which the First Stop Signal protects from a block.
AT_A_SINGLE_LINE_JUNCTION = AT_A_JUNCTION | {Use.LENT: frozenset({Use.UNKNOWN})}
# A train that is due and a train that is signalled on are one movement.
AT_A_HUT = {
    Use.DUE: frozenset({Use.SHUNT, Use.LENT, Use.UNKNOWN}),
    Use.LEAVING: frozenset({Use.SHUNT}),
    Use.SHUNT: frozenset({Use.DUE, Use.LEAVING, Use.LENT, Use.UNKNOWN}),
    Use.LENT: frozenset({Use.DUE, Use.SHUNT, Use.UNKNOWN}),
}
LENDING = (Act.AGREE_BLOCK_BACK, Act.LINE_BLOCK, Act.AGREE_LINE_BLOCK)
SEEN_OTHER_CLEAR = "other_section_clear"  # the operator's word for each section that shares the exit track
_UNUSED: frozenset[Use] = frozenset()


def refusing(s: Situation, *uses: Use) -> list[EndState]:
    """The other ends that keep the act in hand from a shared track, by one of these uses."""
    act = s.command.act
    if act is Act.SHUNT:
        wanted, sides = Use.SHUNT, (reaches_overlap(s.site, s.zone), reaches_exit(s.site, s.zone))
    elif act in WHILE_GIVEN:
        wanted, sides = Use.DUE, (True, False)
    else:
        wanted, sides = Use.LENT if act in LENDING else Use.LEAVING, (False, True)
    table = AT_A_SINGLE_LINE_JUNCTION if s.site.single else AT_A_JUNCTION
    barred = [use for use in uses if use in (AT_A_HUT if CLASS_C.covers(s.site) else table)[wanted]]
    return [
        end
        for outward, is_wanted in zip((False, True), sides, strict=True)
        if is_wanted
        for site, end, its_side in _sharers(s, outward)
        if any(_has_use(site, end, use, its_side) for use in barred)
    ]


def met(s: Situation, *, outward: bool) -> frozenset[Use]:
    """The movements that other ends have on our exit track, or on the tracks that a train comes in over."""
    if not s.others:
        return _UNUSED
    sharers = list(_sharers(s, outward))
    found = {use for use in MOVEMENTS if any(_has_use(site, end, use, side) for site, end, side in sharers)}
    # Each end is told of a reading in turn, so that end may have taken it for its train's entry already.
    if any(is_its_exit and end.tracks.leaving is not Leaving.NONE for _, end, is_its_exit in sharers):
        found.add(Use.LEAVING)
    return frozenset(found)


def _sharers(s: Situation, outward: bool) -> Iterator[tuple[Site, EndState, bool]]:
    """Each end that has one of those tracks too, with whether it is that end's exit track."""
    ours = s.site.shared_outward if outward else s.site.shared_inward
    for site, end in s.others:
        if CLASS_C.covers(s.site):
            yield site, end, not outward
        elif ours:
            if ours & site.shared_inward:
                yield site, end, False
            if ours & site.shared_outward:
                yield site, end, True


def _has_use(site: Site, end: EndState, use: Use, outward: bool) -> bool:
    if use is Use.SHUNT:
        return (reaches_exit if outward else reaches_overlap)(site, end.forms.order)
    if not outward:
        if use is Use.RETURNING:
            return site.single and (end.going is Going.SENT or end.forms.paper_going)
        return expects_train(end) if use is Use.DUE else use is Use.UNKNOWN and end.in_doubt
    if use is Use.LENT:
        return (CLASS_C.covers(site) or not site.single) and is_lent(end)
    if use is Use.UNKNOWN:  # it may have lent the track or sent a shunt over it, and forgotten that
        return end.in_doubt and end.restrictions.new_history
    # Once the train is reported in, that track may have failed, and the other line must be able to work by paper.
    is_on_the_track = end.tracks.leaving is not Leaving.NONE and has_train_out(end)
    return use is Use.LEAVING and (is_on_the_track or _may_leave(site, end))


def doubts_of(end: EndState) -> tuple[bool, bool]:
    """All that another end's signal depends on."""
    return end.in_doubt, end.in_doubt and end.restrictions.new_history


def _may_leave(site: Site, end: EndState) -> bool:
    return end.going is Going.CLEARING or driver_may_enter(site, end) or end.forms.has_unused_ticket


def is_lent(end: EndState) -> bool:
    return end.has_line_block or bool(end.consents[RequestKind.BLOCK_BACK])


def is_blocked_for_work(end: EndState) -> bool:
    return end.has_line_block or any(end.asks[kind].stands for kind in BLOCKS)


def is_coming_over_the_exit(s: Situation) -> bool:
    """Another end has a train on its way in over our exit track, and nothing is going out there."""
    return any(
        not its_exit
        and (end.coming in TRAIN_COMING or end.forms.paper_coming or _is_due_back(end))
        and not (site.single and end.tracks.gate in _FROM_THE_STATION)
        for site, end, its_exit in _sharers(s, outward=True)
    )


_FROM_THE_STATION = (Gate.INNER, Gate.HEADING, Gate.OUTWARD, Gate.OUTWARD_BOTH)


def _is_due_back(end: EndState) -> bool:
    return end.going is Going.SENT and end.kind is TrainKind.BEYOND_FSS


def may_come_unasked(s: Situation) -> bool:
    """Over our overlap, from another section: a runaway, or a vehicle that works under a block.

    The First Stop Signal holds the second while a train is due here, but nobody expects a push-back.
    """
    return any(
        s.site.shared_inward & site.shared_inward
        and (end.in_doubt or (not expects_train(s.end) and is_blocked_for_work(end)))
        for site, end in s.others
    )
