"""python -m hil_tests.fuzz TARGET [SECONDS]

Fuzzes one parser for that many seconds of processor. It is guided by coverage if atheris is installed.
"""

import importlib
import os
import shutil
import sys
import tempfile
import time
from pathlib import Path
from random import Random

try:
    import atheris
except ImportError:
    atheris = None


def main(name="", seconds="60"):
    if atheris:
        with atheris.instrument_imports(include=["controller", "firmware_bridge"]):
            importlib.import_module("hil_tests.fuzz.targets")
    from hil_tests.fuzz import blind, targets

    if name not in targets.TARGETS:
        sys.exit(f"{__doc__}The targets are {', '.join(targets.TARGETS)}.")
    target, samples = targets.TARGETS[name]
    good, directory = samples(), Path(tempfile.mkdtemp(prefix="lineclear-fuzz-"))
    ends_at, tried, accepted = time.process_time() + float(seconds), 0, 0

    def attempt(data):
        nonlocal tried, accepted
        try:
            tried, accepted = tried + 1, accepted + target(data, directory)
        except Exception:
            print(f"Case {tried + 1:,} fails: {data!r}", flush=True)
            raise
        if time.process_time() > ends_at:
            print(f"{name}: {tried:,} cases, {accepted:,} accepted, no fault", flush=True)
            shutil.rmtree(directory)
            os._exit(0)  # libFuzzer would take an exception for a fault

    def mutated(data, most, seed):
        """libFuzzer's own changes seldom leave JSON or TOML well formed."""
        dice = Random(seed)
        if dice.random() < 0.3:
            return atheris.Mutate(data, most)
        return blind.spoilt(dice, dice.choice([data, dice.choice(good)]), dice.choice(good))[:most]

    if atheris:
        (corpus := directory / "corpus").mkdir()
        for number, sample in enumerate(good):
            (corpus / str(number)).write_bytes(sample)
        flags = ["-verbosity=0", "-max_len=20000", f"-artifact_prefix={directory}/"]
        atheris.Setup([name, str(corpus), *flags], attempt, custom_mutator=mutated)
        atheris.Fuzz()
    for data in blind.cases(good, time.time_ns()):
        attempt(data)


if __name__ == "__main__":
    main(*sys.argv[1:3])
