"""The search on arrays, against one that makes a single move at a time and keeps whole states in a set."""

from dataclasses import replace

import numpy as np
import pytest

from controller.interlocking.events import Act
from controller.interlocking.rule import RULES
from controller.interlocking.state import WORKING
from controller.layout.load import load_line
from controller.proof.search import checks, plan
from controller.proof.search.explore import Search
from controller.proof.search.profiles import DEEP, PROFILES, TOGETHER, Mishap
from controller.proof.search.scene import FAULTS
from controller.proof.search.tables import Index
from controller.proof.search.turn import SearchedLine
from hil_tests.rigs.tools import ROOT

PASSAGE = (Act.OFFER, Act.ACCEPT, Act.SIGNAL_OFF, Act.ARRIVED)
FAULTY = TOGETHER._replace(
    acts=(*PASSAGE, Act.SUSPEND, Act.RESET, Act.AGREE_RESET),
    mishaps=(Mishap.CUT, Mishap.FOUL),
    zones=(),
    faults=1,
)


def plain_count(scene):
    """Counts each state's faults outright, and takes a state and its mirror image as one only at the end."""
    railway, limit = SearchedLine(scene), scene.profile.faults
    waiting = [(railway.start(), 0)]
    seen = set(waiting)
    for world, faults in waiting:
        for step in railway.steps(world):
            used = faults + (limit is not None and step.move.kind in FAULTS)
            if used <= (limit or 0) and (step.after, used) not in seen:
                assert step.violation is None
                seen.add((step.after, used))
                waiting.append((step.after, used))
    return len({frozenset({world, world.mirrored() if scene.symmetric else world}) for world, _ in seen})


@pytest.mark.parametrize(
    ("line", "profile"),
    [
        ("double-line.toml", PROFILES["trains"]),
        ("push-button.toml", FAULTY._replace(mishaps=(Mishap.CUT,))),
        ("class-c-single.toml", PROFILES["through"]._replace(acts=(*PASSAGE, Act.CANCEL, Act.AGREE_CANCEL))),
        ("double-line.toml", FAULTY),
    ],
    ids=["lost frames", "mirror images", "three stations", "a budget of faults"],
)
def test_both_searches_count_the_same_states(line, profile):
    scene = plan.jobs(load_line(ROOT / "config" / line), [profile])[0].scene

    found = Search(scene).run()

    assert (found.violation, found.bound) == (None, None)
    assert found.states == plain_count(scene) > 100


@pytest.mark.parametrize("line", ["double-line.toml", "push-button.toml"])
def test_the_facts_that_a_search_with_faults_leaves_out_change_no_move(line):
    profile = DEEP._replace(acts=PROFILES["weather"].acts, faults=0)
    (job,) = plan.jobs(load_line(ROOT / "config" / line), [profile])
    facts = dict.fromkeys(("two_aspect", "has_shunting_limit", "answers_without_key"), True)
    full = tuple(port._replace(site=port.site._replace(**facts)) for port in job.scene.ports)

    assert tuple(map(plan.plain_end, full)) == job.scene.ports
    for one, other in zip(full, job.scene.ports, strict=True):
        assert [r for r in RULES if bool(r.citation(one.site)) != bool(r.citation(other.site))] == [
            r for r in RULES if r.name == "key_is_in_to_answer"
        ]
    assert Search(replace(job.scene, ports=full)).run().states == Search(job.scene).run().states > 50


def test_a_narrowed_search_suspends_by_hand_only_where_there_is_no_other_way_back():
    def searched(*acts):
        profile = PROFILES["through-faults"]._replace(acts=acts, mishaps=())
        return Search(plan.jobs(load_line(ROOT / "config/non-crossing.toml"), [profile])[0].scene).run()

    offers, reset = (Act.OFFER, Act.CANCEL), (Act.RESET, Act.AGREE_RESET)
    assert searched(*offers, *reset, Act.SUSPEND).states == searched(*offers, *reset).states
    assert searched(Act.OFFER, *reset).violation.check == checks.WAY_BACK
    assert searched(Act.OFFER, *reset, Act.SUSPEND).violation is None


def test_a_driver_with_no_signal_to_pass_has_no_token_while_something_stands_in_his_way():
    profile = PROFILES["vehicles"]._replace(acts=(*FAULTY.acts, Act.PUSHED_BACK, Act.AGREE_PUSHED_BACK))
    jobs = plan.jobs(load_line(ROOT / "config/six-stations.toml"), [profile])
    found = Search(next(job for job in jobs if job.covers == ["DEO-FAT"]).scene).run()
    assert (found.violation, found.bound) == (None, None)


def test_the_index_gives_each_key_one_number_as_it_grows():
    index, known, chance = Index(), {}, np.random.default_rng(1)

    for size in (1, 0, 5, 300, 20_000, 20_000):
        keys = chance.integers(0, 30_000, size) << 33
        for key, number in zip(keys.tolist(), index.numbers(keys).tolist(), strict=True):
            assert known.setdefault(key, number) == number

    assert sorted(known.values()) == list(range(index.count))
    assert index.keys[: index.count].tolist() == sorted(known, key=known.get)


def reached(scene):
    """Each state without its Danger and refusals. A Line Clear that the ground says has met one is not told apart."""
    railway = SearchedLine(scene)
    waiting = [railway.start()]
    seen = set(waiting)
    for world in waiting:
        new = {step.after for step in railway.steps(world)} - seen
        seen |= new
        waiting += new
    return {
        (
            tuple(
                s.unrestricted(node).live.state for s, node in zip(railway.steppers, world.nodes, strict=True)
            ),
            tuple(end._replace(given=False) for end in world.ground),
        )
        for world in seen
    }


def _unobstructed(states):
    def cleared(end):
        is_suspended = end.peer and end.service not in WORKING
        return end._replace(peer=end.peer._replace(obstructed=False)) if is_suspended else end

    return {
        (tuple(each._replace(ends=tuple(map(cleared, each.ends))) for each in stations), ground)
        for stations, ground in states
    }


def test_restrictions_that_are_lifted_at_once_reach_the_same_states_as_those_that_stand():
    acts = (*PASSAGE, Act.CANCEL, Act.AGREE_CANCEL, Act.DANGER, Act.REFUSE, Act.DANGER_REMOVED)
    narrowed = [
        profile._replace(acts=(*acts, Act.SUSPEND, Act.RESET, Act.AGREE_RESET), mishaps=(), zones=())
        for profile in (TOGETHER, DEEP)
    ]

    exact, brief = (
        reached(job.scene) for job in plan.jobs(load_line(ROOT / "config/double-line.toml"), narrowed)
    )

    assert exact <= brief
    # A suspended receiver forgets that its Line Clear was void, so it may also report that line unobstructed.
    assert _unobstructed(exact) == _unobstructed(brief)
    assert len(exact) > 200
