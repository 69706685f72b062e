"""What is peculiar to JMRI's web socket. The contract tests cover the rest."""

import asyncio
import json
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer

import pyjmri
import pytest

from firmware_bridge import reported
from firmware_bridge.devices.jmri import connection, driver
from firmware_bridge.spec import Output
from hil_tests.bridge.host import Host
from hil_tests.rigs import jmri_layout as jmri
from hil_tests.rigs.jmri_layout import JmriLayout
from hil_tests.rigs.tools import no_file_left_open, until

MAST = "IF$vsm:BR-2003:3($0001)"
BRITISH = ("Danger", "Caution", "Proceed")


@pytest.fixture
def layout(monkeypatch):
    monkeypatch.setattr(driver, "_ASK_EVERY_S", 0.1)
    with JmriLayout() as layout:
        yield layout


@pytest.fixture
def only_reports(layout, monkeypatch):
    monkeypatch.setattr(driver, "_ASK_EVERY_S", 3600)


def wired_to(layout, inputs=(), outputs=(), **keys):
    vital = dict.fromkeys(outputs, Output(vital=True))
    return replace(layout.spec(**keys), inputs=frozenset(inputs), outputs=vital)


def until_notice(host, words):
    until(lambda: words in host.health().notice, f"a notice that says {words!r}")


def test_an_independent_client_sees_what_lineclear_sets_and_sets_what_it_sees(layout):
    layout.add("turnout", "IT1", jmri.UNKNOWN, "Loop points")
    layout.add("turnout", "IT2", jmri.CLOSED)
    layout.add("signalHead", "IH1", jmri.YELLOW, "Home")
    layout.add("signalMast", MAST, "Approach", "Starter")
    outputs = ["sensor/IS1", "IL1", "turnout/Loop points", "signalhead/Home", f"signalmast/{MAST}"]

    async def watch(host):
        async with asyncio.timeout(60), pyjmri.Client(layout.url) as client:
            found = await client.discover()
            seen = [found.sensors["IS1"], found.lights["IL1"], found.turnouts["Loop points"]]
            seen += [found.signal_heads["Home"], found.signal_masts["Starter"]]
            sensor, light, turnout = pyjmri.SensorState, pyjmri.LightState, pyjmri.TurnoutState
            head, mast = pyjmri.SignalHeadAppearance, pyjmri.SignalMastAspect
            safe = [sensor.INACTIVE, light.OFF, turnout.CLOSED, head.RED, mast.STOP]
            assert [await each.get_state() for each in seen] == safe
            permissive = [sensor.ACTIVE, light.ON, turnout.THROWN, head.GREEN, mast.CLEAR]
            for level, states in ((True, permissive), (False, safe)):
                host.command(dict.fromkeys(outputs, level))
                for each, state in zip(seen, states, strict=True):
                    await each.wait_state(state)  # which only its web socket can tell it
            await found.turnouts["IT2"].throw(wait_for_jmri_state=True)
            await found.lights["IL2"].on(wait_for_jmri_state=True)

    with Host(wired_to(layout, ["turnout/IT2", "light/IL2"], outputs)) as host:
        host.until_reads({"turnout/IT2": False, "light/IL2": False})
        asyncio.run(watch(host))
        host.until_reads({"turnout/IT2": True, "light/IL2": True})


def test_a_user_name_is_asked_for_once_and_followed_when_it_moves(layout):
    old, new = layout.add("sensor", "LS1", jmri.ACTIVE, "Up exit"), layout.add("sensor", "LS2", jmri.INACTIVE)
    with Host(wired_to(layout, ["Up exit"])) as host:
        host.until_reads({"Up exit": True})
        until(lambda: len(layout.requests) > 3)
        # JMRI logs a warning for each request by user name.
        assert [request["data"]["name"] for request in layout.requests].count("Up exit") == 1
        layout.change(old, user_name=None)
        layout.change(new, user_name="Up exit")
        host.until_reads({"Up exit": False})


def test_an_object_that_is_missing_unknown_or_deleted_is_named_and_found_again(layout):
    with Host(wired_to(layout, ["LS1", "IS0"], ["signalhead/IH1"])) as host:
        until_notice(host, "JMRI has no signalhead named 'IH1'")
        until(lambda: host.readings[0][-1].disobeying == {"signalhead/IH1"})
        head = layout.add("signalHead", "IH1", jmri.GREEN)
        until_notice(host, "JMRI has no sensor named 'LS1'")
        assert head.state == jmri.RED
        host.until_reads({"LS1": None, "IS0": False})
        sensor = layout.add("sensor", "LS1", jmri.UNKNOWN)
        until_notice(host, "'LS1' is 'UNKNOWN', not INACTIVE or ACTIVE. Work it once")
        for state, level in [(jmri.INACTIVE, False), (jmri.INCONSISTENT, None), (jmri.ACTIVE, True)]:
            layout.change(sensor, state=state)
            host.until_reads({"LS1": level})
        layout.beans = [bean for bean in layout.beans if bean is not sensor]
        host.until_reads({"LS1": None})


def test_a_mast_without_stop_disobeys_until_it_is_given_its_own_words(layout):
    mast = layout.add("signalMast", MAST, "Proceed", "Starter", BRITISH)
    with Host(wired_to(layout, outputs=["signalmast/Starter"])) as host:
        until_notice(host, "unknown state Stop.'. Give words")
        until(lambda: host.readings[0][-1].disobeying == {"signalmast/Starter"})
    words = {"signalmast": ["Danger", "Proceed"]}
    with Host(wired_to(layout, outputs=["signalmast/Starter"], words=words)) as host:
        until(lambda: mast.state == "Danger")
        host.command({"signalmast/Starter": True})
        until(lambda: mast.state == "Proceed")
    assert mast.state == "Danger"


def test_an_aspect_that_something_else_sets_is_put_right_but_a_hold_is_left(layout):
    mast = layout.add("signalMast", MAST, "Stop")
    with Host(wired_to(layout, outputs=[f"signalmast/{MAST}"])) as host:
        host.until_ok()
        layout.change(mast, state="Approach")
        until(lambda: mast.state == "Stop")
        host.command({f"signalmast/{MAST}": True})
        until(lambda: mast.state == "Clear")
        layout.change(mast, held=True)
        host.until_scans(50)
        assert mast.held and not any(reading.disobeying for reading in host.readings[0])


def test_a_signal_as_an_input_knows_several_aspects_and_is_unknown_when_dark(layout):
    head = layout.add("signalHead", "IH1", jmri.RED)
    words = {"signalhead": [["yellow", "green"], ["red", "held"]]}
    with Host(wired_to(layout, ["signalhead/IH1"], words=words)) as host:
        for changed, level in [
            ({"state": jmri.YELLOW}, False),
            ({"held": True}, True),
            ({"state": jmri.GREEN, "held": False}, False),
            ({"state": jmri.RED}, True),
            ({"lit": False}, None),
        ]:
            layout.change(head, **changed)
            host.until_reads({"signalhead/IH1": level})


def test_a_pulse_between_two_scans_is_seen(layout, only_reports):
    with Host(layout.spec()) as host:
        host.until_ok()
        host.loop.call_soon_threadsafe(lambda: [layout.set_input(0, level) for level in (True, False)])
        until(lambda: True in host.levels_since(0, "sensor/IS0"))
        host.until_reads({"sensor/IS0": False})


def occupy_during_next_answer(layout):
    def occupy(request):
        if request["data"]["name"] == "IS0":
            layout.before_answer = lambda _: None
            layout.set_input(0, True)

    layout.before_answer = occupy


def test_a_change_before_jmri_starts_to_report_is_in_the_first_reading(layout, only_reports):
    occupy_during_next_answer(layout)
    with Host(layout.spec()) as host:
        host.until_ok()
        assert host.readings[0][0].levels["sensor/IS0"] is True


def test_an_answer_that_a_report_has_overtaken_does_not_clear_a_track(layout):
    with Host(layout.spec()) as host:
        host.until_ok()
        occupy_during_next_answer(layout)
        host.until_reads({"sensor/IS0": True})
        host.until_scans(20)
        levels = host.levels_since(0, "sensor/IS0")
        assert levels == sorted(levels)


def test_after_a_restart_of_jmri_every_state_is_asked_for_and_written_again(layout, only_reports):
    with Host(layout.spec()) as host:
        host.until_ok()
        with no_file_left_open():
            layout.stop_server()
            host.until_fault("connection refused")
            layout.set_input(1, True)
            layout.change(layout.find("light", "IL0"), state=jmri.ON)
            before = len(host.readings[0])
            layout.start_server()
            host.until_ok()
            assert host.readings[0][before].levels["sensor/IS1"] is True and not layout.coil(0)


def test_a_connection_that_died_without_a_word_is_dialled_again(layout, monkeypatch):
    monkeypatch.setattr(connection, "_REDIAL_AFTER_S", 0.5)
    with Host(layout.spec()) as host:
        host.until_ok()
        layout.lose_connections()
        layout.set_input(0, True)
        host.until_reads({"sensor/IS0": True})
        assert any("does not answer" in report.fault for report in host.reports)


def test_strange_messages_clear_nothing_and_stop_nothing(layout, only_reports):
    layout.set_input(0, True)
    with Host(layout.spec()) as host:
        host.until_ok()
        for text in (
            *("null", '{"type": "sensor"}', '{"data": {}}', '{"type": "error", "id": [], "data": {}}'),
            '{"type": "light", "data": {"name": "IS0", "state": 4}}',
            '{"type": "sensor", "data": {"name": "IS0", "state": [4]}}',
        ):
            layout.send_to_all(text)
        host.until_reads({"sensor/IS0": None})
        layout.send_to_all('{"a":' * 100_000)
        host.until_reads({"sensor/IS0": True})
        assert any("not JSON" in report.fault for report in host.reports)
        assert False not in host.levels_since(0, "sensor/IS0")


def test_the_largest_table_is_passed_over_unread_and_any_other_long_message_is_refused(layout, monkeypatch):
    lengths, loads = [], json.loads
    monkeypatch.setattr(json, "loads", lambda text: lengths.append(len(text)) or loads(text))
    row = json.dumps(layout.find("sensor", "IS9").message())
    with Host(layout.spec(), io_timeout_s=20) as host:
        host.until_ok()
        layout.send_to_all(f"[{','.join([row] * (15_000_000 // len(row)))}]")
        layout.set_input(0, True)
        host.until_reads({"sensor/IS0": True})
        assert host.health().errors == 0
        layout.send_to_all(json.dumps({"type": "hello", "data": {"railroad": "x" * 2**20}}))
        until(lambda: any("over 1 MB" in report.fault for report in host.reports))
    assert max(lengths) < 1000


def posts(layout):
    return [request["data"]["state"] for request in layout.requests if request.get("method") == "post"]


def test_a_moving_turnout_is_commanded_once_and_disobeys_only_if_it_never_arrives(layout, monkeypatch):
    monkeypatch.setattr(driver, "TURNOUT_STARTS_WITHIN_S", 0.05, raising=False)
    turnout = layout.add("turnout", "IT1", jmri.THROWN, has_feedback=True)
    with Host(wired_to(layout, outputs=["turnout/IT1"]), io_timeout_s=10) as host:
        host.until_scans(50)
        assert posts(layout) == [jmri.CLOSED] and not any(each.disobeying for each in host.readings[0])
        host.command({"turnout/IT1": True})
        until(lambda: posts(layout) == [jmri.CLOSED, jmri.THROWN], "a new order, although it is moving")
        monkeypatch.setattr(reported, "_TURNOUT_ARRIVES_WITHIN_S", 0)
        until_notice(host, "stays at 'INCONSISTENT'")
        layout.change(turnout, state=jmri.THROWN)
        until(lambda: not host.health().notice and not host.readings[0][-1].disobeying)
        assert posts(layout) == [jmri.CLOSED, jmri.THROWN]


@pytest.mark.parametrize(
    ("kind", "stop", "proceed"), [("signalMast", "Stop", "Clear"), ("signalHead", jmri.RED, jmri.GREEN)]
)
def test_a_hold_outlasts_starting_clearing_putting_back_and_stopping(layout, kind, stop, proceed):
    signal, channel = layout.add(kind, "S1", proceed, held=True), f"{kind.lower()}/S1"
    with Host(wired_to(layout, outputs=[channel])) as host:
        until_notice(host, f"Output {channel} is held in JMRI")
        until(lambda: (signal.state, signal.held) == (stop, True))
        host.command({channel: True})
        host.until_scans(40)
        assert proceed not in posts(layout) and not any(each.disobeying for each in host.readings[0])
        layout.change(signal, held=False)
        until(lambda: signal.state == proceed)
        layout.change(signal, held=True)
        until_notice(host, "is held")
    assert (signal.state, signal.held) == (stop, True)
    before = posts(layout)
    with Host(wired_to(layout, outputs=[channel])) as host:
        host.until_ok()
    assert posts(layout) == before


def test_another_web_server_at_the_url_is_told_from_jmri():
    with HTTPServer(("127.0.0.1", 0), BaseHTTPRequestHandler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            with Host(JmriLayout().spec(type="jmri", url=f"http://127.0.0.1:{server.server_port}")) as host:
                host.until_fault("what answers is not its web server")
        finally:
            server.shutdown()
