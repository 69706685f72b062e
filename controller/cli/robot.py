"""`lineclear robot`: an operator who works one station by the book."""

import argparse
import asyncio
import signal
import sys
import time

from controller import control, verbs
from controller.cli.lines import line_from
from controller.cli.output import BAD_INPUT, DONE, NO_DAEMON, CommandOutput, Failure
from controller.layout.model import Detectors, Line, StationClass, StationConfig
from controller.layout.routes import checked_destination, way_to
from controller.messages import Status
from controller.robot.connection import RETRY_S, StationConnection
from controller.robot.operator import Robot
from controller.robot.timekeeper import Timekeeper
from controller.robot.train_mover import RUNNING_S, TrainMover
from controller.robot.trains import TrainList

START_WITHIN_S = 10.0  # for a daemon that is started in the same breath
LONGEST_RUN_S = 86400


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("line", metavar="LINE", help="the line file")
    parser.add_argument("--station", metavar="CODE", required=True, help="the station to work")
    parser.add_argument(
        "--agree-reset",
        action="store_true",
        help="agree to any reset, though the robot cannot see that the section is empty",
    )
    parser.add_argument("--drive", action="store_true", help="at a simulated station, move the trains too")
    parser.add_argument(
        "--running-time",
        metavar="SECONDS",
        type=float,
        help="at an end with no detectors, report each train in after this long, unseen",
    )
    parser.add_argument(
        "--send",
        metavar="TRAIN:CODE",
        action="append",
        default=[],
        help="a train that stands here, and its destination; may be repeated",
    )


def run(arguments: argparse.Namespace, output: CommandOutput) -> int:
    line = line_from(arguments.line)
    stations = {station.code: station for station in line.block_stations}
    station = stations.get(arguments.station.upper())
    if station is None:
        raise Failure(
            BAD_INPUT,
            f'"{arguments.station[:60]}" is no block station of this line. It has {", ".join(stations)}.',
        )
    _check_running_time(station, arguments)
    trains = TrainList(line, station)
    for booking in arguments.send:
        _book(line, trains, booking)
    status = _first_status(arguments.state_dir, station.code)
    if arguments.drive and not status["simulated"]:
        raise Failure(BAD_INPUT, f"{station.code} is wired, so its trains are real. Leave out --drive.")
    _check_ends(line, station, status)
    greeting = f"The robot is working {station.name} ({station.code}). Ctrl-C stops it."
    output.report({"ok": True, "station": station.code}, [greeting])
    sys.stdout.flush()
    try:
        asyncio.run(_work(line, trains, arguments, output))
    except* (asyncio.CancelledError, KeyboardInterrupt):
        pass
    except* (Failure, BrokenPipeError) as group:
        raise group.exceptions[0] from None
    return DONE


def _check_running_time(station: StationConfig, arguments: argparse.Namespace) -> None:
    if arguments.running_time is None:
        return
    if not 0 < arguments.running_time <= LONGEST_RUN_S:
        raise Failure(BAD_INPUT, f"--running-time is a number of seconds, above 0 and up to {LONGEST_RUN_S}.")
    if arguments.drive:
        return
    if all(end.detectors is not Detectors.NONE for end in station.ends.values()):
        raise Failure(BAD_INPUT, f"The detectors of {station.code} see its trains. Leave out --running-time.")
    if station.station_class is StationClass.C:
        raise Failure(
            BAD_INPUT,
            f"A train may be held outside the block hut {station.code}, so no clock can tell that it is in. "
            "Leave out --running-time, and report its trains yourself.",
        )


def _book(line: Line, trains: TrainList, booking: str) -> None:
    number, _, code = (part.strip() for part in booking.rpartition(":"))
    ends = trains.station.ends.values()
    try:
        if not (number and code):
            raise verbs.UsageError("Give the train's number and its destination, such as --send 12615:BEL.")
        if trains.station.station_class is StationClass.C:
            raise verbs.UsageError("No train starts from a block hut. Send it from a class A or B station.")
        if trains.has(number):
            raise verbs.UsageError("That train is sent already. Give each its own number.")
        if len(number) > verbs.LONGEST["train"]:
            raise verbs.UsageError(f"A train's number has {verbs.LONGEST['train']} characters at most.")
        destination = checked_destination(line, ends, code)
    except verbs.UsageError as error:
        raise Failure(BAD_INPUT, f"--send {booking[:80]}: {error}") from None
    if way := way_to(line, ends, destination):
        trains.book(way.name, number, destination)


def _first_status(state_dir: control.Place, code: str) -> Status:
    deadline = time.monotonic() + START_WITHIN_S
    while True:
        try:
            return control.status(state_dir, code)
        except control.NoDaemon as error:
            if time.monotonic() > deadline:
                raise Failure(NO_DAEMON, str(error)) from None
        time.sleep(RETRY_S)


def _check_ends(line: Line, station: StationConfig, status: Status) -> None:
    if status["ends"].keys() != station.ends.keys():
        raise Failure(
            BAD_INPUT,
            f"The daemon of {station.code} has other neighbours than {line.path} gives it. "
            f"Give the robot the daemon's line file, {status['line_file']}.",
        )


async def _work(line: Line, trains: TrainList, arguments: argparse.Namespace, output: CommandOutput) -> None:
    station = trains.station

    def tell(story: str) -> None:
        output.say(f"{time.strftime('%H:%M:%S')} {station.code} {story}")

    connection = StationConnection(control.station_directory(arguments.state_dir, station.code))
    robot = Robot(line, trains, tell, agree_reset=arguments.agree_reset)
    mover: TrainMover | Timekeeper | None = None
    if arguments.drive:
        mover = TrainMover(trains, tell, time.monotonic, arguments.running_time or RUNNING_S)
    elif arguments.running_time:
        mover = Timekeeper(trains, tell, time.monotonic, arguments.running_time)
    is_lost = False

    async def look(status: Status) -> bool:
        nonlocal is_lost
        if is_lost:
            is_lost = False
            _check_ends(line, station, status)
            tell("has its daemon again")
        if await robot.turn(status, connection.act):
            return True
        return mover is not None and await mover.turn(status, connection.ask)

    def lose() -> None:
        nonlocal is_lost
        if not is_lost:
            is_lost = True
            tell("has lost its daemon, and waits for it")

    if task := asyncio.current_task():
        asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, task.cancel)
    await connection.attend(look, lose, asyncio.Event())
