"""Plays the suite's scenario files through `lineclear test --live`, in real time, on wired-back boards or a twin.

python -m hil_tests.tools.live_suite [--virtual] [--jobs N] [--longest SECONDS] [FILE...]
"""

import argparse
import json
import re
import subprocess
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

from controller.bench.scenario import load_scenario
from controller.bench.steps import Movement
from controller.tools.live.player import least_seconds
from hil_tests.rigs.daemons import LINECLEAR
from hil_tests.rigs.tools import ROOT
from hil_tests.rigs.wired_back import rewired


def play(path, directory, pace_s=0, **timing):
    """The command's exit status and JSON, and whether boards were used: no real contact can be set unknown."""
    scenario = load_scenario(path)
    sets = [s for _, _, s in scenario.steps if isinstance(s, Movement) and s.verb.name == "set"]
    is_wired = all(step.verb.values["level"] != "unknown" for step in sets)
    also = [
        (s.code, scenario.line.stations[s.code].find_end(s.verb.neighbour).name, s.verb.values["input"])
        for s in sets
    ]
    copy = directory / path.name
    copy.write_text(re.sub(r"(?m)^line .*", "line line.toml", path.read_text()))
    with ExitStack() as stack:
        rewired(scenario.line.path, directory / "line.toml", stack if is_wired else None, also, **timing)
        return *_run(copy, directory, pace_s), is_wired


def _run(path, directory, pace_s, *flags):
    command = [
        *LINECLEAR,
        "--state-dir",
        directory,
        "test",
        "--live",
        f"--pace={pace_s}",
        path,
        "--json",
        *flags,
    ]
    done = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    assert "Traceback" not in done.stderr, done.stderr
    return done.returncode, json.loads(done.stdout)


def _outcome(path, arguments):
    if (seconds := least_seconds(load_scenario(path), arguments.pace)) > arguments.longest:
        return "too long", f"{seconds:.0f} s"
    with tempfile.TemporaryDirectory() as directory:
        if arguments.virtual:
            status, answer, is_wired = *_run(path, directory, arguments.pace, "--virtual"), True
        else:
            status, answer, is_wired = play(path, Path(directory), arguments.pace, scan=0.02)
    if status == 0:
        return ("passed on boards" if is_wired else "passed on simulated contacts"), ""
    is_obstacle = status == 2 and "without --live" in answer["errors"][0]["text"]
    return "simulator only" if is_obstacle else "FAILED", answer["errors"][0]["text"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--virtual", action="store_true")
    parser.add_argument("--jobs", type=int, default=4)
    parser.add_argument("--pace", type=float, default=2.0)
    parser.add_argument("--longest", type=float, default=900.0, help="leave out scenarios that wait longer")
    arguments = parser.parse_args()
    paths = arguments.files or sorted(
        p for d in ("hil_tests", "config") for p in (ROOT / d).rglob("*.scenario")
    )
    tally = Counter()
    with ThreadPoolExecutor(arguments.jobs) as pool:
        for path, (outcome, why) in zip(
            paths, pool.map(lambda p: _outcome(p, arguments), paths), strict=True
        ):
            tally[outcome] += 1
            print(f"{outcome}: {path.name} {why}", flush=True)
    print(dict(tally))
    return 1 if tally["FAILED"] else 0


if __name__ == "__main__":
    raise SystemExit(main())
