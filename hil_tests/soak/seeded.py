"""Seeds one fault at a time into a copy of the product, and scores whether `soak` notices it.

python -m hil_tests.soak.seeded [WORD]   only the faults whose name has WORD in it
"""

import os
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from controller.interlocking.gates import Word
from controller.interlocking.movement_table import Authority
from controller.layout.load import load_line
from controller.proof.soak.run import Soak
from hil_tests.rigs.altered import Altered
from hil_tests.rigs.tools import ROOT

TRAINS = 3000
DOUBLE, SINGLE = "config/double-line.toml", "config/single-line.toml"
EVERY_CONTACT = "hil_tests/soak/lines/every-contact.toml"


class Seed(NamedTuple):
    path: str  # below controller/
    old: str
    new: str
    line: str


def _dashed(authority, word, line):
    """One cell of the movement table does nothing."""
    cell = f'"-" if (row, word) == ({str(authority)!r}, {str(word)!r}) else cell'
    return Seed("interlocking/movement_table.py", "Effect(cell)", f"Effect({cell})", line)


SEEDS = {
    "a second vehicle on the exit track rolls on after the first is reported in": _dashed(
        Authority.LEFT_BEHIND, Word.WENT_OUT, DOUBLE
    ),
    "wagons roll out over a double line's overlap unnoticed": _dashed(Authority.NONE, Word.WENT_OUT, DOUBLE),
    "a Line Clear is good again after its train has come in unannounced": _dashed(
        Authority.SIGNALLED, Word.CAME_IN, DOUBLE
    ),
    "nobody is told to take a ticket back": Seed(
        "station/holds.py", "if outputs.ticket_must_be_taken_back(state):", "if False:", DOUBLE
    ),
    "a station without a loop forgets what stands there": Seed(
        "interlocking/road.py", "    if trains:\n", "    if trains < 0:\n", "config/non-crossing.toml"
    ),
    "the time release is halved": Seed(
        "station/runtime.py", "line.timing.time_release", "line.timing.time_release / 2", DOUBLE
    ),
    "an input's `!` is dropped": Seed(
        "station/inputs.py", "elif level == wire.inverted:", "elif not level:", EVERY_CONTACT
    ),
    "only the first channel of a list is read": Seed(
        "station/inputs.py", "for wire in wires:", "for wire in wires[:1]:", EVERY_CONTACT
    ),
    "a track counts as clear at once": Seed(
        "station/inputs.py", "now)) + self._end.clear_delay", "now))", SINGLE
    ),
    "a relay's read-back is ignored": Seed(
        "station/inputs.py", "not self.disobeying.isdisjoint(VITAL_OUTPUTS)", "False", DOUBLE
    ),
    "a silent board's last reading is believed for ever": Seed(
        "station/device_io.py",
        "if now < self.deadline:",
        "self.deadline = inf\n        if True:",
        EVERY_CONTACT,
    ),
    "a permission is sent before it is on disk": Seed(
        "station/reports.py", "runtime.live, durable.state,", "runtime.live, runtime.live,", DOUBLE
    ),
    "Obstruction Danger is not stored": Seed(
        "station/stored_state.py",
        "_changed(end, _END)",
        "_changed(end._replace(restrictions=end.restrictions._replace(ours=end.restrictions.ours & ~1)), _END)",
        DOUBLE,
    ),
    "any fact seen stands for all": Seed(
        "station/commands.py",
        "seen=_seen(end, verb)",
        "seen=verb.seen and frozenset(runtime.state(end).contacts._fields[:10])",
        SINGLE,
    ),
    "putting the lever back leaves the signal off": Seed(
        "instruments/instrument.py", 'self.at.do("signal-on")', "pass", DOUBLE
    ),
    "any bell code lifts Obstruction Danger": Seed(
        "instruments/instrument.py", "elif Role.REMOVED in roles:", "elif self.obstructing:", DOUBLE
    ),
    "a block post clears its signal again": Seed(
        "instruments/block_post.py",
        "ahead.kept.post_cleared = end.going_request",
        "return",
        "config/block-post.toml",
    ),
    "an old frame is accepted": Seed("link/frames.py", "if sequence <= self.accepted:", "if False:", DOUBLE),
    "a frame's tag is not checked": Seed(
        "link/frames.py", "if sequence < 0 or not hmac", "if sequence < 0 and not hmac", DOUBLE
    ),
    "a silent link never times out": Seed(
        "link/session.py", "session.expires_at = expires_at", "session.expires_at = expires_at + 60", DOUBLE
    ),
    "Obstruction Danger is left out of the report": Seed(
        "link/report.py", "r = envelope.report\n", "r = envelope.report._replace(danger=False)\n", DOUBLE
    ),
    "an obstructed overlap is left out of the report": Seed(
        "link/report.py", "r = envelope.report\n", "r = envelope.report._replace(obstructed=False)\n", DOUBLE
    ),
    "a lost link never comes back": Seed(
        "link/session.py", "self._losses += 1\n", "self._timeout = 0.0\n", DOUBLE
    ),
}


def soak_with(seed, directory):
    """The answer of `lineclear soak --json` from the product with that fault in it."""
    product = Altered(Path(directory), (f"controller/{seed.path}", seed.old, seed.new))
    return product.lineclear("soak", ROOT / seed.line, "--seed", 1, "--trains", TRAINS)[1]


def _trial(seed):
    with tempfile.TemporaryDirectory() as directory:
        answer = soak_with(seed, directory)
    if answer["ok"]:
        return None
    if "broken" not in answer:
        return 1, "the line cannot be brought into use"
    return answer["trains"] + 1, "{check}\n    {found}".format_map(answer["broken"])


def _sound_product_passes(line, trains):
    """Otherwise a violation would say nothing about the fault that was seeded."""
    return Soak(load_line(ROOT / line), 1).run(trains).broken is None


def main(word=""):
    seeds = {name: seed for name, seed in SEEDS.items() if word in name}
    furthest, noticed = {}, 0
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for (name, seed), found in zip(seeds.items(), pool.map(_trial, seeds.values()), strict=True):
            verdict = f"at train {found[0]:,}: {found[1]}" if found else f"MISSED in {TRAINS:,} trains"
            print(f"{seed.path}: {name}\n    {verdict}", flush=True)
            if found:
                noticed += 1
                furthest[seed.line] = max(furthest.get(seed.line, 0), found[0])
    if failing := [line for line, trains in furthest.items() if not _sound_product_passes(line, trains)]:
        print(f"No score: soak fails on {', '.join(failing)} with no fault seeded.")
        return 1
    print(f"soak noticed {noticed} of {len(seeds)} seeded faults.")
    return 0 if seeds and noticed == len(seeds) else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:2]))
