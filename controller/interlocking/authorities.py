"""Which row of the movement table is in force at each of an end's gates."""

from controller.interlocking import hut, locking, waits
from controller.interlocking.locking import Use
from controller.interlocking.movement_table import Authority
from controller.interlocking.sites import CLASS_C
from controller.interlocking.situation import Situation, has_train_out, is_on_its_way, reaches_exit
from controller.interlocking.state import (
    GRANT_STANDING,
    LINE_CLEAR_HELD,
    ArrivalProof,
    Leaving,
    RequestKind,
)

_LEAVES = frozenset({Use.LEAVING, Use.SHUNT})
COMES = frozenset({Use.DUE, Use.RETURNING})


def at_the_exit(s: Situation) -> Authority:
    """Of a double line. Its one track cannot tell which way another end's movement goes."""
    if found := _to_leave(s):
        return found
    is_shunted = reaches_exit(s.site, s.end.forms.order)
    if CLASS_C.covers(s.site):
        is_shunted = is_shunted or Use.SHUNT in locking.met(s, outward=True)
        if hut.has_run_past_the_home(s, is_shunted=is_shunted):
            return Authority.PAST_HOME
    elif not _LEAVES.isdisjoint(locking.met(s, outward=True)) or locking.is_coming_over_the_exit(s):
        return Authority.OTHER
    if is_shunted or s.holds_block(outward=True):
        return Authority.WORK
    return Authority.HELD if s.end.going in LINE_CLEAR_HELD else Authority.NONE


def at_the_overlap(s: Situation, *, has_dropped: bool = False) -> Authority:
    end, single = s.end, s.site.single
    if single and (found := _to_leave(s)):
        return found
    others = locking.met(s, outward=False)
    if CLASS_C.covers(s.site):
        is_shunted = s.order_reaches_overlap or Use.SHUNT in others
        if single and has_dropped and hut.has_run_past_the_home(s, is_shunted=is_shunted):
            return Authority.PAST_HOME
        if is_shunted:
            return Authority.SHUNT
        others = frozenset()  # the trains of its two sections are one movement
    if s.order_reaches_overlap or end.asks[RequestKind.BLOCK_BACK].stands:
        return Authority.SHUNT
    if not _LEAVES.isdisjoint(others):
        return Authority.OTHER
    if end.asks[RequestKind.LINE_BLOCK].stands or (not single and end.consents[RequestKind.LINE_BLOCK]):
        return Authority.WORK
    if not COMES.isdisjoint(others):
        return Authority.AWAITED
    return _of_the_handshake(s)


def _to_leave(s: Situation) -> Authority | None:
    if s.driver_may_enter:
        return Authority.MAY_LEAVE
    if s.end.forms.has_unused_ticket:
        return Authority.TICKET
    return _OF_LEAVING.get(s.end.tracks.leaving)


_OF_LEAVING = {Leaving.TRAIN: Authority.LEAVING, Leaving.ANOTHER: Authority.LEFT_BEHIND}


def _of_the_handshake(s: Situation) -> Authority:
    end = s.end
    if s.site.single and end.going in LINE_CLEAR_HELD:
        return Authority.HELD
    if end.tracks.proof is ArrivalProof.PROVED:
        return Authority.PROVED
    if s.site.single and has_train_out(end):
        return Authority.TRAIN_OUT
    if is_on_its_way(end) or waits.awaits_forgotten_train(end):
        return Authority.DUE
    if end.coming in GRANT_STANDING:
        return Authority.SIGNALLED if end.waits.far_signalled else Authority.GIVEN
    return Authority.NONE
