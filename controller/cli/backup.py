"""`lineclear backup`: a whole copy of a station's database, taken while it runs or not."""

import argparse
from pathlib import Path

from controller import control
from controller.cli.output import CommandOutput, as_failure
from controller.register import damage
from controller.register.access import reading
from controller.register.schema import FILE_NAME
from controller.register.store import StoreError, backup


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("code", metavar="CODE", help="the station")
    parser.add_argument(
        "target", metavar="TARGET", type=Path, help="a new file, or a directory for a dated one"
    )


def run(arguments: argparse.Namespace, output: CommandOutput) -> int:
    faults: list[str] = []
    with as_failure(control.NoDaemon):
        directory = control.station_directory(arguments.state_dir, arguments.code)
    copy = backup(directory, arguments.target, faults.append)
    try:
        with reading(directory) as database:
            damage.check(database)
    except StoreError as error:
        lines = [f"Wrote {copy}, but it is only evidence: do not restore it. {error}", *faults]
        errors = lines
    else:
        errors = [
            f"Wrote {copy}, with the whole register but only part of the history. {each}" for each in faults
        ]
        lines = [
            *(errors or [f"Wrote {copy}."]),
            f"To restore it, stop the station and copy it to {directory / FILE_NAME}. Its sections then need a reset.",
        ]
    return output.report({"ok": not errors, "path": str(copy)}, lines, errors)
