"""`lineclear check`: every fault in a line file, at one sitting."""

import argparse

from controller.cli.output import BAD_INPUT, CommandOutput
from controller.layout.load import Finding, check_line


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("line", metavar="LINE", help="the line file")
    parser.add_argument("--strict", action="store_true", help="fail on a warning that is not acknowledged")


def run(arguments: argparse.Namespace, output: CommandOutput) -> int:
    checked = check_line(arguments.line)
    refused = (
        [_strict_error(arguments.line, checked.warnings[0])]
        if arguments.strict and checked.line and checked.warnings
        else []
    )
    result = {
        "ok": checked.line is not None and not refused,
        "errors": [_as_json(finding) for finding in (*checked.errors, *refused)],
        "warnings": [_as_json(finding) for finding in checked.warnings],
        "acknowledged": [_as_json(finding) for finding in checked.acknowledged],
        "notes": checked.notes,
    }
    lines = [line for finding in checked.errors for line in str(finding).split("\n")]
    lines += [
        line for finding in checked.warnings for line in f"warning: {finding} [{finding.name}]".split("\n")
    ]
    lines += [f"note: {note}" for note in checked.notes]
    lines += [line for finding in refused for line in str(finding).split("\n")]
    warnings = _counted(len(checked.warnings), "warning")
    warnings += f", {len(checked.acknowledged)} acknowledged" if checked.acknowledged else ""
    if (line := checked.line) and not refused:
        size = f"{_counted(len(line.stations), 'station')}, {_counted(len(line.sections), 'section')}"
        idle = [station.code for station in line.block_stations if station.simulated]
        simulated = [f"Simulated, since nothing is wired: {', '.join(idle)}."] if idle else []
        passed = f"{arguments.line} passes: {size}, {warnings}."
        return output.report(result | {"simulated": idle}, [*lines, *simulated, passed])
    lines.append(f"{arguments.line} fails: {_counted(len(checked.errors), 'error')}, {warnings}.")
    if output.as_json:
        output.report(result, ())
    else:
        for text in lines:
            output.progress(text)
    return BAD_INPUT


def _strict_error(path: str, first: Finding) -> Finding:
    remedy = (
        f'Mend each, or accept it by its name, as acknowledge = ["{first.name}"], in the table of its end, '
        "station, section or device, or at the top of the file."
    )
    return Finding(path, 0, "", "--strict allows no warning that is not acknowledged", remedy)


def _as_json(finding: Finding) -> dict[str, object]:
    named = {"name": finding.name} if finding.name else {}
    return {"text": str(finding), **finding.as_json(), **named}


def _counted(number: int, thing: str) -> str:
    return f"{number or 'no'} {thing}{'' if number == 1 else 's'}"
