"""`lineclear run`: the daemon."""

import argparse
from pathlib import Path

from controller import control
from controller.cli.output import BAD_INPUT, DONE, REFUSED, CommandOutput, Failure, as_failure
from controller.daemon import daemon
from controller.daemon.state_directory import CannotStart
from controller.layout.load import LineError, load_line, runnable
from controller.layout.model import Line, LinkAddress
from controller.layout.overrides import for_demo, link_address, relinked, simulated


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("line", metavar="LINE", help="the line file")
    parser.add_argument(
        "--station",
        metavar="CODE",
        action="append",
        default=[],
        help="run this station, not all; may be repeated",
    )
    parser.add_argument(
        "--simulated",
        action="store_true",
        help="leave the devices alone, and move trains with set, depart, arrive and pass",
    )
    parser.add_argument(
        "--link", metavar="[CODE.]END=URL", action="append", default=[], help=argparse.SUPPRESS
    )
    parser.add_argument("--key-file", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("--demo", action="store_true", help=argparse.SUPPRESS)


def run(arguments: argparse.Namespace, output: CommandOutput) -> int:
    line = load_line(arguments.line)
    codes = list(dict.fromkeys(code.upper() for code in arguments.station))
    codes = codes or [station.code for station in line.block_stations]
    if arguments.demo:
        line = for_demo(line)
    elif arguments.simulated:
        line = simulated(line)
    if arguments.link or arguments.key_file:
        links = dict(_link(line, codes, text) for text in arguments.link)
        line = relinked(line, links, arguments.key_file and arguments.key_file.absolute())
    if findings := runnable(line, codes):
        raise LineError(findings)
    state = control.state_directories(arguments.state_dir)[0]
    with as_failure(CannotStart, status=REFUSED):
        is_sound = daemon.run(line, codes, state, is_rehearsal=arguments.demo or arguments.simulated)
    return DONE if is_sound else REFUSED


def _link(line: Line, codes: list[str], text: str) -> tuple[tuple[str, str], LinkAddress]:
    place, _, url = text.partition("=")
    found = [
        (code, name)
        for code in codes
        if code in line.stations
        for name in line.stations[code].ends
        if place.upper() in (name.upper(), f"{code}.{name}".upper())
    ]
    if len(found) != 1:
        raise Failure(
            BAD_INPUT, f'--link "{place[:60]}" must name one end that runs here. Write CODE.END=URL.'
        )
    return found[0], link_address(url)
