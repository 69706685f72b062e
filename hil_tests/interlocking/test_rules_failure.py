"""Paper working and the reset, while a section is suspended."""

from controller.interlocking.events import Act
from controller.interlocking.state import Coming, Doubt, FarRelease, Going, Service, Zone
from controller.layout.model import Instruction
from hil_tests.interlocking.asking import (
    ON_PAPER,
    RESETTING,
    SUSPENDED,
    but,
    having_seen,
    instructed,
    shunt,
    table,
)
from hil_tests.interlocking.sites import A_DOUBLE, A_SINGLE, B_DOUBLE, B_SINGLE, C_DOUBLE

A = Act
EITHER_LINE = (B_DOUBLE, B_SINGLE)
ONE_COMING = [but(paper_coming=True), but(coming=Coming.COMING), but(coming=Coming.RETURN_ASKED)]
ONE_GOING = [but(paper_going=True), but(going=Going.SENT), but(going=Going.RETURNED)]
THEY_HAVE_SENT = but(far=but(paper_going=True))
THEY_HAVE_GIVEN = but(far=but(paper_coming=True))
THEY_HAVE_DONE_BOTH = but(far=but(paper_going=True, paper_coming=True))

test_neither_is_for_a_section_in_use = table(
    (
        B_DOUBLE,
        (A.RESET, *ON_PAPER),
        [but(service=Service.IN_USE), but(service=Service.RESUMED)],
        "not-suspended",
    ),
)

test_a_reset_takes_both_ends_and_nothing_out = table(
    (
        B_DOUBLE,
        A.AGREE_RESET,
        [but(far=but(service=Service.SUSPENDED)), but(service=Service.RESET_AGREED)],
        "nothing-asked",
    ),
    (B_DOUBLE, A.AGREE_RESET, but(service=Service.RESET_ASKED)),
    (B_DOUBLE, RESETTING, [but(paper_going=True), but(paper_coming=True)], "train-out"),
    (B_DOUBLE, RESETTING, [but(order=Zone.STATION), but(order=Zone.ADVANCE)], "SR 8.14"),
    # It is the way out for a train that came in unseen.
    (B_DOUBLE, RESETTING, [but(coming=Coming.COMING), but(going=Going.SENT)]),
)

test_line_clear_by_telephone_is_for_one_train = table(
    (EITHER_LINE, A.PAPER_GIVE, [*ONE_COMING, THEY_HAVE_SENT], "train-out"),
    (B_SINGLE, A.PAPER_GIVE, [*ONE_GOING, THEY_HAVE_GIVEN], "train-out"),
    (B_DOUBLE, A.PAPER_GIVE, [*ONE_GOING, THEY_HAVE_GIVEN]),
)

test_a_ticket_needs_that_line_clear_and_an_empty_line = table(
    (EITHER_LINE, A.PAPER_TAKE, but(far={}), "GR 8.01(1)(a)"),
    (EITHER_LINE, A.PAPER_TAKE, ONE_GOING, "train-out"),
    (B_SINGLE, A.PAPER_TAKE, [*ONE_COMING, THEY_HAVE_DONE_BOTH], "train-out"),
    (B_DOUBLE, A.PAPER_TAKE, [*ONE_COMING, THEY_HAVE_DONE_BOTH]),
)

test_only_a_train_that_is_out_is_recorded_in = table(
    (B_DOUBLE, A.PAPER_IN, but(paper_coming=False, paper_going=True), "no-train"),
    (B_DOUBLE, A.PAPER_IN, but(paper_coming=False, coming=Coming.COMING)),
    (B_DOUBLE, A.PAPER_OUT, but(paper_going=False, paper_coming=True), "no-train"),
    (B_DOUBLE, A.PAPER_OUT, THEY_HAVE_GIVEN, "train-out"),
    # Here the Line Clear by telephone is for the next train: this one left on the instrument's.
    (B_DOUBLE, A.PAPER_OUT, but(THEY_HAVE_GIVEN, paper_going=False, going=Going.SENT)),
)

IN_FACE = instructed(B_SINGLE, Instruction.SHUNT_IN_FACE_OF_TRAIN)
DOUBT = but(doubt=True)

test_a_doubt_forbids_the_shunts_that_an_expected_train_would = table(
    ((A_DOUBLE, C_DOUBLE, B_SINGLE), shunt(Zone.STATION), DOUBT, "doubt"),
    ((B_DOUBLE, IN_FACE), shunt(Zone.STATION), DOUBT),
    (B_DOUBLE, shunt(Zone.STATION), but(DOUBT, home_on=False), "doubt"),
    (IN_FACE, shunt(Zone.STATION), but(DOUBT, fog=True), "doubt"),
    # Where another rule refuses it, the doubt is not cited as well.
    (B_SINGLE, shunt(Zone.STATION), but(DOUBT, coming=Coming.GRANTED), "SR 8.15 Note 3"),
    (B_SINGLE, shunt(Zone.FSS), DOUBT | SUSPENDED, "suspended"),
)

test_the_operators_word_settles_a_doubt_but_not_a_train = table(
    (B_SINGLE, having_seen("section_clear"), [DOUBT, but(far_doubt=True)]),
    (B_SINGLE, having_seen("overlap_clear"), DOUBT, "doubt"),
    (B_SINGLE, having_seen("section_clear"), ONE_COMING + ONE_GOING, "train-out"),
    (B_DOUBLE, having_seen("section_clear", act=A.PAPER_TAKE), but(DOUBT, exit_clear=None)),
)


test_the_neighbours_time_release_holds_paper_back = table(
    (B_DOUBLE, (A.PAPER_GIVE, A.PAPER_TAKE), but(far_release=FarRelease.RUNS, peer=None), "time-release"),
    (B_DOUBLE, A.PAPER_TAKE, but(far_release=FarRelease.RUNS), "time-release"),
    (B_DOUBLE, A.PAPER_GIVE, but(far_release=FarRelease.RUNS)),
)

test_an_unused_ticket_keeps_a_shunt_off_a_single_lines_overlap = table(
    (A_SINGLE, shunt(Zone.STATION), but(SUSPENDED, paper_going=True), "SR 8.15"),
    (A_SINGLE, shunt(Zone.STATION), but(SUSPENDED, paper_going=True, paper_left=True)),
)


GIVEN = but(SUSPENDED, coming=Coming.CLOSED, paper_coming=True)

test_a_line_clear_on_paper_is_kept_as_one_on_the_instrument_is = table(
    (B_DOUBLE, A.KEEP_LINE_CLEAR, but(GIVEN, overlap_clear=None), "GR 8.03(1)(c)(ii)"),
    (B_DOUBLE, A.KEEP_LINE_CLEAR, but(GIVEN, overlap_clear=None, waived=frozenset({"overlap_clear"}))),
    (B_DOUBLE, A.KEEP_LINE_CLEAR, but(GIVEN, doubt=Doubt.RUNAWAY), "doubt"),
    (B_DOUBLE, A.KEEP_LINE_CLEAR, but(GIVEN, doubt=Doubt.UNRECORDED)),
    (B_DOUBLE, A.PAPER_TAKE, but(far=but(paper_coming=True, obstructed=True)), "obstructed"),
)

test_an_end_that_has_not_heard_its_neighbour_since_it_started_waits_one_release = table(
    (B_DOUBLE, (A.PAPER_GIVE, A.PAPER_TAKE), but(far_release=FarRelease.UNHEARD, peer=None), "time-release"),
    (B_DOUBLE, (A.PAPER_GIVE, A.PAPER_TAKE), but(far_release=FarRelease.LONG_UNHEARD, peer=None)),
)
