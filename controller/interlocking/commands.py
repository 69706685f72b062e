"""What an operator's command does, once every rule that guards it is met."""

from collections.abc import Callable

from controller.interlocking import doubts, forms, requests, restrictions
from controller.interlocking.events import ASKING, CONSENTING, Act, Cause
from controller.interlocking.notices import What
from controller.interlocking.receiver import RECEIVER
from controller.interlocking.sender import SENDER
from controller.interlocking.service import SERVICE, suspend
from controller.interlocking.situation import Situation
from controller.interlocking.state import RequestKind


def carry_out(s: Situation) -> None:
    for table in (SERVICE, SENDER, RECEIVER):
        table.obey(s)
    act = s.command.act
    if act in ASKING:
        requests.ask(s, ASKING[act])
    elif act in CONSENTING:
        requests.consent(s, CONSENTING[act])
    elif act in _OTHERS:
        _OTHERS[act](s)


def _lift(s: Situation, *kinds: RequestKind) -> None:
    if not s.blocked_tracks_are_clear:
        doubts.add(s)  # in a suspended section, a failed contact does not keep a block standing
    for kind in kinds:
        requests.lift(s, kind)


_OTHERS: dict[Act, Callable[[Situation], None]] = {
    **forms.ACTS,
    **restrictions.ACTS,
    Act.DEPARTED: lambda s: SENDER.make(s, What.TRAIN_ENTERED_SECTION),
    Act.UNBLOCK: lambda s: _lift(s, RequestKind.BLOCK_BACK, RequestKind.BLOCK_FORWARD),
    Act.LINE_BLOCK_REMOVED: lambda s: _lift(s, RequestKind.LINE_BLOCK),
    Act.SUSPEND: lambda s: suspend(s, Cause.OPERATOR),
}
