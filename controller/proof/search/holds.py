"""The restrictions that people have set and not lifted, and whom they have told.

Obstruction Danger and a refusal stand from the verb, and a block from when its instrument shows it. Each ends
only by the word of whoever set it. A block back or forward is for a shunt, so a reset may end it too.
"""

from typing import NamedTuple

from controller.interlocking.events import Act
from controller.interlocking.state import RequestKind, Zone
from controller.proof.search import checks
from controller.proof.search.checks import BrokenCheck, Faces
from controller.proof.search.nodes import Noticed
from controller.proof.search.scene import Do, EndMove, Scene

Restriction = Act | RequestKind
_FOR_A_SHUNT = frozenset({RequestKind.BLOCK_BACK, RequestKind.BLOCK_FORWARD})
_DANGER = frozenset({Act.DANGER, Act.REFUSE})  # it stops trains as a refusal does, and shunts too
_LIFTS: dict[Act, frozenset[Restriction]] = {
    Act.DANGER_REMOVED: _DANGER,
    Act.UNBLOCK: _FOR_A_SHUNT,
    Act.LINE_BLOCK_REMOVED: frozenset({RequestKind.LINE_BLOCK}),
}
_AUTHORISE = (Act.ACCEPT, Act.PAPER_GIVE, Act.PAPER_TAKE)


class HoldInForce(NamedTuple):
    """The restrictions that were set at one end."""

    here: frozenset[Restriction] = frozenset()  # those that its station has been told of
    there: frozenset[Restriction] = frozenset()  # those that the far station has been told of
    unheard: bool = False  # its frames do not reach the far end


Holds = tuple[HoldInForce, ...]


def after(scene: Scene, holds: Holds, move: EndMove) -> Holds | None:
    port, new = move.port, list(holds)
    hold, far = holds[port], holds[port ^ 1]
    match move.kind:
        case Do.VERB if move.detail.act is Act.DANGER:
            new[port] = hold._replace(here=hold.here | _DANGER)
        case Do.VERB if move.detail.act is Act.REFUSE:
            new[port] = hold._replace(here=hold.here | {Act.REFUSE})
        case Do.VERB if lifted := _LIFTS.get(move.detail.act):
            new[port] = hold._replace(here=hold.here - lifted, there=hold.there - lifted)
        case Do.VERB if move.detail.act is Act.PAPER_LIFTED and (far.here or far.there):
            return None
        case Do.WORD:
            if hold.there <= hold.here:
                return None
            new[port] = hold._replace(there=hold.there & hold.here)
        case Do.HEAR:
            new[port ^ 1] = far._replace(there=far.there | far.here)
        case Do.CUT | Do.RESTART | Do.WIPE | Do.RESTORE | Do.MEND if scene.prompt:
            for end in (port,) if move.kind in (Do.CUT, Do.MEND) else scene.ends_with(port):
                hold, far = holds[end], holds[end ^ 1]
                if move.kind in (Do.WIPE, Do.RESTORE):
                    hold, far = hold._replace(here=frozenset()), far._replace(there=frozenset())
                new[end], new[end ^ 1] = (
                    each._replace(unheard=move.kind is not Do.MEND) for each in (hold, far)
                )
    if scene.prompt:
        new = [each if each.unheard else each._replace(there=each.there | each.here) for each in new]
    return tuple(new)


def _binds(holds: Holds, port: int) -> bool:
    return bool(holds[port].here or holds[port ^ 1].there)


def judge_move(holds: Holds, move: EndMove) -> BrokenCheck | None:
    if move.kind is Do.VERB and move.detail.act in _AUTHORISE and _binds(holds, move.port):
        return BrokenCheck(checks.RESTRICTIONS, move.port)
    if (
        move.kind is Do.VERB
        and move.detail.act is Act.SHUNT
        and move.detail.zone in (Zone.ADVANCE, Zone.SECTION)
    ):
        known = holds[move.port].here | holds[move.port ^ 1].there
        if known == _DANGER:  # under a block, a shunt may go to the obstruction (BWM 5.2(c))
            return BrokenCheck(checks.OBSTRUCTION, move.port)
    return None


def watch(scene: Scene, holds: Holds, faces: Faces) -> tuple[Holds, BrokenCheck | None]:
    new = list(holds)
    for port, face in enumerate(faces):
        here, there, unheard = holds[port]
        if Noticed.BLOCK_OBTAINED in face.news:
            there |= face.blocks
        if Noticed.RESET in face.news:
            here, there = here - _FOR_A_SHUNT, there - (_FOR_A_SHUNT - face.blocks)
        new[port] = HoldInForce(here | face.blocks, there, unheard)
    holds = tuple(new)
    for port, face in enumerate(faces):
        if face.lit and _binds(holds, port):
            return holds, BrokenCheck(checks.RESTRICTIONS, port, checks.SIGNAL_ON)
        is_unblocked = face.order is Zone.REAR and RequestKind.BLOCK_BACK not in holds[port].here
        if Noticed.ORDER_ISSUED in face.news and is_unblocked:
            return holds, BrokenCheck(checks.OBSTRUCTION, port, checks.NO_ORDER)
    if scene.profile.brief_restrictions:
        holds = tuple(HoldInForce(here - _DANGER, there - _DANGER, unheard) for here, there, unheard in holds)
    return holds, None
