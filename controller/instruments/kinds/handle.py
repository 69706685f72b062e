"""The Daido tokenless instrument of a single line. The far end frees the handle by holding PB1 and PB2."""

from collections.abc import Iterator

from controller.instruments.locked_handle import POSITIONS, LockedHandle
from controller.instruments.parts import (
    LEVER,
    SHUNT_KEY,
    SM_KEY,
    Buzzer,
    Counter,
    Dial,
    Indication,
    button,
    buzzer,
    handle,
    lamp,
    plunger,
    switch,
)
from controller.instruments.steps import Step, wait
from controller.instruments.terminals import Sign
from controller.interlocking.events import Act
from controller.interlocking.state import Coming, Going
from controller.layout.model import Detectors, Role


class Daido(LockedHandle):
    title = "Daido handle type tokenless"
    controls = (
        plunger("PB1"),
        button("pb2", "PB2", together_with="plunger"),
        handle(*POSITIONS),
        switch("s1", "S1: cancel"),
        switch("s2", "S2: receive back"),
        LEVER,
        SM_KEY,
        SHUNT_KEY,
    )
    cooperation = frozenset({"plunger", "pb2"})
    holding = "PB1 + PB2"
    silencer = "PB1"
    unlocking = "holds PB1 and PB2 (`hold {me} plunger pb2`)"
    closing = "The receiver taps Train Out Of Section once the train is in. The sender has S1 and S2."
    _receiving_back = 0  # the request of the train for which S2 was reversed

    def pressed(self, buttons: frozenset[str], *, momentary: bool) -> None:
        if "plunger" in buttons:
            self.hush()
        if buttons == self.cooperation:
            self.need_key()

    def bell_struck(self) -> None:
        if self.at.end.going is Going.SENT:
            self.hush()

    def check_normal(self) -> None:
        for name in ("s1", "s2"):
            if self.at.level(f"{name}_reversed"):
                raise self.at.refusal(
                    "switch", f"{name.upper()} is reversed.", f"`turn {{n}} {name} normal`."
                )

    def rang(self, roles: frozenset[Role]) -> None:
        if Role.OUT in roles and self.at.end.coming is Coming.COMING:
            self.work("arrived")
        elif Role.OUT in roles and self.at.end.going is Going.SENT and self._is_receiving_back():
            self.work("pushed-back")
        else:
            super().rang(roles)

    def _is_receiving_back(self) -> bool:
        return self._receiving_back == self.at.end.going_request

    def _is_proved_back(self) -> bool:
        """Without detectors only the bell code says so, or a slip of S2 could not be undone."""
        return self.at.site.detectors is not Detectors.NONE and self.at.allows(Act.PUSHED_BACK)

    def turned(self, control: str, position: str) -> None:
        end = self.at.end
        if (control, position) == ("s1", "reversed"):
            self.work("cancel", reason="S1 reversed")
        elif (control, position) == ("s2", "reversed"):
            if end.going is not Going.SENT:
                raise self.at.refusal(
                    "BWM 5.3",
                    "No train of ours is in the section.",
                    "S1 cancels a Line Clear that is unused.",
                )
            self._receiving_back = end.going_request
            self.at.count("s2")
        elif control == "s2" and self._is_receiving_back() and self._is_proved_back():
            self.work("pushed-back")
        elif (
            (control, position) == ("shunt-key", "out")
            and self.handle != "closed"
            and not end.forms.order_issued
        ):
            raise self.at.refusal(
                "shunt-key", "The shunt key comes out only at Line Closed.", "Close the line first."
            )
        else:
            super().turned(control, position)

    @property
    def _is_timing(self) -> bool:
        return self.at.end.going is Going.CANCELLING and not self.release_is_over

    @property
    def wants_holding(self) -> bool:
        return super().wants_holding and not self._is_timing

    @property
    def is_ready_to_offer(self) -> bool:
        return super().is_ready_to_offer and not (
            self.at.level("s1_reversed") or self.at.level("s2_reversed")
        )

    def restoring(self) -> Iterator[Step]:
        yield from super().restoring()
        if self.at.level("s1_reversed") and not self._is_timing:
            yield Step("put S1 back")
        is_awaited = self.at.end.going is Going.SENT and not self.at.allows(Act.PUSHED_BACK)
        if self.at.level("s2_reversed") and not is_awaited:
            yield Step("put S2 back")

    def receiving(self) -> Iterator[Step]:
        if self.may_be_in:
            yield self.ring(Role.OUT).once_in()
        yield from super().receiving()

    def sending(self) -> Iterator[Step]:
        if self._is_timing:
            yield wait("until the time release shows Free")
        elif self.at.end.going is Going.CANCELLING and self.by_hand and self.has_to_ring(Role.CANCEL):
            yield self.ring(Role.CANCEL)
        yield from super().sending()

    def to_cancel(self) -> Step:
        return Step("reverse S1")

    def to_take_back(self) -> list[Step]:
        is_reversed = self.at.level("s2_reversed")
        steps = [Step("reverse S2")] * (not is_reversed) + [Step("put S2 back")]
        if self._is_proved_back():
            return steps
        is_restored = self._is_receiving_back() and not is_reversed
        return [*([] if is_restored else steps), self.ring(Role.OUT)]

    def buzzers(self) -> list[Buzzer]:
        going, coming = self.entry_is_news()
        return [buzzer("entry", "Train entered", going or coming, intermittent=coming), *super().buzzers()]

    def indications(self) -> list[Indication]:
        current = Sign.COOPERATING in self.at.far_signs + self.signs()
        return [
            Dial("galvanometer", "Galvanometer", ("rest", "current"), "current" if current else "rest"),
            Dial(
                "time-release",
                "Time release",
                ("locked", "free"),
                "free" if self.release_is_over else "locked",
            ),
            self.train_on_line_lamp(),
            lamp("snr", "Signals normal", "white", self.signals_normal),
            self.signal_lamp(),
            Counter("s1", "S1", self.at.counter("cancel")),
            Counter("s2", "S2", self.at.counter("s2")),
        ]


INSTRUMENT = Daido
