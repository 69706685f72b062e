"""`lineclear commission`: proves a station's wiring and its fail-safe, and writes a dated record."""

import argparse
import os
from contextlib import ExitStack
from pathlib import Path

from controller import control
from controller.bench.steps import station_called
from controller.cli import new_files
from controller.cli.output import BAD_INPUT, CommandOutput, Failure
from controller.cli.technician import at_work
from controller.layout.load import LineError, load_line
from controller.layout.model import EndConfig, Line
from controller.register.access import StoreError
from controller.text import printable
from controller.tools import wiring_lock
from controller.tools.boards import BoardFault, bench_clashes
from controller.tools.commission import entries
from controller.tools.commission.record import CommissionRecord
from controller.tools.commission.walk import Walk
from controller.tools.person import Person, PersonLeft


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("line", metavar="LINE", help="the line file")
    parser.add_argument("--station", metavar="CODE", required=True, help="the station whose wiring to prove")
    parser.add_argument("--end", metavar="N", help="only the end that faces N")
    parser.add_argument("--by", metavar="NAME", default="", help="who does it, for the record")
    parser.add_argument(
        "--record", metavar="PATH", type=Path, help="a new file, in place of a dated one here"
    )


def run(arguments: argparse.Namespace, output: CommandOutput) -> int:
    line = load_line(arguments.line)
    ends = _wired_ends(line, arguments)
    if clashes := bench_clashes(line):
        raise LineError(clashes)
    record = CommissionRecord(line, ends[0].station, arguments.by[:200])
    path = arguments.record or Path(f"commissioned-{record.code}-{record.began:%Y%m%d-%H%M%S}.txt")
    if os.path.lexists(path):
        raise new_files.exists(path)
    if not (os.path.isdir(path.parent) and os.access(path.parent, os.W_OK)):
        raise Failure(
            BAD_INPUT, f"{path} cannot be written. Give --record a path in a directory of your own."
        )

    def work(person: Person) -> int:
        with wiring_lock.out_of_use(line, ends, arguments.state_dir):
            with ExitStack() as stack:
                _fill(record, Walk(line, ends, person, stack), output)
            try:
                entries.enter(record, ends, control.station_directory(arguments.state_dir, record.code), path)
            except StoreError as error:
                output.progress(f"The outcome is not in the register. {error}")
        new_files.create(path, "".join(f"{printable(text)}\n" for text in record.lines()).encode())
        result = {"ok": record.is_passed, "record": str(path), "checks": [c.as_json() for c in record.checks]}
        faults = [check.line(record.code) for check in record.checks if not check.is_passed]
        errors = [] if record.is_passed else [*faults, record.conclusion]
        return output.report(result, [record.conclusion, f"Wrote {path}."], errors)

    return at_work(
        work, "Commissioning works the relays, so every section on these boards must be out of use", output
    )


def _wired_ends(line: Line, arguments: argparse.Namespace) -> list[EndConfig]:
    station = station_called(line, arguments.station)
    ends = [station.end_facing(arguments.end)] if arguments.end else list(station.ends.values())
    if wired := [end for end in ends if end.wires]:
        return wired
    raise Failure(
        BAD_INPUT, f"Nothing is wired there. Give {station.code} inputs and outputs in {line.path}."
    )


def _fill(record: CommissionRecord, walk: Walk, output: CommandOutput) -> None:
    """What was proved before an interruption is still worth recording."""
    try:
        for check in walk.checks():
            record.checks.append(check)
            output.say(check.line(record.code))
    except BoardFault as fault:
        record.cut_short = str(fault)
    except PersonLeft as left:
        record.cut_short = f"It needs a person at the terminal, but {left}."
    except KeyboardInterrupt:
        record.cut_short = "It was interrupted."
