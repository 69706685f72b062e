"""`check --strict`, and the warnings that a file acknowledges."""

from pathlib import Path

import pytest

from controller.layout.load import load_line
from controller.layout.warning_names import WarningName
from hil_tests.layout.examples import MANUAL, SHORT, row_of, text_of

BLIND = '[stations.ALP.ends.BEL]\ndetectors = "none"\n'
ACCEPTED = 'acknowledge = ["no-detectors"]\n'


@pytest.fixture
def check(cli):
    def run(text, options="--strict --json"):
        Path("line.toml").write_text(text)
        return cli(f"check line.toml {options}")

    return run


def warned(answer):
    return [(warning["name"], warning["key"]) for warning in answer.json["warnings"]]


def test_a_warning_fails_only_a_strict_check_which_says_how_to_accept_it(check):
    assert (check(SHORT).status, check(SHORT + BLIND, "").status) == (0, 0)
    strict = check(SHORT + BLIND, "--strict")
    assert (strict.status, ACCEPTED.strip() in strict.err, "[no-detectors]" in strict.err) == (2, True, True)
    answer = check(SHORT + BLIND).json
    assert (answer["ok"], len(answer["errors"])) == (False, 1)


@pytest.mark.parametrize(
    "text",
    [
        SHORT + BLIND + ACCEPTED,
        ACCEPTED + SHORT + BLIND,
        SHORT.replace("ALP.name", f"ALP.{ACCEPTED.upper()}ALP.name") + BLIND,
        SHORT.replace("[defaults.end]\n", f"[defaults.end]\n{ACCEPTED}") + BLIND,
    ],
    ids=["end", "top", "station", "defaults"],
)
def test_an_acknowledged_warning_passes_and_stays_in_the_status(check, text):
    answer = check(text)
    assert (answer.status, warned(answer), answer.json["notes"]) == (0, [], [])
    assert [each["name"] for each in answer.json["acknowledged"]] == ["no-detectors"]
    assert "No detectors" in load_line("line.toml").stations["ALP"].warnings[0]


def test_another_warning_there_and_the_same_one_elsewhere_are_still_seen(check):
    answer = check(f'{SHORT}{BLIND}{ACCEPTED}stray_delay = 1\n[stations.BEL.ends.ALP]\ndetectors = "none"')
    assert answer.status == 2
    assert warned(answer) == [
        ("stray-delay", "stations.ALP.ends.BEL.stray_delay"),
        ("no-detectors", "stations.BEL.ends.ALP.detectors"),
    ]


def test_sections_and_devices_acknowledge_their_own(check):
    text = SHORT + 'instrument = "token"\n#odd-instrument\n[devices.spare]\ntype = "gpio"\n#unused-device\n'
    names = [name for name, _ in warned(check(text))]
    assert names == ["odd-instrument", "unused-device"]
    for name in names:
        text = text.replace(f"#{name}", f'acknowledge = ["{name}"]')
    assert check(text).status == 0


def test_acknowledged_warnings_do_not_use_up_the_limit_on_those_shown(check):
    many = row_of(260).replace("overlap_m = 180", f'overlap_m = 180\ndetectors = "none"\n{ACCEPTED}')
    answer = check(many + "[timing]\ntime_release = 1")
    assert len(answer.json["acknowledged"]) > 500
    assert warned(answer) == [("short-release", "timing.time_release")]


def test_an_acknowledgement_that_matches_nothing_is_noted(check):
    (note,) = check(ACCEPTED + SHORT).json["notes"]
    assert 'line 1, has "no-detectors"' in note


def test_the_manual_names_every_warning():
    assert [name for name in WarningName if f"`{name}`" not in MANUAL.partition("## Warnings")[2]] == []


def test_one_channel_as_the_overlap_of_two_stations_is_refused_until_acknowledged(check):
    text = text_of("three-on-one-pi")
    text = text.replace('overlap_clear = "middle:1"', 'overlap_clear = ["middle:1", "!west:01"]')
    (error,) = check(text).json["errors"]
    assert error["key"] == "stations.BEL.ends.ALP.inputs.overlap_clear"
    assert "overlap of stations.ALP.ends.BEL" in error["message"]
    way_out = 'acknowledge = ["shared-overlap"]'
    assert f"{way_out} in [stations.BEL.ends.ALP]" in error["message"]
    answer = check(text.replace("[stations.BEL.ends.ALP]", f"[stations.BEL.ends.ALP]\n{way_out}"))
    assert (answer.status, len(answer.json["acknowledged"])) == (0, 1)


@pytest.mark.parametrize(("host", "errors"), [("layout.example", 1), ("127.0.0.1", 0)])
def test_two_descriptions_of_one_board_on_the_network_share_its_overlap(check, host, errors):
    text = row_of(2).replace(":5001", ":5000").replace("127.0.0.1", host).replace('"io:5"', '"io:1"')
    linked = text.replace("ends.S1]", 'ends.S1]\nlink = "listen://127.0.0.1:7401"')
    linked = linked.replace("ends.S0]", 'ends.S0]\nlink = "tcp://127.0.0.1:7401"')
    answer = check('acknowledge = ["no-key"]\n' + linked, "--json")
    assert ["shared-overlap" in each["message"] for each in answer.json.get("errors", [])] == [True] * errors
