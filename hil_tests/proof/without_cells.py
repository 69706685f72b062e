"""`make verify-cells`: every cell of the core's tables is reached, and one that restricts is missed when it is a dash.

cells.toml lists narrowed searches, as noticed.toml does. Each is made with the tables as they are, and must be proved.
Then each cell that it `notices` is made a dash in turn. cells.toml gives a reason for every cell that is not reached
or not noticed. One that is not noticed is tried in the first search in which its dash changes an answer of the core.
"""

import argparse
import gc
import os
import sys
import tomllib
from fnmatch import filter as matching
from functools import cache, partial
from pathlib import Path
from time import process_time
from unittest.mock import patch

from controller.interlocking import gates, locking, movements, outputs, step
from controller.interlocking.movement_table import MOVEMENTS, Effect
from controller.proof.search.explore import Bounds, Search
from controller.proof.search.turn import SearchedLine
from hil_tests.proof.without_rules import NOTICED, in_new_processes, is_found_by_verify, trial_of

CELLS = Path(__file__).with_name("cells.toml")
GATES = ("TRACK_CIRCUITS", "SPOTS", "OUTER_ALONE", "EXIT_TRACK")
LOCKINGS = ("AT_A_JUNCTION", "AT_A_SINGLE_LINE_JUNCTION", "AT_A_HUT")
COLUMNS = {4: ("neither", "inner", "outer", "both"), 2: ("clear", "occupied")}
PERMITS = (Effect.NOTHING, Effect.PROVE, Effect.BACK, Effect.FOREIGN)


def every_cell():
    """By name, with whether it restricts."""
    cells = {
        f"movements {row} {word}": effect not in PERMITS
        for (row, word), effect in MOVEMENTS.items()
        if effect is not Effect.IMPOSSIBLE
    }
    for table in GATES:
        for gate, row in getattr(gates, table).items():
            cells |= {f"{table.lower()} {gate} {column}": False for column in COLUMNS[len(row)]}
    for table in LOCKINGS:
        for wanted, uses in getattr(locking, table).items():
            cells |= {f"{table.lower()} {wanted} {use}": True for use in uses}
    return cells


def read_cells():
    """The searches, and the cells that have each kind of reason."""
    table, names = tomllib.loads(CELLS.read_text()), list(every_cell())
    groups = tomllib.loads(NOTICED.read_text())["verbs"]
    trials = [
        trial_of(title, row | {"rules": ""}, groups)._replace(rules=frozenset(row.get("notices", ())))
        for title, row in table["searches"].items()
    ]
    unreached, unnoticed = (
        {name for reason in table[kind] for pattern in reason["cells"] for name in matching(names, pattern)}
        for kind in ("unreached", "unnoticed")
    )
    return trials, unreached, unnoticed


class Tables:
    """Notes each cell that the core reads, and can make one a dash. Only a new process makes one.

    It keeps each answer of the core with the cells that it read, since no other dash can change that answer.
    """

    def __init__(self):
        self.reached, self.dash, self._asked, self._lately, self._answers = set(), None, {}, [], {}
        takes = step.takes
        kept = partial(self._ask, lambda *question: list(takes(*question)))
        step.takes = lambda sites, station, index, events: kept(sites, station, index, tuple(events))
        step.step, step.restart = partial(self._ask, step.step), partial(self._ask, step.restart)
        outputs.report = partial(self._ask, outputs.report)
        movements.MOVEMENTS = _Watched(self._movement)
        for name in GATES:
            table = getattr(gates, name)
            setattr(
                gates, name, {gate: _Watched(partial(self._gate, name, gate, table[gate])) for gate in table}
            )
        for name in LOCKINGS:
            setattr(locking, name, _Watched(partial(self._locking, name, getattr(locking, name))))
        has_use, met = locking._has_use, locking.met
        locking._has_use = lambda site, end, use, side: has_use(site, end, use, side) and self._refuses(use)
        locking.met = lambda s, outward: self._asked.clear() or met(s, outward=outward)

    def _ask(self, function, *question):
        key = function, question, type(question[-1])  # events of two kinds may be equal as tuples
        known = self._answers.get(key)
        if known and self.dash not in known[1]:
            return known[0]
        self._lately.clear()
        answer = function(*question)
        if self.dash is None:
            self._answers[key] = answer, tuple(self._lately)
        return answer

    def matters(self, name):
        """Makes it a dash, and says whether that changes any answer so far."""
        self.dash = name
        return any(
            function(*question) != answer
            for (function, question, _), (answer, read) in self._answers.items()
            if name in read
        )

    def _read(self, name):
        self.reached.add(name)
        self._lately.append(name)
        return name != self.dash

    def _movement(self, cell):
        return MOVEMENTS[cell] if self._read("movements {} {}".format(*cell)) else Effect.NOTHING

    def _gate(self, table, gate, row, column):
        self._read(f"{table.lower()} {gate} {COLUMNS[len(row)][column]}")
        return row[column]

    def _locking(self, name, table, wanted):
        self._asked = {use: f"{name.lower()} {wanted} {use}" for use in table[wanted]}
        return table[wanted]

    def _refuses(self, use):
        return use not in self._asked or self._read(self._asked[use])


class _Watched:
    def __init__(self, look_up):
        self._look_up = look_up

    def __getitem__(self, key):
        return self._look_up(key)


def run(trial, wanted, jobs):
    """Gives the cells that it reached and, for each of `wanted` that matters here, whether it is noticed."""
    tables, line = Tables(), SearchedLine(trial.narrowed)
    # No dash changes how the ground moves.
    change, watch = cache(line.change), cache(line.watch)
    with_kept_ground = partial(
        patch.multiple, SearchedLine, change=staticmethod(change), watch=staticmethod(watch)
    )
    with with_kept_ground():
        proof = Search(trial.narrowed).run()
    if fault := proof.violation or proof.bound:
        return f"{trial.title} is not proved with the tables as they are: {fault}"
    print(f"{trial.title}: proved, {proof.states:,} states in {process_time():.0f} s", flush=True)
    gc.freeze()

    def is_noticed(name):
        tables.dash = name
        with with_kept_ground():
            result = Search(trial.narrowed, Bounds(5 * proof.states + 20_000)).run()
        check = result.violation.check if result.violation and is_found_by_verify(trial, result) else None
        print(f"  without {name}: {check or 'not noticed'}\n", end="", flush=True)
        return check is not None

    tried = list(filter(tables.matters, sorted(tables.reached & wanted)))
    return tables.reached, dict(zip(tried, in_new_processes(is_noticed, tried, jobs), strict=True))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    arguments = parser.parse_args()
    cells, (trials, unreached, unnoticed) = every_cell(), read_cells()
    restricting, reached, tried, noticed = set(filter(cells.get, cells)), set(), set(), set()
    for trial in trials:
        wanted = trial.rules | (restricting & unnoticed) - tried
        (found,) = in_new_processes(partial(run, trial, wanted), [arguments.jobs], 1)
        if isinstance(found, str):
            sys.exit(found)
        reached, tried = reached | found[0], tried | found[1].keys()
        noticed |= set(filter(found[1].get, found[1]))
    amiss = [f"{name} is not reached, and has no reason" for name in cells.keys() - reached - unreached]
    amiss += [
        f"{name} is not noticed, and has no reason" for name in (restricting & reached) - noticed - unnoticed
    ]
    amiss += [f"{name} needs no reason now" for name in (reached & unreached) | (noticed & unnoticed)]
    print(*sorted(amiss), sep="\n")
    print(
        f"{len(reached & cells.keys())} of {len(cells)} cells reached. {len(noticed)} of {len(restricting)} "
        f"that restrict are noticed, in {sum(os.times()[:4]):.0f} s of processor."
    )
    return bool(amiss)


if __name__ == "__main__":
    sys.exit(main())
