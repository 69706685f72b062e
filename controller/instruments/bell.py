"""One end's block bell: which codes have been sent, heard and acknowledged."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from math import inf

from controller.instruments.beats import Beats, Decoder, Gong, Ringer
from controller.layout.model import BellCode, Role
from controller.messages import BellSignal, BellStatus
from controller.records import Occasion

ANSWER_WITHIN_S = 300.0  # after five minutes of calling, the manual turns to the telephone
MOST_CODES_WAITING = 8


@dataclass
class BellMessage:
    beats: Beats | None  # None if they were unclear
    code: BellCode | None  # None if the table does not have it
    at: float
    acknowledged: bool = False
    is_answer: bool = False  # by its sender's word

    @property
    def spelt(self) -> str | None:
        return (self.beats and "-".join(map(str, self.beats))) or None

    @property
    def meaning(self) -> str:
        return self.code.meaning if self.code else "Not a known code" if self.beats else "Unclear beats"

    def is_answered_by(self, beats: Beats | None, now: float) -> bool:
        waiting = self.code is not None and not self.acknowledged and now < self.at + ANSWER_WITHIN_S
        return waiting and beats == self.beats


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
        self._heard: BellMessage | None = None
        self._sent: BellMessage | None = None
        self.far_is_repeating = False
        self._in_error = False  # the last code, either way, was not understood

    @property
    def deadline(self) -> float:
        return min(self.gong.deadline, self.ringer.deadline, self.tapped.deadline, self._incoming.deadline)

    def hear(self, now: float, beats: int) -> None:
        self.listen(now)
        self.gong.strike(now, beats)
        for _ in range(beats):
            self._incoming.beat(now)

    def listen(self, now: float) -> None:
        if now >= self._incoming.deadline:
            self._receive(now)

    def _receive(self, now: float) -> None:
        beats = self._incoming.finish()
        self._heard = heard = self._message(beats, now)
        heard.is_answer = self.far_is_repeating
        if self._sent and self._sent.is_answered_by(beats, now):
            self._sent.acknowledged = heard.acknowledged = True
        self._in_error = heard.code is None
        event = Occasion.BELL_ACKNOWLEDGED if heard.acknowledged else Occasion.BELL_RECEIVED
        self._enter(event if heard.code else Occasion.BELL_NOT_UNDERSTOOD, heard)

    def roles(self, now: float, beats: Beats | None, *, far_danger: bool) -> frozenset[Role]:
        """What ringing these beats now would say: nothing, if they only acknowledge or correct."""
        code = self._codes.get(beats or ())
        if code is None:
            return frozenset()
        if self._incoming.so_far == beats or self._repeats(now, beats):
            # A danger of our own must never be taken for the answer to one that no longer stands.
            return frozenset() if far_danger else code.roles & {Role.DANGER}
        return code.roles - {Role.CANCEL} if self._in_error else code.roles

    def _repeats(self, now: float, beats: Beats | None) -> bool:
        return self._heard is not None and self._heard.is_answered_by(beats, now)

    def note_sent(self, now: float, beats: Beats | None) -> None:
        # An operator who knows the code answers without waiting for the silence that ends it.
        if beats and self._incoming.so_far == beats:
            self._receive(now)
        self._sent = sent = self._message(beats, now)
        if self._heard and self._repeats(now, beats):
            self._heard.acknowledged = sent.acknowledged = sent.is_answer = True
        self._in_error = sent.code is None
        self._enter(Occasion.BELL_REPEATED if sent.acknowledged else Occasion.BELL_SENT, sent)

    def cut_off(self, now: float) -> None:
        self._incoming.spoil()
        self.tapped.spoil()
        if self.ringer.codes_waiting:
            self.ringer.abandon(now)

    def _message(self, beats: Beats | None, now: float) -> BellMessage:
        return BellMessage(beats, self._codes.get(beats or ()), now)

    @property
    def is_in_error(self) -> bool:
        return self._in_error

    @property
    def is_repeating(self) -> bool:
        return self._sent is not None and self._sent.is_answer and self.tapped.deadline == inf

    def shown(self, now: float) -> BellStatus:
        heard, is_hearing = self._heard, self._incoming.deadline != inf
        is_owed = heard and not heard.is_answer and self._repeats(now, heard.beats)
        return {
            "beats": self.gong.strokes,
            "beat": self._beat,
            "sending": bool(self.ringer.codes_waiting),
            "heard": _shown(self._heard),
            "sent": _shown(self._sent),
            "codes": dict(self._meanings),
            "owed": heard.spelt if heard and is_owed else None,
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
