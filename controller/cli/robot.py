"""`lineclear robot`: an operator who works stations by the book."""

import argparse
import asyncio
import signal
import sys
import time

from controller import control, verbs
from controller.cli.output import BAD_INPUT, DONE, NO_DAEMON, CommandOutput, Failure, as_failure
from controller.layout.load import load_line
from controller.layout.model import Detectors, Line, StationClass, StationConfig
from controller.layout.routes import checked_destination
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
    parser.add_argument(
        "--station", metavar="CODE", action="append", required=True, help="a station to work; may be repeated"
    )
    parser.add_argument(
        "--via",
        metavar="SECTION",
        action="append",
        default=[],
        help="where a train has two ways, send it by this section or neighbour; may be repeated",
    )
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
        metavar="TRAIN:[FROM:]TO",
        action="append",
        default=[],
        help="a train, the station where it stands, and its destination; may be repeated",
    )


def run(arguments: argparse.Namespace, output: CommandOutput) -> int:
    line = load_line(arguments.line)
    stations = list({each.code: each for each in map(line.block_station, arguments.station)}.values())
    _check_running_time(stations, arguments)
    _check_via(stations, arguments.via)
    lists = {
        each.code: TrainList(line, each, via={end.name for end in map(each.find_end, arguments.via) if end})
        for each in stations
    }
    for booking in arguments.send:
        _book(line, lists, booking)
    for station in stations:
        status = _first_status(arguments.state_dir, station.code)
        if arguments.drive and not status["simulated"]:
            raise Failure(BAD_INPUT, f"{station.code} is wired, so its trains are real. Leave out --drive.")
        _check_ends(line, station, status)
    names = ", ".join(f"{station.name} ({station.code})" for station in stations)
    result = {"ok": True, "station": stations[0].code, "stations": list(lists)}
    output.report(result, [f"The robot is working {names}. Ctrl-C stops it."])
    sys.stdout.flush()
    try:
        asyncio.run(_work_all(line, list(lists.values()), arguments, output))
    except* (asyncio.CancelledError, KeyboardInterrupt):
        pass
    except* (Failure, BrokenPipeError) as group:
        cause: BaseException = group
        while isinstance(cause, BaseExceptionGroup):
            cause = cause.exceptions[0]
        raise cause from None
    return DONE


def _check_via(stations: list[StationConfig], words: list[str]) -> None:
    forks = [station for station in stations if len(station.ends) > 1]
    for word in words:
        if not any(station.find_end(word) for station in forks):
            ways = ", ".join(dict.fromkeys(name for station in forks for name in station.ends))
            remedy = f"Name one of: {ways}." if ways else "Give it to the robot where the ways divide."
            raise Failure(
                BAD_INPUT, f"--via {word[:60]}: No station of this robot has that way to choose. {remedy}"
            )


def _is_blind(station: StationConfig) -> bool:
    return any(end.detectors is Detectors.NONE for end in station.ends.values())


def _check_running_time(stations: list[StationConfig], arguments: argparse.Namespace) -> None:
    if arguments.running_time is None:
        return
    if not 0 < arguments.running_time <= LONGEST_RUN_S:
        raise Failure(BAD_INPUT, f"--running-time is a number of seconds, above 0 and up to {LONGEST_RUN_S}.")
    if arguments.drive:
        return
    if not any(map(_is_blind, stations)):
        codes = ", ".join(station.code for station in stations)
        raise Failure(BAD_INPUT, f"The detectors of {codes} see its trains. Leave out --running-time.")
    for station in filter(_is_blind, stations):
        if station.station_class is StationClass.C:
            raise Failure(
                BAD_INPUT,
                f"A train may be held outside the block hut {station.code}, so no clock can tell that it is in. "
                "Leave out --running-time, and report its trains yourself.",
            )


def _book(line: Line, lists: dict[str, TrainList], booking: str) -> None:
    number, _, code = (part.strip() for part in booking.rpartition(":"))
    before, _, start = (part.strip() for part in number.rpartition(":"))
    trains = next(iter(lists.values()))
    with as_failure(verbs.UsageError, f"--send {booking[:80]}: "):
        if before and (origin := line.find_station(start)):
            if origin.code not in lists:
                raise verbs.UsageError(
                    f"This robot does not work {origin.code}. Add --station {origin.code}."
                )
            number, trains = before, lists[origin.code]
        elif len(lists) > 1:
            raise verbs.UsageError(f"Say where it stands too, such as --send 12615:{trains.station.code}:TO.")
        if not (number and code):
            raise verbs.UsageError("Give the train's number and its destination, such as --send 12615:BEL.")
        if trains.station.station_class is StationClass.C:
            raise verbs.UsageError("No train starts from a block hut. Send it from a class A or B station.")
        if any(each.has(number) for each in lists.values()):
            raise verbs.UsageError("That train is sent already. Give each its own number.")
        if len(number) > verbs.LONGEST["train"]:
            raise verbs.UsageError(f"A train's number has {verbs.LONGEST['train']} characters at most.")
        destination = checked_destination(line, trains.station.ends.values(), code)
    if way := trains.way_for(destination):
        trains.book(way, number, destination)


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


async def _work_all(
    line: Line, lists: list[TrainList], arguments: argparse.Namespace, output: CommandOutput
) -> None:
    if task := asyncio.current_task():
        asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, task.cancel)
    async with asyncio.TaskGroup() as tasks:
        for trains in lists:
            tasks.create_task(_work(line, trains, arguments, output))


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

    await connection.attend(look, lose, asyncio.Event())
