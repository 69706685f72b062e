"""What comes through a block hut, where the track beyond the Home is the start of the next section."""

import pytest

from controller.interlocking.events import Cause, Timer
from controller.interlocking.gates import Gate
from controller.interlocking.state import Coming, Going, Zone
from controller.layout.model import Detectors
from hil_tests.interlocking.driven_end import COMES_IN, GOES_OUT, DrivenEnd, ordered, receiving, sending
from hil_tests.interlocking.sites import B_DOUBLE, C_DOUBLE, C_SINGLE, NORMAL

SHUNTING = ordered(Zone.FSS)


@pytest.mark.parametrize(
    ("site", "end", "readings", "is_a_stranger"),
    [
        pytest.param(C_DOUBLE, SHUNTING, COMES_IN, True, id="nothing had gone out"),
        pytest.param(C_DOUBLE, SHUNTING, f"{GOES_OUT} {COMES_IN}", False, id="the shunt comes back"),
        pytest.param(C_DOUBLE, SHUNTING.but(gate=Gate.STOOD), COMES_IN, False, id="it stood inside"),
        pytest.param(C_DOUBLE, NORMAL, COMES_IN, False, id="no order hides it from the exit track"),
        pytest.param(C_DOUBLE._replace(detectors=Detectors.SPOT), SHUNTING, COMES_IN, False, id="spots"),
        pytest.param(C_SINGLE, SHUNTING, COMES_IN, False, id="a single line"),
        pytest.param(B_DOUBLE, SHUNTING, COMES_IN, False, id="no hut"),
    ],
)
@pytest.mark.parametrize("ahead", [NORMAL, sending(Going.SENT)], ids=["closed", "train on line"])
def test_what_runs_through_under_a_shunting_order_suspends_the_section_ahead(
    ahead, site, end, readings, is_a_stranger
):
    here = DrivenEnd(end, site, beyond=ahead)
    assert ("vehicle came in unannounced" in here.sees(readings)) is is_a_stranger
    assert [each.in_doubt for each in here.live.ends] == [False, is_a_stranger]


@pytest.mark.parametrize(
    ("site", "causes", "timers"), [(C_DOUBLE, [Cause.NO_AUTHORITY], []), (B_DOUBLE, [], [Timer.STRAY])]
)
def test_only_at_a_hut_does_a_train_from_behind_cancel_the_stray_delay(site, causes, timers):
    here = DrivenEnd(NORMAL, site._replace(has_stray_delay=True), beyond=receiving(Coming.COMING))
    here.reads(exit_clear=False)
    assert (here.causes, here.timers) == (causes, timers)
