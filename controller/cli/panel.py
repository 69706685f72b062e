"""`lineclear panel`: the instruments as a web page."""

import argparse
import asyncio
import os
import signal
import sys
from pathlib import Path

from controller import control
from controller.cli.output import BAD_INPUT, DONE, CommandOutput, Failure, as_failure
from controller.columns import columns
from controller.layout.load import load_line
from controller.layout.model import Line
from controller.panel.auth import carrying, keep_addresses, kept_token, read_token, seat_token
from controller.panel.server import CannotServe, serving

PORT = 7400


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("line", metavar="LINE", help="the line file")
    parser.add_argument(
        "--port", metavar="N", type=int, default=PORT, help=f"default {PORT}; 0 takes a free one"
    )
    parser.add_argument(
        "--host", metavar="H", default="127.0.0.1", help="the address to listen on; 127.0.0.1"
    )
    parser.add_argument("--station", metavar="CODE", help="open on this station, and not on the line diagram")
    parser.add_argument("--seats", action="store_true", help="also print an address for each station alone")
    parser.add_argument(
        "--token-file", metavar="PATH", type=Path, help="a token that panels share, in place of its own"
    )


def run(arguments: argparse.Namespace, output: CommandOutput) -> int:
    line = load_line(arguments.line)
    if arguments.station:
        line.block_station(arguments.station)
    if not 0 <= arguments.port <= 65535:
        raise Failure(BAD_INPUT, "--port is a number from 1 to 65535, or 0 for any free port.")
    with as_failure(CannotServe):
        asyncio.run(_serve(line, arguments, output))
    return DONE


async def _serve(line: Line, arguments: argparse.Namespace, output: CommandOutput) -> None:
    stopping = asyncio.Event()
    for each in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(each, stopping.set)
    given: Path | None = arguments.token_file
    state = control.state_directories(arguments.state_dir)[0]
    token = read_token(given) if given else kept_token(state)
    codes = [station.code for station in line.block_stations if arguments.seats]
    async with serving(
        line,
        arguments.state_dir,
        token,
        host=arguments.host,
        port=arguments.port,
        first_station=arguments.station,
        seats=codes,
    ) as root:
        address = root if given else carrying(root, token)  # the user's own secret stays out of logs
        seats = {code: carrying(root, seat_token(token, code)) for code in codes}
        listed = ["Each of these works one station:", *columns(seats.items(), "  ")] if seats else []
        answer = {"ok": True, "address": address} | ({"seats": seats} if seats else {})
        said = [f"The panel is at {address}", *listed]
        if _prints_to_journal() and (seats or not given):
            kept = keep_addresses(state, said)
            answer = {"ok": True, "address": root}
            said = [f"The panel is at {root}", f"The addresses that carry its tokens are in {kept}."]
        output.report(answer, [*said, "Ctrl-C stops it."])
        sys.stdout.flush()
        await stopping.wait()


def _prints_to_journal() -> bool:
    """More people may read that than may work the line. A terminal can inherit the variable."""
    if not (named := os.environ.get("JOURNAL_STREAM")):
        return False
    stream = os.fstat(sys.stdout.fileno())
    return named == f"{stream.st_dev}:{stream.st_ino}"
