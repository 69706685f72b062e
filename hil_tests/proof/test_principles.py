# ruff: noqa: E501
"""The proof can fail: with any one principle taken out, `verify` breaks a named check.

The eleventh, that an energised relay is a lease, lies below the interlocking: see test_lease.py.
"""

import pytest

from controller.proof.search import checks
from hil_tests.rigs.altered import Altered
from hil_tests.rigs.tools import ROOT

DOUBLE, SINGLE = ROOT / "config/double-line.toml", ROOT / "config/single-line.toml"

WITHOUT = {
    "1 silence frees nothing": (
        ("receiver.py", "s.both_working and s.far.going_ticket != s", "s.working and s.far.going_ticket != s"),
        (DOUBLE, "restart", checks.LINE_CLOSED),
    ),
    "2 an answer names its question": (
        ("sender.py", " and s.far.coming_ticket == s.end.going_ticket", ""),
        (DOUBLE, "trains", checks.NO_FALSE_ALARM),
    ),
    "3 one Line Clear, one train": (
        ("tracks.py", "        SENDER.make(s, ENTERED)\n", ""),
        (DOUBLE, "trains", checks.TWO_MOVEMENTS),
    ),
    "4 a driver may be too close to stop": (
        ("sender.py", "_release = Situation.start_release", "_release = None"),
        (SINGLE, "restart", checks.LINE_CLOSED),
    ),
    "5 blind means unsafe": (
        ("step.py", "if s.contacts.exit_clear is None and tracks.driver_may_enter(s):", "if False:"),
        (DOUBLE, "inputs", checks.TWO_MOVEMENTS),
    ),
    "5 so does a restart": (
        ("step.py", "if s.end.going in (Going.CLEARING, Going.SIGNALLED) or", "if"),
        (DOUBLE, "disk", checks.TWO_MOVEMENTS),
    ),
    "6 a shunt can look like an arrival": (
        ("tracks.py", " or s.order_reaches_overlap", ""),
        (SINGLE, "shunting", checks.LINE_CLOSED),
    ),
    "7 no memory means suspended": (
        ("state.py", "End(NamedTuple):\n    service: Service = Service.SUSPENDED", "End(NamedTuple):\n    service: Service = Service.IN_USE"),
        (DOUBLE, "wiped", checks.LINE_CLOSED),
    ),
    "8 the impossible means suspended": (
        ("tracks.py", "if watched and not covered and s.working:", "if False:"),
        (DOUBLE, "inputs", checks.LINE_CLOSED),
    ),
    "8 and so does another history": (
        ("step.py", "        case Fault(cause):\n", "        case Fault(cause) if cause is not Cause.HISTORY:\n"),
        (DOUBLE, "restored", checks.LINE_CLOSED),
    ),
    "9 unknown is not occupied": (
        ("tracks.py", "now.overlap_clear is None or now.arrival_clear is None or ", ""),
        (DOUBLE, "inputs", checks.LINE_CLOSED),
    ),
    "10 permit after the commit": (
        ("showing.py", "    flags = Report(\n", "    durable = live\n    flags = Report(\n"),
        (DOUBLE, "disk", checks.SIGNAL),
    ),
    "12 a signal that was put back stays back": (
        ("sender.py", '        Move("signal withheld"', '        Move("again", [G.HELD], G.SIGNALLED, when=lambda s: s.end.release != "none" and allows(s, Act.SIGNAL_OFF)),\n        Move("signal withheld"'),
        (DOUBLE, "trains", checks.STAYS_BACK),
    ),
    "12 an obstruction puts the far signal back": (
        ("rules/signal.py", "return not s.far.obstructed", "return True"),
        (DOUBLE, "inputs", checks.OBSTRUCTION),
    ),
    "13 no reset while a time release runs": (
        ("rules/closing.py", "    return s.end.release is Release.NONE and", "    return not s.working or s.end.release is Release.NONE and"),
        (SINGLE, "paper", checks.LINE_CLOSED),
    ),
    "14 a shunting order holds the line": (
        ("rules/shunting_orders.py", "return not (s.order_holds_going or", "return True or (s.order_holds_going or"),
        (SINGLE, "shunting", checks.OBSTRUCTION),
    ),
}  # fmt: skip


@pytest.mark.parametrize("principle", WITHOUT)
def test_verify_fails_without(principle, tmp_path):
    (path, old, new), (line, profile, check) = WITHOUT[principle]
    product = Altered(tmp_path, (f"controller/interlocking/{path}", old, new))

    status, answer = product.lineclear("verify", line, "--profile", profile)

    broken = [search for search in answer["searches"] if not search["proved"]]
    assert (status, answer["ok"]) == (1, False)
    assert check in [search["broken"] for search in broken]
    assert all(search["replays"] for search in broken)
