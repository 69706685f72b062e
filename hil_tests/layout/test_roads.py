"""What `check` says of a station with roads."""

import pytest

from hil_tests.layout.examples import check_text, only_error, passed
from hil_tests.scenarios.test_roads import ROADS

CROSSING = (ROADS / "crossing.toml").read_text()
BOTH = 'roads = ["main", "loop"]'
POINTS = ', main_set = "rack:3", loop_set = "rack:4"'
TER = "[stations.MID.ends.TER]\n"


def edited(directory, *edits):
    text = CROSSING
    for old, new in edits:
        assert old in text
        text = text.replace(old, new, 1)
    return check_text(directory, text)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (BOTH, "roads = []", "MID.roads names 0 roads"),
        (BOTH, 'roads = "main"', "MID.roads"),
        (BOTH, 'roads = ["main", "Main"]', 'names "main" twice'),
        (BOTH, 'roads = ["main", "overlap"]', "overlap_clear means something else"),
        (BOTH, 'roads = ["main", "up loop"]', "cannot serve as a name"),
        (BOTH, f"roads = {[f'r{n}' for n in range(17)]}", "names 17 roads"),
        (', loop_clear = "rack:1"', "", "MID.inputs.loop_clear is missing"),
        ('loop_clear = "rack:1"', 'loop_clear = "assumed"', 'loop_clear is "assumed"'),
        (', loop_set = "rack:4"', "", "TER.inputs.loop_set is missing"),
        ('loop_set = "rack:4"', 'loop_set = "rack:3"', "loop_set on the same contact as main_set"),
        (
            'overlap_clear = "rack:2"',
            'overlap_clear = "rack:1"',
            "overlap_clear on the same contact as loop_clear",
        ),
        (POINTS, ', main_set = "assumed"', "has loop_call, but nothing would prove"),
        (POINTS, ', main_set = "assumed", loop_set = "assumed"', "points lie for one road"),
        (POINTS, f'{POINTS}, main_clear = "rack:9"', "main_clear belongs to the whole station"),
        (POINTS, f'{POINTS}, arrival_clear = "rack:0"', "arrival_clear is on a road's contact"),
        ('home_off = "rack:1", ', "", "TER.inputs.home_on is missing"),
        (TER, f'{TER}detectors = "spot"\n', "cannot show that the points are clear"),
        (TER, f'{TER}roads = ["main", "loop", "bay"]\n', '"bay", which is no road of this station'),
        (
            "[stations.TER]\n",
            '[stations.TER]\nroads = ["one"]\ncan_cross = true\n',
            "cannot cross on one road",
        ),
        ("[stations.TER]\n", '[stations.TER]\nends.MID.roads = ["one"]\n', "the station has none"),
        (
            'fail_safe = "watchdog"',
            'fail_safe = "watchdog"\n[stations.X]\nclass = "D"\nroads = ["a"]',
            "X.roads",
        ),
    ],
)
def test_a_slip_is_named_once(tmp_path, old, new, words):
    assert words in str(only_error(edited(tmp_path, (old, new))))


def test_a_home_needs_roads_and_a_device_that_fails_safe(tmp_path):
    errors = [str(error) for error in edited(tmp_path, (f"{BOTH}\n", "")).errors]
    assert any("home_off can be driven only at a station with roads" in error for error in errors)
    errors = [str(error) for error in edited(tmp_path, ('"watchdog"', '"none"')).errors]
    assert {name for name in ("home_off", "distant_off", "loop_call") if name in "".join(errors)} == {
        "home_off",
        "distant_off",
    }


def test_letter_case_does_not_matter_and_an_end_may_reach_one_road(tmp_path):
    edits = [(BOTH, 'Roads = ["Main", "LOOP"]'), (TER, f'{TER}roads = ["MAIN"]\n'), (POINTS, "")]
    station = passed(edited(tmp_path, *edits, (', loop_call = "rack:3"', ""))).stations["MID"]
    assert [(end.roads, end.assumed_road) for end in station.ends.values()] == [
        (("main",), "main"),
        (("main", "loop"), ""),
    ]
    assert station.can_cross
