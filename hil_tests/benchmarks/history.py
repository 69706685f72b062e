"""The history: a one-hour question over 30 busy days, their size, and what a chattering contact writes."""

import json
import os
import re
import subprocess
import sys
import time
from contextlib import closing
from dataclasses import replace
from itertools import count
from pathlib import Path

from controller.history import sources
from controller.history.times import DAY_MS, iso
from controller.records import Commit, Kind
from controller.register import history_rows, history_store
from controller.register.store import Store
from hil_tests.benchmarks.command import SCRIPT
from hil_tests.benchmarks.figures import Figure, modbus_bench, row_of_stations, scratch, timed
from hil_tests.register.registers import Chain
from hil_tests.rigs.daemons import CONTACTS, Daemons, write_line

DAYS = 30
EVERY_MS = 600_000  # a train each way
BOUNCES = 2
HOUR_MS = 3_600_000
MOST_MB = 150


def measure():
    yield from question()
    yield from full()
    yield from chatter()


def question(samples=10):
    with scratch() as directory:
        moments, entries = _two_trains(directory)
        station, first_ms = directory / "month/S1", time.time_ns() // 10**6 - DAYS * DAY_MS
        rows = _fill(station, moments, entries, first_ms)
        since_ms = first_ms + DAYS // 2 * DAY_MS
        ask = [SCRIPT, "--state-dir", station.parent, "history", "S1"]
        ask += ["--since", iso(since_ms), "--until", iso(since_ms + HOUR_MS - 1)]
        used_s = _children_s()
        shown = len(json.loads(subprocess.check_output([*ask, "--json"]))["timeline"])
        used_s = _children_s() - used_s
        taken, start = (
            timed(lambda words=words: subprocess.check_output(words), samples)
            for words in (ask, [*ask, "--help"])
        )
        size_mb = (station / history_rows.FILE_NAME).stat().st_size / 1e6
        is_whole = sources.station(station).rows.held()[0] < first_ms + EVERY_MS
    yield Figure(
        f"one hour of {DAYS} days: {shown:,} rows of {rows:,}",
        f"{taken}; {used_s:.2f} s of processor",
        f"`history --help`: {start}",
        "1 s, with every row of that hour",
        taken.p99 < 1000 and shown == rows // (DAYS * 24),
    )
    yield Figure(
        f"the history of those {2 * DAYS * DAY_MS // EVERY_MS:,} trains",
        f"{size_mb:.0f} MB",
        "",
        f"all held within {history_store.MOST_BYTES / 1e6:.0f} MB",
        is_whole,
    )


def full(days=78):
    """Every form of answer, about all of a history that has reached its limit."""
    with scratch() as directory:
        station = directory / "full/S1"
        _fill(station, *_two_trains(directory), time.time_ns() // 10**6 - days * DAY_MS, days)
        size_mb = (station / history_rows.FILE_NAME).stat().st_size / 1e6
        whole = "history S1 --since 1000d"
        for words in (
            *(f"{whole} {form}".strip() for form in ("--summary", "", "--json", "--csv", "--vcd", "--html")),
            *(f"backup S1 {directory}/copy.db", f"doctor --bundle {directory}/help.json"),
            f"history {directory}/help.json --since 1000d --json",
        ):
            seconds, peak_mb, status = _cost(
                [SCRIPT, "--state-dir", station.parent, *words.split()], directory
            )
            yield Figure(
                f"`{words.replace(f'{directory}/', '')}`, with {size_mb:.0f} MB of history",
                f"{peak_mb:.0f} MB, and {seconds:.0f} s of processor",
                "",
                f"{MOST_MB} MB",
                status == 0 and peak_mb < MOST_MB and size_mb > 0.95 * history_store.MOST_BYTES / 1e6,
            )


def _cost(words, directory):
    """A small process stands between, since a child's peak begins at the size of its parent."""
    measuring = (
        "import resource, subprocess, sys; status = subprocess.call(sys.argv[2:], stdout=open(sys.argv[1], 'w')); "
        "used = resource.getrusage(resource.RUSAGE_CHILDREN); "
        "print(used.ru_utime + used.ru_stime, used.ru_maxrss * 1024 / 1e6, status)"
    )
    return map(
        float, subprocess.check_output([sys.executable, "-c", measuring, directory / "out", *words]).split()
    )


def _children_s():
    used = os.times()
    return used.children_user + used.children_system


def _two_trains(directory):
    """What the middle one of three real stations keeps of a train each way."""
    with Daemons(write_line(directory, row_of_stations(3))) as daemons:
        daemons.start("S0", "S1", "S2")
        for far in ("S0", "S2"):
            daemons.bring_into_use("S1", far)
        began_ms = time.time_ns() // 10**6
        for sender, receiver in (("S0", "S1"), ("S1", "S2"), ("S2", "S1"), ("S1", "S0")):
            daemons.pass_train(sender, receiver)
        source = sources.station(daemons.state / "S1")
        stretch = began_ms, source.last_ms()
        moments = [each._replace(at_ms=each.at_ms - began_ms) for each in source.rows.moments(*stretch)]
        return moments, [(at_ms - began_ms, entry) for at_ms, entry in source.rows.entries(*stretch)]


def _bounced(moment):
    if moment.kind is not Kind.CONTACT:
        return [moment]
    return [
        moment._replace(at_ms=moment.at_ms + n, level=moment.level != n % 2, text="rack:0")
        for n in range(2 * BOUNCES + 1)
    ]


def _fill(directory, moments, entries, first_ms, days=DAYS):
    moments = [each for moment in moments for each in _bounced(moment)]
    with (
        closing(Store.open(directory, "S1")) as store,
        closing(history_store.HistoryStore(directory)) as history,
    ):
        chain = Chain()
        for day_ms in range(first_ms, first_ms + days * DAY_MS, DAY_MS):
            starts = range(day_ms, day_ms + DAY_MS, EVERY_MS)
            history.write([each._replace(at_ms=at + each.at_ms) for at in starts for each in moments])
            written = []
            for at_ms, entry in ((at + after, entry) for at in starts for after, entry in entries):
                written.append(replace(entry, id=chain.last_id + 1, time=iso(at_ms)).chained(chain.last_hash))
                chain.last_id, chain.last_hash = written[-1].id, written[-1].hash
            store.commit(Commit("{}", tuple(written)))
    return days * DAY_MS // EVERY_MS * (len(moments) + len(entries))


def chatter(hertz=10, settle_s=20):
    """The window is one whole fold. It needs Linux, which counts the bytes that a process sends to the disk."""
    window_s = history_rows.LONGEST_FOLD_MS / 1000
    with modbus_bench() as daemons:
        began, before = time.monotonic(), None
        for n in count():
            daemons.boards["BEL"].set_input(CONTACTS["home_on"], n % 2)
            time.sleep(max(0, began + n / (2 * hertz) - time.monotonic()))
            if before is None and time.monotonic() > began + settle_s:
                before = _written(daemons)
            if time.monotonic() > began + settle_s + window_s:
                break
        here, there = (
            (b - a) * 86_400 / window_s / 1e6 for a, b in zip(before, _written(daemons), strict=True)
        )
    yield Figure(
        f"disk writes while a contact chatters at {hertz} Hz, from {window_s:.0f} s",
        f"{here:.1f} MB a day, and {there:.1f} MB at the neighbour",
        "",
        "20 MB a day",
        here > 0 and max(here, there) < 20,
    )


def _written(daemons):
    counts = (Path(f"/proc/{daemons.processes[code].pid}/io").read_text() for code in ("BEL", "ALP"))
    return [int(re.search(r"(?m)^write_bytes: (\d+)", text)[1]) for text in counts]
