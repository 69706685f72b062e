"""Dials, relays and reports. What permits waits for the disk, and what restricts does not: principle 10."""

import pytest

from controller.interlocking import outputs
from controller.interlocking.events import Act
from controller.interlocking.state import (
    ArrivalProof,
    Coming,
    Doubt,
    EndState,
    FarRelease,
    Going,
    Report,
    RequestKind,
    Service,
    TrainKind,
    Zone,
)
from controller.layout.model import Detectors
from hil_tests.interlocking.driven_end import (
    NEW,
    OTHER,
    TRAIN,
    asks,
    consents,
    ordered,
    reading,
    receiving,
    sending,
    suspended,
    told,
)
from hil_tests.interlocking.sites import B_DOUBLE, B_SINGLE, NORMAL, QUIET

HELD, SENT = sending(Going.HELD), sending(Going.SENT)
GRANTED, COMING = receiving(Coming.GRANTED), receiving(Coming.COMING)


def holding(kind, *, stands=True):
    return NORMAL.but(asks=asks(kind, stands=stands))


def agreeing(kind):
    return NORMAL.but(consents=consents(kind))


@pytest.mark.parametrize(
    ("end", "double", "single"),
    [
        (NORMAL, "closed closed", "closed closed"),
        (NORMAL.but(service=Service.RESUMED), "closed closed", "closed closed"),
        (suspended(SENT), "suspended suspended", "suspended suspended"),
        (sending(Going.OFFERED), "offered closed", "offered closed"),
        (HELD, "line-clear closed", "line-clear locked"),
        (HELD.but(peer=HELD.peer._replace(obstructed=True)), "line-clear closed", "line-clear locked"),
        (sending(Going.CLEARING), "line-clear closed", "line-clear locked"),
        (sending(Going.SIGNALLED), "line-clear closed", "line-clear locked"),
        (sending(Going.CANCELLING), "cancelling closed", "cancelling locked"),
        (SENT, "train-on-line closed", "train-on-line locked"),
        (sending(Going.RETURNED), "train-on-line closed", "train-on-line locked"),
        (receiving(Coming.ASKED), "closed offered", "closed offered"),
        (GRANTED, "closed line-clear", "locked line-clear"),
        (receiving(Coming.CANCEL_ASKED), "closed cancelling", "locked cancelling"),
        (receiving(Coming.CANCEL_AGREED), "closed cancelling", "locked cancelling"),
        (COMING, "closed train-on-line", "locked train-on-line"),
        (receiving(Coming.RETURN_AGREED), "closed train-on-line", "locked train-on-line"),
        (receiving(Coming.ARRIVED), "closed closed", "closed closed"),
        (receiving(Coming.ARRIVED, far_shunting=True), "closed blocked", "blocked blocked"),
        (receiving(Coming.GRANTED, far_shunting=True), "closed line-clear", "locked line-clear"),
        (NORMAL.but(out=True), "closed blocked", "blocked blocked"),
        (NORMAL.but(peer=QUIET._replace(obstructed=True)), "blocked closed", "blocked blocked"),
        (holding(RequestKind.BLOCK_BACK, stands=False), "closed closed", "closed closed"),
        (holding(RequestKind.BLOCK_BACK), "closed blocked", "blocked blocked"),
        (holding(RequestKind.BLOCK_FORWARD), "blocked closed", "blocked blocked"),
        (holding(RequestKind.LINE_BLOCK), "blocked blocked", "blocked blocked"),
        (holding(RequestKind.CAUTION), "closed closed", "closed closed"),
        (agreeing(RequestKind.BLOCK_BACK), "blocked closed", "blocked blocked"),
        (agreeing(RequestKind.BLOCK_FORWARD), "closed blocked", "blocked blocked"),
        (agreeing(RequestKind.LINE_BLOCK), "blocked blocked", "blocked blocked"),
    ],
)
def test_the_dials_for_the_line_going_and_the_line_coming(end, double, single):
    assert " ".join(outputs.lines(B_DOUBLE, end)) == double
    assert " ".join(outputs.lines(B_SINGLE, end)) == single


def is_up(relay, live, durable=None, site=B_DOUBLE):
    return outputs.relays(site, live, durable or live)[relay]


@pytest.mark.parametrize(
    ("relay", "up", "down"),
    [
        ("shunt_key_free", ordered(Zone.FSS), NORMAL.but(order=Zone.FSS)),
        ("shunt_key_free", ordered(Zone.REAR), ordered(Zone.STATION)),
        ("shunt_key_free", ordered(Zone.ADVANCE), suspended(ordered(Zone.ADVANCE))),
        ("handle_free", GRANTED, COMING),
        (
            "handle_free",
            COMING.but(proof=ArrivalProof.PROVED),
            COMING.but(proof=ArrivalProof.UNSURE),
        ),
        ("handle_free", NORMAL, suspended()),
        ("line_closed", NORMAL, HELD),
        ("line_closed", receiving(Coming.ASKED), holding(RequestKind.BLOCK_BACK)),
        ("line_closed", NORMAL, NORMAL.but(out=True)),
        ("going_line_clear", HELD, GRANTED),
        ("coming_line_clear", GRANTED, HELD),
    ],
)
def test_a_permissive_relay_needs_both_the_state_and_its_record(relay, up, down):
    assert is_up(relay, up)
    assert not (is_up(relay, up, down) or is_up(relay, down, up) or is_up(relay, down))


@pytest.mark.parametrize(
    ("relay", "up", "down"), [("going_train_on_line", SENT, COMING), ("coming_train_on_line", COMING, SENT)]
)
def test_train_on_line_shows_at_once_and_lasts_until_its_end_is_recorded(relay, up, down):
    assert is_up(relay, up, down) and is_up(relay, down, up) and is_up(relay, suspended(up))
    assert not is_up(relay, down)


def test_the_signal_relay_is_up_in_one_state_and_falls_without_waiting_for_the_disk():
    signalled = sending(Going.SIGNALLED)
    assert [going for going in Going if is_up("lss_off", sending(going), signalled)] == [Going.SIGNALLED]


def test_the_shunt_key_is_locked_until_the_neighbour_is_heard():
    assert not is_up("shunt_key_free", ordered(Zone.FSS).but(peer=None))


def test_without_detectors_nothing_locks_the_handle():
    assert is_up("handle_free", COMING, site=B_DOUBLE._replace(detectors=Detectors.NONE))


def test_the_alarm_waits_for_no_disk():
    troubles = [suspended(), *(NORMAL.but(**{flag: True}) for flag in ("danger", "far_danger", "stray"))]
    assert all(is_up("alarm", end, NORMAL) for end in troubles)
    assert not is_up("alarm", NORMAL)


def test_a_report_is_the_recorded_state():
    state = {
        "service": Service.RESUMED,
        "reset_request": 1,
        "going": Going.OFFERED,
        "going_request": 2,
        "kind": TrainKind.MATERIAL,
        "coming": Coming.GRANTED,
        "coming_request": 3,
        "asks": asks(RequestKind.CAUTION),
        "consents": consents(RequestKind.CAUTION),
        "claim": 4,
        "noted": 5,
    }
    assert told(NORMAL, NORMAL.but(**state)) == Report(**state)
    assert told(NORMAL.but(**state), NORMAL) == QUIET


def test_an_end_that_is_out_of_use_reports_only_its_reset_and_no_sooner_than_the_disk():
    asking = suspended(HELD, service=Service.RESET_ASKED, reset_request=NEW, doubt=False)
    assert told(asking) == told(NORMAL, asking) == Report(Service.RESET_ASKED, NEW)
    out_of_use = Report(Service.SUSPENDED)
    assert told(asking, suspended()) == told(suspended(), asking) == out_of_use
    assert told(suspended(HELD, doubt=False), HELD) == told(EndState()) == out_of_use


def test_a_suspension_that_is_not_yet_on_disk_lifts_no_block():
    blocked = NORMAL.but(
        asks=asks(RequestKind.LINE_BLOCK, stands=True), consents=consents(RequestKind.BLOCK_BACK)
    )
    report = told(suspended(), blocked)
    assert (report.asks, report.consents) == (blocked.asks, blocked.consents)


def test_an_entry_is_reported_before_it_is_recorded():
    assert told(SENT, HELD) == QUIET._replace(going=Going.SENT, going_request=TRAIN)
    assert told(sending(Going.SIGNALLED), HELD).going is Going.HELD
    assert told(sending(Going.RETURNED), SENT).going is Going.SENT
    assert told(sending(Going.RETURNED)).going is Going.RETURNED


@pytest.mark.parametrize(
    ("on_disk", "heard", "reported"),
    [
        (Going.SIGNALLED, QUIET._replace(coming=Coming.ARRIVED), Going.SENT),
        (Going.SIGNALLED, None, Going.SENT),
        (Going.CANCELLING, QUIET._replace(coming=Coming.ARRIVED), Going.SENT),
        (Going.CANCELLING, QUIET._replace(coming=Coming.CANCEL_AGREED), Going.CANCELLING),
        (Going.CANCELLING, None, Going.CANCELLING),
        (Going.OFFERED, QUIET, Going.OFFERED),
    ],
)
def test_a_line_that_closes_ahead_of_a_slow_disk_is_reported_as_it_last_was(on_disk, heard, reported):
    assert told(NORMAL.but(peer=heard), sending(on_disk)).going is reported


@pytest.mark.parametrize(
    ("flag", "restricts"),
    [("danger", True), ("refusal", True), ("paper_going", True), ("paper_coming", False)],
)
def test_a_flag_that_restricts_needs_either_state_and_one_that_permits_needs_both(flag, restricts):
    up, down = suspended(**{flag: True}), suspended()
    assert getattr(told(up), flag) and not getattr(told(down), flag)
    assert getattr(told(up, down), flag) is getattr(told(down, up), flag) is restricts


def test_only_an_order_on_the_neighbours_line_in_is_reported():
    assert {zone for zone in Zone if told(ordered(zone)).shunting_ahead} == {Zone.ADVANCE, Zone.SECTION}


def test_an_obstruction_is_reported_at_once_while_a_grant_stands():
    fouled = reading(overlap_clear=False)
    assert told(GRANTED.but(contacts=fouled), GRANTED).obstructed
    assert not told(GRANTED.but(contacts=reading(home_on=False))).obstructed
    assert not told(COMING.but(contacts=fouled)).obstructed


def test_and_while_one_stands_on_paper_or_a_vehicle_is_out():
    assert told(suspended(paper_coming=True, contacts=reading(overlap_clear=False))).obstructed
    assert not told(suspended(paper_coming=True)).obstructed
    assert not told(suspended(contacts=reading(overlap_clear=False))).obstructed
    assert told(NORMAL.but(out=True), NORMAL).obstructed


def test_the_proof_of_the_neighbours_train_is_reported_at_once_and_no_other():
    proved = {"proof": ArrivalProof.PROVED}
    assert told(COMING.but(**proved), COMING).proved and told(suspended(paper_coming=True, **proved)).proved
    assert not (told(COMING).proved or told(SENT.but(**proved), site=B_SINGLE).proved)


def test_an_agreement_to_cancel_is_withdrawn_before_that_is_recorded_and_given_only_after():
    asked, agreed = receiving(Coming.CANCEL_ASKED), receiving(Coming.CANCEL_AGREED)
    assert told(asked, agreed).coming is told(agreed, asked).coming is Coming.CANCEL_ASKED
    assert told(agreed).coming is Coming.CANCEL_AGREED
    assert told(asked, GRANTED).coming is Coming.GRANTED


@pytest.mark.parametrize(
    ("end", "is_lit"),
    [
        (NORMAL.but(peer=None), True),
        (NORMAL.but(peer=None, far_release=FarRelease.UNHEARD), False),
        (NORMAL.but(peer=None, far_release=FarRelease.LONG_UNHEARD), False),
        (receiving(Coming.ARRIVED), False),
        (receiving(Coming.ARRIVED, peer=None), True),
        (NORMAL.but(contacts=reading(section_clear=False)), False),
    ],
)
def test_line_closed_is_dark_while_the_neighbour_or_the_axle_counter_may_know_better(end, is_lit):
    assert is_up("line_closed", end) is is_lit


GIVEN = Report(paper_coming=True)


@pytest.mark.parametrize(
    ("fields", "is_withdrawn"),
    [
        ({}, False),
        ({"peer": None}, False),
        ({"doubt": Doubt.UNRECORDED}, False),
        ({"doubt": Doubt.RUNAWAY}, True),
        ({"danger": True}, True),
        ({"far_danger": True, "peer": None}, True),
        ({"peer": GIVEN._replace(obstructed=True)}, True),
        ({"peer": Report()}, True),
    ],
)
def test_only_a_ticket_that_is_unused_can_be_taken_back(fields, is_withdrawn):
    end = suspended(paper_going=True, peer=GIVEN).but(**fields)
    assert outputs.ticket_must_be_taken_back(end) is is_withdrawn
    assert not outputs.ticket_must_be_taken_back(end.but(paper_left=True))


def asked(kind, end=NORMAL):
    return end.but(peer=QUIET._replace(asks=asks(kind)))


RESET_ASKED = Report(Service.RESET_ASKED, OTHER)


@pytest.mark.parametrize(
    ("end", "waiting"),
    [
        (NORMAL, []),
        (NORMAL.but(peer=None), []),
        (receiving(Coming.CANCEL_ASKED), [Act.AGREE_CANCEL]),
        (receiving(Coming.RETURN_ASKED), [Act.AGREE_PUSHED_BACK]),
        (suspended(receiving(Coming.CANCEL_ASKED)), []),
        (suspended(receiving(Coming.RETURN_ASKED)), []),
        (suspended(peer=RESET_ASKED), [Act.AGREE_RESET]),
        (suspended(peer=RESET_ASKED, service=Service.RESET_AGREED), []),
        (asked(RequestKind.BLOCK_BACK), [Act.AGREE_BLOCK_BACK]),
        (asked(RequestKind.BLOCK_BACK, agreeing(RequestKind.BLOCK_BACK)), []),
        (agreeing(RequestKind.BLOCK_BACK).but(peer=None), []),
    ],
)
def test_what_waits_for_the_operator_to_agree(end, waiting):
    assert outputs.awaiting_consent(end) == waiting
