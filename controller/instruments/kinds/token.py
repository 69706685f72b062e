"""Neale's ball token instrument. A long beat from the far end frees the handle."""

from collections.abc import Iterator

from controller.instruments.locked_handle import POSITIONS, LockedHandle
from controller.instruments.parts import LEVER, SM_KEY, Control, Dial, Indication, handle, plunger
from controller.instruments.steps import Step, give
from controller.instruments.terminals import Sign
from controller.instruments.token_record import TAKES_A_TOKEN, number_for
from controller.interlocking.events import Act
from controller.interlocking.state import TRAIN_GOING, Coming, Going
from controller.layout.model import Detectors, Role
from controller.messages import TokenStatus
from controller.records import Occasion

_PUT_IN = Step("put the token in")


class Neale(LockedHandle):
    title = "Neale's ball token"
    controls = (
        plunger("Plunger"),
        handle(*POSITIONS),
        Control("token", "Put the token in", "button", ("token_inserted",)),
        LEVER,
        SM_KEY,
    )
    cooperation = frozenset({"plunger"})
    holding = "Plunger"
    going_needs = Act.SIGNAL_OFF
    unlocking = "gives a long beat (`tap {me} CODE --hold`, or `hold {me} plunger`)"
    closing = "The token goes into one of the instruments first: `press {n} token` where it is."

    def _number(self) -> int | None:
        """That of the token which is out. Both ends work it out from the request number of its Line Clear."""
        end = self.at.end
        if stranded := self.token_record.stranded:
            return stranded.number
        is_in = self.token_record.is_in
        if is_in(end.going_request, ours=True) or is_in(end.coming_request, ours=False):
            return None
        if end.going in TAKES_A_TOKEN and self.handle == "going":
            return number_for(end.going_request)
        if end.coming is Coming.COMING or (
            end.coming is Coming.GRANTED and Sign.TOKEN_IN not in self.at.far_signs
        ):
            return number_for(end.coming_request)
        return None

    def signs(self) -> str:
        undrawn = self.by_hand and self.handle == "closed" and self.at.end.going is not Going.CLOSED
        return super().signs() + (Sign.TOKEN_IN if undrawn else "")

    def follow(self) -> None:
        record, going = self.token_record, self.at.end.going
        record.expect(by_hand=self.by_hand)
        is_undrawn = self.handle == "closed" and self.at.kept.handle_waits_at == "closed"
        super().follow()
        by_plain_verb = not self.by_hand and self.at.site.detectors is Detectors.NONE
        if is_undrawn and going in TRAIN_GOING and self.working and not by_plain_verb:
            self.at.do("suspend", reason="A train has entered the section without its token")
        elif record.is_waiting and self.handle == "going":  # a plain verb has turned the handle
            record.draw()

    def check_going(self) -> None:
        """The token is an authority, so it needs all that the signal does."""
        self.at.need(Act.SIGNAL_OFF)
        if self.at.recorded.going is not Going.HELD:
            raise self.at.refusal("database", "The Line Clear is not yet on disk.", "Try again in a moment.")
        if other := self.token_record.out:
            remedy = "It goes into one of the instruments first."
            raise self.at.refusal("token-out", f"Token {other.number} is out.", remedy)

    def turned(self, control: str, position: str) -> None:
        before = self.handle
        super().turned(control, position)
        if self.handle == "going" != before:
            self.token_record.draw()

    def pressed(self, buttons: frozenset[str], *, momentary: bool) -> None:
        if "token" not in buttons:
            return
        if stranded := self.token_record.stranded:
            self.take_in_stranded(stranded)
            return
        number, going = self._number(), self.at.end.going
        if number is None:
            raise self.at.refusal("no-token", "No token is out.", "Turning to Train Going To draws one.")
        act = (
            Act.PUSHED_BACK if going is Going.SENT else Act.CANCEL if going in TAKES_A_TOKEN else Act.ARRIVED
        )
        self.at.need(act)
        self.token_record.put_in()
        self.work(act, **({"reason": "Token put back unused"} if act is Act.CANCEL else {}))
        self.at.enter(Occasion.TOKEN_PUT_IN, token=number)

    def receiving(self) -> Iterator[Step]:
        if self.may_be_in:
            yield (_PUT_IN if self._number() else give("arrived")).once_in()
        elif (self.handle, self._due()) == ("coming", "closed") and self.has_to_ring(Role.OUT):
            yield self.ring(Role.OUT)
        yield from super().receiving()

    def sending(self) -> Iterator[Step]:
        if self.at.end.going is Going.CANCELLING and self.by_hand and self.has_to_ring(Role.CANCEL):
            yield self.ring(Role.CANCEL)
        elif Act.SIGNAL_OFF in self.at.due and self.may_signal and not self.at.site.has_starter:
            yield Step("hand the token to the driver, who may then go", Act.SIGNAL_OFF, is_wait=True)
        yield from super().sending()

    def to_cancel(self) -> Step:
        return _PUT_IN if self._number() else super().to_cancel()

    def to_take_back(self) -> list[Step]:
        return [_PUT_IN]

    def token(self) -> TokenStatus:
        if stranded := super().token():
            return stranded
        number = self._number()
        direction = "going" if self.at.end.going in TAKES_A_TOKEN else "coming"
        return {
            "out": number is not None,
            "number": number,
            "direction": direction if number else None,
            "stranded": False,
        }

    def indications(self) -> list[Indication]:
        positions = ("anticlockwise", "rest", "clockwise")
        swing = "anticlockwise" if self._number() else "clockwise"
        current = Sign.COOPERATING in self.at.far_signs + self.signs()
        return [
            Dial("galvanometer", "Galvanometer", positions, swing if current else "rest"),
            self.signal_lamp(),
        ]


INSTRUMENT = Neale
