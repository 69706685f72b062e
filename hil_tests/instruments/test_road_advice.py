"""Operators who do only what the card says, where stations have roads. No step of theirs may be refused."""

import pytest

from hil_tests.rigs.card_reader import next_actions, words_for
from hil_tests.rigs.tools import ROOT
from hil_tests.robot.test_working import Shift

ENDS = ("TER MID", "MID TER", "MID JCT", "JCT MID")


class Stations(Shift):
    """An end is named by its station and its neighbour."""

    def __init__(self, directory, instrument="handle", example="simulated", *replacements):
        text = (ROOT / f"hil_tests/scenarios/roads/{example}.toml").read_text()
        for old, new in (('"handle"', f'"{instrument}"'), *replacements):
            assert old in text
            text = text.replace(old, new)
        (directory / "line.toml").write_text(text)
        super().__init__(directory / "line.toml")
        self.staff = {}

    def shown(self, end):
        return self.end(*end.split())

    def card(self, end):
        return [f"{line['text']} {line['remedy']}".strip() for line in self.shown(end)["advice"]["lines"]]

    def says(self, end, text):
        return any(text in line for line in self.card(end))

    def run(self, steps):
        for step in steps.split(";"):
            self.do(step)

    def words(self, action, n, face):
        if action[1] == "Home lever" and face["controls"][-1]["wired"]:
            return f"set {n} home_lever {int(action[0] == 'reverse')}"
        return words_for(*action, n, face)

    def obey(self, until, aims={}):  # noqa: B006
        for _ in range(200):
            if until():
                return
            for end in ENDS:
                code, n = end.split()
                for action in next_actions(self.card(end), aims.get(end)):
                    self.story.append(f"{end} {action}")
                    self.do(f"{code} {self.words(action, n, self.shown(end)['face'])}")
            self.bench.wait(1)
        raise AssertionError([*map(self.card, ENDS), self.story])

    def settle(self):
        def is_idle(end):
            return not (self.says(end, "Next:") or self.shown(end)["face"]["bell"]["busy"])

        self.obey(lambda: all(map(is_idle, ENDS)))

    def send(self, end):
        self.obey(lambda: self.shown(end)["going"] != "closed", {end: "To send a train"})
        self.obey(lambda: self.says(end, "The train may go"))
        self.do(end.replace(" ", " depart "))
        self.settle()

    def receive(self, *ends):
        """A driver whose Home is off comes in. Returns his end and his road."""
        end = next(each for each in ends if self.shown(each)["outputs"]["home_off"])
        road = self.shown(end)["route"]["road"]
        self.do(end.replace(" ", " arrive "))
        self.settle()
        return end, road

    def occupied(self, code):
        return [road["name"] for road in self.bench.status(code)["roads"] if not road["clear"]]


@pytest.mark.parametrize(
    ("instrument", "example"),
    [
        *((kind, "simulated") for kind in ("handle", "token", "push-button", "axle-counter")),
        *((kind, "double") for kind in ("sge", "axle-counter")),
        ("sge", "class-a-double"),
        ("handle", "spring"),
    ],
)
def test_two_trains_without_numbers_cross_and_each_goes_on(tmp_path, instrument, example):
    line = Stations(tmp_path, instrument, example)
    line.send("TER MID")
    line.send("JCT MID")
    came_by = dict(line.receive("MID TER", "MID JCT") for _ in range(2))
    assert len(line.occupied("MID")) == 2
    line.send("MID JCT")
    assert line.occupied("MID") == [came_by["MID JCT"]]
    line.send("MID TER")
    assert not line.occupied("MID")
    assert example != "simulated" or line.shown("TER MID")["outputs"]["home_off"]
    line.run("TER arrive MID; JCT arrive MID")
    line.settle()
    assert line.is_closed() and line.is_empty()
    for end in ENDS:
        assert {c["position"] for c in line.shown(end)["face"]["controls"]} <= {
            None,
            "closed",
            "normal",
            "in",
        }


def test_the_card_names_a_road_where_the_lever_could_take_either(tmp_path):
    line = Stations(tmp_path, "handle", "simulated", ('"main", "loop"', '"main", "loop", "bay"'))
    line.do("MID set TER main_clear 0")
    line.send("TER MID")
    assert line.receive("MID TER") == ("MID TER", "loop")


def test_the_card_gives_what_stops_the_home_and_then_the_home(tmp_path):
    line = Stations(tmp_path)
    line.do("MID set JCT overlap_clear 0")
    line.send("TER MID")
    assert line.says("MID TER", "The throat at the far end of the road main is not clear.")
    line.do("MID set JCT overlap_clear 1")
    line.settle()
    assert line.receive("MID TER") == ("MID TER", "main")


@pytest.mark.parametrize("instrument", ["handle", "push-button"])
def test_the_card_keeps_the_last_road_for_a_train_that_is_to_cross(tmp_path, instrument):
    line = Stations(tmp_path, instrument)
    line.send("TER MID")
    line.receive("MID TER")
    line.do("TER offer MID")
    line.settle()
    assert line.says("MID TER", "No road can be spared") and line.shown("MID TER")["coming"] == "offered"
    line.send("MID JCT")
    assert line.shown("MID TER")["coming"] == "line-clear"


def test_a_train_that_pushes_back_is_given_the_home(tmp_path):
    line = Stations(tmp_path)
    line.send("TER MID")
    line.obey(
        lambda: line.shown("TER MID")["outputs"]["home_off"], {"TER MID": "If the train is pushing back"}
    )
    line.do("TER arrive MID")
    line.obey(lambda: line.shown("TER MID")["asked"], {"TER MID": "If the train has come back in"})
    line.settle()
    assert line.is_closed() and line.occupied("TER") == ["platform"]


def test_on_paper_the_card_sets_the_points_and_clears_the_home(tmp_path):
    line = Stations(tmp_path)
    line.run("MID set TER loop_clear 0; MID suspend TER --reason test")
    line.run("TER paper-give MID --train 7 --pn 41; MID paper-take TER --train 7 --pn 41")
    line.settle()
    line.do("MID depart TER")
    assert not line.occupied("MID")
    assert line.receive("TER MID") == ("TER MID", "platform")


def test_the_home_lever_moves_only_if_it_may_and_never_clears_twice(tmp_path):
    line = Stations(tmp_path)

    def reverse():
        return line.answer("MID", ["turn", "TER", "home-lever", "reversed"])["refusals"][0]["rule"]

    assert reverse() == "no-train"
    line.send("TER MID")
    line.do("MID home-on TER")
    assert reverse() == "lever" and not line.shown("MID TER")["outputs"]["home_off"]
