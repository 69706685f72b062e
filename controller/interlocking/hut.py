"""At a block hut, the track beyond the Home is the start of the next section. This says what has come on to it."""

from controller.interlocking import locking
from controller.interlocking.gates import Gate
from controller.interlocking.sites import CLASS_C
from controller.interlocking.situation import (
    Situation,
    expects_train,
    has_train_out,
    is_on_its_way,
    reaches_exit,
)
from controller.interlocking.state import GRANT_STANDING, ArrivalProof, EndState, Site
from controller.layout.model import Detectors


def has_run_past_the_home(s: Situation, *, is_shunted: bool = False) -> bool:
    """What occupies this end's exit track may have come out of the section behind."""
    if not CLASS_C.covers(s.site):
        return False
    if any(end.in_doubt for _, end in s.others):
        return True  # no shunting order explains a runaway
    if is_shunted or (s.site.single and _expected_train_may_be_here(s)):
        return False
    if any(_may_come_unannounced(s, *other) for other in s.others):
        return True
    if has_train_out(s.end):
        # Our train may be pushing back, unless another is behind it.
        return any(_has_another_train(s, end) for _, end in s.others)
    return any(expects_train(end) or end.standing for _, end in s.others)


def _expected_train_may_be_here(s: Situation) -> bool:
    has_not_started = s.both_working and s.end.coming in GRANT_STANDING and not s.end.waits.far_signalled
    return expects_train(s.end) and not has_not_started


def _may_come_unannounced(s: Situation, site: Site, end: EndState) -> bool:
    """From a station that cannot be heard, from work under a block, or by rolling back along a single line."""
    if end.peer is None:
        return True
    # One detector for both sections also shows what stays on its own side of the hut.
    if not site.single or s.site.shared_outward & site.shared_outward:
        return False
    is_worked_on = locking.is_lent(end) or locking.is_blocked_for_work(end)
    return has_train_out(end) or (is_worked_on and not s.holds_block(outward=True))


def _has_another_train(s: Situation, behind: EndState) -> bool:
    if is_on_its_way(behind):
        return behind.tracks.proof is not ArrivalProof.PROVED
    return behind.standing > s.end.forms.paper_left  # one that left on paper counts until it is reported in


def has_run_through_under_an_order(s: Situation) -> bool:
    """On a double line, what has come in is no shunt that went out. The order has hidden it from the exit track."""
    before = s.before.tracks
    is_new = s.site.detectors is Detectors.TRACK and before.gate is Gate.INWARD_BOTH and not before.out
    return is_new and CLASS_C.covers(s.site) and not s.site.single and s.order_reaches_overlap


def explains_a_passage(s: Situation, behind: Site) -> bool:
    """Something has come right through the hut from the other section, and this end has a reason for that."""
    return (behind.single and has_train_out(s.end)) or reaches_exit(s.site, s.end.forms.order)
