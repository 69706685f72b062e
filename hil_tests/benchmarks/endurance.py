"""Twelve real daemons in a row, worked by robots, with random kills and link faults.

    python -m hil_tests.benchmarks.endurance [--minutes 60] [--seed 1]

It fails if a train is signalled into an occupied section, if a daemon ends by itself, if trains stop running,
or if a daemon that is never killed grows. Memory and descriptors are read from /proc, so it needs Linux.
"""

import argparse
import asyncio
import itertools
import os
import re
import sys
import tempfile
import time
from collections import Counter, deque
from functools import partial
from pathlib import Path
from random import Random
from statistics import median

from controller.demo.railway import Halted, built, causes, in_background, until
from controller.demo.recovery import Recovery
from controller.demo.traffic import DemoTraffic, DemoViolation, starting_points
from controller.layout.load import load_line
from controller.layout.overrides import for_demo
from hil_tests.rigs.faulty_cable import FAULTS, FaultyCable

CLASSES = "BBCBBABBCBBB"
INSTRUMENTS = {"double": ("sge", "axle-counter"), "single": ("handle", "push-button", "token")}
LINES = ["double"] * 4 + ["single"] * 5 + ["double"] * 2
CODES = [f"S{number:02}" for number in range(1, len(CLASSES) + 1)]
SPARED = CODES[1::3]  # never killed, so that growth has the whole run to show in
SIGNALS = {
    "A": '["warner", "home", "starter"]',
    "B": '["distant", "home", "starter", "advanced-starter"]',
    "C": '["distant", "home"]',
}
TRAINS_EACH_WAY = 2
RUNNING_S = 1.5
MEAN_KILL_GAP_S, MEAN_FAULT_GAP_S = 15, 8
SAMPLE_S = 2
STANDSTILL_S = 300
# SQLite's page cache fills slowly, up to 2 MB; a client that is being served holds a descriptor.
ALLOWED_MB, ALLOWED_DESCRIPTORS = 3.0, 2


def line_text():
    text = 'format = 1\nname = "Endurance"\n'
    for number, (pair, kind) in enumerate(zip(itertools.pairwise(CODES), LINES, strict=True)):
        instrument = INSTRUMENTS[kind][number % len(INSTRUMENTS[kind])]
        text += f'[[sections]]\nstations = {list(pair)}\nline = "{kind}"\ninstrument = "{instrument}"\n'
    for number, (code, grade) in enumerate(zip(CODES, CLASSES, strict=True)):
        signalling = "two-aspect" if grade == "A" else "multiple-aspect"
        text += f'[stations.{code}]\nname = "{code}"\nclass = "{grade}"\nsignalling = "{signalling}"\n'
        for neighbour in CODES[max(0, number - 1) : number] + CODES[number + 1 : number + 2]:
            text += f"[stations.{code}.ends.{neighbour}]\nsignals = {SIGNALS[grade]}\noverlap_m = 400\n"
    return text


def footprint(pid):
    """Resident megabytes, and open descriptors."""
    resident = re.search(r"VmRSS:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
    return int(resident[1]) / 1024, len(os.listdir(f"/proc/{pid}/fd"))


def typical(samples):
    return median(megabytes for megabytes, _ in samples), median(files for _, files in samples)


def has_grown(samples):
    """Compares the third tenth of the run, which is after warming up, with the last."""
    tenth = max(1, len(samples) // 10)
    early, late = typical(samples[2 * tenth : 3 * tenth] or samples), typical(samples[-tenth:])
    return late[0] - early[0] > ALLOWED_MB or late[1] - early[1] > ALLOWED_DESCRIPTORS


class Trial:
    def __init__(self, railway, seed):
        self.railway = railway
        self.traffic = DemoTraffic(railway, RUNNING_S)
        self.recovery = Recovery(railway, self.traffic, patience_s=5)
        self.random = Random(seed)
        self.kills, self.faults = Counter(), Counter()
        self.samples = {code: [] for code in CODES}
        self.is_healing = False

    async def run(self, seconds):
        staff = in_background(*self.railway.watchers(), self.traffic.drive(), self.recovery.patrol())
        async with staff, asyncio.TaskGroup() as group:
            await asyncio.wait_for(until(lambda: self.railway.is_closed), STANDSTILL_S)
            self.recovery.resets = 0
            starts = starting_points(self.railway.line) * TRAINS_EACH_WAY
            services = [group.create_task(self.run_trains(start)) for start in starts]
            mischief = [group.create_task(job) for job in (self.kill(), self.spoil_links())]
            await self.observe(seconds)
            self.is_healing = True
            async with asyncio.timeout(STANDSTILL_S):  # with the faults healed, every train must get in
                await asyncio.gather(*mischief, *services)
                await until(lambda: self.railway.is_closed)

    async def run_trains(self, start):
        while not self.is_healing:
            await self.traffic.finished(self.traffic.add(start))

    async def kill(self):
        while await self.pause(MEAN_KILL_GAP_S):
            code = self.random.choice([code for code in CODES if code not in SPARED])
            self.kills[code] += 1
            self.railway.tell(code, "is killed")
            self.railway.power_off(code)
            await asyncio.sleep(self.random.uniform(0, 3))
            self.railway.daemons.start(code)

    async def spoil_links(self):
        while await self.pause(MEAN_FAULT_GAP_S):
            section = self.random.choice(self.railway.sections)
            kind = self.random.choice(FAULTS)
            self.faults[kind] += 1
            self.railway.tell("", f"{kind} on {self.railway.title(section)}")
            with self.railway.proxy(section).suffering(kind):
                await asyncio.sleep(self.random.uniform(0.5, 4))

    async def pause(self, mean_s):
        await asyncio.sleep(self.random.uniform(0, 2 * mean_s))
        return not self.is_healing

    async def observe(self, seconds):
        began = reported = moved = time.monotonic()
        passed = 0
        while (now := time.monotonic()) < began + seconds:
            for code, station in self.railway.stations.items():
                if station.status and station.daemon and station.daemon.is_running:
                    self.samples[code].append(footprint(station.daemon.pid))
            if self.traffic.passed > passed:
                passed, moved = self.traffic.passed, now
            if now > moved + STANDSTILL_S:
                raise TimeoutError
            if now > reported + 60:
                reported = now
                largest = max((samples[-1][0] for samples in self.samples.values() if samples), default=0)
                print(f"{(now - began) / 60:3.0f} min: {self.tally()}; at most {largest:.1f} MB", flush=True)
            await asyncio.sleep(SAMPLE_S)

    def tally(self):
        return (
            f"{self.traffic.passed} trains end to end, {self.traffic.sections_run} section runs, "
            f"{self.kills.total()} kills, {self.faults.total()} link faults, {self.recovery.resets} resets"
        )

    def report(self):
        """Returns the daemons that have grown."""
        print(self.tally())
        print("link faults:", ", ".join(f"{kind} {count}" for kind, count in sorted(self.faults.items())))
        print("daemon kills  resident MB/descriptors: the median of each tenth of the run")
        for code, samples in self.samples.items():
            parts = (samples[n * len(samples) // 10 : (n + 1) * len(samples) // 10] for n in range(10))
            figures = " ".join("{:5.1f}/{:<2.0f}".format(*typical(part)) for part in parts if part)
            print(f"{code:6} {'never' if code in SPARED else self.kills[code]:>5} {figures}")
        return [code for code in SPARED if self.samples[code] and has_grown(self.samples[code])]


async def endure(line, seconds, seed):
    story = deque(maxlen=300)
    failures, violations = [], 0

    def tell(code, text):
        story.append(f"{time.strftime('%X')} {code} {text}")

    with built(line, tell, partial(FaultyCable, Random(seed))) as railway:
        trial = Trial(railway, seed)
        try:
            await trial.run(seconds)
        except* Halted as group:
            failures += map(repr, causes(group))
            violations = sum(isinstance(error, DemoViolation) for error in causes(group))
        except* TimeoutError:
            failures.append(f"trains have stood still for {STANDSTILL_S} s")
        if failures:
            print("\n".join(story))
            for train in trial.traffic.trains:
                print(trial.traffic.whereabouts(train))
        failures += [f"{code} has grown" for code in trial.report()]
    print(f"violations: {violations}")
    return failures


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--minutes", type=float, default=60)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    began = time.monotonic()
    with tempfile.TemporaryDirectory() as directory:
        path = Path(directory, "endurance.toml")
        path.write_text(line_text())
        failures = asyncio.run(endure(for_demo(load_line(path)), arguments.minutes * 60, arguments.seed))
    own, daemons = (sum(part) / (time.monotonic() - began) for part in (os.times()[:2], os.times()[2:4]))
    print(f"share of a core: {daemons:.0%} for the twelve daemons, {own:.0%} for robots, trains and cables")
    print("FAILED: " + "; ".join(failures) if failures else "PASSED: no violation and no growth")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
