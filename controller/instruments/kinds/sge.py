"""The SGE lock and block instrument of a double line. The receiver's handle drives a dial at each end."""

from collections.abc import Iterator

from controller.instruments.instrument import Instrument
from controller.instruments.parts import LEVER, SM_KEY, Dial, Indication, handle, plunger
from controller.instruments.steps import Step
from controller.interlocking.events import Act
from controller.interlocking.outputs import Shown, awaiting_consent
from controller.interlocking.state import LINE_CLEAR_HELD, Coming, Going, RequestKind
from controller.layout.model import Role

POSITIONS = ("train-on-line", "closed", "line-clear")
_NEEDLE = {
    Shown.LINE_CLEAR: "line-clear",
    Shown.CANCELLING: "line-clear",
    Shown.TRAIN_ON_LINE: "train-on-line",
    Shown.BLOCKED: "train-on-line",
    Shown.SUSPENDED: "train-on-line",
}


class Sge(Instrument):
    title = "SGE lock and block"
    controls = (plunger("Bell plunger"), handle(*POSITIONS, together_with="plunger"), LEVER, SM_KEY)
    holding = "Bell plunger"

    def _needle(self, line: Shown) -> str:
        position = _NEEDLE.get(line, "closed")
        endangered = self.at.end.restrictions.danger or self.at.end.restrictions.far_danger
        return "train-on-line" if position == "line-clear" and endangered else position

    def _due(self) -> str:
        end = self.at.end
        if end.asks[RequestKind.BLOCK_BACK].request:
            return "train-on-line"
        return (
            "closed" if end.coming is Coming.CANCEL_AGREED and self.working else self._needle(self.lines[1])
        )

    def follow(self) -> None:
        due = self._due()
        # The dials go to Train On Line by themselves, but the handle waits for the hand that gave Line Clear.
        if not (self.by_hand and self.working and (self.handle, due) == ("line-clear", "train-on-line")):
            self.handle = due

    def rang(self, roles: frozenset[Role]) -> None:
        going = self.at.end.going
        if Role.OFFER in roles and going is not Going.OFFERED:
            self.work("offer")
        elif Role.CANCEL in roles and going in LINE_CLEAR_HELD - {Going.CANCELLING}:
            self.work("cancel", reason="Cancelled on the bell")
        else:
            super().rang(roles)

    def turned(self, control: str, position: str) -> None:
        if control != "handle":
            super().turned(control, position)
        elif position != self.handle:
            if "plunger" not in self.held:
                raise self.at.refusal(
                    "plunger",
                    "The handle turns only while the plunger is held in.",
                    "Hold the last beat (`tap {n} CODE --hold`), or `hold {n} plunger`.",
                )
            if position == "line-clear":
                self.work("accept")
            elif position == "closed":
                self._close()
            elif position != self._due():
                self._protect()
            self.handle = position

    def _close(self) -> None:
        end = self.at.end
        if end.coming in (Coming.GRANTED, Coming.CANCEL_ASKED):
            self.work("agree", what="cancel")
        elif self.working and (end.asks[RequestKind.BLOCK_BACK].request or self.lines[1] is Shown.BLOCKED):
            self.work("unblock")
        else:
            self.work("arrived")

    def _protect(self) -> None:
        if self.handle == "line-clear":
            self.work("danger", reason="Handle turned from Line Clear to Train On Line")
        elif Act.AGREE_BLOCK_FORWARD in awaiting_consent(self.at.end):
            self.work("agree", what="block-forward")
        else:
            self.work("block-back")

    def _turn_due(self) -> Step | None:
        due = self.at.due
        if Act.ACCEPT in due:
            return Step("turn the handle to Line Clear", Act.ACCEPT)
        if Act.AGREE_CANCEL in due:
            return Step("turn the handle to Line Closed", Act.AGREE_CANCEL)
        if Act.ARRIVED in due and self.handle == "line-clear":
            return Step("turn the handle to Train On Line")
        if self.may_be_in and not self.has_to_ring(Role.OUT):
            return Step("turn the handle to Line Closed", Act.ARRIVED)
        return None

    @property
    def wants_holding(self) -> bool:
        turn = self._turn_due()
        return turn is not None and (turn.needs is None or self.at.allows(turn.needs))

    def receiving(self) -> Iterator[Step]:
        if turn := self._turn_due():
            yield turn if self.is_holding else turn._replace(text=f"hold {self.holding}, then {turn.text}")
        elif self.may_be_in:
            yield self.ring(Role.OUT).once_in()

    def sending(self) -> Iterator[Step]:
        return self.ringing_away()

    def to_offer(self) -> Step:
        return self.ring(Role.OFFER)

    def to_cancel(self) -> Step:
        return self.ring(Role.CANCEL)

    def indications(self) -> list[Indication]:
        going, coming = self.lines
        return [
            Dial("going", "Train Going To", POSITIONS, self._needle(going)),
            Dial("coming", "Train Coming From", POSITIONS, self._needle(coming)),
            self.signal_lamp(),
        ]


INSTRUMENT = Sge
