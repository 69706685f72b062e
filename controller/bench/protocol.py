"""What a scenario needs of a bench, simulated or wired. `end` is always an end's own name."""

from collections.abc import Callable, Mapping
from typing import Protocol

from controller.layout.model import Line
from controller.messages import Answer, Status
from controller.verbs import Verb


class StepFailed(AssertionError):
    def __init__(self, expected: str, found: str) -> None:
        super().__init__(f"expected {expected}; found {found}")
        self.expected = expected
        self.found = found


class Bench(Protocol):
    """Starts with links up and sections closed. Raises StepFailed for whatever it cannot do."""

    @property
    def line(self) -> Line: ...

    def work(self, code: str, verb: Verb) -> Answer:
        """An operator's verb or a look, with its JSON answer."""

    def move(self, code: str, verb: Verb) -> None:
        """`set`, `depart`, `arrive` or `pass`."""

    def status(self, code: str) -> Status: ...

    def relays(self, code: str, end: str) -> Mapping[str, bool]:
        """The outputs as they really stand."""

    def wait(self, seconds: float) -> None: ...

    def now(self) -> float: ...

    def repeat(self, look: Callable[[], float | None]) -> None:
        """Calls it at once, and again after the seconds that it returns, while other steps go on."""

    def link(self, code: str, end: str, action: str) -> None:
        """`down`, `up`, `hold`, `deliver` or `drop`."""

    def power(self, code: str, action: str) -> None:
        """`off`, `on`, `off-wiped`, or a fresh start with the database `wiped` or `restored`."""

    def stick(self, code: str, end: str, output: str, level: bool | None) -> None:
        """None frees the relay."""

    def disk(self, code: str, action: str) -> None:
        """`stall`, `flush`, `ok`, `fail` or `backup`."""

    def step_calendar(self, code: str, seconds: float) -> None: ...
