"""Neale's ball token instrument. A long beat from the far end frees the handle."""

from controller.instruments.locked_handle import POSITIONS, LockedHandle
from controller.instruments.parts import LEVER, SM_KEY, Control, Dial, Indication, handle, plunger
from controller.instruments.terminals import Cue
from controller.interlocking.state import Coming, Going

TOKENS = 36
_DRAWN = (Going.HELD, Going.CLEARING, Going.SIGNALLED, Going.SENT)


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
    unlocking = "gives a long beat (`tap {me} CODE --hold`, or `hold {me} plunger`)"
    closing = "The token goes into one of the instruments first: `press {n} token` where it is."

    def _number(self) -> int | None:
        """That of the token which is out. Both ends work it out from the ticket of its Line Clear."""
        end = self.at.end
        if end.going in _DRAWN and self.handle == "going":
            return end.going_ticket % TOKENS + 1
        if end.coming is Coming.COMING or (
            end.coming is Coming.GRANTED and Cue.TOKEN_IN not in self.at.far_cues
        ):
            return end.coming_ticket % TOKENS + 1
        return None

    def cues(self) -> str:
        undrawn = self.by_hand and self.handle == "closed" and self.at.end.going is not Going.CLOSED
        return super().cues() + (Cue.TOKEN_IN if undrawn else "")

    def turned(self, control: str, position: str) -> None:
        before = self._number()
        super().turned(control, position)
        if control == "handle" and position == "going" and before is None and (number := self._number()):
            self.at.enter("token drawn", token=number)

    def pressed(self, buttons: frozenset[str], *, momentary: bool) -> None:
        if "token" not in buttons:
            return
        number, going = self._number(), self.at.end.going
        if number is None:
            raise self.at.refusal("no-token", "No token is out.", "Turning to Train Going To draws one.")
        if going is Going.SENT:
            self.work("pushed-back")
        elif going in _DRAWN:
            self.work("cancel", reason="Token put back unused")
        else:
            self.work("arrived")
        self.at.enter("token put in", token=number)

    def token(self) -> dict[str, object]:
        number = self._number()
        direction = "going" if self.at.end.going in _DRAWN else "coming"
        return {"out": number is not None, "number": number, "direction": number and direction}

    def indications(self) -> list[Indication]:
        positions = ("anticlockwise", "rest", "clockwise")
        swing = "anticlockwise" if self._number() else "clockwise"
        current = Cue.COOPERATING in self.at.far_cues + self.cues()
        return [
            Dial("galvanometer", "Galvanometer", positions, swing if current else "rest"),
            self.signal_lamp(),
        ]


INSTRUMENT = Neale
