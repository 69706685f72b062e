"""Loads a line file for a command, and reports its faults in the usual way."""

from collections.abc import Iterable

from controller.cli.output import BAD_INPUT, Failure
from controller.layout.load import Finding, LineError, load_line
from controller.layout.model import Line


def bad_file(findings: Iterable[Finding]) -> Failure:
    listed = list(findings)
    return Failure(BAD_INPUT, *map(str, listed), details=[finding.as_json() for finding in listed])


def line_from(path: str) -> Line:
    try:
        return load_line(path)
    except LineError as error:
        raise bad_file(error.findings) from None
