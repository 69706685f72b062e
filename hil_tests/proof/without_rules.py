"""`make verify-rules`: makes each rule always true in turn, and expects `verify` to notice.

noticed.toml lists narrowed searches, each with the rules whose absence it shows. Each search is first made with
every rule in force, and must be proved. Then it is made without each of its rules. A counter-example counts only
if the same moves break the same check in the whole profile, as `verify` ships it.

unnoticed.toml gives a reason for every other rule. Such a rule is taken out of the first search in which it was
ever the only one in the way of something, since no other search could change.
"""

import argparse
import gc
import multiprocessing
import os
import sys
import tomllib
from collections import Counter, deque
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

from controller.interlocking import step
from controller.interlocking.events import Act
from controller.interlocking.rule import GUARDS, RULES
from controller.interlocking.state import Zone
from controller.layout.load import load_line
from controller.proof.search import checks, plan
from controller.proof.search.explore import Bounds, Search
from controller.proof.search.profiles import PROFILES, Mishap
from controller.proof.search.scene import FAULTS, Scene
from controller.proof.search.turn import SearchedLine
from hil_tests.rigs.tools import ROOT

NOTICED, UNNOTICED = (Path(__file__).with_name(name) for name in ("noticed.toml", "unnoticed.toml"))


class Trial(NamedTuple):
    title: str
    shipped: Scene
    narrowed: Scene
    rules: frozenset[str]


def read_trials():
    table = tomllib.loads(NOTICED.read_text())
    return [trial_of(title, row, table["verbs"]) for title, row in table["searches"].items()]


def read_reasons():
    """The kind of reason, by rule."""
    return {name: kind for kind, rules in tomllib.loads(UNNOTICED.read_text()).items() for name in rules}


def trial_of(title, row, groups):
    profile = whole = PROFILES[row["profile"]]
    for key, field, kind in (("verbs", "acts", Act), ("zones", "zones", Zone), ("faults", "mishaps", Mishap)):
        if key in row:
            kept = {kind[name] for word in row[key].split() for name in groups.get(word, word).split()}
            if extra := kept - set(getattr(whole, field)):
                raise ValueError(f"{title}: the profile {whole.name} has no {', '.join(sorted(extra))}")
            profile = profile._replace(**{field: tuple(x for x in getattr(whole, field) if x in kept)})
    profile = profile._replace(faults=row.get("most_faults", whole.faults))
    shipped = plan.jobs(load_line(ROOT / row["line"]), [whole])[row.get("search", 1) - 1].scene
    return Trial(title, shipped, replace(shipped, profile=profile), frozenset(row["rules"].split()))


def is_found_by_verify(trial, result):
    """The shipped profile has the same moves, and they break the same check."""
    whole, part = trial.shipped.profile, trial.narrowed.profile
    if whole.faults is not None and sum(made.move.kind in FAULTS for made in result.trace) > whole.faults:
        return False
    line = SearchedLine(trial.shipped)
    world, broken = line.start(), None
    for made in result.trace:
        again = next((each for each in line.steps(world) if each.move == made.move), None)
        if again is None:
            return False
        world, broken = again.after, again.violation
    if result.violation.check == checks.WAY_BACK:
        # A verb that was left out might be the way back.
        return (part.acts, part.zones) == (whole.acts, whole.zones)
    return broken == result.violation


class Core:
    """The interlocking, with one rule or none taken out. It changes the product, so only a new process makes one.

    It keeps each answer with the rules that were the only one in the way. Without any other, that answer is the same.
    """

    def __init__(self):
        self.missing, self.deciding, self._lately, self._answers = None, set(), set(), {}
        for guards in GUARDS.values():
            originals = list(guards)
            guards[:] = [rule._replace(holds=self._watched(rule, originals)) for rule in originals]
        takes = step.takes
        step.step = partial(self._ask, step.step)
        kept = partial(self._ask, lambda *question: list(takes(*question)))
        step.takes = lambda sites, box, index, events: kept(sites, box, index, tuple(events))

    def _watched(self, rule, beside):
        own, name = rule.holds, rule.name
        others = cache(lambda site: [r.holds for r in beside if r is not rule and r.citation(site)])

        def holds(s):
            if own(s) or name == self.missing:
                return True
            if self.missing is None and name not in self._lately and all(r(s) for r in others(s.site)):
                self._lately.add(name)
                self.deciding.add(name)
            return False

        return holds

    def _ask(self, function, sites, box, index, event):
        key = function, sites, box, index, type(event), event
        known = self._answers.get(key)
        if known and self.missing not in known[1]:
            return known[0]
        self._lately.clear()
        answer = function(sites, box, index, event)
        if self.missing is None:
            self._answers[key] = answer, tuple(self._lately)
        return answer


def in_new_processes(function, arguments, jobs):
    """Each is forked, so it has all that this process has worked out, and changes none of it."""
    context, running = multiprocessing.get_context("fork"), deque()
    for argument in arguments:
        if len(running) == jobs:
            yield answer_of(*running.popleft())
        ours, theirs = context.Pipe(duplex=False)
        process = context.Process(target=lambda a=argument, pipe=theirs: pipe.send(function(a)))
        process.start()
        theirs.close()
        running.append((process, ours))
    yield from (answer_of(*each) for each in running)


def answer_of(process, pipe):
    answer = pipe.recv()
    process.join()
    return answer


def run(trial, wanted, jobs):
    """Gives each wanted rule that could matter in this search, with the check that fails without it, if any."""
    core = Core()
    proof = Search(trial.narrowed).run()
    if fault := proof.violation or proof.bound:
        return f"{trial.title} is not proved with every rule in force: {fault}"
    print(f"{trial.title}: proved with every rule in force, {proof.states:,} states", flush=True)
    gc.freeze()

    def broken_without(name):
        """A rule that only keeps the states finite is not noticed."""
        core.missing = name
        result = Search(trial.narrowed, Bounds(5 * proof.states + 20_000)).run()
        check = result.violation.check if result.violation and is_found_by_verify(trial, result) else None
        print(
            f"  without {name}: {check or 'not noticed'}\n", end="", flush=True
        )  # whole, beside another process
        return name, check

    return dict(in_new_processes(broken_without, sorted(core.deciding & wanted), jobs))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "only", nargs="*", help="these rules alone; one with a reason is tried in every search"
    )
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    arguments = parser.parse_args()
    names = {rule.name for rule in RULES}
    if unknown := set(arguments.only) - names:
        parser.error(f"there is no rule called {', '.join(sorted(unknown))}")
    names = set(arguments.only) or names
    reasons = read_reasons()
    excused, tried, noticed = names & set(reasons), set(), set()
    for trial in read_trials():
        if wanted := (trial.rules & names) | (excused if arguments.only else excused - tried):
            (found,) = in_new_processes(partial(run, trial, wanted), [arguments.jobs], 1)
            if isinstance(found, str):
                sys.exit(found)
            tried |= set(found)
            noticed |= {name for name, check in found.items() if check}
    amiss = sorted((names - noticed) ^ excused)
    for name in amiss:
        print(name, "needs no reason now" if name in noticed else "is not noticed, and has no reason")
    print(f"{len(noticed)} of {len(names)} rules noticed, in {sum(os.times()[:4]):.0f} s of processor.")
    for kind, count in Counter(kind for name, kind in reasons.items() if name in excused - noticed).items():
        print(f"{count} {kind}.")
    if idle := sorted(names - tried):
        print(f"Never the only rule in the way, in these searches: {', '.join(idle)}.")
    return bool(amiss)


if __name__ == "__main__":
    sys.exit(main())
