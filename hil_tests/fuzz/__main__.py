"""python -m hil_tests.fuzz frame|request|line|scenario [SECONDS]

Fuzzes one parser for that many seconds of processor. It is guided by coverage if atheris is installed.
"""

import importlib
import os
import shutil
import sys
import tempfile
import time
from pathlib import Path

try:
    import atheris
except ImportError:
    atheris = None


def main(name, seconds="60"):
    if atheris:
        with atheris.instrument_imports(include=["controller", "firmware_bridge"]):
            importlib.import_module("hil_tests.fuzz.targets")
    from hil_tests.fuzz import blind, targets

    target, samples = targets.TARGETS[name]
    directory = Path(tempfile.mkdtemp(prefix="lineclear-fuzz-"))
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

    if atheris:
        (corpus := directory / "corpus").mkdir()
        for number, sample in enumerate(samples()):
            (corpus / str(number)).write_bytes(sample)
        atheris.Setup([name, str(corpus), "-verbosity=0", f"-artifact_prefix={directory}/"], attempt)
        atheris.Fuzz()
    for data in blind.cases(samples(), time.time_ns()):
        attempt(data)


if __name__ == "__main__":
    if sys.argv[1:2] not in (["frame"], ["request"], ["line"], ["scenario"]):
        sys.exit(__doc__)
    main(*sys.argv[1:3])
