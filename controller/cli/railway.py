"""`lineclear railway`: a virtual railway behind Modbus TCP boards, which judges whatever controls it."""

import argparse
import asyncio
import json
import os
import secrets
import signal
from contextlib import AsyncExitStack, suppress
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from controller import control
from controller.bench.steps import station_called
from controller.cli import new_files
from controller.cli.output import BAD_INPUT, REFUSED, CommandOutput, Failure, as_failure
from controller.daemon.state_directory import CannotStart
from controller.history.railway_log import FILE_NAME
from controller.layout.keys import KEY_DIGITS
from controller.layout.load import LineError, load_line
from controller.layout.model import Line
from controller.railway import log
from controller.railway.modbus import CannotListen
from controller.railway.serving import ServedRailway, unservable
from controller.railway.step_socket import send_step, take_steps
from controller.railway.steps import take_step
from controller.railway.track import RunningTimes
from controller.railway.twin import ports_needed, twin_text
from controller.railway.vehicle import Happening, Seen
from controller.verbs import UsageError

FIRST_PORT = 5020
_LONGEST_S = 30 * 86400
_FOR_SERVING = ("train", "section_time", "seconds", "host")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("line", metavar="LINE", nargs="?", help="the line file")
    add(
        "--train",
        metavar="NUMBER:CODE[:DESTINATION]",
        action="append",
        help="stand a train at that station; may be repeated",
    )
    section_s = RunningTimes().section_s
    add(
        "--section-time",
        metavar="SECONDS",
        type=float,
        help=f"a train's time in a section, not {section_s:g}",
    )
    add("--seconds", metavar="N", type=float, help="end after this long")
    add("--host", metavar="ADDRESS", help="serve the boards there, not on loopback: anyone may write to them")
    add("--twin", metavar="FILE", type=Path, help="only write a copy of LINE that the railway can serve")
    add("--port", metavar="N", type=int, help=f"with --twin: the first of its ports, not {FIRST_PORT}")
    add("--do", metavar="STEP", action="append", help="give a running railway this step; may be repeated")


def run(arguments: argparse.Namespace, output: CommandOutput) -> int:
    _check_flags(arguments)
    state = control.state_directories(arguments.state_dir)[0]
    if arguments.do:
        return _do(state, arguments.do, output)
    line = load_line(arguments.line)
    if arguments.twin:
        return _write_twin(
            line, arguments.twin, FIRST_PORT if arguments.port is None else arguments.port, output
        )
    if findings := unservable(line, arguments.host):
        raise LineError(findings)
    with as_failure(CannotListen), as_failure(CannotStart, status=REFUSED):
        violations = asyncio.run(_Serving(line, arguments, state, output).run())
    verdict = f"{len(violations)} violation{'s' * (len(violations) != 1)}." if violations else "No violation."
    return output.report({"ok": not violations, "violations": violations}, [verdict])


def _check_flags(arguments: argparse.Namespace) -> None:
    given = [f"--{name.replace('_', '-')}" for name in _FOR_SERVING if getattr(arguments, name) is not None]
    alone = ["--do"] * bool(arguments.do) + ["--twin"] * bool(arguments.twin)
    if alone and len(flags := alone + given) > 1:
        raise Failure(BAD_INPUT, f"{flags[0]} does not go with {flags[1]}. Give each a command of its own.")
    if arguments.port is not None and not arguments.twin:
        raise Failure(BAD_INPUT, "--port goes with --twin. A board is served at the port in its url.")
    if arguments.line is None and not arguments.do:
        raise Failure(BAD_INPUT, "Give a line file, or --do STEP. See `lineclear railway --help`.")
    for flag, seconds in (("--seconds", arguments.seconds), ("--section-time", arguments.section_time)):
        if seconds is not None and not 0 < seconds <= _LONGEST_S:
            raise Failure(BAD_INPUT, f"{flag} is a number of seconds, above 0 and up to {_LONGEST_S}.")


def _do(state: Path, texts: list[str], output: CommandOutput) -> int:
    for text in texts:
        answer = send_step(state, text)
        if not answer["ok"]:
            raise Failure(BAD_INPUT, *(error["text"] for error in answer["errors"]))
        output.say(f"Done: {text}")
    return output.report({"ok": True}, [])


def _write_twin(line: Line, path: Path, first_port: int, output: CommandOutput) -> int:
    needed = ports_needed(line)
    if not 0 < first_port <= 65536 - needed:
        raise Failure(BAD_INPUT, f"This twin takes {needed} ports, so --port is 1 to {65536 - needed}.")
    key = path.parent / f"{path.stem}.key"
    new_files.create(path, twin_text(line, count(first_port), key.name).encode())
    if not os.path.lexists(key):
        new_files.create(key, f"{secrets.token_hex(KEY_DIGITS // 2)}\n".encode(), 0o600)
    story = f"Wrote {path}, on ports {first_port} to {first_port + needed - 1}, with the key {key}."
    return output.report({"ok": True, "files": [str(path), str(key)]}, [story])


class _Serving:
    def __init__(self, line: Line, arguments: argparse.Namespace, state: Path, output: CommandOutput) -> None:
        self._arguments, self._state, self._output = arguments, state, output
        times = RunningTimes(arguments.section_time) if arguments.section_time else RunningTimes()
        self._served = ServedRailway(line, times, self._witness, lambda text: self._tell("error", text))
        self._trains = self._served.railway.trains
        self._violations: list[dict[str, Any]] = []
        for booking in arguments.train or ():
            with as_failure(UsageError, f"--train {booking[:80]}: "):
                self._stand(booking)

    async def run(self) -> list[dict[str, Any]]:
        served, stopped = self._served, asyncio.Event()
        for number in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, stopped.set)
        async with AsyncExitStack() as stack:
            await served.listen(stack, self._arguments.host)
            served.carry_links(stack)
            await take_steps(self._state, self._take, stack)
            boards = ", ".join(f"{name} at {address}" for name, address in served.addresses.items())
            self._tell("serving", f"Serving {self._trains.line.name}: {boards}.")
            for station in self._trains.line.block_stations:
                if station.simulated:
                    self._tell(
                        "error", f"{station.code} has nothing wired, so it sees no train and starts none."
                    )
            running, ending = asyncio.create_task(served.run()), asyncio.create_task(stopped.wait())
            await asyncio.wait(
                (running, ending), timeout=self._arguments.seconds, return_when="FIRST_COMPLETED"
            )
            if running.done():
                running.result()
        self._tell("stopped", "The railway has stopped.")
        return self._violations

    def _stand(self, booking: str) -> None:
        number, *codes = (part.strip() for part in booking.split(":"))
        if not (1 <= len(codes) <= 2 and all(codes)):
            raise UsageError(
                "Give its number, its station and perhaps its destination, such as 12615:ALP:BEL."
            )
        self._trains.stand(number, station_called(self._trains.line, codes[0]).code, *codes[1:])

    def _take(self, text: str) -> None:
        take_step(self._served.railway, self._served.links, text)
        self._tell("step", f"Step: {text}")
        self._served.advance()

    def _witness(self, happening: Happening) -> None:
        entry = self._tell(happening.kind, happening.text, happening)
        if happening.kind is Seen.VIOLATION:
            self._violations.append(entry)

    def _tell(self, kind: str, text: str, happening: Happening | None = None) -> dict[str, Any]:
        entry = log.entry(kind, text, self._trains, happening)
        try:
            with open(self._state / FILE_NAME, "a", opener=partial(os.open, mode=0o600)) as file:
                print(json.dumps(entry), file=file)
        except OSError as error:
            self._output.progress(f"{self._state / FILE_NAME} cannot be written: {error.strerror}.")
        with suppress(BrokenPipeError):  # the trains run on, and the log has the rest
            if self._output.as_json:
                print(json.dumps(entry), flush=True)
            self._output.say(f"{entry['time'][11:23]}  {'VIOLATION  ' * (kind == Seen.VIOLATION)}{text}")
        return entry
