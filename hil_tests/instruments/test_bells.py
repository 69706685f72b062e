from itertools import pairwise
from math import inf
from random import Random

import pytest

from controller.instruments.beats import MOST_STROKES_WAITING, Decoder, Gong
from controller.layout.bell_codes import SUPPLIED, read_codes, supplied_codes
from controller.verbs import UsageError, parse
from firmware_bridge.toml_file.findings import LineError

CODES = [(table, code) for table in SUPPLIED for code in supplied_codes(table)]
BRITISH = ('"sge"', '"sge"\nbells = "british"')


def gaps_of(beats):
    return [gap for group in beats for gap in [*[1] * (group - 1), 3]][:-1]


def decoded(gaps, beat):
    decoder, now = Decoder(beat), 100.0
    decoder.beat(now)
    for gap in gaps:
        now += gap * beat
        assert now < decoder.deadline
        decoder.beat(now)
    return decoder.finish()


@pytest.mark.parametrize("beat", [0.1, 0.4, 1.0])
def test_every_code_is_read_within_a_quarter_of_the_beat(beat):
    random = Random(1)
    hands = [lambda: 0.75, lambda: 1.25, *[lambda: random.choice((0.75, 1.25))] * 10]
    hands += [lambda: random.uniform(0.75, 1.25)] * 10
    for _, code in CODES:
        for hand in hands:
            assert decoded([gap * hand() for gap in gaps_of(code.beats)], beat) == code.beats


@pytest.mark.parametrize("doubtful", [0, 1.5, 1.75, 2])
def test_one_doubtful_gap_anywhere_makes_any_code_unclear(doubtful):
    for _, code in CODES:
        gaps = gaps_of(code.beats)
        for at in range(len(gaps)):
            assert decoded([*gaps[:at], doubtful, *gaps[at + 1 :]], 0.4) is None


def test_endless_tapping_is_unclear():
    assert decoded([3] * 500, 0.4) is None


@pytest.mark.parametrize(("beats", "pulses"), [(1, 1), (16, 16), (5000, MOST_STROKES_WAITING)])
def test_bunched_beats_each_get_a_whole_pulse(beats, pulses):
    gong, edges = Gong(), []
    gong.strike(0, beats)
    while (now := gong.deadline) != inf:
        before = gong.energised
        gong.advance(now)
        edges += [now] * (gong.energised != before)
    assert len(edges) == 2 * pulses
    assert min(later - earlier for earlier, later in pairwise(edges)) > 0.0999


@pytest.mark.parametrize("table", SUPPLIED)
def test_every_code_crosses_the_link_and_is_acknowledged(line, table):
    bench = line("double-line", ('"sge"', f'"sge"\nbells = "{table}"'))
    bench.step("pace 0s")
    codes = [("-".join(map(str, code.beats)), code.meaning) for code in supplied_codes(table)]
    for code, _ in codes:
        bench.run(f"ALP bell BEL {code}; wait 11s; BEL bell ALP {code}; wait 11s")
    for station, events in ("ALP", ("sent", "acknowledged")), ("BEL", ("received", "repeated")):
        written = [(e["event"], e["details"]["code"], e["reason"]) for e in bench.entries(station)]
        assert written == [(f"bell {event}", *code) for code in codes for event in events]
    assert bench.end("ALP", "BEL")["going"] == "closed"


def test_the_far_output_pulses_once_a_beat(line):
    bench = line("double-line")
    bench.run("pace 0s; ALP bell BEL 6-1")
    levels = []
    for _ in range(120):
        levels.append(bench.end("BEL", "ALP")["outputs"]["bell"])
        bench.step("wait 50ms")
    assert sum(now and not before for before, now in pairwise([False, *levels])) == 7
    assert bench.end("ALP", "BEL")["face"]["bell"]["beats"] == 0


def tap(bench, gaps):
    bench.run("pace 0s; set ALP BEL plunger 1; wait 100ms; set ALP BEL plunger 0")
    for gap in gaps:
        bench.run(f"wait {gap * 400 - 100}ms; set ALP BEL plunger 1; wait 100ms; set ALP BEL plunger 0")
    bench.run("wait 3s; pace 2s")


def test_a_tapped_code_works_the_instrument_by_its_own_table(line):
    bench = line("double-line", BRITISH)
    tap(bench, [1])
    assert bench.end("BEL", "ALP")["coming"] == "closed"
    tap(bench, [1.2, 0.8, 3])
    assert bench.end("BEL", "ALP")["coming"] == "offered"
    assert bench.end("BEL", "ALP")["face"]["bell"]["heard"]["code"] == "3-1"


def test_unclear_beats_ring_but_never_act(line):
    bench = line("double-line")
    tap(bench, [1.8])
    far = bench.end("BEL", "ALP")
    assert (far["coming"], far["face"]["bell"]["beats"]) == ("closed", 2)
    assert bench.events("BEL") == ["bell not understood"]


def test_five_beats_after_unclear_ones_cancel_nothing(line):
    bench = line("double-line")
    bench.run("ALP offer BEL; BEL accept ALP")
    tap(bench, [1.8])
    bench.run("ALP tap BEL 5; wait 5s; expect ALP BEL going line-clear")
    bench.run("ALP tap BEL 5; expect ALP BEL going cancelling")


def test_six_beats_are_a_danger_unless_they_answer_one_that_stands(line):
    bench = line("double-line")
    bench.run("BEL tap ALP 6; wait 5s; BEL danger-removed ALP; ALP tap BEL 6; expect BEL ALP danger 1")


def test_beats_bunched_by_the_link_all_ring_but_are_unclear(line):
    bench = line("double-line")
    bench.run(
        "pace 0s; link ALP BEL hold; ALP bell BEL 2; wait 450ms; link ALP BEL deliver; link ALP BEL up; wait 5s"
    )
    bell = bench.end("BEL", "ALP")["face"]["bell"]
    assert (bell["beats"], bell["heard"]["understood"]) == (2, False)


def test_a_code_cut_short_is_not_taken_for_a_shorter_one(line):
    bench = line("double-line")
    bench.run("pace 0s; ALP bell BEL 16; wait 2.1s; link ALP BEL down; wait 3s; link ALP BEL up; wait 10s")
    assert bench.events("BEL") == ["bell not understood"]
    assert bench.end("BEL", "ALP")["face"]["bell"]["beats"] == 6


def test_codes_given_together_ring_apart_up_to_a_limit(line):
    bench = line("double-line")
    bench.run("pace 0s" + "; ALP bell BEL 2" * 8 + "; ALP bell BEL 2 => refused bell-busy; wait 40s")
    assert [entry["details"]["code"] for entry in bench.entries("BEL")] == ["2"] * 8


def test_the_bell_needs_the_key_and_the_link(line):
    bench = line("double-line")
    bench.run("set ALP BEL sm_key_in 0; BEL bell ALP 1; ALP bell BEL 1 => refused sm-key; link ALP BEL down")
    refusals = bench.step("ALP bell BEL 1 => refused")["refusals"]
    assert [refusal["rule"] for refusal in refusals] == ["link-down", "sm-key"]
    assert bench.end("ALP", "BEL")["face"]["bell"]["beats"] == 1


@pytest.mark.parametrize(
    "code", ["0", "six", "6-", "-1", "21", "1-1-1-1-1-1-1", "20-20-1", "\u0663", "9" * 900]
)
def test_a_bad_code_is_a_usage_error(code):
    with pytest.raises(UsageError, match="not a bell code"):
        parse(["bell", "BEL", code])


def test_a_table_of_ones_own_as_an_editor_saves_it(line, tmp_path):
    text = '\ufeffFormat = 1\r\n\r\n[Codes]\r\n2-2 = { Meaning = "Tram?", roles = ["OFFER"] }\r\n'
    (tmp_path / "club.toml").write_bytes(text.encode())
    bench = line("double-line", ('"sge"', '"sge"\nbells = "club.toml"'))
    bench.run("ALP tap BEL 2-2; wait 3s; expect BEL ALP coming offered")
    assert bench.end("BEL", "ALP")["face"]["bell"]["heard"]["meaning"] == "Tram?"


@pytest.mark.parametrize(
    ("rows", "complaint"),
    [
        ("", "must hold 1 to"),
        ('x = "a"', "club.toml:3: codes.x cannot be rung"),
        ("2 = 7", "not text"),
        ('2 = "a"\n02 = "b"', "same beats"),
        ('2 = { roles = ["offer"] }', "meaning is missing"),
        ('2 = { meaning = "a", roles = ["ofer"] }', 'Did you mean "offer"'),
        ('2 = { meaning = "a", roles = ["offer", "danger"] }', "cannot be told apart"),
        ("2 = ", "not valid TOML"),
    ],
)
def test_a_fault_in_a_table_is_named_when_the_line_is_read(line, tmp_path, rows, complaint):
    (tmp_path / "club.toml").write_text(f"format = 1\n[codes]\n{rows}\n")
    with pytest.raises(AssertionError, match=complaint):
        line("double-line", ('"sge"', '"sge"\nbells = "club.toml"'))


def test_a_table_from_a_later_version_is_refused(tmp_path):
    (tmp_path / "club.toml").write_text('format = 2\n[codes]\n1 = "a"\n')
    with pytest.raises(LineError, match="format is newer than 1"):
        read_codes(tmp_path / "club.toml")


@pytest.mark.parametrize("after", ["0.1s", "1.4s", "2s", "2.5s", "3.5s"])
def test_holding_the_plunger_after_a_code_adds_no_beat(line, after):
    bench = line("double-line")
    bench.run(f"pace 0s; BEL tap ALP 4; wait {after}; BEL hold ALP plunger; wait 10s")
    assert bench.part("BEL", "ALP", "controls", "plunger")["held"]
    booked = [
        [entry["details"]["code"] for entry in bench.entries(code) if entry["event"].startswith("bell")]
        for code in ("ALP", "BEL")
    ]
    assert booked == [["4"], ["4"]]


def test_a_code_tapped_on_the_heels_of_another_is_turned_away_whole(line):
    bench = line("double-line")
    bench.run("pace 0s; ALP tap BEL 1; wait 2s")
    bench.run("ALP press BEL plunger => refused bell-busy; wait 0.4s;" * 4 + "wait 10s")
    assert bench.end("BEL", "ALP")["face"]["bell"]["beats"] == 1


@pytest.mark.parametrize(
    "silencing",
    ["link ALP BEL down; wait 5s", "ALP turn BEL sm-key out", "pace 0s" + "; ALP bell BEL 2" * 8],
    ids=["link", "key", "busy"],
)
def test_danger_is_sent_though_the_bell_cannot_ring(line, silencing):
    bench = line("double-line")
    assert "The bell did not ring" in bench.run(f"{silencing}; ALP tap BEL 6")["note"]
    assert bench.end("ALP", "BEL")["danger"]
    assert not bench.step("ALP tap BEL 4 => refused")["ok"]


def booked(bench, code):
    return [
        f"{e['event']} {e['details']['code']}" for e in bench.entries(code) if "code" in e.get("details", {})
    ]


def test_a_code_stays_repeatable_when_another_follows_it(line):
    bench = line("double-line")
    bench.run("BEL bell ALP 2; wait 5s; BEL bell ALP 3; wait 5s")
    for code in "23":
        assert bench.end("ALP", "BEL")["face"]["bell"]["owed"] == code
        bench.run(f"ALP tap BEL {code}; wait 5s; expect ALP BEL going closed")
    assert booked(bench, "BEL")[2:] == ["bell acknowledged 2", "bell acknowledged 3"]


def test_a_code_of_ones_own_gives_up_the_older_repeats(line):
    bench = line("double-line")
    bench.run("BEL bell ALP 2; wait 5s; BEL bell ALP 3; wait 5s; ALP bell BEL 1; wait 5s")
    bench.run("ALP tap BEL 2; expect ALP BEL going offered")


@pytest.mark.parametrize("earlier", ["", "BEL bell ALP 2; wait 5s;"])
@pytest.mark.parametrize("code", ["2", "3", "2-1"])
def test_a_repeat_never_splits_the_code_that_is_ringing(line, earlier, code):
    bench = line("double-line", ('"sge"', '"sge"\nbells = "british"'))
    bench.run(f"pace 0s; {earlier} BEL bell ALP {code}; wait 0.6s; ALP tap BEL 2 --by Rao; wait 10s")
    heard = [each for each in booked(bench, "ALP") if "received" in each or "not understood" in each]
    assert heard == ["bell received 2"] * bool(earlier) + [f"bell received {code}"]
    (ours,) = [entry for entry in bench.entries("ALP") if entry.get("by") == "Rao"]
    assert ours["event"] == ("bell repeated" if earlier or code == "2" else "bell sent")
