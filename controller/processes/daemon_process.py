"""A daemon as the child of a tool, which never outlives that tool."""

import os
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

_STOP_WITHIN_S = 10.0
# Its standard input ends when the parent does, even by kill -9.
_TETHERED = """
import os, runpy, signal, sys, threading
sys.path.append(sys.argv.pop(1))
def follow_parent():
    os.read(0, 1)
    os.kill(os.getpid(), signal.SIGTERM)
threading.Thread(target=follow_parent, daemon=True).start()
runpy.run_module("controller", run_name="__main__")
"""


class DaemonProcess:
    """`lineclear` with these words. What it says is added to `log`."""

    def __init__(self, words: Sequence[str], log: Path) -> None:
        self._log = log
        package_root = str(Path(__file__).parents[2])
        with log.open("ab") as file:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _TETHERED, package_root, *words],
                stdin=subprocess.PIPE,
                stdout=file,
                stderr=file,
                env={name: value for name, value in os.environ.items() if name != "NOTIFY_SOCKET"},
                start_new_session=True,  # Ctrl-C is for the parent, which stops its children in good order
            )

    @property
    def pid(self) -> int:
        return self._process.pid

    @property
    def is_running(self) -> bool:
        return self._process.poll() is None

    def last_words(self) -> str:
        return " ".join(self._log.read_text(errors="replace").splitlines()[-2:])

    def stop(self) -> None:
        """Gives it time to write the safe image."""
        self._process.terminate()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_STOP_WITHIN_S)
        self.kill()

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()
        if self._process.stdin:
            self._process.stdin.close()
