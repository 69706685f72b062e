"""A track belongs to one movement, also where two ends of a station have it between them.

Ends share a track when the line file gives them the same channel. At a block hut they always do: the overlap
of one section is the exit track of the next. There a train that is expected and a train that is signalled on
are one movement, so only shunts count against it.
"""

from controller.interlocking.sites import CLASS_C
from controller.interlocking.situation import (
    BLOCKS,
    Situation,
    driver_may_enter,
    expects_train,
    reaches_exit,
    reaches_overlap,
)
from controller.interlocking.state import (
    TRAIN_COMING,
    WORKING,
    EndState,
    Going,
    RequestKind,
    Site,
    TrainKind,
    Zone,
)

SEEN_OTHER_CLEAR = "other_section_clear"  # the operator's word for each section that shares the exit track
_NO_TRACKS: frozenset[str] = frozenset()


def under_shunt(site: Site, zone: Zone | None) -> frozenset[str]:
    return _tracks(site, inward=reaches_overlap(site, zone), outward=reaches_exit(site, zone))


def is_in_use(s: Situation, tracks: frozenset[str]) -> bool:
    """Another end has promised one of these to a train, or has a shunt on it."""
    return any(
        tracks
        & (
            _tracks(
                site, inward=expects_train(end) or _may_push_back(site, end), outward=may_leave(site, end)
            )
            | under_shunt(site, end.order)
        )
        for site, end in s.others
    )


def another_end_awaits_a_token(s: Situation) -> bool:
    return any(not site.has_starter and end.going is Going.OFFERED for site, end in s.others)


def in_doubt(site: Site, end: EndState) -> frozenset[str]:
    """Something unrecorded may come in over these. An end that may have lost its past may have lent its exit too."""
    return _tracks(site, inward=end.in_doubt, outward=may_have_forgotten(end))


def may_have_forgotten(end: EndState) -> bool:
    return end.in_doubt and end.new_history


def doubts_on_the_exit(s: Situation) -> list[EndState]:
    return [end for site, end in s.others if s.site.shared_outward & in_doubt(site, end)]


def may_leave(site: Site, end: EndState) -> bool:
    return end.going is Going.CLEARING or driver_may_enter(site, end) or end.has_unused_ticket


def is_lent(end: EndState) -> bool:
    """The next station or the engineers may come right up to this end's signal."""
    return end.has_line_block or bool(end.consents[RequestKind.BLOCK_BACK])


def _may_push_back(site: Site, end: EndState) -> bool:
    """Its return would prove the other line's train in, or back."""
    return site.single and (end.going is Going.SENT or end.paper_going)


def may_come_back_over_the_exit(s: Situation) -> bool:
    """Another end's train may push back."""
    return any(
        s.site.shared_outward & _tracks(site, inward=_may_push_back(site, end), outward=False)
        for site, end in s.others
    )


def may_come_unasked(s: Situation) -> bool:
    """Over our overlap, from another section: a runaway, or a vehicle that works under a block.

    The First Stop Signal holds the second while a train is due here, but nobody expects a push-back.
    """
    return any(
        s.site.shared_inward & site.shared_inward
        and (end.in_doubt or (not expects_train(s.end) and is_blocked_for_work(end)))
        for site, end in s.others
    )


def is_blocked_for_work(end: EndState) -> bool:
    return end.has_line_block or any(end.asks[kind].stands for kind in BLOCKS)


def _is_due_back(end: EndState) -> bool:
    return end.going is Going.SENT and end.kind is TrainKind.BEYOND_FSS


def explains_exit(s: Situation) -> bool:
    """What has come on to our exit track is a movement that another end has allowed."""
    if CLASS_C.covers(s.site):
        return any(reaches_overlap(site, end.order) for site, end in s.others)
    return any(s.site.shared_outward & _moving_over(site, end) for site, end in s.others)


def _moving_over(site: Site, end: EndState) -> frozenset[str]:
    # Each end is told of a reading in turn, so that end may have taken it for its train's entry already.
    has_left = end.paper_left or (end.going is Going.SENT and end.service in WORKING)
    leaving = may_leave(site, end) or (has_left and end.fouled and not (end.stray or end.doubt))
    coming = end.coming in TRAIN_COMING or end.paper_coming or _is_due_back(end)
    # On a single line, what reaches the overlap from the arrival track is not coming in.
    is_from_inside = site.single and (end.contacts.arrival_clear is False or end.heading_out)
    return _tracks(site, inward=coming and not is_from_inside, outward=leaving) | under_shunt(site, end.order)


def _tracks(site: Site, *, inward: bool, outward: bool) -> frozenset[str]:
    if CLASS_C.covers(site):
        return _NO_TRACKS
    return (site.shared_inward if inward else _NO_TRACKS) | (site.shared_outward if outward else _NO_TRACKS)
