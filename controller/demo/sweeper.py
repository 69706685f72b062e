"""Clears up after the demo, however it ends. A program, which leads the daemons' process group.

It makes the scratch directory and prints its name. Its standard input closes when the demo has gone.
"""

import contextlib
import fcntl
import os
import shutil
import signal
import sys
import tempfile
import time
from pathlib import Path

_PATIENCE_S = 3.0


def _is_in_use(station: Path) -> bool:
    """A daemon holds a lock on its station's directory for as long as it lives."""
    descriptor = os.open(station, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return True
    finally:
        os.close(descriptor)
    return False


def _sweep(scratch: Path) -> None:
    os.killpg(os.getpid(), signal.SIGUSR1)  # a daemon has no handler for it, so it ends at once
    os.killpg(os.getpid(), signal.SIGCONT)
    deadline = time.monotonic() + _PATIENCE_S
    with contextlib.suppress(OSError):
        while any(_is_in_use(entry) for entry in scratch.iterdir()) and time.monotonic() < deadline:
            time.sleep(0.01)
    shutil.rmtree(scratch, ignore_errors=True)
    os.killpg(os.getpid(), signal.SIGKILL)


def _main() -> None:
    for number in (signal.SIGUSR1, signal.SIGTERM, signal.SIGHUP, signal.SIGINT):
        signal.signal(number, signal.SIG_IGN)
    scratch = Path(tempfile.mkdtemp(prefix="lineclear-demo-"))
    try:
        os.write(sys.stdout.fileno(), os.fsencode(scratch) + b"\n")
        sys.stdin.buffer.read()
    finally:
        _sweep(scratch)


if __name__ == "__main__":
    _main()
