"""All that an instrument can see of its station, and all that it can do there."""

from collections.abc import Mapping
from enum import StrEnum
from typing import Protocol

from controller.due import Due
from controller.instruments.kept import Kept
from controller.interlocking.events import Act
from controller.interlocking.state import EndState, Site
from controller.layout.model import Role
from controller.messages import Refusal
from controller.records import Occasion


class Sign(StrEnum):
    """What one instrument shows the other over the line wires. None of it is vital."""

    BY_HAND = "h"  # its controls are being worked, so its co-operation can be waited for
    COOPERATING = "c"
    TOKEN_IN = "t"  # Line Clear is held, but the token is not drawn
    SIGNALS_OFF = "s"
    HANDLE_WAITS = "w"  # for the other end to co-operate
    REPEATING = "r"  # its last code was an answer, so two ends never answer each other for ever


class Refused(Exception):
    """A control cannot be worked. Each refusal has a rule, a reason and a remedy."""

    def __init__(self, refusals: list[Refusal]) -> None:
        super().__init__(refusals)
        self.refusals = refusals


class Terminals(Protocol):
    @property
    def end(self) -> EndState: ...

    @property
    def recorded(self) -> EndState:
        """The same, as it is on disk."""

    @property
    def site(self) -> Site: ...

    @property
    def now(self) -> float: ...

    @property
    def time_release(self) -> float: ...

    @property
    def far_signs(self) -> str:
        """Empty while the link is down."""

    @property
    def is_first(self) -> bool:
        """True at one end of a section, and false at the other."""

    @property
    def token_note(self) -> str: ...

    @property
    def far_token_note(self) -> str:
        """Empty while the link is down."""

    def tell_token(self, note: str) -> None:
        """Stores the note with the next commit, and only then tells the far end."""

    @property
    def has_room(self) -> bool:
        """For the train that is offered. If not, an instrument leaves its answer to the operator."""

    def level(self, contact: str) -> bool | None:
        """None if it is unknown or absent."""

    def do(self, verb: str, **values: str) -> None:
        """Gives an operator's verb, with the words and the name of whoever is working. Raises Refused."""

    @property
    def due(self) -> Mapping[Act, Due]:
        """The operator's steps."""

    def allows(self, act: Act) -> bool:
        """Whether the act would succeed now. Asking leaves no record."""

    def unmet(self, act: Act) -> list[Refusal]:
        """Why the act would be refused now."""

    def code_for(self, role: Role) -> str | None:
        """The first in the bell table that has the role."""

    def need(self, act: Act) -> None:
        """Raises Refused unless the interlocking's rules for the act are met, and the station can record."""

    def need_record(self) -> None:
        """Raises Refused if the station cannot record."""

    def refusal(self, rule: str, reason: str, remedy: str) -> Refused:
        """The instrument's own refusal. {far}, {n} and {me} are filled in as in the interlocking's rules."""

    def enter(self, event: Occasion, **details: str | int) -> None: ...

    def enter_in_red(self, event: Occasion, **details: str | int) -> None: ...

    def count(self, counter: str) -> None: ...

    def counter(self, counter: str) -> int: ...

    @property
    def kept(self) -> Kept: ...
