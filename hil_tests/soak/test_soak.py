import gc
import json
import os
import subprocess
import sys

import pytest

from controller import verbs
from controller.bench.movements import MOVEMENTS
from controller.cli import main
from controller.layout.load import load_line
from controller.proof.search import checks
from controller.proof.soak import observer
from controller.proof.soak.ground import Ground
from controller.proof.soak.run import Soak
from controller.proof.soak.whims import whims
from hil_tests.layout.examples import CONFIG
from hil_tests.rigs.altered import Altered

# Which of these goes first depends on the seed.
DANGER = {checks.TWO_MOVEMENTS, checks.SIGNAL, checks.LINE_CLOSED}
# So that a rare meeting of faults comes within a test's time.
FIERCER = (
    ("controller/proof/soak/duties.py", "_CHANGE_OF_PLAN = ", "_CHANGE_OF_PLAN = 0.8 or "),
    ("controller/proof/soak/faults.py", "_RATES = (", "_RATES = (0.3,) or ("),
    ("controller/proof/soak/operators.py", "_CARELESSNESS = (", "_CARELESSNESS = (0.2,) or ("),
)
WITHOUT = {
    "one Line Clear, one train": (
        ("interlocking/tracks.py", "        SENDER.make(s, ENTERED)\n", ""),
        ("double-line", DANGER),
    ),
    "the time release": (
        ("station/cabin.py", "Timer.RELEASE: line.timing.time_release", "Timer.RELEASE: 0.01"),
        ("single-line", {*DANGER, checks.NO_FALSE_ALARM}),
    ),
    "permit after the commit": (
        ("station/neighbour.py", "live, durable.box.ends[side.index])", "live, live)"),
        ("double-line", DANGER),
    ),
    "a way back after a lost link": (
        ("link/session.py", "            self._losses += 1\n", "            self._timeout = 0.0\n"),
        ("double-line", {observer.RUNS_AGAIN}),
    ),
    "the order of frames": (
        ("link/frames.py", "if sequence <= self.accepted:", "if False:"),
        ("double-line", {*DANGER, checks.NO_FALSE_ALARM}),
    ),
    "a guard against a crash": (
        ("station/neighbour.py", "    if cabin.end(side).peer is not None:\n", "    if cabin.end(side).peer[99]:\n"),
        ("double-line", {observer.NO_CRASH}),
    ),
}  # fmt: skip


@pytest.mark.parametrize(
    ("seed", "path"), list(enumerate(sorted(CONFIG.glob("*.toml")))), ids=lambda p: getattr(p, "stem", p)
)
def test_trains_pass_on_every_example(seed, path):
    found = Soak(load_line(path), seed).run(10)
    assert found.broken is None, "\n".join([*found.broken.story, found.broken.found])
    assert found.trains >= 10


def test_the_same_seed_gives_the_same_run_in_any_process():
    def run(seed, hash_seed):
        words = ["soak", CONFIG / "push-button.toml", "--seed", seed, "--trains", "30", "--json"]
        environment = os.environ | {"PYTHONHASHSEED": hash_seed}
        return subprocess.check_output([sys.executable, "-m", "controller", *words], env=environment)

    first = run("5", "1")
    assert first == run("5", "2")
    assert json.loads(first)["fingerprint"] != json.loads(run("6", "1"))["fingerprint"]


def test_every_verb_is_tried():
    yard = Ground(load_line(CONFIG / "single-line.toml"), 1).yards[0]
    tried = {words.split()[0] for group in whims(yard) for whim in group for words in whim if words}
    assert set(verbs.GRAMMAR) - tried == {*MOVEMENTS, "register", "events"}  # those two only read the disk


def test_memory_does_not_grow_with_the_trains():
    def objects_after(trains):
        assert soak.run(trains).broken is None
        gc.collect()
        return sys.getallocatedblocks()

    soak = Soak(load_line(CONFIG / "double-line.toml"), 1)
    few = objects_after(30)
    # Caches fill by about 1,000. Keeping just the register would add nine times that.
    assert objects_after(230) - few < 3000


@pytest.mark.parametrize("principle", WITHOUT)
def test_soak_fails_without(principle, tmp_path):
    (path, old, new), (line, expected) = WITHOUT[principle]
    product = Altered(tmp_path, (f"controller/{path}", old, new), *FIERCER)

    status, answer = product.lineclear("soak", CONFIG / f"{line}.toml", "--seed", 1, "--trains", 3000)

    assert (status, answer["ok"]) == (1, False)
    assert answer["broken"]["check"] in expected and answer["broken"]["story"]


def test_a_person_is_told_the_counts_and_a_mistake(capsys):
    line = str(CONFIG / "token.toml")
    assert main(["soak", line, "--trains", "5"]) == 0
    told = capsys.readouterr().out
    assert all(part in told for part in ("trains passed", "Faults:", "Suspensions:", "No violation"))
    assert main(["soak", line, "--trains", "0"]) == 2
    assert "--trains must be from 1" in capsys.readouterr().err
