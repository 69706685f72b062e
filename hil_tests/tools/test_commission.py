"""`lineclear commission`, on libmodbus boards that are wired rightly and wrongly."""

import re
import signal
import subprocess
from datetime import date
from pathlib import Path

import pytest

from hil_tests.rigs.back_ends import BACK_ENDS
from hil_tests.rigs.board import wire_back
from hil_tests.rigs.daemons import CONTACTS, LINECLEAR, wired, write_line
from hil_tests.rigs.modbus_board import ModbusBoard
from hil_tests.rigs.tools import ROOT, until

DOUBLE_LINE = (ROOT / "config/double-line.toml").read_text()
RELAYS = ("lss_off", "going_line_clear", "alarm")


def verdicts(done):
    return {(check["kind"], check["name"]): check["verdict"] for check in done.json["checks"]}


def text_of(done, name, kind):
    return next(
        check["text"] for check in done.json["checks"] if (check["name"], check["kind"]) == (name, kind)
    )


def with_bench(stack, rack, outputs=RELAYS, **channels):
    """A line whose bench believes that each wire is where the station does, or else in `channels`."""
    back = stack.enter_context(ModbusBoard())
    wire_back(stack.enter_context(rack), back)
    text = wired(DOUBLE_LINE, {"ALP": rack}, outputs)
    text += f'[bench.devices.back]\ntype = "modbus"\nurl = "{back.url}"\n[bench.ALP.BEL]\n'
    usual = {name: f"back:{n}" for name, n in (*CONTACTS.items(), *map(reversed, enumerate(outputs)))}
    return text + "".join(f'{name} = "{wire}"\n' for name, wire in (usual | channels).items())


def by_hand(board, **answers):
    """Works the contacts that it is asked to, and says what it sees of the signal relay."""

    def reply(question):
        for words, answer in answers.items():
            if words.replace("_", " ") in question:
                return answer
        if question.startswith("Clear the tracks"):
            for n in CONTACTS.values():
                board.set_input(n, True)
        elif contact := re.search(r"\((\w+)\)\.", question):
            board.set_input(CONTACTS[contact[1]], question.startswith(("Clear", "Put")))
        elif "come on" in question:
            until(lambda: board.coil(0))
        elif "off again" in question:
            until(lambda: not board.coil(0))
        elif "Was it off" in question:
            return "n" if board.coil(0) else "YES"
        return "" if "Enter" in question else "y"

    return reply


def test_right_wiring_passes_unattended_and_leaves_a_dated_record(cli, stack, tmp_path):
    rack = ModbusBoard(watchdog_s=0.8)
    rack.keys["lease"] = 1.3  # the wire back is a thread here, which may wait for a core
    write_line(tmp_path, with_bench(stack, rack))
    done = cli("commission line.toml --station alp --by 'R. Das\x1b[2J' --json")
    assert done.status == 0, done.json
    assert len(verdicts(done)) == len(CONTACTS) + len(RELAYS) + 1 and set(verdicts(done).values()) == {"ok"}
    assert 0.5 < next(check["seconds"] for check in done.json["checks"] if check["kind"] == "fail-safe") < 3
    record = Path(done.json["record"]).read_text()
    assert (
        str(date.today().year) in done.json["record"]
        and "R. Das\\x1b[2J" in record
        and "PASSED: 8 ok" in record
    )
    until(lambda: not any(map(rack.coil, range(3))), "the safe image")
    assert (
        "never overwritten" in cli(f"commission line.toml --station ALP --record {done.json['record']}").err
    )


def test_swapped_inverted_and_dead_wires_are_named_with_their_remedy(cli, stack, tmp_path):
    wrong = {
        "exit_clear": "back:1",
        "overlap_clear": "back:0",
        "arrival_clear": "!back:2",
        "home_on": "back:9",
    }
    wrong |= {"lss_off": "back:1", "going_line_clear": "back:0", "alarm": "!back:2"}
    rack = ModbusBoard(model="n4d3e16")
    write_line(tmp_path, with_bench(stack, rack, **wrong), io_timeout=1)
    done = cli("commission line.toml --station ALP --json")
    assert done.status == 1 and len(done.json["errors"]) == 9
    assert list(verdicts(done).values()) == [
        *("swapped", "swapped", "inverted", "swapped"),
        *("swapped", "skipped", "swapped", "inverted"),
    ]
    assert 'overlap_clear of ALP towards BEL). Move the wire, or write exit_clear = "rack:1"' in text_of(
        done, "exit_clear", "contact"
    )
    assert 'write arrival_clear = "!rack:2"' in text_of(done, "arrival_clear", "contact")
    assert "rack:9 (not in the line file)" in text_of(done, "home_on", "contact")
    assert "works going_line_clear" in text_of(done, "lss_off", "relay")
    assert "NOT PASSED" in Path(done.json["record"]).read_text()


def test_a_short_a_broken_wire_and_a_relay_that_a_person_sees_wrong(cli, stack, tmp_path, technician):
    board = stack.enter_context(ModbusBoard())
    write_line(tmp_path, wired(DOUBLE_LINE, {"ALP": board}, RELAYS), io_timeout=0.5)
    answers = {"Did lss_off": "alarm", "Did going_line_clear": "n", "Did alarm": "off", "Home": "skip"}
    usual = by_hand(board)

    def reply(question):
        if "(overlap_clear)" in question:
            return ""
        if "(exit_clear)" in question:
            board.set_input(CONTACTS["arrival_clear"], question.startswith("Clear"))
        return next((answer for words, answer in answers.items() if words in question), None) or usual(
            question
        )

    technician(reply)
    assert list(verdicts(cli("commission line.toml --station ALP --json")).values()) == [
        *("crossed", "dead", "ok", "skipped"),
        *("swapped", "skipped", "dead", "inverted"),
    ]


@pytest.mark.parametrize(
    ("back_end", "witness", "verdict"),
    [
        ("waveshare", "read-back", "ok"),
        ("wago-750", "person", "ok"),  # once its watchdog has expired, it refuses to be read
        ("modbus-tcp", "read-back", "stays-up"),  # its owner has not switched the watchdog on
        ("cmri", "person", "latching"),
    ],
)
def test_the_fail_safe_is_timed_with_no_bench(cli, stack, tmp_path, technician, back_end, witness, verdict):
    board = stack.enter_context(BACK_ENDS[back_end]())
    board.keys["lease"] = 0.5
    write_line(tmp_path, wired(DOUBLE_LINE, {"ALP": board}))
    technician(by_hand(board))
    done = cli("commission line.toml --station ALP --json")
    *wires, timed = done.json["checks"]
    assert {check["verdict"] for check in wires} == {"ok"}
    assert (timed["witness"], timed["verdict"], done.status) == (witness, verdict, verdict == "stays-up")
    assert verdict != "ok" or timed["seconds"] >= 0.35
    until(lambda: not board.coil(0), "the safe image")


def test_both_coils_of_a_motor_are_worked_together_and_it_is_called_latching(
    cli, stack, tmp_path, technician
):
    board, last_pulsed = stack.enter_context(ModbusBoard()), []
    board.keys["accept_latching"] = True
    board.watch(lambda n, level: level and last_pulsed.append(n))
    coils = 'lss_off = [{ pulse = "rack:0", on = "rise" }, { pulse = "rack:1", on = "fall" }]\n'
    write_line(tmp_path, wired(DOUBLE_LINE, {"ALP": board}, outputs=()) + coils)

    def reply(question):
        if "come on" in question or "off again" in question:
            return until(lambda: last_pulsed[-1:] == [int("off again" in question)]) and "y"
        return by_hand(board)(question)

    technician(reply)
    checks = cli("commission line.toml --station ALP --json").json["checks"]
    assert [check["verdict"] for check in checks[-4:]] == ["ok", "latching"] * 2


@pytest.mark.parametrize(("watchdog_s", "verdict"), [(0.0, "stays-up"), (0.03, "unsteady")])
def test_the_bench_catches_a_relay_that_stays_up_or_flickers(cli, stack, tmp_path, watchdog_s, verdict):
    rack = ModbusBoard(watchdog_s=watchdog_s)
    rack.keys["lease"] = 0.5
    write_line(tmp_path, with_bench(stack, rack, RELAYS[:1]), io_timeout=1)
    found = verdicts(cli("commission line.toml --station ALP --json"))
    # A flickering relay may be down just as its wire is looked at.
    assert found["fail-safe", "lss_off"] == verdict or (watchdog_s and found["relay", "lss_off"] == "dead")
    until(lambda: not rack.coil(0), "the safe image")


def test_it_runs_only_on_a_stopped_station_whose_section_is_out_of_use(bench, cli, technician):
    def refusals():
        done = cli("commission line.toml --station ALP --json")
        return [refusal["rule"] for refusal in done.json.get("refusals", [])]

    technician(lambda question: None)
    bench.clear_signal()
    assert refusals() == ["line-clear", "in-use", "daemon-running"]
    bench.depart()
    bench.do("ALP", "suspend BEL --reason wiring")
    bench.expect("ALP", "BEL", time_release=None)  # so soon after an entry, a suspension starts one
    bench.stop("ALP")
    assert refusals() == ["train-out"]
    assert [level for _, level in bench.boards["ALP"].changes(0)] == [True, False]
    bench.start("ALP")
    bench.do("ALP", "paper-arrived BEL")
    bench.stop("ALP")
    assert refusals() == []
    assert "NOT FINISHED" in next(Path().glob("commissioned-ALP-*.txt")).read_text()


def test_no_daemon_starts_meanwhile_and_a_kill_leaves_the_relay_safe(stack, make, tmp_path):
    board = stack.enter_context(ModbusBoard())
    daemons = make(wired(DOUBLE_LINE, {"ALP": board}))
    command = [*LINECLEAR, "commission", daemons.line, "--station=ALP", f"--state-dir={daemons.state}"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, cwd=tmp_path) as tool:
        tool.stdin.write(b"\n" + b"s\n" * len(CONTACTS) + b"\n")
        tool.stdin.flush()
        until(lambda: board.coil(0), "the relay to be tried")
        assert daemons.cli(f"run {daemons.line}").returncode == 1
        assert "`commission`" in daemons.cli(f"doctor {daemons.line}").stdout
        tool.send_signal(signal.SIGTERM)
        assert tool.wait(30) == 1
    until(lambda: not board.coil(0), "the safe image")
    assert "interrupted" in next(tmp_path.glob("commissioned-*")).read_text()


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        ("--station APL", 2, "Did you mean ALP"),
        ("--station BEL", 2, "Nothing is wired"),
        ("--station ALP --end CHA", 2, "Its ends are: BEL"),
        ("--station ALP --record nowhere/record.txt", 2, "cannot be written"),
        ("--station ALP", 1, "does not answer"),
    ],
)
def test_a_mistake_gets_its_cause(cli, stack, tmp_path, words, status, cause):
    board = stack.enter_context(ModbusBoard())
    board.go_silent()
    write_line(tmp_path, wired(DOUBLE_LINE, {"ALP": board}), io_timeout=0.2)
    done = cli(f"commission line.toml {words}")
    assert done.status == status and cause in done.err
