"""Block back, block forward and engineering blocks: GR 8.06, 8.13 and 8.14."""

from controller.interlocking.events import Act
from controller.interlocking.state import Coming, Going, RequestKind, Zone
from hil_tests.interlocking.asking import CONSENTS, GIVING, REQUEST, agreed, asked, but, obtained, table
from hil_tests.interlocking.sites import A_SINGLE, B_DOUBLE, B_SINGLE, C_SINGLE

A, F = Act, RequestKind
# On a double line our section in rear is the neighbour's section in advance.
IN_REAR = (A.BLOCK_BACK, A.AGREE_BLOCK_FORWARD)
IN_ADVANCE = (A.BLOCK_FORWARD, A.AGREE_BLOCK_BACK)
BOTH_LINES = (A.LINE_BLOCK, A.AGREE_LINE_BLOCK)
THE_SINGLE_LINE = (A.BLOCK_BACK, A.AGREE_BLOCK_BACK, *BOTH_LINES)
ASKING_FOR_A_TRAIN = (A.OFFER, A.PAPER_TAKE)

GIVEN = [but(coming=Coming.GRANTED), but(coming=Coming.CANCEL_AGREED), but(coming=Coming.COMING)]
WANTED = [but(going=Going.OFFERED), but(going=Going.CANCELLING), but(going=Going.SENT)]
REAR_BLOCKED = [asked(F.BLOCK_BACK), obtained(F.BLOCK_BACK), agreed(F.BLOCK_FORWARD)]
ADVANCE_BLOCKED = [asked(F.BLOCK_FORWARD), obtained(F.BLOCK_FORWARD), agreed(F.BLOCK_BACK)]
LINE_BLOCKED = [asked(F.LINE_BLOCK), agreed(F.LINE_BLOCK)]
SINGLE_BLOCKED = [asked(F.BLOCK_BACK), agreed(F.BLOCK_BACK), *LINE_BLOCKED]

test_no_block_over_a_train_or_a_line_clear = table(
    (B_DOUBLE, IN_REAR + BOTH_LINES, GIVEN, "GR 8.06(1)"),
    (B_DOUBLE, IN_ADVANCE, GIVEN),
    (B_DOUBLE, IN_ADVANCE + BOTH_LINES, WANTED, "GR 8.06(3)"),
    (B_DOUBLE, IN_REAR, WANTED),
    (A_SINGLE, THE_SINGLE_LINE, GIVEN, "GR 8.07"),
    (A_SINGLE, THE_SINGLE_LINE, WANTED, "GR 8.08"),
    ((B_SINGLE, C_SINGLE), THE_SINGLE_LINE, GIVEN + WANTED, "GR 8.13"),
    (B_SINGLE, THE_SINGLE_LINE, but(coming=Coming.ASKED)),
    (B_SINGLE, A.BLOCK_FORWARD, {}, "not-applicable"),
)

test_a_line_has_one_block_at_a_time = table(
    (B_DOUBLE, IN_REAR, REAR_BLOCKED + LINE_BLOCKED, "GR 8.14"),
    (B_DOUBLE, IN_REAR, ADVANCE_BLOCKED),
    (B_DOUBLE, IN_ADVANCE, ADVANCE_BLOCKED + LINE_BLOCKED, "GR 8.14"),
    (B_DOUBLE, IN_ADVANCE, REAR_BLOCKED),
    (B_DOUBLE, BOTH_LINES, REAR_BLOCKED + ADVANCE_BLOCKED, "GR 8.14"),
    (B_SINGLE, (A.BLOCK_BACK, A.LINE_BLOCK), SINGLE_BLOCKED, "GR 8.14"),
    (B_SINGLE, A.AGREE_BLOCK_BACK, asked(F.BLOCK_BACK), "GR 8.14"),
)

test_no_train_over_a_block_or_the_neighbours_shunt = table(
    (B_DOUBLE, GIVING, [*REAR_BLOCKED, *LINE_BLOCKED, but(far_shunting=True)], "GR 8.01(1)(b)"),
    (B_DOUBLE, GIVING, ADVANCE_BLOCKED),
    (B_DOUBLE, ASKING_FOR_A_TRAIN, ADVANCE_BLOCKED + LINE_BLOCKED, "GR 8.01(1)(b)"),
    (B_DOUBLE, ASKING_FOR_A_TRAIN, [*REAR_BLOCKED, but(far_shunting=True)]),
    (B_SINGLE, GIVING + ASKING_FOR_A_TRAIN, [*SINGLE_BLOCKED, but(far_shunting=True)], "GR 8.01(1)(c)"),
)

test_consent_answers_a_request_once = table(
    (B_DOUBLE, CONSENTS, but(far={}), "nothing-asked"),
    (B_DOUBLE, A.AGREE_BLOCK_BACK, but(far=asked(F.BLOCK_FORWARD)), "nothing-asked"),
    (
        B_DOUBLE,
        A.AGREE_CAUTION,
        [agreed(F.CAUTION, REQUEST), but(agreed(F.CAUTION), far={})],
        "nothing-asked",
    ),
)

test_the_end_that_asked_lifts_a_block_when_all_is_back = table(
    (B_DOUBLE, A.UNBLOCK, [asked(F.BLOCK_BACK), asked(F.BLOCK_FORWARD)]),
    (B_DOUBLE, A.UNBLOCK, asked(F.LINE_BLOCK) | agreed(F.BLOCK_BACK), "no-block"),
    (B_DOUBLE, A.LINE_BLOCK_REMOVED, asked(F.BLOCK_BACK) | agreed(F.LINE_BLOCK), "no-block"),
    (B_DOUBLE, A.UNBLOCK, but(order=Zone.REAR), "SR 8.14"),
    (B_DOUBLE, A.UNBLOCK, but(order=Zone.FSS)),
    (B_DOUBLE, A.UNBLOCK, but(obtained(F.BLOCK_FORWARD), exit_clear=None), "track-occupied"),
    (B_DOUBLE, A.UNBLOCK, but(obtained(F.BLOCK_FORWARD), overlap_clear=False, section_clear=False)),
    # Nothing has gone out under a block that was never agreed.
    (B_DOUBLE, A.UNBLOCK, but(asked(F.BLOCK_BACK), overlap_clear=False, exit_clear=False)),
)
