"""`lineclear table`: prints a line's control table, or writes its functional test."""

import argparse
import os
import re
import shlex
from pathlib import Path

from controller.cli import new_files
from controller.cli.output import BAD_INPUT, CommandOutput, Failure, use_encoding
from controller.layout.load import load_line
from controller.layout.model import Line
from controller.text import printable
from controller.tools.control_table import pages
from controller.tools.control_table.functional_test import FunctionalTest
from controller.tools.control_table.rehearsal import Rehearsal
from controller.tools.control_table.table import EndTable, control_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("line", metavar="LINE", help="the line file")
    parser.add_argument("--station", metavar="CODE", help="only this station's ends")
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--html", action="store_true", help="print it as a web page, for paper")
    form.add_argument(
        "--scenarios", metavar="DIR", help="write its functional test there, for `lineclear test`"
    )


def run(arguments: argparse.Namespace, output: CommandOutput) -> int:
    if arguments.html and output.as_json:
        raise Failure(BAD_INPUT, "--html and --json are two forms of the table. Choose one.")
    line = load_line(arguments.line)
    tables = control_table(line, None if arguments.station is None else _code(line, arguments.station))
    if arguments.scenarios is not None:
        return _write_test(line, tables, Path(arguments.scenarios), output)
    if arguments.html:
        use_encoding("utf-8")
        return output.stream(pages.as_html(line, tables))
    return output.report(pages.as_json(line, tables), pages.as_text(line, tables))


def _code(line: Line, word: str) -> str:
    station = line.find_station(word)
    if station is None or not station.ends:
        codes = ", ".join(each.code for each in line.block_stations)
        raise Failure(
            BAD_INPUT, f'"{word[:60]}" is not a block station of {line.path}. Write one of: {codes}.'
        )
    return station.code


def _write_test(line: Line, tables: list[EndTable], directory: Path, output: CommandOutput) -> int:
    start = Rehearsal.of(line)
    tests = [(table.end, FunctionalTest(start, table)) for table in tables]
    named = os.path.relpath(line.path.resolve(), os.path.realpath(directory))
    if printable(named) != named:
        raise Failure(BAD_INPUT, f"A scenario cannot name {named}. Give the line file a plainer path.")
    files = {}
    for end, test in tests:
        for name, rows in test.files.items():
            stem = re.sub(r"[^\w-]", "-", f"{end.station}-{end.name}-{name}")
            head = f"# {end.station} towards {end.name}: {name}. Written by `lineclear table`."
            text = "\n".join(map(printable, (head, f"line {shlex.quote(named)}", "", *rows)))
            files[directory / f"{stem}.scenario"] = re.sub(r"\n{3,}", "\n\n", text).rstrip() + "\n"
    for path in files:
        if os.path.lexists(path):
            raise new_files.exists(path)
    try:
        directory.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise Failure(BAD_INPUT, f"{directory} cannot be made: {error.strerror}. Name another.") from None
    for path, text in files.items():
        new_files.create(path, text.encode())
    broken = sum(test.broken for _, test in tests)
    left = [
        {"station": end.station, "verb": function.verb, "rule": each.number, "unmet": each.text}
        for end, test in tests
        for function, each in test.unbroken
    ]
    lines = [
        f"Wrote {len(files)} scenarios. Play them with: lineclear test {shlex.quote(str(directory))} --coverage",
        f"They break {broken} of the {broken + len(left)} conditions on verbs. --json lists the others.",
    ]
    return output.report(
        {"ok": True, "files": list(map(str, files)), "broken": broken, "unbroken": left}, lines
    )
