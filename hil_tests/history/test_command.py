"""The timeline, its forms, and the files that it reads."""

import csv
import gzip
import io
import json
import re
import shlex
import shutil
import subprocess
import tracemalloc
from datetime import datetime
from html.parser import HTMLParser
from pathlib import Path

import pytest

from controller.history import bundles
from hil_tests.history.kept import DAY, KeptLine
from hil_tests.layout.examples import CONFIG
from hil_tests.release.releases import FIRST
from hil_tests.rigs.tools import need

MARKUP = "<script>alert(1)</script> $end"


def test_one_timeline_has_both_stations_in_the_order_of_cause(cli, line):
    line.play("ALP signal-off BEL --by Meena => refused")
    line.train(12615)
    line.stop()
    told = cli(f"history alp BEL {DAY}").out
    order = [
        r"ALP to BEL  refusal +signal-off BEL\. .*\[by Meena\]",
        "ALP to BEL  verb +offer BEL --train 12615",
        "BEL to ALP  verb +accept ALP",
        "ALP to BEL  relay +lss_off up",
        "ALP to BEL  contact +exit_clear 0, occupied",
        "ALP to BEL  relay +lss_off down",
        "BEL to ALP  entry +train arrived. Train 12615",
    ]
    assert re.search(r"(?s:.*?)".join(order), told), told


def test_only_the_time_asked_for_is_shown(cli, line):
    line.train(1)
    line.wait(300)
    line.train(2)
    line.stop()
    told = cli("history ALP --since '2030-01-01 06:04' --until 06:30").out
    assert "Train 2" in told and "Train 1" not in told
    assert "ALP holds nothing after 2030-01-01 06:0" in told
    earlier = cli("history ALP --since 2029-12-01 --until 2029-12-02").out
    assert "before 2030-01-01 06:00" in earlier and "Nothing is recorded" in earlier


def elsewhere(cli, kind, code="BEL"):
    """Makes a file of a station, and takes the station off this computer."""
    if kind == "backup":
        assert cli(f"backup {code} far.file").status == 0
    else:
        assert cli(f"doctor --station {code} --bundle far.file").status in (0, 1)
    shutil.rmtree(f"state/{code}")


@pytest.mark.parametrize("kind", ["backup", "bundle"])
@pytest.mark.parametrize("error_s", [0, 97.5, -3 * 86_400])
def test_a_file_from_the_other_end_is_lined_up(cli, line, kind, error_s):
    line.step_calendar("BEL", error_s)
    for _ in range(3):  # one number again and again, as in a daily timetable
        line.train(12615)
    line.stop()
    elsewhere(cli, kind)
    answer = cli(f"history ALP far.file {DAY} --json").json
    assert abs(answer["shift_ms"]["BEL"] + 1000 * error_s) <= 20, answer["notes"]
    rows = answer["timeline"]
    passage = [
        each["name"] for each in rows if each["name"] in ("exit_clear", "arrival_clear") and each["times"]
    ]
    assert passage == ["exit_clear", "exit_clear", "arrival_clear", "arrival_clear"] * 3
    assert re.match(r"BEL's clock (was|agrees)", answer["notes"][0])


def test_a_section_with_a_name_is_lined_up(cli, tmp_path, zone):
    text = (CONFIG / "double-line.toml").read_text().replace("[[sections]]", '[[sections]]\nname = "main"')
    Path("line.toml").write_text(re.sub(r"\.ends\.(ALP|BEL)", ".ends.main", text))
    with KeptLine(tmp_path / "state", "line.toml") as line:
        line.step_calendar("BEL", 60)
        line.train(1, section="main")
        line.train(2, section="main")
        line.stop()
    elsewhere(cli, "backup")
    assert abs(cli(f"history ALP far.file {DAY} --json").json["shift_ms"]["BEL"] + 60_000) <= 20


def test_clocks_with_nothing_in_common_are_said_to_be_apart(cli, line):
    line.stop()
    elsewhere(cli, "backup")
    assert "cannot be lined up" in cli(f"history ALP far.file {DAY}").out


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs).get("class")))

    def handle_data(self, data):
        self.text += data


def test_users_text_stays_text(cli, line):
    line.play(f"ALP suspend BEL --reason {shlex.quote(MARKUP)} --by =1+1")
    line.shake("BEL", "ALP", "home_on", 100, 0.05)
    line.stop()
    page = Page(cli(f"history ALP BEL {DAY} --html").out)
    assert MARKUP in page.text and ("script", None) not in page.tags
    assert {("rect", "quick"), ("path", "level"), ("path", "mark")} <= set(page.tags)
    rows = list(csv.DictReader(io.StringIO(cli(f"history ALP {DAY} --csv").out[1:])))
    assert {each["by"] for each in rows} == {"", "'=1+1"}
    summary = list(csv.DictReader(io.StringIO(cli(f"history ALP {DAY} --csv --summary").out[1:])))
    assert any(MARKUP in each["cause"] for each in summary)

    elsewhere(cli, "bundle")
    Path("far.file").write_text(Path("far.file").read_text().replace('"BEL"', json.dumps(MARKUP + "\n\x1b")))
    assert ("script", None) not in Page(cli("history far.file --html").out).tags
    assert "\x1b" not in cli("history far.file").out
    dump = cli("history far.file --vcd").out.splitlines()
    assert all(re.fullmatch(r"\$\w+ ([^$]* )?\$end|#\d+|[01x]w\d+", row) for row in dump)


def test_sigrok_reads_the_dump_with_a_pulse_of_the_right_length(cli, line):
    line.shake("BEL", "ALP", "overlap_clear", 2, 0.125)
    line.stop()
    Path("out.vcd").write_text(cli(f"history BEL {DAY} --vcd").out)
    words = [need("sigrok-cli"), "-I", "vcd", "-i", "out.vcd", "-O", "csv:label=channel:header=false"]
    rows = [row for row in subprocess.check_output(words, text=True).splitlines() if "," in row]
    samples = "".join(row["BEL_ALP_overlap_clear"] for row in csv.DictReader(rows))
    assert [len(low) for low in re.findall("(?<=1)0+(?=1)", samples)] == [125]


def test_the_first_releases_database_and_bundle_are_read(cli):
    Path("old.db").write_bytes(gzip.decompress((FIRST.stored / "ALP/register.db.gz").read_bytes()))
    before = Path("old.db").read_bytes()
    answer = cli("history old.db --json").json
    assert {each["kind"] for each in answer["timeline"]} == {"entry", "step"}
    assert "holds no raw contacts" in answer["notes"][0] and Path("old.db").read_bytes() == before

    Path("state/ALP").mkdir(parents=True)
    shutil.copy("old.db", "state/ALP/register.db")
    Path("state/ALP/station.json").write_text("{}")
    cli("doctor --bundle help.json")
    bundle = json.loads(Path("help.json").read_text())
    del bundle["stations"][0]["history"]
    Path("help.json").write_text("\ufeff" + json.dumps(bundle), encoding="utf-8")
    assert cli("history help.json --json").json["timeline"][-20:] == answer["timeline"][-20:]


def test_a_damaged_history_is_named_and_the_register_still_shown(cli, line):
    line.train(5)
    line.stop()
    line.keepers["ALP"].close()
    Path("state/ALP/history.db").write_bytes(b"rubbish" * 1000)
    done = cli(f"history ALP {DAY}")
    assert done.status == 2 and "history.db cannot all be read" in done.out and "Train 5" in done.out


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("CHA", "There is no register"),
        ("''", "not a station code"),
        ("nowhere/x.db", "No such file"),
        ("ALP --since 3/4/2030", '--since: "3/4/2030" could be read two ways'),
        ("ALP --until soon", '--until: "soon" is not a time'),
        ("ALP --since 1h --until 2h", "Swap them"),
        ("ALP --csv --html", "not allowed with"),
        ("ALP --vcd --summary", "no --summary"),
        ("ALP --vcd --by Das", "no --summary or --by"),
        ("ALP --by ' '", "--by needs a name"),
        ("nowhere.toml", "nowhere.toml"),
        (f"{CONFIG}/double-line.toml --state-dir empty", "Nothing of ALP, BEL is in"),
        ("ALP state/ALP/register.db", "both the history of ALP"),
    ],
)
def test_a_mistake_is_explained(cli, line, words, said):
    done = cli(f"history {words}")
    assert done.status == 2 and said in done.err


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"\xff\x00",
        b"[" * 9999,
        b" " * 10_001,
        b"SQLite format 3\0" + b"x" * 999,
        b'{"format": 2}',
        b'{"format": 1, "stations": []}',
        b'{"format": 1, "stations": [{"station": 5}]}',
        b'{"format": 1, "stations": [{"station": "A", "history": {"moments": 1}}]}',
    ],
    ids=lambda content: repr(content[-24:]),
)
def test_a_file_that_is_neither_is_named(cli, content, monkeypatch):
    monkeypatch.setattr(bundles, "MOST_BYTES", 10_000)
    Path("odd.file").write_bytes(content)
    done = cli("history odd.file")
    assert done.status == 2 and done.err.startswith("odd.file ")


def test_a_large_file_that_is_no_bundle_is_not_loaded(cli):
    Path("large.json").write_text("[" + "[]," * 3_000_000 + "[]]")
    cli("history nothing.json")  # so that what it imports is not counted
    tracemalloc.start()
    done = cli("history large.json")
    peak, _ = tracemalloc.get_traced_memory()[1], tracemalloc.stop()
    assert done.status == 2 and "neither a backup nor" in done.err and peak < 1_000_000


def test_a_bundle_is_cut_to_what_can_be_read_and_keeps_its_newest_rows(cli, line, monkeypatch):
    monkeypatch.setattr(bundles, "MOST_HISTORY_BYTES", 100_000)
    monkeypatch.setattr(bundles, "MOST_BYTES", 200_000)
    monkeypatch.setattr(bundles, "_SMALL_BYTES", 0)
    line.train(1)
    for number in range(40):
        line.play(f"ALP correct 1 --text '{'क' * 900} number {number}'")
    line.stop()
    cli("doctor --bundle help.json")
    done = cli("history help.json")
    assert done.status == 0 and "number 39" in done.out and "number 10" not in done.out
    assert "BEL_ALP_home_on" in cli("history help.json --vcd").out
    Path("saved.json").write_text(Path("help.json").read_text()[:-1], encoding="utf-16")
    monkeypatch.setattr(bundles, "MOST_BYTES", 400_000)
    assert cli("history saved.json").out == done.out


def test_a_bad_row_of_a_bundle_costs_only_itself(cli, line):
    line.train(5)
    line.stop()
    elsewhere(cli, "bundle")
    Path("far.file").write_text(Path("far.file").read_text().replace('"verb"', "7", 1))
    done = cli("history far.file")
    assert done.status == 2 and "damaged" in done.out and "verb       arrived ALP" in done.out


def test_a_line_file_names_all_its_stations(cli, line):
    line.train(5)
    line.stop()
    shutil.copy(CONFIG / "double-line.toml", "Line.TOML")
    assert cli(f"history Line.TOML {DAY}").out == cli(f"history ALP BEL {DAY}").out
    elsewhere(cli, "backup")
    done = cli(f"history Line.TOML {DAY}")
    assert done.status == 0 and "Nothing of BEL is in" in done.out and "Train 5" in done.out
    assert cli(f"history Line.TOML far.file {DAY} --json").json["shift_ms"].keys() == {"ALP", "BEL"}


def test_one_name_has_its_own_timeline_and_refusals(cli, line):
    line.play(
        "ALP signal-off BEL --by 'R. Das' => refused\nALP offer BEL --by 'R. Das'\n"
        "BEL arrived ALP --by Meena => refused\nBEL suspend ALP --reason flood --by Meena"
    )
    line.stop()
    rows = cli(f"history ALP BEL {DAY} --by 'r.  das' --json").json["timeline"]
    assert [(each["kind"], each["by"]) for each in rows] == [
        (k, "R. Das") for k in ("refusal", "verb", "entry")
    ]

    def summary(words):
        found = cli(f"history ALP BEL {DAY} --summary --json {words}").json["exceptions"]
        return {(each["station"], each["trouble"], each["name"]) for each in found}

    assert summary("--by meena") == {("BEL", "refused", "Meena"), ("BEL", "suspension", "")}
    assert summary("") > {("ALP", "refused", "R. Das"), ("BEL", "refused", "Meena")}


def test_replay_says_when_its_time_is_not_held(cli, line):
    line.train(1)
    line.stop()
    earlier = cli("replay ALP --at 2029-12-25T10:00 --json").json
    assert earlier["steps"] == [] and "does not hold 2029-12-25 10:00" in earlier["note"]
    assert "Nothing was recorded at 2030-01-05 10:00" in cli("replay ALP --at 2030-01-05T10:00").out
    held = cli("replay ALP --at 06:00:20 --json").json
    assert "note" not in held and datetime.fromisoformat(held["steps"][0]["time"]).hour == 6
    assert "two ways" in cli("replay ALP --at 3/4/2030").err
