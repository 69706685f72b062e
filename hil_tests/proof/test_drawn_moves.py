"""What docs/generated/machines.md draws is all that can happen: each searched change of state is a row or a reset."""

import pytest

from controller.interlocking import step
from controller.interlocking.notices import What
from controller.interlocking.receiver import RECEIVER
from controller.interlocking.sender import SENDER
from controller.interlocking.service import SERVICE
from controller.layout.load import load_line
from controller.proof.search import plan
from controller.proof.search.explore import Search
from controller.proof.search.profiles import PROFILES
from hil_tests.rigs.tools import ROOT


def state_by_the_drawing(machine, state, notices):
    for notice in notices:
        if rows := [move for move in machine.moves if move.notice is notice]:
            (state,) = [move.dest for move in rows if state in move.sources]
        elif notice is What.RESET:
            state = machine.states.CLOSED
    return state


@pytest.mark.parametrize(
    ("line", "profile", "moving"),
    [("single-line", "trains", {SENDER, RECEIVER}), ("double-line", "reset", {SENDER, RECEIVER, SERVICE})],
)
def test_each_change_of_state_is_a_row_or_a_reset(line, profile, moving, monkeypatch):
    real_step, changed = step.step, set()

    def watched_step(sites, box, index, event):
        outcome = real_step(sites, box, index, event)
        notices = [notice.what for notice in outcome.notices]
        for machine in (SENDER, RECEIVER, SERVICE):
            before, after = (getattr(each.ends[index], machine.field) for each in (box, outcome.state))
            assert after is state_by_the_drawing(machine, before, notices), (before, event, notices)
            if after is not before:
                changed.add(machine)
        return outcome

    monkeypatch.setattr(step, "step", watched_step)
    job, *_ = plan.jobs(load_line(ROOT / f"config/{line}.toml"), [PROFILES[profile]])
    found = Search(job.scene).run()

    assert (found.violation, found.bound) == (None, None)
    assert changed == moving
