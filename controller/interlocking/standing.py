"""Counts the trains at a station that cannot cross them (GR 8.04, SR 8.03(iv)), until they are sent on."""

from controller.interlocking import places
from controller.interlocking.state import LINE_CLEAR_HELD, TRAIN_COMING, Coming, End, Going, Proof, Site


def recount(site: Site, before: End, ends: list[End], index: int) -> None:
    """A train counts from its entry behind us, because it may run through before it is reported in."""
    after = ends[index]
    if places.cannot_cross(site) or places.c_single(site):
        if before.coming not in TRAIN_COMING and after.coming in TRAIN_COMING:
            _add(ends, index, 1)
        if before.coming is not Coming.RETURN_ASKED and after.coming is Coming.RETURN_ASKED:
            _add(ends, index, -1)
        if before.going is Going.SENT and after.going is Going.RETURNED:
            _add(ends, index, 1)
    # It may leave by a double line, where nothing is counted in.
    entered = before.going in LINE_CLEAR_HELD and after.going is Going.SENT
    if entered or (before.paper_going and not after.paper_going):
        here = [i for i, end in enumerate(ends) if end.standing > _is_still_approaching(site, end)]
        if here:
            _add(ends, here[0], -1)


def _is_still_approaching(site: Site, end: End) -> bool:
    # At class C no other train can be there to leave, and one track marks both its arrival and its entry.
    return not places.class_c(site) and end.coming is Coming.COMING and end.proof is Proof.NONE


def _add(ends: list[End], index: int, trains: int) -> None:
    ends[index] = ends[index]._replace(standing=max(0, ends[index].standing + trains))
