"""Single keys from the terminal, which is left as it was found."""

import asyncio
import os
import re
import sys
import termios
from collections.abc import Iterator
from contextlib import contextmanager, suppress

QUIT = "q"
_ALSO_QUIT = "\x03\x04\x1c"  # Ctrl-C, Ctrl-D and Ctrl-backslash
_ESCAPES = re.compile(r"\x1b(\[[0-?]*[ -/]*[@-~]|O.)?")  # an arrow key ends in a letter
_MOST_WAITING = 16


def is_at_hand() -> bool:
    """Whether a person sits at a terminal that can show the picture."""
    try:
        in_front = os.tcgetpgrp(0) == os.getpgrp()
    except OSError:
        return False
    can_draw = sys.stdout.encoding.lower().startswith("utf") and os.environ.get("TERM", "dumb") != "dumb"
    return in_front and sys.stdout.isatty() and can_draw


@contextmanager
def listening() -> Iterator[asyncio.Queue[str]]:
    keys: asyncio.Queue[str] = asyncio.Queue()
    loop, before, mode = asyncio.get_running_loop(), termios.tcgetattr(0), termios.tcgetattr(0)

    def read() -> None:
        typed = ""
        with suppress(OSError):
            typed = os.read(0, 256).decode(errors="replace")
        if not typed:  # the terminal has gone
            loop.remove_reader(0)
        for key in _ESCAPES.sub("", typed or QUIT).lower():
            if key in (QUIT, *_ALSO_QUIT):
                keys.put_nowait(QUIT)
            elif keys.qsize() < _MOST_WAITING:
                keys.put_nowait(key)

    mode[3] &= ~(termios.ICANON | termios.ECHO | termios.ISIG)
    mode[6][termios.VMIN], mode[6][termios.VTIME] = 1, 0
    termios.tcsetattr(0, termios.TCSANOW, mode)
    loop.add_reader(0, read)
    try:
        yield keys
    finally:
        loop.remove_reader(0)
        with suppress(termios.error):
            termios.tcsetattr(0, termios.TCSAFLUSH, before)
