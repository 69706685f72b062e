# ruff: noqa: E501
"""The proof can fail: with any one principle taken out, `verify` breaks a named check.

The eleventh, that an energised relay is a lease, lies below the interlocking: see test_lease.py.
Where a profile is large, the copy keeps only some of its verbs and faults. Every run of that narrower world is a
run of the whole one, which `make verify` proves with the principle in.
"""

import pytest

from controller.proof.search import checks
from hil_tests.rigs.altered import Altered
from hil_tests.rigs.edits import Edit, cell
from hil_tests.rigs.tools import ROOT

DOUBLE, SINGLE = ROOT / "config/double-line.toml", ROOT / "config/single-line.toml"
HUT, JUNCTION = ROOT / "config/class-c-double.toml", ROOT / "hil_tests/scenarios/cases/lines/junction.toml"
PASSAGE, RESET = "OFFER ACCEPT SIGNAL_OFF ARRIVED", "SUSPEND RESET AGREE_RESET"
PAPER, LINE_BLOCK = (
    "PAPER_GIVE PAPER_TAKE PAPER_IN PAPER_OUT",
    "LINE_BLOCK AGREE_LINE_BLOCK LINE_BLOCK_REMOVED",
)

WITHOUT = {
    "1 silence frees nothing": (
        Edit("receiver.py:_sender_has_moved_on", "s.working", "both_working"),
        (DOUBLE, "restart", checks.LINE_CLOSED, f"{PASSAGE} {RESET}", "CUT"),
    ),
    "2 an answer names its question": (
        Edit("sender.py:_answered", "s.end.going_request", "coming_request"),
        (DOUBLE, "trains", checks.NO_FALSE_ALARM),
    ),
    "3 one Line Clear, one train": (
        Edit("movements.py:_entry", "if s.driver_may_enter: return"),
        (DOUBLE, "trains", checks.TWO_MOVEMENTS),
    ),
    "4 a driver may be too close to stop": (
        Edit("sender.py:_release", "None"),
        (DOUBLE, "restart", checks.LINE_CLOSED, f"{PASSAGE} CANCEL AGREE_CANCEL {RESET}", ""),
    ),
    "4 an entry may be only a flicker": (
        Edit("waits.py:begin_suspension", "None", "wait_for_our_train()"),
        (DOUBLE, "inputs", checks.LINE_CLOSED, f"{PASSAGE} {RESET}", "FOUL"),
    ),
    "5 blind means unsafe": (
        Edit("step.py:_reason_to_suspend", "False", "driver_may_enter"),
        (DOUBLE, "inputs", checks.TWO_MOVEMENTS),
    ),
    "5 so does a restart": (
        Edit("step.py:restart", "False", "driver_may_enter"),
        Edit("step.py:restart", "None", "Going.CLEARING"),
        (DOUBLE, "disk", checks.TWO_MOVEMENTS, f"{PASSAGE} {RESET}", "SLOW_DISK RESTART"),
    ),
    "6 a shunt can look like an arrival": (
        cell("shunt", "came_in", "prove"),
        cell("shunt", "unclear", "prove"),  # all that track circuits say of one that never left the overlap
        (SINGLE, "restart", checks.LINE_CLOSED, f"{PASSAGE} {RESET} PUSHED_BACK AGREE_PUSHED_BACK SHUNT SHUNT_DONE", ""),
    ),
    "7 no memory means suspended": (
        Edit("state.py:EndState.service", "Service.IN_USE"),
        Edit("step.py:step", "cause is Cause.NO_MEMORY or OLD", "suspend()"),
        (DOUBLE, "wiped", checks.LINE_CLOSED, f"{PASSAGE} {RESET}", "WIPE"),
    ),
    "8 the impossible means suspended": (
        Edit("movements.py:_EFFECTS", "OLD | {Effect.RUNAWAY: lambda s: None}"),
        (DOUBLE, "inputs", checks.LINE_CLOSED, PASSAGE, "OVERRUN"),
    ),
    "8 the order of a single line's tracks shows a departure": (
        Edit("gates.py:TRACK_CIRCUITS", r"OLD | _table('heading\n inner clear inner inward inward_both')"),
        (SINGLE, "inputs", checks.LINE_CLOSED, RESET, "OVERRUN"),
    ),
    "8 the neighbour's block covers nothing that passes our signal": (
        Edit("authorities.py:at_the_exit", "s.blocked", "holds_block"),
        (DOUBLE, "together", checks.LINE_CLOSED, f"BLOCK_BACK AGREE_BLOCK_BACK UNBLOCK {RESET}", "OVERRUN"),
    ),
    "8 and so does another history": (
        Edit("step.py:step", "cause is Cause.HISTORY or OLD", "suspend()"),
        (DOUBLE, "restored", checks.LINE_CLOSED, f"{PASSAGE} {RESET}", "RESTORE"),
    ),
    "9 unknown is not occupied": (
        Edit("movements.py:_read_the_overlap", "bool(OLD)", "overlap_clear"),
        Edit("movements.py:_read_the_overlap", "bool(OLD)", "arrival_clear"),
        (DOUBLE, "inputs", checks.LINE_CLOSED, f"{PASSAGE} {RESET}", "BLIND"),
    ),
    "10 permit after the commit": (
        Edit("outputs.py:report", "on_disk = station"),
        (DOUBLE, "slow", checks.SIGNAL, PASSAGE, "SLOW_DISK"),
    ),
    "12 a signal that was put back stays back": (
        Edit("sender.py:SENDER", "lambda field, states, moves: OLD(field, states, [*moves, Transition(What.SIGNAL_OFF, [G.HELD], G.SIGNALLED, lambda s: s.end.waits.release == 'running' and allows(s, Act.SIGNAL_OFF))])", "SectionMachine"),
        (DOUBLE, "trains", checks.STAYS_BACK),
    ),
    "12 an obstruction puts the far signal back": (
        Edit("rules/signal.py:far_end_is_still_clear", "return True"),
        (DOUBLE, "inputs", checks.WITHDRAWN),
    ),
    "13 no reset while a time release runs": (
        Edit("rules/closing.py:no_time_release", "if not s.working: return True"),
        (SINGLE, "paper", checks.LINE_CLOSED, f"{PASSAGE} SIGNAL_ON {RESET}", ""),
    ),
    "14 a shunting order holds the line": (
        Edit("rules/shunting_orders.py:no_order_holds_the_line_out", "return True"),
        (SINGLE, "shunting", checks.OBSTRUCTION),
    ),
    "15 a reset lifts no Danger": (
        Edit("restrictions.py:after_reset", "Restriction.NONE", "ours"),
        (DOUBLE, "together", checks.RESTRICTIONS, f"{PASSAGE} {RESET} DANGER DANGER_REMOVED", ""),
    ),
    "15 nor an engineering block": (
        Edit("service.py:_start_afresh", "EndState().asks", "asks"),
        (DOUBLE, "paper", checks.RESTRICTIONS, f"{PASSAGE} {RESET} {LINE_BLOCK}", ""),
    ),
    "15 a neighbour with a new history has lifted nothing": (
        Edit("restrictions.py:meet_new_history", "s.end.restrictions.forgotten", "held()"),
        Edit("restrictions.py:hear", "s.end.restrictions.forgotten", "held()"),
        (DOUBLE, "together", checks.RESTRICTIONS, f"{PASSAGE} {RESET} DANGER DANGER_REMOVED", "WIPE"),
    ),
    "16 a Line Clear that stood counts as a train": (
        Edit("rules/failure.py:section_is_not_in_doubt", "False", "in_doubt"),
        (DOUBLE, "restart", checks.TWO_MOVEMENTS, f"{PASSAGE} {RESET} {PAPER}", "RESTART"),
    ),
    "16 so does a vehicle without authority": (
        Edit("service.py:suspend", "lambda s, *doubt: doubt == (Doubt.RUNAWAY,) or OLD(s, *doubt)", "doubts.add"),
        (DOUBLE, "together", checks.TWO_MOVEMENTS, f"{RESET} {PAPER}", "OVERRUN"),
    ),
    "17 a track belongs to one movement": (
        Edit("locking.py:AT_A_JUNCTION", "OLD | {Use.DUE: frozenset()}"),
        (JUNCTION, "through", checks.HEAD_ON),
    ),
    "17 and so does a block hut's overlap": (
        Edit("locking.py:AT_A_HUT", "OLD | {Use.DUE: OLD[Use.DUE] - {Use.SHUNT}}"),
        (HUT, "through-shunts", checks.OBSTRUCTION),
    ),
    "18 a second vehicle on the exit track is not the train": (
        Edit("movements.py:follow_the_exit", "Leaving.TRAIN", "Leaving.ANOTHER"),
        (DOUBLE, "vehicles", checks.LINE_CLOSED, f"{PASSAGE} {RESET}", ""),
    ),
    "18 wagons may roll out of a double line's station": (
        cell("none", "went_out", "-"),
        (DOUBLE, "vehicles", checks.LINE_CLOSED, f"{PASSAGE} {RESET}", ""),
    ),
    "19 a paper Line Clear is kept only on the conditions of giving it": (
        Edit("outputs.py:report.is_given", "live.coming in GRANT_STANDING"),
        (DOUBLE, "together", checks.WITHDRAWN, f"{RESET} {PAPER}", "FOUL"),
    ),
}  # fmt: skip


def narrowed(profile, verbs, faults):
    acts = [f"Act.{name}" for name in verbs.split()]
    mishaps = [f"Mishap.{name}" for name in faults.split()]
    change = f"acts=tuple([{', '.join(acts)}]), mishaps=tuple([{', '.join(mishaps)}])"
    only = f"OLD[{profile!r}]._replace({change})"
    return Edit("controller/proof/search/profiles.py:PROFILES", f"OLD | {{{profile!r}: {only}}}")


@pytest.mark.parametrize("principle", WITHOUT)
def test_verify_fails_without(principle, tmp_path):
    *edits, (line, profile, check, *only) = WITHOUT[principle]
    edits = [edit.below("controller/interlocking") for edit in edits]
    narrowing = [narrowed(profile, *only)] if only else []
    product = Altered(tmp_path, *edits, *narrowing)

    status, answer = product.lineclear("verify", line, "--profile", profile)

    broken = [search for search in answer["searches"] if not search["proved"]]
    assert (status, answer["ok"]) == (1, False)
    assert check in [search["broken"] for search in broken]
    # The simulator begins with a reset, which a product that never starts suspended refuses.
    assert all(search["replays"] for search in broken) or principle.startswith("7 ")
