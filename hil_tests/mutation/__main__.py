"""`make mutation`: breaks the interlocking and the link in every small way, and expects a test to notice.

Arguments narrow the run to the modules whose path holds one of them. `--again` tries only the last run's
survivors. A survivor fails the run, unless a file in equivalent/ says why it cannot change behaviour.
"""

import argparse
import ast
import gc
import json
import multiprocessing
import sys
import tomllib
from collections import Counter
from pathlib import Path

# Loaded before the forks, which then need to import only the product.
import transitions  # noqa: F401

from hil_tests.mutation.mutants import mutants_of
from hil_tests.mutation.trial import BROKEN, STALLED, SURVIVED, trial

LEDGER = Path("build/mutation")
EQUIVALENT = Path(__file__).with_name("equivalent")
SUITES = {"controller/interlocking": "hil_tests/interlocking", "controller/link": "hil_tests/link"}
_TESTS_REMEMBERED = 30


def survivors_of(job):
    """Tries one module's mutants. Returns its path and what became of each."""
    path, suite, again = job
    module = ".".join(Path(path).with_suffix("").parts).removesuffix(".__init__")
    tree, ledger = ast.parse(Path(path).read_text()), LEDGER / f"{module}.json"
    known = json.loads(ledger.read_text()) if again and ledger.exists() else {}
    fates, likely = {}, []
    for mutant in mutants_of(tree):
        fate = known.get(mutant.name, SURVIVED)
        if fate == SURVIVED:
            fate = trial(module, path, mutant.applied_to(tree), suite, likely)
        if "::" in fate:
            likely = list(dict.fromkeys([fate, *likely]))[:_TESTS_REMEMBERED]
        fates[mutant.name] = fate
        ledger.write_text(json.dumps(known | fates, indent=0))
    ledger.write_text(json.dumps(fates, indent=0))
    return path, fates


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", default=[""])
    parser.add_argument("--again", action="store_true")
    parser.add_argument("--jobs", type=int)
    arguments = parser.parse_args()
    LEDGER.mkdir(parents=True, exist_ok=True)
    excused = {k: v for file in EQUIVALENT.glob("*.toml") for k, v in tomllib.loads(file.read_text()).items()}
    jobs = [
        (str(path), suite, arguments.again)
        for package, suite in SUITES.items()
        for path in sorted(Path(package).rglob("*.py"))
        if any(part in str(path) for part in arguments.only)
    ]
    for suite in {suite for _, suite, _ in jobs}:
        if (fate := trial("", "", None, suite, [])) != SURVIVED:
            sys.exit(f"The tests in {suite} fail with no mutant: {fate}")
    gc.freeze()
    totals = Counter()
    with multiprocessing.get_context("fork").Pool(arguments.jobs) as pool:
        for path, fates in pool.imap_unordered(survivors_of, jobs):
            equivalent = excused.get(path, {})
            alive = {name for name, fate in fates.items() if fate == SURVIVED}
            print(f"{path}: {len(fates)} mutants, {len(alive)} survived", flush=True)
            lines = {mutant.name: mutant.line for mutant in mutants_of(ast.parse(Path(path).read_text()))}
            for name in sorted(alive ^ equivalent.keys(), key=lambda name: lines.get(name, 0)):
                print(f"  line {lines[name]}" if name in alive else "  no longer survives", name, flush=True)
                totals["unexplained"] += 1
            totals.update(fate if "::" not in fate else "caught" for fate in fates.values())
    print(
        f"{totals.total() - totals['unexplained']} mutants: {totals['caught']} failed a test, "
        f"{totals[BROKEN]} did not import, {totals[STALLED]} stalled, {totals[SURVIVED]} survived. "
        f"{totals['unexplained']} are not accounted for."
    )
    return bool(totals["unexplained"])


if __name__ == "__main__":
    sys.exit(main())
