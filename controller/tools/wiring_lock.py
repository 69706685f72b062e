"""Gives a tool the wiring, only while it is idle, and keeps daemons out meanwhile."""

import os
import shlex
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

from controller import control
from controller.daemon.claims import claim_wiring
from controller.daemon.state_directory import CannotStart, StateDirectory
from controller.interlocking import state
from controller.layout.model import EndConfig, Line
from controller.register.access import StoreError, reading
from controller.register.schema import FILE_NAME, Head
from controller.station import stored_state


class ToolRefusal(NamedTuple):
    rule: str
    text: str


class ToolRefused(Exception):
    def __init__(self, refusals: list[ToolRefusal]) -> None:
        super().__init__(refusals)
        self.refusals = refusals


def devices_of(end: EndConfig) -> set[str]:
    return {wire.device for wire in end.wires}


def bench_devices_of(line: Line, end: EndConfig) -> set[str]:
    wiring = line.bench_at(end)
    return {wire.device for wires in (wiring.contacts.values(), *wiring.relays.values()) for wire in wires}


def _ends_touched(line: Line, ends: list[EndConfig]) -> list[EndConfig]:
    """Opening a board writes all its outputs, and a swapped wire may lead to any end that it serves."""
    return [
        other
        for other in line.ends
        if any(
            devices_of(other) & devices_of(end) or bench_devices_of(line, other) & bench_devices_of(line, end)
            for end in ends
        )
    ]


@contextmanager
def out_of_use(line: Line, ends: list[EndConfig], given: control.Place) -> Iterator[None]:
    """For commissioning: each section on the boards of `ends` must be suspended or new. Raises ToolRefused."""
    claims = {
        place: (line, ours)
        for code, ours in _by_station(_ends_touched(line, ends)).items()
        for place in _present(given, code) or [control.station_directory(given, code)]
    }
    with _holding(claims, must_be_suspended=True), ExitStack() as stack:
        try:
            claim_wiring(line, (line.stations[code] for code in _by_station(ends)), stack)
        except CannotStart as error:
            raise ToolRefused([ToolRefusal("daemon-running", str(error))]) from None
        yield


@contextmanager
def idle(lines: Iterable[Line], given: control.Place) -> Iterator[None]:
    """For a live test, which keeps its own state: no wired station may be running, or have a train out."""
    claims = {
        place: (line, list(station.ends.values()))
        for line in lines
        for station in line.block_stations
        for place in _present(given, station.code)
        if not station.simulated and not control.label(place).get("simulated")
    }
    with _holding(claims, must_be_suspended=False):
        yield


def _by_station(ends: list[EndConfig]) -> dict[str, list[EndConfig]]:
    return {end.station: [each for each in ends if each.station == end.station] for end in ends}


def _present(given: control.Place, code: str) -> list[Path]:
    """The user's and the system service's. One that cannot be looked into counts, since it may be in use."""
    return [
        place / code
        for place in control.state_directories(given)
        if os.path.isdir(place / code) or (os.path.isdir(place) and not os.access(place, os.X_OK))
    ]


@contextmanager
def _holding(
    claims: Mapping[Path, tuple[Line, list[EndConfig]]], *, must_be_suspended: bool
) -> Iterator[None]:
    refusals: list[ToolRefusal] = []
    with ExitStack() as locks:
        for directory, (line, ends) in claims.items():
            try:
                locks.callback(StateDirectory(directory.parent, directory.name).release)
                is_running = False
            except CannotStart as error:
                if not os.access(directory, os.R_OK | os.X_OK):
                    text = f"{error} For the system service's stations, run this as its user."
                    refusals.append(ToolRefusal("state-unknown", text))
                    continue
                is_running = True
            refusals += _objections(line, ends, directory, is_running, must_be_suspended)
        if refusals:
            raise ToolRefused(refusals)
        yield


def _objections(
    line: Line, ends: list[EndConfig], directory: Path, is_running: bool, must_be_suspended: bool
) -> Iterator[ToolRefusal]:
    code = directory.name
    elsewhere = directory.parent != control.state_directories()[0]
    command = "lineclear" + (f" --state-dir {shlex.quote(str(directory.parent))}" if elsewhere else "")
    start = f"Start {code} (`{command} run {shlex.quote(str(line.path))}`)."
    stored: list[state.EndState] = []
    try:
        stored = _stored(directory, ends)
    except (StoreError, ValueError) as error:
        text = f"The stored state of {code} cannot be relied on: {error}"
        yield ToolRefusal("state-unknown", f"{text} {start} It then suspends its sections; stop it again.")
    # A station that last ran simulated suspends its sections as soon as it starts wired.
    must_be_suspended &= not control.label(directory).get("simulated")
    for end, found in zip(ends, stored, strict=False):
        for rule, fact, remedy in _unmet(found, f"{command} at {code}", end.name, must_be_suspended):
            steps = remedy if is_running else f"{start} {remedy} Then stop it."
            yield ToolRefusal(rule, f"At {code}, the section to {end.name} {fact}. {steps}")
    if is_running:
        yield ToolRefusal(
            "daemon-running",
            f"{code} is held by its daemon or by another tool, in {directory.parent}. When nothing else is "
            "unmet, stop that: Ctrl-C, or `systemctl stop` for the service.",
        )


def _stored(directory: Path, ends: list[EndConfig]) -> list[state.EndState]:
    """Empty for a new station."""
    if not os.path.lexists(directory / FILE_NAME):
        return []
    with reading(directory) as database:
        head = Head.read(database)
    if head.distrust:
        raise ValueError(head.distrust)
    return list(stored_state.load(head.state, [end.name for end in ends]).state.ends) if head.state else []


def _unmet(
    end: state.EndState, at: str, name: str, must_be_suspended: bool
) -> Iterator[tuple[str, str, str]]:
    is_working = end.service in state.WORKING
    if (
        end.going in state.TRAIN_GOING
        or end.coming in state.TRAIN_COMING
        or end.forms.paper_going
        or end.forms.paper_coming
    ):
        report = "`arrived` at the receiving end" if is_working else f"`{at} paper-arrived {name}`"
        yield "train-out", "has a train out", f"When it is in complete, record that with {report}."
    elif is_working and (end.going in state.LINE_CLEAR_HELD or end.coming in state.GRANT_STANDING):
        yield "line-clear", "has a Line Clear standing", "Pass the train, or `cancel` at the sending end."
    if end.waits.release in state.RELEASE_STANDS or end.waits.release_owed:
        remedy = f"With the link up, let it run out; `{at} status` shows the time left."
        yield "time-release", "has a time release running, so a train may yet enter", remedy
    if end.forms.order:
        yield "shunting", "has a shunting order open", f"When the shunt is over: `{at} shunt-done {name}`."
    if must_be_suspended and is_working:
        yield "in-use", "is in use", f"Take it out of use: `{at} suspend {name} --reason commissioning`."
    elif must_be_suspended and end.service is not state.Service.SUSPENDED:
        yield "in-use", "is being reset", "Let the reset lapse, which takes two minutes, or a restart."
