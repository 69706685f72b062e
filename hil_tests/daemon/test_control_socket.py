import contextlib
import fcntl
import json
import os
import pty
import select
import socket
import stat
import subprocess

from controller import control
from controller.daemon.control_socket import MOST_CLIENTS
from hil_tests.rigs.daemons import Daemons, write_line
from hil_tests.rigs.tools import until


def connect(stack, daemons):
    client = stack.enter_context(socket.socket(socket.AF_UNIX))
    client.settimeout(30)
    with control.socket_address(daemons.state / "ALP") as address:
        until(lambda: client.connect_ex(address) == 0, "room in the queue")
    return client


def test_the_socket_is_private_and_works_at_the_end_of_a_long_path(tmp_path):
    deep = tmp_path / ("far" * 40)
    deep.mkdir()
    with Daemons(write_line(deep, "double-line.toml")) as daemons:
        daemons.start("ALP", "BEL", umask=0)
        for path in (daemons.state / "ALP", daemons.state / "ALP" / control.SOCKET_NAME):
            assert not path.stat().st_mode & stat.S_IRWXO
        assert daemons.cli("at ALP status").returncode == 0
        with control.Client(daemons.state, "alp") as client:
            assert [client.ask(["status"])["station"] for _ in range(3)] == ["ALP"] * 3


def test_junk_is_answered_counted_and_dropped_in_bounded_memory(stack, one_daemon):
    before = one_daemon.resident_mb("ALP")
    junk = [
        b"\xff\xfe\n",
        b"[" * 60000 + b"\n",
        b'{"words": "status"}\n',
        b'{"format": 2}\n',
        b"x" * (20 << 20),
    ]
    for data in junk:
        client = connect(stack, one_daemon)
        with contextlib.suppress(ConnectionError):
            client.sendall(data)
        assert "Send one JSON object" in json.loads(client.recv(4096))["errors"][0]["text"]
    assert one_daemon.status("ALP")["control"]["junk"] == len(junk)

    for _ in range(MOST_CLIENTS + 20):
        with contextlib.suppress(ConnectionError):
            connect(stack, one_daemon).sendall(b"y" * 60000)
    deaf = connect(stack, one_daemon)
    deaf.settimeout(0.3)
    with contextlib.suppress(TimeoutError):
        deaf.sendall(b'{"words": ["why", "BEL"]}\n' * 1_000_000)
    statistics = one_daemon.status("ALP")["control"]
    assert statistics["clients"] <= MOST_CLIENTS and statistics["turned_away"] >= 20
    assert statistics["requests"] < 10_000
    assert one_daemon.resident_mb("ALP") < before + 20
    one_daemon.pass_train()


def test_requests_may_be_piped_in_with_any_line_ending(stack, one_daemon):
    client = connect(stack, one_daemon)
    client.sendall(
        b'\xef\xbb\xbf{"words": ["OFFER", "bel"]}\r\n\r\n{"words": ["ofer"]}\n{"words": ["status"]}'
    )
    client.shutdown(socket.SHUT_WR)
    with client.makefile() as lines:
        offer, slip, status = map(json.loads, lines)
    assert offer["ok"] and "Did you mean `offer`?" in slip["errors"][0]["text"]
    assert status["ends"]["BEL"]["going"] == "offered"


def test_a_watcher_is_told_of_changes_and_events_and_kept_alive(one_daemon):
    with contextlib.closing(control.watch(one_daemon.state, "BEL", timeout=30)) as news:
        idle = [message["status"] for _, message in zip(range(3), news, strict=False)]
        assert {status["ends"]["ALP"]["coming"] for status in idle} == {"closed"}
        one_daemon.do("ALP", "offer BEL --train 9")
        assert next(m["event"] for m in news if "event" in m)["train"] == "9"
        assert next(m["status"] for m in news if "status" in m)["ends"]["ALP"]["coming"] == "offered"


def test_readers_who_stop_reading_hold_nothing_up(stack, make):
    daemons = make("double-line.toml")
    process = daemons.start("ALP", "BEL", stderr=subprocess.PIPE)
    stack.enter_context(process.stderr)
    fcntl.fcntl(process.stderr, fcntl.F_SETPIPE_SZ, 4096)
    deaf = connect(stack, daemons)
    deaf.sendall(b'{"watch": ["status", "events"]}\n')
    with control.Client(daemons.state, "ALP") as client:
        for _ in range(600):
            assert client.ask(["correct", "1", "--text", "x" * 1000])["ok"]
    daemons.bring_into_use()
    daemons.pass_train()
    with deaf.makefile() as lines:
        assert next(m["missed"] for m in map(json.loads, lines) if "missed" in m) > 0
    assert daemons.stop("ALP") == 0


def test_the_log_on_a_terminal_is_plain_words_and_says_how_to_begin(stack, make):
    screen, terminal = pty.openpty()
    stack.callback(os.close, screen)
    stack.callback(os.close, terminal)
    daemons = make("double-line.toml")
    daemons.start("ALP", "BEL", stderr=terminal, env={"NO_COLOR": "1"})
    control.ask(daemons.state, "ALP", ["danger", "BEL", "--reason", "\x1b[2Jcattle"])
    shown = b""
    while b"cattle" not in shown:
        assert select.select([screen], [], [], 30)[0], shown
        shown += os.read(screen, 4096)
    assert b"lineclear at ALP reset BEL" in shown and b"lineclear at BEL agree ALP" in shown
    assert b"\x1b" not in shown and not shown.startswith(b"{")
