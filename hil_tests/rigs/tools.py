"""What tests share about the machine: system tools, free ports, and waiting on a condition."""

import os
import shutil
import socket
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def need(tool):
    """The path of a system program, or of a file that a package installs; else the test is skipped."""
    search = os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin"])
    found = tool if os.path.isabs(tool) and os.path.exists(tool) else shutil.which(tool, path=search)
    if not found:
        pytest.skip(f"{tool} is not installed (.ci/run lists the Debian packages)")
    return found


_handed_out = 0


def free_port():
    """A free loopback port below the kernel's own range, from a block that this test worker has to itself."""
    global _handed_out
    while True:
        _handed_out += 1
        port = 10000 + os.getpid() % 110 * 200 + _handed_out % 200
        with socket.socket() as probe:
            try:
                probe.bind(("127.0.0.1", port))
            except OSError:
                continue
        return port


def free_ports(count):
    """The first of so many in a row."""
    while True:
        ports = [free_port() for _ in range(count)]
        if ports == list(range(ports[0], ports[0] + count)):
            return ports[0]


def until(condition, what="the condition", timeout=30.0):
    """Polls until `condition()` is true, and returns its value."""
    began = time.monotonic()
    while not (value := condition()):
        waited = time.monotonic() - began
        if waited > timeout:
            raise AssertionError(f"gave up after {timeout} s waiting for {what}")
        # Asking costs the processor that the awaited program needs, so a long wait asks less often.
        time.sleep(min(0.005 + waited / 5, 0.05))
    return value


def open_files(pid):
    """What a process has open, beside its standard streams."""
    names = []
    for descriptor in Path(f"/proc/{pid}/fd").iterdir():
        if int(descriptor.name) > 2:
            with suppress(FileNotFoundError):  # closed since it was listed
                names.append(str(descriptor.readlink()))
    return names


@contextmanager
def no_file_left_open():
    """It waits, because a rig in this process closes its own end of a connection a little later."""
    before = len(open_files(os.getpid()))
    yield
    until(lambda: len(open_files(os.getpid())) <= before, "every file that was opened to be closed")
