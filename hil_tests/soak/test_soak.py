import gc
import json
import os
import subprocess
import sys

import pytest

from controller import verbs
from controller.cli import main
from controller.layout.load import load_line
from controller.proof.soak import claims
from controller.proof.soak.operators import _verb
from controller.proof.soak.random_verbs import random_verbs
from controller.proof.soak.run import Soak
from controller.proof.soak.world import World
from controller.proof.unknowable import UNKNOWABLE
from hil_tests.benchmarks.long_soak import LINES
from hil_tests.layout.examples import CONFIG
from hil_tests.rigs.edits import Edit
from hil_tests.rigs.tools import ROOT
from hil_tests.soak.seeded import DOUBLE, EVERY_CONTACT, SEEDS, Seed, soak_with

# Those that are met within a few trains. `python -m hil_tests.soak.seeded` tries them all.
NOTICED_AS = {
    "the time release is halved": claims.TIME_RELEASE,
    "a lost link never comes back": claims.RUNS_AGAIN,
    "Obstruction Danger is left out of the report": claims.RESTRICTION,
}
# The two longest lines only combine what the others have, and are left to `make soak`.
LONGEST = (CONFIG / "junction.toml", CONFIG / "six-stations.toml")
SHORTER = [(seed, path) for seed, path in enumerate(LINES) if path not in LONGEST]


@pytest.mark.parametrize(("seed", "path"), SHORTER, ids=lambda p: getattr(p, "stem", p))
def test_trains_pass_on_the_examples(seed, path):
    found = Soak(load_line(path), seed).run(3)
    assert found.broken is None, "\n".join([*found.broken.story, found.broken.found])
    assert found.trains >= 3


def test_an_overlap_that_is_fouled_behind_a_train_may_suspend_a_double_line():
    found = Soak(load_line(CONFIG / "block-post.toml"), 107).run(8)
    assert found.broken is None and found.suspensions["wrong-way"]


def test_the_same_seed_gives_the_same_run_in_any_process():
    def run(seed, hash_seed):
        words = ["soak", CONFIG / "push-button.toml", "--seed", seed, "--trains", "8", "--json"]
        environment = os.environ | {"PYTHONHASHSEED": hash_seed}
        return subprocess.check_output([sys.executable, "-m", "controller", *words], env=environment)

    first = run("5", "1")
    assert first == run("5", "2")
    assert json.loads(first)["fingerprint"] != json.loads(run("6", "1"))["fingerprint"]


def test_every_verb_is_tried():
    ground = World(load_line(CONFIG / "single-line.toml"), 1).grounds[0]
    tried = {words.split()[0] for group in random_verbs(ground) for verb in group for words in verb if words}
    wanted = {name for name, row in verbs.GRAMMAR.items() if not row.movement}
    assert wanted - tried == {"register", "events"}  # those two only read the disk


def test_every_verb_that_is_tried_has_the_words_that_it_needs():
    ground = World(load_line(CONFIG / "single-line.toml"), 1).grounds[0]
    assert all(_verb(verb.words, "BEL") for group in random_verbs(ground) for verb in group)


def test_memory_does_not_grow_with_the_trains():
    def objects_after(trains):
        assert soak.run(trains).broken is None
        gc.collect()
        return sys.getallocatedblocks()

    soak = Soak(load_line(CONFIG / "double-line.toml"), 1)
    few = objects_after(30)
    # Caches fill by about 1,000. Keeping just the register would add over four times that.
    assert objects_after(130) - few < 3000


@pytest.mark.parametrize("name", NOTICED_AS)
def test_a_seeded_fault_is_noticed(name, tmp_path):
    answer = soak_with(SEEDS[name], tmp_path)
    assert not answer["ok"] and answer["broken"]["check"] == NOTICED_AS[name] and answer["broken"]["story"]


def test_a_crash_is_a_violation(tmp_path):
    crash = Seed(Edit("controller/link/session.py:Link._end_session", "self.up and 1 / 0"), DOUBLE)
    assert soak_with(crash, tmp_path)["broken"]["check"] == claims.NO_CRASH


def test_every_seeded_fault_still_has_its_place():
    assert all(seed.edit.applied() for seed in SEEDS.values())


@pytest.mark.parametrize("seed", range(1, 4))
def test_even_one_train_meets_faults_that_are_not_of_the_link(seed):
    faults = Soak(load_line(CONFIG / "double-line.toml"), seed).run(1).faults
    assert len([kind for kind in faults if not kind.startswith(("frame", "partition"))]) >= 2


def test_a_vehicle_on_a_shared_channel_is_on_the_track_of_both_ends():
    world = World(load_line(ROOT / "hil_tests/soak/lines/junction.toml"), 1)
    from_alp, from_bel, from_cha = world.stations["JCT"]
    from_alp.occupy("overlap_clear")
    assert not from_bel.contacts["overlap_clear"].holds and from_bel.state.contacts.overlap_clear is False
    assert from_cha.contacts["overlap_clear"].holds


def test_a_key_is_where_the_operator_last_put_it():
    soak = Soak(load_line(ROOT / EVERY_CONTACT), 1)
    ground, operator = next(iter(soak._operators.items()))
    key = ground.contacts["shunt_key_in"]
    key.open()
    assert operator.say("turn shunt-key in")["ok"] and key.holds and ground.state.contacts.shunt_key_in
    assert operator.say("turn shunt-key out")["ok"] and not key.holds


def test_the_safety_case_names_all_that_no_controller_can_know():
    page = " ".join((ROOT / "docs/safety/safety.md").read_text().replace("`", "").split())
    assert [what for what in UNKNOWABLE.values() if what not in page] == []


def test_a_person_is_told_the_counts_and_a_mistake(capsys):
    line = str(CONFIG / "token.toml")
    assert main(["soak", line, "--trains", "5"]) == 0
    told = capsys.readouterr().out
    assert all(
        part in told for part in ("trains passed", "Faults:", "Suspensions:", "Assumed:", "No violation")
    )
    assert main(["soak", line, "--trains", "0"]) == 2
    assert "--trains must be from 1" in capsys.readouterr().err


def test_progress_never_counts_more_trains_than_were_asked_for(monkeypatch):
    told = []
    monkeypatch.setattr("controller.cli.soak._PROGRESS_S", -1)
    monkeypatch.setattr("controller.cli.output.CommandOutput.progress", lambda _, text: told.append(text))
    assert main(["soak", str(CONFIG / "double-line.toml"), "--trains", "1"]) == 0
    assert told and all(int(text.split()[0]) <= 1 for text in told if " of " in text)
