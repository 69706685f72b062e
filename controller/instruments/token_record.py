"""Where the section's token is, as both ends store it.

A token in a driver's hand is an authority that no relay can take back. So its record is kept apart from the
interlocking's state, and outlasts whatever clears that. Each end tells the other its record. For one Line Clear
a record only ever moves forward, and an end that has nothing to say has put nothing in.

Every instrument has a record, since the line file may change the instrument while a token is out.
"""

from enum import StrEnum
from typing import NamedTuple

from controller.instruments.terminals import Terminals
from controller.interlocking.events import Act, Command
from controller.interlocking.state import GRANT_STANDING, OUTSIDE_STATION, WORKING, Coming, Going
from controller.messages import Refusal
from controller.records import Occasion

TOKENS = 36
TAKES_A_TOKEN = (Going.HELD, Going.CLEARING, Going.SIGNALLED, Going.SENT)
_REQUEST_DIGITS = 6
_USES_THE_SECTION = (
    *(Act.OFFER, Act.ACCEPT, Act.PAPER_GIVE, Act.PAPER_TAKE),
    *(Act.BLOCK_BACK, Act.BLOCK_FORWARD, Act.LINE_BLOCK),
    *(Act.AGREE_BLOCK_BACK, Act.AGREE_BLOCK_FORWARD, Act.AGREE_LINE_BLOCK),
)


class TokenStage(StrEnum):
    WAITING = "w"  # at the sender, which may yet draw it
    RELEASED = "r"  # at the receiver, which must allow that it has been drawn unheard
    NEVER_DRAWN = "n"
    OUT = "o"
    IN = "i"


_ORDER = {
    TokenStage.WAITING: 0,
    TokenStage.RELEASED: 0,
    TokenStage.NEVER_DRAWN: 1,
    TokenStage.OUT: 2,
    TokenStage.IN: 3,
}
_MAY_BE_OUT = (TokenStage.RELEASED, TokenStage.OUT)


class Token(NamedTuple):
    stage: TokenStage
    request: int  # of its Line Clear
    from_first: bool  # drawn at the station with the earlier code; the two may use the same request

    @property
    def number(self) -> int:
        return number_for(self.request)

    def as_note(self) -> str:
        return f"{self.stage}{self.from_first:d}{self.request:0{_REQUEST_DIGITS}x}"


def number_for(request: int) -> int:
    return request % TOKENS + 1


def _read(note: str) -> Token | None:
    """None also for a note that a crowded frame has shortened."""
    if len(note) != 2 + _REQUEST_DIGITS:
        return None
    try:
        return Token(TokenStage(note[0]), int(note[2:], 16), note[1] == "1")
    except ValueError:
        return None


class TokenRecord:
    def __init__(self, terminals: Terminals) -> None:
        self._at = terminals
        self._token = _read(terminals.token_note)
        self._was_in_use = False

    @property
    def out(self) -> Token | None:
        """The token that is out, or may be."""
        return self._token if self._token and self._token.stage in _MAY_BE_OUT else None

    @property
    def stranded(self) -> Token | None:
        """The same, once a suspension has parted it from its Line Clear."""
        return None if self._is_in_use() else self.out

    @property
    def is_waiting(self) -> bool:
        return self._token is not None and self._token.stage is TokenStage.WAITING

    def is_ours(self, token: Token) -> bool:
        return token.from_first is self._at.is_first

    def is_in(self, request: int, *, ours: bool) -> bool:
        """Whether the record knows the token of that Line Clear to be in an instrument."""
        token = self._token
        return token is not None and not self.out and (token.request, self.is_ours(token)) == (request, ours)

    def expect(self, *, by_hand: bool) -> None:
        """Opens the record of each Line Clear, at both ends."""
        at, end = self._at, self._at.end
        if end.service not in WORKING or self.out or self.is_waiting:
            return
        if end.going is Going.OFFERED or end.going in TAKES_A_TOKEN:
            token = Token(TokenStage.WAITING, end.going_request, at.is_first)
        elif end.coming is Coming.GRANTED:
            token = Token(TokenStage.RELEASED, end.coming_request, not at.is_first)
        else:
            return
        if self._token is None or self._token[1:] != token[1:]:
            self._store(token)
            at.kept.token_by_verb = self.is_ours(token) and not by_hand

    def draw(self) -> None:
        token = Token(TokenStage.OUT, self._at.end.going_request, self._at.is_first)
        self._store(token)
        self._at.enter(Occasion.TOKEN_DRAWN, token=token.number)

    def put_in(self) -> None:
        if self._token and self.out:
            self._store(self._token._replace(stage=TokenStage.IN))

    def follow(self) -> None:
        self._hear(_read(self._at.far_token_note))
        token, end = self._token, self._at.end
        if token is None:
            return
        in_use = self._is_in_use()
        if token.stage is TokenStage.WAITING and not (in_use and end.going is not Going.CANCELLING):
            self._store(token._replace(stage=TokenStage.NEVER_DRAWN))
        elif self.out and in_use and self.is_ours(token) and end.going is Going.CANCELLING:
            self.put_in()
            self._at.enter(Occasion.TOKEN_PUT_IN, token=token.number)
        elif self.out and self._was_in_use and not in_use and end.service in WORKING:
            # A plain verb has reported the train in.
            self._store(token._replace(stage=TokenStage.IN))
            came_here = end.coming is Coming.ARRIVED or end.going is Going.RETURNED
            if came_here:
                self._at.enter(Occasion.TOKEN_PUT_IN, token=token.number)
        self._was_in_use = self._is_in_use()

    def _hear(self, far: Token | None) -> None:
        own = self._token
        if far is None:
            return
        if own and own[1:] == far[1:]:
            is_news = _ORDER[far.stage] > _ORDER[own.stage]
        else:
            is_news = far.stage is TokenStage.OUT and not (own and own.stage is TokenStage.OUT)
        if is_news:
            stranded = self.stranded and not self._was_in_use
            self._store(far)
            if stranded and not self.out:
                self._at.enter(Occasion.TOKEN_ACCOUNTED_FOR, token=far.number)

    def _is_in_use(self) -> bool:
        """Whether the Line Clear that the record names is still being worked."""
        token, end = self._token, self._at.end
        if token is None or end.service not in WORKING:
            return False
        if self.is_ours(token):
            return end.going_request == token.request and end.going is not Going.RETURNED
        expected = end.coming in GRANT_STANDING or end.coming in (Coming.COMING, Coming.RETURN_ASKED)
        return end.coming_request == token.request and expected

    def _store(self, token: Token) -> None:
        self._token = token
        self._at.tell_token(token.as_note())

    def objections(self, command: Command) -> list[Refusal]:
        """What a token forbids, beyond the interlocking's own rules."""
        if self._token is None:
            return []
        at, act, token = self._at, command.act, self.out
        # Where plain verbs drew the token, `cancel` is the word that it is back.
        is_in_hand = token and self.is_ours(token) and self._is_in_use() and not at.kept.token_by_verb
        if token and is_in_hand and act is Act.CANCEL:
            return at.refusal(
                "token-out",
                f"Token {token.number} is out, and is an authority to enter the section.",
                "Get it back and `press {n} token`, which cancels. If it is lost, `suspend {n}` first.",
            ).refusals
        if act not in _USES_THE_SECTION and not (act is Act.SHUNT and command.zone in OUTSIDE_STATION):
            return []
        if token := self.stranded:
            return at.refusal(
                "token-out",
                f"Token {token.number} {'is' if token.stage is TokenStage.OUT else 'may be'} still out.",
                "`press {n} token` at either end, or at both while the link is down: when it is back, "
                "or with --reason when you are sure that no driver has it.",
            ).refusals
        far = _read(at.far_token_note)
        # Our next record would replace the one that the neighbour is waiting for.
        if act is Act.OFFER and not self.out and far and far.stage is TokenStage.OUT:
            reason = "{far} has not yet recorded that the last token is in."
            return at.refusal("token-out", reason, "Try again in a moment.").refusals
        return []
