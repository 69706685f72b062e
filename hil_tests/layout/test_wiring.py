"""Devices, contacts, relays, links and the timings that they allow."""

import pytest

from controller.layout.load import load_line, runnable
from controller.layout.model import Channel, LinkAddress, Timing
from controller.layout.overrides import link_address
from firmware_bridge.spec import Output
from hil_tests.layout.examples import CONFIG, check_edited, only_error, passed

END = "stations.ALP.ends.BEL"
WATCHDOG = 'fail_safe = "watchdog"'


def test_wires_become_the_channels_of_their_device(tmp_path):
    edits = [('= "rack:1"', '= ["Rack:01", " !rack : 7"]'), ('on_line = "rack:2"', 'on_line = "!rack:2"')]
    line = passed(check_edited(tmp_path, "modbus-bench", *edits))
    end, rack = line.stations["ALP"].ends["BEL"], line.devices["ALP.rack"]
    assert end.inputs["overlap_clear"] == (Channel("ALP.rack", "1"), Channel("ALP.rack", "7", inverted=True))
    assert end.link == LinkAddress("listen", "127.0.0.1", 7401)
    assert rack.inputs == {"0", "1", "2", "3", "7"}
    assert rack.outputs == {"0": Output(vital=True), "1": Output(), "2": Output(safe_level=True)}
    assert not line.stations["ALP"].simulated


@pytest.mark.parametrize(
    ("old", "new", "key", "said"),
    [
        ('home_on = "rack:3"', "", f"{END}.inputs.home_on", '"assumed"'),
        ('exit_clear = "rack:0"', "", f"{END}.inputs.exit_clear", "is missing"),
        ('exit_clear = "rack:0"', 'exit_clear = "assumed"', f"{END}.inputs.exit_clear", "Wire it"),
        ('"rack:3"', "[]", f"{END}.inputs.home_on", "lists 0"),
        ('"rack:3"', '["rack:3", "!rack:3"]', f"{END}.inputs.home_on", "never 1"),
        ('"rack:3"', "3", f"{END}.inputs.home_on", "device:channel"),
        ('"rack:3"', '"rakc:3"', f"{END}.inputs.home_on", 'Did you mean "rack"'),
        ('"rack:3"', '"rack:three"', f"{END}.inputs.home_on", "three"),
        ('line_clear = "rack:1"', 'line_clear = "!RACK:00"', f"{END}.outputs.going_line_clear", "lss_off"),
        ("lss_off", "lss_of", f"{END}.outputs.lss_of", 'Did you mean "lss_off"'),
        (WATCHDOG, "", f"{END}.outputs.lss_off", "accept_latching"),
        ('"watchdog"', '"heartbeat-relay"', "stations.ALP.devices.rack.fail_safe", "alive"),
        (WATCHDOG, f"{WATCHDOG}\nunitt = 2", "stations.ALP.devices.rack.unitt", 'Did you mean "unit"'),
        (WATCHDOG, f"{WATCHDOG}\nunit = 999", "stations.ALP.devices.rack.unit", "unit"),
        (
            WATCHDOG,
            f"{WATCHDOG}\nlease = 0.3\n[timing]\nscan = 0.1",
            "stations.ALP.devices.rack.lease",
            "0.4",
        ),
        ('"modbus"', '"simulated"', "stations.ALP.devices.rack.type", "not known"),
        ("listen://", "tcp://", "stations.BEL.ends.ALP.link", "cannot meet"),
        ('link = "listen://127.0.0.1:7401"', "", f"{END}.link", "is missing"),
        (":7401", ":74010", f"{END}.link", "65535"),
        (":7401", "", f"{END}.link", "a host and a port"),
        ("listen://127.0.0.1", "listen://*", f"{END}.link", "HOST:PORT"),
        ("listen://127.0.0.1:7401", "serial:///dev/x?parity=even", f"{END}.link", "Use 8N1"),
        ("listen://127.0.0.1:7401", "serial:///dev/x?baud=1200", f"{END}.link", "from 2400"),
        ("", "[timing]\nheartbeat = 0.5", "timing.link_timeout", "two heartbeats"),
        ("", "[timing]\nscan = 0.3", "timing.io_timeout", "two scans"),
    ],
)
def test_one_wrong_wire_gets_one_error(tmp_path, old, new, key, said):
    error = only_error(check_edited(tmp_path, "modbus-bench", (old, new)))
    assert (error.key, said in error.message) == (key, True), str(error)


def test_what_is_taken_on_trust_is_a_standing_warning(tmp_path):
    latching = passed(check_edited(tmp_path, "modbus-bench", (WATCHDOG, "accept_latching = true")))
    assert "latching" in latching.stations["ALP"].warnings[0]
    assert latching.stations["BEL"].warnings == ()
    blind = load_line(CONFIG / "no-signal-contacts.toml").stations["ALP"]
    assert (blind.ends["BEL"].assumed, "assumed" in blind.warnings[0]) == ({"home_on"}, True)
    yard = load_line(CONFIG / "fiddle-yard.toml").stations["FY"]
    assert (yard.simulated, "operator's word" in yard.warnings[0]) == (False, True)


def test_small_timings_are_legal_and_an_end_may_have_its_own_delay(tmp_path):
    edits = [("= 180", "= 180\nclear_delay = 2"), ("", "[timing]\ntime_release = 1\nclear_delay = 0")]
    line = passed(check_edited(tmp_path, "double-line", *edits))
    assert line.timing == Timing(time_release=1, clear_delay=0)
    assert [end.clear_delay for s in line.block_stations for end in s.ends.values()] == [2, 0]


def test_defaults_grow_on_a_slow_link_and_written_values_are_refused(tmp_path):
    section = passed(check_edited(tmp_path, "serial-link")).sections[0]
    assert (section.baud, section.heartbeat, section.link_timeout) == (2400, 0.4, 2.7)
    fast = passed(check_edited(tmp_path, "serial-link", *[("baud=2400", "baud=9600")] * 2)).sections[0]
    assert (fast.heartbeat, fast.link_timeout) == (0.25, 1.0)
    for key, value in (("heartbeat", 0.25), ("link_timeout", 2)):
        checked = check_edited(tmp_path, "serial-link", ("", f"[timing]\n{key} = {value}"))
        assert only_error(checked).key == f"timing.{key}"
    for baud, said in ((1200, "from 2400"), (9600, "same speed")):
        assert (
            said in only_error(check_edited(tmp_path, "serial-link", ("baud=2400", f"baud={baud}"))).message
        )


def test_defaults_grow_on_a_slow_bus_and_written_values_are_refused(tmp_path):
    checked = check_edited(tmp_path, "three-on-one-pi")
    timing = passed(checked).timing
    # Three boards at 9600 baud, each asked 8 bytes and answering at least 6.
    assert timing.io_timeout > 2 * timing.scan > 2 * 3 * 14 * 10 / 9600
    assert "(west, middle and east) takes" in checked.notes[0]
    for key, value in (("scan", 0.01), ("io_timeout", 0.05)):
        checked = check_edited(tmp_path, "three-on-one-pi", ("", f"[timing]\n{key} = {value}"))
        assert only_error(checked).key == f"timing.{key}"


def test_two_boards_on_one_bus_need_their_own_units(tmp_path):
    assert only_error(check_edited(tmp_path, "three-on-one-pi", ("unit = 2", "unit = 1"))).key.endswith(
        "unit"
    )


def test_on_the_bench_a_contact_is_an_output_and_a_relay_an_input(tmp_path):
    line = passed(check_edited(tmp_path, "hil-bench"))
    wiring, board = line.bench["ALP", "BEL"], line.bench_devices["back"]
    assert wiring.contacts["home_on"] == Channel("back", "3")
    assert wiring.relays == {"lss_off": (Channel("back", "0"),)}
    assert (len(board.outputs), board.inputs) == (8, {"0", "1"})
    nested = [
        ("[bench.ALP.BEL]", "[bench.alp.bel.inputs]"),
        ('lss_off = "back:0"', '[bench.ALP.BEL.outputs]\nlss_off = "back:0"'),
    ]
    assert passed(check_edited(tmp_path, "hil-bench", *nested)).bench == line.bench
    assert (
        "already drives" in only_error(check_edited(tmp_path, "hil-bench", ('"back:3"', '"back:2"'))).message
    )


def keys_at_fault(line, *codes):
    return [finding.key for finding in runnable(line, codes)]


def test_only_a_section_that_leaves_the_daemon_needs_a_link_and_a_key(tmp_path):
    checked = check_edited(tmp_path, "modbus-bench")
    assert [warning.key for warning in checked.warnings] == ["sections[1].key_file"]
    assert keys_at_fault(checked.line, "alp") == ["sections[1].key_file"]
    assert keys_at_fault(checked.line) == []
    (tmp_path / "alp-bel.key").write_text("0f" * 32)
    assert keys_at_fault(checked.line, "alp") == []
    assert keys_at_fault(load_line(CONFIG / "double-line.toml"), "ALP") == [
        f"{END}.link",
        "sections[1].key_file",
    ]


def test_a_daemon_runs_only_block_stations_and_all_that_share_its_devices():
    six = load_line(CONFIG / "six-stations.toml")
    assert "class D" in runnable(six, ["era"])[0].message
    assert 'Did you mean "DEO"' in runnable(six, ["DOE"])[0].message
    assert "devices.rack" in keys_at_fault(load_line(CONFIG / "fiddle-yard.toml"), "ALP")


def test_two_stations_may_name_the_same_board_only_on_separate_computers(tmp_path):
    line = passed(check_edited(tmp_path, "modbus-bench", (":5022", ":5021")))
    assert [key.rsplit(".", 1)[0] for key in keys_at_fault(line)] == ["stations.BEL.devices.rack"]


@pytest.mark.parametrize(
    ("url", "address"),
    [
        ("serial://ttyUSB0", LinkAddress("serial", path="ttyUSB0", baud=9600)),
        ("SERIAL:///dev/X?BAUD=2400&parity=none", LinkAddress("serial", path="/dev/X", baud=2400)),
        ("Listen://[fe80::1%Eth0]:7401/", LinkAddress("listen", "fe80::1%Eth0", 7401)),
        ("tcp://[127.0.0.1]:7401", LinkAddress("tcp", "127.0.0.1", 7401)),
        ("tcp://Box_2.local.:07401", LinkAddress("tcp", "box_2.local.", 7401)),
    ],
)
def test_the_ways_to_write_a_link(url, address):
    assert link_address(url) == address


def test_a_link_and_a_device_cannot_share_a_serial_port(tmp_path):
    links = [(f"{scheme}://127.0.0.1:7401", "serial:///dev/x") for scheme in ("listen", "tcp")]
    own = check_edited(
        tmp_path, "modbus-bench", *links, ("tcp://127.0.0.1:5021", "serial:///dev/x?baud=115200")
    )
    error = only_error(own)
    assert (error.key, "stations.ALP.devices.rack uses too" in error.message) == (f"{END}.link", True)


@pytest.mark.parametrize(
    ("device", "channel", "ways"),
    [
        ('type = "gpio"', "4", ["heartbeat-relay"]),
        ('type = "cmri"\nurl = "tcp://127.0.0.1:1"\ninit = false', "4", ["heartbeat-relay"]),
        ('type = "jmri"\nurl = "http://127.0.0.1:1"', "light/L1", ["heartbeat-relay"]),
        ('type = "mqtt"\nurl = "mqtt://127.0.0.1:1"', "turnout/1", ["heartbeat-relay"]),
        ('type = "arduino"\nurl = "serial:///dev/ttyACM0"', "4", ["watchdog", "heartbeat-relay"]),
        (
            'type = "modbus"\nurl = "tcp://127.0.0.1:1"\nprofile = "waveshare"',
            "4",
            ["timed-pulse", "heartbeat-relay"],
        ),
    ],
)
@pytest.mark.parametrize("accepted", ["true", "false"])
def test_a_latching_device_is_offered_only_what_it_can_do(tmp_path, device, channel, ways, accepted):
    added = f"[devices.other]\n{device}\naccept_latching = {accepted}"
    checked = check_edited(
        tmp_path, "modbus-bench", ('lss_off = "rack:0"', f'lss_off = "other:{channel}"'), ("", added)
    )
    (found,) = (found for found in (*checked.errors, *checked.warnings) if found.key.endswith("lss_off"))
    assert found.remedy.split('"')[1::2] == ways
