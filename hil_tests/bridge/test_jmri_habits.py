"""Track power, held signals and echoing lights, through JMRI's web server and through its broker."""

from dataclasses import replace
from functools import partial
from itertools import groupby

import pytest

from controller.layout.identity import vital_wiring
from firmware_bridge import light_echo
from firmware_bridge.spec import Output
from hil_tests.bridge.host import Host
from hil_tests.layout.examples import check_edited, only_error, passed
from hil_tests.rigs import jmri_layout as jmri
from hil_tests.rigs.back_ends import BACK_ENDS
from hil_tests.rigs.daemons import CONTACTS, Daemons, wired, write_line
from hil_tests.rigs.jmri_layout import JmriLayout
from hil_tests.rigs.mqtt_layout import MqttLayout
from hil_tests.rigs.tools import ROOT, until

MAST = "track/signalmast/7"
DOUBLE_LINE = (ROOT / "config/double-line.toml").read_text()


@pytest.fixture(params=["jmri", "mqtt"])
def layout(request):
    with BACK_ENDS[request.param]() as layout:
        yield layout


def test_tracks_are_dark_while_the_power_is_off_and_a_short_under_a_train_suspends_nothing(layout, tmp_path):
    with Daemons(
        write_line(tmp_path, wired(DOUBLE_LINE, {"ALP": layout})), boards={"ALP": layout}
    ) as daemons:
        daemons.start("ALP", "BEL")
        daemons.bring_into_use()
        daemons.do("BEL", "offer ALP")
        layout.switch_power(False)
        daemons.expect("ALP", "BEL", overlap_clear=None, home_on=True, coming="offered")
        assert "no power" in str(daemons.at("ALP", "accept BEL")["refusals"])
        assert "track_power = false" in daemons.status("ALP")["devices"]["rack"]["notice"]
        layout.switch_power(True)
        daemons.do("ALP", "accept BEL")

        daemons.clear_signal()
        daemons.work("ALP", "BEL", "exit_clear", False)
        layout.switch_power(False)
        layout.set_input(CONTACTS["exit_clear"], True)  # a current detector reads empty without it
        daemons.expect("ALP", "BEL", exit_clear=None)
        layout.set_input(CONTACTS["exit_clear"], False)
        layout.switch_power(True)
        daemons.expect("ALP", "BEL", exit_clear=False, going="train-on-line")


@pytest.mark.parametrize("example", ["jmri", "jmri-mqtt"])
def test_track_power_can_be_ignored_and_is_no_change_of_wiring(tmp_path, example):
    off = ("accept_latching", "track_power = false\naccept_latching")
    usual, without = (passed(check_edited(tmp_path, example, *edits)) for edits in ((), (off,)))
    assert "detectors_ok" in usual.ends[0].inputs and "detectors_ok" not in without.ends[0].inputs
    assert vital_wiring(usual, usual.ends[0]) == vital_wiring(without, without.ends[0])


def test_a_held_signal_is_refused_or_put_back_and_needs_no_reset(layout, tmp_path):
    layout.add_mast("7")
    text = wired(DOUBLE_LINE, {"ALP": layout}, outputs=()) + 'lss_off = "rack:signalmast/7"\n'

    def is_refused():
        return "rack:signalmast/7 is held in JMRI" in str(daemons.at("ALP", "why BEL")["cannot"])

    with Daemons(write_line(tmp_path, text), boards={"ALP": layout}) as daemons:
        daemons.start("ALP", "BEL")
        daemons.bring_into_use()
        daemons.do("ALP", "offer BEL")
        daemons.do("BEL", "accept ALP")
        daemons.expect("ALP", "BEL", going="line-clear")
        layout.hold_mast("7", True)
        until(is_refused)
        assert [each["rule"] for each in daemons.at("ALP", "signal-off BEL")["refusals"]] == ["signal-held"]
        assert layout.mast("7") == ("Stop", True)

        layout.hold_mast("7", False)
        daemons.do("ALP", "signal-off BEL")
        until(lambda: layout.mast("7") == ("Clear", False))
        layout.hold_mast("7", True)
        daemons.expect("ALP", "BEL", going="line-clear", lss_off=False)
        until(lambda: layout.mast("7") == ("Stop", True))
        until(lambda: any("held in JMRI" in entry.get("reason", "") for entry in daemons.register("ALP")))


def test_over_mqtt_neither_starting_nor_the_last_will_lifts_a_hold(tmp_path):
    with MqttLayout() as layout:
        layout.publish(MAST, "Clear; Lit; Held")
        text = wired(DOUBLE_LINE, {"ALP": layout}, outputs=()) + 'lss_off = "rack:signalmast/7"\n'
        with Daemons(write_line(tmp_path, text)) as daemons:

            def health():
                return daemons.status("ALP")["devices"]["rack"]

            def until_notice_is_of_a_hold(is_held):
                until(lambda: ("is held" in health()["notice"]) == is_held)
                scans = health()["scans"]
                until(lambda: health()["scans"] > scans + 1)

            daemons.start("ALP", "BEL")
            until_notice_is_of_a_hold(True)
            until(lambda: layout.mast("7") == ("Stop", True))
            assert not any("Unheld" in word for word in layout.words_on(MAST))
            for is_held in (False, True):
                layout.hold_mast("7", is_held)
                until_notice_is_of_a_hold(is_held)
            layout.publish("after/the/hold", "it")
            until(lambda: "after/the/hold" in layout.heard)
            seen = len(layout.log)
            daemons.kill("ALP")
            assert until(lambda: layout.words_on(MAST, seen)) == ["Stop; Lit; Held"]


@pytest.mark.parametrize(
    ("example", "output"),
    [
        ("jmri-mqtt", 'lss_off = "jmri:7"'),
        ("jmri-mqtt", 'bell = "jmri:light/7"'),
        ("jmri-mqtt", 'alive = "jmri:topic/track/light/7"'),
        ("jmri", 'lss_off = "jmri:ML7"'),
    ],
)
def test_check_keeps_quick_changes_off_a_light_that_would_echo_them(tmp_path, example, output):
    edit = ('lss_off = "jmri:signalmast/alp-starter"', output)
    error = str(only_error(check_edited(tmp_path, example, edit)))
    assert "Use a turnout or a signal mast" in error and "light_echo = false" in error
    assert passed(check_edited(tmp_path, example, edit, ("accept_", "light_echo = false\naccept_")))


def test_an_indication_waits_for_its_echo_even_when_stopping(monkeypatch):
    monkeypatch.setattr(light_echo, "RETURNS_WITHIN_S", 0.6)  # the rig shares a busy machine
    with MqttLayout(echo_after_s=0.05) as layout:
        with Host(layout.spec(outputs=[1], vital=()), io_timeout_s=10) as host:
            host.command({"1": True})
            until(lambda: layout.coil(1))
            host.command({"1": False})
        words = partial(layout.words_on, "track/light/1")
        until(lambda: words().count("ON") > 1 and words()[-1] == "OFF", "the echo, and then the safe word")
        assert [word for word, _ in groupby(words())] == ["OFF", "ON", "OFF"]


def test_a_user_name_that_proves_to_be_an_mqtt_light_is_never_lit_as_a_signal():
    with JmriLayout() as layout:
        light = layout.add("light", "ML7", jmri.OFF, "Starter")
        with Host(replace(layout.spec(), outputs={"Starter": Output(vital=True)})) as host:
            host.command({"Starter": True})
            host.until_fault("an MQTT light in JMRI flashes for ever")
            host.until_failures(2)
            assert light.state == jmri.OFF
