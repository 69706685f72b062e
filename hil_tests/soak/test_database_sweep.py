"""Fails the first, second, ... call to SQLite of a train's passage: once, and then for good.

`make soak-faults` fails every call. `make test` fails one call of each transaction.
"""

import os
import shutil
import sqlite3
from collections import Counter
from contextlib import closing

import pytest

from controller import verbs
from controller.interlocking.state import LINE_CLEAR_HELD, Coming, Going
from controller.layout.load import load_line
from controller.register import reader
from controller.register.schema import FILE_NAME
from controller.station.commits import RETRY_S, CommitQueue
from hil_tests.layout.examples import CONFIG
from hil_tests.soak.sqlite_disk import SqliteSimulator

LINE = load_line(CONFIG / "single-line.toml")
EVERY_CALL = bool(os.environ.get("LINECLEAR_EVERY_CALL"))
FAILURES = {
    "once": lambda first: lambda number: "before" if number == first else None,
    "for good": lambda first: lambda number: "before" if number >= first else None,
    "once, though it took effect": lambda first: lambda number: "after" if number == first else None,
}


class Passage:
    """One train from ALP to BEL, which goes if it is ever shown the signal. Every change is judged."""

    def __init__(self, bench):
        self.bench = bench
        self.answers = []
        self.train = "waiting"
        self.signal_was_off = False
        self.files = {c: sqlite3.connect(h.disk.directory / FILE_NAME) for c, h in bench.hosts.items()}
        for host in bench.hosts.values():
            host.on_changed = self.judge

    def close(self):
        for file in self.files.values():
            file.close()

    def on_disk(self, code, column="event"):
        return {value for (value,) in self.files[code].execute(f"SELECT {column} FROM entries")}

    def end(self, code):
        return self.bench.hosts[code].station.live.ends[0]

    def run(self):
        for code, words in (("ALP", "offer BEL"), ("BEL", "accept ALP"), ("ALP", "signal-off BEL")):
            self.say(code, words)
        if self.signal_was_off:
            self.train = "inside"
            self.bench.move("ALP", verbs.parse(["depart", "BEL"]))
            self.train = "arriving"
            self.bench.move("BEL", verbs.parse(["arrive", "ALP"]))
            self.say("BEL", "arrived ALP")
        self.bench.wait(0.5)

    def say(self, code, words):
        self.answers.append((code, self.bench.work(code, verbs.parse(words.split()))))
        self.judge()
        self.bench.wait(0.1)
        self.judge()

    def judge(self):
        if not all(host.station for host in self.bench.hosts.values()):
            return
        alp, bel = self.bench.relays("ALP", "BEL"), self.bench.relays("BEL", "ALP")
        self.signal_was_off |= alp["lss_off"]
        has_closed = self.train != "waiting" and self.end("ALP").going is Going.CLOSED
        for is_shown, code, event in (
            (self.end("BEL").coming is not Coming.CLOSED, "ALP", "line clear asked"),
            (bel["coming_line_clear"] or self.end("ALP").going in LINE_CLEAR_HELD, "BEL", "line clear given"),
            (alp["going_line_clear"], "ALP", "line clear obtained"),
            (alp["lss_off"], "ALP", "signal asked"),
            (has_closed or (self.train != "waiting" and bel["line_closed"]), "BEL", "train arrived"),
            (self.train != "waiting" and alp["line_closed"], "ALP", "train out of section"),
        ):
            assert not is_shown or event in self.on_disk(code), f"shown before {code} has stored: {event}"
        for code, answer in self.answers:
            hashes = {entry["hash"] for entry in answer.get("entries", ())}
            assert not hashes or hashes <= self.on_disk(code, "hash"), (
                f"acknowledged, and not stored: {answer}"
            )


def calls_of_a_passage(directory, code):
    with SqliteSimulator(LINE, directory) as bench, closing(Passage(bench)) as passage:
        calls = bench.hosts[code].disk.saboteur.calls
        calls.clear()
        passage.run()
        assert [answer["ok"] for _, answer in passage.answers] == [True] * 4
        assert bench.relays("ALP", "BEL")["line_closed"]
        return list(calls)


def fail_a_call(directory, code, failure, number):
    with SqliteSimulator(LINE, directory) as bench, closing(Passage(bench)) as passage:
        saboteur = bench.hosts[code].disk.saboteur
        saboteur.calls.clear()
        saboteur.fails = FAILURES[failure](number)
        passage.run()
        bench.wait(RETRY_S + 0.1)

        assert not any("pending" in answer for _, answer in passage.answers)
        assert {passage.end(each).service for each in bench.hosts} == {"suspended"}
        assert not bench.relays("ALP", "BEL")["lss_off"]
        status = bench.status(code)
        assert (status["database"] == "ok") == (failure != "for good")
        assert failure == "for good" or max(passage.on_disk(code, "id")) == status["last_entry"]

        bench.power(code, "off")
        bench.power(code, "on")
        bench.wait(0.5)
        passage.judge()
        assert bench.status(code)["last_entry"] == len(passage.on_disk(code, "id"))
        assert reader.check_chain(bench.hosts[code].disk.directory).ok
        assert not bench.relays("ALP", "BEL")["lss_off"]
    shutil.rmtree(directory)


def one_of_each_transaction(calls):
    """The statements take turns, so that each of them is failed somewhere."""
    tried, transaction = Counter(), []
    for number, call in enumerate(calls, 1):
        transaction.append((number, call))
        if call == "COMMIT":
            chosen, statement = min(transaction, key=lambda each: tried[each[1]])
            tried[statement] += 1
            transaction.clear()
            yield chosen
    assert tried.keys() == set(calls)


@pytest.mark.parametrize("failure", FAILURES)
@pytest.mark.parametrize("code", ["ALP", "BEL"])
def test_nothing_permissive_escapes_and_nothing_acknowledged_is_lost(tmp_path, code, failure):
    calls = calls_of_a_passage(tmp_path / "whole", code)
    if "effect" in failure:
        # Until the COMMIT, a call that took effect is rolled back like one that did not.
        numbers = [n for n, call in enumerate(calls, 1) if call == "COMMIT"]
    else:
        numbers = range(1, len(calls) + 1) if EVERY_CALL else list(one_of_each_transaction(calls))
    assert len(numbers) >= 6
    for number in numbers:
        fail_a_call(tmp_path / str(number), code, failure, number)
    print(f"{len(numbers)} calls failed at {code}, {failure}")


def test_the_sweep_catches_a_station_that_permits_before_the_commit(tmp_path, monkeypatch):
    begin = CommitQueue.begin

    def hasty(commits, now, vital, text):
        commits.durable = vital
        return begin(commits, now, vital, text)

    monkeypatch.setattr(CommitQueue, "begin", hasty)
    with pytest.raises(AssertionError, match="shown before"):
        fail_a_call(tmp_path, "BEL", "for good", 1)
