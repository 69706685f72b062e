"""The report and notes as bytes, against the vectors in docs/reference/link-report.md."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from controller.interlocking.rule import RULES
from controller.interlocking.state import WORKING, Ask, Coming, Going, Report, Restriction, Service, TrainKind
from controller.layout.contacts import INPUTS
from controller.layout.load import load_line
from controller.link import notes, report
from controller.link.notes import Topic
from controller.link.report import LAST_REQUEST, Envelope
from controller.link.session import SERIAL_ANNEX_LIMIT, STATE_LIMIT
from controller.station.far_rules import _tag
from hil_tests.rigs.strategies import CHARACTERS
from hil_tests.rigs.tools import ROOT

PAGE = (ROOT / "docs/reference/link-report.md").read_text()
MARK, ECHO = bytes.fromhex("a1a2a3a4"), bytes.fromhex("b1b2b3b4")
BUSY = Report(
    service=Service.RESUMED,
    reset_request=1,
    going=Going.SENT,
    going_request=2,
    kind=TrainKind.TROLLEY,
    coming=Coming.ARRIVED,
    coming_request=3,
    claim=4,
    noted=5,
    asks=(Ask(6, True), Ask(), Ask(), Ask(7)),
    consents=(0, 8, 0, LAST_REQUEST),
    danger=True,
    obstructed=True,
    paper_coming=True,
    proved=True,
)
VECTORS = {
    "new": Envelope(Report(), MARK, bytes(4), False),
    "grant": Envelope(
        Report(Service.IN_USE, coming=Coming.GRANTED, coming_request=0x010203), MARK, ECHO, True
    ),
    "suspended": Envelope(
        Report(
            consents=(0, 0, 8, 0),
            doubt=True,
            reminders=Restriction.DANGER | Restriction.LINE_BLOCK,
        ),
        MARK,
        ECHO,
        True,
    ),
    "every field": Envelope(BUSY, MARK, ECHO, True),
}
FLAGS = ("danger", "refusal", "obstructed", "shunting_ahead", "paper_going", "paper_coming", "proved")
quick = settings(derandomize=True, max_examples=200, deadline=None, database=None)
numbers = st.sampled_from([0, 1, 0x010203, LAST_REQUEST])
reports = st.builds(
    Report,
    st.sampled_from(Service),
    numbers,
    st.sampled_from(Going),
    numbers,
    st.sampled_from(TrainKind),
    st.sampled_from(Coming),
    numbers,
    st.tuples(*[st.builds(Ask, numbers, st.booleans())] * 4),
    st.tuples(*[numbers] * 4),
    numbers,
    numbers,
    *[st.booleans()] * 9,
    st.integers(0, sum(Restriction)).map(Restriction),
    st.booleans(),
).map(
    lambda r: (
        r._replace(new_history=False, doubt=False, reminders=Restriction.NONE, release_runs=False)
        if r.service in WORKING
        else r._replace(noted=0)
    )
)


def vector(name):
    return bytes.fromhex(re.search(rf"(?m)^{name} +([0-9a-f ]+)$", PAGE)[1])


@pytest.mark.parametrize("name", VECTORS)
def test_a_report_is_the_bytes_in_the_manual(name):
    assert report.encode(VECTORS[name]) == vector(name)
    assert report.decode(vector(name) + b"more") == (VECTORS[name], b"more")


@pytest.mark.parametrize(("bit", "name"), list(enumerate(FLAGS)))
def test_each_flag_has_the_bit_that_the_manual_gives_it(bit, name):
    assert report.encode(Envelope(Report(**{name: True}), MARK, ECHO, False))[2] == 1 << bit


@pytest.mark.parametrize(
    ("name", "words"), [("new_history", "new history"), ("doubt", "doubt"), ("release_runs", "release")]
)
def test_so_has_each_that_is_sent_out_of_use(name, words):
    bit = int(re.search(rf"(?m)^\| (\d) \| {words} \|", PAGE)[1])
    assert report.encode(Envelope(Report(**{name: True}), MARK, ECHO, False))[-3:] == (1 << bit).to_bytes(3)


def test_the_notes_and_the_definition_are_the_bytes_in_the_manual():
    assert notes.encode({Topic.TRAIN: "12615", Topic.PRIVATE_NUMBER: "47"}, 100) == vector("notes")
    assert load_line(ROOT / "config/double-line.toml").sections[0].definition == vector("definition")


@pytest.mark.parametrize("states", [Service, Going, TrainKind, Coming])
def test_the_manual_lists_each_state_in_the_order_of_its_number(states):
    assert ", ".join(f"{number} {state.value}" for number, state in enumerate(states)) in PAGE


def test_the_manual_lists_each_topic_by_its_number():
    assert all(f"| {topic.value} | {topic.name.lower().replace('_', ' ')} |" in PAGE for topic in Topic)


@quick
@given(reports, st.booleans())
def test_every_report_comes_back_as_it_went(sent, vouched):
    envelope = Envelope(sent, MARK, ECHO, vouched)
    assert report.decode(report.encode(envelope)) == (envelope, b"")


@quick
@given(st.binary(max_size=60))
def test_any_bytes_are_a_report_or_a_value_error(data):
    try:
        envelope, rest = report.decode(data)
    except ValueError:
        return
    assert report.encode(envelope) + rest == data


@pytest.mark.parametrize("name", VECTORS)
def test_a_report_cut_at_any_byte_is_refused(name):
    for length in range(len(vector(name))):
        with pytest.raises(ValueError, match="cut short"):
            report.decode(vector(name)[:length])


@pytest.mark.parametrize(
    ("place", "value", "cause"),
    [
        (0, 5 << 5, "does not exist"),
        (1, 10 << 4, "does not exist"),
        (3, 0x20, "reserved"),
    ],
)
def test_a_state_or_bit_that_does_not_exist_is_refused(place, value, cause):
    data = bytearray(vector("new") + bytes(3))
    data[place] = value
    with pytest.raises(ValueError, match=cause):
        report.decode(bytes(data))


def test_the_longest_report_leaves_a_serial_link_room_for_every_note():
    longest = BUSY._replace(asks=(Ask(1),) * 4, consents=(1,) * 4)
    overflow = len(report.encode(Envelope(longest, MARK, ECHO, True))) - STATE_LIMIT
    assert SERIAL_ANNEX_LIMIT - overflow >= 2 * len(Topic)


@quick
@given(
    st.dictionaries(st.sampled_from(Topic), st.text(CHARACTERS, max_size=300)),
    st.integers(2 * len(Topic), 2000),
)
def test_notes_fit_their_limit_and_lose_only_their_ends(told, limit):
    encoded = notes.encode(told, limit)
    heard = notes.decode(encoded)
    assert len(encoded) <= limit
    assert heard.keys() == told.keys()
    assert all(told[topic].startswith(text) for topic, text in heard.items())


def test_a_long_reason_gives_way_to_the_train_number():
    told = {Topic.DANGER_REASON: "क" * 100, Topic.TRAIN: "12615", Topic.TRAIN_REASON: "x" * 100}
    assert notes.decode(notes.encode(told, 31)) == {
        Topic.TRAIN: "12615",
        Topic.TRAIN_REASON: "x" * 10,
        Topic.DANGER_REASON: "ककक",
    }
    assert notes.decode(notes.encode({Topic.TRAIN: "x" * 300}, 2000)) == {Topic.TRAIN: "x" * 255}


def test_an_unknown_topic_bad_text_and_a_ragged_end_are_passed_over():
    assert notes.decode(b"\xf0\x02ab\x01\x01\xff\x03\x00\x02") == {
        Topic.TRAIN: "\ufffd",
        Topic.PRIVATE_NUMBER: "",
    }


def test_no_two_rules_share_a_tag():
    names = [rule.name for rule in RULES] + [f"unknown {name}" for name in INPUTS]
    assert len(set(map(_tag, names))) == len(names)


def test_notes_of_one_length_go_in_the_order_of_their_topics():
    told = {Topic.PRIVATE_NUMBER: "12", Topic.TRAIN: "34"}
    assert notes.encode(told, 100) == b"\x01\x0234\x03\x0212"
