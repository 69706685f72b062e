"""`lineclear doctor`: what is wrong on this computer, why, and what to do."""

import argparse
import os
from collections import Counter
from pathlib import Path
from typing import Any

from controller import control
from controller.bench.steps import station_called
from controller.cli import new_files
from controller.cli.output import BAD_INPUT, CommandOutput, Failure
from controller.columns import columns
from controller.layout.load import check_line
from controller.tools.doctor.bundle import bundle
from controller.tools.doctor.finding import Severity
from controller.tools.doctor.run import DoctorRun


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "line", metavar="LINE", nargs="?", help="the line file; without it, whatever has run on this computer"
    )
    parser.add_argument(
        "--station", metavar="CODE", action="append", default=[], help="only this station; may be repeated"
    )
    parser.add_argument(
        "--bundle", metavar="PATH", type=Path, help="also write a support bundle, without keys or passwords"
    )


def run(arguments: argparse.Namespace, output: CommandOutput) -> int:
    if arguments.bundle and os.path.lexists(arguments.bundle):
        raise new_files.exists(arguments.bundle)
    checks = _examined(arguments)
    findings = sorted(dict.fromkeys(checks.findings), key=lambda each: -list(Severity).index(each.level))
    counts = Counter(finding.level for finding in findings)
    acknowledged = sum(len(checked.acknowledged) for checked in checks.line_files.values())
    result: dict[str, Any] = {
        "ok": not counts[Severity.FAULT],
        "findings": [each._asdict() for each in findings],
        "acknowledged": acknowledged,
    }
    if counts[Severity.FAULT]:
        result["errors"] = [each._asdict() for each in findings if each.level is Severity.FAULT]
    rows = (
        (level.upper() if level is Severity.FAULT else level, f"{f'{subject} {place}'.strip()}: {text}")
        for level, subject, place, text in findings
    )
    accepted = f", and {acknowledged} that the line file acknowledges" if acknowledged else ""
    lines = [
        *columns(rows),
        f"Faults: {counts[Severity.FAULT]}. Warnings: {counts[Severity.WARNING]}{accepted}.",
    ]
    if arguments.bundle:
        new_files.create(arguments.bundle, bundle(checks), 0o600)
        result["bundle"] = str(arguments.bundle)
        lines.append(
            f"Wrote {arguments.bundle}. It names people, trains and addresses: read it before you send it."
        )
    return output.report(result, lines)


def _examined(arguments: argparse.Namespace) -> DoctorRun:
    checks, given = DoctorRun(), arguments.state_dir
    codes = list(dict.fromkeys(code.upper() for code in arguments.station))
    if arguments.line is None:
        known = {directory.name for directory in control.stations(given)}
        if not known or not known.issuperset(codes):
            who = ", ".join(code[:60] for code in codes if code not in known)
            places = " or ".join(map(str, control.state_directories(given)))
            cause = f"{who} has never run" if who else "No station has run"
            raise Failure(BAD_INPUT, f"{cause} in {places}. Name the line file: lineclear doctor LINE")
        checks.of_machine(given, codes)
        return checks
    if codes and (line := check_line(arguments.line).line):
        codes = [station_called(line, code).code for code in codes]
    checks.of_line(arguments.line, given, codes)
    return checks
