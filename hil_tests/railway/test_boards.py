"""Each profile's map and fail-safe, against Lineclear's own driver and against time."""

import pytest

from controller import shipped
from controller.layout.load import load_line
from controller.railway.board import BoardRefusal
from controller.railway.steps import take_step
from controller.railway.track import RunningTimes
from controller.railway.wiring import WiredRailway
from hil_tests.rigs.daemons import Daemons, write_line
from hil_tests.rigs.tools import free_port, until

N4D3E16 = shipped.examples() / "profiles/n4d3e16.toml"


def bench_line(directory, keys, outputs="", **timing):
    """config/modbus-bench.toml, with these keys in place of Alipur's fail_safe."""
    text = (shipped.examples() / "modbus-bench.toml").read_text()
    text = text.replace('fail_safe = "watchdog"', keys, 1)
    text = text.replace('lss_off = "rack:0"', outputs, 1) if outputs else text
    for port in ("5021", "5022"):
        text = text.replace(port, str(free_port()))
    return write_line(directory, text, **timing)


def railway_with(directory, keys, outputs=""):
    railway = WiredRailway(load_line(bench_line(directory, keys, outputs)), RunningTimes())

    def is_off(now):
        railway.advance(now)
        return railway.relay(railway.line.stations["ALP"].ends["BEL"], "lss_off")

    return railway.boards["ALP.rack"], is_off


@pytest.mark.parametrize(
    ("keys", "writes", "falls_at"),
    [
        ('fail_safe = "watchdog"', [(5, 0, 0xFF00)], 0.7),
        ('fail_safe = "timed-pulse"\nprofile = "waveshare"', [(5, 0x200, 12)], 1.2),
        (f'fail_safe = "timed-pulse"\nprofile = "{N4D3E16}"', [(6, 1, 0x603)], 3),
        ('fail_safe = "watchdog"\nprofile = "wago-750"', [(6, 0x1000, 9), (6, 0x1003, 1), (15, 0, 1)], 0.9),
        ('fail_safe = "watchdog"\nprofile = "wago-750"', [(5, 0, 0xFF00)], None),
        ('fail_safe = "timed-pulse"\nprofile = "waveshare"', [(5, 0, 0xFF00)], None),
        ("accept_latching = true", [(5, 0, 0xFF00)], None),
    ],
)
def test_a_relay_falls_only_by_the_means_that_the_controller_has_used(tmp_path, keys, writes, falls_at):
    board, is_off = railway_with(tmp_path, keys)
    assert not is_off(0)
    for function, address, value in writes:
        board.write(function, address, [value], 0)
    assert is_off((falls_at or 1000) - 0.01)
    assert is_off((falls_at or 1000) + 0.01) == (falls_at is None)


def test_a_couplers_watchdog_that_has_run_out_refuses_until_it_is_cleared(tmp_path):
    board, _ = railway_with(tmp_path, 'fail_safe = "watchdog"\nprofile = "wago-750"')
    board.write(6, 0x1000, [5], 0)
    board.write(6, 0x1003, [1], 0)
    assert board.read(3, 0x1006, 1, 0.4) == [1]
    with pytest.raises(BoardRefusal, match="run out"):
        board.read(2, 0, 4, 0.6)
    board.write(6, 0x1008, [0xAA55], 1)
    assert board.read(2, 0, 5, 9) == [1, 1, 1, 1, 0]


def test_a_write_of_settings_that_is_refused_changes_none(tmp_path):
    board, _ = railway_with(tmp_path, 'fail_safe = "watchdog"\nprofile = "wago-750"')
    with pytest.raises(BoardRefusal, match="no setting"):
        board.write(16, 0x1000, [5] * 16, 0)
    assert board.read(3, 0x1000, 1, 0) == [0]


def test_a_heartbeat_relay_feeds_the_signal_only_while_alive_toggles(tmp_path):
    board, is_off = railway_with(
        tmp_path, 'fail_safe = "heartbeat-relay"', 'lss_off = "rack:0"\nalive = "rack:7"'
    )
    board.write(15, 0, [1], 0)
    assert not is_off(0)
    board.write(15, 7, [1], 0)
    assert [is_off(now) for now in (0, 0.9, 1.1)] == [True, True, False]


def test_a_twin_coil_signal_stays_where_its_last_pulse_left_it(tmp_path):
    coils = 'lss_off = [{ pulse = "rack:5", on = "rise" }, { pulse = "rack:6", on = "fall" }]'
    board, is_off = railway_with(tmp_path, "accept_latching = true", coils)
    shown = []
    for channel, level in ((5, 1), (5, 0), (6, 1), (6, 0)):
        board.write(15, channel, [level], 0)
        shown.append(is_off(0))
    assert shown == [True, True, False, False]


def test_a_detector_that_has_failed_clear_hides_a_train_until_it_is_mended(tmp_path):
    railway = WiredRailway(load_line(bench_line(tmp_path, "accept_latching = true")), RunningTimes())
    read = []
    for step in ("fail ALP BEL exit_clear clear", "depart ALP BEL", "fail ALP BEL exit_clear mended"):
        take_step(railway, {}, step)
        railway.advance(0)
        read += railway.boards["ALP.rack"].read(2, 0, 1, 0)
    assert read == [1, 1, 0]


def test_the_trains_wait_for_a_controller_that_is_late_but_not_for_one_that_has_gone(tmp_path):
    railway = WiredRailway(load_line(bench_line(tmp_path, "accept_latching = true")), RunningTimes())
    board = railway.boards["ALP.rack"]
    railway.trains.send_past_signal(railway.line.stations["ALP"].ends["BEL"])

    def exit_clear_after(begins, seconds):
        for n in range(round(seconds * 100)):
            board.read(1, 0, 1, begins + n / 100)  # reading only the coils holds nothing up
            railway.advance(begins + n / 100)
        return board.read(2, 0, 1, begins + seconds)[0]

    board.read(2, 0, 4, 0)
    assert exit_clear_after(0, 1.9) == 0
    assert exit_clear_after(1.9, 4) == 1


@pytest.mark.parametrize(
    "keys",
    [
        'fail_safe = "timed-pulse"\nprofile = "waveshare"',
        'fail_safe = "watchdog"\nprofile = "wago-750"',
        f'fail_safe = "timed-pulse"\nprofile = "{N4D3E16}"\nframing = "rtu"',
    ],
    ids=["waveshare", "wago", "n4d3e16 in rtu frames"],
)
def test_the_daemon_sends_a_train_through_each_profile(tmp_path, serve, keys):
    line = bench_line(tmp_path, f"{keys}\nlease = 3")
    railway = serve(line, "--train", "1:ALP", "--section-time", 1.5)
    with Daemons(line) as daemons:
        daemons.start("ALP", "BEL")
        daemons.bring_into_use()
        for code, verb in (("ALP", "offer BEL"), ("BEL", "accept ALP"), ("ALP", "signal-off BEL")):
            daemons.do(code, verb)
        railway.wait_for("1 is in at BEL")
        daemons.do("BEL", "arrived ALP")
        until(lambda: daemons.end("ALP", "BEL")["going"] == "closed")
    assert railway.stop() == (0, {"ok": True, "violations": []})
    assert not [each for each in railway.printed() if each.get("kind") == "error"]
