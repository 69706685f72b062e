"""What to do about a station whose daemon does not answer here."""

import os
import shlex
from contextlib import suppress

from controller import control
from controller.layout.model import Line, StationConfig


def not_running(line: Line, station: StationConfig, state_dir: control.Place, *, is_ours: bool) -> str:
    """A second daemon for another computer's station would only do harm, so that is never advised."""
    has_run = {directory.name for directory in control.stations(state_dir)} & line.stations.keys()
    group = _run_together(line, station)
    if has_run and has_run.isdisjoint(group) and not is_ours:
        return (
            f"{station.name} has never run on this computer. If another runs it, "
            "give the station that computer's `panel` in the line file."
        )
    words = ["lineclear", "run", str(line.path)]
    if len(group) < len(line.block_stations):
        words += [word for code in group for word in ("--station", code)]
    words += ["--state-dir", os.path.abspath(os.path.expanduser(state_dir))] if state_dir else []
    return f"No daemon is running {station.name}. Start it with: {shlex.join(words)}"


def own_panel(line: Line, state_dir: control.Place) -> str | None:
    """The address that the line file gives this computer. Other stations may have left old state here."""
    started = {}
    for directory in control.stations(state_dir):
        with suppress(OSError, KeyError):
            started[(directory / control.LABEL_NAME).stat().st_mtime] = line.stations[directory.name].panel
    return started[max(started)] if started else None


def _run_together(line: Line, station: StationConfig) -> list[str]:
    """The stations that must share its daemon: those that it has no link to, or a device in common with."""
    group = [station]
    for member in group:
        unlinked = {end.neighbour for end in member.ends.values() if end.link is None}
        group += [
            other
            for other in line.block_stations
            if (other.code in unlinked or other.devices & member.devices) and other not in group
        ]
    return [each.code for each in line.block_stations if each in group]
