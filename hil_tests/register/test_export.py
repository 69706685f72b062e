import csv
import json
import re
from html.parser import HTMLParser

import pytest

from controller.columns import columns
from controller.register import export
from controller.register.forms import form, in_words
from controller.register.paper import booked
from controller.text import printable
from hil_tests.register.registers import AWKWARD, Chain

STEERING = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028\u202e\ud800-\udfff]")


class Page(HTMLParser):
    def __init__(self, pieces):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed("".join(pieces))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, attributes))

    def handle_data(self, data):
        self.text += data


def two_days():
    chain = Chain()
    return [
        chain.entry("offered", train="12301", by="Asha"),
        chain.entry("danger", time="2026-03-01T23:59:30.000+05:30", red=True, reason="Cattle"),
        chain.entry(
            "correction", time="2026-03-02T00:01:00.000+05:30", reason="Was 12302", details={"entry": 1}
        ),
    ]


def filled_with(text, kind="T/806"):
    details = {"form": kind, "serial": text, "zone": text, "moves": text, "in_charge": text, text: 1}
    chain = Chain()
    return [
        chain.entry(text, text, train=text, reason=text, by=text, details=details),
        chain.entry("correction", reason=text, by=text, details={"entry": 1}),
    ]


@pytest.mark.parametrize(
    ("exact", "minute"),
    [
        ("10:15:00.000", "10:15"),
        ("10:15:00.001", "10:16"),
        ("10:15:01.000", "10:16"),
        ("09:59:59.999", "10:00"),
        ("23:59:30.000", "24:00"),
    ],
)
def test_any_part_of_a_minute_counts_as_a_whole_one(exact, minute):
    assert booked(f"2026-03-01T{exact}+05:30") == ("2026-03-01", minute, exact)


def test_a_time_that_was_tampered_with_is_shown_as_it_stands():
    assert booked("soon\n") == ("?", "?", "soon\\n")


def test_the_table():
    heading = "No.     Time   Exact         Ink  With   Event                   Train    PN   Remarks"
    assert "".join(export.table(two_days())).splitlines() == [
        "2026-03-01",
        heading,
        "1       10:16  10:15:01.000       BEL    offered                 12301         by Asha",
        "        ^ Corrected by entry 3: Was 12302",
        "2       24:00  23:59:30.000  RED  BEL    danger                                Cattle",
        "=" * 96,
        "2026-03-02",
        heading,
        "3       00:01  00:01:00.000       BEL    correction                            Was 12302; entry: 1",
    ]


def test_a_terminal_gets_red_ink_and_strokes():
    text = "".join(export.table(two_days(), colour=True))
    assert re.search(r"\x1b\[9m1 .*Asha\x1b\[0m\n", text) and re.search(
        r"\x1b\[31m2 .*Cattle\x1b\[0m\n", text
    )


def test_columns_allow_for_marks_that_take_no_room():
    assert "  कुल       47" in "".join(export.table([Chain().entry(train="कुल", private_number=47)]))


def test_a_measured_table_goes_by_the_room_that_each_cell_takes():
    assert list(columns([("東京", "1"), ("कुल", "2"), ("abc", "3")])) == ["東京  1", "कुल    2", "abc   3"]


def test_csv():
    entries = two_days()
    first, second, _ = csv.DictReader(export.as_csv(entries))
    assert (first["minute"], first["time"], first["corrected_by"]) == ("10:16", entries[0].time, "3")
    assert (first["red"], second["red"], second["reason"], second["hash"]) == (
        "0",
        "1",
        "Cattle",
        entries[1].hash,
    )


def test_the_page_marks_red_entries_corrections_and_the_end_of_a_day():
    html = "".join(export.as_html(two_days(), "Alipur"))
    assert html.count('class="red"') == html.count("<td>RED</td>") == 1
    assert html.count("End of") == html.count("End of 2026-03-01") == 1
    assert "<s>12301</s>" in html and "<ins>Corrected by entry 3: Was 12302</ins>" in html
    assert "<s>Cattle" not in html
    assert not re.search("src=|href=|url\\(", html)


def test_a_page_streams_and_shows_a_correction_made_on_a_later_page():
    entries = two_days()
    stream = iter(entries)
    assert any("Corrected by entry 3" in line for line in export.table(stream, entries[2:]))
    assert next(stream) == entries[1]


def test_an_empty_register():
    assert list(export.table([])) == ["No entries.\n"]
    assert "No entries." in Page(export.as_html([], "Alipur")).text
    assert json.loads("".join(export.as_json([]))) == {"ok": True, "entries": []}


@pytest.mark.parametrize("text", AWKWARD, ids=ascii)
def test_what_people_type_stays_text(text):
    entries, shown = filled_with(text), printable(text).strip()
    outputs = [export.table(entries), export.as_csv(entries), export.as_json(entries)]
    outputs += [export.as_html(entries, text)]
    for kind in "T/806", "PLCT":
        paper, harmless = filled_with(text, kind)[0], filled_with("x", kind)[0]
        outputs += [form(paper, text, text), form(paper, text, text, html=True)]
        assert shown in outputs[-2] and shown in Page(outputs[-1]).text
        assert Page(outputs[-1]).tags == Page(form(harmless, "x", "x", html=True)).tags
    table, sheet, document, page, *_ = outputs = ["".join(output) for output in outputs]
    assert not STEERING.search("".join(outputs))
    assert shown in table and len(table.splitlines()) == 5
    rows = list(csv.reader(sheet.splitlines()))
    assert rows[1][export.CSV_COLUMNS.index("train")].endswith(shown)
    assert not any(cell.lstrip().startswith(tuple("=+-@\uff1d")) for row in rows for cell in row)
    assert json.loads(document)["entries"][0]["train"] == text
    assert shown in Page(page).text and Page(page).tags == Page(export.as_html(filled_with("x"), "x")).tags


@pytest.mark.parametrize(
    ("number", "words"),
    [
        (0, "zero"),
        (19, "nineteen"),
        (20, "twenty"),
        (99, "ninety-nine"),
        (100, "one hundred"),
        (347, "three hundred and forty-seven"),
        (1000, "one zero zero zero"),
    ],
)
def test_numbers_in_words(number, words):
    assert in_words(number) == words


@pytest.mark.parametrize("html", [False, True])
def test_the_forms(html):
    details = {"form": "T/806", "serial": 12, "zone": "rear", "moves": "Draw out", "in_charge": "Guard"}
    order = form(Chain().entry(private_number=47, by="Asha", details=details), "Alipur", "Belur", html)
    for fact in (
        "T/806",
        "Alipur",
        "Belur",
        "section in rear",
        "Draw out",
        "47 (forty-seven)",
        "Asha",
        "10:16",
    ):
        assert fact in order
    entry = Chain().entry(
        train="12301", private_number=80, reason="Fog", details={"form": "PLCT", "serial": 3}
    )
    ticket = form(entry, "Alipur", "Belur", html)
    for fact in "Paper Line Clear Ticket", "12301", "80 (eighty)", "Fog", "Belur":
        assert fact in ticket
    assert all("not an official railway form" in " ".join(paper.split()) for paper in (order, ticket))


def test_an_entry_without_a_form_is_refused_in_words():
    with pytest.raises(ValueError, match=r"Entry 1 \(offered\) issued no form. Choose"):
        form(Chain().entry(), "Alipur", "Belur")
