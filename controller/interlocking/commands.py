"""What an operator's command does, once every rule that guards it is met."""

from collections.abc import Callable

from controller.interlocking import favours
from controller.interlocking.events import ASKING, CONSENTING, Act, Cause
from controller.interlocking.receiver import RECEIVER
from controller.interlocking.sender import ENTERED, SENDER
from controller.interlocking.service import SERVICE, suspend
from controller.interlocking.situation import Situation
from controller.interlocking.state import OUTSIDE_STATION, Favour

_PAPER = {
    Act.PAPER_GIVE: ("paper_coming", True, "paper line clear given"),
    Act.PAPER_TAKE: ("paper_going", True, "paper line clear ticket issued"),
    Act.PAPER_IN: ("paper_coming", False, "train arrived during suspension"),
    Act.PAPER_OUT: ("paper_going", False, "train out of section during suspension"),
}


def carry_out(s: Situation) -> None:
    for table in (SERVICE, SENDER, RECEIVER):
        table.obey(s)
    act = s.command.act
    if act in ASKING:
        favours.ask(s, ASKING[act])
    elif act in CONSENTING:
        favours.consent(s, CONSENTING[act])
    elif act in _PAPER:
        field, out, notice = _PAPER[act]
        s.change(**{field: out})
        s.note(notice)
    elif act in _OTHERS:
        _OTHERS[act](s)


def _danger(s: Situation) -> None:
    s.change(danger=True)
    s.note("obstruction danger sent")


def _danger_removed(s: Situation) -> None:
    s.change(danger=False, refusal=False)
    s.note("obstruction removed")


def _unblock(s: Situation) -> None:
    favours.lift(s, Favour.BLOCK_BACK)
    favours.lift(s, Favour.BLOCK_FORWARD)


def _shunt(s: Situation) -> None:
    s.change(order=s.command.zone)
    s.note("shunting order asked")
    if s.end.order in OUTSIDE_STATION:
        s.change(claim=s.command.ticket)


def _shunt_done(s: Situation) -> None:
    s.change(order=None, order_issued=False)
    s.note("shunting order cancelled")


_OTHERS: dict[Act, Callable[[Situation], None]] = {
    Act.DEPARTED: lambda s: SENDER.make(s, ENTERED),
    Act.DANGER: _danger,
    Act.DANGER_REMOVED: _danger_removed,
    Act.UNBLOCK: _unblock,
    Act.LINE_BLOCK_REMOVED: lambda s: favours.lift(s, Favour.LINE_BLOCK),
    Act.SHUNT: _shunt,
    Act.SHUNT_DONE: _shunt_done,
    Act.SUSPEND: lambda s: suspend(s, Cause.OPERATOR),
}
