"""What one end of a station forbids at the other: class A, class C, and a station with no loop."""

from controller.interlocking.events import Act
from controller.interlocking.gates import Gate
from controller.interlocking.state import (
    ArrivalProof,
    Coming,
    FarRelease,
    Going,
    RequestKind,
    Standing,
    TrainKind,
    Zone,
)
from hil_tests.interlocking.asking import (
    GIVING,
    OUT_AND_BACK,
    SENDING,
    SUSPENDED,
    agreed,
    asked,
    but,
    having_seen,
    obtained,
    shunt,
    table,
)
from hil_tests.interlocking.sites import A_DOUBLE, A_SINGLE, B_DOUBLE, B_SINGLE, C_DOUBLE, C_SINGLE, NO_LOOP

A, F = Act, RequestKind
CLASS_C = (C_DOUBLE, C_SINGLE)
CAN_CROSS = (B_SINGLE, A_DOUBLE, C_DOUBLE, B_DOUBLE._replace(can_cross=False))
# The line file may say the obvious of a block hut. That must not give it a second set of rules.
BLOCK_HUT = (C_SINGLE, C_SINGLE._replace(can_cross=False))
BLOCKING = (A.BLOCK_BACK, A.AGREE_BLOCK_BACK, A.LINE_BLOCK, A.AGREE_LINE_BLOCK)
TROLLEY, MATERIAL = but(far=but(kind=TrainKind.TROLLEY)), but(far=but(kind=TrainKind.MATERIAL))


def beyond(*changes):
    return [but(beyond=change) for change in changes]


ACCEPTED = beyond(but(coming=Coming.GRANTED), but(coming=Coming.COMING), but(paper_coming=True))
OPPOSING = ACCEPTED + beyond(but(standing=1))
SENT_ON = beyond(but(going=Going.OFFERED), but(going=Going.SENT), but(paper_going=True))
DUE_BACK = beyond(
    but(going=Going.HELD, kind=TrainKind.BEYOND_FSS), but(going=Going.SENT, kind=TrainKind.BEYOND_FSS)
)
BLOCKED_BACK = beyond(asked(F.BLOCK_BACK), agreed(F.BLOCK_BACK))
LINE_BLOCKED = beyond(asked(F.LINE_BLOCK), agreed(F.LINE_BLOCK))
SHUNTING = beyond(but(order=Zone.STATION), but(order=Zone.FSS), but(order=Zone.SECTION))
HOME_OFF = beyond(but(going=Going.CLEARING), but(going=Going.SIGNALLED))

test_no_line_clear_against_a_train_from_the_other_side = table(
    (BLOCK_HUT, GIVING, OPPOSING + DUE_BACK, "GR 8.04 proviso"),
    (NO_LOOP, GIVING, OPPOSING + DUE_BACK, "SR 8.03(iv)(a)"),
    (A_SINGLE, GIVING, ACCEPTED, "GR 8.02(c)"),
    (A_SINGLE, GIVING, but(beyond=but(site=A_DOUBLE, coming=Coming.GRANTED)), "GR 8.02(c)"),
    (A_DOUBLE, GIVING, but(beyond=but(site=A_SINGLE, coming=Coming.GRANTED)), "GR 8.02(c)"),
    (CAN_CROSS, GIVING, ACCEPTED),
    (NO_LOOP, GIVING, beyond(but(going=Going.SENT, proof=ArrivalProof.UNSURE)), "SR 8.03(iv)(b)"),
    (NO_LOOP, GIVING, beyond(but(coming=Coming.COMING, proof=ArrivalProof.UNSURE)), "SR 8.03(iv)(a)"),
    ((C_SINGLE, NO_LOOP), GIVING, SENT_ON),
)

test_the_section_beyond_can_be_kept_for_the_train = table(
    (BLOCK_HUT, A.ACCEPT, beyond(asked(F.BLOCK_BACK), SUSPENDED), "GR 8.04 proviso"),
    (BLOCK_HUT, A.ACCEPT, beyond(agreed(F.BLOCK_BACK)), "GR 8.04 proviso", "GR 8.04(a)"),
    (CLASS_C, (*GIVING, shunt(Zone.STATION)), LINE_BLOCKED, "GR 8.04(a)"),
    (C_DOUBLE, GIVING, beyond(agreed(F.BLOCK_BACK)), "GR 8.04(a)"),
    (C_DOUBLE, GIVING, beyond(asked(F.BLOCK_BACK), asked(F.BLOCK_FORWARD), agreed(F.BLOCK_FORWARD))),
    (NO_LOOP, GIVING, beyond(but(far_shunting=True)), "SR 8.03(iv)(a)"),
    (NO_LOOP, GIVING, beyond(but(far_shunting=True, site=B_DOUBLE))),
    (NO_LOOP, A.ACCEPT, BLOCKED_BACK + beyond(SUSPENDED), "SR 8.03(iv)(a)"),
    (
        (B_SINGLE, A_DOUBLE, B_DOUBLE._replace(can_cross=False)),
        A.ACCEPT,
        BLOCKED_BACK + LINE_BLOCKED + beyond(SUSPENDED),
    ),
    ((C_SINGLE, NO_LOOP), A.PAPER_GIVE, beyond(SUSPENDED)),
    (NO_LOOP, A.ACCEPT, LINE_BLOCKED, "SR 8.03(iv) Note 1"),
    (NO_LOOP, A.ACCEPT, [block | kind for block in LINE_BLOCKED for kind in (TROLLEY, MATERIAL)]),
)

test_it_is_then_kept = table(
    (BLOCK_HUT, (A.BLOCK_BACK, OUT_AND_BACK), ACCEPTED, "GR 8.04 proviso"),
    (BLOCK_HUT, BLOCKING[1:], ACCEPTED, "GR 8.04 proviso", "GR 8.04(a)"),
    (C_DOUBLE, BLOCKING[1:], ACCEPTED + beyond(but(order=Zone.FSS)), "GR 8.04(a)"),
    (C_DOUBLE, (A.BLOCK_BACK, A.BLOCK_FORWARD, A.AGREE_BLOCK_FORWARD), ACCEPTED),
    (NO_LOOP, (*BLOCKING, OUT_AND_BACK), ACCEPTED, "SR 8.03(iv)(a)"),
    (B_SINGLE, (*BLOCKING, OUT_AND_BACK), ACCEPTED),
    ((C_SINGLE, NO_LOOP), A.OFFER, ACCEPTED),
    (NO_LOOP, OUT_AND_BACK, [{}, *DUE_BACK]),
)

test_a_block_hut_runs_one_way = table(
    (BLOCK_HUT, (A.OFFER, A.PAPER_TAKE), SENT_ON, "GR 8.04 proviso"),
    ((C_DOUBLE, NO_LOOP), (A.OFFER, A.PAPER_TAKE), SENT_ON),
)

test_a_follower_waits_until_the_train_before_has_gone_on = table(
    (
        NO_LOOP,
        A.ACCEPT,
        [but(standing=1), but(MATERIAL, standing=1), but(TROLLEY, standing=2)],
        "SR 8.03(iv)(b)",
    ),
    (NO_LOOP, A.ACCEPT, but(TROLLEY, standing=1)),
    (BLOCK_HUT, A.ACCEPT, [but(standing=1), but(TROLLEY, standing=1)], "GR 8.04(a)"),
    (C_SINGLE, A.ACCEPT, but(standing=1, coming=Coming.COMING), "GR 8.04(a)", "no-offer"),
)

test_a_block_huts_home_and_overlap_belong_to_the_next_section = table(
    (CLASS_C, GIVING, beyond(but(exit_clear=False)), "GR 8.04(a)"),
    (CLASS_C, GIVING, beyond(but(exit_clear=None)), "GR 8.04(a)"),
    (CLASS_C, having_seen("overlap_clear"), but(overlap_clear=None, beyond=but(exit_clear=False))),
    (CLASS_C, GIVING, HOME_OFF, "GR 8.04(b)"),
    (CLASS_C, having_seen("home_on"), [but(change, home_on=None) for change in HOME_OFF], "GR 8.04(b)"),
    (CLASS_C, GIVING, beyond(but(going=Going.HELD))),
    (B_DOUBLE, GIVING, HOME_OFF + beyond(but(exit_clear=False))),
    # One track and one signal are each cited once.
    (CLASS_C, GIVING, but(overlap_clear=False, beyond=but(exit_clear=False)), "GR 8.04(a)"),
    (CLASS_C, GIVING, [but(change, home_on=False) for change in HOME_OFF], "GR 8.04(b)"),
)

test_a_shunt_at_the_other_end_and_a_line_clear_exclude_each_other = table(
    (A_SINGLE, GIVING, SHUNTING, "GR 8.07"),
    (A_SINGLE, shunt(Zone.STATION), ACCEPTED, "GR 8.07"),
    (A_SINGLE, shunt(Zone.STATION), SHUNTING),
    (A_SINGLE, shunt(Zone.STATION), but(beyond=but(site=A_DOUBLE, coming=Coming.GRANTED)), "GR 8.07"),
    (C_SINGLE, GIVING, SHUNTING, "GR 8.04(a)"),
    (C_SINGLE, (shunt(Zone.STATION), shunt(Zone.FSS)), ACCEPTED, "GR 8.04(a)"),
    (C_SINGLE, shunt(Zone.STATION), SHUNTING),
    (C_DOUBLE, GIVING, beyond(but(order=Zone.ADVANCE)), "GR 8.04(a)"),
    (C_DOUBLE, GIVING, beyond(but(order=Zone.STATION), but(order=Zone.REAR))),
    (
        C_DOUBLE,
        shunt(Zone.ADVANCE),
        [each | asked(F.BLOCK_FORWARD, stands=True) for each in ACCEPTED],
        "GR 8.04(a)",
    ),
    (C_DOUBLE, shunt(Zone.FSS), ACCEPTED),
    (B_SINGLE, GIVING, SHUNTING),
    (B_SINGLE, shunt(Zone.FSS), ACCEPTED),
)

IN_DOUBT = beyond(but(doubt=True), but(far_doubt=True))
JUNCTION = B_DOUBLE._replace(shared_inward=frozenset({"rack:1"}))

test_a_doubt_on_the_other_side_counts_as_a_train_from_there = table(
    ((A_SINGLE, C_SINGLE, NO_LOOP, JUNCTION), GIVING, IN_DOUBT, "doubt"),
    ((A_SINGLE, C_SINGLE, JUNCTION), shunt(Zone.FSS), IN_DOUBT, "doubt"),
    (CAN_CROSS, (*GIVING, shunt(Zone.FSS)), IN_DOUBT),
    ((NO_LOOP, JUNCTION), shunt(Zone.STATION), IN_DOUBT),
    (NO_LOOP, OUT_AND_BACK, IN_DOUBT, "SR 8.03(iv)(a)"),
)

RECORDS_LOST = but(SUSPENDED, doubt=True, new_history=True, peer=None)

test_a_section_whose_records_were_lost_may_have_had_a_train_or_a_block = table(
    (NO_LOOP, BLOCKING, beyond(RECORDS_LOST), "SR 8.03(iv)(a)"),
    (NO_LOOP, BLOCKING, beyond(but(RECORDS_LOST, doubt=False), but(RECORDS_LOST, new_history=False))),
    # A shunt on the other line neither excuses that, nor has it cited twice.
    (C_DOUBLE, GIVING, but(order=Zone.ADVANCE, beyond=RECORDS_LOST), "doubt"),
)

UNHEARD = but(far_release=FarRelease.UNHEARD, peer=None)
LONG_UNHEARD = but(UNHEARD, far_release=FarRelease.LONG_UNHEARD)
TAKING_THE_LINE = (*GIVING, *BLOCKING, shunt(Zone.STATION))
LEAVES_OVER_IT = B_DOUBLE._replace(shared_outward=JUNCTION.shared_inward)
WIRED_HUT = C_SINGLE._replace(shared_inward=JUNCTION.shared_inward)

test_after_a_start_what_the_other_section_may_have_been_promised_waits_until_it_is_heard = table(
    (
        (A_SINGLE, C_SINGLE, NO_LOOP),
        (*TAKING_THE_LINE, OUT_AND_BACK),
        beyond(UNHEARD, LONG_UNHEARD),
        "link-down",
    ),
    (C_DOUBLE, (*GIVING, *BLOCKING), beyond(UNHEARD), "link-down"),
    ((A_SINGLE, C_SINGLE, C_DOUBLE, WIRED_HUT, NO_LOOP), SENDING, beyond(UNHEARD)),
    (
        JUNCTION,
        (*TAKING_THE_LINE, *SENDING),
        beyond(UNHEARD, but(UNHEARD, site=LEAVES_OVER_IT)),
        "link-down",
    ),
    ((JUNCTION, A_DOUBLE, B_SINGLE), (*TAKING_THE_LINE, *SENDING), beyond(but(UNHEARD, site=B_DOUBLE))),
    ((JUNCTION, A_SINGLE), TAKING_THE_LINE, beyond(LONG_UNHEARD | SUSPENDED, but(peer=None))),
)

test_a_train_that_is_pushing_back_comes_from_the_far_side_too = table(
    (NO_LOOP, GIVING, beyond(but(going=Going.SENT, gate=Gate.INWARD_BOTH)), "SR 8.03(iv)(a)"),
    (
        NO_LOOP,
        A.PAPER_GIVE,
        beyond(but(SUSPENDED, paper_going=True, paper_left=True, gate=Gate.INWARD_BOTH)),
        "SR 8.03(iv)(a)",
    ),
    (B_SINGLE, GIVING, beyond(but(going=Going.SENT, gate=Gate.INWARD_BOTH))),
)


def onward(*changes, **more):
    """The section beyond leads to another station that cannot cross trains."""
    return but(beyond=but(*changes, site=NO_LOOP._replace(far_can_cross=False), **more))


TICKET_ONWARD = but(SUSPENDED, paper_going=True)

test_the_line_clear_onward_must_be_for_this_train = table(
    (NO_LOOP, A.PAPER_GIVE, onward(TICKET_ONWARD, paper_left=True), "SR 8.03(iv)(a)"),
    (NO_LOOP, GIVING, [onward(going=Going.SENT), onward(going=Going.CANCELLING)], "SR 8.03(iv)(a)"),
    (NO_LOOP, A.ACCEPT, onward(going=Going.HELD) | but(TROLLEY, standing=1), "SR 8.03(iv)(a)"),
    (NO_LOOP, A.PAPER_GIVE, [onward(TICKET_ONWARD), onward(going=Going.HELD)]),
    (NO_LOOP, A.ACCEPT, onward(asked(F.LINE_BLOCK)) | MATERIAL),
)

TO_ANOTHER = NO_LOOP._replace(far_can_cross=False)

test_that_line_clear_is_not_cancelled_while_the_train_needs_it = table(
    (TO_ANOTHER, A.CANCEL, OPPOSING, "SR 8.03(iv)(a)"),
    (C_SINGLE._replace(far_can_cross=False), A.CANCEL, OPPOSING, "GR 8.04 proviso"),
    (TO_ANOTHER, A.CANCEL, [{}, but(OPPOSING[0], going_void=True), but(OPPOSING[0], going=Going.OFFERED)]),
    ((NO_LOOP, C_SINGLE, B_SINGLE._replace(far_can_cross=False)), A.CANCEL, OPPOSING),
    (C_SINGLE, GIVING, but(beyond=but(site=C_SINGLE._replace(far_can_cross=False))), "GR 8.04 proviso"),
)

SINGLE_END, DOUBLE_END = but(site=B_SINGLE), but(site=B_DOUBLE)

test_in_fog_a_single_line_end_and_a_double_line_end_exclude_each_other = table(
    (B_DOUBLE, shunt(Zone.STATION), but(fog=True, beyond=but(SINGLE_END, coming=Coming.GRANTED)), "SR 8.10"),
    (
        B_DOUBLE,
        GIVING,
        but(obtained(F.CAUTION), fog=True, beyond=but(SINGLE_END, order=Zone.STATION)),
        "SR 8.10",
    ),
    (B_SINGLE, shunt(Zone.STATION), but(fog=True, beyond=but(DOUBLE_END, coming=Coming.GRANTED)), "SR 8.10"),
    (B_DOUBLE, shunt(Zone.STATION), but(fog=True, coming=Coming.GRANTED, beyond=but(coming=Coming.GRANTED))),
    (
        B_DOUBLE,
        GIVING,
        but(obtained(F.CAUTION), fog=True, order=Zone.STATION, beyond=but(order=Zone.STATION)),
    ),
)

test_a_shunt_into_the_section_goes_behind_the_home_too = table(
    (B_SINGLE, shunt(Zone.SECTION), but(obtained(F.BLOCK_BACK), home_on=False), "GR 8.12"),
)


test_only_our_own_train_on_a_single_line_is_pushing_back = table(
    (NO_LOOP, GIVING, beyond(but(gate=Gate.INWARD_BOTH))),
    (A_SINGLE, GIVING, but(beyond=but(site=A_DOUBLE, going=Going.SENT, gate=Gate.INWARD_BOTH))),
)

test_a_paper_train_on_its_way_is_not_cited_as_standing = table(
    ((NO_LOOP, C_SINGLE), A.PAPER_GIVE, but(paper_coming=True, standing=1), "train-out"),
)

test_the_line_clear_onward_is_kept_with_its_signal_off = table(
    (NO_LOOP, GIVING, [onward(going=Going.CLEARING), onward(going=Going.SIGNALLED)]),
)

STOOD = but(coming=Coming.GRANTED, standing=1, doubt=True)

test_a_line_clear_that_stood_counts_until_its_own_section_is_seen_clear = table(
    (NO_LOOP, having_seen("reception_clear"), STOOD, "SR 8.03(iv)(b)", "doubt"),
    (NO_LOOP, having_seen("reception_clear", "section_clear"), STOOD),
)


UNKNOWN = but(standing=Standing.UNKNOWN)
WHILE_GIVEN = (*GIVING, A.KEEP_LINE_CLEAR)

test_a_train_that_may_stand_here_counts_until_the_operator_has_looked = table(
    (NO_LOOP, WHILE_GIVEN, [UNKNOWN, but(beyond=UNKNOWN)], "SR 8.03(iv)(b)"),
    (NO_LOOP, A.ACCEPT, TROLLEY | UNKNOWN, "SR 8.03(iv)(b)"),
    (NO_LOOP, [having_seen("reception_clear", act=act) for act in GIVING], [UNKNOWN, but(beyond=UNKNOWN)]),
    (C_SINGLE, GIVING, UNKNOWN, "GR 8.04(a)"),
    (C_SINGLE, GIVING, but(beyond=UNKNOWN), "GR 8.04 proviso"),
    (A_DOUBLE, GIVING, beyond(UNKNOWN | but(site=A_SINGLE)), "GR 8.02(c)"),
)

test_what_the_other_side_must_allow_for_a_line_clear_it_must_allow_to_keep_it = table(
    (NO_LOOP, A.KEEP_LINE_CLEAR, OPPOSING, "SR 8.03(iv)(a)"),
    (NO_LOOP, A.KEEP_LINE_CLEAR, beyond(but(going=Going.SENT, proof=ArrivalProof.PROVED)), "SR 8.03(iv)(a)"),
    ((A_SINGLE, C_SINGLE, NO_LOOP, JUNCTION), A.KEEP_LINE_CLEAR, IN_DOUBT, "doubt"),
    (CLASS_C, A.KEEP_LINE_CLEAR, beyond(but(exit_clear=False), but(exit_clear=None)), "GR 8.04(a)"),
    (CAN_CROSS, A.KEEP_LINE_CLEAR, IN_DOUBT + ACCEPTED),
)
