"""A vehicle that one end has seen may be in another end's section: past a hut, or beyond a junction."""

from controller.interlocking import authorities, gates, hut, movements
from controller.interlocking.gates import Gate
from controller.interlocking.movement_table import Authority
from controller.interlocking.notices import What
from controller.interlocking.sites import CLASS_C, shared_ways_out
from controller.interlocking.situation import Situation
from controller.interlocking.state import Doubt, Going, Leaving, RequestKind
from controller.layout.model import Detectors

_GOING_OUT = (Gate.OUTWARD, Gate.OUTWARD_BOTH)


def are_concerned(s: Situation) -> bool:
    if CLASS_C.covers(s.site):
        return any(
            notice.what in (What.VEHICLE_CAME_IN_UNANNOUNCED, What.ARRIVAL_PROVED) for notice in s.notices
        )
    return bool(_tracks_of_a_runaway(s) or _overlap_crossed(s))


def follow(s: Situation, other: Situation) -> None:
    """`other` has taken the step. This end's own detectors may have shown less, or nothing."""
    if CLASS_C.covers(s.site):
        if _has_passed_the_hut(s, other):
            movements.suspend_in_doubt(s)
    elif _tracks_of_a_runaway(other) & shared_ways_out(s.site):
        if not s.end.asks[RequestKind.LINE_BLOCK].stands:  # our engineers must say when the section is empty
            movements.suspend_in_doubt(s)
    elif _overlap_crossed(other) & s.site.shared_overlap:
        if not other.end.tracks.out:
            movements.record_return(s)
        elif s.end.tracks.gate not in gates.OUTWARD:  # such a gate is about to say so itself
            movements.record_out(s)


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


def _overlap_crossed(s: Situation) -> frozenset[str]:
    """Our shared overlap, if a vehicle has just been seen to come back over it, or to go out as no shunt."""
    is_out = s.end.tracks.out
    is_seen = is_out != s.before.tracks.out and (
        movements.track_readings(s.contacts) != movements.track_readings(s.before.contacts)
    )
    if not is_seen or (is_out and authorities.at_the_overlap(s) is Authority.SHUNT):
        return frozenset()
    return s.site.shared_overlap
