"""Plain questions to whoever is at the terminal."""

import signal
import sys
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import TextIO

from controller.columns import fitted, width_of
from controller.text import printable

_LONGEST_ANSWER = 200
_MOST_TRIES = 5
_SPELT_OUT = {"yes": "y", "no": "n", "skip": "s"}


class PersonLeft(Exception):
    """There will be no more answers. The text says why."""


class Person:
    def __init__(self, screen: TextIO) -> None:
        self._screen = screen

    def tell(self, line: str, end: str = "\n") -> None:
        print(
            *fitted(printable(line), width_of(self._screen) - 1),
            sep="\n",
            end=end,
            file=self._screen,
            flush=True,
        )

    def choose(self, question: str, choices: Collection[str]) -> str:
        """One of `choices`, which are in lower case; an empty one stands for Enter alone."""
        for _ in range(_MOST_TRIES):
            self.tell(question, end=" ")
            line = sys.stdin.buffer.readline(_LONGEST_ANSWER) if sys.stdin else b""
            if not (line and sys.stdin.isatty()):
                self.tell("")  # no Enter has been echoed
            if not line:
                raise PersonLeft("the input ended")
            answer = " ".join(line.decode("utf-8-sig", "replace").lower().split())
            if (answer := _SPELT_OUT.get(answer, answer)) in choices:
                return answer
            self.tell(f"Answer with one of: {', '.join(choice or 'Enter' for choice in choices)}.")
        raise PersonLeft(f"{_MOST_TRIES} answers in a row were not understood")

    def confirms(self, question: str) -> bool:
        return self.choose(f"{question} [y/n]", ("y", "n")) == "y"

    def does(self, request: str) -> bool:
        """False if it is skipped."""
        return self.choose(f"{request} [Enter when done, s to skip]", ("", "y", "s")) != "s"


@contextmanager
def stopping_tidily() -> Iterator[None]:
    """A `kill` or a closed terminal unwinds like Ctrl-C, and a second one cannot cut the tidying short."""
    numbers = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    before = {n: handler for n in numbers if (handler := signal.getsignal(n)) is not signal.SIG_IGN}

    def unwind(*_: object) -> None:
        for number in before:
            signal.signal(number, signal.SIG_IGN)
        raise KeyboardInterrupt

    for number in before:
        signal.signal(number, unwind)
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
