from contextlib import ExitStack

import pytest

from hil_tests.rigs.daemons import Daemons, write_line
from hil_tests.rigs.modbus_board import ModbusBoard
from hil_tests.rigs.tools import ROOT


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def make(stack, tmp_path):
    """`make(text, boards, **timing)` gives Daemons for that line, none of them started."""
    return lambda text, boards=None, **timing: stack.enter_context(
        Daemons(write_line(tmp_path, text, **timing), boards=boards)
    )


@pytest.fixture
def bench(stack, make):
    """modbus-bench.toml on two libmodbus boards, with a daemon at each end, and in use."""
    boards = {code: stack.enter_context(ModbusBoard()) for code in ("ALP", "BEL")}
    text = (ROOT / "config/modbus-bench.toml").read_text()
    text = text.replace("tcp://127.0.0.1:5021", boards["ALP"].url).replace(
        "tcp://127.0.0.1:5022", boards["BEL"].url
    )
    daemons = make(text, boards, time_release=0.1)
    daemons.start_each("ALP", "BEL")
    daemons.bring_into_use()
    return daemons


@pytest.fixture
def one_daemon(make):
    """A simulated double line in one daemon, in use."""
    daemons = make("double-line.toml")
    daemons.start("ALP", "BEL")
    daemons.bring_into_use()
    return daemons
