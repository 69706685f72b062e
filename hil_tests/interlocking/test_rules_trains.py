"""Line Clear, the Last Stop Signal, and the three ways to close a line: GR 8.01 to 8.04 and BWM 5."""

from controller.interlocking.events import Act
from controller.interlocking.state import (
    ArrivalProof,
    Coming,
    Going,
    RequestKind,
    TimeRelease,
    TrainKind,
    Zone,
)
from hil_tests.interlocking.asking import (
    B_DOUBLE_TWO_ASPECT,
    B_SINGLE_TWO_ASPECT,
    GIVING,
    OUT_AND_BACK,
    SENDING,
    SIGNALLING,
    SINGLE_LINES,
    asked,
    but,
    having_seen,
    obtained,
    table,
    without_detectors,
)
from hil_tests.interlocking.sites import A_DOUBLE, A_SINGLE, B_DOUBLE, B_SINGLE, C_DOUBLE, C_SINGLE

A, G, C = Act, Going, Coming
CLASS_A, CLASS_C = (A_DOUBLE, A_SINGLE), (C_DOUBLE, C_SINGLE)
GOING_IN_USE = [but(going=state) for state in G if state is not G.CLOSED]
COMING_GIVEN = [but(coming=state) for state in C if state not in (C.CLOSED, C.ASKED, C.REFUSED, C.ARRIVED)]
ON_THE_LINE = [but(coming=state) for state in (C.COMING, C.RETURN_ASKED, C.RETURN_AGREED)]
UNPROVED = [but(proof=ArrivalProof.NONE), but(proof=ArrivalProof.UNSURE)]
NO_LINE_CLEAR = [but(going=state) for state in (G.CLOSED, G.OFFERED, G.SENT, G.RETURNED)]
FIDDLE_YARD = without_detectors(B_SINGLE)

test_a_train_is_offered_only_to_a_closed_line = table(
    (B_DOUBLE, A.OFFER, GOING_IN_USE, "GR 8.01(1)(b)"),
    (B_DOUBLE, A.OFFER, COMING_GIVEN),
    (SINGLE_LINES, A.OFFER, GOING_IN_USE + COMING_GIVEN, "GR 8.01(1)(c)"),
    (B_SINGLE, A.OFFER, [but(coming=C.ASKED), but(coming=C.ARRIVED)]),
    (B_SINGLE, OUT_AND_BACK, {}),
    (B_DOUBLE, OUT_AND_BACK, {}, "not-applicable"),
)

test_line_clear_answers_an_offer_with_nothing_opposing = table(
    (B_DOUBLE, (A.ACCEPT, A.REFUSE), [but(coming=C.CLOSED), but(coming=C.GRANTED)], "no-offer"),
    (SINGLE_LINES, A.ACCEPT, GOING_IN_USE, "GR 8.01(1)(c)"),
    (B_DOUBLE, A.ACCEPT, GOING_IN_USE),
)

test_the_last_train_is_in_complete = table(
    (CLASS_A, A.ACCEPT, ON_THE_LINE, "GR 8.02(a)", "no-offer"),
    (B_DOUBLE, A.ACCEPT, ON_THE_LINE, "GR 8.03(1)(a)", "no-offer"),
    (B_SINGLE, A.ACCEPT, ON_THE_LINE, "GR 8.03(2)(a)", "no-offer"),
    (CLASS_C, A.ACCEPT, ON_THE_LINE, "GR 8.04(a)", "no-offer"),
)

test_each_class_cites_its_own_clause = table(
    (CLASS_A, GIVING, but(home_on=False), "GR 8.02(b)"),
    (CLASS_C, GIVING, but(home_on=False), "GR 8.04(b)"),
    (CLASS_A, GIVING, but(overlap_clear=False), "GR 8.02(c)"),
    (B_DOUBLE_TWO_ASPECT, GIVING, but(overlap_clear=False), "GR 8.03(1)(c)(i)"),
    (B_SINGLE_TWO_ASPECT, GIVING, but(overlap_clear=False), "GR 8.03(2)(c)(i)"),
    (CLASS_C, GIVING, but(overlap_clear=False), "GR 8.04(a)"),
)

test_fog_needs_a_caution_order_agreed = table(
    (B_DOUBLE, A.ACCEPT, [but(fog=True), but(asked(RequestKind.CAUTION), fog=True)], "SR 8.03(iii)"),
    (B_DOUBLE, A.ACCEPT, [but(obtained(RequestKind.CAUTION), fog=True), but(night=True)]),
    (B_DOUBLE, A.CAUTION, but(fog=False), "not-applicable"),
)

test_the_signal_needs_an_unused_line_clear = table(
    (B_DOUBLE, A.SIGNAL_OFF, [*NO_LINE_CLEAR, but(going=G.CANCELLING)], "GR 8.01(1)(a)"),
    (B_DOUBLE, A.SIGNAL_OFF, [but(going=G.CLEARING), but(going=G.SIGNALLED)]),
    (B_DOUBLE, SIGNALLING, but(far=but(obstructed=True)), "obstructed"),
)

test_only_an_end_without_detectors_takes_the_operators_word = table(
    (B_SINGLE, A.DEPARTED, {}, "not-applicable"),
    (FIDDLE_YARD, A.DEPARTED, NO_LINE_CLEAR, "GR 8.01(1)(a)"),
    (FIDDLE_YARD, A.DEPARTED, [but(going=G.HELD), but(going=G.CANCELLING)]),
    (FIDDLE_YARD, (A.ARRIVED, A.PUSHED_BACK), but(proof=ArrivalProof.NONE)),
    (FIDDLE_YARD, A.ARRIVED, but(coming=C.GRANTED), "GR 8.03(2)(a)"),
    (FIDDLE_YARD, A.PUSHED_BACK, but(going=G.HELD), "BWM 5.3"),
)

test_an_arrival_is_proved_and_is_no_shunt = table(
    (CLASS_A, A.ARRIVED, UNPROVED, "GR 8.02(a)"),
    (B_DOUBLE, A.ARRIVED, [*UNPROVED, but(coming=C.RETURN_ASKED)], "GR 8.03(1)(a)"),
    (B_SINGLE, A.ARRIVED, UNPROVED, "GR 8.03(2)(a)"),
    (CLASS_C, A.ARRIVED, UNPROVED, "GR 8.04(a)"),
    (B_SINGLE, (A.ARRIVED, A.PUSHED_BACK), but(order=Zone.FSS), "SR 8.14"),
    (B_SINGLE, (A.ARRIVED, A.PUSHED_BACK), but(order=Zone.STATION)),
    (A_SINGLE, (A.ARRIVED, A.PUSHED_BACK), but(order=Zone.STATION), "SR 8.14"),
)

test_only_an_unused_line_clear_is_cancelled = table(
    (B_DOUBLE, A.CANCEL, but(going=G.CLOSED), "nothing-to-cancel"),
    (B_DOUBLE, A.CANCEL, [but(going=G.OFFERED), but(going=G.SIGNALLED)]),
    (B_DOUBLE, A.CANCEL, [but(going=G.SENT), but(going=G.RETURNED)], "BWM 5.2(b)"),
    (B_DOUBLE, A.AGREE_CANCEL, [but(coming=C.GRANTED), but(coming=C.COMING)], "BWM 5.4(a)"),
)

test_a_push_back_is_proved_on_a_single_line = table(
    (B_DOUBLE, A.PUSHED_BACK, {}, "not-applicable"),
    (B_SINGLE, A.PUSHED_BACK, [*UNPROVED, but(going=G.CLOSED)], "BWM 5.3"),
    (B_SINGLE, A.AGREE_PUSHED_BACK, but(coming=C.COMING), "BWM 5.3"),
)

test_six_beats_are_taken_back_by_the_end_that_rang_them = table(
    (B_DOUBLE, A.DANGER_REMOVED, but(danger=False, refusal=True)),
    (B_DOUBLE, A.DANGER_REMOVED, but(danger=False, far_danger=True, far_refusal=True), "BWM 5.1(d)"),
)


SET_BACK = but(kind=TrainKind.BEYOND_FSS, proof=ArrivalProof.UNSURE)

test_a_long_train_that_sets_back_is_in_after_a_time_release = table(
    (B_SINGLE, A.PUSHED_BACK, SET_BACK),
    (
        B_SINGLE,
        A.PUSHED_BACK,
        [
            but(SET_BACK, release=TimeRelease.FOR_OUR_TRAIN),
            but(SET_BACK, release=TimeRelease.RAN_OUT),
            but(SET_BACK, proof=ArrivalProof.NONE),
        ],
        "BWM 5.3",
    ),
)

test_a_line_clear_that_a_train_has_come_in_on_is_not_kept = table(
    ((B_DOUBLE, B_SINGLE), A.KEEP_LINE_CLEAR, but(proof=ArrivalProof.UNSURE), "GR 8.01(1)(a)"),
    (B_DOUBLE, A.ACCEPT, but(proof=ArrivalProof.UNSURE)),
    (B_DOUBLE, A.ACCEPT, but(coming=C.GRANTED, proof=ArrivalProof.UNSURE), "GR 8.01(1)(a)", "no-offer"),
)

test_a_vehicle_that_is_out_holds_only_the_order_or_block_that_it_went_under = table(
    (B_SINGLE, A.SHUNT_DONE, but(out=True, order=Zone.FSS), "track-occupied"),
    (B_SINGLE, A.SHUNT_DONE, [but(order=Zone.FSS), but(out=True, order=Zone.STATION)]),
    (B_DOUBLE, A.UNBLOCK, but(obtained(RequestKind.BLOCK_FORWARD), out=True)),
)

test_on_a_single_line_it_is_in_the_way_of_our_own_train_too = table(
    (SINGLE_LINES, (*SENDING, A.KEEP_SIGNAL_OFF, A.PUSHED_BACK), but(out=True), "track-occupied"),
)

test_it_may_have_been_lifted_off = table(
    (B_DOUBLE, [having_seen("section_clear", act=act) for act in (*GIVING, A.UNBLOCK)], but(out=True)),
    (B_DOUBLE, having_seen("section_clear", act=A.SHUNT_DONE), but(out=True, order=Zone.FSS)),
    (B_DOUBLE, having_seen("overlap_clear"), but(out=True), "track-occupied"),
)
