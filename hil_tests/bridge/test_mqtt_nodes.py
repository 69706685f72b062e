"""Detector nodes on a broker: their last wills, and the JSON that they send."""

import json
from dataclasses import replace

import paho.mqtt.client as paho
import pytest

from firmware_bridge.catalogue import problems
from hil_tests.bridge.host import Host
from hil_tests.layout.examples import check_edited, only_error, passed
from hil_tests.rigs.mqtt_layout import MqttLayout
from hil_tests.rigs.tools import until

STATUS = "tele/yard/LWT"


@pytest.fixture
def layout():
    with MqttLayout(heartbeat=False) as layout:
        yield layout


def test_a_nodes_last_will_makes_its_retained_inputs_unknown_until_it_is_online_again(layout):
    node = paho.Client(paho.CallbackAPIVersion.VERSION2)
    node.will_set(STATUS, "Offline", retain=True)
    node.connect("127.0.0.1", layout.port)
    layout.publish(STATUS, "Online")
    with Host(layout.spec(status_topic=STATUS)) as host:
        host.until_reads({"0": False, "1": False})
        node.socket().close()
        host.until_reads({"0": None, "1": None})
        assert f"{STATUS} says 'Offline', not Online" in host.health().notice
        for word, level in [
            ("ONLINE", False),
            ("rebooting", None),
            ('{"state": "online"}', False),
            ("", None),
        ]:
            layout.publish(STATUS, word, retain=False)
            host.until_reads({"0": level})


def test_every_status_topic_must_agree_and_a_gap_between_two_scans_is_seen(layout):
    words = {"topic/shelly/online": ["false", "true"]}
    spec = layout.spec(status_topic=[STATUS, "shelly/online"], words=words)
    assert problems(spec) == []
    assert "Remove trust_retained" in str(problems(layout.spec(status_topic=STATUS, trust_retained=True)))
    layout.publish(STATUS, "Online")
    with Host(spec, io_timeout_s=10) as host:
        until(lambda: "nothing has come on shelly/online" in host.health().notice)
        layout.publish("shelly/online", "true")
        host.until_reads({"0": False})
        before = len(host.readings[0])
        host.loop.call_soon_threadsafe(lambda: [layout.publish(STATUS, w) for w in ("Offline", "Online")])
        until(lambda: None in [reading.levels["0"] for reading in host.readings[0][before:]])
        host.until_reads({"0": False})


@pytest.mark.parametrize("way", ['alive_topic = "a"', "max_age = 60", "trust_retained = true"])
def test_check_refuses_inputs_for_which_nothing_vouches_and_names_each_way_out(tmp_path, way):
    given = 'status_topic = "detectors/status"'
    error = str(only_error(check_edited(tmp_path, "jmri-mqtt", (given, "trust_retained = false"))))
    assert "devices.jmri" in error and "status_topic" in error and way.partition(" ")[0] in error
    assert passed(check_edited(tmp_path, "jmri-mqtt", (given, way)))


def test_field_takes_the_word_from_json_and_any_other_message_is_quoted(layout):
    door = "topic/zigbee2mqtt/door"
    spec = replace(layout.spec(trust_retained=True, field="input:0.state"), inputs=frozenset([door]))
    good = {"input:0": {"state": True}}
    with Host(spec) as host:
        host.until_ok()
        for payload, quoted in [
            ('{"input:0": {"state": "ajar\\u001b"}}', "says 'ajar\\x1b', not OFF or"),
            ('{"input:0": {"state": null}}', "says 'null'"),
            ('{"battery": 97}', """says '{"battery": 97}'"""),
            ('{"input:0": 1}', "Set field"),
            (json.dumps(good | {"a": json.loads("[" * 16 + "]" * 16)}), "16 levels deep"),
            ('{"a":' * 3000, "16 levels deep"),
            (json.dumps(good | {"a": "x" * 16_000}), "16000 bytes"),
        ]:
            for state in (False, True):
                layout.publish("zigbee2mqtt/door", json.dumps({"battery": 9, "input:0": {"state": state}}))
                host.until_reads({door: state})
            layout.publish("zigbee2mqtt/door", payload)
            host.until_reads({door: None})
            assert quoted in host.health().notice


def test_a_broker_that_refuses_an_empty_client_id_serves_two_devices():
    with (
        MqttLayout(settings="allow_anonymous true\nallow_zero_length_clientid false") as layout,
        Host(layout.spec(outputs=[0]), layout.spec(outputs=[1]), io_timeout_s=10) as host,
    ):
        for device in (0, 1, 0):
            host.until_scans(5, device)
        assert host.health(0).errors == host.health(1).errors == 0
