"""What every instrument shares. Each kind overrides the part in which it differs."""

from collections.abc import Iterator
from math import inf
from typing import ClassVar

from controller.instruments import steps
from controller.instruments.parts import Buzzer, Control, Indication, Lamp, buzzer, lamp
from controller.instruments.steps import LEVER_BACK, LEVER_OFF, Step, give
from controller.instruments.terminals import Sign, Terminals
from controller.instruments.token_record import Token, TokenRecord
from controller.interlocking.events import Act
from controller.interlocking.outputs import Shown, lines
from controller.interlocking.state import (
    LINE_CLEAR_HELD,
    RELEASE_STANDS,
    TRAIN_COMING,
    TRAIN_GOING,
    WORKING,
    ArrivalProof,
    Coming,
    Going,
)
from controller.layout.model import Detectors, Role
from controller.messages import Refusal, TokenStatus
from controller.records import Occasion

SIGNAL_WANTED = (Going.CLEARING, Going.SIGNALLED)
IDLE = (Shown.CLOSED, Shown.OFFERED)


class Instrument:
    """What every block instrument shares. Each kind adds its controls, its indications and its own locks."""

    title: ClassVar[str]
    controls: tuple[Control, ...]
    # The buttons that, held together, co-operate with the far end.
    cooperation: ClassVar[frozenset[str]] = frozenset()
    holding: ClassVar[str] = ""  # what an operator calls the buttons that are kept down
    silencer: ClassVar[str] = ""  # the button that stops the entry buzzer

    def __init__(self, terminals: Terminals) -> None:
        self.at = terminals
        self.held: frozenset[str] = frozenset()
        self.handle = "closed"
        self.token_record = TokenRecord(terminals)
        self.deadline = inf  # when `follow` is next needed, if nothing changes
        self._hushed = (0, 0)
        self._to_ring_out = self._rung_out = 0  # request numbers
        self._last_going = self._last_coming = (
            0  # request numbers, which here outlast the closing of the line
        )
        self._rung_for: dict[Role, int] = {}

    @property
    def by_hand(self) -> bool:
        """The last move here was made with the controls. Stored, or a restart would pass for co-operation."""
        return bool(self.at.kept.by_hand)

    @by_hand.setter
    def by_hand(self, by_hand: bool) -> None:
        self.at.kept.by_hand = by_hand

    @property
    def handle_is_locked(self) -> bool:
        """Whether the instrument itself keeps `handle_free` down."""
        return False

    def take_in_stranded(self, token: Token) -> None:
        self.need_key()
        self.at.need_record()
        self.token_record.put_in()
        self.at.enter_in_red(Occasion.TOKEN_PUT_IN, token=token.number)

    def pressed(self, buttons: frozenset[str], *, momentary: bool) -> None:
        """`buttons` is all that are down, now that one more is."""

    def turned(self, control: str, position: str) -> None:
        """Raises Refused if the control is locked."""
        if control == "lever" and position == "reversed":
            self.at.do("signal-off")
        elif control == "lever" and self.at.end.going in SIGNAL_WANTED:
            self.at.do("signal-on")
        elif control == "home-lever":
            self.at.do("home-off" if position == "reversed" else "home-on")

    def watch(self) -> None:
        """Called after every change."""
        end = self.at.end
        self._last_going = end.going_request or self._last_going
        self._last_coming = end.coming_request or self._last_coming
        if not self.obstructing:
            self._to_ring_out = 0
        elif end.coming in TRAIN_COMING or end.going is Going.RETURNED:
            self._to_ring_out = end.coming_request if end.coming in TRAIN_COMING else end.going_request
        self.token_record.follow()
        self.follow()

    def tapped(self, roles: frozenset[Role]) -> None:
        """A clear code has been tapped here, and not as an acknowledgement."""
        if roles >= {Role.OUT, Role.REMOVED}:
            # One code has both meanings. Ringing a train out must not lift a danger by the way.
            end = self.at.end
            not_rung_out = self._to_ring_out not in (0, self._rung_out)
            train_is_due = (
                end.coming in TRAIN_COMING or end.tracks.proof is ArrivalProof.PROVED or not_rung_out
            )
            roles = frozenset({Role.REMOVED if self.obstructing and not train_is_due else Role.OUT})
            self.rang(roles)
            self._rung_out = self._to_ring_out
        else:
            self.rang(roles)
        self._rung_for |= {role: self._request_for(role) for role in roles}

    def _request_for(self, role: Role) -> int:
        return self._last_coming if role is Role.OUT else self._last_going

    def rang(self, roles: frozenset[Role]) -> None:
        """Does what the code means on this instrument."""
        end = self.at.end
        if Role.DANGER in roles:
            verb = "refuse" if end.coming is Coming.ASKED and self.working else "danger"
            self.at.do(verb, reason="Obstruction Danger rung on the bell")
        elif Role.REMOVED in roles:
            self.at.do("danger-removed")
        elif Role.CANCEL in roles and end.going is Going.OFFERED:
            self.at.do("cancel", reason="Cancelled on the bell")
        elif (
            Role.ENTERING in roles
            and self.at.site.detectors is Detectors.NONE
            and end.going in LINE_CLEAR_HELD
        ):
            self.at.do("departed")

    def bell_struck(self) -> None:
        """A beat has come from the far end."""

    def follow(self) -> None:
        """Takes any automatic step, and brings a handle into line."""

    def steps(self) -> Iterator[Step]:
        """All that is due while the section is in use, most pressing first."""
        yield from self.restoring()
        yield from self.receiving()
        if Act.CANCEL not in self.at.due:
            yield from self.sending()
        if self.wants_holding and not self.is_holding:
            yield Step(f"hold {self.holding}")
        if Act.SIGNAL_OFF in self.at.due and self.may_signal and self.at.site.has_starter:
            yield LEVER_OFF
        for each in self.buzzers():
            if each.sound != "off" and each.name == "arrival":
                yield Step("put the Home signal back to ON, which stops the buzzer")
            elif each.sound != "off" and self.silencer:
                yield Step(f"press {self.silencer}, which stops the buzzer")

    def restoring(self) -> Iterator[Step]:
        """For controls that have been left where they are no longer wanted."""
        if self.held and not (self.working and self.wants_holding):
            labels = " + ".join(each.label for each in self.controls if each.name in self.held)
            yield Step(f"let go of {self.holding if self.is_holding else labels}")
        if self.at.level("lss_lever") and self.at.end.going not in SIGNAL_WANTED:
            yield LEVER_BACK

    def receiving(self) -> Iterator[Step]:
        if Act.ACCEPT in self.at.due:
            yield give("accept", Act.ACCEPT)
        elif self.may_be_in:
            yield give("arrived").once_in()

    def answering(self, what: str) -> Step:
        """For an instrument that gives Line Clear by itself."""
        if self.at.has_room:
            return steps.wait(f"for the {what} to answer", Act.ACCEPT)
        step = give("accept", Act.ACCEPT)
        return step._replace(text=f"send a train on to free a road, or {step.text}")

    def sending(self) -> Iterator[Step]:
        yield from ()

    def to_offer(self) -> Step:
        return give("offer")

    def to_cancel(self) -> Step:
        return give("cancel")

    def to_take_back(self) -> list[Step]:
        return [give("pushed-back")]

    def ring(self, role: Role) -> Step:
        return steps.ring(role, self.at.code_for(role))

    def has_to_ring(self, role: Role) -> bool:
        """Whether the code is still to be rung for this train."""
        return self._rung_for.get(role) != self._request_for(role) and self.at.code_for(role) is not None

    def ringing_away(self) -> Iterator[Step]:
        is_seen = self.at.site.detectors is not Detectors.NONE  # or else the code was the report
        if self.at.end.going is Going.SENT and self.by_hand and is_seen and self.has_to_ring(Role.ENTERING):
            yield self.ring(Role.ENTERING)

    def withholding(self, act: Act) -> list[Refusal]:
        """The rules that refuse the act, and any lock of the instrument's own."""
        return self.at.unmet(act)

    def far_withholding(self) -> list[Refusal]:
        """What keeps the far instrument from answering, where that is no rule of the interlocking."""
        return []

    @property
    def wants_holding(self) -> bool:
        return False

    @property
    def is_holding(self) -> bool:
        return bool(self.held) and self.held == (self.cooperation or {"plunger"})

    @property
    def may_signal(self) -> bool:
        return True

    @property
    def is_ready_to_offer(self) -> bool:
        return True

    @property
    def may_be_in(self) -> bool:
        end = self.at.end
        is_seen = end.tracks.proof is ArrivalProof.PROVED or self.at.site.detectors is Detectors.NONE
        return is_seen and Act.ARRIVED in self.at.due

    @property
    def agreement_due(self) -> Act | None:
        """To the neighbour's cancellation or push-back."""
        return next((act for act in self.at.due if act in (Act.AGREE_CANCEL, Act.AGREE_PUSHED_BACK)), None)

    @property
    def awaits_agreement(self) -> bool:
        """To our cancellation or push-back."""
        end = self.at.end
        is_agreed = end.peer is not None and end.peer.coming in (Coming.CANCEL_AGREED, Coming.RETURN_AGREED)
        return end.going in (Going.CANCELLING, Going.RETURNED) and end.peer is not None and not is_agreed

    @property
    def is_unlocked(self) -> bool:
        """A neighbour who works by plain verbs has no button to hold: the verb was the co-operation."""
        far = self.at.far_signs
        return self.at.end.peer is not None and (Sign.BY_HAND not in far or Sign.COOPERATING in far)

    def with_far(self, text: str, needs: Act | None = None) -> Step:
        """A step that works only while the far end co-operates."""
        return (
            Step(text, needs)
            if self.is_unlocked
            else steps.wait(f"until {{far}} holds {self.holding}", needs)
        )

    def indications(self) -> list[Indication]:
        return []

    def buzzers(self) -> list[Buzzer]:
        end = self.at.end
        is_in = end.tracks.proof is ArrivalProof.PROVED and (
            end.coming is Coming.COMING or end.going is Going.SENT
        )
        return [buzzer("arrival", "Train arrived", is_in and end.contacts.home_on is False)]

    def token(self) -> TokenStatus | None:
        token = self.token_record.stranded
        if token is None:
            return None
        direction = "going" if self.token_record.is_ours(token) else "coming"
        return {"out": True, "number": token.number, "direction": direction, "stranded": True}

    def signs(self) -> str:
        cooperating = self.cooperation and self.cooperation <= self.held and self.at.end.contacts.sm_key_in
        return (Sign.BY_HAND if self.by_hand else "") + (Sign.COOPERATING if cooperating else "")

    def work(self, verb: str, **values: str) -> None:
        """A step of the instrument's own sequence, whose later steps then wait for the operator."""
        self.at.do(verb, **values)
        self.by_hand = True

    def need_cooperation(self, how: str) -> None:
        if self.at.end.peer is None:
            raise self.at.refusal(
                "link-down",
                "{far} cannot be heard, so it cannot co-operate.",
                "Try again when the link is back. `status` says why it is down.",
            )
        if not self.is_unlocked:
            raise self.at.refusal(
                "co-operation", "{far} is not co-operating.", f"Try again while {{far}} {how}."
            )

    def need_key(self) -> None:
        if not self.at.end.contacts.sm_key_in:
            raise self.at.refusal(
                "sm-key", "The Station Master's key is not in the instrument.", "Put it in."
            )

    def hush(self) -> None:
        self._hushed = self._trains_on_line()

    def entry_is_news(self) -> tuple[bool, bool]:
        """For the line going out and the line coming in: a train has entered, and nobody has acknowledged it."""
        going, coming = self._trains_on_line()
        return going not in (0, self._hushed[0]), coming not in (0, self._hushed[1])

    def _trains_on_line(self) -> tuple[int, int]:
        end = self.at.end
        return (
            end.going_request if end.going in TRAIN_GOING and self.working else 0,
            end.coming_request if end.coming in TRAIN_COMING and self.working else 0,
        )

    @property
    def working(self) -> bool:
        return self.at.end.service in WORKING

    @property
    def obstructing(self) -> bool:
        return self.at.end.restrictions.danger or self.at.end.restrictions.refusal

    @property
    def lines(self) -> tuple[Shown, Shown]:
        return lines(self.at.site, self.at.end)

    @property
    def closed(self) -> bool:
        return all(line in IDLE for line in self.lines)

    @property
    def release_is_over(self) -> bool:
        return self.at.end.going is Going.CANCELLING and self.at.end.waits.release not in RELEASE_STANDS

    @property
    def signals_normal(self) -> bool:
        end = self.at.end
        proved = end.contacts.home_on and end.contacts.lss_on
        return bool(proved) and end.going not in SIGNAL_WANTED and not self.at.level("lss_lever")

    def signal_lamp(self) -> Lamp:
        off = self.at.end.going is Going.SIGNALLED
        return lamp("lss", f"Last Stop Signal {'off' if off else 'ON'}", "green" if off else "red", True)

    def train_on_line_lamp(self) -> Lamp:
        end = self.at.end
        return lamp(
            "train-on-line", "Train On Line", "red", end.going in TRAIN_GOING or end.coming in TRAIN_COMING
        )
