"""The command line: `at CODE status` beside an empty Python start, and a register of a million entries."""

import subprocess
import sys
from contextlib import closing
from pathlib import Path

from controller.records import Commit
from controller.register.store import Store
from hil_tests.benchmarks.figures import Figure, scratch, timed
from hil_tests.register.registers import Chain
from hil_tests.rigs.daemons import Daemons, write_line

SCRIPT = Path(sys.executable).with_name("lineclear")
BATCH = 1000


def measure(samples=40, entries=1_000_000):
    with scratch() as one, scratch() as other:
        empty, full = (Daemons(write_line(directory, "double-line.toml")) for directory in (one, other))
        with empty, full:
            for daemons in (empty, full):
                daemons.start("ALP", "BEL")
                daemons.bring_into_use()
                daemons.stop("ALP")
            _fill(full.state / "ALP", entries)
            start_up = [_start_up(daemons, samples // 4) for daemons in (full, empty)]
            looks = {
                verb: [
                    timed(_runner(SCRIPT, "--state-dir", d.state, "at", "ALP", verb), samples)
                    for d in (full, empty)
                ]
                for verb in ("status", "register")
            }
    status, python = looks["status"][1], timed(_runner(sys.executable, "-c", ""), samples)
    yield Figure(
        "lineclear at CODE status",
        str(status),
        f"an empty Python start: {python}",
        "150 ms",
        status.median <= 150,
    )
    for name, (large, small) in {"start-up": start_up, **looks}.items():
        yield Figure(
            f"{name} with {entries:,} entries",
            str(large),
            f"a new register: {small}",
            "twice the baseline",
            large.median <= 2 * small.median,
        )


def _runner(*command):
    return lambda: subprocess.run(command, check=True, stdout=subprocess.DEVNULL)


def _fill(directory, entries):
    with closing(Store.open(directory, "ALP")) as store:
        chain, vital = Chain(store.memory), store.memory.vital
        for _ in range(entries // BATCH):
            store.commit(Commit(vital, tuple(chain.entry() for _ in range(BATCH))))


def _start_up(daemons, samples):
    def restart():
        daemons.kill("ALP")
        daemons.start("ALP", "BEL")

    daemons.start("ALP", "BEL")
    return timed(restart, samples)
