"""What is refused before any device is opened, and the times that are stated."""

import json
import subprocess
import sys
from dataclasses import replace

import pytest

from firmware_bridge import catalogue
from firmware_bridge.devices.modbus.profile import ProfileError, load_profile
from firmware_bridge.devices.mqtt import kind as mqtt
from firmware_bridge.spec import DeviceSpec, FailSafe, Output
from hil_tests.bridge.host import Host
from hil_tests.rigs.tools import ROOT

PORT = "serial:///dev/serial/by-id/adapter?baud=9600"
URLS = {"mqtt": "mqtt://localhost", "jmri": "ws://localhost:12080/json/", "gpio": ""}
N4D3E16 = (ROOT / "config/profiles/n4d3e16.toml").read_text()


def device(
    kind="modbus", url=None, fail_safe="none", inputs=("2",), outputs=("3",), inverted=False, **options
):
    mapped = {channel: Output(inverted, vital=True) for channel in outputs}
    url = URLS.get(kind, PORT) if url is None else url
    if kind == "cmri":
        options.setdefault("init", False)  # left undecided, it is an error
    if kind == "mqtt":
        options = {"max_age": 5, "light_echo": False} | options
    return DeviceSpec("rack", kind, url, FailSafe(fail_safe), options, frozenset(inputs), mapped)


@pytest.mark.parametrize("key", ["prefix", "alive_topic", "status_topic", "field", "username"])
def test_a_stray_space_in_what_a_broker_takes_exactly_is_pointed_out(key):
    for value in ("club ", " club", *[["a", "club "]] * (key == "status_topic")):
        (problem,) = catalogue.problems(device("mqtt", **{key: value}))
        assert (problem.key, problem.warning) == (key, True) and "a space" in problem.message


@pytest.mark.parametrize("kind", catalogue.KINDS)
def test_defaults_are_sound_and_any_value_of_any_key_is_judged(kind):
    assert catalogue.problems(device(kind)) == []
    for key in catalogue.KINDS[kind].options:
        for value in (-1, 10**30, float("nan"), [], {}, "\0", "x" * 999):
            spec = device(kind, fail_safe="heartbeat-relay", **{key: value})
            assert key in [problem.key for problem in catalogue.problems(spec)]
            assert catalogue.scan_time_s([spec]) == 0 and catalogue.fall_time_s(spec, 0.01) is None
            assert catalogue.bus_problems([spec]) == []


def test_an_mqtt_id_that_holds_a_slash_keeps_the_topic_that_the_first_release_gave_it():
    spec = device("mqtt", inputs=["yard/1", "sensors/2"], outputs=["alipur/up/starter"])
    assert [problem.warning for problem in catalogue.problems(spec)] == [True] * 3
    assert [mqtt.topic_of(spec, *place) for _, _, place in mqtt.NAMING.places(spec)] == [
        "track/sensor/sensors/2",
        "track/sensor/yard/1",
        "track/light/alipur/up/starter",
    ]


def test_words_for_a_channel_that_is_not_wired_are_only_warned_of():
    (problem,) = catalogue.problems(device("mqtt", words={"light/4": ["a", "b"]}))
    assert problem.warning and "nothing is wired" in problem.message


@pytest.mark.parametrize(
    ("spec", "key", "words"),
    [
        (device(url=""), "url", "has no url"),
        (device(url="/dev/ttyUSB0"), "url", "serial:///dev/ttyUSB0"),
        (device(url="serial://dev/ttyUSB0"), "url", "does not name a serial port"),
        (device(url="serial:///dev/x%00"), "url", "does not name a serial port"),
        (device(url="serial:///dev/x?baud=fast"), "url", "baud is 'fast'"),
        (device(url="serial:///dev/x?speed=9600"), "url", "not a setting"),
        (device(url=PORT + "&baud=300"), "url", "twice"),
        (device(url="tcp://host:99999"), "url", "1 to 65535"),
        (device(url="tcp://a..b:502"), "url", "not a host"),
        (device(url="tcp://[::1]x:502"), "url", "not a host"),
        (device(url="tcp://[::1"), "url", "not a host"),
        (device("cmri", url="tcp://host"), "url", "a port"),
        (device("mqtt", url="mqtt://me:secret@host:x"), "url", "user name or password"),
        (device("gpio", url=PORT), "url", "no url"),
        (device(unit=0), "unit", "1 to 255"),
        (device(unit=True), "unit", "whole number"),
        (device(url="tcp://host", local_echo=True), "local_echo", "serial adapter"),
        (device(profile="wavshare"), "profile", "waveshare"),
        (device(profile="missing.toml"), "profile", "no such profile"),
        (device(profile="r413d08"), "", "no input '2'"),
        (device(profile="waveshare", inputs=["8"]), "", "0 to 7"),
        (device(outputs=["lamp"]), "", "no output 'lamp'"),
        (device(fail_safe="timed-pulse"), "fail_safe", 'Use "watchdog" or "heartbeat-relay"'),
        (device(profile="waveshare", fail_safe="watchdog"), "fail_safe", 'Use "timed-pulse"'),
        (device(fail_safe="watchdog", inverted=True), "", "off is safe"),
        (device("cmri", fail_safe="watchdog"), "fail_safe", "heartbeat-relay"),
        (device("cmri", outputs=["48"]), "", "0 to 47"),
        (device("arduino", inputs=["1"]), "", "2 to 19"),
        (device("arduino", outputs=["13"]), "", "bootloader"),
        (device("gpio", outputs=["2"]), "", "both an input and an output"),
        (device("jmri", url="https://localhost"), "url", "http://192.168.1.50:12080"),
        (device("jmri", fail_safe="watchdog"), "fail_safe", "heartbeat-relay"),
        (device("jmri", inputs=["block/IB1"]), "", "signalhead, signalmast"),
        (device("jmri", outputs=["sensor/2"]), "", "used twice"),
        (device("jmri", words={"signalhead": ["red", "amber"]}), "words", "YELLOW"),
        (device("jmri", outputs=["signalmast/1"], words={"signalmast": ["Held", "Clear"]}), "", "no aspect"),
        (device("mqtt", status_topic=["a", "b/+"]), "status_topic", "wildcard"),
        (device("mqtt", field="input..state"), "field", "empty name"),
        (device("mqtt", inputs=["#"]), "", "without + or #"),
        (device("mqtt", outputs=["7", "light/7"]), "", "used twice"),
        (device("mqtt", outputs=["sensor/2"]), "", "used twice"),
        (device("mqtt", outputs=["7", "topic/track/light/7"]), "", "used twice"),
        (device("mqtt", outputs=["signalhead/1"]), "", "write 'light/signalhead/1'"),
        (device("mqtt", outputs=["signalmsat/1"]), "", "Did you mean signalmast?"),
        (device("mqtt", inputs=["topic/"]), "", "names nothing"),
        (device("mqtt", words={"signalmasts": ["a", "b"]}), "words", "Did you mean signalmast?"),
        (device("mqtt", words={"light": ["a", ["b", "A"]]}), "words", "both 0 and 1"),
        (device("mqtt", words={"light": ["a", "b"], "Light": ["b", "a"]}), "words", "twice"),
        (device("mqtt", words={"light": [0, 1]}), "words", "each word in quotes"),
        (device("mqtt", words={"light": ["a", " "]}), "words", "each word in quotes"),
    ],
)
def test_a_mistake_gets_its_key_and_its_remedy(spec, key, words):
    (problem,) = catalogue.problems(spec)
    assert problem.key == key and words in problem.message and bool(problem.channel) == (not key)
    assert "secret" not in problem.message
    with pytest.raises(ValueError, match="rack: "):
        Host(spec)


def test_a_channel_has_one_spelling():
    written = [("modbus", "007"), ("arduino", "D4"), ("gpio", "GPIO17"), ("modbus", "-1")]
    assert [catalogue.KINDS[kind].channel(text) for kind, text in written] == ["7", "4", "17", "-1"]
    assert catalogue.KINDS["mqtt"].channel("track/SignalMast/Up01") == "signalmast/Up01"


@pytest.mark.parametrize(
    ("second", "key"),
    [
        (device(), "unit"),
        (device(unit=2, url=PORT.replace("9600", "19200")), "url"),
        (device("cmri"), "url"),
        (device(unit=2, local_echo=True), "local_echo"),
        (device(unit=2, lease=0.3), "lease"),
        (device(unit=2), None),
        (device(url="tcp://gateway"), None),
    ],
)
def test_clashes_on_a_bus(second, key):
    found = [(spec, problem.key) for spec, problem in catalogue.bus_problems([device(), second])]
    assert found == ([(second, key)] if key else [])


def test_a_symlink_and_its_port_are_one_bus(tmp_path):
    (tmp_path / "alias").symlink_to(tmp_path / "port")
    buses = {catalogue.bus_of(device(url=f"serial://{tmp_path}/{name}")) for name in ("alias", "port")}
    assert len(buses) == 1 and catalogue.bus_of(device("mqtt")) is None


def test_stated_times():
    board = device(fail_safe="watchdog", outputs=["0", "1"])
    read_and_write_s = (8 + 6 + 10 + 8) * 10 / 9600 + 4 * 0.00401
    assert catalogue.scan_time_s([board] * 3) == pytest.approx(3 * read_and_write_s, rel=0.001)
    assert catalogue.scan_time_s([replace(board, url="tcp://host")]) == 0
    assert catalogue.fall_time_s(board, 0.01) == 0.81
    assert catalogue.fall_time_s(board, 0.5) == 3.6
    assert catalogue.fall_time_s(device(profile="r413d08", inputs=[], fail_safe="timed-pulse"), 0.01) == 2.11
    assert catalogue.fall_time_s(device(), 0.01) is None


@pytest.mark.parametrize(
    "saved",
    [
        N4D3E16.encode("utf-8-sig"),
        N4D3E16.encode("utf-16"),
        N4D3E16.replace(" = ", " =\xa0").encode(),
        N4D3E16.replace("\n", "\r\n\r\n").upper().replace("0X", "0x").encode(),
    ],
    ids=["BOM", "UTF-16", "no-break spaces", "CRLF and capitals"],
)
def test_a_profile_as_people_save_it(tmp_path, saved):
    (tmp_path / "profiles").mkdir()
    (tmp_path / "profiles/Mine.toml").write_bytes(saved)
    assert load_profile("mine", str(tmp_path)) == load_profile("n4d3e16", str(ROOT / "config"))


@pytest.mark.parametrize(("written", "name"), [("", "Waveshare"), ("क्\u200dष", "क्\u200dष")])
def test_a_users_own_profile_goes_before_a_built_in_one_of_that_name(tmp_path, written, name):
    (tmp_path / "profiles").mkdir()
    (tmp_path / "profiles/Waveshare.TOML").write_text(N4D3E16.replace('"N4D3E16"', f'"{written}"'), "utf-8")
    profile = load_profile("waveshare", str(tmp_path))
    assert (profile.name, profile.output_count) == (name, 16)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("format = 1", "format = 2", "format is newer than 1"),
        ("[pulse]", "[pulses]", "pulses is not a known key"),
        ("count = 16", "count = 1.5", "inputs.count is 1.5"),
        ("off = 0x0200", "", "outputs.off is missing"),
        ("address = 1\n", "address = 65535\n", "outputs.address"),
        ("max_ticks = 255", "max_ticks = 65535", "pulse.max_ticks"),
        ("[pulse]", "[watchdog]\ntick = 1\narm = [[1, 1]]\n[pulse]", "watchdog.expect is missing"),
        ("tick = 1", "tick = ", "not valid TOML"),
        ("tick = 1", "tick = " + "[" * 9000, "nested more than 16"),
        ("tick = 1", "#" * 70_000, "too large"),
    ],
    ids=range(10),
)
def test_a_wrong_profile_names_its_file_and_key(tmp_path, old, new, words):
    (tmp_path / "board.toml").write_text(N4D3E16.replace(old, new, 1))
    with pytest.raises(ProfileError, match=f"board.toml.* {words}"):
        load_profile("board.toml", str(tmp_path))


def test_checking_a_file_imports_no_driver():
    script = "import sys, firmware_bridge.catalogue; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert not {"asyncio", "serial", "pymodbus", "paho", "gpiozero"} & set(loaded.stdout.split())


@pytest.mark.parametrize(("kind", "library"), [("mqtt", "paho"), ("gpio", "gpiozero")])
def test_a_missing_extra_says_what_to_install(monkeypatch, kind, library):
    for name in {library, *sys.modules}:
        if name.partition(".")[0] == library:
            monkeypatch.setitem(sys.modules, name, None)
    monkeypatch.delitem(sys.modules, f"firmware_bridge.devices.{kind}.driver", raising=False)
    (problem,) = catalogue.problems(device(kind))
    assert problem.warning and f"lineclear[{kind}]" in problem.message
    with Host(device(kind)) as host:
        host.until_fault(f"lineclear[{kind}]")


def test_an_unknown_type_is_refused_and_a_missing_driver_is_never_stood_in_for(monkeypatch):
    with pytest.raises(ValueError, match="not a type of device"):
        Host(device("simulated"))
    monkeypatch.setitem(sys.modules, "firmware_bridge.devices.cmri.driver", None)
    with pytest.raises(ImportError):
        Host(device("cmri"))


def test_health_is_json_and_only_a_mapped_output_can_be_commanded():
    scanner = Host(device()).scanner
    assert json.loads(json.dumps(scanner.health()["0"].as_json()))["ok"] is False
    with pytest.raises(KeyError, match="no output"):
        scanner.command("0", {"9": True})
