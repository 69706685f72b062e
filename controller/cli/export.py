"""`lineclear export`: writes out the files that come with the package, or the line file's schema."""

import argparse
import json
import os
from pathlib import Path

from controller import shipped
from controller.cli import new_files
from controller.cli.output import BAD_INPUT, CommandOutput, Failure
from controller.layout import schema


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("what", type=str.lower, choices=(*shipped.EXPORTED, "schema"))
    parser.add_argument(
        "directory", metavar="DIR", type=Path, help="made if it is missing; nothing is overwritten"
    )


def run(arguments: argparse.Namespace, output: CommandOutput) -> int:
    files = {arguments.directory / name: content for name, content in _files(arguments.what).items()}
    try:
        missing = [target for target in files if not os.path.lexists(target)]
        for target in files:
            if target not in missing and target.read_bytes() != files[target]:
                raise new_files.exists(target)
        for target in missing:
            target.parent.mkdir(parents=True, exist_ok=True)
            new_files.create(target, files[target])
    except OSError as error:
        raise Failure(BAD_INPUT, f"{error.filename}: {error.strerror}. Choose another directory.") from None
    return output.report({"ok": True, "files": list(map(str, files))}, map(str, files))


def _files(what: str) -> dict[Path, bytes]:
    if what == "schema":
        return {Path(schema.FILE_NAME): json.dumps(schema.line_schema(), indent=2).encode() + b"\n"}
    source = shipped.EXPORTED[what]
    return {
        path.relative_to(source): path.read_bytes()
        for path in sorted(source.rglob("*"))
        # A checkout may hold keys that somebody has made beside the examples.
        if path.is_file() and not path.name.startswith(".") and path.suffix not in (".key", ".pyc")
    }
