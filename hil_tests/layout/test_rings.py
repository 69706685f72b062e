"""A ring of single lines needs a loop somewhere."""

import pytest

from hil_tests.layout.examples import check_text, only_error, passed

KINDS = {
    "loop": 'class = "B"',
    "none": 'class = "B"\ncan_cross = false',
    "hut": 'class = "C"',
}


def ring(*kinds, lines="sss", prefix="S", closed=True):
    text = ""
    for n, (kind, line) in enumerate(zip(kinds, lines, strict=False)):
        text += f"[stations.{prefix}{n}]\n{KINDS[kind]}\n"
        if closed or n:
            text += f'[[sections]]\nstations = ["{prefix}{n}", "{prefix}{(n - 1) % len(kinds)}"]\n'
            text += f'name = "{prefix}way{n}"\nline = "{"single" if line == "s" else "double"}"\n'
    return text


def checked(directory, text):
    head = """format = 1
[defaults]
station = { signalling = "multiple-aspect" }
section = { instrument = "axle-counter" }
end = { signals = ["distant", "home", "starter"], overlap_m = 400 }
"""
    return check_text(directory, head + text)


@pytest.mark.parametrize(
    "text",
    [
        ring("none", "none", "none"),
        ring("none", "none"),
        ring("hut", "none", "hut"),
        ring("none", "none", "none") + ring("loop", "none", prefix="T"),
    ],
)
def test_one_with_no_loop_is_refused_once_with_the_way_out(tmp_path, text):
    error = only_error(checked(tmp_path, text))
    assert (error.key.endswith(".can_cross"), error.rule) == (True, "SR 8.03(iv)")
    assert "can_cross = true" in error.message


def test_one_of_huts_alone_is_told_to_make_one_a_station(tmp_path):
    assert "class B" in only_error(checked(tmp_path, ring("hut", "hut", "hut"))).message


@pytest.mark.parametrize(
    "text",
    [
        ring("none", "loop", "none"),
        ring("none", "none", "none", lines="sds"),
        ring("none", "none", "none", lines="ddd"),
        ring("none", "none", "none", closed=False),
    ],
)
def test_a_loop_a_double_line_or_a_terminus_is_enough(tmp_path, text):
    assert len(passed(checked(tmp_path, text)).stations) == 3
