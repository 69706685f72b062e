"""The Kyosan and Podanur push button instrument of a single line. It gives Line Clear by itself."""

from collections.abc import Iterator

from controller.instruments.instrument import Instrument
from controller.instruments.parts import (
    LEVER,
    SHUNT_KEY,
    SM_KEY,
    Buzzer,
    Counter,
    Indication,
    button,
    buzzer,
    lamp,
    plunger,
)
from controller.instruments.steps import Step, wait
from controller.instruments.terminals import Sign
from controller.interlocking.events import Act
from controller.interlocking.state import LINE_CLEAR_GIVEN, LINE_CLEAR_HELD, TRAIN_GOING, Coming, Going
from controller.messages import Refusal

_AGREEMENTS = {Coming.CANCEL_ASKED: "cancel", Coming.RETURN_ASKED: "pushed-back"}


class PushButton(Instrument):
    title = "Push button tokenless"
    controls = (
        plunger("Bell Code (BCB)"),
        button("tgt", "Train Going To (TGB)", together_with="plunger"),
        button("closed", "Line Closed (LCB)", together_with="plunger"),
        button("cancel", "Cancel", together_with="plunger"),
        LEVER,
        SM_KEY,
        SHUNT_KEY,
    )
    cooperation = frozenset({"plunger", "closed"})
    holding = "BCB + LCB"
    silencer = "Bell Code (BCB)"
    _offering_to_close = 0  # the request for which LCB was pressed, so that a stuck button agrees to no other

    def follow(self) -> None:
        end = self.at.end
        is_asked = end.coming is Coming.ASKED and self.at.has_room
        if is_asked and not self.at.level("lss_lever") and self.at.allows(Act.ACCEPT):
            self.at.do("accept")
        what = _AGREEMENTS.get(end.coming)
        both_press = self.cooperation <= self.held and Sign.COOPERATING in self.at.far_signs
        if (
            what
            and both_press
            and self._offering_to_close == end.coming_request
            and self.at.allows(Act(f"agree {what}"))
        ):
            self.at.do("agree", what=what)

    def pressed(self, buttons: frozenset[str], *, momentary: bool) -> None:
        if buttons == {"plunger"}:
            self.hush()
        elif buttons == {"plunger", "tgt"} and self.at.end.going is not Going.OFFERED:
            self.work("offer")
        elif buttons == {"plunger", "cancel"} and self.at.end.going is Going.SENT:
            self.work("pushed-back")
        elif buttons == {"plunger", "cancel"}:
            self.work("cancel", reason="Cancel button pressed")
        elif buttons == self.cooperation:
            self._close(momentary)

    def _close(self, momentary: bool) -> None:
        end = self.at.end
        if end.going is Going.CANCELLING and not self.release_is_over:
            raise self.at.refusal("time-release", "The time release is running.", "Wait for the Free lamp.")
        if end.going in (Going.CANCELLING, Going.RETURNED):
            self.need_key()
            if momentary:
                raise self.at.refusal(
                    "co-operation",
                    "Both ends must be pressing Line Closed at once.",
                    "`hold {n} plunger closed` until {far} has pressed too.",
                )
        elif end.coming not in _AGREEMENTS:
            self.need_key()
            self.work("arrived")
        elif momentary or Sign.BY_HAND not in self.at.far_signs:
            self.need_cooperation("holds Line Closed and Bell Code (`hold {me} plunger closed`)")
            self.work("agree", what=_AGREEMENTS[end.coming])
        else:
            self._offering_to_close = end.coming_request

    def turned(self, control: str, position: str) -> None:
        end = self.at.end
        locked = (
            end.going in LINE_CLEAR_HELD or end.coming in LINE_CLEAR_GIVEN
        ) and not end.forms.order_issued
        if (control, position) == ("shunt-key", "out") and locked:
            raise self.at.refusal(
                "shunt-key",
                "The shunt key comes out only at Line Closed, or behind a train that has left.",
                "Close the line first.",
            )
        super().turned(control, position)

    def signs(self) -> str:
        return super().signs() + (Sign.SIGNALS_OFF if self.at.level("lss_lever") else "")

    def _lever_is_reversed(self) -> list[Refusal]:
        reason = "The Last Stop Signal lever is reversed, so the instrument does not answer."
        return self.at.refusal("lever", reason, "`turn {n} lever normal`.").refusals

    def withholding(self, act: Act) -> list[Refusal]:
        is_locked = act is Act.ACCEPT and self.at.level("lss_lever")
        return super().withholding(act) + (self._lever_is_reversed() if is_locked else [])

    def far_withholding(self) -> list[Refusal]:
        return self._lever_is_reversed() if Sign.SIGNALS_OFF in self.at.far_signs else []

    @property
    def wants_holding(self) -> bool:
        end = self.at.end
        if end.coming in _AGREEMENTS:
            return self.is_holding and self._offering_to_close == end.coming_request
        return self.awaits_agreement and (self.release_is_over or end.going is Going.RETURNED)

    def receiving(self) -> Iterator[Step]:
        if Act.ACCEPT in self.at.due:
            yield self.answering("instrument")
        elif self.may_be_in:
            yield Step("press Line Closed (LCB)").once_in()
        elif act := self.agreement_due:
            yield self.with_far("press Line Closed (LCB)", act)

    def sending(self) -> Iterator[Step]:
        if self.at.end.going is Going.CANCELLING and not self.release_is_over:
            yield wait("for the Free lamp")

    def to_offer(self) -> Step:
        return Step("press Train Going To (TGB)")

    def to_cancel(self) -> Step:
        return Step("press Cancel")

    def to_take_back(self) -> list[Step]:
        return [self.to_cancel()]

    def buzzers(self) -> list[Buzzer]:
        return [
            buzzer("entry", "Train entered", self.entry_is_news()[1], intermittent=True),
            *super().buzzers(),
        ]

    def indications(self) -> list[Indication]:
        end = self.at.end
        going = self.working and (end.going in LINE_CLEAR_HELD or end.going in TRAIN_GOING)
        return [
            lamp("closed", "Line Closed", "white", self.closed),
            lamp("going", "Train Going To", "green", going),
            lamp("coming", "Train Coming From", "green", self.working and end.coming in LINE_CLEAR_GIVEN),
            self.train_on_line_lamp(),
            lamp("free", "Free", "green", self.release_is_over or end.going is Going.RETURNED),
            lamp("snr", "Signals normal", "white", self.signals_normal),
            self.signal_lamp(),
            Counter("cancel", "Cancel", self.at.counter("cancel") + self.at.counter("push-back")),
        ]


INSTRUMENT = PushButton
