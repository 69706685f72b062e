"""Where the line diagram says that each train is, and what needs attention, from simulated stations."""

from controller.panel.overview import Sighting, overview
from controller.panel.station_view import view_of
from hil_tests.rigs.tools import ROOT
from hil_tests.robot.test_working import Shift


class Line(Shift):
    def run(self, steps):
        for step in steps.split(";"):
            self.do(step)

    def send(self, one, other, words="--train 7"):
        self.run(
            f"{one} offer {other} {words}; {other} accept {one}; {one} signal-off {other}; {one} depart {other}"
        )

    def receive(self, one, other):
        self.run(f"{other} arrive {one}; {other} arrived {one}")

    def shown(self):
        statuses = {code: {"devices": {}} | self.bench.status(code) for code in self.bench.hosts}
        return overview(self.line, {code: Sighting(view_of(status)) for code, status in statuses.items()})

    def places(self):
        return [(train["train"], train["place"]) for train in self.shown()["trains"]]


def test_a_number_that_is_used_again_is_where_it_came_in_last():
    line = Line("six-stations.toml")
    for one, other in (("ALP", "BEL"), ("DEO", "FAT"), ("BEL", "ALP")):
        line.send(one, other)
        line.receive(one, other)
        assert line.places() == [("7", f"last seen at {line.line.stations[other].name}")]


def test_a_number_that_is_used_again_on_paper_has_no_old_destination():
    line = Line("six-stations.toml")
    line.send("ALP", "BEL", "--train 7 --for FAT")
    line.receive("ALP", "BEL")
    line.run("ALP suspend BEL --reason test; BEL paper-give ALP --train 7 --pn 41")
    line.run("ALP paper-take BEL --train 7 --pn 41; ALP depart BEL")
    assert line.places() == [("7", "between Alipur and Bela")]
    line.run("BEL arrive ALP; BEL paper-arrived ALP; ALP paper-arrived BEL")
    assert line.places() == [("7", "last seen at Bela")]


def test_a_train_that_arrives_during_a_suspension_is_at_the_station():
    line = Line("double-line.toml")
    line.send("ALP", "BEL")
    line.run("ALP suspend BEL --reason test; BEL arrive ALP")
    for step in ("BEL paper-arrived ALP", "ALP paper-arrived BEL"):
        line.do(step)
        assert line.places() == [("7", "last seen at Bela")]


def test_a_train_that_has_pushed_back_is_where_it_began():
    line = Line("single-line.toml")
    line.send("ALP", "BEL")
    line.do("ALP arrive BEL")
    for step in ("ALP pushed-back BEL", "BEL agree ALP"):
        line.do(step)
        assert line.places() == [("7", "last seen at Alipur")]


def test_a_train_that_arrives_while_the_link_is_dead_is_at_the_station():
    line = Line("double-line.toml")
    for _ in range(2):
        line.send("ALP", "BEL")
        line.bench.link("ALP", "BEL", "down")
        line.bench.wait(10)
        assert line.places() == [("7", "between Alipur and Bela")]
        line.receive("ALP", "BEL")
        assert line.places() == [("7", "last seen at Bela")]
        assert line.shown()["sections"][0]["directions"][0]["state"] == "train-on-line"
        line.bench.link("ALP", "BEL", "up")
        line.bench.wait(10)


def test_a_danger_is_told_once_with_its_end_its_station_and_its_reason():
    line = Line("six-stations.toml")
    line.do("FAT danger DEO --reason 'cattle, set here by a farmer'")
    troubles = [trouble for section in line.shown()["sections"] for trouble in section["troubles"]]
    text = (
        f"Obstruction Danger, set by {line.line.stations['FAT'].name}, stands: cattle, set here by a farmer."
    )
    assert troubles == [{"mark": "Danger", "text": text, "station": "FAT", "end": "DEO"}]


def test_every_train_on_a_road_is_listed_once():
    line = Line(ROOT / "hil_tests/scenarios/roads/simulated.toml")
    line.do("TER set MID platform_clear 0")
    assert line.places() == [(None, "at TER, on the road platform")]
    line.do("TER offer MID --train 7")
    assert line.places() == [("7", "at TER, to leave towards MID")]
    line.do("TER cancel MID --reason test")
    for number in "78":
        line.send("TER", "MID", f"--train {number}")
        line.run("MID home-off TER; MID arrive TER")
        assert [train for train, _ in line.places()].count(number) == 1
        line.do("MID arrived TER")
    assert line.places() == [("7", "at MID, on the road main"), ("8", "at MID, on the road loop")]
