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

# Loaded before the forks, which then need to import only what is tested.
import transitions  # noqa: F401

import controller.layout.model  # noqa: F401
from hil_tests.mutation.mutants import mutants_of
from hil_tests.mutation.trial import BROKEN, STALLED, SURVIVED, Trials

LEDGER = Path("build/mutation")
EQUIVALENT = Path(__file__).with_name("equivalent")
SUITES = {"controller/interlocking": "hil_tests/interlocking", "controller/link": "hil_tests/link"}
TRIALS = Trials()


def likeliest_first(tests, path, catchers):
    """Those that caught the latest mutants, then the rest of their files and the module's own, then all others."""
    rank = {test: place for place, test in enumerate(catchers)}
    files = {test.partition("::")[0] for test in catchers}

    def order(test):
        file = test.partition("::")[0]
        return rank.get(test, len(rank)), Path(path).stem not in file, file not in files

    return sorted(tests, key=order)


def survivors_of(job):
    """Tries one module's mutants. Returns its path and what became of each."""
    path, (every_test, running), again = job
    module = ".".join(Path(path).with_suffix("").parts).removesuffix(".__init__")
    tree, ledger = ast.parse(Path(path).read_text()), LEDGER / f"{module}.json"
    known = json.loads(ledger.read_text()) if ledger.exists() else {}
    fates, catchers = {}, []
    for mutant in mutants_of(tree):
        fate = known.get(mutant.name, SURVIVED)
        if fate == SURVIVED or not again:
            tests = running.get((path, mutant.line), every_test)
            fate = TRIALS.trial(module, path, mutant, tree, likeliest_first(tests, path, [fate, *catchers]))
        if "::" in fate:
            catchers = list(dict.fromkeys([fate, *catchers]))
        fates[mutant.name] = fate
    ledger.write_text(json.dumps(fates, indent=0))
    return path, fates


def main(arguments):
    LEDGER.mkdir(parents=True, exist_ok=True)
    excused = {k: v for file in EQUIVALENT.glob("*.toml") for k, v in tomllib.loads(file.read_text()).items()}
    jobs = []
    for package, suite in SUITES.items():
        paths = [
            path for path in map(str, Path(package).rglob("*.py")) if any(p in path for p in arguments.only)
        ]
        if paths and isinstance(survey := TRIALS.survey(suite, package), str):
            return f"The tests in {suite} fail with no mutant: {survey}"
        jobs += [(path, survey, arguments.again) for path in sorted(paths)]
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
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", default=[""])
    parser.add_argument("--again", action="store_true")
    parser.add_argument("--jobs", type=int)
    arguments = parser.parse_args()
    sys.exit(TRIALS.within_pytest(lambda: main(arguments)))
