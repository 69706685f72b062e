"""`lineclear status LINE`: the panel's line diagram, in words."""

import argparse
import asyncio
from collections.abc import Iterator

from controller import control
from controller.cli.answers import STATES
from controller.cli.output import NO_DAEMON, CommandOutput, as_failure
from controller.columns import columns
from controller.layout.load import load_line
from controller.layout.model import Line, StationConfig
from controller.panel import peers, remedies
from controller.panel.auth import CannotServe, read_token
from controller.panel.overview import DrawnSection, Overview, Sighting, overview
from controller.panel.station_view import view_of

_SIGNALS = {"on": "ON", "off": "off", "unknown": "?"}


def run(arguments: argparse.Namespace, output: CommandOutput) -> int:
    line = load_line(arguments.line)
    with as_failure(CannotServe):
        token = arguments.token_file and read_token(arguments.token_file)
    shown = overview(line, asyncio.run(_look(line, arguments.state_dir, token)))
    if any(station["running"] for station in shown["stations"]):
        return output.report({"ok": True, **shown}, _lines(line, shown))
    text = "No station of this line answers."
    output.report({"ok": False, **shown}, [*_lines(line, shown), text], [text])
    return NO_DAEMON


async def _look(line: Line, state_dir: control.Place, token: str | None) -> dict[str, Sighting]:
    stations = line.block_stations
    here = await asyncio.gather(*(asyncio.to_thread(_look_here, line, each, state_dir) for each in stations))
    seen = {each.code: sighting for each, sighting in zip(stations, here, strict=True)}
    away = {each.code: each.panel for each in stations if each.panel and not seen[each.code].view}
    async with peers.client(token) as session:
        reports = await asyncio.gather(*(peers.read_panel(session, panel) for panel in set(away.values())))
    own_panel = remedies.own_panel(line, state_dir)
    for code, address in away.items():
        told = next(each for each in reports if each.address == address).sighting(line.stations[code])
        if told.view or address != own_panel:
            seen[code] = told
    return seen


def _look_here(line: Line, station: StationConfig, state_dir: control.Place) -> Sighting:
    try:
        status = control.status(state_dir, station.code, peers.PATIENCE_S)
    except control.NoDaemon as error:
        stopped = error.stopped and remedies.not_running(line, station, state_dir, is_ours=False)
        return Sighting(None, stopped or str(error))
    if status["ends"].keys() != station.ends.keys():
        return Sighting(None, f"{station.code} is running another line file, {status['line_file']}.")
    return Sighting(view_of(status))


def _lines(line: Line, shown: Overview) -> Iterator[str]:
    yield from (line.name, "")
    heading = ("Line", "State", "Signal", "Train", "")
    yield from columns([heading, *(row for section in shown["sections"] for row in _rows(section))])
    trains = [(each["train"] or "no number", each["for"] or "", each["place"]) for each in shown["trains"]]
    if trains:
        yield from ("", *columns([("Train", "For", "Place"), *trains]))
    troubles = [
        (each["station"], "FAULT" if each["running"] else "NOT LIVE", text)
        for each in shown["stations"]
        for text in each["troubles"]
    ]
    if troubles:
        yield from ("", *columns(troubles))


def _rows(section: DrawnSection) -> Iterator[tuple[str, ...]]:
    marks = ", ".join(mark for mark in section["marks"] if mark not in ("Suspended", "Blocked")).upper()
    for each in section["directions"]:
        way = f"{each['from']} > {each['to']}" + (f" ({section['name']})" if section["name"] else "")
        state = "Locked" if each["state"] == "locked" else STATES.get(each["state"], "Not known")
        train = each["train"] or ("no number" if each["train_out"] else "")
        yield way, state, _SIGNALS[each["signal"]], train, marks
