"""An edit of the line file forgets no train, no Danger and no counter."""

from datetime import datetime

import pytest

from controller.bench.host import KEY
from controller.layout.load import load_line
from controller.records import StoredState
from controller.station import Station, Write
from hil_tests.layout.examples import CONFIG
from hil_tests.rigs.daemons import Daemons, write_line
from hil_tests.station.conftest import simulator

STATION = '[stations.{}]\nclass = "B"\nsignalling = "multiple-aspect"\n'
END = '[stations.{}.ends.{}]\nsignals = ["distant", "home", "starter", "advanced-starter"]\noverlap_m = 180\n'


def line_file(directory, *sections):
    """Each section is two codes, and perhaps a name."""
    text, ends = "format = 1\n", ""
    for near, far, *name in map(str.split, sections):
        text += f'[[sections]]\nstations = ["{near}", "{far}"]\nline = "double"\ninstrument = "sge"\n'
        text += "".join(f'name = "{each}"\n' for each in name)
        ends += END.format(near, *name or [far]) + END.format(far, *name or [near])
    codes = dict.fromkeys(code for section in sections for code in section.split()[:2])
    path = directory / "edited.toml"
    path.write_text(text + "".join(map(STATION.format, codes)) + ends)
    return path


class Alipur:
    """It has a train out towards Bela and Danger sent, and has cancelled once."""

    def __init__(self, lineclear_bench, directory, sections):
        self.directory = directory
        bench = lineclear_bench(line_file(directory, *sections))
        for step in (
            *("ALP offer BEL", "BEL accept ALP", "ALP cancel BEL --reason r", "BEL agree ALP", "wait 121s"),
            *("ALP offer BEL --train 7", "BEL accept ALP", "ALP signal-off BEL", "depart ALP BEL"),
            "ALP danger BEL --reason flood",
        ):
            bench.step(step)
        self.vital = simulator(bench).hosts["ALP"].disk.vital

    def run(self, *sections):
        line = load_line(line_file(self.directory, *sections))
        keys = dict.fromkeys(line.stations["ALP"].ends, KEY)
        station = Station(
            line, "ALP", memory=StoredState(self.vital), keys=keys, entropy=bytes, clock=datetime.now, now=0
        )
        self.entries = []
        for effect in station.tick(0):
            if isinstance(effect, Write):
                self.vital, self.entries = effect.commit.vital, effect.commit.entries
        return station.status()


def remembered(status):
    """The ends that know of it all."""
    found = []
    for name, end in status["ends"].items():
        facts = (end["going_train_out"], end["going_train"], end["danger"], end["counters"]["cancel"])
        if any(facts):
            assert (*facts, end["going"]) == (True, "7", True, 1, "suspended")
            found.append(name)
    return found


@pytest.mark.parametrize(
    ("before", "after", "ends"),
    [
        (["ALP BEL"], ["ALP BEL north"], ["north"]),
        (["ALP BEL north"], ["ALP BEL"], ["BEL"]),
        (["ALP BEL north", "ALP CHA south"], ["ALP BEL south", "ALP CHA north"], ["south"]),
        (["ALP BEL", "ALP CHA"], ["ALP CHA", "ALP BLA"], ["BLA"]),
        (["ALP BEL north"], ["ALP BLA north"], ["north"]),
        (["ALP BEL north"], ["ALP BLA east"], ["east"]),
        (["ALP BEL"], ["ALP BEL north", "ALP BEL south"], ["north", "south"]),
    ],
)
def test_a_new_name_keeps_the_records(lineclear_bench, tmp_path, before, after, ends):
    alipur = Alipur(lineclear_bench, tmp_path, before)
    for _ in range(2):
        status = alipur.run(*after)
        assert (remembered(status), status["warnings"]) == (ends, [])


def test_the_register_says_whose_records_were_taken_over(lineclear_bench, tmp_path):
    alipur = Alipur(lineclear_bench, tmp_path, ["ALP BEL"])
    alipur.run("ALP BEL north")
    assert [(e.neighbour, e.red, e.details) for e in alipur.entries if e.event == "end renamed"] == [
        ("north", True, {"was": "BEL"})
    ]


@pytest.mark.parametrize(
    "meanwhile",
    [
        [["ALP CHA"], ["ALP CHA"]],
        [["ALP CHA"], ["ALP CHA", "ALP DEV"]],
        [["ALP CHA", "ALP MID", "MID BEL"]],
        [["ALP CHR", "ALP BLA"]],
    ],
    ids=["left out", "another added later", "a station put between", "two renamed at once"],
)
def test_records_wait_for_their_section_to_come_back(lineclear_bench, tmp_path, meanwhile):
    alipur = Alipur(lineclear_bench, tmp_path, ["ALP BEL", "ALP CHA"])
    for sections in meanwhile:
        status = alipur.run(*sections)
        assert remembered(status) == []
        assert [warning.split(" is ")[0] for warning in status["warnings"]] == ["The end BEL"]
    status = alipur.run("ALP BEL", "ALP CHA")
    assert (remembered(status), status["warnings"]) == (["BEL"], [])
    assert "without this section" in status["ends"]["BEL"]["suspension"]["reason"]


def test_a_station_with_a_new_code_keeps_its_database(tmp_path):
    with Daemons(write_line(tmp_path, (CONFIG / "double-line.toml").read_text())) as daemons:
        daemons.start("ALP", "BEL")
        daemons.bring_into_use()
        daemons.do("BEL", "danger ALP --reason flood")
        daemons.stop("ALP")
        daemons.line.write_text(daemons.line.read_text().replace("BEL", "BLA"))
        for _ in range(2):
            daemons.start("ALP", "BLA")
            for end in (daemons.end("BLA", "ALP"), daemons.end("ALP", "BLA")):
                assert (end["danger"], end["counters"]["reset"], end["going"]) == (True, 1, "suspended")
            daemons.stop("ALP")
        assert sorted(path.name for path in daemons.state.iterdir()) == ["ALP", "BLA"]
        assert "flood" in daemons.cli("at BLA register").stdout


def after_an_edit(bench, path, text):
    """What holds the section at Bela, once it has started twice from the edited file."""
    vital = simulator(bench).hosts["BEL"].disk.vital
    path.write_text(text)
    line = load_line(path)
    keys = dict.fromkeys(line.stations["BEL"].ends, KEY)
    for _ in range(2):
        station = Station(
            line, "BEL", memory=StoredState(vital), keys=keys, entropy=bytes, clock=datetime.now, now=0
        )
        vital = next((each.commit.vital for each in station.tick(0) if isinstance(each, Write)), vital)
    return [hold["what"] for hold in station.status()["ends"]["ALP"]["holds"]]


@pytest.mark.parametrize(
    ("before", "after", "is_held"),
    [("true", "false", True), ("false", "false", True), ("false", "true", False)],
)
def test_a_train_at_a_station_whose_loop_is_taken_away_is_not_forgotten(
    lineclear_bench, tmp_path, before, after, is_held
):
    path, text = tmp_path / "edited.toml", (CONFIG / "non-crossing.toml").read_text()
    path.write_text(text.replace("can_cross = false", f"can_cross = {before}"))
    bench = lineclear_bench(path)
    for step in (
        *("ALP offer BEL", "BEL accept ALP", "ALP signal-off BEL"),
        *("depart ALP BEL", "arrive BEL ALP", "BEL arrived ALP"),
    ):
        bench.step(step)
    holds = after_an_edit(bench, path, text.replace("can_cross = false", f"can_cross = {after}"))
    assert ("standing-train" in holds) is is_held
