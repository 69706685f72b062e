"""When a Home or a Starter may be off, and when points may move: GR 3.40, 8.02 and 8.05(3)."""

from functools import partial

from controller.interlocking.routes.rules import unmet
from controller.interlocking.routes.state import Arrival, RouteAct
from hil_tests.interlocking import asking
from hil_tests.interlocking.throats import (
    DOUBLE,
    DUE,
    FOULED,
    HOME_CALLED,
    HOME_HELD,
    HOME_OFF,
    MOVING,
    ON_THE_LOOP,
    SINGLE,
    SPRING,
    STARTER_CALLED,
    STARTER_HELD,
    STARTER_SET,
    but,
    move,
)

A = RouteAct
HOME, STARTER = (A.HOME_OFF, A.KEEP_HOME), (A.SIGNAL_OFF, A.KEEP_STARTER)
CALLING = (A.HOME_OFF, A.SIGNAL_OFF, A.POINTS)
ANY, CLASS_A = (SINGLE, DOUBLE), DOUBLE._replace(is_class_a=True)
SHUNTING, TICKET, TO_THE_LOOP = but(shunting=True), but(has_ticket=True), but(to="loop")
INWARD, OUTWARD = [HOME_CALLED, HOME_OFF, HOME_HELD], [STARTER_CALLED, STARTER_SET, STARTER_HELD]
INTO_THE_LOOP = but(HOME_OFF | ON_THE_LOOP, road="loop")
HELD_FOR_ANY = but(HOME_HELD, road="")
_READY = {A.HOME_OFF: DUE, A.KEEP_HOME: DUE | HOME_OFF, A.KEEP_STARTER: STARTER_SET}


def broken(plan, act, changes):
    return sorted(rule.holds.__name__ for rule in unmet(move(plan, act, _READY.get(act, {}) | changes)))


table = partial(asking.table, cited=broken)


def far(*changes):
    return [but(far=each) for each in changes]


def sharer(*changes):
    return [but(sharer=each) for each in changes]


def near(change):
    return [change, *sharer(change)]


test_a_home_needs_its_train_and_a_clear_way_in = table(
    (ANY, list(A), {}),
    (ANY, HOME, but(arrival=Arrival.OURS)),
    (ANY, HOME, [but(arrival=Arrival.NONE), but(arrival=Arrival.UNASKED)], "a_train_is_awaited"),
    (ANY, HOME, but(home_disobeys=True), "home_relay_obeys"),
    (ANY, HOME, but(throat_clear=False), "throat_is_clear_to_receive"),
    (ANY, HOME, but(clear_roads={"loop"}), "road_is_clear"),
    (ANY, (A.HOME_OFF, A.POINTS), SPRING | TO_THE_LOOP, "road_can_be_entered"),
    (ANY, STARTER, SPRING | TO_THE_LOOP),
)

test_under_danger_only_a_train_that_pushes_back_is_received = table(
    (ANY, HOME, but(danger=True), "no_danger_stands"),
    (SINGLE, A.HOME_OFF, but(danger=True, arrival=Arrival.OURS)),
    (SINGLE, A.KEEP_HOME, but(danger=True, arrival=Arrival.OURS), "no_danger_stands"),
    (SINGLE, A.KEEP_HOME, but(danger=True, despite_danger=True)),
)

test_the_far_throat_is_clear_unless_a_double_line_turns_it_away = table(
    (DOUBLE, HOME, far(FOULED, FOULED | MOVING), "far_throat_is_clear"),
    (DOUBLE, HOME, far(FOULED | ON_THE_LOOP, but(FOULED, roads=("loop",)))),
    (SINGLE, HOME, far(FOULED | ON_THE_LOOP), "far_throat_is_clear"),
    (DOUBLE, HOME, far(but(FOULED | ON_THE_LOOP, single=True)), "far_throat_is_clear"),
    (DOUBLE, HOME, sharer(FOULED | ON_THE_LOOP), "far_throat_is_clear"),
)

test_two_trains_come_in_together_only_from_double_lines_to_different_roads = table(
    (
        DOUBLE,
        HOME,
        far(*INWARD, HOME_CALLED | ON_THE_LOOP, HELD_FOR_ANY | MOVING),
        "no_other_train_is_admitted",
    ),
    (DOUBLE, HOME, far(but(home_on=False)), "no_other_train_is_admitted"),
    (DOUBLE, HOME, far(INTO_THE_LOOP, HELD_FOR_ANY | ON_THE_LOOP, *OUTWARD)),
    (SINGLE, HOME, far(INTO_THE_LOOP), "no_other_train_is_admitted"),
)

test_no_train_is_let_towards_a_shunt = table(
    (ANY, (*HOME, *STARTER, A.TICKET), near(SHUNTING), "no_shunt_is_in_the_way"),
    (ANY, (*STARTER, A.TICKET), far(SHUNTING)),
    (SINGLE, HOME, far(SHUNTING | ON_THE_LOOP), "no_shunt_is_in_the_way"),
    (DOUBLE, HOME, far(SHUNTING | ON_THE_LOOP, but(SHUNTING, roads=("loop",)))),
    (DOUBLE, HOME, far(but(SHUNTING, set_for="loop", is_thrown_by_hand=True))),
    (
        DOUBLE,
        HOME,
        far(but(SHUNTING, called="loop"), but(SHUNTING, set_for="loop"), SHUNTING | ON_THE_LOOP | MOVING),
        "no_shunt_is_in_the_way",
    ),
)

test_no_shunt_is_let_towards_a_train = table(
    (ANY, A.SHUNT, [*near(HOME_HELD), *near(STARTER_SET), *near(TICKET)], "no_train_is_signalled"),
    (DOUBLE, A.SHUNT, far(HOME_CALLED | ON_THE_LOOP, HELD_FOR_ANY), "no_train_is_signalled"),
    (DOUBLE, A.SHUNT, far(INTO_THE_LOOP, HELD_FOR_ANY | ON_THE_LOOP, STARTER_SET, TICKET)),
    (SINGLE, A.SHUNT, far(INTO_THE_LOOP), "no_train_is_signalled"),
    (DOUBLE, A.POINTS, [*far(HOME_OFF), but(SHUNTING, far=INTO_THE_LOOP), but(SHUNTING, far=STARTER_SET)]),
    (
        DOUBLE,
        A.POINTS,
        [but(SHUNTING, far=HOME_CALLED | ON_THE_LOOP), but(SHUNTING, far=HELD_FOR_ANY)],
        "shunt_keeps_off_a_signalled_road",
    ),
    (
        DOUBLE,
        A.POINTS,
        but(SHUNTING, sharer=HOME_OFF),
        "shunt_keeps_off_a_signalled_road",
        "no_other_route_is_set",
    ),
)

test_a_departure_has_its_throat_to_itself = table(
    (ANY, A.TICKET, [HOME_HELD, *sharer(STARTER_HELD)], "no_train_meets_the_ticket"),
    (ANY, A.TICKET, [STARTER_HELD, *far(HOME_OFF)]),
    (ANY, HOME, [TICKET, but(starter_on=False)], "no_departure_is_in_the_way"),
    (ANY, (A.SIGNAL_OFF, A.TICKET), [TICKET, but(starter_on=False)]),
    (ANY, (*HOME, A.SIGNAL_OFF, A.TICKET), sharer(TICKET), "no_departure_is_in_the_way"),
    (ANY, STARTER, near(but(home_on=False)), "home_is_on"),
    (ANY, STARTER, near(FOULED), "throat_is_clear_to_leave"),
    (ANY, A.SIGNAL_OFF, but(throat_clear=False), "throat_is_clear_to_leave"),
    (ANY, A.KEEP_STARTER, but(throat_clear=False)),
)

test_a_throat_is_set_for_one_movement = table(
    (ANY, (A.HOME_OFF, A.POINTS), INWARD),
    (ANY, (A.SIGNAL_OFF, A.POINTS), OUTWARD),
    (ANY, A.HOME_OFF, HOME_CALLED | MOVING),
    (ANY, A.HOME_OFF, STARTER_SET, "no_other_route_is_set"),
    (ANY, A.SIGNAL_OFF, HOME_OFF, "no_other_route_is_set"),
    (ANY, CALLING, [HOME_OFF | TO_THE_LOOP, *sharer(STARTER_SET)], "no_other_route_is_set"),
    (ANY, A.HOME_OFF, [STARTER_HELD, HELD_FOR_ANY], "no_other_route_is_held"),
    (
        ANY,
        CALLING,
        [HOME_HELD | TO_THE_LOOP, HOME_HELD | MOVING, *sharer(STARTER_HELD)],
        "no_other_route_is_held",
    ),
)

test_points_move_under_no_vehicle_and_no_signal = table(
    (
        ANY,
        A.POINTS,
        [FOULED, TO_THE_LOOP, but(FOULED, same_points={1}, far=but(roads=("loop",), called="loop"))],
    ),
    (ANY, A.POINTS, [FOULED | MOVING, but(FOULED, called="loop")], "points_are_free"),
    (ANY, A.POINTS, but(FOULED, same_points={1}, far=but(called="loop")), "points_are_free"),
    (ANY, A.POINTS, but(TO_THE_LOOP, sharer=FOULED), "points_are_free"),
    (ANY, (A.HOME_OFF, A.POINTS), but(TO_THE_LOOP, home_on=False), "points_are_free"),
    (ANY, (A.SIGNAL_OFF, A.POINTS), but(TO_THE_LOOP, starter_on=False), "points_are_free"),
    (ANY, (A.KEEP_HOME, A.KEEP_STARTER), [MOVING, ON_THE_LOOP], "points_are_proved"),
    (ANY, (A.KEEP_HOME, A.KEEP_STARTER), [HOME_CALLED | MOVING, STARTER_CALLED | MOVING]),
)

PROMISED = but(DUE, is_class_a=True)
test_line_clear_at_class_a_promises_the_road_that_is_set = table(
    (CLASS_A, CALLING, DUE),
    (CLASS_A, CALLING, DUE | TO_THE_LOOP, "points_are_not_promised"),
    (CLASS_A, A.POINTS, but(TO_THE_LOOP, sharer=DUE), "points_are_not_promised"),
    (CLASS_A, A.POINTS, [TO_THE_LOOP, but(DUE | TO_THE_LOOP, clear_roads={"loop"})]),
    (CLASS_A, A.LINE_CLEAR, far(PROMISED, HOME_HELD), "road_is_not_promised"),
    (CLASS_A, A.HOME_OFF, but(arrival=Arrival.OURS, far=PROMISED), "road_is_not_promised"),
    (CLASS_A, A.HOME_OFF, far(PROMISED)),
    (CLASS_A, A.LINE_CLEAR, far(PROMISED | ON_THE_LOOP, INTO_THE_LOOP, STARTER_SET)),
    (CLASS_A, A.LINE_CLEAR, but(called="loop"), "points_are_at_rest"),
    (
        CLASS_A,
        A.LINE_CLEAR,
        [but(called="loop", is_thrown_by_hand=True), but(MOVING, to="", arrival=Arrival.DUE)],
    ),
    (DOUBLE, A.LINE_CLEAR, [but(called="loop"), *far(HOME_HELD)]),
)
