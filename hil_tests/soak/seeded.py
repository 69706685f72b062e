"""Seeds one fault at a time into a copy of the product, and scores whether `soak` notices it.

python -m hil_tests.soak.seeded [WORD]   only the faults whose name has WORD in it
"""

import os
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from controller.layout.load import load_line
from controller.proof.soak.run import Soak
from hil_tests.rigs.altered import Altered
from hil_tests.rigs.edits import Edit, cell
from hil_tests.rigs.tools import ROOT

TRAINS = 3000
DOUBLE, SINGLE = "config/double-line.toml", "config/single-line.toml"
EVERY_CONTACT = "hil_tests/soak/lines/every-contact.toml"


class Seed(NamedTuple):
    edit: Edit
    line: str


def _seed(place, new, instead_of="", line=DOUBLE):
    return Seed(Edit(place, new, instead_of).below("controller"), line)


def _dashed(authority, word):
    """One cell of the movement table does nothing."""
    return Seed(cell(authority, word, "-").below("controller/interlocking"), DOUBLE)


SEEDS = {
    "a second vehicle on the exit track rolls on after the first is reported in": _dashed(
        "left_behind", "went_out"
    ),
    "wagons roll out over a double line's overlap unnoticed": _dashed("none", "went_out"),
    "a Line Clear is good again after its train has come in unannounced": _dashed("signalled", "came_in"),
    "nobody is told to take a ticket back": _seed(
        "station/holds.py:_ticket", "False", "ticket_must_be_taken_back()"
    ),
    "a station without a loop forgets what stands there": _seed(
        "interlocking/road.py:_add", "trains = min(trains, 0)", line="config/non-crossing.toml"
    ),
    "the time release is halved": _seed("station/runtime.py:Runtime", "OLD / 2", "timing.time_release"),
    "an input's `!` is dropped": _seed("station/inputs.py:Inputs.take", "False", "inverted", EVERY_CONTACT),
    "only the first channel of a list is read": _seed(
        "station/inputs.py:Inputs.take",
        "[(name, wires[:1]) for name, wires in OLD]",
        "inputs.items()",
        EVERY_CONTACT,
    ),
    "a track counts as clear at once": _seed("station/inputs.py:Inputs", "0", "clear_delay", SINGLE),
    "a relay's read-back is ignored": _seed(
        "station/inputs.py:Inputs.contacts", "lambda _: False", "is_vital"
    ),
    "a silent board's last reading is believed for ever": _seed(
        "station/device_io.py:DeviceIO.expire", "self.deadline = inf; return False", line=EVERY_CONTACT
    ),
    "a permission is sent before it is on disk": _seed(
        "station/reports.py:Reporter.publish", "runtime.live", "durable.state"
    ),
    "Obstruction Danger is not stored": _seed(
        "station/stored_state.py:dump_end",
        "end = end._replace(restrictions=end.restrictions._replace(ours=end.restrictions.ours & ~1))",
    ),
    "any fact seen stands for all": _seed(
        "station/commands.py:work",
        "OLD and frozenset(runtime.state(end).contacts._fields[:10])",
        "_seen()",
        SINGLE,
    ),
    "putting the lever back leaves the signal off": _seed(
        "instruments/instrument.py:Instrument.turned", "()", "SIGNAL_WANTED"
    ),
    "any bell code lifts Obstruction Danger": _seed(
        "instruments/instrument.py:Instrument.rang",
        "roles = roles | {Role.REMOVED} if self.obstructing else roles",
    ),
    "a block post clears its signal again": _seed(
        "instruments/block_post.py:_clear_signal", "None", "post_cleared", "config/block-post.toml"
    ),
    "an old frame is accepted": _seed(
        "link/frames.py:FrameStream.unseal", "self.accepted = max(0, self.accepted - 1000)"
    ),
    "a frame's tag is not checked": _seed("link/frames.py:FrameStream.unseal", "True", "compare_digest()"),
    "a silent link never times out": _seed(
        "link/session.py:Link._take_state.expires_at", "OLD + 60 * (OLD > self._now)"
    ),
    "Obstruction Danger is left out of the report": _seed(
        "link/report.py:encode", "OLD._replace(danger=False)", "envelope.report"
    ),
    "an obstructed overlap is left out of the report": _seed(
        "link/report.py:encode", "OLD._replace(obstructed=False)", "envelope.report"
    ),
    "a lost link never comes back": _seed(
        "link/session.py:Link._end_session", "self._timeout *= not self.up"
    ),
}


def soak_with(seed, directory):
    """The answer of `lineclear soak --json` from the product with that fault in it."""
    product = Altered(Path(directory), seed.edit)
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
            print(f"{seed.edit.place}: {name}\n    {verdict}", flush=True)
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
