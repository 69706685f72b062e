"""How long an energised output outlives its last renewal, and how often it is renewed and checked."""

from firmware_bridge.options import number
from firmware_bridge.spec import DeviceSpec, FailSafe

RENEW_EVERY_S = 0.1
READ_BACK_EVERY_S = 0.25
SHORTEST_LEASE_S, LONGEST_LEASE_S = 0.3, 60.0
LEASE = number(SHORTEST_LEASE_S, LONGEST_LEASE_S, "seconds")

# Longer than the default io_timeout, so a relay never falls while its inputs still count as fresh.
_DEFAULT_LEASE_S = 0.7
# A renewal may give way to a read-back for one scan, and one more may be lost to noise.
FEWEST_SCANS_PER_LEASE = 4
# This leaves room for a dead unit on the same bus to be tried, and to come back.
_SCANS_PER_LEASE = 6
_HEARTBEAT_PERIOD_S = 0.2  # a timer relay counts from an edge that may be this much older than the last scan


def sure_lease_s(spec: DeviceSpec, lease_s: float) -> float:
    """How long after a renewal the relay is certainly still up."""
    if spec.fail_safe is FailSafe.HEARTBEAT_RELAY:
        return max(lease_s - _HEARTBEAT_PERIOD_S, SHORTEST_LEASE_S)
    return lease_s


def asked_lease_s(spec: DeviceSpec, scan_s: float) -> float:
    """The `lease` key, or its default. A board's timer may round it up."""
    stated = spec.options.get("lease")
    if isinstance(stated, int | float) and SHORTEST_LEASE_S <= stated <= LONGEST_LEASE_S:
        return float(stated)
    if spec.fail_safe is FailSafe.HEARTBEAT_RELAY:
        return max(1.0, 2 * FEWEST_SCANS_PER_LEASE * scan_s)  # an edge of one direction comes half as often
    return min(max(_DEFAULT_LEASE_S, _SCANS_PER_LEASE * scan_s), LONGEST_LEASE_S)
