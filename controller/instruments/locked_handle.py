"""The single line handle that only the far end can unlock, as on the Daido and on Neale's instrument.

The interlocking closes both ends in one step, where these instruments take two. So a handle that is being
worked may wait behind the state for its turn. It is never ahead of it. A handle that waits is stored, so
that neither a restart nor a suspension turns it to Train Going To.
"""

from collections.abc import Iterator
from typing import ClassVar

from controller.instruments.instrument import Instrument
from controller.instruments.steps import Step
from controller.instruments.terminals import Sign, Terminals
from controller.interlocking.events import Act
from controller.interlocking.state import LINE_CLEAR_HELD, TRAIN_GOING, Coming, Going
from controller.layout.model import Role

POSITIONS = ("going", "closed", "coming")
_AT_COMING = (Coming.GRANTED, Coming.CANCEL_ASKED, Coming.COMING, Coming.RETURN_ASKED)
_AGREEMENTS = {Coming.CANCEL_ASKED: "cancel", Coming.RETURN_ASKED: "pushed-back"}


class LockedHandle(Instrument):
    unlocking: ClassVar[str]  # what the far end does to free the handle
    closing: ClassVar[str]  # how a line that is in use gets closed
    going_needs: ClassVar[Act | None] = None

    def __init__(self, terminals: Terminals) -> None:
        super().__init__(terminals)
        self.handle = terminals.kept.handle_waits_at or self._due()

    @property
    def handle_is_locked(self) -> bool:
        return self.at.end.peer is None

    def _due(self) -> str:
        end = self.at.end
        if end.going in LINE_CLEAR_HELD or end.going in TRAIN_GOING:
            return "going"
        return "coming" if end.coming in _AT_COMING else "closed"

    def follow(self) -> None:
        due = self._due()
        if not self._waits(due):
            self.handle = due
        self.at.kept.handle_waits_at = None if self.handle == due else self.handle

    def _waits(self, due: str) -> bool:
        end = self.at.end
        if due == "closed":
            is_idle = end.going is Going.CLOSED and end.coming is not Coming.ASKED
            return is_idle and self.by_hand and self.working
        is_unused = end.going in (Going.HELD, Going.CANCELLING) and self.handle == "closed"
        return is_unused and (self.by_hand or self.at.kept.handle_waits_at == "closed")

    @property
    def _is_behind(self) -> bool:
        return self.handle != self._due() and self.at.end.going is not Going.CANCELLING and self.working

    def signs(self) -> str:
        return super().signs() + (Sign.HANDLE_WAITS if self._is_behind else "")

    @property
    def wants_holding(self) -> bool:
        end = self.at.end
        is_asking = end.going is Going.OFFERED or self.awaits_agreement
        return self.working and end.peer is not None and (is_asking or Sign.HANDLE_WAITS in self.at.far_signs)

    @property
    def may_signal(self) -> bool:
        return self.handle == "going"

    @property
    def is_ready_to_offer(self) -> bool:
        return self.handle == "closed"

    def to_offer(self) -> Step:
        return self.ring(Role.OFFER)

    def receiving(self) -> Iterator[Step]:
        if Act.ACCEPT in self.at.due:
            yield self.with_far("turn the handle to Train Coming From", Act.ACCEPT)
        elif act := self.agreement_due:
            yield self.with_far("turn the handle to Line Closed", act)
        elif self._is_behind and self._due() == "closed":
            yield self.with_far("turn the handle to Line Closed")

    def sending(self) -> Iterator[Step]:
        if self._is_behind and self._due() == "going":
            yield self.with_far("turn the handle to Train Going To", self.going_needs)
        yield from self.ringing_away()

    def rang(self, roles: frozenset[Role]) -> None:
        if Role.OFFER not in roles:
            super().rang(roles)
        elif self.handle != "closed" and self._due() == "closed":
            raise self.at.refusal(
                "handle", "The handle is not back at Line Closed.", "`turn {n} handle closed`."
            )
        elif self.at.end.going is not Going.OFFERED:  # an unanswered code is rung again
            self.check_normal()
            self.work("offer")

    def check_normal(self) -> None:
        """Raises Refused if some other control forbids a new Line Clear."""

    def check_going(self) -> None:
        """Raises Refused if the handle may not go to Train Going To, although Line Clear was given."""
        if not self.working:
            raise self.at.refusal("suspended", "The section is suspended.", "`why {n}` has the way back.")

    def turned(self, control: str, position: str) -> None:
        if (control, position, self.handle, self._due()) == ("lever", "reversed", "closed", "going"):
            raise self.at.refusal(
                "handle",
                "The lever is locked until the handle is at Train Going To.",
                "`turn {n} handle going`.",
            )
        if control != "handle":
            super().turned(control, position)
        elif position != self.handle:
            self._turn_handle(position)

    def _turn_handle(self, position: str) -> None:
        coming = self.at.end.coming
        self.need_key()
        if position == "coming":
            self.check_normal()
            self.need_cooperation(self.unlocking)
            self.work("accept")
        elif position == "closed" and coming in _AGREEMENTS:
            self.need_cooperation(self.unlocking)
            self.work("agree", what=_AGREEMENTS[coming])
        elif position == self._due() and self.at.end.going is not Going.CANCELLING:
            self.need_cooperation(self.unlocking)
            if position == "going":
                self.check_going()
        elif position == "going":
            raise self.at.refusal(
                "GR 8.01(1)(a)",
                "No Line Clear is held from {far}.",
                "Tap Is Line Clear; {far} turns to Train Coming From first.",
            )
        elif self.at.end.going is Going.CANCELLING:
            raise self.at.refusal(
                "BWM 5.4(a)",
                "The cancellation is not complete.",
                "The time release must run out, and {far} must turn to Line Closed first.",
            )
        else:
            raise self.at.refusal("handle", "The handle is locked while the line is in use.", self.closing)
        self.handle = position
