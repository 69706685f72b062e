"""`make soak`: 100,000 trains over every example line, and those of the tests.

python -m hil_tests.benchmarks.long_soak [TRAINS [PROCESSES]]   one process for each core unless given
"""

import itertools
import math
import multiprocessing
import resource
import sys
import time
from collections import Counter

from controller.cli.soak import described, table
from controller.layout.load import load_line
from controller.proof.soak.run import Soak
from hil_tests.rigs.tools import ROOT

TRAINS_A_SEED = 250
FOLDERS = ("config", "hil_tests/soak/lines", "hil_tests/scenarios/lines")
LINES = [path for folder in FOLDERS for path in sorted((ROOT / folder).glob("*.toml"))]
LINES += [ROOT / f"hil_tests/scenarios/roads/{name}.toml" for name in ("double", "spring", "shared-throat")]
COUNTS = ("movements", "verbs", "faults", "suspensions")


def _soak(job):
    seed, path = job
    began = time.process_time()
    return Soak(load_line(path), seed).run(TRAINS_A_SEED), time.process_time() - began


def _parts(paths, wanted, processes):
    jobs = list(zip(range(1, math.ceil(wanted / TRAINS_A_SEED) + 1), itertools.cycle(paths)))
    with multiprocessing.get_context("fork").Pool(processes) as pool:
        yield from zip(jobs, pool.imap(_soak, jobs), strict=True)


def main(wanted=100_000, processes=None):
    totals = {name: Counter() for name in COUNTS}
    trains = rounds = simulated_s = violations = processor_s = 0
    for (seed, path), (found, cost_s) in _parts(LINES, wanted, processes):
        processor_s += cost_s
        trains, rounds, simulated_s = (
            trains + found.trains,
            rounds + found.rounds,
            simulated_s + found.simulated_s,
        )
        for name in COUNTS:
            totals[name].update(getattr(found, name))
        if found.broken:
            violations += 1
            print(*described(found, seed), sep="\n")
        command = f"lineclear soak {path.relative_to(ROOT)} --seed {seed} --trains {TRAINS_A_SEED}"
        print(f"{trains:>7,} trains, {violations} violations  {found.fingerprint}  {command}", flush=True)
    print(
        f"\n{trains:,} trains on {min(seed, len(LINES))} lines, in {simulated_s / 3600:,.0f} simulated hours"
    )
    print(f"{rounds:,} rounds, {violations} violations")
    for name in COUNTS:
        print(*table(name.capitalize(), dict(sorted(totals[name].items()))), sep="\n")
    peak_mb = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    print(f"{1000 * processor_s / trains:.1f} ms of processor a train; {peak_mb:.0f} MB at most")
    return 1 if violations else 0


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:3])))
