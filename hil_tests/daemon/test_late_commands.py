"""Commands that wait in the socket of a daemon that is frozen or asleep."""

import asyncio
import json
import shlex
import signal

import pytest

from controller import control
from controller.robot.connection import StationConnection
from firmware_bridge import clock
from hil_tests.daemon.test_control_socket import connect
from hil_tests.rigs.daemons import Sleeper, freeze

DANGER = "danger BEL --reason cattle"


def send(client, *texts, **keys):
    client.sendall(b"".join(control.encode({"words": shlex.split(text), **keys}) for text in texts))
    return client


def answers(client, count=1):
    with client.makefile() as lines:
        return [json.loads(lines.readline()) for _ in range(count)]


def accepted(stack, daemons):
    client = send(connect(stack, daemons), "status")
    answers(client)
    return client


def why_not(answer):
    (refusal,) = answer["refusals"]
    assert refusal["rule"] == "too-late" and "not done" in refusal["reason"]
    return refusal["reason"]


def test_every_command_that_permits_expires(stack, make, tmp_path):
    laptop, daemons = Sleeper(tmp_path), make("double-line.toml")
    process = daemons.start("ALP", "BEL", program=laptop.program)
    daemons.bring_into_use()
    daemons.do("ALP", DANGER)
    old = accepted(stack, daemons)
    with laptop.asleep(process, further_s=10):
        clients = [send(old, "danger-removed BEL"), send(connect(stack, daemons), "tap BEL 4")]
        looking = send(connect(stack, daemons), "status")
    assert all("held up" in why_not(*answers(client)) for client in clients)
    assert answers(looking)[0]["ok"] and daemons.end("ALP", "BEL")["danger"]
    daemons.expect("ALP", "BEL", link="up")
    assert answers(send(old, "danger-removed BEL"))[0]["ok"]


@pytest.mark.parametrize(
    ("lifting", "restricting", "holds"),
    [
        ("danger-removed BEL", DANGER, lambda status: status["ends"]["BEL"]["danger"]),
        ("danger-removed BEL", "tap bel 6", lambda status: status["ends"]["BEL"]["danger"]),
        ("weather clear", "weather fog", lambda status: status["weather"] == "fog"),
    ],
    ids=["danger", "bell", "fog"],
)
def test_no_command_overtakes_a_later_one_that_restricts(stack, one_daemon, lifting, restricting, holds):
    one_daemon.do("ALP", DANGER if "danger" in lifting else restricting)
    later = accepted(stack, one_daemon)  # so it is read first
    freeze(one_daemon.processes["ALP"])
    earlier = send(connect(stack, one_daemon), lifting)
    send(later, restricting)
    one_daemon.processes["ALP"].send_signal(signal.SIGCONT)
    assert answers(later)[0]["ok"] and why_not(*answers(earlier))
    assert holds(one_daemon.status("ALP"))
    assert one_daemon.at("ALP", lifting)["ok"]


def test_a_client_may_say_that_its_command_is_older_and_its_own_keep_their_order(stack, one_daemon):
    made = clock.now()
    one_daemon.do("ALP", DANGER)
    assert why_not(*answers(send(connect(stack, one_daemon), "danger-removed BEL", made=made)))
    piped = send(connect(stack, one_daemon), DANGER, "danger-removed BEL")
    assert [answer["ok"] for answer in answers(piped, 2)] == [True, True]


def test_the_robot_does_not_clear_a_signal_that_was_put_back_since_it_looked(one_daemon):
    robot = StationConnection(one_daemon.state / "ALP")
    one_daemon.clear_signal()
    asyncio.run(robot.status())
    one_daemon.do("ALP", "signal-on BEL")
    assert why_not(asyncio.run(robot.act(["signal-off", "BEL"])))


@pytest.mark.parametrize(
    "texts", [["tap BEL 6 --hold"], ["status", "offer BEL", DANGER]], ids=["on the bell", "behind others"]
)
def test_a_danger_stands_though_its_client_has_gone_and_the_link_is_down(stack, make, tmp_path, texts):
    laptop, daemons = Sleeper(tmp_path), make("double-line.toml")
    process = daemons.start("ALP", "BEL", program=laptop.program)
    daemons.bring_into_use()
    with laptop.asleep(process, further_s=60):
        send(connect(stack, daemons), *texts).close()
    daemons.expect("ALP", "BEL", danger=True)
    assert not any(each.get("held") for each in daemons.end("ALP", "BEL")["face"]["controls"])
    assert "line clear asked" not in [entry["event"] for entry in daemons.register("ALP")]


def test_a_late_control_may_restrict_and_nothing_else(stack, make):
    daemons = make("push-button.toml")
    daemons.start("ALP", "BEL")
    daemons.bring_into_use()

    def late(text):
        return answers(send(connect(stack, daemons), text, expires=0))[0]

    daemons.do("ALP", "offer BEL")
    daemons.do("ALP", "signal-off BEL")
    daemons.expect("ALP", "BEL", lss_off=True)
    assert late("turn BEL Lever Normal")["ok"] and not daemons.end("ALP", "BEL")["outputs"]["lss_off"]
    assert late("press BEL plunger cancel")["ok"]
    daemons.do("BEL", "agree ALP")
    daemons.expect_closed()
    daemons.do("ALP", "offer BEL")
    daemons.do("ALP", "signal-off BEL")
    daemons.depart()
    assert why_not(late("press BEL plunger cancel"))  # which now says that the train has come back
