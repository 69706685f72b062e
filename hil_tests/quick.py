"""`pytest -p hil_tests.quick` skips each test as soon as it begins something slow, so no test needs a mark."""

import os
import sys

import pytest

from controller.proof.search.explore import Search
from controller.proof.soak.run import Soak

_AUDITED = {"subprocess.Popen": "a process", "os.fork": "a process", "socket.bind": "a server"}
_CALLED = {(os, "openpty"): "a terminal", (Search, "run"): "a search", (Soak, "run"): "a soak"}


def _leave_out(needed):
    pytest.skip(f"not quick: it needs {needed}")


def _audit(event, _):
    if event in _AUDITED and "PYTEST_CURRENT_TEST" in os.environ:
        _leave_out(_AUDITED[event])


def pytest_configure():
    sys.addaudithook(_audit)
    for (owner, name), needed in _CALLED.items():
        setattr(owner, name, lambda *_, needed=needed, **__: _leave_out(needed))
