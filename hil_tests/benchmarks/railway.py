"""The virtual railway on one core, serving twelve stations that scan every 10 ms while their trains run."""

import os
import time
from contextlib import ExitStack
from itertools import count, pairwise

from controller.layout.load import load_line
from controller.railway.twin import ports_needed, twin_text
from hil_tests.benchmarks.figures import Figure, processor_s, row_of_stations, scratch
from hil_tests.rigs.daemons import Daemons, write_line
from hil_tests.rigs.railway import RailwayProcess
from hil_tests.rigs.tools import free_ports

STATIONS = 12
SCAN_S = 0.01


def measure():
    codes = [f"S{n}" for n in range(STATIONS)]
    with scratch() as directory, ExitStack() as stack:
        line = load_line(write_line(directory, row_of_stations(STATIONS), scan=SCAN_S, time_release=None))
        twin = directory / "twin.toml"
        twin.write_text(twin_text(line, count(free_ports(ports_needed(line))), "twin.key"))
        (directory / "twin.key").write_text(os.urandom(32).hex())
        trains = [f"--train={n}:{code}:{ahead}" for n, (code, ahead) in enumerate(pairwise(codes))]
        # Linux shares the processor out by session, so each has its own, as when started by hand.
        railway = RailwayProcess(twin, trains, stack, start_new_session=True)
        pid = railway.process.pid
        for thread in os.listdir(f"/proc/{pid}/task"):
            os.sched_setaffinity(int(thread), [min(os.sched_getaffinity(0))])
        daemons = stack.enter_context(Daemons(twin))
        pids = pid, daemons.start(*codes, start_new_session=True).pid
        for pair in pairwise(codes):
            daemons.bring_into_use(*pair)
        for here, ahead in pairwise(codes):
            daemons.do(here, f"offer {ahead}")
            daemons.do(ahead, f"accept {here}")

        def scans():
            return [daemons.status(code)["devices"]["board"]["scans"] for code in codes]

        before, used, began = scans(), [processor_s(each) for each in pids], time.monotonic()
        for here, ahead in pairwise(codes):
            daemons.do(here, f"signal-off {ahead}")
        for n in range(STATIONS - 1):
            railway.wait_for(f"{n} is in at S{n + 1} ")
        after, seconds = scans(), time.monotonic() - began
        ours, theirs = ((processor_s(each) - was) / seconds for each, was in zip(pids, used, strict=True))
        for here, ahead in pairwise(codes):
            daemons.do(ahead, f"arrived {here}")
        status, _ = railway.stop()
    slowest = min(late - early for early, late in zip(before, after, strict=True)) / seconds
    yield Figure(
        f"the virtual railway, with {STATIONS} stations and a train in every section",
        f"{slowest:.0f} scans a second at the slowest station, for {ours:.0%} of one core",
        f"the daemon that asks for {1 / SCAN_S:.0f} at each takes {theirs:.0%} of a core",
        "nine tenths of those scans, and no violation",
        slowest >= 0.9 / SCAN_S and status == 0,
    )
