"""What stands at a station that cannot cross trains (GR 8.04, SR 8.03(iv)).

A train counts from its entry behind the station until its entry ahead, because it may run through before it is
reported in. An unknown count may be of several vehicles, so no departure ends it: an operator must look.
A block hut has no road of its own, so there a count is unknown only when its train may have run on past.
"""

from controller.interlocking.gates import Gate
from controller.interlocking.notices import What
from controller.interlocking.sites import C_SINGLE, CANNOT_CROSS, CLASS_C, holds_one_train
from controller.interlocking.situation import Situation, is_on_its_way
from controller.interlocking.state import (
    LINE_CLEAR_HELD,
    TRAIN_COMING,
    WORKING,
    ArrivalProof,
    Coming,
    Doubt,
    EndState,
    Going,
    Site,
    Standing,
)
from controller.layout.model import Detectors

SEEN_CLEAR = "reception_clear"  # the operator's word that no train stands at the station
_COMING_IN = frozenset({Gate.INWARD, Gate.INWARD_BOTH, Gate.INWARD_BACK, Gate.BETWEEN, Gate.EITHER_IN})


def recount(s: Situation, sites: tuple[Site, ...], ends: list[EndState]) -> None:
    """`ends` has this end as the step has left it."""
    site, index = s.site, s.index
    if holds_one_train(site):
        _add(site, ends, index, _come_to_stand(site, s.before, s.end))
    if C_SINGLE.covers(site):
        _follow_at_the_hut(s, ends)
    if CANNOT_CROSS.covers(site) and _loses_count(s):
        ends[index] = unknown(ends[index])
    if _has_left(s) and _takes_off_the_count(site, sites):
        # On one road, a train that came in by this end stands nearest to it.
        came_by = next((i for i in (index, *range(len(ends))) if _trains_here(site, ends[i])), None)
        if came_by is not None:
            _add(site, ends, came_by, -1)
    if any(end.forms.paper_left for end in ends):
        _count_each_ticket(sites, ends)


def _has_left(s: Situation) -> bool:
    site, before = s.site, s.before
    if before.going in LINE_CLEAR_HELD and s.end.going is Going.SENT:
        # What drops the exit track of a suspended or unheard section may be a runaway that is coming in.
        return s.both_working or not CANNOT_CROSS.covers(site)
    if s.end.forms.paper_going or not _has_left_on_paper(site, before):
        return False
    # A ticket is written off in the same words if it is unused, its entry was a failed track, or its train is back.
    may_be_back = site.single and before.tracks.proof is ArrivalProof.UNSURE
    is_gone = before.forms.paper_left and before.contacts.exit_clear is True and not may_be_back
    return is_gone or CLASS_C.covers(site)  # a train that has not passed a hut is in the section behind


def _takes_off_the_count(site: Site, sites: tuple[Site, ...]) -> bool:
    """Nothing is counted in from a double line, so what leaves by a single one need not be the counted train."""
    return not site.single or all(each.single for each in sites)


def _count_each_ticket(sites: tuple[Site, ...], ends: list[EndState]) -> None:
    """Its train may have started here, and writing it off must not take a later one off the count."""
    left = [i for i, end in enumerate(ends) if end.forms.paper_left and _takes_off_the_count(sites[i], sites)]
    if sum(map(_trains_here, sites, ends)) < len(left):
        for index in sorted(range(len(ends)), key=left.__contains__):  # as if it had come from behind
            if CANNOT_CROSS.covers(sites[index]):
                _add(sites[index], ends, index, 1)
                return


def _come_to_stand(site: Site, before: EndState, after: EndState) -> int:
    return (
        (before.coming not in TRAIN_COMING and after.coming in TRAIN_COMING)
        + (after.forms.paper_coming and not before.forms.paper_coming)
        + (is_back(site, after) and not is_back(site, before))
        - (before.coming is not Coming.RETURN_ASKED and after.coming is Coming.RETURN_ASKED)
    )


def _follow_at_the_hut(s: Situation, ends: list[EndState]) -> None:
    if s.end.doubt is Doubt.RUNAWAY and s.before.doubt is not Doubt.RUNAWAY:
        for other, end in enumerate(ends):
            if other != s.index and end.standing:
                ends[other] = end._replace(standing=Standing.UNKNOWN)
    # A reset says that the section is empty, so a train that never came in, or ran on past, is not at the hut.
    never_came = s.before.coming is Coming.COMING and s.before.tracks.proof is not ArrivalProof.PROVED
    is_gone = never_came or s.before.standing is Standing.UNKNOWN
    if is_gone and s.working and s.before.service not in WORKING:
        _add(s.site, ends, s.index, -1)


def _loses_count(s: Situation) -> bool:
    before, after = s.before, s.end
    far_doubted = before.peer is not None and before.peer.doubt
    if after.doubt > before.doubt or (s.neighbour.doubt and not far_doubted):
        return True
    if any(notice.what is What.VEHICLE_CAME_IN_UNANNOUNCED for notice in s.notices):
        return True
    # A suspended section reports no push-back, nor that an entry was only a flicker.
    is_newly_unsure = after.tracks.proof is ArrivalProof.UNSURE and before.tracks.proof is ArrivalProof.NONE
    is_left_out = before.service in WORKING and after.going is Going.SENT and not is_back(s.site, after)
    is_unread = s.contacts.overlap_clear is None or s.contacts.arrival_clear is None
    return not s.working and (is_newly_unsure or is_left_out or (is_unread and _may_hold_a_train(after)))


def unknown(end: EndState) -> EndState:
    return end._replace(standing=Standing.UNKNOWN)


def as_seen_clear(
    sites: tuple[Site, ...], ends: tuple[EndState, ...], *, empty_at: int | None
) -> tuple[EndState, ...]:
    """No train stands here. One that may yet come still counts, unless its section is said to be empty.

    So does one that has left on a ticket, because the report of its arrival will take it off the count.
    """
    has_left = any(map(_has_left_on_paper, sites, ends))
    seen = []
    for index, (site, end) in enumerate(zip(sites, ends, strict=True)):
        may_come = index != empty_at
        is_due = may_come and is_on_its_way(end)
        count = min(end.standing, is_due + has_left)
        has_left = has_left and count <= is_due
        # Another vehicle that left may have been taken off the count in its place.
        is_yet_to_come = is_due and CANNOT_CROSS.covers(site) and end.tracks.proof is not ArrivalProof.PROVED
        counted = end._replace(standing=Standing(max(count, is_yet_to_come)))
        is_kept = may_come and end.standing > count and CANNOT_CROSS.covers(site) and _may_hold_a_train(end)
        seen.append(unknown(counted) if is_kept else counted)
    return tuple(seen)


def _may_hold_a_train(end: EndState) -> bool:
    return end.in_doubt or (end.going is Going.SENT and end.service not in WORKING)


def _has_left_on_paper(site: Site, end: EndState) -> bool:
    """A ticket may be written off unused, with its train still here."""
    return end.forms.paper_going and (end.forms.paper_left or site.detectors is Detectors.NONE)


def is_back(site: Site, end: EndState) -> bool:
    """Our train has pushed back. It may leave by the other end before that is reported."""
    is_proved = site.single and end.tracks.proof is ArrivalProof.PROVED and not CLASS_C.covers(site)
    return (end.going is Going.SENT and is_proved) or end.going is Going.RETURNED


def is_coming_in(end: EndState) -> bool:
    """A vehicle from the section is on the tracks inside the First Stop Signal."""
    return end.tracks.gate in _COMING_IN


def _trains_here(site: Site, end: EndState) -> int:
    """Of those that this end counts."""
    # At class C no other train can be there to leave, and one track marks both its arrival and its entry.
    has_come = end.tracks.proof is ArrivalProof.PROVED or is_coming_in(end)
    return max(0, end.standing - (not CLASS_C.covers(site) and is_on_its_way(end) and not has_come))


def _add(site: Site, ends: list[EndState], index: int, trains: int) -> None:
    if not trains:
        return
    count: int = ends[index].standing
    if CLASS_C.covers(site):
        count = min(Standing.TWO, (Standing.ONE if count is Standing.UNKNOWN else count) + trains)
    elif count is not Standing.UNKNOWN:
        count += trains  # a third train loses the count
    ends[index] = ends[index]._replace(standing=Standing(max(0, count)))
