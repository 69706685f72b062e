# ruff: noqa: E501
"""The proof can fail: with any one principle taken out, `verify` breaks a named check.

The eleventh, that an energised relay is a lease, lies below the interlocking: see test_lease.py.
Where a profile is large, the copy keeps only some of its verbs and faults. Every run of that narrower world is a
run of the whole one, which `make verify` proves with the principle in.
"""

import pytest

from controller.proof.search import checks
from hil_tests.rigs.altered import Altered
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
        ("receiver.py", "s.both_working and s.neighbour.going_request != s", "s.working and s.neighbour.going_request != s"),
        (DOUBLE, "restart", checks.LINE_CLOSED, f"{PASSAGE} {RESET}", "CUT"),
    ),
    "2 an answer names its question": (
        ("sender.py", " and s.neighbour.coming_request == s.end.going_request", ""),
        (DOUBLE, "trains", checks.NO_FALSE_ALARM),
    ),
    "3 one Line Clear, one train": (
        ("movements.py", "        SENDER.make(s, What.TRAIN_ENTERED_SECTION)\n", "        return\n"),
        (DOUBLE, "trains", checks.TWO_MOVEMENTS),
    ),
    "4 a driver may be too close to stop": (
        ("sender.py", "_release = waits.start_release", "_release = None"),
        (DOUBLE, "restart", checks.LINE_CLOSED, f"{PASSAGE} CANCEL AGREE_CANCEL {RESET}", ""),
    ),
    "4 an entry may be only a flicker": (
        ("waits.py", "        wait_for_our_train(s)\n", ""),
        (DOUBLE, "inputs", checks.LINE_CLOSED, f"{PASSAGE} {RESET}", "FOUL"),
    ),
    "5 blind means unsafe": (
        ("step.py", "if s.contacts.exit_clear is None and s.driver_may_enter:", "if False:"),
        (DOUBLE, "inputs", checks.TWO_MOVEMENTS),
    ),
    "5 so does a restart": (
        ("step.py", "if s.end.going is Going.CLEARING or s.driver_may_enter or", "if"),
        (DOUBLE, "disk", checks.TWO_MOVEMENTS, f"{PASSAGE} {RESET}", "SLOW_DISK RESTART"),
    ),
    "6 a shunt can look like an arrival": (
        ("movement_table.py", "-         -         out       -        back", "-         prove     out       -        back"),
        (SINGLE, "restart", checks.LINE_CLOSED, f"{PASSAGE} {RESET} PUSHED_BACK AGREE_PUSHED_BACK SHUNT SHUNT_DONE", ""),
    ),
    "7 no memory means suspended": (
        ("state.py", "`requests` write.\n    service: Service = Service.SUSPENDED", "`requests` write.\n    service: Service = Service.IN_USE"),
        ("step.py", "        case Fault(cause):\n", "        case Fault(cause) if cause is not Cause.NO_MEMORY:\n"),
        (DOUBLE, "wiped", checks.LINE_CLOSED, f"{PASSAGE} {RESET}", "WIPE"),
    ),
    "8 the impossible means suspended": (
        ("movements.py", "    Effect.RUNAWAY: _runaway,", "    Effect.RUNAWAY: lambda s: None,"),
        (DOUBLE, "inputs", checks.LINE_CLOSED, PASSAGE, "OVERRUN"),
    ),
    "8 the order of a single line's tracks shows a departure": (
        ("gates.py", "inner         clear            inner            outward:from_station  outward_both:from_station", "inner clear inner inward inward_both"),
        (SINGLE, "inputs", checks.LINE_CLOSED, RESET, "OVERRUN"),
    ),
    "8 the neighbour's block covers nothing that passes our signal": (
        ("authorities.py", "is_shunted or s.holds_block(outward=True)", "is_shunted or s.blocked(outward=True)"),
        (DOUBLE, "together", checks.LINE_CLOSED, f"BLOCK_BACK AGREE_BLOCK_BACK UNBLOCK {RESET}", "OVERRUN"),
    ),
    "8 and so does another history": (
        ("step.py", "        case Fault(cause):\n", "        case Fault(cause) if cause is not Cause.HISTORY:\n"),
        (DOUBLE, "restored", checks.LINE_CLOSED, f"{PASSAGE} {RESET}", "RESTORE"),
    ),
    "9 unknown is not occupied": (
        ("movements.py", "now.overlap_clear, now.arrival_clear, is_leaving", "bool(now.overlap_clear), bool(now.arrival_clear), is_leaving"),
        (DOUBLE, "inputs", checks.LINE_CLOSED, f"{PASSAGE} {RESET}", "BLIND"),
    ),
    "10 permit after the commit": (
        ("outputs.py", "    flags = Report(\n", "    durable = live\n    flags = Report(\n"),
        (DOUBLE, "slow", checks.SIGNAL, PASSAGE, "SLOW_DISK"),
    ),
    "12 a signal that was put back stays back": (
        ("sender.py", '        Transition(What.SIGNAL_WITHHELD', '        Transition(What.SIGNAL_OFF, [G.HELD], G.SIGNALLED, lambda s: s.end.waits.release == "running" and allows(s, Act.SIGNAL_OFF)),\n        Transition(What.SIGNAL_WITHHELD'),
        (DOUBLE, "trains", checks.STAYS_BACK),
    ),
    "12 an obstruction puts the far signal back": (
        ("rules/signal.py", "return not s.neighbour.obstructed", "return True"),
        (DOUBLE, "inputs", checks.WITHDRAWN),
    ),
    "13 no reset while a time release runs": (
        ("rules/closing.py", "    return s.end.waits.release not in", "    return not s.working or s.end.waits.release not in"),
        (SINGLE, "paper", checks.LINE_CLOSED, f"{PASSAGE} SIGNAL_ON {RESET}", ""),
    ),
    "14 a shunting order holds the line": (
        ("rules/shunting_orders.py", "return not (s.order_holds_going or", "return True or (s.order_holds_going or"),
        (SINGLE, "shunting", checks.OBSTRUCTION),
    ),
    "15 a reset lifts no Danger": (
        ("restrictions.py", "Restrictions(old.ours, old.theirs,", "Restrictions(Restriction.NONE, old.theirs,"),
        (DOUBLE, "together", checks.RESTRICTIONS, f"{PASSAGE} {RESET} DANGER DANGER_REMOVED", ""),
    ),
    "15 nor an engineering block": (
        ("service.py", "        asks=tuple(end.asks[kind] if kind in BLOCKS else Ask() for kind in RequestKind),\n", ""),
        (DOUBLE, "paper", checks.RESTRICTIONS, f"{PASSAGE} {RESET} {LINE_BLOCK}", ""),
    ),
    "15 a neighbour with a new history has lifted nothing": (
        ("restrictions.py", "new_history=True, forgotten=held(s.end)", "new_history=True"),
        ("restrictions.py", "_change(s, forgotten=held(s.end))", "pass"),
        (DOUBLE, "together", checks.RESTRICTIONS, f"{PASSAGE} {RESET} DANGER DANGER_REMOVED", "WIPE"),
    ),
    "16 a Line Clear that stood counts as a train": (
        ("rules/failure.py", 'return not s.end.in_doubt or s.has_seen("section_clear")', "return True"),
        (DOUBLE, "restart", checks.TWO_MOVEMENTS, f"{PASSAGE} {RESET} {PAPER}", "RESTART"),
    ),
    "16 so does a vehicle without authority": (
        ("service.py", "        doubts.add(s, Doubt.RUNAWAY)\n", "        pass\n"),
        (DOUBLE, "together", checks.TWO_MOVEMENTS, f"{RESET} {PAPER}", "OVERRUN"),
    ),
    "17 a track belongs to one movement": (
        ("locking.py", "    Use.DUE: frozenset(Use),", "    Use.DUE: frozenset(),"),
        (JUNCTION, "through", checks.HEAD_ON),
    ),
    "17 and so does a block hut's overlap": (
        ("locking.py", "Use.DUE: frozenset({Use.SHUNT, Use.LENT,", "Use.DUE: frozenset({Use.LENT,"),
        (HUT, "through-shunts", checks.OBSTRUCTION),
    ),
    "18 a second vehicle on the exit track is not the train": (
        ("movements.py", "else Leaving.ANOTHER)", "else Leaving.TRAIN)"),
        (DOUBLE, "vehicles", checks.LINE_CLOSED, f"{PASSAGE} {RESET}", ""),
    ),
    "18 wagons may roll out of a double line's station": (
        ("movement_table.py", "stranger  strayed   -        -\n\"\"\"", "stranger  -         -        -\n\"\"\""),
        (DOUBLE, "vehicles", checks.LINE_CLOSED, f"{PASSAGE} {RESET}", ""),
    ),
    "19 a paper Line Clear is kept only on the conditions of giving it": (
        ("outputs.py", "live.coming in GRANT_STANDING or live.forms.paper_coming", "live.coming in GRANT_STANDING"),
        (DOUBLE, "together", checks.WITHDRAWN, f"{RESET} {PAPER}", "FOUL"),
    ),
}  # fmt: skip


def narrowed(profile, verbs, faults):
    acts = [f"Act.{name}" for name in verbs.split()]
    mishaps = [f"Mishap.{name}" for name in faults.split()]
    change = f"acts=tuple([{', '.join(acts)}]), mishaps=tuple([{', '.join(mishaps)}])"
    line = f"PROFILES[{profile!r}] = PROFILES[{profile!r}]._replace({change})"
    return "controller/proof/search/profiles.py", "\nASSUMPTIONS =", f"\n{line}\nASSUMPTIONS ="


@pytest.mark.parametrize("principle", WITHOUT)
def test_verify_fails_without(principle, tmp_path):
    *edits, (line, profile, check, *only) = WITHOUT[principle]
    edits = [(f"controller/interlocking/{path}", old, new) for path, old, new in edits]
    narrowing = [narrowed(profile, *only)] if only else []
    product = Altered(tmp_path, *edits, *narrowing)

    status, answer = product.lineclear("verify", line, "--profile", profile)

    broken = [search for search in answer["searches"] if not search["proved"]]
    assert (status, answer["ok"]) == (1, False)
    assert check in [search["broken"] for search in broken]
    # The simulator begins with a reset, which a product that never starts suspended refuses.
    assert all(search["replays"] for search in broken) or principle.startswith("7 ")
