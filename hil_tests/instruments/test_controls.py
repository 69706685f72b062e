from datetime import datetime
from pkgutil import iter_modules
from random import Random

import pytest

from controller.bench.protocol import StepFailed
from controller.bench.steps import read_step
from controller.instruments import kinds
from controller.layout.contacts import CONTROLS, INPUTS
from controller.layout.instruments import INSTRUMENTS
from controller.layout.load import load_line
from controller.records import StoredState
from controller.station import Logged, Reply, Station
from controller.verbs import parse
from firmware_bridge.spec import Reading
from hil_tests.instruments.conftest import CONFIG

EXAMPLES = {"sge": "double-line", "handle": "single-line"}
SEND = "ALP signal-off BEL; depart ALP BEL"


def example(line, instrument):
    return line(EXAMPLES.get(instrument, instrument))


@pytest.mark.parametrize(
    ("instrument", "positions"),
    [
        ("sge", [("closed", "line-clear"), ("closed", "train-on-line"), ("closed", "closed")]),
        ("handle", [("going", "coming"), ("going", "coming"), ("closed", "closed")]),
        ("token", [("going", "coming"), ("going", "coming"), ("closed", "closed")]),
    ],
)
def test_handles_follow_plain_verbs_and_no_bell_rings(line, instrument, positions):
    bench, seen = example(line, instrument), []
    for steps in ("ALP offer BEL; BEL accept ALP", SEND, "arrive BEL ALP; BEL arrived ALP"):
        bench.run(steps)
        ends = (("ALP", "BEL"), ("BEL", "ALP"))
        seen.append(tuple(bench.part(*end, "controls", "handle")["position"] for end in ends))
    assert seen == positions
    assert [bench.end(*end)["face"]["bell"]["beats"] for end in ends] == [0, 0]


def test_a_neighbour_who_uses_plain_verbs_need_hold_nothing(line):
    bench = line("token")
    bench.run("ALP tap BEL 2; BEL accept ALP")
    assert not bench.end("BEL", "ALP")["face"]["token"]["out"]
    drawn = bench.step("ALP turn BEL handle going --by Asha")["entries"][0]
    bench.run(f"{SEND}; power BEL off; power BEL on; arrive BEL ALP")
    assert bench.end("BEL", "ALP")["face"]["token"]["number"] == drawn["details"]["token"]
    assert bench.step("BEL press ALP token")["entries"][-1]["details"] == drawn["details"]
    assert drawn["by"] == "Asha"
    assert not bench.end("ALP", "BEL")["face"]["token"]["out"]


def test_only_a_fresh_stroke_of_the_lever_clears_the_signal(line):
    line("double-line").run(
        """set ALP BEL lss_lever 1; ALP offer BEL; BEL accept ALP; expect ALP BEL lss_off 0
        set ALP BEL lss_lever 0; set ALP BEL lss_lever 1; expect ALP BEL lss_off 1
        set ALP BEL lss_lever 0; expect ALP BEL lss_off 0; set ALP BEL lss_lever 1; expect ALP BEL lss_off 1
        link ALP BEL down; link ALP BEL up; expect ALP BEL lss_off 0; ALP turn BEL lever reversed => refused lever
        set ALP BEL lss_lever 0; set ALP BEL lss_lever 1; expect ALP BEL lss_off 1
        set ALP BEL lss_lever unknown; expect ALP BEL lss_off 0; set ALP BEL lss_lever 1; expect ALP BEL lss_off 0"""
    )


def test_a_refused_contact_is_shown_until_a_control_works(line):
    bench = line("double-line")
    bench.step("set ALP BEL lss_lever 1")
    refusal = bench.end("ALP", "BEL")["face"]["refusal"]
    assert (refusal["control"], refusal["refusals"][0]["rule"]) == ("lever", "GR 8.01(1)(a)")
    bench.step("ALP tap BEL 1")
    assert bench.end("ALP", "BEL")["face"]["refusal"] is None


def test_contacts_alone_give_line_clear(line):
    bench = line("double-line")
    bench.run("ALP offer BEL; set BEL ALP handle_line_clear 1; expect BEL ALP coming offered")
    bench.run("set BEL ALP handle_line_clear 0; set BEL ALP plunger 1; set BEL ALP handle_line_clear 1")
    assert [e["by"] for e in bench.entries("BEL") if e["event"] == "line clear given"] == ["handle"]


def test_a_restart_lets_go_of_buttons_but_a_key_stays_out(line):
    bench = line("push-button")
    bench.run(
        "BEL turn ALP shunt-key out; ALP hold BEL plunger; set ALP BEL tgt_button 1; ALP cancel BEL --reason x"
    )
    bench.run("power ALP off; power BEL off; power ALP on; power BEL on")
    assert not any(control["held"] for control in bench.end("ALP", "BEL")["face"]["controls"])
    bench.run(
        "ALP press BEL plunger; expect ALP BEL going closed; ALP offer BEL; expect ALP BEL going offered"
    )
    bench.run("BEL turn ALP shunt-key in; expect ALP BEL going line-clear")


def test_co_operation_lapses_and_does_not_outlive_the_link(line):
    line("single-line").run(
        """ALP tap BEL 2; ALP hold BEL plunger pb2; wait 60s; BEL turn ALP handle coming => refused co-operation
        ALP hold BEL plunger pb2; link ALP BEL down; BEL turn ALP handle coming => refused link-down
        link ALP BEL up; BEL turn ALP handle coming"""
    )


@pytest.mark.parametrize("instrument", ["push-button", "axle-counter"])
def test_an_offer_waits_quietly_until_it_can_be_accepted(line, instrument):
    bench = line(instrument)
    bench.run("set BEL ALP overlap_clear 0; ALP offer BEL")
    before = bench.entries("BEL"), bench.step("BEL events")
    bench.run("wait 30s; ALP hold BEL plunger tgt; ALP release BEL; expect ALP BEL going offered")
    assert (bench.entries("BEL"), bench.step("BEL events")) == before
    bench.run("set BEL ALP overlap_clear 1; expect ALP BEL going line-clear")
    assert bench.entries("BEL")[-1]["by"] == f"{instrument} instrument"


def test_crossing_offers_stand_until_one_is_withdrawn(line):
    line("push-button").run(
        """pace 0s; link ALP BEL hold; link BEL ALP hold; ALP offer BEL; BEL offer ALP; pace 0.1s
        link ALP BEL deliver; link BEL ALP deliver; link ALP BEL up; link BEL ALP up; wait 5s
        expect ALP BEL going offered; expect BEL ALP going offered
        ALP tap BEL 5; expect BEL ALP going line-clear"""
    )


def test_the_panel_never_closes_an_end_without_detectors(line):
    bench = line("axle-counter", ("[stations.BEL.ends.ALP]", '[stations.BEL.ends.ALP]\ndetectors = "none"'))
    bench.run(f"ALP offer BEL; {SEND}; arrive BEL ALP; expect BEL ALP coming train-on-line; BEL arrived ALP")


def test_three_beats_report_a_departure_where_nothing_detects_it(line):
    line("fiddle-yard").run("FY offer ALP; ALP accept FY; FY tap ALP 3; expect ALP FY coming train-on-line")


def test_a_button_that_is_already_down_agrees_to_no_reset(line):
    line("axle-counter").run(
        """ALP suspend BEL --reason x; set BEL ALP cooperate_button 1; ALP reset BEL --reason x; wait 10s
        expect BEL ALP coming suspended"""
    )


def test_ringing_a_train_out_lifts_no_danger(line):
    line("token").run(
        f"""ALP offer BEL; BEL accept ALP; {SEND}; BEL tap ALP 6; arrive BEL ALP; BEL press ALP token
        BEL tap ALP 4; expect ALP BEL danger 1; BEL tap ALP 4; expect ALP BEL danger 0"""
    )


def test_a_wired_lever_strokes_only_from_open_to_closed(tmp_path):
    text = (CONFIG / "arduino.toml").read_text()
    (tmp_path / "line.toml").write_text(text.replace('"uno:5"', '"uno:5"\nlss_lever = "uno:12"'))
    layout, clock = load_line(tmp_path / "line.toml"), datetime.now
    station = Station(
        layout, "ALP", memory=StoredState(), keys={"BEL": bytes(32)}, entropy=bytes, clock=clock, now=0
    )
    lever, logged = layout.stations["ALP"].ends["BEL"].inputs["lss_lever"][0], []
    for now, level in enumerate([True, None, True, False, True, True]):
        effects = station.scanned(now / 10, lever.device, Reading(now / 10, {lever.channel: level}))
        logged.append(
            [e.fields["why"] for e in effects if isinstance(e, Logged) and e.event == "control refused"]
        )
    assert [len(whys) for whys in logged] == [0, 0, 0, 0, 1, 0]
    assert "GR 8.01(1)(a)" in logged[4][0]
    effects = station.command(0.6, parse(["turn", "BEL", "lever", "normal"]), None)
    assert [e.answer["refusals"][0]["rule"] for e in effects if isinstance(e, Reply)] == ["wired"]


def test_the_daido_shows_its_counter_and_time_release(line):
    bench = line("single-line")
    bench.run("ALP offer BEL; BEL accept ALP; ALP turn BEL s1 reversed")
    assert bench.part("ALP", "BEL", "counters", "s1")["value"] == 1
    assert bench.part("ALP", "BEL", "dials", "time-release")["position"] == "locked"
    bench.step("wait 120s")
    assert bench.part("ALP", "BEL", "dials", "time-release")["position"] == "free"
    bench.run("BEL agree ALP; ALP turn BEL handle closed; ALP tap BEL 2 => refused switch")


def test_the_panels_arrow_goes_green_then_red(line):
    bench, seen = line("axle-counter"), []
    for steps in (
        "ALP offer BEL",
        SEND,
        "BEL turn ALP shunt-key out; arrive BEL ALP",
        "BEL turn ALP shunt-key in",
    ):
        bench.run(steps)
        arrow = bench.part("BEL", "ALP", "lamps", "coming")
        seen.append(f"{arrow['colour']} {arrow['state']}")
    assert seen == ["green on", "red on", "green flashing", "green off"]


def test_a_slip_names_what_the_instrument_has(line):
    bench = line("double-line")
    with pytest.raises(AssertionError, match="It has: handle, lever, sm-key"):
        bench.step("ALP turn BEL s1 reversed")
    with pytest.raises(AssertionError, match="It has: train-on-line, closed, line-clear"):
        bench.step("ALP turn BEL handle going")


def test_every_control_has_an_input_and_every_input_a_control(line):
    contacts = set()
    for instrument in INSTRUMENTS:
        station = example(line, instrument)._player.bench.hosts["ALP"].station
        contacts |= {name for control in station._controls[0].controls.values() for name in control.contacts}
    assert set(CONTROLS) <= contacts <= set(INPUTS)


def test_every_file_of_an_instrument_has_its_row():
    assert {each.name.replace("_", "-") for each in iter_modules(kinds.__path__)} == set(INSTRUMENTS)


@pytest.mark.parametrize("instrument", INSTRUMENTS)
def test_a_child_at_the_controls_gets_one_train_at_a_time(line, instrument):
    """Drivers obey the signal, and the bench fails a departure into an occupied section."""
    bench, random, trains = example(line, instrument), Random(2), 0
    player, out = bench._player, {"ALP": False, "BEL": False}
    controls = [c for c in bench.end("ALP", "BEL")["face"]["controls"] if c["name"] != "reset-key"]
    moves = [f"tap {{}} {code}" for code in ("2", "2 --hold", "4", "4 --hold", "5", "6")]
    moves += [
        "release {}",
        "signal-off {}",
        "offer {}",
        "accept {}",
        "arrived {}",
        "danger-removed {}",
        "agree {}",
    ] * 2
    for control in controls:
        name, partner = control["name"], control["with"] or ""
        positions = ["in"] * 5 + ["out"] if control["kind"] == "key" else control["positions"] * 2
        moves += [f"turn {{}} {name} {position}" for position in positions]
        moves += [f"{verb} {{}} {name} {partner}" for verb in ("press", "hold") if not positions]
    bench.step("pace 0.5s")
    for _ in range(900):
        here, there = random.sample(["ALP", "BEL"], 2)
        words = f"{here} {random.choice(moves).format(there)}".split()
        try:
            player.play(read_step(player.bench.line, words, None))
        except StepFailed as failure:
            assert failure.found.startswith("refused: ["), failure
        if player.bench.relays(here, there)["lss_off"]:
            assert not out[here] and not (out[there] and bench.end(here, there)["line"] == "single")
            bench.step(f"depart {here} {there}")
            out[here], trains = True, trains + 1
        elif out[here] and random.random() < 0.1:
            bench.step(f"arrive {there} {here}")
            out[here] = False
        elif random.random() < 0.1 and bench.end(here, there)["time_release"]:
            bench.step("wait 120s")
    assert trains
    assert "suspended" not in bench.events("ALP")


def test_line_free_goes_out_for_a_train_even_with_no_counter_wired(line):
    bench = line("double-line", ('instrument = "sge"', 'instrument = "axle-counter"'))
    seen = []
    for step in ("ALP offer BEL", "ALP signal-off BEL", "depart ALP BEL", "arrive BEL ALP"):
        bench.step(step)
        seen.append(bench.part("BEL", "ALP", "lamps", "free")["state"])
    assert seen == ["on", "on", "off", "on"]
