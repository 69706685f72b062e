"""From the exit track becoming occupied to the signal relay falling, with a healthy disk and a stalled one."""

import random
import sqlite3
import time
from contextlib import closing, contextmanager, nullcontext

from hil_tests.benchmarks.figures import Figure, modbus_bench, spread
from hil_tests.rigs.daemons import CONTACTS

SCAN_MS = 10
STALL_S = 2.0


def measure(samples=300, stalled_samples=25):
    with modbus_bench(clear_delay=0.0) as bench:
        for name, count, disk in (("", samples, nullcontext), (", disk stalled", stalled_samples, _stalled)):
            result = spread([_one_train(bench, disk) for _ in range(count)])
            yield Figure(
                f"exit track occupied to relay down{name}",
                str(result),
                f"the scan period: {SCAN_MS} ms",
                "one scan and 2 ms at p99",
                result.p99 <= SCAN_MS + 2,
            )


def _one_train(bench, disk):
    board = bench.boards["ALP"]
    bench.clear_signal()
    with disk(bench):
        time.sleep(0.02 + random.uniform(0, 0.01))  # at any point of the scan
        began = time.monotonic()
        board.set_input(CONTACTS["exit_clear"], False)
        time.sleep(0.03)  # polling would compete with what is being measured
        bench.expect_signal_relay("ALP", False)
        taken = board.changes(0)[-1][0] - began
    bench.work("ALP", "BEL", "exit_clear", True)
    bench.expect("BEL", "ALP", coming="train-on-line")
    bench.arrive()
    return taken


@contextmanager
def _stalled(bench):
    """Holds the database's write lock, with a commit already waiting for it."""
    with closing(sqlite3.connect(bench.state / "ALP/register.db")) as blocker:
        blocker.execute("BEGIN IMMEDIATE")
        ends_at = time.monotonic() + STALL_S
        bench.do("BEL", "offer ALP")
        time.sleep(random.uniform(0, STALL_S - 0.2))
        yield
        time.sleep(max(0, ends_at - time.monotonic()))
    bench.do("BEL", "cancel ALP --reason 'only to make the far end write'")
