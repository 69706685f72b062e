"""`lineclear completion`: a script by which a shell completes commands, flags, verbs and paths."""

import argparse
import importlib
from typing import Any

import shtab

from controller import verbs
from controller.cli import COMMANDS
from controller.cli.output import CommandOutput

_FILES = {**dict.fromkeys(("LINE", "PATH", "FILE", "TARGET"), shtab.FILE), "DIR": shtab.DIRECTORY}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("shell", choices=("bash", "zsh", "fish"), help="the shell to write it for")


def run(arguments: argparse.Namespace, output: CommandOutput) -> int:
    script = shtab.complete(_every_command(), arguments.shell)
    if output.as_json:
        return output.report({"ok": True, "script": script}, ())
    return output.stream([script, "\n"])


def _every_command() -> argparse.ArgumentParser:
    whole = argparse.ArgumentParser(prog="lineclear")
    whole.add_argument("--version", action="store_true", help="print the release")
    _finish(whole)
    commands = whole.add_subparsers()
    commands.add_parser("help", help="explain a command").add_argument("command", choices=list(COMMANDS))
    for name, meaning in COMMANDS.items():
        parser = commands.add_parser(name, help=meaning)
        (_add_verbs if name == "at" else importlib.import_module(f"controller.cli.{name}").add_arguments)(
            parser
        )
        _finish(parser)
    return whole


def _add_verbs(parser: argparse.ArgumentParser) -> None:
    """`at` reads its own words, so its parser does not know them."""
    parser.add_argument("code")
    parser.add_argument("verb", choices=list(verbs.GRAMMAR))
    parser.add_argument("words", nargs="*")
    for option in sorted(
        {"by", *(key.rstrip("!*") for each in verbs.GRAMMAR.values() for key in each.options)}
    ):
        parser.add_argument(f"--{option}", choices=verbs.CHOICES.get(option))
    for flag in sorted({flag for each in verbs.GRAMMAR.values() for flag in each.flags}):
        parser.add_argument(f"--{flag}", action="store_true")


def _finish(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("--state-dir", metavar="DIR", help="where stations keep their state")
    action: Any
    for action in parser._actions:
        if files := shtab.FILE if action.dest == "stations" else _FILES.get(action.metavar):
            action.complete = files
