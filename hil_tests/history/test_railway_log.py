"""The virtual railway's log as a source, and the false words that it shows."""

import json
from datetime import datetime

import pytest

from controller.cli import main
from controller.history.railway_log import RailwayLog
from controller.history.times import as_ms
from controller.interlocking.notices import What
from controller.records import Kind, Moment

TRAIN = {"train": "7", "from": ["ALP", "BEL"], "to": ["BEL", "ALP"]}


def at(second):
    return f"2020-01-29T14:05:{second:02}.000+05:30"


def log_text(*extra):
    rows = [("leaves", [TRAIN]), ("lifted", []), ("violation", [TRAIN]), ("stopped", [TRAIN])]
    lines = [
        json.dumps({"time": at(10 * n), "kind": kind, "text": f"It {kind}.", "inside": inside})
        for n, (kind, inside) in enumerate(rows, 1)
    ]
    return "\n".join([*lines, *extra, '{"ok": false, "violations": []}', ""])


@pytest.mark.parametrize(
    ("code", "end", "what", "second", "is_false"),
    [
        ("ALP", "BEL", What.RESET_ASKED, 15, True),
        ("BEL", "ALP", What.RESET_AGREED, 15, True),
        ("BEL", "ALP", What.TRAIN_ARRIVED, 15, True),
        ("ALP", "BEL", What.TRAIN_ARRIVED, 15, False),  # on the other line of a double
        ("BEL", "CHA", What.RESET_ASKED, 15, False),
        ("BEL", "ALP", What.TRAIN_ON_LINE, 15, False),
        ("BEL", "ALP", What.RESET_AGREED, 5, False),
        ("BEL", "ALP", What.RESET_AGREED, 25, False),
        ("BEL", "ALP", What.RESET_AGREED, 45, False),
    ],
)
def test_a_word_is_false_only_of_the_line_and_the_time_that_had_a_vehicle(
    tmp_path, code, end, what, second, is_false
):
    (tmp_path / "railway.log").write_text(log_text())
    record = RailwayLog(tmp_path / "railway.log").read(0, None)
    at_ms = as_ms(datetime.fromisoformat(at(second)))
    assert bool(record.why_false(code, Moment(at_ms, Kind.ENTRY, end, what), at_ms)) == is_false


@pytest.mark.parametrize(
    ("encoding", "ending"), [("utf-8", "\n"), ("utf-8-sig", "\r\n\r\n"), ("utf-16", "\r\n")]
)
def test_what_was_printed_as_json_reads_the_same_however_it_was_saved(tmp_path, capsys, encoding, ending):
    (tmp_path / "out.txt").write_bytes(log_text().replace("\n", ending).encode(encoding))
    assert main(["history", str(tmp_path / "out.txt"), "--json"]) == 0
    rows = json.loads(capsys.readouterr().out)["timeline"]
    assert [row["kind"] for row in rows] == ["railway", "railway", "violation", "railway"]


@pytest.mark.parametrize(
    "row", ['{"time": "2020', "[1]", "7", '{"time": 1, "kind": "x"}', "[" * 5000], ids=range(5)
)
def test_a_bad_line_is_named_and_the_rest_is_shown(tmp_path, capsys, row):
    (tmp_path / "railway.log").write_text(log_text(row))
    assert main(["history", "railway", f"--state-dir={tmp_path}", "--summary"]) == 2
    printed = capsys.readouterr().out
    assert "railway.log:5: " in printed and "It violation." in printed
