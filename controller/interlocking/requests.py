"""Blocks and caution orders: one end asks under a ticket, the other consents to it, the first lifts it."""

from controller.interlocking.notices import of_request
from controller.interlocking.situation import Situation
from controller.interlocking.state import NO_ASKS, NO_CONSENTS, OF_BLOCK, Ask, Coming, RequestKind


def ask(s: Situation, kind: RequestKind) -> None:
    # Only a caution order is asked for during a suspension, and the neighbour may be unable to hear that.
    by_telephone = not (s.working or s.neighbour_lists_requests)
    s.set_ask(kind, Ask(s.command.ticket, stands=by_telephone))
    s.note(of_request(kind, "obtained by telephone" if by_telephone else "asked"))


def consent(s: Situation, kind: RequestKind) -> None:
    s.set_consent(kind, s.neighbour.asks[kind].ticket)
    s.note(of_request(kind, "agreed"))


def lift(s: Situation, kind: RequestKind) -> None:
    if s.end.asks[kind].ticket:
        s.set_ask(kind, Ask())
        s.note(of_request(kind, "removed"))


def follow(s: Situation) -> None:
    if not s.fog:
        lift(s, RequestKind.CAUTION)
    far = s.neighbour
    if s.end.asks == far.asks == NO_ASKS and s.end.consents == NO_CONSENTS:
        return  # as in most steps
    if s.both_working:
        for kind in RequestKind:
            _follow_consent(s, kind)
            follow_lifting(s, kind)
            if follows_our_train(s, s.neighbour.asks[kind]):
                consent(s, kind)
    elif s.neighbour_lists_requests:
        _follow_consent(s, RequestKind.CAUTION)
        follow_lifting(s, RequestKind.CAUTION)


def _follow_consent(s: Situation, kind: RequestKind) -> None:
    ours = s.end.asks[kind]
    if ours.ticket and not ours.stands and s.neighbour.consents[kind] == ours.ticket:
        s.set_ask(kind, Ask(ours.ticket, stands=True))
        s.note(of_request(kind, "obtained"))


def follow_lifting(s: Situation, kind: RequestKind) -> None:
    is_unlisted = s.end.consents[kind] not in (0, s.neighbour.asks[kind].ticket)
    if is_unlisted and not (kind in OF_BLOCK and OF_BLOCK[kind] in s.end.orphans):
        s.set_consent(kind, 0)
        s.note(of_request(kind, "removed by neighbour"))


def follows_our_train(s: Situation, theirs: Ask) -> bool:
    """The neighbour shunted behind the train that has just arrived here, and has blocked the line for it."""
    return s.end.coming is Coming.ARRIVED and theirs == Ask(s.end.coming_ticket, stands=True)
