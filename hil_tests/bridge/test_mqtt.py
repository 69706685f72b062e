"""JMRI's conventions through a real broker."""

import subprocess
import threading
from dataclasses import replace

import pytest

from controller.layout.load import check_line
from firmware_bridge import clock
from firmware_bridge.spec import Output
from hil_tests.bridge.host import Host
from hil_tests.bridge.test_fail_safe import signal_held_off
from hil_tests.rigs.daemons import wired, write_line
from hil_tests.rigs.mqtt_layout import MqttLayout
from hil_tests.rigs.tools import ROOT, need, no_file_left_open, until


def test_a_retained_value_releases_nothing_until_its_publisher_speaks():
    with MqttLayout(heartbeat=False) as layout:
        layout.publish("track/$state", "lost")
        with Host(layout.spec(max_age=3600)) as host:
            host.until_scans(5)
            assert set(host.levels_since(0, "0")) == {None}
            assert "track/sensor/0" in host.health().notice
            layout.set_input(0, False)
            host.until_reads({"0": False, "1": None})
            layout.publish("track/$state", "lost")
            host.until_reads({"0": None})


def test_inputs_are_unknown_when_the_layouts_heartbeat_stops():
    with MqttLayout() as layout, Host(layout.spec(max_age=0.3)) as host:
        host.until_reads({"0": False})
        layout.is_beating = False
        host.until_reads({"0": None})
        assert "layout/alive" in host.health().notice


def test_a_broker_that_goes_away_shows_and_is_rejoined_without_a_leak():
    with MqttLayout() as layout, Host(layout.spec()) as host:
        host.until_reads({"0": False})
        with no_file_left_open():
            layout.stop_broker()
            host.until_fault("connection refused")
            host.command({"1": True})
            host.until_failures(3)
            del layout.sensors[3]  # the new broker never hears of this one
            layout.start_broker()
            until(lambda: layout.coil(1) and host.health().ok)
            layout.set_input(0, True)
            host.until_reads({"0": True, "3": None})


def test_topics_and_words_are_jmris():
    outputs = {
        "signalmast/7": Output(vital=True),
        "turnout/2": Output(),
        "sensor/90": Output(safe_level=True),
    }
    with MqttLayout(prefix="/trains/") as layout, Host(replace(layout.spec(), outputs=outputs)) as host:

        def shows(mast, turnout):
            words = {"signalmast/7": mast, "turnout/2": turnout, "sensor/90": "ACTIVE"}
            return all(layout.heard.get(f"/trains/track/{topic}") == word for topic, word in words.items())

        until(lambda: shows("Stop; Lit; Unheld", "CLOSED"))
        host.command({"signalmast/7": True, "turnout/2": True})
        until(lambda: shows("Clear; Lit; Unheld", "THROWN"))
        for word, level in [
            (" active\r\n", True),
            ("UNKNOWN", None),
            ("INACTIVE", False),
            (b"\xff" * 9999, None),
        ]:
            layout.publish("/trains/track/sensor/0", word)
            host.until_reads({"0": level})


def test_a_pulse_between_two_scans_is_seen():
    with MqttLayout() as layout, Host(layout.spec(), scan_s=0.15) as host:
        host.until_reads({"0": False})
        before = clock.now()
        layout.set_input(0, True)
        layout.set_input(0, False)
        host.until_scans(3)
        assert True in host.levels_since(before - 0.15, "0") and host.readings[0][-1].levels["0"] is False


@pytest.mark.parametrize(
    "saved", [b"\nsecret\n  \n", b"\xef\xbb\xbfsecret\r\n", "secret\r\n".encode("utf-16")]
)
def test_a_password_comes_from_a_file(tmp_path, saved):
    users, password = tmp_path / "users", tmp_path / "password"
    subprocess.run([need("mosquitto_passwd"), "-c", "-b", users, "box", "secret"], check=True)
    settings = f"user root\npassword_file {users}"  # or, started as root, it could not read the file
    with (
        MqttLayout(settings=settings, login=("box", "secret")) as layout,
        Host(layout.spec(username="box", password_file=str(password))) as host,
    ):
        host.until_fault("cannot be read as a password")
        password.write_text("wrong")
        host.until_fault("not authorized")
        password.write_text("")
        host.until_fault("cannot be read as a password")
        password.write_bytes(saved)
        host.until_reads({"0": False})


MAST, STOP, CLEAR = "track/signalmast/7", "Stop; Lit; Unheld", "Clear; Lit; Unheld"


def with_mast(spec):
    return replace(spec, outputs={"signalmast/7": Output(vital=True), "1": Output()})


@pytest.mark.parametrize("inputs", [[0], []])
def test_what_another_client_publishes_on_a_mast_is_put_right(inputs):
    with MqttLayout() as layout, Host(with_mast(layout.spec(inputs=inputs))) as host:
        host.until_ok()
        for word, retain in [(CLEAR, True), ("Approach; Lit; Unheld", False)]:
            seen = len(layout.log)
            layout.publish(MAST, word, retain)
            until(lambda seen=seen, word=word: layout.words_on(MAST, seen)[-2:] == [word, STOP])
        assert not any(reading.disobeying for reading in host.readings[0])


def test_a_rival_that_publishes_only_now_and_then_is_not_hidden_by_putting_it_right():
    with MqttLayout() as layout, Host(with_mast(layout.spec())) as host:
        host.until_ok()

        def clears_and_is_named():
            seen = len(layout.log)
            layout.publish(MAST, CLEAR)
            until(lambda: layout.words_on(MAST, seen)[-2:] == [CLEAR, STOP])
            host.until_scans(40)  # long enough for a read-back to find it right
            return any(f"{MAST} keeps changing to {CLEAR!r}" in report.notice for report in host.reports)

        until(clears_and_is_named)
        until(lambda: any(reading.disobeying == {"signalmast/7"} for reading in host.readings[0]))
        until(lambda: not host.readings[0][-1].disobeying and not host.health().notice)


def test_an_output_that_the_broker_drops_is_named_although_its_old_word_is_right(tmp_path):
    rules = tmp_path / "acl"
    rules.write_text("topic read #\nuser layout\ntopic readwrite #\n")
    settings = f"user root\nallow_anonymous true\nacl_file {rules}"
    with MqttLayout(settings=settings, login=("layout", "")) as layout:
        layout.publish(MAST, STOP)
        with Host(with_mast(layout.spec())) as host:
            until(lambda: "Output 1, signalmast/7 does not read back" in host.health().notice)
            assert "track/light/1 never arrives" in host.health().notice
            until(lambda: host.readings[0][-1].disobeying == {"signalmast/7"})


def test_any_topic_with_words_by_kind_and_by_channel():
    words = {
        "SignalMast": ["Danger; Lit; Unheld", "Proceed; Lit; Unheld"],
        "signalmast/8": ["Danger; Lit; Unheld", "Caution; Lit; Unheld"],
        "topic/Yard/home": ["red", ["yellow", "green"]],
    }
    outputs = dict.fromkeys(["signalmast/7", "signalmast/8", "topic/cmnd/lamp/POWER"], Output(vital=True))
    with MqttLayout(prefix="club") as layout:
        spec = replace(layout.spec(words=words), inputs=frozenset(["topic/Yard/home"]), outputs=outputs)

        def shown():
            topics = (f"club/{MAST}", "club/track/signalmast/8", "cmnd/lamp/POWER")
            return [layout.heard.get(topic, "").partition(";")[0] for topic in topics]

        with Host(spec) as host:
            until(lambda: shown() == ["Danger", "Danger", "OFF"])
            for word, level in [("yellow", True), ("RED", False), ("green", True), ("ON", None)]:
                layout.publish("Yard/home", word)
                host.until_reads({"topic/Yard/home": level})
            host.command(dict.fromkeys(outputs, True))
            until(lambda: shown() == ["Proceed", "Caution", "ON"])


def test_the_last_will_is_in_the_masts_own_words():
    with (
        MqttLayout() as layout,
        signal_held_off(layout, layout.spec(words={"light": ["RED", "ON"]})) as process,
    ):
        process.kill()
        until(lambda: layout.heard["track/light/0"] == "RED")


def light_all_then_stall(layout, host, lights):
    host.until_ok()
    for n in lights:
        layout.publish(f"track/light/{n}", "ON")
    until(lambda: all(map(layout.coil, lights)))
    layout.go_silent()


def test_stopping_waits_until_a_busy_broker_has_taken_every_safe_word():
    lights = range(8)
    with MqttLayout() as layout:
        with Host(layout.spec(outputs=lights, vital=()), scan_s=60, io_timeout_s=20) as host:
            light_all_then_stall(layout, host, lights)
            stall = threading.Timer(0.3, layout.go_silent, [False])
            stall.start()
        stall.join()
        until(lambda: not any(map(layout.coil, lights)), timeout=10)


def test_vital_outputs_go_safe_although_the_broker_stalls_for_the_whole_stop():
    lights = range(8)
    with MqttLayout() as layout:
        with Host(layout.spec(outputs=lights, vital=lights), scan_s=60, io_timeout_s=1) as host:
            light_all_then_stall(layout, host, lights)
        layout.go_silent(False)
        until(lambda: not any(map(layout.coil, lights)), timeout=10)


def test_a_trusted_retained_value_is_known_from_the_start():
    with MqttLayout(heartbeat=False) as layout:
        layout.set_input(1, True)
        layout.publish("track/sensor/2", "")  # which clears what was retained
        with Host(layout.spec(trust_retained=True)) as host:
            host.until_reads({"0": False, "1": True, "2": None})
            layout.publish("track/$state", "lost")
            host.until_reads({"0": None, "1": None})
            assert "track/$state says that JMRI has lost the broker" in host.health().notice
            layout.set_input(0, True)
            host.until_reads({"0": True, "1": None})
            layout.publish("track/$state", "")
            host.until_reads({"0": True, "1": True})


def test_trusting_retained_values_is_a_standing_warning_where_the_device_is_used(tmp_path):
    board = MqttLayout()
    board.keys = {"type": "mqtt", "url": "mqtt://127.0.0.1", "trust_retained": True, "light_echo": False}
    text = wired((ROOT / "config/double-line.toml").read_text(), {"ALP": board})
    checked = check_line(write_line(tmp_path, text))
    risk = "Retained messages are trusted"
    assert [
        warning for warning in map(str, checked.warnings) if risk in warning and "trust_retained" in warning
    ]
    warned = [code for code, station in checked.line.stations.items() if risk in " ".join(station.warnings)]
    assert warned == ["ALP"]


def test_a_turnout_that_says_it_is_moving_is_not_commanded_again():
    topic = "track/turnout/2"
    with MqttLayout() as layout:
        layout.insists[topic] = "INCONSISTENT"
        with Host(replace(layout.spec(), outputs={"turnout/2": Output()}), io_timeout_s=10) as host:
            host.until_scans(50)
            assert layout.words_on(topic) == ["CLOSED", "INCONSISTENT"]
