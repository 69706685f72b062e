"""What an end has put in people's hands: a shunting order, and Line Clear on paper while it is suspended."""

from controller.interlocking import doubts, requests
from controller.interlocking.events import Act
from controller.interlocking.notices import What
from controller.interlocking.receiver import RECEIVER
from controller.interlocking.sender import SENDER
from controller.interlocking.sites import CLASS_C
from controller.interlocking.situation import Situation, writer
from controller.interlocking.state import OUTSIDE_STATION, Ask, EndState, Forms, RequestKind

_change = writer(Forms, "forms")


def _shunt(s: Situation) -> None:
    _change(s, order=s.command.zone)
    s.note(What.SHUNTING_ORDER_ASKED)
    if s.command.zone in OUTSIDE_STATION:
        s.change(claim=s.command.request)


def _shunt_done(s: Situation) -> None:
    if not (s.shunt_is_inside and s.shunt_key_is_back):
        doubts.add(s)  # in a suspended section, a failed contact does not keep an order open
    _change(s, order=None, order_issued=False)
    s.note(What.SHUNTING_ORDER_CANCELLED)


def _give(s: Situation) -> None:
    _leave_the_instrument(s)
    _change(s, paper_coming=True, waived=s.command.seen)
    requests.set_ask(s, RequestKind.CAUTION, Ask())
    s.note(What.PAPER_LINE_CLEAR_GIVEN)


def _take(s: Situation) -> None:
    _leave_the_instrument(s)
    _change(s, paper_going=True)
    s.note(What.PAPER_LINE_CLEAR_TICKET_ISSUED)


def _leave_the_instrument(s: Situation) -> None:
    """What it had offered or granted is over. The rules let paper past a doubt only if the section is seen clear."""
    SENDER.make(s, What.OFFER_STANDS_NO_LONGER)
    if s.end.in_doubt:
        doubts.settle(s)
        s.note(What.SECTION_SEEN_CLEAR)
        SENDER.make(s, What.LINE_CLEAR_HELD_NO_LONGER)
        RECEIVER.make(s, What.LINE_CLEAR_GIVEN_NO_LONGER)


def _train_in(s: Situation) -> None:
    _change(s, paper_coming=False, waived=frozenset())
    s.note(What.TRAIN_ARRIVED_DURING_SUSPENSION)


def _train_out(s: Situation) -> None:
    _change(s, paper_going=False, paper_left=False)
    s.note(What.TRAIN_OUT_OF_SECTION_DURING_SUSPENSION)


def record_departure(s: Situation) -> None:
    _change(s, paper_left=True)


def follow(s: Situation) -> None:
    held = s.end.forms
    if held.order and not held.order_issued and (held.order not in OUTSIDE_STATION or s.claim_is_recorded):
        _change(s, order_issued=True)
        s.note(What.SHUNTING_ORDER_ISSUED)
    if held.waived:
        _change(s, waived=frozenset(name for name in held.waived if _has_failed(s, name)))


def _has_failed(s: Situation, name: str) -> bool:
    """The operator's word lasts only until the contact can be believed again: it proves its fact, or is read anew."""
    if getattr(s.before.contacts, name, True) is None and getattr(s.contacts, name) is False:
        return False
    beyond_the_home = name == "overlap_clear" and CLASS_C.covers(s.site)
    if beyond_the_home and not all(end.contacts.exit_clear for _, end in s.others):
        return True
    return getattr(s.contacts, name, True) is not True


def follow_at_the_hut(s: Situation, ends: list[EndState]) -> None:
    """The word for the other end's overlap covers our exit track, but not what that track shows afterwards."""
    if (
        s.contacts.exit_clear is False
        and s.before.contacts.exit_clear is not False
        and CLASS_C.covers(s.site)
    ):
        for index, end in enumerate(ends):
            if index != s.index and end.forms.waived:
                waived = end.forms.waived - {"overlap_clear"}
                ends[index] = end._replace(forms=end.forms._replace(waived=waived))


ACTS = {
    Act.SHUNT: _shunt,
    Act.SHUNT_DONE: _shunt_done,
    Act.PAPER_GIVE: _give,
    Act.PAPER_TAKE: _take,
    Act.PAPER_IN: _train_in,
    Act.PAPER_OUT: _train_out,
}
