"""A line on the terminal which shows that a command is still at work, once it has been silent for a second."""

import os
import stat
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from controller.columns import fitted, width_of

SILENCE_S = 1.0
_ERASE = "\r\x1b[K"


class WaitingLine:
    """It has no lock, since `verify` sends it to other processes."""

    def __init__(self) -> None:
        self.doing = "working"
        self._is_running = self._is_drawn = False
        self._spoke_at = 0.0

    @contextmanager
    def shown(self, command: str) -> Iterator[None]:
        if not sys.stderr.isatty() or os.environ.get("TERM") == "dumb":
            yield
            return
        import threading  # `at` must start fast

        done = threading.Event()

        def draw(began: float) -> None:
            while not done.wait(SILENCE_S / 4) and self._is_running:
                if time.monotonic() >= self._spoke_at + SILENCE_S:
                    self._is_drawn = True
                    line = f"{command}: {self.doing}, {time.monotonic() - began:.0f} s"
                    _write(f"{_ERASE}{next(fitted(line, width_of(sys.stderr) - 1))}\r")

        self._is_running, self._spoke_at = True, time.monotonic()
        thread = threading.Thread(target=draw, args=(self._spoke_at,), daemon=True)
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()
            self.give_way()
            self._is_running = False

    def give_way(self, *, always: bool = False) -> None:
        """Before anything else is written to the terminal. Another process cannot know if it is drawn."""
        self._spoke_at = time.monotonic()
        if self._is_drawn or (always and self._is_running):
            self._is_drawn = False
            _write(_ERASE)

    def before_answer(self) -> None:
        """It goes on while an answer fills a file. One that goes down a pipe may be on show in a pager."""
        if self._is_running and not stat.S_ISREG(mode := os.fstat(1).st_mode):
            self._is_running = not stat.S_ISFIFO(mode)
            self.give_way()


def _write(text: str) -> None:
    with suppress(OSError):
        os.write(2, text.encode())
