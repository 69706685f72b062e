"""Blocks and caution orders: one end asks under a number, the other consents to it, the first lifts it."""

from controller.interlocking.notices import of_request
from controller.interlocking.situation import Situation
from controller.interlocking.state import NO_ASKS, NO_CONSENTS, OF_BLOCK, Ask, Coming, RequestKind


def set_ask(s: Situation, kind: RequestKind, ask: Ask) -> None:
    s.change(asks=(*s.end.asks[:kind], ask, *s.end.asks[kind + 1 :]))


def set_consent(s: Situation, kind: RequestKind, request: int) -> None:
    s.change(consents=(*s.end.consents[:kind], request, *s.end.consents[kind + 1 :]))


def ask(s: Situation, kind: RequestKind) -> None:
    # Only a caution order is asked for during a suspension, and the neighbour may be unable to hear that.
    by_telephone = not s.working and s.end.peer is None
    set_ask(s, kind, Ask(s.command.request, stands=by_telephone))
    s.note(of_request(kind, "obtained by telephone" if by_telephone else "asked"))


def consent(s: Situation, kind: RequestKind) -> None:
    set_consent(s, kind, s.neighbour.asks[kind].request)
    s.note(of_request(kind, "agreed"))


def lift(s: Situation, kind: RequestKind) -> None:
    if s.end.asks[kind].request:
        set_ask(s, kind, Ask())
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
    elif s.end.peer is not None:
        _follow_consent(s, RequestKind.CAUTION)
        follow_lifting(s, RequestKind.CAUTION)


def _follow_consent(s: Situation, kind: RequestKind) -> None:
    ours = s.end.asks[kind]
    if ours.request and not ours.stands and s.neighbour.consents[kind] == ours.request:
        set_ask(s, kind, Ask(ours.request, stands=True))
        s.note(of_request(kind, "obtained"))


def follow_lifting(s: Situation, kind: RequestKind) -> None:
    is_unlisted = s.end.consents[kind] not in (0, s.neighbour.asks[kind].request)
    if is_unlisted and not (kind in OF_BLOCK and OF_BLOCK[kind] in s.end.restrictions.forgotten):
        set_consent(s, kind, 0)
        s.note(of_request(kind, "removed by neighbour"))


def follows_our_train(s: Situation, theirs: Ask) -> bool:
    """The neighbour shunted behind the train that has just arrived here, and has blocked the line for it."""
    return s.end.coming is Coming.ARRIVED and theirs == Ask(s.end.coming_request, stands=True)
