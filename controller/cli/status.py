"""`lineclear status`: every station on this machine, a line each, or else a whole line."""

import argparse
import os
from pathlib import Path

from controller import control
from controller.cli.output import BAD_INPUT, NO_DAEMON, CommandOutput, Failure
from controller.columns import columns
from controller.messages import EndStatus, Status

_PATIENCE_S = 2.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("line", metavar="LINE", nargs="?", help="show this whole line, with its trains")
    parser.add_argument(
        "--token-file", metavar="PATH", type=Path, help="the token of the panels that LINE names"
    )


def run(arguments: argparse.Namespace, output: CommandOutput) -> int:
    if arguments.line is not None:
        from controller.cli import line_status  # here, since the line file's reader is slow to load

        return line_status.run(arguments, output)
    if arguments.token_file:
        raise Failure(BAD_INPUT, "--token-file is for reading a line's panels. Give the line file too.")
    places = control.state_directories(arguments.state_dir)
    found = [_look(directory, places[0]) for directory in control.stations(arguments.state_dir)]
    stations, lines = [shown for shown, _ in found], list(columns(row for _, row in found))
    lines += [
        f"This user may not look in {place}. Join the group that owns it, and log in again."
        for place in places
        if os.path.isdir(place) and not os.access(place, os.R_OK)
    ]
    if any(station["running"] for station in stations):
        return output.report({"ok": True, "stations": stations}, lines)
    text = f"No daemon answers in {' or '.join(map(str, places))}. Start one with: lineclear run LINE"
    output.report({"ok": False, "stations": stations}, [*lines, text], [text])
    return NO_DAEMON


def _look(directory: Path, usual: Path) -> tuple[dict[str, object], tuple[str, str, str]]:
    """The station as JSON, and as a row."""
    shown: dict[str, object]
    known = {"station": directory.name, "state_dir": str(directory.parent)}
    try:
        status = control.status(directory.parent, directory.name, _PATIENCE_S)
        shown, facts = {**status, **known, "running": True}, _facts(status)
    except control.NoDaemon as error:
        label = control.label(directory)
        shown = known | {key: label.get(key) for key in ("name", "simulated", "line_file")}
        shown |= {"running": False, "stopped": error.stopped, "why": str(error)}
        facts = ["stopped" if error.stopped else str(error)]
    facts += [f"in {directory.parent}"] if directory.parent != usual else []
    name = str(shown["name"] or "") + (" (simulated)" if shown["simulated"] else "")
    return shown, (directory.name, name, "; ".join(facts))


def _facts(status: Status) -> list[str]:
    facts = [_end(name, end) for name, end in status["ends"].items()]
    facts += [f"device {name} FAILED" for name, health in status["devices"].items() if not health["ok"]]
    facts += ["database FAILED"] if status["database"] != "ok" else []
    return facts + ([f"warnings: {len(status['warnings'])}"] if status["warnings"] else [])


def _end(name: str, end: EndStatus) -> str:
    lines = end["going"] if end["going"] == end["coming"] else f"going {end['going']}, coming {end['coming']}"
    return f"{name}: {lines}{', DANGER' if end['danger'] else ''}, link {end['link']}"
