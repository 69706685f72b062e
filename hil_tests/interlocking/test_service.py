"""Suspension, restart and reset: principles 4, 5, 7, 8 and 13."""

import pytest

from controller.interlocking.events import Act, Cause, Fault, Timer
from controller.interlocking.state import (
    ArrivalProof,
    Coming,
    Contacts,
    Doubt,
    EndState,
    FarRelease,
    Going,
    Report,
    RequestKind,
    Service,
    TimeRelease,
    Zone,
)
from hil_tests.interlocking.driven_end import (
    COMES_IN,
    FAR_RELEASE,
    NEW,
    NOTHING,
    OTHER,
    RELEASE,
    SUSPENSION,
    DrivenEnd,
    asks,
    consents,
    did,
    ordered,
    receiving,
    sending,
    suspended,
)
from hil_tests.interlocking.sites import CLEAR, NORMAL

OUT_OF_USE = {"service": Service.SUSPENDED, "reset_request": 0}
UNHEARD = {"far_release": FarRelease.UNHEARD}
TIMER = "consent timer started"
ASKER = suspended(service=Service.RESET_ASKED, reset_request=OTHER)
AGREER = suspended(service=Service.RESET_AGREED, reset_request=OTHER, peer=Report(Service.RESET_ASKED, OTHER))
RESUMED = suspended(service=Service.RESUMED, reset_request=OTHER, peer=Report(Service.RESET_AGREED, OTHER))


def test_a_suspension_does_not_forget_the_train():
    here = DrivenEnd(sending(Going.SENT))
    assert here.does(Act.SUSPEND) == did(*SUSPENSION, service=Service.SUSPENDED)
    assert here.causes == [Cause.OPERATOR]
    assert here.waits_for(Timer.RELEASE) == NOTHING
    assert here.does(Act.SUSPEND) == NOTHING


@pytest.mark.parametrize("far", [Service.SUSPENDED, Service.RESET_ASKED, Service.RESET_AGREED])
def test_one_end_out_of_use_takes_the_other_with_it(far):
    here = DrivenEnd()
    assert here.hears(service=far) == did(*SUSPENSION, service=Service.SUSPENDED)
    assert here.causes == [Cause.NEIGHBOUR]


def test_a_disobedient_relay_suspends_and_puts_the_signal_back():
    here = DrivenEnd(sending(Going.SIGNALLED))
    assert here.reads(relay_stuck=True)[0] == [*SUSPENSION, "signal put back", RELEASE]
    assert here.causes == [Cause.RELAY]


def test_a_signal_that_sticks_off_has_a_time_release_from_when_it_is_mended():
    here = DrivenEnd()
    assert here.reads(signal_stuck=True)[0] == [RELEASE, *SUSPENSION]
    assert here.causes == [Cause.RELAY]
    here.waits_for(Timer.RELEASE)
    assert here.reads(home_on=False) == NOTHING
    assert here.reads(signal_stuck=False) == did(RELEASE, release=TimeRelease.RUNNING)


@pytest.mark.parametrize("coming", [Coming.GRANTED, Coming.CANCEL_ASKED, Coming.CANCEL_AGREED])
def test_a_receiver_with_a_grant_runs_a_time_release_from_hearing_that_the_sender_is_suspended(coming):
    here = DrivenEnd(receiving(coming))
    assert here.takes(Fault(Cause.DATABASE)) == did(
        *SUSPENSION, service=Service.SUSPENDED, release_owed=True, doubt=True
    )
    assert here.causes == [Cause.DATABASE]
    assert here.loses_link() == NOTHING
    assert here.hears(service=Service.SUSPENDED) == did(
        RELEASE, release=TimeRelease.RUNNING, release_owed=False
    )


def test_the_end_that_asks_for_a_reset_resumes_on_an_agreement_that_names_it():
    here = DrivenEnd(suspended())
    assert here.does(Act.RESET) == did("reset asked", TIMER, service=Service.RESET_ASKED, reset_request=NEW)
    assert here.timers == [Timer.CONSENT]
    assert here.hears(service=Service.RESET_AGREED, reset_request=OTHER) == NOTHING
    assert here.hears(service=Service.RESET_ASKED, reset_request=NEW) == NOTHING
    assert here.hears(service=Service.RESET_AGREED) == did("reset", service=Service.RESUMED)
    assert here.loses_link() == NOTHING
    assert here.hears(service=Service.IN_USE) == did("both in use", service=Service.IN_USE, reset_request=0)


@pytest.mark.parametrize("end", [suspended(), ASKER.but(reset_request=NEW)], ids=["idle", "also asking"])
def test_the_end_that_agrees_resumes_only_after_the_other(end):
    here = DrivenEnd(end.but(peer=AGREER.peer))
    assert here.does(Act.AGREE_RESET) == did(
        "reset agreed", TIMER, service=Service.RESET_AGREED, reset_request=OTHER
    )
    assert here.loses_link() == NOTHING
    assert here.hears(service=Service.RESUMED, reset_request=OTHER) == did(
        "reset", service=Service.IN_USE, reset_request=0
    )


@pytest.mark.parametrize("end", [ASKER, AGREER], ids=["asked", "agreed"])
def test_consent_to_a_reset_does_not_last(end):
    lapses = did("reset lapsed", **OUT_OF_USE)
    assert DrivenEnd(end).waits_for(Timer.CONSENT) == lapses
    assert DrivenEnd(end).does(Act.SUSPEND) == lapses
    assert DrivenEnd(end).restarts() == did("reset lapsed", FAR_RELEASE, **OUT_OF_USE, **UNHEARD)
    for track in ("overlap_clear", "arrival_clear", "section_clear"):
        assert DrivenEnd(end).reads(**{track: False}) == lapses
    assert DrivenEnd(end).reads(exit_clear=False) == did(
        "reset lapsed", "vehicle passed without authority", **OUT_OF_USE, doubt=Doubt.RUNAWAY
    )
    assert DrivenEnd(end).reads(lss_on=False) == did("reset barred", **OUT_OF_USE)
    assert DrivenEnd(end).reads(home_on=False) == NOTHING
    assert DrivenEnd(end).waits_for(Timer.STRAY) == NOTHING


@pytest.mark.parametrize("end", [ASKER, AGREER], ids=["asked", "agreed"])
def test_asking_again_is_a_new_request(end):
    here = DrivenEnd(end)
    assert here.does(Act.RESET)[0] == ["reset asked", TIMER]
    assert (here.end.service, here.end.reset_request) == (Service.RESET_ASKED, NEW)


@pytest.mark.parametrize(
    "far",
    [
        {"service": Service.SUSPENDED},
        {"reset_request": NEW},
        {"service": Service.RESUMED, "reset_request": NEW},
    ],
)
def test_an_agreement_falls_with_its_request(far):
    assert DrivenEnd(AGREER).hears(**far) == did("reset withdrawn", **OUT_OF_USE)


@pytest.mark.parametrize("far", [{"service": Service.SUSPENDED}, {"reset_request": NEW}])
def test_a_reset_that_the_neighbour_did_not_finish_is_undone(far):
    assert DrivenEnd(RESUMED).hears(**far) == did(*SUSPENSION, **OUT_OF_USE)


@pytest.mark.parametrize(
    ("end", "far", "resumed"),
    [
        (ASKER, Service.RESET_AGREED, RESUMED),
        (AGREER, Service.RESUMED, NORMAL),
    ],
    ids=["asked", "agreed"],
)
def test_a_reset_forgets_the_trains_and_lifts_no_restriction(end, far, resumed):
    blocks = {"asks": asks(RequestKind.LINE_BLOCK, stands=True), "consents": consents(RequestKind.BLOCK_BACK)}
    dangers = {"danger": True, "refusal": True, "far_danger": True, "far_refusal": True}
    here = DrivenEnd(
        end.but(
            going=Going.SENT,
            coming=Coming.COMING,
            proof=ArrivalProof.PROVED,
            **blocks,
            standing=1,
            **dangers,
        )
    )
    theirs = {"asks": asks(RequestKind.BLOCK_BACK, stands=True), "consents": consents(RequestKind.LINE_BLOCK)}
    here.hears(service=far, reset_request=OTHER, danger=True, refusal=True, **theirs)
    assert here.end == resumed.but(peer=here.end.peer, standing=1, **dangers, **blocks)


@pytest.mark.parametrize(
    "end",
    [
        sending(Going.CLEARING),
        sending(Going.SIGNALLED),
        sending(Going.HELD, release=TimeRelease.RUNNING),
        sending(Going.CANCELLING, release=TimeRelease.RAN_OUT),
    ],
)
def test_a_restart_while_a_driver_could_enter_suspends_and_begins_the_release_afresh(end):
    here = DrivenEnd(end)
    here.restarts()
    assert here.causes == [Cause.RESTART]
    assert Timer.RELEASE in here.timers
    assert here.end.going in (Going.HELD, Going.CANCELLING)


@pytest.mark.parametrize(
    "end",
    [
        NORMAL,
        sending(Going.HELD),
        sending(Going.CANCELLING),
        sending(Going.SENT),
        receiving(Coming.GRANTED),
        ordered(Zone.FSS),
    ],
)
def test_other_states_resume_after_a_restart(end):
    entries, changes = DrivenEnd(end).restarts()
    assert (entries, changes.keys() - {"release"}) == ([FAR_RELEASE], UNHEARD.keys())


def test_a_restart_does_not_excuse_a_vehicle_past_the_signal():
    here = DrivenEnd(NORMAL, beyond=NORMAL.but(stray=True))
    here.restarts()
    assert [end.service for end in here.live.ends] == [Service.IN_USE, Service.SUSPENDED]
    assert [(notice.end, notice.cause) for notice in here.outcome.notices][-1] == (1, Cause.NO_AUTHORITY)


@pytest.mark.parametrize(
    ("before", "causes"),
    [([False], []), ([False, True], [Cause.NO_AUTHORITY])],
    ids=["it was there", "it had gone"],
)
def test_only_our_own_train_may_be_found_on_the_exit_track_after_a_restart(before, causes):
    here = DrivenEnd(sending(Going.SIGNALLED))
    for level in before:
        here.reads(exit_clear=level)
    here.restarts()
    here.reads(exit_clear=False)
    assert here.causes == causes


def test_the_disk_keeps_no_reading_no_report_and_no_unfinished_proof():
    here = DrivenEnd(NORMAL.but(release=TimeRelease.AFTER_ENTRY, **UNHEARD))
    assert here.live.stored().ends == (EndState(Service.IN_USE),)
    here = DrivenEnd(receiving(Coming.COMING))
    here.sees("#- ##")
    here.restarts()
    here.sees("## -# --")
    assert here.end.proof is ArrivalProof.NONE
    here.sees(COMES_IN)
    here.restarts()
    assert here.end.proof is ArrivalProof.PROVED


def test_an_end_with_no_memory_is_suspended_with_nothing_to_bar_its_reset():
    here = DrivenEnd(EndState())
    assert (here.end.service, here.end.contacts) == (Service.SUSPENDED, Contacts())
    assert not any(here.end.contacts)
    here.reads(**CLEAR._asdict())
    here.hears(service=Service.SUSPENDED)
    here.does(Act.RESET)
    assert here.end.service is Service.RESET_ASKED
