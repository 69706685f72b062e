"""The [timing] table, and what a slow wire makes of it."""

import math
from dataclasses import replace

from controller.layout import line_keys
from controller.layout.model import Timing
from controller.layout.warning_names import WarningName
from firmware_bridge.toml_file.table import TomlTable

ROUTINE_FRAME_BYTES = 64
LONGEST_FRAME_BYTES = 160
BITS_A_BYTE = 10
NETWORK_ROUND_TRIP_S = 0.002
SHORTEST_USEFUL_RELEASE_S = 10.0
HALF_DUPLEX_HEARTBEAT_S = 1.0  # a turn each way, at the slowest speed


def _rounded_up(seconds: float, places: int = 2) -> float:
    return math.ceil(round(seconds * 10.0**places, 6)) / 10.0**places


class Timings:
    """Defaults grow to fit a wire. A value that the user wrote is never changed, only refused."""

    def __init__(self, table: TomlTable) -> None:
        table.only(line_keys.TIMING)
        self._table = table
        self._written = {
            name: value for name, key in line_keys.TIMING.items() if (value := key.read(table)) is not None
        }
        self.timing = Timing(**self._written)
        self._links: dict[tuple[int, bool], tuple[float, float]] = {}

    def check_release(self) -> list[str]:
        """The standing warnings of every station."""
        seconds = self.timing.time_release
        if seconds >= SHORTEST_USEFUL_RELEASE_S:
            return []
        risk = "a driver who is too close to stop may enter after the Line Clear has been given up"
        remedy = f"Allow the longest time that a train needs to stop, and at least {SHORTEST_USEFUL_RELEASE_S:g} s."
        self._table.warn(
            "time_release", f"is only {seconds:g} s, so {risk}", remedy, name=WarningName.SHORT_RELEASE
        )
        return [f"The time release is only {seconds:g} s: {risk}."]

    def for_link(self, baud: int, *, is_half_duplex: bool) -> tuple[float, float]:
        """The heartbeat and the time-out at this speed; 0 baud is a network."""
        if (wire := (baud, is_half_duplex)) not in self._links:
            self._links[wire] = self._fit_half_duplex(baud) if is_half_duplex else self._fit_link(baud)
        return self._links[wire]

    def _fit_half_duplex(self, baud: int) -> tuple[float, float]:
        heartbeat = self._written.get("heartbeat", HALF_DUPLEX_HEARTBEAT_S)
        # Each way a frame may wait a heartbeat for its turn. The default leaves room to lose one as well.
        least = _rounded_up(4 * heartbeat + 2 * LONGEST_FRAME_BYTES * BITS_A_BYTE / baud, 1)
        timeout = self._written.get("link_timeout", least + heartbeat)
        for key, value, needed in (
            ("heartbeat", heartbeat, HALF_DUPLEX_HEARTBEAT_S),
            ("link_timeout", timeout, least),
        ):
            if value < needed:
                cause = f"is {value:g}, which leaves the ends of a half-duplex link no time to take turns"
                self._table.error(key, cause, self._raise_to(needed))
        self._table.report.note(
            f"A half-duplex link at {baud} baud has a heartbeat of {heartbeat:g} s and a time-out of {timeout:g} s."
        )
        return heartbeat, timeout

    def _fit_link(self, baud: int) -> tuple[float, float]:
        heartbeat, timeout = self.timing.heartbeat, self.timing.link_timeout
        round_trip, wire = NETWORK_ROUND_TRIP_S, ""
        if baud:
            wire = f" at {baud} baud"
            routine = ROUTINE_FRAME_BYTES * BITS_A_BYTE / baud
            round_trip += 2 * LONGEST_FRAME_BYTES * BITS_A_BYTE / baud
            # Heartbeats must leave the wire idle for a while, or a queue behind a change never drains.
            heartbeat = self._written.get("heartbeat", max(heartbeat, _rounded_up(1.5 * routine)))
            if heartbeat < (least := _rounded_up(1.1 * routine, 3)):
                cause = f"is {heartbeat:g}, but one frame takes {routine:.3f} s{wire}"
                self._table.error("heartbeat", cause, self._raise_to(least))
            # Each way, the longest frame may wait behind a routine one.
            roomy = _rounded_up(2 * heartbeat + round_trip + 2 * routine, 1)
            timeout = self._written.get("link_timeout", max(timeout, roomy))
            self._table.report.note(
                f"A link{wire} has a heartbeat of {heartbeat:g} s and a time-out of {timeout:g} s."
            )
        if timeout <= (needed := 2 * heartbeat + round_trip):
            cause = (
                f"is {timeout:g}, but must exceed two heartbeats of {heartbeat:g} s "
                f"and a round trip{wire}: {needed:.3f} s in all"
            )
            remedy = f"Set link_timeout to {_rounded_up(needed + 0.001):g} or more, or shorten the heartbeat."
            self._table.error("link_timeout", cause, remedy)
        return heartbeat, timeout

    def fit_bus(self, bus: str, bus_scan_s: float) -> None:
        """Fit `scan` and `io_timeout` to the slowest bus."""
        least = _rounded_up(bus_scan_s, 3)
        scan = self._written.get("scan", max(self.timing.scan, least))
        if scan < least:
            cause = f"is {scan:g}, but one scan of {bus} takes {least:g} s"
            self._table.error("scan", cause, self._raise_to(least))
        io_timeout = self._written.get("io_timeout", max(self.timing.io_timeout, _rounded_up(4 * least)))
        if io_timeout <= 2 * (slowest := max(scan, least)):
            cause = (
                f"is {io_timeout:g}, but must exceed two scans of {slowest:g} s, "
                "or inputs would turn unknown between readings"
            )
            self._table.error("io_timeout", cause, f"Set io_timeout to more than {2 * slowest:g}.")
        self.timing = replace(self.timing, scan=scan, io_timeout=io_timeout)

    @staticmethod
    def _raise_to(least: float) -> str:
        return f"Raise it to {least:g} or more, leave it out to have it worked out, or use a faster wire."
