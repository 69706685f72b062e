import json
import shlex
import shutil
import sqlite3
from contextlib import closing
from random import Random

import pytest

from controller.bench import words
from controller.bench.runner import Player
from controller.bench.steps import read_step
from controller.cli import main
from controller.layout.load import load_line
from controller.proof.replay import replay
from controller.proof.soak.equipment import SlowDisk
from controller.proof.soak.run import Soak
from controller.register import reader
from hil_tests.layout.examples import CONFIG
from hil_tests.rigs.altered import Altered
from hil_tests.rigs.edits import Edit
from hil_tests.soak.sqlite_disk import SqliteSimulator

MORNING = """
ALP signal-off BEL => refused
ALP offer BEL
BEL accept ALP
ALP signal-off BEL
wait 60s
set BEL ALP overlap_clear 0
set BEL ALP overlap_clear 1
wait 60s
ALP signal-off BEL
power ALP off
power ALP on
wait 10s
"""


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    state = tmp_path_factory.mktemp("state")
    with SqliteSimulator(load_line(CONFIG / "double-line.toml"), state) as bench:
        player = Player(bench)
        for text in MORNING.strip().splitlines():
            player.play(read_step(bench.line, *words.split(text)))
    return state


@pytest.fixture
def state(recorded, tmp_path):
    return shutil.copytree(recorded, tmp_path / "state")


@pytest.fixture
def lineclear(state, capsys):
    def run(text):
        status = main(["--state-dir", str(state), "replay", *shlex.split(text)])
        out, err = capsys.readouterr()
        return status, json.loads(out) if text.endswith("--json") else out + err

    return run


def edit(state, statement, *values):
    with closing(sqlite3.connect(state / "ALP/register.db")) as database, database:
        assert database.execute(statement, values).rowcount


def test_it_tells_what_happened_and_why(lineclear):
    status, told = lineclear("alp --steps 100")

    assert status == 0 and told.endswith("replay as they were recorded.\n")
    for expected in (
        "GR 8.01(1)(a): No unused Line Clear is held from BEL.",
        "going signalled -> held, release none -> running",
        "obstructed: BEL no longer proves the line clear for this train.",
        "restart: It restarted with the signal off",
    ):
        assert expected in told
    assert "missing" not in told
    assert "GR 8.03(1)(c)(ii): The line is not clear" in lineclear("BEL --steps 100")[1]


@pytest.mark.parametrize("form", ["{time}", "{time:.19}", "{of_day}", "{short}"])
def test_it_shows_the_steps_around_a_moment(lineclear, form):
    put_back = next(s for s in lineclear("ALP --steps 99 --json")[1]["steps"] if "put back" in s["summary"])
    time = put_back["time"]

    _, answer = lineclear(
        f"ALP bel --at {form.format(time=time, of_day=time[11:19], short=time[12:19])} --steps 3 --json"
    )

    assert [s["id"] - put_back["id"] for s in answer["steps"]] == [-1, 0, 1]


def test_a_step_whose_time_cannot_be_read_is_near_no_moment(lineclear, state):
    last = lineclear("ALP --steps 1 --json")[1]["steps"][0]
    edit(state, "UPDATE happenings SET time = 'teatime' WHERE id = 2")
    assert lineclear(f"ALP --at {last['time']} --steps 1 --json")[1]["steps"][0]["time"] == last["time"]

    edit(state, "UPDATE happenings SET time = 'teatime'")
    status, told = lineclear("ALP --at 06:00")
    assert status == 2 and "Leave out --at" in told


def test_a_bad_time_is_refused_though_nothing_is_recorded(lineclear, state):
    edit(state, "DELETE FROM happenings")
    assert lineclear("ALP --at 06:00") == (0, "Nothing has been recorded yet.\n")
    status, told = lineclear("ALP --at teatime")
    assert status == 2 and "is not a time" in told


def test_other_code_is_found_out(state, tmp_path):
    edit = Edit("controller/interlocking/rules/signal.py:far_end_is_still_clear", "return True")

    status, answer = Altered(tmp_path / "product", edit).lineclear("--state-dir", state, "replay", "ALP")

    assert (status, answer["differing"]) == (1, 1)
    assert 'going was recorded as "held", and is now "signalled"' in answer["errors"][0]["text"]


def test_missing_steps_are_pointed_out(lineclear, state):
    edit(state, "DELETE FROM happenings WHERE summary LIKE '%line clear obtained%'")
    assert lineclear("ALP --steps 100")[1].count("(steps are missing here)") == 1


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("substr(data, 1, 40)", "unexpected shape"),
        ("replace(data, '\"format\":2', '\"format\":3')", "its format is 3"),
        ("replace(data, '\"end\":0', '\"end\":9')", "impossible value"),
        ("replace(hex(zeroblob(50000)), '0', '[')", "unexpected shape"),
    ],
)
def test_a_damaged_step_is_named_and_spoils_no_other(lineclear, state, data, cause):
    edit(state, f"UPDATE happenings SET data = {data} WHERE id = 3")

    status, answer = lineclear("ALP --steps 100 --json")

    assert (status, answer["damaged"], answer["differing"]) == (2, 1, 0)
    assert answer["errors"][0]["text"].startswith("Step 3 of") and cause in answer["errors"][0]["text"]
    assert len(answer["steps"]) == answer["recorded"]


def test_no_damage_to_a_step_gives_a_traceback(state):
    dice, steps = Random(1), reader.recorded_steps(state / "ALP")
    odd = [None, -1, 7, 1e300, "{x}", "held", [], [[]], {}, {"a": 1}, True]

    def spoiled(value):
        if not (isinstance(value, dict | list) and value) or dice.random() < 0.15:
            return dice.choice(odd)
        key = dice.choice(list(value) if isinstance(value, dict) else range(len(value)))
        value[key] = spoiled(value[key])
        return value

    cases = [
        (n, type(h)(h.time, h.neighbour, h.summary, json.dumps(spoiled(json.loads(h.data)))))
        for n, h in dice.choices(steps, k=2000)
    ]
    noticed = [told for told in replay(cases) if json.dumps(told) and (told.damage or told.differs)]
    assert len(noticed) > 1000


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("CHA", "There is no register"),
        ("ALP CHA", "Name one of: BEL"),
        ("ALP --at teatime", "is not a time"),
        ("ALP --at ''", "is not a time"),
        ("ALP --steps 0", "1 or more"),
    ],
)
def test_a_mistake_is_explained(lineclear, words, said):
    status, told = lineclear(words)
    assert status == 2 and said in told


def test_a_file_that_is_no_database_is_explained(lineclear, state):
    (state / "ALP/register.db").write_bytes(b"not a database" * 500)
    status, told = lineclear("ALP")
    assert status == 2 and "it is damaged" in told


def test_every_step_of_a_soak_replays_as_it_was_recorded(monkeypatch):
    recordings, complete = {}, SlowDisk.complete

    def keeping(disk, failure=None):
        if disk.outstanding and failure is None:
            recordings.setdefault(disk, []).extend(disk.outstanding[0].steps)
        complete(disk, failure)

    monkeypatch.setattr(SlowDisk, "complete", keeping)
    assert Soak(load_line(CONFIG / "non-crossing.toml"), 3).run(30).broken is None

    steps = [told for recording in recordings.values() for told in replay(enumerate(recording))]
    assert len(steps) > 500 and not [told for told in steps if told.differs or told.damage]
