"""The file itself: how it is saved, what is in it by mistake, and where each fault is said to be."""

import os
import re

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from controller.layout.keys import read_key
from controller.layout.load import LineError, check_line, load_line, runnable
from controller.layout.starter import STARTER
from firmware_bridge.toml_file.locator import locate
from hil_tests.layout.examples import (
    CONFIG,
    SHORT,
    check_edited,
    check_text,
    holds_for,
    only_error,
    passed,
    row_of,
    text_of,
)

EXAMPLES = sorted(path.stem for path in CONFIG.glob("*.toml"))


@pytest.mark.parametrize("example", EXAMPLES)
def test_every_example_passes_and_its_ends_face_each_other(example):
    line = passed(check_line(CONFIG / f"{example}.toml"))
    ends = [end for station in line.stations.values() for end in station.ends.values()]
    assert len(ends) == 2 * len(line.sections)
    for end in ends:
        assert line.far_end(line.far_end(end)) is end
        assert line.far_end(end).section is end.section
        assert len(end.section.definition) == 32


def test_the_starter_runs_as_written_and_passes_with_its_wiring_uncommented(tmp_path):
    checked = check_text(tmp_path, STARTER)
    assert (checked.warnings, runnable(passed(checked))) == ((), [])
    wired = passed(check_text(tmp_path, re.sub(r"(?m)^# (\[|\w+ = )", r"\1", STARTER)))
    assert [station.simulated for station in wired.stations.values()] == [False, True]


def other_case(text):
    """Upper case wherever case cannot matter, and lower case for every other mention of a station."""
    rows = [row if re.match(r"name|key_file|url", row) else row.upper() for row in text.split("\n")]
    return "\n".join(
        row.replace("ALP", "alp").replace("STATIONS", "Stations") if n % 2 and row[:1] == "[" else row
        for n, row in enumerate(rows)
    )


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: "\ufeff" + text.replace("\n", "\r\n"),
        lambda text: text.replace("\n", "\r"),
        lambda text: text.replace("\n", "  \n\n\t"),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: ("\ufeff" + text).encode("utf-16-be"),
        other_case,
    ],
)
def test_a_file_reads_the_same_however_it_is_saved(tmp_path, saved):
    text = text_of("modbus-bench")
    assert passed(check_text(tmp_path, saved(text))) == passed(check_text(tmp_path, text))


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b"", "empty"),
        (b"#" * 1_000_001, "over 1 MB"),
        ("format = 1\n#".encode("utf-16")[:-1], ":2: The line file is not UTF-16"),
        ("format = 1".encode("utf-32"), "Save it as UTF-8"),
        ("format = 1".encode("utf-16-le"), ":1: The line file holds a NUL"),
        ('format = 1\nname = "Orléans"'.encode("cp1252"), ":2: The line file is not UTF-8"),
        (b"a = " + b"[" * 900_000, "nested more than 16"),
        (b"a = " + b"{a = " * 5000, "nested more than 16"),
        (b"a." * 400_000 + b"a = 1", "nested more than 16"),
        (b"format = " + b"9" * 5000, "100 digits"),
        (b"format = 1\nunit = 0x" + b"f" * 5000, ":2: A number has more than 100 digits"),
        ("format = 1\nname = \u201cMine\u201d".encode(), "straight quotes"),
        (b"format = 1\nformat = 1", "only once"),
        (b"```toml\nformat = 1\n```", "Remove the ```"),
        (b"format = 2\nwormholes = 3", "Upgrade"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_a_line_file_gets_one_clear_error(tmp_path, content, said):
    assert said in str(only_error(check_text(tmp_path, content)))


def test_a_directory_a_pipe_and_a_missing_file_are_refused_without_waiting(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for path, said in ((".", "a directory"), ("pipe", "a pipe"), ("gone", "lineclear init"), ("\0", "read")):
        with pytest.raises(LineError, match=said):
            load_line(tmp_path / path)


@pytest.mark.parametrize(
    ("old", "new", "key", "said"),
    [
        ("format = 1", "format = true", "format", "format = 1"),
        ("format = 1", "", "format", "missing"),
        ("boards", "bords", "stations.ALP.ends.BEL.bords", 'Did you mean "boards"'),
        ('"sge"', '"sgee"', "sections[1].instrument", 'Did you mean "sge"'),
        ('"BEL"]', '"BLE"]', "sections[1].stations", 'Did you mean "BEL"'),
        ('"BEL"]', '"alp"]', "sections[1].stations", "two different"),
        ("[[sections]]", "[sections]", "sections", "double brackets"),
        ('"sge"', '"sge"\nbells = "britsh"', "sections[1].bells", 'Did you mean "british"'),
        ('"sge"', '"sge"\nname = "../up"', "sections[1].name", "1 to 16 letters"),
        ("overlap_m = 180", 'overlap_m = "180"', "stations.ALP.ends.BEL.overlap_m", "without quotes"),
        ("overlap_m = 180", "overlap_m = 180\nOverlap_M = 9", "stations.ALP.ends.BEL.overlap_m", "twice"),
        ('class = "B"', 'class = "B"\ncan_cross = "no"', "stations.ALP.can_cross", "true or false"),
        ('"Bela"', '"\\u001b[2J"', "stations.BEL.name", "\\x1b[2J"),
        ("", '[stations.alp]\nname = "Other"', "stations.ALP", "twice"),
        ("", "[stations.ALP.ends.CHA]", "stations.ALP.ends.CHA", "faces no section"),
        *(
            ("", f"[timing]\ntime_release = {bad}", "timing.time_release", "number of seconds")
            for bad in ("nan", "inf", "-1", "0", "true", "1979-05-27", "0x" + "f" * 90)
        ),
    ],
    ids=lambda value: value[:30],
)
def test_one_slip_gets_one_error_with_its_remedy(tmp_path, old, new, key, said):
    error = only_error(check_edited(tmp_path, "double-line", (old, new)))
    assert (error.key, said in error.message) == (key, True), str(error)


def test_a_station_code_cannot_leave_the_state_directory(tmp_path):
    text = text_of("double-line").replace('"ALP"', '"../x"').replace(".ALP", '."../x"')
    assert "cannot serve as a name" in only_error(check_text(tmp_path, text)).message


def test_every_fault_is_reported_at_once_on_its_own_line(tmp_path):
    edits = [('"sge"', '"sgx"'), ('name = "Bela"', 'nmae = "Bela"'), ("overlap_m = 180", "overlap_m = 90")]
    checked = check_edited(tmp_path, "double-line", *edits)
    assert [(error.line, error.rule) for error in checked.errors] == [
        (7, None),
        (17, "GR 8.01(2)(b)"),
        (20, None),
    ]
    assert checked.errors[1].as_json() == {
        "file": str(tmp_path / "line.toml"),
        "line": 17,
        "key": "stations.ALP.ends.BEL.overlap_m",
        "rule": "GR 8.01(2)(b)",
        "message": checked.errors[1].message,
    }
    assert str(checked.errors[1]).startswith(
        f"{tmp_path}/line.toml:17: stations.ALP.ends.BEL.overlap_m is 90, "
        "but multiple-aspect signalling needs 180 (GR 8.01(2)(b)).\nLengthen it"
    )


def test_the_locator_is_not_misled_by_text_that_looks_like_keys():
    lines = locate(
        'a = """\n[s]\nb = 1 """ # [t]\n'
        '[[s]]\n[[s]]\n"B" . c = [\n {d = 1},\n {d = "]", e = [2]},\n]\nf = 1\n'
    )
    assert ("s", "b") not in lines and ("t",) not in lines
    assert [lines["s", 0], lines["s", 1, "b", "c"], lines["s", 1, "b", "c", 1, "e"]] == [4, 6, 8]
    assert lines["s", 1, "f"] == 10


def test_a_flood_of_faults_is_cut_short(tmp_path):
    checked = check_text(tmp_path, "".join(f"k{n} = 1\n" for n in range(2000)))
    assert len(checked.errors) == 501
    assert "stopped after 500" in checked.errors[-1].message


def test_a_long_line_is_read_whole(tmp_path):
    line = passed(check_text(tmp_path, row_of(500)))
    assert (len(line.stations), len(line.devices), runnable(line, ["s7"])[0].line > 0) == (500, 500, True)


def test_stations_and_ends_are_found_in_any_case():
    ring = load_line(CONFIG / "ring.toml").find_station("alp")
    assert ring.find_end("NORTH").name == "north"
    assert ring.find_end("BEL") is None  # two sections lead there
    assert load_line(CONFIG / "token.toml").find_station("Bel").find_end("alp").neighbour == "ALP"


def test_the_definition_covers_what_both_ends_must_agree_on_and_no_wiring(tmp_path):
    def definition(example, *edits):
        return passed(check_edited(tmp_path, example, *edits)).sections[0].definition

    plain = definition("double-line")
    assert definition("modbus-bench", ('["ALP", "BEL"]', '["bel", "alp"]')) == plain
    others = [
        definition("double-line", ('"sge"', '"axle-counter"')),
        definition("double-line", ('"sge"', '"sge"\nname = "main"')),
        definition("double-line", ("", "[timing]\ntime_release = 1")),
        definition("class-a-double"),
        definition("axle-counter", ('"double"', '"single"')),
    ]
    assert len({plain, *others}) == 6


def test_a_key_reads_the_same_however_it_is_saved_and_a_bad_one_is_never_quoted(tmp_path):
    path = tmp_path / "alp-bel.key"
    path.write_bytes(b"\xef\xbb\xbf " + b"aB" * 16 + b"\r\n" + b"Ab" * 16 + b"\r\n")
    assert read_key(path) == b"\xab" * 32
    for digits, said in (("5e" * 31, "too short"), ("5e" * 33, "too long"), ("5e" * 31 + "zz", "hex")):
        path.write_text(digits)
        error = only_error(check_edited(tmp_path, "modbus-bench"))
        assert (error.key, error.line) == ("sections[1].key_file", 9)
        assert said in error.message and "keygen" in error.message and "5e5e" not in error.message


VALUES = [
    *("1", "0", "-1", "1e400", "nan", "true", "[]", "{}", "[[]]", "[{}]", "[1]", "{a = 1}", "07:00:00"),
    *('""', '"\\u0000"', '"A"', '"C"', '"D"', '"ALP"', '"none"', '"assumed"', '"single"', '"rack:\u00b2"'),
    *('"!:"', '"serial://"', '"tcp://[:1"', '["ALP", "ALP"]', '["assumed"]', '"mqtt"', '"gpio"', '"cmri"'),
]
TEXTS = [*map(text_of, EXAMPLES), *[SHORT] * 5]
ROWS = sorted({row for text in TEXTS for row in text.splitlines() if row[:1] not in "#"})


@st.composite
def mangled_lines(draw):
    rows = [row for row in draw(st.sampled_from(TEXTS)).splitlines() if row[:1] not in "#"]
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, len(rows) - 1))
        key = rows[at].partition("=")[0] if "=" in rows[at] else rows[at].strip("[]").rpartition(".")[2]
        rows[at : at + draw(st.sampled_from([1, 1, 1, 0, 4]))] = draw(
            st.one_of(
                st.just([]),
                st.sampled_from(VALUES).map(lambda value, key=key: [f"{key} = {value}"]),
                st.sampled_from(ROWS).map(lambda row: [row]),
                st.text("[]{}\"'.=,#\\ a\n\x1b", max_size=12).map(lambda junk, row=rows[at]: [row + junk]),
            )
        )
    return "\n".join(rows)


@settings(
    max_examples=250, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
@given(text=mangled_lines())
def test_no_mangling_gives_a_traceback_or_half_a_line(tmp_path, text):
    holds_for(tmp_path, text)
