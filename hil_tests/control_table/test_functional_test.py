"""The scenarios that `table` writes, and `test --record` and `--coverage`. examples.py plays every example."""

import hashlib
import re
from collections import Counter
from datetime import datetime
from pathlib import Path

import pytest

from controller.bench.link import SimulatedLink
from controller.bench.scenario import load_scenario
from controller.cli import test as command
from controller.interlocking import rule
from controller.interlocking.events import Act
from controller.tools.control_table import unattended
from controller.tools.live import plan
from hil_tests.benchmarks.figures import row_of_stations
from hil_tests.layout.examples import CONFIG

BENCH = (CONFIG / "hil-bench.toml").read_text()


@pytest.fixture
def written(cli):
    def write(text=BENCH):
        Path("my line.toml").write_text(text)
        answer = cli("table 'my line.toml' --station ALP --scenarios made/here --json").json
        assert answer["ok"], answer
        return answer

    return write


def test_it_passes_could_be_played_live_and_notices_each_fault(cli, written, monkeypatch):
    answer = written()
    assert cli("test made").status == 0
    assert not [fault for name in answer["files"] for fault in plan.obstacles(load_scenario(Path(name)))]
    assert cli("table 'my line.toml' --scenarios made/here").status == 2

    for release in (110, 130):
        Path("my line.toml").write_text(f"{BENCH}\n[timing]\ntime_release = {release}\n")
        assert cli("test made/here/ALP-BEL-time-release.scenario").status == 1
    Path("my line.toml").write_text(BENCH.replace('home_on = "rack:3"', 'home_on = "rack:1"'))
    assert cli("test made/here/ALP-BEL-contacts.scenario").status == 1

    Path("my line.toml").write_text(BENCH)
    in_force = rule._in_force
    for act, test in ((Act.ACCEPT, "train-in"), (Act.KEEP_LINE_CLEAR, "put-back")):

        def without_the_overlap(site, asked, act=act):
            return [e for e in in_force(site, asked) if (asked, e.rule.name) != (act, "overlap_is_clear")]

        monkeypatch.setattr(rule, "_in_force", without_the_overlap)
        assert cli(f"test made/here/ALP-BEL-{test}.scenario").status == 1


@pytest.mark.parametrize("example", ["fiddle-yard", "axle-counter"])
def test_it_passes_without_detectors_and_where_an_instrument_answers_by_itself(cli, written, example):
    written((CONFIG / f"{example}.toml").read_text())
    assert cli("test made").status == 0


@pytest.mark.parametrize("other", ["rack:1", "rack:6"], ids=["at one end", "at two stations"])
def test_written_from_a_line_with_two_contacts_on_one_channel_it_fails(cli, written, other):
    written(BENCH.replace('arrival_clear = "rack:2"', f'arrival_clear = "{other}"'))
    answer = cli("test made/here/ALP-BEL-contacts.scenario")
    assert answer.status == 1 and "found:    arrival_clear 0" in answer.out


@pytest.fixture
def scenario(cli):
    def write(*steps):
        Path("line.toml").write_text(BENCH)
        Path("a.scenario").write_text("\n".join(("line line.toml", *steps)))

    return write


def test_coverage_counts_only_what_was_seen_to_refuse(cli, scenario):
    def unseen(*steps):
        scenario("ALP offer BEL", *steps)
        (line,) = cli("test a.scenario --coverage --json").json["coverage"]
        return {(each["rule"], each["unmet"]) for each in line["never_refused"]}

    everything = unseen("BEL accept ALP")
    assert not any(number.startswith("GR 8.02") for number, _ in everything)  # class A's
    assert everything - unseen("BEL danger ALP --reason x", "BEL accept ALP => refused") == {
        ("BWM 5.2(c)", "Obstruction Danger, sent from here, stands.")
    }


def test_the_record_is_dated_hashed_and_never_overwritten(cli, scenario):
    scenario("BEL accept ALP => refused", "expect ALP BEL lss_off 1")
    assert cli("test a.scenario --record r.txt --coverage").status == 1
    record = Path("r.txt").read_text()
    assert "FAILED: 0 passed, 1 failed" in record and "the simulator" in record and "[no-offer]" in record
    assert hashlib.sha256(Path("line.toml").read_bytes()).hexdigest() in record
    began = datetime.fromisoformat(re.search("Began +(.*)", record)[1])
    assert abs(began.timestamp() - Path("r.txt").stat().st_mtime) < 600
    for words in ("r.txt", "line.toml", "no/such/r.txt", "x --junit x"):
        answer = cli(f"test a.scenario --record {words}")
        assert (answer.status, answer.out) == (2, "")
    assert Path("r.txt").read_text() == record


def test_a_station_is_no_more_work_on_a_longer_line(cli, monkeypatch):
    work = Counter()

    def count(owner, name):
        real = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given: work.update([name]) or real(*given))

    count(SimulatedLink, "carry")
    count(unattended, "accepts_by_itself")
    count(command, "load_line")

    def work_for(stations):
        work.clear()
        Path("line.toml").write_text(row_of_stations(stations))
        assert cli(f"table line.toml --station S0 --scenarios {stations}").status == 0
        assert cli(f"test {stations}/S0-S1-train-in.scenario {stations}/S0-S1-put-back.scenario").status == 0
        return dict(work)

    short, long = work_for(3), work_for(30)
    assert long["load_line"] == 1 and all(long[name] < 1.5 * short[name] for name in short), (short, long)
