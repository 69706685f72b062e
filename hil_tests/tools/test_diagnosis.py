"""Faults are seeded on real daemons, and the doctor, `why` and the register must name each with its remedy."""

import csv
import re
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from itertools import chain

import pytest

from controller.history import exceptions
from controller.history.sources import now_ms
from controller.layout.differences import difference
from controller.layout.load import check_line
from controller.layout.model import StationClass
from controller.layout.sections import definition
from controller.records import Kind, Moment
from controller.register.history_store import HistoryStore
from controller.tools.doctor import signals
from hil_tests.register.registers import fill
from hil_tests.rigs.board import wire_back
from hil_tests.rigs.daemons import CONTACTS, linked, tampered, wired, write_line
from hil_tests.rigs.modbus_board import ModbusBoard
from hil_tests.rigs.tools import ROOT, free_port, until
from hil_tests.tools.test_doctor import DOUBLE_LINE, found

OVERLAP, ARRIVAL = "contact BEL to ALP overlap_clear (rack:1)", "contact BEL to ALP arrival_clear (rack:2)"
EXIT, RELAY = "contact ALP to BEL exit_clear (rack:0)", "relay ALP to BEL lss_off (rack:0)"


@pytest.fixture
def doctor(cli):
    """`doctor(level)` gives the findings, and `doctor(level, place)` waits for that one."""

    def examine(level, place=None):
        seen = {}

        def has_it():
            done = cli("doctor --json")
            assert done.status == bool(found(done, "fault"))
            seen.update(found(done, level))
            return place is None or place in seen

        until(has_it, f"{level} {place}")
        return seen[place] if place else seen

    return examine


@pytest.fixture
def railway(stack, make):
    """Two wired stations in one daemon, in use."""
    boards = {code: stack.enter_context(ModbusBoard()) for code in ("ALP", "BEL")}
    daemons = make(wired(DOUBLE_LINE, boards), boards, time_release=0.1)
    daemons.start("ALP", "BEL")
    daemons.bring_into_use()
    return daemons


def last_entry(daemons, code, event):
    def entries():
        return [each for each in daemons.at(code, "register")["entries"] if each["event"] == event]

    until(entries, event)
    return entries()[-1]


def run_in(daemons, *tracks):
    """A train passes over BEL's tracks, and these are the inputs that see it."""
    for level in (False, True):
        for track in tracks:
            daemons.work("BEL", "ALP", track, level)


def close_by_hand(daemons, *, train_is_out=True):
    daemons.do("ALP", "suspend BEL --reason 'a detector has failed'")
    for code, far in (("BEL", "ALP"), ("ALP", "BEL")) if train_is_out else ():
        daemons.do(code, f"paper-arrived {far}")
    daemons.bring_into_use()


def test_one_train_shows_swapped_wires_and_a_detector_stuck_at_clear(railway, doctor):
    for tracks, place, words in (
        (("arrival_clear", "overlap_clear"), OVERLAP, r"arrival_clear \(rack:2\) dropped before.*swapped"),
        (("overlap_clear",), ARRIVAL, "stuck at clear"),
        (("arrival_clear",), OVERLAP, "stuck at clear"),
    ):
        railway.clear_signal()
        railway.depart()
        assert not doctor("fault")
        run_in(railway, *tracks)
        faults = doctor("fault")
        assert faults.keys() == {place} and re.search(words, faults[place])
        close_by_hand(railway)
        assert re.search(words, doctor("warning")[place])

    railway.clear_signal()
    run_in(railway, "overlap_clear", "arrival_clear")
    assert "stuck at clear" in doctor("fault")[EXIT]
    assert re.search(
        r"At Bela: .*overlap_clear, rack:1", last_entry(railway, "ALP", "signal put back")["reason"]
    )
    close_by_hand(railway, train_is_out=False)

    railway.clear_signal()
    run_in(railway, "overlap_clear")  # a bob before the train leaves says nothing of the other detector
    railway.expect("ALP", "BEL", lss_off=False)
    railway.do("ALP", "signal-off BEL")
    railway.expect("ALP", "BEL", lss_off=True)
    railway.depart()
    assert not doctor("fault")
    railway.arrive()
    assert not doctor("fault") and not re.search("stuck|swapped", str(doctor("warning")))


def test_contacts_relays_and_a_silent_board_are_named(railway, doctor, monkeypatch, cli):
    alp, bel = railway.boards.values()
    for _ in range(4):
        run_in(railway, "home_on")
    assert "worn contact" in doctor("warning", "contact BEL to ALP home_on (rack:3)")

    railway.work("BEL", "ALP", "arrival_clear", False)
    assert not doctor("fault")
    with monkeypatch.context() as ten_minutes_on:
        ten_minutes_on.setattr(exceptions, "FAILED_TRACK_MS", 1)
        assert "no train near" in doctor("fault", ARRIVAL)
    railway.work("BEL", "ALP", "arrival_clear", True)

    railway.do("ALP", "offer BEL")
    bel.go_silent()
    railway.expect("BEL", "ALP", overlap_clear=None)
    until(lambda: "unknown" in str(railway.at("ALP", "why BEL")["neighbour"]["unmet"]))
    for refusals in (
        railway.at("BEL", "accept ALP")["refusals"],
        next(each for each in railway.at("BEL", "why ALP")["cannot"] if each["verb"] == "accept ALP")[
            "refusals"
        ],
        railway.at("ALP", "why BEL")["neighbour"]["unmet"],
    ):
        text = next(each["text"] for each in refusals if each.get("contact") == "overlap_clear")
        assert "rack:1" in text and "device rack gives no reading" in text and "Clear that" not in text
    assert doctor("fault").keys() == {"board BEL.rack"}
    assert "FAULT: Device rack has failed" in cli("at BEL why ALP").out
    assert "FAULT" not in cli("at ALP why BEL").out
    bel.go_silent(False)

    railway.do("BEL", "accept ALP")
    alp.stick(0, False)
    railway.do("ALP", "signal-off BEL")
    railway.expect("ALP", "BEL", going="suspended")
    assert "lss_off (rack:0) did not pick" in railway.at("ALP", "why BEL")["suspension"]["reason"]
    assert "coil" in doctor("fault", RELAY)
    alp.stick(0, True)
    until(lambda: "welded" in doctor("fault", RELAY))
    alp.stick(0, None)
    until(lambda: "welded" not in doctor("fault", RELAY))


def test_what_outlasts_a_restart(make, doctor):
    daemons = make("double-line.toml", clear_delay=30)
    daemons.start("ALP", "BEL")
    daemons.do("ALP", "set BEL home_on unknown")
    assert "unknown" in doctor("fault", "contact ALP to BEL home_on")
    for level in (0, 1, 0):
        daemons.do("BEL", f"set ALP overlap_clear {level}")
    daemons.stop("ALP")
    daemons.line.write_text(daemons.line.read_text().replace("time_release = 0.5", "time_release = 45"))
    daemons.start("ALP", "BEL")
    assert "Clean the rails" in doctor("warning")["contact BEL to ALP overlap_clear"]
    reason = last_entry(daemons, "ALP", "suspended")["reason"]
    assert "time_release is 45 s in this line file, but it was 0.5 s" in reason and "is new" not in reason

    daemons.stop("ALP")
    shutil.copy(daemons.state / "ALP/register.db", daemons.state / "BEL/register.db")
    assert "is the register of ALP" in doctor("fault")["database BEL"]


def test_a_signal_whose_repeater_never_moves(stack, make, doctor, monkeypatch):
    board = stack.enter_context(ModbusBoard())
    board.set_input(4, True)
    text = wired(DOUBLE_LINE, {"ALP": board}).replace("home_on = ", 'lss_on = "rack:4"\nhome_on = ')
    daemons = make(text, {"ALP": board})
    sooner = tampered("from controller.station import inputs; inputs.SIGNAL_CLEARING_S = 0.2")
    daemons.start("ALP", "BEL", program=sooner)
    daemons.bring_into_use()
    for code, words in (("ALP", "offer BEL"), ("BEL", "accept ALP"), ("ALP", "signal-off BEL")):
        daemons.do(code, words)
    daemons.expect("ALP", "BEL", going="suspended")
    daemons.expect_signal_relay("ALP", False)
    monkeypatch.setattr(signals, "SIGNAL_TRAVEL_S", 0.01)
    assert "went on proving the signal at ON" in doctor("fault", RELAY)
    daemons.bring_into_use()
    assert RELAY in doctor("warning") and not doctor("fault")


def test_a_board_that_failed_before_a_restart(stack, make, doctor):
    board = stack.enter_context(ModbusBoard())
    daemons = make(wired(DOUBLE_LINE, {"ALP": board}), {"ALP": board})
    board.go_silent()
    for _ in range(2):
        daemons.start("ALP", "BEL")
        until(lambda: daemons.status("ALP")["devices"]["rack"]["timeouts"])
        daemons.stop("ALP")
    board.go_silent(False)
    daemons.start("ALP", "BEL")
    assert re.search(r"Board failed\. \d+ times", doctor("warning", "board ALP.rack"))
    assert "link ALP to BEL" not in doctor("warning")


@pytest.mark.parametrize(
    ("off_ms", "on_ms", "words"),
    [
        ([20] * 3, [20, 4000, 20], "took 4.0 s to go back to ON, where it usually takes 20 ms"),
        ([20, 20, 3000], [20] * 3, "took 3.0 s to come off"),
        ([3000, 4100, 3200], [20, 600, 20], None),
    ],
)
def test_a_signal_that_was_slower_than_usual(stack, tmp_path, cli, off_ms, on_ms, words):
    text = wired(DOUBLE_LINE, {"ALP": stack.enter_context(ModbusBoard())})
    write_line(tmp_path, text.replace("home_on = ", 'lss_on = "rack:4"\nhome_on = '))
    fill(tmp_path / "state/ALP", 0)
    at_ms = now_ms() - 600_000
    moments = [Moment(at_ms, Kind.CONTACT, "BEL", "lss_on", True)]
    for number, took_ms in enumerate(chain(*zip(off_ms, on_ms, strict=True))):
        to_off = number % 2 == 0
        at_ms += 30_000
        moments.append(Moment(at_ms, Kind.RELAY, "BEL", "lss_off", to_off))
        moments.append(Moment(at_ms + took_ms, Kind.CONTACT, "BEL", "lss_on", not to_off))
    with closing(HistoryStore(tmp_path / "state/ALP")) as store:
        store.write(moments)
    warning = found(cli("doctor line.toml --json"), "warning").get(RELAY)
    assert words in warning if words else warning is None


def test_faults_come_first_and_acknowledged_warnings_are_only_counted(make, cli):
    daemons = make(DOUBLE_LINE, time_release=0.5)
    daemons.start("ALP", "BEL")
    assert cli("doctor").out.count("time_release") == 1
    name = cli("check line.toml --json").json["warnings"][0]["name"]
    daemons.line.write_text(f'acknowledge = ["{name}"]\n{daemons.line.read_text()}')
    daemons.do("BEL", "set ALP home_on unknown")
    told = cli("doctor").out
    assert "time_release" not in told and "and 1 that the line file acknowledges" in told
    levels = [row.split()[0] for row in told.splitlines()[:-1]]
    assert levels[0] == "FAULT" and levels == sorted(levels, key=["FAULT", "warning", "note", "ok"].index)


def test_copies_of_the_line_file_that_cannot_meet(make, doctor):
    daemons = make(linked("double-line.toml"))
    daemons.start("ALP")
    ours, daemons.line = daemons.line.read_text(), daemons.directory / "copy.toml"
    both_listen = re.sub(r'"(listen|tcp):', lambda m: '"tcp:' if m[1] == "listen" else '"listen:', ours)
    daemons.line.write_text(re.sub(r"127.0.0.1:\d+", f"127.0.0.1:{free_port()}", both_listen))
    daemons.start("BEL")
    assert "both ends may be listening" in doctor("fault")["link ALP to BEL"]
    assert "one must have listen://" in daemons.at("ALP", "why BEL")["link_why"]

    daemons.stop("BEL")
    daemons.line.write_text(ours.replace("time_release = 0.5", "time_release = 90"))
    daemons.start("BEL")
    named = "time_release is 0.5 s in this line file, but at BEL it is 90 s"
    until(lambda: named in daemons.at("ALP", "why BEL")["link_why"])
    assert named in doctor("fault")["link ALP to BEL"]


@pytest.mark.parametrize(
    ("changes", "far_class", "words"),
    [
        ({}, "A", "The class of BEL is B in this line file, but there A."),
        (
            {"instrument": "axle-counter"},
            "B",
            "The instrument is sge in this line file, but there axle-counter.",
        ),
        ({"instrument": "token", "single": True}, "B", "but there single (token)."),
        ({"name": "up"}, "B", "Compare each part"),
    ],
)
def test_each_part_of_a_definition_is_told_from_its_digest(changes, far_class, words):
    line = check_line(str(ROOT / "config/double-line.toml")).line
    section = line.ends[0].section
    classes = {"ALP": StationClass.B, "BEL": StationClass(far_class)}
    other = definition(replace(section, **changes), classes, line.timing.time_release)
    assert words in difference(line, section, other.__eq__, "there")


def test_another_program_on_the_serial_port(stack, make, doctor):
    board = stack.enter_context(ModbusBoard(rtu=True, baud=115200))
    daemons = make(wired(DOUBLE_LINE, {"ALP": board}))
    daemons.start("ALP", "BEL")
    until(lambda: daemons.status("ALP")["devices"]["rack"]["ok"])
    port = f"port {board.line.path}"
    assert port not in doctor("fault")
    holds = "import os, sys; os.open(sys.argv[1], os.O_RDONLY | os.O_NOCTTY); sys.stdin.read()"
    with subprocess.Popen([sys.executable, "-Sc", holds, board.line.path], stdin=subprocess.PIPE) as other:
        assert f"process {other.pid}. Close that program" in doctor("fault", port)


def test_damage_in_the_middle_of_the_database(one_daemon, cli, doctor):
    daemons, path = one_daemon, one_daemon.state / "ALP/register.db"
    for number in range(80):
        daemons.do("ALP", f"correct 1 --text 'number {number} of many, {'long ' * 25}'")
    written = daemons.status("ALP")["last_entry"]
    daemons.stop("ALP")
    with closing(sqlite3.connect(path)) as database:
        (size,) = database.execute("PRAGMA page_size").fetchone()
    content = bytearray(path.read_bytes())
    page = content.index(b"number 40 of many") // size * size
    spoilt = content[page : page + size].count(b" of many")
    content[page : page + size] = b"\xff" * size
    path.write_bytes(content)

    daemons.start("ALP", "BEL")
    until(lambda: "damaged" in daemons.status("ALP")["database"])
    assert re.search("FAULT: .*it is damaged", cli("at ALP why BEL").out)
    done = cli("backup ALP copy.db")
    assert done.status == 1 and "do not restore" in done.out
    done = cli("at ALP register --csv")
    exported = [int(row["id"]) for row in csv.DictReader(done.out[1:].splitlines())]
    first, last = map(int, re.search(r"left out: (\d+) to (\d+)\.", done.err).groups())
    assert done.status == 2 and last - first + 1 == spoilt
    assert exported == [*range(1, first), *range(last + 1, written + 1)]

    done = cli("at ALP register --json")
    assert not done.json["ok"] and [entry["id"] for entry in done.json["entries"]] == exported

    way_out = re.search("`(mv .*?)`", doctor("fault")["database ALP"])[1]
    daemons.stop("ALP")
    subprocess.run(way_out, shell=True, check=True)
    daemons.start("ALP", "BEL")
    daemons.bring_into_use()
    daemons.pass_train()
    assert not doctor("fault") and len(list(path.parent.glob("damaged-*/register.db"))) == 1


def test_a_failed_commission_is_entered_and_warned_of_until_one_passes(stack, make, cli, doctor, tmp_path):
    rack, back = (stack.enter_context(ModbusBoard()) for _ in range(2))
    wire_back(rack, back)

    def line(order):
        text = wired(DOUBLE_LINE, {"ALP": rack}, outputs=())
        text += f'[bench.devices.back]\ntype = "modbus"\nurl = "{back.url}"\n[bench.ALP.BEL]\n'
        return text + "".join(f'{name} = "back:{n}"\n' for name, n in zip(CONTACTS, order, strict=True))

    daemons = make(line((0, 2, 1, 3)))
    done = cli("commission line.toml --station ALP --by Das --record first.txt")
    assert done.status == 1 and "ALP to BEL contact exit_clear" in done.out
    warning = "overlap_clear (rack:1) swapped"
    assert warning in found(cli("doctor line.toml --json"), "warning")["daemon ALP"]
    daemons.start("ALP", "BEL")
    until(lambda: warning in str(daemons.status("ALP")["warnings"]))
    assert last_entry(daemons, "ALP", "commission failed")["by"] == "Das"
    daemons.stop("ALP")

    write_line(tmp_path, line((0, 1, 2, 3)))
    assert cli("commission line.toml --station ALP --record second.txt").status == 0
    assert "commission" not in str(doctor("warning"))
    daemons.start("ALP", "BEL")
    assert cli("at ALP register --check").status == 0 and "commission" not in str(doctor("warning"))
