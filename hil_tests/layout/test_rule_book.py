"""Each check of a layout against the rule book: a line that it refuses, and the near one that it allows."""

import pytest

from hil_tests.layout.examples import check_edited, only_error, passed

FULL = '["distant", "home", "starter", "advanced-starter"]'
PLAIN = '["distant", "home", "starter"]'
IN_FACE = 'overlap_m = 180\nspecial_instructions = ["shunt-in-face-of-train"]'
BRANCH = f"""
[[sections]]
stations = ["BEL", "DEO"]
line = "single"
instrument = "token"
[stations.DEO]
class = "B"
signalling = "multiple-aspect"
ends.BEL = {{signals = {PLAIN}, overlap_m = 180}}
[stations.BEL.ends.DEO]
signals = {PLAIN}
overlap_m = 400
"""


@pytest.mark.parametrize(
    ("example", "edits", "rule"),
    [
        ("single-line", [("= 400", "= 399.5")], "GR 8.01(2)(a)"),
        ("class-a-double", [("= 400", "= 180")], "GR 8.01(2)(a)"),
        ("double-line", [("= 180", "= 179")], "GR 8.01(2)(b)"),
        ("class-b-mlq", [("= 180", "= 179")], "GR 8.01(2)(b)"),
        ("class-c-double", [("= 400", "= 399")], "GR 8.04(a)"),
        ("class-a-single", [('= "two-aspect"', '= "multiple-aspect"')], "GR 3.27"),
        ("double-line", [('"distant", ', "")], "GR 3.27"),
        ("token", [('"starter", ', "")], "GR 3.27"),
        ("class-c-single", [('["distant", "home"]', '["distant"]')], "GR 3.27"),
        ("class-a-single", [('"warner", ', "")], "GR 3.29"),
        (
            "single-line",
            [('"home", "starter", "advanced-starter"]\noverlap_m = 400', '"starter"]\noverlap_m = 400')],
            "GR 3.29",
        ),
        ("class-b-two-aspect", [('"home", "starter"]', '"home"]')], "GR 3.29"),
        ("class-b-two-aspect", [('"warner", ', "")], "GR 3.29"),
        ("six-stations", [('"token"', '"handle"')], "GR 14.08"),
        ("single-line", [("= 180", '= 180\nboards = ["bslb"]')], "GR 3.32(2)"),
        ("class-b-two-aspect", [("= 400", '= 400\nboards = ["bslb"]')], "GR 3.32(2)"),
        ("class-c-double", [("= 400", '= 400\nboards = ["bslb"]')], "GR 3.32(2)"),
        ("single-line", [(FULL, PLAIN), ("overlap_m = 180", IN_FACE)], "GR 8.09"),
        ("double-line", [("", '[stations.CHA]\nclass = "B"\nsignalling = "two-aspect"')], "GR 1.03"),
        ("class-c-single", [("", BRANCH)], "GR 1.03"),
        ("class-c-double", [('line = "double"', 'line = "single"')], "GR 1.03"),
        ("six-stations", [('["ERA"]', '["ALP"]')], "GR 1.03"),
        ("six-stations", [('["DEO", "FAT"]', '["DEO", "ERA"]')], "GR 1.03"),
        ("six-stations", [("", "[stations.ERA.ends.DEO]")], "GR 1.03"),
        ("double-line", [('class = "B"', 'class = "B"\nworked_from = "BEL"')], "GR 1.03"),
        ("block-post", [('worked_from = "ALP"', 'worked_from = "IBP"')], None),
        ("non-crossing", [("", BRANCH)], "SR 8.03(iv)"),
        ("ring", [('name = "south"', "")], None),
        ("ring", [('name = "south"', 'name = "NORTH"')], None),
    ],
)
def test_what_the_book_forbids_is_refused_under_its_rule(tmp_path, example, edits, rule):
    assert only_error(check_edited(tmp_path, example, *edits)).rule == rule


@pytest.mark.parametrize(
    ("example", "edits", "warned"),
    [
        ("double-line", [('boards = ["bslb"]', "")], []),
        ("class-b-two-aspect", [('"warner", ', ""), ("= 100", "= 50")], []),
        ("non-crossing", [("can_cross = false", ""), ("", BRANCH)], []),
        ("double-line", [('"sge"', '"sge"\nname = "main"'), ("ends.BEL", "ends.main")], []),
        ("single-line", [("overlap_m = 180", IN_FACE)], ["SR 8.09"]),
        ("double-line", [("overlap_m = 180", IN_FACE)], ["GR 8.09"]),
        ("double-line", [('"bslb"', '"slb"')], ["GR 3.32(1)"]),
        ("class-b-mlq", [('"distant", ', "")], ["GR 3.27"]),
        ("six-stations", [('halts = ["ERA"]', "")], ["GR 1.03"]),
        ("single-line", [('"handle"', '"sge"')], [None]),
    ],
)
def test_what_the_book_allows_passes_with_a_warning_only_if_odd(tmp_path, example, edits, warned):
    checked = check_edited(tmp_path, example, *edits)
    passed(checked)
    assert [warning.rule for warning in checked.warnings] == warned


def test_a_short_overlap_by_special_instruction_is_a_standing_warning(tmp_path):
    edit = ("= 180", '= 12\nspecial_instructions = ["short-overlap"]')
    stations = passed(check_edited(tmp_path, "double-line", edit)).stations
    assert "12 m in place of 180 m" in stations["ALP"].warnings[0]
    assert stations["BEL"].warnings == ()
