"""The block panel with an axle counter. It gives Line Clear, and closes the line, by itself."""

from collections.abc import Iterator
from math import inf

from controller.instruments.instrument import Instrument
from controller.instruments.parts import (
    LEVER,
    SHUNT_KEY,
    SM_KEY,
    Buzzer,
    Control,
    Counter,
    Indication,
    Lamp,
    button,
    buzzer,
    lamp,
    plunger,
)
from controller.instruments.steps import Step, wait
from controller.instruments.terminals import Sign, Terminals
from controller.interlocking.events import Act
from controller.interlocking.outputs import Shown
from controller.interlocking.state import ArrivalProof, Coming, Going
from controller.layout.model import Detectors
from controller.records import Occasion


class BlockPanel(Instrument):
    title = "Block panel with axle counter"
    cooperation = frozenset({"cooperate"})
    holding = "Co-operation"
    silencer = "Acknowledge"

    def __init__(self, terminals: Terminals) -> None:
        super().__init__(terminals)
        self.controls = (
            plunger("Bell"),
            button("tgt", "Train Going To", together_with="plunger"),
            button("cancel", "Cancel", together_with="plunger"),
            button("cooperate", "Co-operation"),
            button("acknowledge", "Acknowledge"),
            button("reset", "Reset"),
            Control("reset-key", "Reset key", "switch", ("reset_key_turned",), ("normal", "turned")),
            LEVER,
            SM_KEY,
            SHUNT_KEY if terminals.site.single else SHUNT_KEY._replace(label="Line Clear Blocking key"),
        )
        self._pushed_back = 0  # the request of a push-back that is agreed to once its time has run

    @property
    def _counts_axles(self) -> bool:
        """Only a counter shows that a train is complete. Without one, the operator must."""
        return self.at.site.detectors is not Detectors.NONE and self.at.level("section_clear") is not None

    def follow(self) -> None:
        at, end = self.at, self.at.end
        if end.coming is Coming.ASKED and at.has_room and at.allows(Act.ACCEPT):
            at.do("accept")
        elif end.coming is Coming.COMING:
            proving = self._counts_axles and end.tracks.proof is ArrivalProof.PROVED
            if proving and end.contacts.shunt_key_in and at.allows(Act.ARRIVED):
                at.do("arrived")
        if end.coming is not Coming.RETURN_ASKED or self._pushed_back != end.coming_request:
            self._pushed_back, self.deadline = 0, inf
        elif self.deadline == inf or at.now >= self.deadline:
            self.deadline = inf
            if at.allows(Act.AGREE_PUSHED_BACK):
                at.do("agree", what="pushed-back")

    def pressed(self, buttons: frozenset[str], *, momentary: bool) -> None:
        if buttons == {"acknowledge"}:
            self.hush()
        elif buttons == {"plunger", "tgt"} and self.at.end.going is not Going.OFFERED:
            self.work("offer")
        elif buttons == {"plunger", "cancel"}:
            self._cancel()
        elif buttons == self.cooperation:
            self._cooperate()
        elif buttons == {"reset"}:
            if not self.at.level("reset_key_turned"):
                raise self.at.refusal(
                    "reset-key", "The reset key is not turned.", "`turn {n} reset-key turned`."
                )
            self.work("reset", reason="Axle counter reset")

    def _cooperate(self) -> None:
        going = self.at.end.going
        if not self.working:
            self.work("agree", what="reset")
        elif going is Going.SENT:
            self.work("pushed-back")
        elif going not in (Going.CANCELLING, Going.RETURNED):
            self.work("cancel", reason="Cancel co-operation given")

    def _cancel(self) -> None:
        end = self.at.end
        if end.coming in (Coming.CANCEL_ASKED, Coming.RETURN_ASKED):
            self.need_cooperation("holds Co-operation (`hold {me} cooperate`)")
        if end.coming is not Coming.RETURN_ASKED:
            self.work("agree", what="cancel")
        elif not self.at.allows(Act.AGREE_PUSHED_BACK):
            self.work("agree", what="pushed-back")  # for its refusals
        elif self._pushed_back:
            return
        else:
            self._pushed_back, self.deadline = end.coming_request, self.at.now + self.at.time_release
            self.at.enter(Occasion.PUSH_BACK_TIMER_STARTED)
        self.at.count("cancel button")

    def turned(self, control: str, position: str) -> None:
        if (control, position) == ("reset-key", "turned") and self.working:
            self.work("suspend", reason="Reset key turned")
        super().turned(control, position)

    def signs(self) -> str:
        return super().signs() + ("" if self.signals_normal else Sign.SIGNALS_OFF)

    @property
    def wants_holding(self) -> bool:
        return self.awaits_agreement

    def restoring(self) -> Iterator[Step]:
        yield from super().restoring()
        if self.working and self.at.level("reset_key_turned"):
            yield Step("put the Reset key back")

    def receiving(self) -> Iterator[Step]:
        if Act.ACCEPT in self.at.due:
            yield self.answering("panel")
        elif self._pushed_back:
            yield wait("while the Cancel lamp flashes")
        elif act := self.agreement_due:
            yield self.with_far("press Cancel", act)
        elif not self._counts_axles:
            yield from super().receiving()
        elif self.may_be_in and not self.at.end.contacts.shunt_key_in:
            key = "Shunt key" if self.at.site.single else "Line Clear Blocking key"
            yield Step(f"put the {key} in, so that the line can close")
        elif self.may_be_in:
            yield wait("for the line to close", Act.ARRIVED)

    def to_offer(self) -> Step:
        return Step("press Train Going To")

    def to_cancel(self) -> Step:
        return Step(f"hold {self.holding}")

    def to_take_back(self) -> list[Step]:
        return [self.to_cancel()]

    def buzzers(self) -> list[Buzzer]:
        return [buzzer("entry", "Train entered", any(self.entry_is_news()))]

    def indications(self) -> list[Indication]:
        end = self.at.end
        going, coming = self.lines
        is_in = end.tracks.proof is ArrivalProof.PROVED and self.at.level("section_clear") is True
        # An end with no counter wired reads clear, so the lamp also goes by the train that it knows of.
        is_out = end.coming is Coming.COMING or (self.at.site.single and end.going is Going.SENT)
        free = is_in if is_out else end.contacts.section_clear is True
        cancelling = end.coming is Coming.CANCEL_AGREED or self._pushed_back or end.going is Going.CANCELLING
        line = "Line" if self.at.site.single else "Coming Line"  # each end counts the axles that come to it
        return [
            lamp("closed", "Line Closed", "yellow", self.closed),
            _arrow("going", "Train Going To", going, end.going is Going.RETURNED),
            _arrow("coming", "Train Coming From", coming, is_in or end.coming is Coming.RETURN_ASKED),
            lamp("free", f"{line} Free", "green", free),
            lamp("occupied", f"{line} Occupied", "red", not free),
            lamp("cancel", "Cancel", "yellow", False, flashing=cancelling),
            lamp("cooperation", "Co-operation", "yellow", Sign.COOPERATING in self.at.far_signs),
            lamp("snk", "Signals normal", "yellow", self.signals_normal),
            lamp(
                "snoek",
                "Far signals normal",
                "yellow",
                end.peer and Sign.SIGNALS_OFF not in self.at.far_signs,
            ),
            lamp("link-fail", "Link Fail", "red", end.peer is None),
            self.signal_lamp(),
            Counter("cancel", "Cancel", self.at.counter("cancel button")),
            Counter("reset", "Reset", self.at.counter("reset")),
        ]


def _arrow(name: str, label: str, line: Shown, is_empty_again: bool) -> Lamp:
    if line is Shown.TRAIN_ON_LINE and not is_empty_again:
        return lamp(name, f"{label}: Train On Line", "red", True)
    closing = line in (Shown.TRAIN_ON_LINE, Shown.CANCELLING)
    return lamp(name, label, "green", line is Shown.LINE_CLEAR, flashing=closing)


INSTRUMENT = BlockPanel
