"""JMRI's conventions through a real broker."""

import os
import subprocess
import time
from dataclasses import replace

import pytest

from firmware_bridge.spec import Output
from hil_tests.bridge.host import Host
from hil_tests.rigs.mqtt_layout import MqttLayout
from hil_tests.rigs.tools import need, until


def test_a_retained_value_releases_nothing_until_its_publisher_speaks():
    with MqttLayout(heartbeat=False) as layout:
        layout.publish("track/$state", "lost")
        with Host(layout.spec()) as host:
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
        descriptors = len(os.listdir("/proc/self/fd"))
        layout.stop_broker()
        host.until_fault("connection refused")
        host.command({"1": True})
        host.until_failures(3)
        del layout.sensors[3]  # the new broker never hears of this one
        layout.start_broker()
        until(lambda: layout.coil(1) and host.health().ok)
        layout.set_input(0, True)
        host.until_reads({"0": True, "3": None})
        until(lambda: len(os.listdir("/proc/self/fd")) <= descriptors)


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
        before = time.monotonic()
        layout.set_input(0, True)
        layout.set_input(0, False)
        host.until_scans(3)
        assert True in host.levels_since(before - 0.15, "0") and host.readings[0][-1].levels["0"] is False


@pytest.mark.parametrize("saved", [b"secret\n", b"\xef\xbb\xbfsecret\r\n"])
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
        password.write_bytes(saved)
        host.until_reads({"0": False})
