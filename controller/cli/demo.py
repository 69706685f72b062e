"""`lineclear demo`: trains between real daemons, on simulated I/O and loopback links."""

import argparse
import asyncio
import signal
from collections.abc import Coroutine
from typing import Any, TypeVar

from controller import shipped
from controller.cli.output import BAD_INPUT, REFUSED, CommandOutput, Failure
from controller.demo import keyboard
from controller.demo.headless import run_trains
from controller.demo.railway import Halted, causes
from controller.layout.load import load_line
from controller.layout.model import Line
from controller.layout.overrides import for_demo

TRAINS = 3
MOST_STATIONS = 50  # each is a process of some 40 MB

_Result = TypeVar("_Result")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("line", metavar="LINE", nargs="?", help="the line file; else a double line")
    parser.add_argument("--headless", action="store_true", help="print plain lines, and end")
    parser.add_argument("--trains", metavar="N", type=int, help=f"end after N trains; headless, {TRAINS}")


def run(arguments: argparse.Namespace, output: CommandOutput) -> int:
    if arguments.trains is not None and arguments.trains < 1:
        raise Failure(BAD_INPUT, "--trains is a number from 1 up.")
    line = for_demo(load_line(arguments.line or str(shipped.examples() / "double-line.toml")))
    if len(line.block_stations) > MOST_STATIONS:
        raise Failure(
            BAD_INPUT,
            f"The demo starts a daemon for each station, and at most {MOST_STATIONS}. "
            f"This line has {len(line.block_stations)}: try `lineclear soak`.",
        )
    if arguments.headless or output.as_json or not keyboard.is_at_hand():
        return _headless(line, arguments.trains or TRAINS, output)
    from controller.demo.live import perform

    return output.report({"ok": True}, [_verdict(_perform(perform(line, arguments.trains)))])


def _verdict(trains: int) -> str:
    return f"{trains} train{'s' * (trains != 1)} passed, and never two in one section."


def _headless(line: Line, count: int, output: CommandOutput) -> int:
    width = max(len(station.code) for station in line.block_stations)
    output.say(f"{line.name}: {len(line.block_stations)} daemons, on simulated I/O and loopback links.")
    tally = _perform(run_trains(line, count, lambda code, story: output.say(f"{code:{width}}  {story}")))
    return output.report({"ok": True, **tally}, [_verdict(tally["trains"])])


def _perform(show: Coroutine[Any, Any, _Result]) -> _Result:
    async def until_stopped() -> _Result:
        if task := asyncio.current_task():
            for number in (signal.SIGTERM, signal.SIGHUP):
                asyncio.get_running_loop().add_signal_handler(number, task.cancel)
        return await show

    try:
        return asyncio.run(until_stopped())
    except asyncio.CancelledError:
        raise KeyboardInterrupt from None
    except (Halted, ExceptionGroup) as error:
        cause = causes(error)[0]
        if isinstance(cause, Halted):
            raise Failure(REFUSED, str(cause)) from None
        raise cause from None
