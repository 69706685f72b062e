"""One end's block bell: which codes have been sent, heard and acknowledged."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from math import inf

from controller.instruments.beats import Beats, Decoder, Gong, Ringer
from controller.layout.model import BellCode, Role
from controller.messages import BellSignal, BellStatus
from controller.records import Occasion

ANSWER_WITHIN_S = 300.0  # after five minutes of calling, the manual turns to the telephone
REPEAT_EXPECTED_S = 30.0  # a neighbour who works by plain verbs never repeats
MOST_CODES_WAITING = 8


@dataclass
class BellMessage:
    beats: Beats | None  # None if they were unclear
    code: BellCode | None  # None if the table does not have it
    at: float
    acknowledged: bool = False
    is_answer: bool = False  # by its sender's word
    by: str | None = None

    @property
    def spelt(self) -> str | None:
        return (self.beats and "-".join(map(str, self.beats))) or None

    @property
    def meaning(self) -> str:
        return self.code.meaning if self.code else "Not a known code" if self.beats else "Unclear beats"

    def is_open(self, now: float) -> bool:
        return self.code is not None and not self.acknowledged and now < self.at + ANSWER_WITHIN_S


def _answered(messages: list[BellMessage], beats: Beats | None, now: float) -> BellMessage | None:
    return next((each for each in messages if each.is_open(now) and each.beats == beats), None)


def _unanswered(messages: list[BellMessage], now: float) -> list[BellMessage]:
    return [each for each in messages if each.is_open(now) and not each.is_answer]


def _followed_by(messages: list[BellMessage], last: BellMessage) -> list[BellMessage]:
    """A code that is rung again needs only one repeat."""
    return [*(each for each in _unanswered(messages, last.at) if each.beats != last.beats), last]


class Bell:
    def __init__(
        self, codes: Iterable[BellCode], beat: float, enter: Callable[[Occasion, BellMessage], None]
    ) -> None:
        self.gong = Gong()
        self.ringer = Ringer(beat)
        self.tapped = Decoder(beat)
        self._incoming = Decoder(beat)
        self._beat = beat
        self._codes = {code.beats: code for code in codes}
        self._meanings = {"-".join(map(str, beats)): code.meaning for beats, code in self._codes.items()}
        self._enter = enter
        # Each way: the codes that are still to be repeated, and then the last.
        self._heard: list[BellMessage] = []
        self._sent: list[BellMessage] = []
        self._early: BellMessage | None = None  # it repeats the beats so far of a code that has not ended
        self.far_is_repeating = False
        self.is_in_error = False  # the last code, either way, was not understood

    @property
    def deadline(self) -> float:
        return min(self.gong.deadline, self.ringer.deadline, self.tapped.deadline, self._incoming.deadline)

    def hear(self, now: float, beats: int) -> None:
        self.listen(now)
        self._enter_early(now)
        self.gong.strike(now, beats)
        for _ in range(beats):
            self._incoming.beat(now)

    def listen(self, now: float) -> None:
        if now >= self._incoming.deadline:
            self._receive(now)

    def _receive(self, now: float) -> None:
        beats = self._incoming.finish()
        heard = self._message(beats, now, is_answer=self.far_is_repeating)
        self._heard = _followed_by(self._heard, heard)
        if asked := _answered(self._sent if heard.is_answer else self._sent[-1:], beats, now):
            asked.acknowledged = heard.acknowledged = True
        self.is_in_error = heard.code is None
        event = Occasion.BELL_ACKNOWLEDGED if heard.acknowledged else Occasion.BELL_RECEIVED
        self._enter(event if heard.code else Occasion.BELL_NOT_UNDERSTOOD, heard)
        self._enter_early(now)

    def roles(self, now: float, beats: Beats | None, *, far_danger: bool) -> frozenset[Role]:
        """What ringing these beats now would say: nothing, if they only acknowledge or correct."""
        code = self._codes.get(beats or ())
        if code is None:
            return frozenset()
        if self._incoming.so_far == beats or _answered(self._heard, beats, now):
            # A danger of our own must never be taken for the answer to one that no longer stands.
            return frozenset() if far_danger else code.roles & {Role.DANGER}
        return code.roles - {Role.CANCEL} if self.is_in_error else code.roles

    def note_sent(self, now: float, beats: Beats | None, by: str | None, *, is_repeat: bool = False) -> None:
        self._enter_early(now)
        sent = self._message(beats, now, is_answer=is_repeat)
        sent.by = by
        # An operator who knows the code answers before the silence that ends it. Only that shows if he was right.
        if beats and self._incoming.so_far == beats and not _answered(self._heard, beats, now):
            self._early, sent.is_answer = sent, True
        else:
            self._enter_sent(now, sent)

    def _enter_early(self, now: float) -> None:
        if early := self._early:
            self._early = None
            self._enter_sent(now, early)

    def _enter_sent(self, now: float, sent: BellMessage) -> None:
        self._sent = _followed_by(self._sent, sent)
        if asked := _answered(self._heard, sent.beats, now):
            asked.acknowledged = sent.acknowledged = sent.is_answer = True
        elif not sent.is_answer:
            del self._heard[:-1]  # he has gone on without repeating them
        self.is_in_error = sent.code is None
        self._enter(Occasion.BELL_REPEATED if sent.acknowledged else Occasion.BELL_SENT, sent)

    def cut_off(self, now: float) -> None:
        self._incoming.spoil()
        self.tapped.spoil()
        if self.ringer.codes_waiting:
            self.ringer.abandon(now)

    def _message(self, beats: Beats | None, now: float, *, is_answer: bool) -> BellMessage:
        return BellMessage(beats, self._codes.get(beats or ()), now, is_answer=is_answer)

    @property
    def _last_sent(self) -> BellMessage | None:
        return self._early or next(reversed(self._sent), None)

    @property
    def is_repeating(self) -> bool:
        return self._last_sent is not None and self._last_sent.is_answer and self.tapped.deadline == inf

    def shown(self, now: float) -> BellStatus:
        is_hearing = self._incoming.deadline != inf
        awaited = [each for each in _unanswered(self._sent, now) if now < each.at + REPEAT_EXPECTED_S]
        return {
            "beats": self.gong.strokes,
            "beat": self._beat,
            "sending": bool(self.ringer.codes_waiting),
            "heard": _shown(next(reversed(self._heard), None)),
            "sent": _shown(self._last_sent),
            "codes": dict(self._meanings),
            "owed": next((each.spelt for each in _unanswered(self._heard, now)), None),
            "awaited": awaited[-1].spelt if awaited else None,
            "hearing": is_hearing,
            "busy": is_hearing or self.ringer.is_ringing(now) or self.tapped.deadline != inf,
        }


def _shown(message: BellMessage | None) -> BellSignal | None:
    if message is None:
        return None
    return {
        "code": message.spelt,
        "meaning": message.meaning,
        "understood": message.code is not None,
        "acknowledged": message.acknowledged,
    }
