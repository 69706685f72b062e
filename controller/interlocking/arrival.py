"""The proof that a train has come in: the order in which it works the overlap and the arrival track."""

from controller.interlocking import flicker, sharing
from controller.interlocking.notices import What
from controller.interlocking.situation import Situation, is_on_its_way
from controller.interlocking.state import ArrivalProof, Contacts, Going
from controller.layout.model import Detectors


def advance_proof(s: Situation, before: Contacts) -> None:
    expected = is_on_its_way(s.end) or (s.site.single and s.end.going is Going.SENT)
    if s.end.proof is ArrivalProof.PROVED or not (expected or flicker.awaits_forgotten_train(s.end)):
        return
    now = s.contacts
    if now.overlap_clear is None or now.arrival_clear is None or _may_be_another_movement(s):
        s.change(proof=ArrivalProof.NONE)
        return
    stage = _next_stage(s.end.proof, before, now, spot=s.site.detectors is Detectors.SPOT)
    s.change(proof=stage)
    if stage is ArrivalProof.PROVED:
        s.note(What.ARRIVAL_PROVED)


def _may_be_another_movement(s: Situation) -> bool:
    return (
        s.order_reaches_overlap or sharing.is_in_use(s, s.site.shared_inward) or sharing.may_come_unasked(s)
    )


def _next_stage(stage: ArrivalProof, before: Contacts, now: Contacts, *, spot: bool) -> ArrivalProof:
    if stage is ArrivalProof.NONE:
        # Two tracks that drop in one reading have lost their supply, so the arrival track must come later.
        return ArrivalProof.OVERLAP if before.overlap_clear and not now.overlap_clear else ArrivalProof.NONE
    if stage is ArrivalProof.OVERLAP:
        reached = before.arrival_clear and not now.arrival_clear
        if not now.overlap_clear:
            return ArrivalProof.INSIDE if reached else ArrivalProof.OVERLAP
        if not spot:
            return ArrivalProof.NONE
        return ArrivalProof.PROVED if reached else ArrivalProof.OVERLAP
    if now.overlap_clear:
        return ArrivalProof.PROVED
    # It has set back, or it was on its way out over an overlap that showed occupied already.
    return ArrivalProof.OVERLAP if now.arrival_clear else ArrivalProof.INSIDE
