"""A vehicle that one end has seen may be in another end's section: past a hut, or beyond a junction."""

from controller.interlocking import authorities, hut, movements
from controller.interlocking.gates import Gate, Word
from controller.interlocking.notices import What
from controller.interlocking.sites import CLASS_C, part_inside_the_overlap, shared_ways_out
from controller.interlocking.situation import Situation, has_train_out, is_on_its_way
from controller.interlocking.state import Doubt, Going, Leaving, RequestKind
from controller.layout.model import Detectors

_GOING_OUT = (Gate.OUTWARD, Gate.OUTWARD_BOTH)
_MAY_BE_GOING_OUT = (Gate.EITHER, Gate.EITHER_BOTH, Gate.FOUND)


def are_concerned(s: Situation) -> bool:
    if CLASS_C.covers(s.site):
        return any(
            notice.what in (What.VEHICLE_CAME_IN_UNANNOUNCED, What.ARRIVAL_PROVED) for notice in s.notices
        )
    if _tracks_of_a_runaway(s):
        return True
    is_moving = s.word in (Word.WENT_OUT, Word.CAME_IN) or _train_is_coming_in(s)
    return is_moving and any(part_inside_the_overlap(s.site, site) for site, _ in s.others)


def follow(s: Situation, other: Situation) -> None:
    """`other` has taken the step. This end's own detectors may have shown less, or nothing."""
    if CLASS_C.covers(s.site):
        if _has_passed_the_hut(s, other):
            movements.suspend_in_doubt(s)
    elif _tracks_of_a_runaway(other) & shared_ways_out(s.site):
        if s.site.single and s.end.asks[RequestKind.LINE_BLOCK].stands:
            movements.record_out(s)  # it may be our engineers, and a doubt would stop the other line all day
        else:
            movements.suspend_in_doubt(s)
    elif part_inside_the_overlap(s.site, other.site):
        _follow_the_other_arrival_track(s, other)


def _follow_the_other_arrival_track(s: Situation, other: Situation) -> None:
    if _train_is_coming_in(other) and s.end.tracks.gate in _MAY_BE_GOING_OUT:
        movements.ignore_the_overlap(s)
    if other.order_reaches_overlap or (other.site.single and other.before.tracks.leaving is not Leaving.NONE):
        return  # it has authority there
    # Of the ends that have that arrival track, the first speaks for all.
    earlier = (site for site, _ in other.others[: other.index])
    is_repeated = any(site.arrival_track == other.site.arrival_track for site in earlier)
    if other.word is Word.WENT_OUT and not is_repeated:
        movements.act_on(s, authorities.at_the_overlap(s), Word.WENT_OUT)
    elif other.word is Word.CAME_IN and other.before.tracks.out:
        movements.record_return(s)


def _train_is_coming_in(s: Situation) -> bool:
    is_due = is_on_its_way(s.end) or (s.site.single and has_train_out(s.end))
    return is_due and s.end.tracks.gate in (Gate.INWARD_BOTH, Gate.EITHER_IN)


def _has_passed_the_hut(s: Situation, other: Situation) -> bool:
    if any(notice.what is What.VEHICLE_CAME_IN_UNANNOUNCED for notice in other.notices):
        return not hut.explains_a_passage(s, other.site)
    # The train has passed this end's signal, and our own detector has missed it.
    return s.end.going is Going.SIGNALLED and s.site.detectors is not Detectors.NONE


def _tracks_of_a_runaway(s: Situation) -> frozenset[str]:
    """The shared tracks on which something has just been found loose."""
    now, before = s.end.tracks, s.before.tracks
    is_another = now.gate in _GOING_OUT and before.gate not in _GOING_OUT
    if s.end.doubt is Doubt.RUNAWAY and (is_another or s.before.doubt is not Doubt.RUNAWAY):
        return s.site.shared_outward if now.gate is before.gate else shared_ways_out(s.site)
    is_left_behind = now.leaving is Leaving.ANOTHER and before.leaving is not Leaving.ANOTHER
    return s.site.shared_outward if is_left_behind else frozenset()
