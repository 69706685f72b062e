"""Obstruction by shunting, and the orders for it: GR 8.05 to 8.15."""

import pytest

from controller.interlocking.events import Act
from controller.interlocking.gates import Gate
from controller.interlocking.state import (
    ArrivalProof,
    Coming,
    Going,
    RequestKind,
    TimeRelease,
    TrainKind,
    Zone,
)
from controller.layout.model import Instruction
from hil_tests.interlocking.asking import (
    B_SINGLE_TWO_ASPECT,
    GIVING,
    SENDING,
    SINGLE_LINES,
    SUSPENDED,
    agreed,
    asked,
    but,
    cited,
    instructed,
    obtained,
    shunt,
    table,
)
from hil_tests.interlocking.sites import A_DOUBLE, A_SINGLE, B_DOUBLE, B_SINGLE, C_DOUBLE, C_SINGLE

A, F, G = Act, RequestKind, Going
STATION, LIMIT, FSS, REAR, ADVANCE, SECTION = map(shunt, Zone)
TOWARDS_POINTS = shunt(Zone.STATION, towards_points=True)
BEFORE_A_STANDING_TRAIN = shunt(Zone.FSS, train_at_stand=True)

IN_FACE = instructed(B_SINGLE, Instruction.SHUNT_IN_FACE_OF_TRAIN)
AT_OUTER = instructed(B_SINGLE_TWO_ASPECT, Instruction.SHUNT_WITH_TRAIN_AT_OUTER)
FOLLOWS_DOUBLE, FOLLOWS_A, FOLLOWS_B = (
    instructed(site, Instruction.SHUNT_BEHIND_TRAIN) for site in (B_DOUBLE, A_SINGLE, B_SINGLE)
)
POINTS_DOUBLE, POINTS_SINGLE = (
    instructed(site, Instruction.SHUNT_TOWARDS_POINTS) for site in (B_DOUBLE, B_SINGLE)
)

GIVEN, ON_THE_LINE = but(coming=Coming.GRANTED), but(coming=Coming.COMING)
BLOCKED_BACK, BLOCKED_FORWARD = obtained(F.BLOCK_BACK), obtained(F.BLOCK_FORWARD)
HOME_NOT_ON = [but(home_on=False), but(home_on=None)]
GONE, DUE_BACK = but(going=G.SENT), but(going=G.SENT, kind=TrainKind.BEYOND_FSS)
DANGERS = (but(danger=True), but(far_danger=True))


@pytest.mark.parametrize(
    ("site", "zone", "rules"),
    [
        (A_DOUBLE, Zone.STATION, ["GR 8.05(1)"]),
        (A_DOUBLE, Zone.FSS, ["GR 8.05(1)"]),
        (A_DOUBLE, Zone.REAR, ["GR 8.06(1)"]),
        (A_DOUBLE, Zone.ADVANCE, []),
        (B_DOUBLE, Zone.STATION, []),
        (B_DOUBLE, Zone.FSS, ["GR 8.05(2)"]),
        (B_DOUBLE, Zone.REAR, ["GR 8.06(1)"]),
        (B_DOUBLE, Zone.ADVANCE, []),
        (C_DOUBLE, Zone.STATION, ["GR 8.04(a)"]),
        (C_DOUBLE, Zone.FSS, ["GR 8.04(a)"]),
        (A_SINGLE, Zone.STATION, ["GR 8.07"]),
        (A_SINGLE, Zone.FSS, ["GR 8.07"]),
        (A_SINGLE, Zone.SECTION, ["GR 8.07"]),
        (B_SINGLE, Zone.STATION, ["SR 8.15 Note 3"]),
        (B_SINGLE, Zone.LIMIT, ["GR 8.09"]),
        (B_SINGLE, Zone.FSS, ["GR 8.12"]),
        (B_SINGLE, Zone.SECTION, ["GR 8.13"]),
        (B_SINGLE_TWO_ASPECT, Zone.FSS, ["GR 8.11(a)"]),
        (IN_FACE, Zone.STATION, []),
        (IN_FACE, Zone.LIMIT, []),
        (IN_FACE, Zone.FSS, ["GR 8.12"]),
        (AT_OUTER, Zone.FSS, ["GR 8.11(a)"]),
        (C_SINGLE, Zone.FSS, ["GR 8.04(a)"]),
        (C_SINGLE, Zone.SECTION, ["GR 8.13"]),
    ],
)
def test_a_shunt_and_a_line_clear_exclude_each_other_whichever_comes_first(site, zone, rules):
    block = BLOCKED_FORWARD if zone is Zone.ADVANCE else BLOCKED_BACK
    assert cited(site, shunt(zone), block) == []
    for line_clear in (GIVEN, ON_THE_LINE, but(paper_coming=True)):
        assert cited(site, shunt(zone), block | line_clear) == rules
    for act in GIVING:
        assert cited(site, act, but(order=zone)) == rules


test_a_zone_exists_where_it_is_asked_for = table(
    (B_DOUBLE, (LIMIT, SECTION), {}, "not-applicable"),
    (SINGLE_LINES, (REAR, ADVANCE), {}, "not-applicable"),
    (B_SINGLE._replace(has_shunting_limit=False), LIMIT, {}, "GR 8.09"),
    ((A_SINGLE._replace(has_shunting_limit=True), C_SINGLE), LIMIT, {}, "not-applicable"),
)

test_the_signals_protect_a_shunt = table(
    (B_DOUBLE, (STATION, FSS), HOME_NOT_ON),
    (B_DOUBLE, STATION, [GIVEN | home for home in HOME_NOT_ON], "GR 8.05(2)"),
    (B_SINGLE, (STATION, LIMIT), HOME_NOT_ON, "GR 8.10(1)"),
    (B_SINGLE, FSS, HOME_NOT_ON, "GR 8.12"),
    (B_SINGLE_TWO_ASPECT, FSS, HOME_NOT_ON, "GR 8.11(a)"),
)

test_nothing_shunts_towards_a_signalled_route_without_an_instruction = table(
    ((B_DOUBLE, B_SINGLE), TOWARDS_POINTS, {}),
    (B_DOUBLE, TOWARDS_POINTS, [*HOME_NOT_ON, but(beyond=but(home_on=None))], "GR 8.05(3)"),
    (B_SINGLE, TOWARDS_POINTS, but(beyond=but(home_on=False)), "GR 8.10(2)"),
    (B_SINGLE, STATION, but(beyond=but(home_on=False))),
    (POINTS_DOUBLE, TOWARDS_POINTS, but(GIVEN, home_on=False)),
    (POINTS_SINGLE, TOWARDS_POINTS, but(home_on=False)),
    (POINTS_SINGLE, LIMIT, but(home_on=False), "GR 8.10(1)"),
)

test_a_block_section_is_blocked_first = table(
    (B_DOUBLE, REAR, [{}, asked(F.BLOCK_BACK), agreed(F.BLOCK_FORWARD), BLOCKED_FORWARD], "GR 8.06(2)"),
    (B_DOUBLE, ADVANCE, [{}, asked(F.BLOCK_FORWARD), agreed(F.BLOCK_BACK), BLOCKED_BACK], "GR 8.06(3)"),
    (A_SINGLE, SECTION, [{}, asked(F.BLOCK_BACK), agreed(F.BLOCK_BACK)], "GR 8.08"),
    ((B_SINGLE, C_SINGLE), SECTION, [{}, asked(F.BLOCK_BACK), but(going=G.HELD)], "GR 8.13"),
)

test_class_a_may_use_a_line_clear_that_no_driver_has_seen = table(
    (A_SINGLE, SECTION, but(going=G.HELD)),
    (A_SINGLE, SECTION, [but(going=state) for state in (G.OFFERED, G.SIGNALLED, G.CANCELLING)], "GR 8.08"),
    (A_SINGLE, SECTION, but(going=G.HELD, release=TimeRelease.RUNNING), "GR 8.08"),
)

test_following_a_train_takes_an_instruction = table(
    (FOLLOWS_DOUBLE, ADVANCE, GONE),
    (B_DOUBLE, ADVANCE, GONE, "GR 8.06(3)"),
    (FOLLOWS_DOUBLE, ADVANCE, [{}, but(going=G.SIGNALLED)], "GR 8.06(3)"),
    (FOLLOWS_A, SECTION, GONE),
    (A_SINGLE, SECTION, GONE, "GR 8.08"),
    (FOLLOWS_A, SECTION, [DUE_BACK, but(going=G.RETURNED)], "GR 8.08"),
    (FOLLOWS_B, SECTION, GONE, "GR 8.13"),
)

test_under_danger_only_a_blocked_section_is_entered = table(
    (FOLLOWS_DOUBLE, ADVANCE, [GONE | BLOCKED_BACK | danger for danger in DANGERS], "BWM 5.2(c)"),
    (FOLLOWS_A, SECTION, [GONE | danger for danger in DANGERS], "BWM 5.2(c)"),
    (B_DOUBLE, (ADVANCE, FSS), [BLOCKED_FORWARD | danger for danger in DANGERS]),
)

test_somebody_answers_for_the_shunt = table(
    (A_SINGLE, shunt(Zone.SECTION, in_charge=False), BLOCKED_BACK, "GR 8.08(d)"),
    (A_SINGLE, shunt(Zone.SECTION, in_charge=False, moves_listed=True), BLOCKED_BACK),
    (B_SINGLE_TWO_ASPECT, shunt(Zone.FSS, in_charge=False), {}, "GR 8.11(a)"),
    (B_SINGLE, shunt(Zone.FSS, in_charge=False), {}, "GR 8.12"),
    (SINGLE_LINES, shunt(Zone.STATION, in_charge=False), {}),
)

test_in_fog_line_clear_stops_all_shunting = table(
    (IN_FACE, STATION, [but(GIVEN, fog=True), but(beyond=GIVEN, fog=True)], "SR 8.10"),
    (IN_FACE, STATION, [but(fog=True), but(GIVEN, night=True)]),
    (IN_FACE, GIVING, [but(obtained(F.CAUTION), fog=True, order=Zone.STATION)], "SR 8.10"),
    (B_SINGLE, GIVING, but(obtained(F.CAUTION), fog=True, beyond=but(order=Zone.STATION)), "SR 8.10"),
    (B_SINGLE, GIVING, but(obtained(F.CAUTION), fog=True)),
    (B_DOUBLE, STATION, but(GIVEN, fog=True)),
)

test_a_train_seen_to_stand_at_the_outer = table(
    (AT_OUTER, BEFORE_A_STANDING_TRAIN, ON_THE_LINE),
    (AT_OUTER, BEFORE_A_STANDING_TRAIN, GIVEN, "GR 8.11(b)"),
    (B_SINGLE_TWO_ASPECT, BEFORE_A_STANDING_TRAIN, ON_THE_LINE, "GR 8.11(b)"),
    (AT_OUTER, BEFORE_A_STANDING_TRAIN, but(ON_THE_LINE, night=True), "SR 8.11(i)"),
    (AT_OUTER, BEFORE_A_STANDING_TRAIN, but(ON_THE_LINE, fog=True), "SR 8.11(i)", "SR 8.10"),
    (AT_OUTER._replace(two_aspect=False), BEFORE_A_STANDING_TRAIN, but(ON_THE_LINE, night=True), "GR 8.12"),
    # The statement is not held against a shunt that does not rest on it.
    (AT_OUTER, BEFORE_A_STANDING_TRAIN, but(night=True)),
    (IN_FACE._replace(two_aspect=True), shunt(Zone.LIMIT, train_at_stand=True), but(GIVEN, night=True)),
)

test_a_single_lines_overlap_is_also_the_way_out = table(
    (
        SINGLE_LINES,
        FSS,
        [but(going=G.OFFERED), but(going=G.HELD), but(going=G.RETURNED), DUE_BACK],
        "SR 8.15",
    ),
    ((A_SINGLE, C_SINGLE), STATION, but(going=G.SIGNALLED), "SR 8.15"),
    ((A_SINGLE, C_SINGLE), SENDING, but(order=Zone.STATION), "SR 8.15"),
    (SINGLE_LINES, (STATION, FSS), GONE),
    (B_SINGLE, (STATION, LIMIT), but(going=G.HELD)),
    (B_DOUBLE, FSS, but(going=G.HELD)),
)

test_no_shunt_meets_a_train_on_its_way_in = table(
    (
        B_SINGLE,
        FSS,
        [but(GONE, gate=gate) for gate in (Gate.INWARD, Gate.INWARD_BOTH, Gate.INWARD_BACK, Gate.BETWEEN)],
        "track-occupied",
    ),
    (B_SINGLE, FSS, but(GONE, proof=ArrivalProof.PROVED)),
    (B_SINGLE, STATION, but(GONE, gate=Gate.INWARD_BOTH)),
    (AT_OUTER, BEFORE_A_STANDING_TRAIN, but(ON_THE_LINE, gate=Gate.INWARD), "track-occupied"),
    # What stands there when no train can be coming in is for a shunt to fetch.
    (B_SINGLE, FSS, but(gate=Gate.INWARD)),
    (B_DOUBLE, FSS, but(GONE, gate=Gate.INWARD)),
)

test_the_neighbour_knows_of_a_shunt_in_its_trains_path = table(
    (B_DOUBLE, FSS, SUSPENDED, "suspended"),
    ((A_DOUBLE, B_DOUBLE), FSS, but(peer=None), "link-down"),
    ((A_DOUBLE, C_DOUBLE), STATION, but(peer=None), "link-down"),
    (A_DOUBLE, STATION, but(SUSPENDED, peer=None)),
)

test_an_open_order_holds_the_line = table(
    (B_DOUBLE, STATION, but(order=Zone.STATION), "SR 8.14"),
    (B_DOUBLE, (*SENDING, A.CANCEL), but(order=Zone.ADVANCE), "SR 8.15"),
    (B_DOUBLE, (*SENDING, A.CANCEL), [but(order=Zone.FSS), but(order=Zone.REAR)]),
    (B_SINGLE, (*SENDING, A.CANCEL), [but(order=Zone.FSS), but(order=Zone.SECTION)], "SR 8.15"),
    (B_SINGLE, (*SENDING, A.CANCEL), but(order=Zone.LIMIT)),
)

test_an_order_ends_with_the_shunt_and_the_key_back = table(
    (B_DOUBLE, A.SHUNT_DONE, but(order=None), "SR 8.14"),
    (B_DOUBLE, A.SHUNT_DONE, [but(order=Zone.FSS, shunt_key_in=level) for level in (False, None)], "SR 8.15"),
    (
        B_DOUBLE,
        A.SHUNT_DONE,
        [but(order=Zone.ADVANCE, exit_clear=None), but(order=Zone.REAR, overlap_clear=False)],
        "track-occupied",
    ),
    (
        B_DOUBLE,
        A.SHUNT_DONE,
        [but(order=Zone.ADVANCE, overlap_clear=False), but(order=Zone.REAR, exit_clear=False)],
    ),
)
