"""Each field that format 1 stored, in a database or in a recording, has its place in today's state."""

import json

import pytest

from controller.interlocking.events import Act, Command, Heard
from controller.interlocking.gates import Gate
from controller.interlocking.state import (
    ArrivalProof,
    Coming,
    Doubt,
    FarRelease,
    Going,
    Leaving,
    Report,
    RequestKind,
    Restriction,
    Service,
    Standing,
    TimeRelease,
    TrainKind,
    Zone,
)
from controller.station import recording, stored_state
from controller.station.stored_state import EndRecords, StoredEnd
from hil_tests.interlocking.asking import without_detectors
from hil_tests.interlocking.driven_end import asks, consents, reading
from hil_tests.interlocking.flat_end import FlatEnd
from hil_tests.interlocking.sites import B_DOUBLE, B_SINGLE, C_SINGLE, NO_LOOP
from hil_tests.release.test_names import PINNED

FLAGS = (
    *("danger", "refusal", "far_danger", "far_refusal", "far_shunting", "new_history", "going_void"),
    *("coming_void", "release_owed", "far_signalled", "order_issued", "paper_going", "paper_left"),
    *("paper_coming", "stray", "far_doubt"),
)
# As they were written, and as they are now, in an end's state and in a report.
HANDSHAKE = [
    ({"service": "resumed"}, {"service": Service.RESUMED}),
    ({"going": "sent", "kind": "trolley"}, {"going": Going.SENT, "kind": TrainKind.TROLLEY}),
    ({"coming": "granted"}, {"coming": Coming.GRANTED}),
    *(({f"{name}_ticket": 5}, {f"{name}_request": 5}) for name in ("reset", "going", "coming")),
    ({"claim": 5, "noted": 6}, {"claim": 5, "noted": 6}),
    ({"asks": [[5, True], *[[0, False]] * 3]}, {"asks": asks(RequestKind.BLOCK_BACK, 5, stands=True)}),
    ({"consents": [0, 0, 5, 0]}, {"consents": consents(RequestKind.LINE_BLOCK, 5)}),
]
ENDS = [
    *HANDSHAKE,
    *(({name: True}, {name: True}) for name in FLAGS),
    (dict.fromkeys(FLAGS, True), dict.fromkeys(FLAGS, True)),
    ({"orphans": 17}, {"forgotten": Restriction.DANGER | Restriction.LINE_BLOCK}),
    ({"release": "running"}, {"release": TimeRelease.RUNNING}),
    ({"release": "running", "release_for_going": True}, {"release": TimeRelease.FOR_OUR_TRAIN}),
    ({"release": "running", "release_for_coming": True}, {"release": TimeRelease.FOR_THEIR_TRAIN}),
    ({"release": "ran_out", "release_for_going": True}, {"release": TimeRelease.RAN_OUT}),
    ({"far_release": True}, {"far_release": FarRelease.RUNS}),
    ({"order": "fss"}, {"order": Zone.FSS}),
    ({"proof": "proved"}, {"proof": ArrivalProof.PROVED}),
    ({"doubt": True}, {"doubt": Doubt.UNRECORDED}),
    ({"doubt": True, "ran_away": True}, {"doubt": Doubt.RUNAWAY}),
    ({"standing": 2}, {"standing": Standing.TWO}),
    ({"peer": {"going_ticket": 5, "lists_blocks": True}}, {"peer": Report(going_request=5)}),
    ({"contacts": reading(home_on=False)._asdict()}, {"contacts": reading(home_on=False)}),
    # These have no place. An unfinished proof proves nothing, and a runaway's doubt had been settled.
    *(({"proof": stage}, {}) for stage in ("overlap", "inside")),
    *(({name: True}, {}) for name in ("ran_away", "fouled", "heading_out", "entry_is_old", "may_be_back")),
    ({"ran_past": True, "standing": 1}, {"standing": Standing.ONE}),
]
REPORT_FLAGS = (
    *("danger", "refusal", "obstructed", "shunting_ahead", "paper_going", "paper_coming"),
    *("new_history", "doubt", "release_runs"),
)
REPORTS = [
    *HANDSHAKE,
    *(({name: True}, {name: True}) for name in REPORT_FLAGS),
    ({"reminders": 2}, {"reminders": Restriction.REFUSAL}),
    ({"lists_blocks": True}, {}),
]
ORDER = {
    "act": "shunt",
    "ticket": 5,
    "kind": "material",
    "zone": "fss",
    "seen": ["home_on"],
    **dict.fromkeys(("in_charge", "moves_listed", "train_at_stand", "towards_points"), True),
}


def each_of(rows):
    return pytest.mark.parametrize(("then", "now"), rows, ids=[" ".join(then)[:40] for then, _ in rows])


def stored(end, **more):
    ends = {"ALP": {"state": end, "papers": {"neighbour": "ALP"}}}
    return json.dumps({"format": 1, "ticket": 12, "fog": True, "night": False, "ends": ends} | more)


def recorded(before, event, after):
    site = {"station_class": "B", "two_aspect": False, "single": False}
    step = {"format": 1, "rules": 2, "sites": [site], "before": {"ends": [before]}, "end": 0, "event": event}
    return recording.load(json.dumps(step | {"result": {"after": after, "notices": [], "unmet": []}}))


def assert_same(found, expected):
    """A string is equal to its enum, and the core would not take it for one."""
    assert repr(tuple(found)) == repr(tuple(expected))


def test_no_field_of_format_1_is_left_untried():
    tried = {"end": ENDS, "report": REPORTS, "command": [(ORDER, None)]}
    for label, names in PINNED["format 1"].items():
        assert {name for then, _ in tried[label] for name in then} == set(names)


@each_of(ENDS)
def test_a_field_in_a_database_opens_and_is_stored_again(then, now):
    vital = stored_state.load(stored(then), ["ALP"])
    assert_same(vital.state.ends[0], FlatEnd().but(**now))
    assert (vital.request, vital.state.fog) == (12, True)
    written = stored_state.dump(vital, ["ALP"])
    assert json.loads(written)["format"] == 2
    assert_same(stored_state.load(written, ["ALP"]).state.ends[0], FlatEnd().but(**now))


def test_so_does_an_end_that_is_left_out_of_the_line_file():
    kept = ["BEL", {"state": {"danger": True}, "papers": {}}]
    (end,) = stored_state.load(stored({}, left_out=[kept]), ["ALP"]).left_out
    assert_same(end.state, FlatEnd().but(danger=True))


@each_of(ENDS)
def test_a_field_in_a_recording_opens_before_and_after_its_step(then, now):
    step = recorded(then, ["restart", None], then)
    assert_same(step.before.ends[0], FlatEnd().but(**now))
    assert_same(stored_state.load_end(step.result["after"]), FlatEnd().but(**now))


@each_of(REPORTS)
def test_so_does_a_report_that_was_heard(then, now):
    assert_same(recorded({}, ["heard", then], {}).event, Heard(Report(**now)))


def test_so_do_a_lost_link_and_a_command():
    assert recorded({}, ["heard", None], {}).event == Heard(None)
    command = Command(Act.SHUNT, 5, TrainKind.MATERIAL, Zone.FSS, *[True] * 4, frozenset({"home_on"}))
    assert_same(recorded({}, ["command", ORDER], {}).event, command)


def started(site, fields, **records):
    """What the first start adds. The second must add nothing."""
    end = FlatEnd().but(**fields)
    first = stored_state.at_its_site(
        site, StoredEnd("ALP", end, EndRecords(**{"neighbour": "ALP"} | records))
    )
    assert stored_state.at_its_site(site, first) == first
    return FlatEnd(*first.state).changes_since(end)


@pytest.mark.parametrize("out", [{"going": Going.SENT}, {"paper_going": True, "paper_left": True}])
def test_a_train_that_is_out_may_be_found_on_the_exit_track(out):
    assert started(B_SINGLE, out) == {"gate": Gate.LOST, "leaving": Leaving.TRAIN}
    assert started(B_DOUBLE, out) == {"exit_gate": Gate.LOST, "leaving": Leaving.TRAIN}
    assert started(without_detectors(B_SINGLE), out) == {}
    assert started(B_SINGLE, out, counts_trains=False) == started(B_SINGLE, {"paper_going": True}) == {}


@pytest.mark.parametrize("doubt", ["doubt", "far_doubt"])
def test_a_station_without_a_loop_does_not_know_what_stands_beside_a_doubt(doubt):
    assert started(NO_LOOP, {doubt: True}) == {"standing": Standing.UNKNOWN}
    assert started(NO_LOOP, {doubt: True, "standing": 1}) == {"standing": Standing.UNKNOWN}
    assert started(NO_LOOP, {}) == started(C_SINGLE, {doubt: True}) == started(B_SINGLE, {doubt: True}) == {}


@pytest.mark.parametrize(
    ("cause", "is_doubtful"),
    [
        *((cause, True) for cause in ("no-memory", "no-authority", "history", "contradiction", "database")),
        *((cause, False) for cause in ("operator", "neighbour", "relay")),
    ],
)
def test_the_first_release_stored_no_doubt_so_its_cause_of_suspension_stands_for_one(cause, is_doubtful):
    kept = {"suspended_cause": cause}
    assert started(B_DOUBLE, {}, neighbour="", kept=kept) == (
        {"doubt": Doubt.UNRECORDED} if is_doubtful else {}
    )
    assert started(B_DOUBLE, {"service": Service.IN_USE}, neighbour="", kept=kept) == {}
    assert started(B_DOUBLE, {}, kept=kept) == {}


@pytest.mark.parametrize(("site", "is_counted"), [(NO_LOOP, True), (C_SINGLE, True), (B_SINGLE, False)])
def test_nor_did_it_count_a_paper_train(site, is_counted):
    paper = {"paper_coming": True}
    assert started(site, paper, neighbour="") == ({"standing": Standing.ONE} if is_counted else {})
    assert started(site, paper) == {}


def test_a_huts_unknown_count_outlasts_a_restart_and_is_certain_if_it_was_a_stations():
    unknown = {"standing": Standing.UNKNOWN}
    assert started(C_SINGLE, unknown, counts_trains=False) == {}
    assert started(C_SINGLE, unknown, counts_trains=True) == {"standing": Standing.TWO}
