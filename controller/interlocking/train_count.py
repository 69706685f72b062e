"""Counts the trains at a station that cannot cross them (GR 8.04, SR 8.03(iv)), until they are sent on."""

from controller.interlocking.sites import C_SINGLE, CANNOT_CROSS, CLASS_C, holds_one_train
from controller.interlocking.situation import Situation, is_on_its_way, reaches_overlap
from controller.interlocking.state import (
    GRANT_STANDING,
    LINE_CLEAR_HELD,
    TRAIN_COMING,
    WORKING,
    ArrivalProof,
    Coming,
    EndState,
    Going,
    Site,
)
from controller.layout.model import Detectors

SEEN_CLEAR = "reception_clear"  # the operator's word that no train stands at the station
MOST_STANDING = 2  # a train, and a motor trolley behind it


def recount(site: Site, before: EndState, ends: list[EndState], index: int) -> None:
    """A train counts from its entry behind us, because it may run through before it is reported in."""
    after = ends[index]
    if holds_one_train(site):
        if before.coming not in TRAIN_COMING and after.coming in TRAIN_COMING:
            _add(ends, index, 1)
        if after.paper_coming and not before.paper_coming:
            _add(ends, index, 1)
        if before.coming is not Coming.RETURN_ASKED and after.coming is Coming.RETURN_ASKED:
            _add(ends, index, -1)
        if is_back(site, after) and not is_back(site, before):
            _add(ends, index, 1)
        if _may_be_coming_back_on_paper(before, after) and not CLASS_C.covers(site):
            _add(ends, index, 1)
    # It may leave by a double line, where nothing is counted in.
    entered = before.going in LINE_CLEAR_HELD and after.going is Going.SENT
    # A runaway that comes in can look like our own train leaving.
    if CANNOT_CROSS.covers(site) and _may_be_a_runaway(site, before, after):
        _add(ends, index, 1)
    elif entered or (_has_left_on_paper(site, before) and not after.paper_going):
        here = [i for i, end in enumerate(ends) if end.standing > _is_still_approaching(site, end)]
        if here:
            _add(ends, here[0], -1)
    if C_SINGLE.covers(site):
        _follow_past_the_hut(before, ends, index)


def count_at_suspension(s: Situation) -> None:
    """A train may still come on a Line Clear that stands, and one that has entered may not really have gone.

    A suspended section reports neither. A hut's train stays in the section.
    """
    may_be_here = s.end.going is Going.SENT and not is_back(s.site, s.end)
    if CANNOT_CROSS.covers(s.site) and (s.end.coming in GRANT_STANDING or may_be_here):
        s.change(standing=min(s.end.standing + 1, MOST_STANDING))


def follow_unseen_return(s: Situation) -> None:
    """Our train can come back with no proof: unread, taken for a shunt, or without having left the overlap.

    A suspension counts that train instead. A restart needs no record, as it begins with nothing read.
    """
    if CANNOT_CROSS.covers(s.site):
        overlap, arrival = s.contacts.overlap_clear, s.contacts.arrival_clear
        is_hidden = overlap is None or arrival is None or s.order_reaches_overlap
        may_be_back = s.end.may_be_back or is_hidden or bool(overlap and not arrival)
        s.change(may_be_back=s.working and s.end.going is Going.SENT and may_be_back)


def _follow_past_the_hut(before: EndState, ends: list[EndState], index: int) -> None:
    """A reset says that the section is empty, so a train that never came in, or ran on past, is not at the hut."""
    after = ends[index]
    if after.fouled and not before.fouled and all(end.order is None for end in ends):
        for other, end in enumerate(ends):
            ends[other] = end._replace(ran_past=end.ran_past or (other != index and end.standing > 0))
    never_came = before.coming is Coming.COMING and before.proof is ArrivalProof.NONE
    if before.service not in WORKING and after.service in WORKING and (never_came or before.ran_past):
        _add(ends, index, -1)


def forget(
    sites: tuple[Site, ...], ends: tuple[EndState, ...], *, empty_at: int | None
) -> tuple[EndState, ...]:
    """No train stands here. One that may be on its way still counts, unless its section is said to be empty.

    So does one that has left on a ticket, because the report of its arrival will take it off the count.
    So does one that may be in a suspended section, because it may come back unseen.
    """
    have_left = sum(
        _has_left_on_paper(site, end) or (_may_come_back_unseen(site, end) and index != empty_at)
        for index, (site, end) in enumerate(zip(sites, ends, strict=True))
    )

    def still_counted(index: int, end: EndState) -> int:
        is_due = is_on_its_way(end) or (end.service not in WORKING and end.coming in GRANT_STANDING)
        return (is_due and index != empty_at) + have_left

    return tuple(
        end._replace(standing=min(end.standing, still_counted(index, end))) for index, end in enumerate(ends)
    )


def _has_left_on_paper(site: Site, end: EndState) -> bool:
    """A ticket may be written off unused, with its train still here."""
    return end.paper_going and (end.paper_left or site.detectors is Detectors.NONE)


def _may_come_back_unseen(site: Site, end: EndState) -> bool:
    is_out = end.in_doubt or (end.going is Going.SENT and end.service not in WORKING)
    return CANNOT_CROSS.covers(site) and is_out


def _may_be_coming_back_on_paper(before: EndState, after: EndState) -> bool:
    return before.paper_left and after.fouled and not before.fouled


def _may_be_a_runaway(site: Site, before: EndState, after: EndState) -> bool:
    """It comes on to the overlap out of a section that is in doubt, and no movement of this end explains it."""
    may_come = is_on_its_way(before) or before.coming in GRANT_STANDING or before.going is Going.SENT
    is_counted = may_come and before.standing and before.proof is not ArrivalProof.PROVED
    is_explained = is_counted or before.paper_left or reaches_overlap(site, before.order)
    return before.in_doubt and after.fouled and not (before.fouled or is_explained)


def is_back(site: Site, end: EndState) -> bool:
    """Our train has pushed back. It may leave by the other end before that is reported."""
    is_proved = site.single and end.proof is ArrivalProof.PROVED and not CLASS_C.covers(site)
    return (end.going is Going.SENT and is_proved) or end.going is Going.RETURNED


def _is_still_approaching(site: Site, end: EndState) -> bool:
    # At class C no other train can be there to leave, and one track marks both its arrival and its entry.
    return not CLASS_C.covers(site) and is_on_its_way(end) and end.proof is ArrivalProof.NONE


def _add(ends: list[EndState], index: int, trains: int) -> None:
    """A train that may be here is counted, and the limit keeps such guesses from adding up without end."""
    standing = min(max(0, ends[index].standing + trains), MOST_STANDING)
    ends[index] = ends[index]._replace(standing=standing, ran_past=False)
