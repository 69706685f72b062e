"""Simulated trains work the line file's channels, and the stations read nothing else."""

from dataclasses import replace

import pytest

from controller.bench.simulator import Simulator
from controller.layout import devices
from controller.layout.load import load_line
from hil_tests.layout.examples import CONFIG

A_TRAIN = ("ALP offer BEL", "BEL accept ALP", "ALP signal-off BEL", "depart ALP BEL", "arrive BEL ALP")


@pytest.fixture
def wired(tmp_path):
    def build(example, *replacements):
        text = (CONFIG / f"{example}.toml").read_text()
        for old, new in replacements:
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "line.toml").write_text(text)
        return tmp_path / "line.toml"

    return build


def play(bench, *steps):
    return [bench.step(step) for step in steps][-1]


def raw(bench, code, name):
    return [row["raw"] for row in bench.step(f"{code} io")["channels"] if row["name"] == name]


def test_two_tracks_on_one_channel_prove_no_arrival(lineclear_bench, wired):
    bench = lineclear_bench(wired("layout-power", ('arrival_clear = "rack:6"', 'arrival_clear = "rack:5"')))
    play(bench, *A_TRAIN, "BEL arrived ALP => refused")


def test_set_works_the_channel_for_every_station_on_it(lineclear_bench):
    bench = lineclear_bench(CONFIG / "layout-power.toml")
    play(bench, "set ALP BEL detectors_ok 0", "expect BEL ALP detectors_ok 0")
    play(bench, "power BEL off", "power BEL on", "expect BEL ALP detectors_ok 0")
    play(bench, "set BEL ALP detectors_ok 1", "expect ALP BEL detectors_ok 1")


def test_a_list_moves_on_each_channel_in_its_own_sense(lineclear_bench, wired):
    bench = lineclear_bench(wired("layout-power", ('"rack:5"', '["rack:5", "!rack:9"]')))
    assert raw(bench, "BEL", "overlap_clear") == [True, False]
    play(bench, "set BEL ALP overlap_clear 0", "expect BEL ALP overlap_clear 0")
    assert raw(bench, "BEL", "overlap_clear") == [False, True]


@pytest.mark.parametrize("part", [0, 1])
def test_one_channel_of_a_list_is_enough(wired, part):
    bench = Simulator(load_line(wired("layout-power", ('"rack:5"', '["rack:5", "!rack:9"]'))))
    bench.hosts["BEL"].ports["ALP"].work({"overlap_clear": False}, part)
    assert bench.boards.channels.reading("rack").levels["5"] is bool(part)
    assert bench.status("BEL")["ends"]["ALP"]["inputs"]["overlap_clear"] is False


def test_a_shared_channel_is_clear_only_when_both_trains_have_left_it(wired):
    accepted = ("format = 1", 'format = 1\nacknowledge = ["shared-overlap"]')
    bench = Simulator(load_line(wired("layout-power", ('"rack:5"', '"rack:1"'), accepted)))
    alp, bel = bench.hosts["ALP"].ports["BEL"], bench.hosts["BEL"].ports["ALP"]
    seen = []
    for port, level in ((alp, False), (bel, False), (alp, True), (bel, True)):
        port.work({"overlap_clear": level})
        bench.wait(1)
        seen.append(bench.status("ALP")["ends"]["BEL"]["inputs"]["overlap_clear"])
    assert seen == [False, False, False, True]


@pytest.mark.parametrize("dropped_from", ["overlap_clear", "going_line_clear"])
def test_an_inversion_that_the_product_drops_is_noticed(lineclear_bench, wired, monkeypatch, dropped_from):
    path = wired("spot-detectors", ('lss_off = "rack:0"', 'lss_off = "rack:0"\ngoing_line_clear = "!rack:2"'))
    steps = ("expect ALP BEL going_line_clear 0", *A_TRAIN, "BEL arrived ALP")
    play(lineclear_bench(path), *steps)

    def careless(table, key, *rest, read_wire=devices.read_wire):
        wire, device = read_wire(table, key, *rest)
        return replace(wire, inverted=wire.inverted and key != dropped_from), device

    monkeypatch.setattr("controller.layout.devices.read_wire", careless)
    with pytest.raises(AssertionError, match=r"going_line_clear 1|cannot be brought into use"):
        play(lineclear_bench(path), *steps)


def test_a_board_that_falls_silent_goes_stale_and_comes_back():
    bench = Simulator(load_line(CONFIG / "layout-power.toml"))
    bench.boards.fall_silent("rack")
    seen = []
    for act in (
        lambda: bench.wait(bench.line.timing.io_timeout / 2),
        lambda: bench.wait(bench.line.timing.io_timeout),
        lambda: bench.boards.answer_again("rack"),
    ):
        act()
        seen.append(bench.status("ALP")["ends"]["BEL"]["inputs"]["home_on"])
    assert seen == [True, None, True]


def test_a_wired_key_that_a_verb_turns_stays_turned(lineclear_bench, wired):
    bench = lineclear_bench(
        wired("layout-power", ('home_on = "rack:3"', 'home_on = "rack:3"\nsm_key_in = "!rack:9"'))
    )
    play(bench, "ALP turn BEL sm-key out", "set ALP BEL home_on 0", "power ALP off", "power ALP on")
    assert raw(bench, "ALP", "sm_key_in") == [True]
    play(
        bench, "ALP offer BEL => refused", "ALP turn BEL sm-key in", "set ALP BEL home_on 1", "ALP offer BEL"
    )
