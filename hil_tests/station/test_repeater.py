"""A repeater that goes on saying ON while the signal's relay is up."""

import pytest

from hil_tests.layout.examples import text_of

CLEARED = ("pace 0.1s", "ALP offer BEL", "BEL accept ALP", "ALP signal-off BEL")


@pytest.fixture
def wired(lineclear_bench, tmp_path):
    path = tmp_path / "line.toml"
    path.write_text(text_of("modbus-bench").replace("home_on = ", 'lss_on = "rack:7"\nhome_on = ', 1))
    return lineclear_bench(path)


def play(bench, *steps):
    for step in steps:
        bench.step(step)


def test_it_is_named_the_signal_goes_back_and_a_reset_is_the_way_out(wired):
    play(wired, *CLEARED, "set ALP BEL lss_on 1", "wait 9s", "expect ALP BEL lss_off 1")
    play(wired, "wait 2s", "expect ALP BEL lss_off 0", "expect BEL ALP coming suspended")
    suspension = wired.status("ALP")["ends"]["BEL"]["suspension"]
    assert suspension["cause"] == "relay"
    assert "lss_on (rack:7) went on proving the signal at ON" in suspension["reason"]
    play(wired, "ALP reset BEL --reason mended => refused time-release", "wait 120s")
    play(wired, "ALP reset BEL --reason mended", "BEL agree ALP")
    play(wired, *CLEARED, "wait 5min", "expect ALP BEL lss_off 1")


def test_no_other_change_of_input_gives_it_longer(wired):
    play(wired, *CLEARED, "set ALP BEL lss_on 1", "wait 6s", "set ALP BEL home_on 0")
    play(wired, "set ALP BEL lss_on unknown", "set ALP BEL lss_on 1", "wait 5s", "expect ALP BEL lss_off 0")


def test_a_slow_signal_has_the_whole_time_for_each_train(wired):
    for _ in range(2):
        play(wired, *CLEARED, "set ALP BEL lss_on 1", "wait 9s", "depart ALP BEL")
        play(wired, "arrive BEL ALP", "BEL arrived ALP", "expect ALP BEL going closed")
    play(wired, *CLEARED, "set ALP BEL lss_on 1", "wait 9s", "set ALP BEL lss_on 0", "wait 5min")
    wired.step("expect ALP BEL lss_off 1")


@pytest.mark.parametrize(
    "before", [(), ("set ALP BEL lss_on unknown", "set ALP BEL lss_on 1")], ids=["absent", "put back to rest"]
)
def test_an_end_with_no_repeater_wired_keeps_its_signal_off(lineclear_bench, tmp_path, before):
    (path := tmp_path / "line.toml").write_text(text_of("double-line"))
    bench = lineclear_bench(path)
    play(bench, *before, *CLEARED, "wait 5min", "expect ALP BEL lss_off 1")
    play(bench, "set ALP BEL lss_on 1", "wait 11s", "expect ALP BEL lss_off 0")
