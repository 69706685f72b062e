"""The soak excuses a station only for what its detectors could not show, and blames it for the rest."""

from math import inf

import pytest

from controller import verbs
from controller.interlocking.gates import Word
from controller.interlocking.movement_table import MOVEMENTS, Authority, Effect
from controller.layout.load import load_line
from controller.proof.soak import claims
from controller.proof.soak.claims import Excuse
from controller.proof.soak.ground import LanePosition, Vehicle
from controller.proof.soak.operators import Operator
from controller.proof.soak.run import Soak
from controller.proof.soak.world import Violation
from controller.proof.unknowable import UNKNOWABLE
from hil_tests.rigs.tools import ROOT

DOUBLE, STRAY_DELAY = "config/double-line.toml", "hil_tests/scenarios/lines/stray-delay.toml"


class Scene:
    """A soak with no faults, whose operators and vehicles do only what the test says."""

    def __init__(self, path):
        self.soak = Soak(load_line(ROOT / path), 1)
        self.world = self.soak._world
        (self.alp,), (self.bel,) = self.world.stations["ALP"], self.world.stations["BEL"]
        self.alp.section.failed = True
        self.wait(5)

    def wait(self, seconds):
        self.world.clock.run(seconds)

    def say(self, code, words):
        assert self.world.bench.work(code, verbs.parse(words.split()))["ok"]
        self.wait(0.01)

    def roll(self, vehicle, *places):
        for place in places:
            self.soak._rails.move(vehicle, place)
            self.wait(0.1)
        return vehicle

    def wagon(self, end, *places):
        return self.roll(Vehicle(end, self.soak._rails.new_name("wagon"), is_orderly=False), *places)

    def stand(self, vehicle):
        self.wait(5)
        self.soak._excuses.stands(vehicle)


@pytest.fixture
def scene_on(monkeypatch):
    monkeypatch.setattr(Operator, "notice", lambda self: None)
    monkeypatch.setattr("controller.proof.soak.traffic.Traffic.call_driver", lambda self, ground: None)
    return Scene


def over_the_overlap(scene):
    return scene.wagon(
        scene.bel.inward, LanePosition.INNER, LanePosition.JOINT, LanePosition.OUTER, LanePosition.SECTION
    )


def behind_a_train_that_is_reported_in(scene):
    for step in ("ALP offer BEL", "BEL accept ALP", "ALP signal-off BEL"):
        scene.say(*step.split(maxsplit=1))
    train = scene.roll(Vehicle(scene.alp.outward, "train"), LanePosition.OUTER)
    wagon = scene.wagon(scene.alp.outward, LanePosition.OUTER)
    scene.roll(train, LanePosition.SECTION).end = scene.bel.inward
    scene.roll(train, LanePosition.OUTER, LanePosition.JOINT, LanePosition.INNER, LanePosition.STATION)
    scene.wait(1)
    scene.say("BEL", "arrived ALP")
    scene.stand(wagon)
    return scene.roll(wagon, LanePosition.SECTION)


def found_after_a_gap(scene):
    track = scene.alp.outward.outer
    track.misread(None)
    wagon = scene.wagon(scene.alp.outward, LanePosition.OUTER)
    track.mend()
    scene.stand(wagon)
    return scene.roll(wagon, LanePosition.SECTION)


@pytest.mark.parametrize(
    ("movement", "cell"),
    [
        (over_the_overlap, (Authority.NONE, Word.WENT_OUT)),
        (behind_a_train_that_is_reported_in, (Authority.LEFT_BEHIND, Word.WENT_OUT)),
        (found_after_a_gap, (Authority.NONE, Word.FROM_STATION)),
    ],
)
def test_a_station_that_ignores_what_it_saw_is_blamed(scene_on, monkeypatch, movement, cell):
    scene = scene_on(DOUBLE)
    wagon = movement(scene)
    scene.wait(5)
    assert wagon.is_known_at(scene.alp) and wagon.is_known_at(scene.bel)

    monkeypatch.setitem(MOVEMENTS, cell, Effect.NOTHING)
    scene = scene_on(DOUBLE)
    movement(scene)
    with pytest.raises(Violation, match=claims.OVERRUN):
        scene.wait(5)


def wholly_in_a_gap(scene):
    scene.alp.outward.outer.misread(None)
    wagon = scene.wagon(scene.alp.outward, LanePosition.OUTER, LanePosition.SECTION)
    scene.alp.outward.outer.mend()
    return wagon


def over_a_stuck_detector(scene):
    scene.alp.outward.outer.stick_at_clear()
    return scene.wagon(scene.alp.outward, LanePosition.OUTER, LanePosition.SECTION)


def quickly(scene):
    return scene.wagon(scene.alp.outward, LanePosition.OUTER, LanePosition.SECTION)


@pytest.mark.parametrize(
    ("path", "movement", "excuse"),
    [
        (DOUBLE, wholly_in_a_gap, Excuse.UNREAD),
        (DOUBLE, over_a_stuck_detector, Excuse.STUCK),
        (DOUBLE, quickly, None),
        (STRAY_DELAY, quickly, Excuse.BRIEF),
    ],
)
def test_a_vehicle_is_excused_only_if_it_could_not_be_seen(scene_on, path, movement, excuse):
    scene = scene_on(path)
    wagon = movement(scene)
    scene.wait(10)
    assert wagon.excuse is excuse and (wagon.seen_at < inf) is (excuse is None)


def test_every_excuse_is_among_the_assumptions():
    assert set(Excuse) <= set(UNKNOWABLE)


def test_nobody_reports_an_earlier_train_as_the_one_that_is_out(scene_on):
    scene = scene_on("config/single-line.toml")
    end = next(each for each in scene.alp.going.ends if each.ground is scene.alp)
    lost, out = (
        Vehicle(end, name, LanePosition.SECTION, left_by=end, left_at=left_at, may_be_the_train=True)
        for name, left_at in (("train 1", 1), ("train 2", 2))
    )
    end.lane.vehicles += [lost, out]
    for train in (lost, out):
        train.place = LanePosition.INNER
        scene.soak._rails._leave_the_lane(train, "pushed back")
        assert scene.alp.came_in is (train is out)
