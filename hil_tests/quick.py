"""The plugin of `make quick`. It skips a test as soon as that begins something slow, so no test needs a mark."""

import os
import sys
from itertools import count

import pytest

from controller.bench.link import SimulatedLink
from controller.proof.search.turn import SearchedLine
from controller.proof.soak.run import Soak

MOST_FRAMES = 500  # counted, not timed, so that the same tests run on every machine
_AUDITED = {"subprocess.Popen": "a process", "os.fork": "a process", "socket.bind": "a server"}
_CALLED = {(os, "openpty"): "a terminal", (SearchedLine, "start"): "a search", (Soak, "run"): "a soak"}
# Playwright cannot be stopped halfway. The others repeat one trial at every place, call or principle.
_NEVER = ("in_chromium", "test_every_place.py", "test_database_sweep.py", "test_principles.py")
_frames = count()


def _leave_out(needed):
    pytest.skip(f"not quick: it needs {needed}")


def _audit(event, _):
    if event in _AUDITED and "PYTEST_CURRENT_TEST" in os.environ:
        _leave_out(_AUDITED[event])


def _send(*frame, send=SimulatedLink.send):
    if next(_frames) > MOST_FRAMES:
        _leave_out("a long simulation")
    send(*frame)


def pytest_configure():
    sys.addaudithook(_audit)
    SimulatedLink.send = _send
    for (owner, name), needed in _CALLED.items():
        setattr(owner, name, lambda *_, needed=needed, **__: _leave_out(needed))


def pytest_ignore_collect(collection_path):
    return collection_path.name in _NEVER or None


def pytest_runtest_setup(item):
    global _frames
    _frames = count()
    if item.get_closest_marker("hypothesis"):
        _leave_out("a random search")
    if "every_example" in item.name or "the_examples" in item.name:
        _leave_out("a run on every example")
