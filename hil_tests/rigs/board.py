"""The handle that every device rig has, so that one test can run over all of them."""

import fcntl
import hashlib
import json
import os
import queue
import subprocess
import tempfile
import threading
import time
from contextlib import ExitStack
from pathlib import Path

from firmware_bridge.spec import DeviceSpec, FailSafe, Output

PEERS = Path(__file__).parent / "peers"


class Board:
    """A context manager. Inputs and coils are numbered from 0, whatever the device calls them.

    `inputs[n]` and `outputs[n]` are the channel names for a line file, and `keys` the device's table.
    A process that scans the device needs `env` added to its environment.
    """

    inputs = outputs = tuple(str(n) for n in range(16))
    line = None  # the SerialLine, where there is one

    def __init__(self):
        self.keys = {}
        self.env = {}
        self._changes = {}
        self._watchers = []
        self._cleanup = ExitStack()

    def __enter__(self):
        try:
            self._start()
        except BaseException:
            self._cleanup.close()
            raise
        return self

    def __exit__(self, *_):
        self._cleanup.close()

    @property
    def url(self):
        return self.keys.get("url", "")

    def toml(self, **changed):
        """The lines that go under `[devices.NAME]`."""
        keys = self.keys | changed
        if keys.get("fail_safe", "none") == "none":
            keys["accept_latching"] = True
        return "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items())

    def spec(self, inputs=(0, 1, 2, 3), outputs=(0, 1, 2), vital=(0,), active_low=(), **changed):
        options = self.keys | changed
        return DeviceSpec(
            "rack",
            options.pop("type"),
            options.pop("url", ""),
            FailSafe(options.pop("fail_safe", "none")),
            options,
            frozenset(self.inputs[n] for n in inputs if self.inputs),
            {self.outputs[n]: Output(n in active_low, n in vital) for n in outputs},
        )

    def coil(self, n):
        changes = self._changes.get(n)
        return bool(changes and changes[-1][1])

    def changes(self, n):
        """(monotonic time, level) for each move of coil `n`, oldest first."""
        return list(self._changes.get(n, ()))

    def watch(self, watcher):
        """Calls `watcher(n, level)`, from another thread, whenever a coil moves."""
        self._watchers.append(watcher)

    def _moved(self, n, level, at=None):
        if level != self.coil(n):
            self._changes.setdefault(n, []).append((at or time.monotonic(), level))
            for watcher in self._watchers:
                watcher(n, level)


class ProgramBoard(Board):
    """A board played by a program from peers/, which is worked through its standard input."""

    def set_input(self, n, level):
        self._tell("input", n, level)

    def stick(self, n, level):
        """Holds a coil at `level` whatever is written; None frees it."""
        self._tell("stick", n, -1 if level is None else level)

    def go_silent(self, silent=True):
        self._tell("silent", 0, silent)

    def _run(self, *command):
        self._lock = threading.Lock()
        self._answers = queue.SimpleQueue()
        self.process = subprocess.Popen(
            [str(word) for word in command],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            bufsize=1,
        )
        listener = threading.Thread(target=self._listen, daemon=True)
        listener.start()
        self._cleanup.enter_context(self.process)
        self._cleanup.callback(listener.join)
        self._cleanup.callback(self.process.kill)
        assert self._answers.get(timeout=30), f"{command[0]} did not start"

    def _listen(self):
        for line in self.process.stdout:
            match line.split():
                case ["coil", n, level, at]:
                    self._moved(int(n), level == "1", float(at))
                case ["ok"]:
                    self._answers.put(True)
        self._answers.put(False)

    def _tell(self, word, n, value):
        with self._lock:
            self.process.stdin.write(f"{word} {n} {int(value)}\n")
            assert self._answers.get(timeout=30), "the board's program has ended"


def wire_back(one, other):
    """Makes each started board's coils work the other's inputs, until either is closed."""
    moves = queue.SimpleQueue()

    def carry():
        while move := moves.get():
            board, n, level = move
            board.set_input(n, level)

    carrier = threading.Thread(target=carry, daemon=True)
    carrier.start()
    for source, target in ((one, other), (other, one)):
        source.watch(lambda n, level, target=target: moves.put((target, n, level)))
        source._cleanup.callback(carrier.join)
        source._cleanup.callback(moves.put, None)
        for n in range(len(source.outputs)):
            if source.coil(n):
                moves.put((target, n, True))


def built(name, sources, build):
    """The file that `build(path)` makes from `sources`: made once, and shared by parallel test workers."""
    digest = hashlib.sha256(b"".join(Path(source).read_bytes() for source in sources)).hexdigest()[:16]
    cache = Path(tempfile.gettempdir(), f"lineclear-rigs-{os.getuid()}")
    cache.mkdir(mode=0o700, exist_ok=True)
    assert cache.stat().st_uid == os.getuid(), f"{cache} belongs to another user"
    target = cache / f"{digest}-{name}"
    with open(cache / f"{name}.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not target.exists():
            with tempfile.TemporaryDirectory(dir=cache) as scratch:
                build(Path(scratch, name))
                Path(scratch, name).rename(target)
    return target
