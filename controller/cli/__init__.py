"""The `lineclear` command. Each command is a module here, loaded only when it is the one asked for.

A module has `add_arguments(parser)` and `run(arguments, output) -> int`.
"""

import argparse
import contextlib
import errno
import importlib
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from controller import __version__
from controller.cli.output import BAD_INPUT, CommandOutput, Failure
from controller.text import nearest
from firmware_bridge.errors import ExplainedError

COMMANDS = {
    "demo": "run trains between real daemons on simulated I/O",
    "init": "write a starting line file",
    "keygen": "write a link key",
    "check": "check a line file against the format and the rule book",
    "run": "run the daemon for some or all of a line's stations",
    "status": "show this machine's stations, or a whole line",
    "at": "operate or inspect a running station",
    "reset": "bring the suspended sections of this computer into use",
    "panel": "serve the instruments as a web page",
    "robot": "work a station by the book",
    "railway": "serve a virtual railway over Modbus TCP, and judge its controller",
    "table": "print a line's control table, or write its functional test",
    "test": "run scenario files",
    "verify": "search every state of a line's interlocking",
    "soak": "run trains with random faults, in simulated time",
    "history": "show what happened at some stations, or what went wrong",
    "replay": "run a station's recording through the interlocking again",
    "doctor": "look for faults in ports, boards, keys, links, clock and database",
    "commission": "prove the wiring of a section that is out of use",
    "backup": "copy a station's database, safely while it runs",
    "export": "write out the systemd units, the firmware, the example lines or the line file's schema",
    "completion": "write a script that completes these commands in bash, zsh or fish",
}
_INTERRUPTED = 130
_MAY_TAKE_LONG = ("table", "test", "verify", "soak", "history", "replay", "doctor", "backup")
_CANNOT_WRITE = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise Failure(BAD_INPUT, f"{message}. See `{self.prog} --help`.")

    def print_help(self, file: object = None) -> None:
        CommandOutput(as_json=False).report({"ok": True}, self.format_help().splitlines())
        sys.stdout.flush()


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    output = CommandOutput(as_json="--json" in words)
    try:
        try:
            status = _dispatch(words, output)
        except ExplainedError as failure:
            status = output.failed(failure)
        sys.stdout.flush()
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:  # the reader has seen enough
        _discard_output()
        return 0
    except OSError as error:
        if error.errno not in _CANNOT_WRITE:
            raise
        with contextlib.suppress(OSError):
            output.progress(
                f"{error.filename or 'The output'} cannot be written: {error.strerror}. Free some space, or send it "
                "to another disk. What was asked may have been done, so look before you repeat it."
            )
        _discard_output()
        return BAD_INPUT
    return status


def _discard_output() -> None:
    """Python would otherwise complain again as it flushes on the way out."""
    for stream in (sys.stdout, sys.stderr):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _dispatch(words: list[str], output: CommandOutput) -> int:
    words, state_dir = _take_shared(words)
    if words == ["--version"]:
        return output.report({"ok": True, "version": __version__}, [f"lineclear {__version__}"])
    if words[:1] == ["help"] and len(words) > 1 and words[1] not in ("-h", "--help", "help"):
        is_verb = words[1].lower() == "at" and len(words) > 2
        words = ["at", "CODE", words[2], "--help"] if is_verb else [words[1], "--help"]
    if not words or words[0] in ("-h", "--help", "help"):
        output.report({"ok": bool(words), "commands": COMMANDS}, _overview())
        return 0 if words else BAD_INPUT
    name = words[0].lower()
    if name not in COMMANDS:
        guess = nearest(name, COMMANDS)
        hint = f"Did you mean `{guess}`?" if guess else "See `lineclear --help`."
        raise Failure(BAD_INPUT, f'"{words[0][:60]}" is not a command. {hint}')
    command = importlib.import_module(f"{__name__}.{name}")
    if name == "at" and len(words) > 2 and "--" not in words and "-" not in (words[1][:1], words[2][:1]):
        # A code and a verb need no parser. Making one loads much, above all from Python 3.14.
        return int(
            command.run(argparse.Namespace(state_dir=state_dir, code=words[1], words=words[2:]), output)
        )
    parser = _Parser(prog=f"lineclear {name}", description=COMMANDS[name], epilog=_SHARED, allow_abbrev=False)
    command.add_arguments(parser)
    arguments = parser.parse_args(words[1:], argparse.Namespace(state_dir=state_dir))
    is_long = name in _MAY_TAKE_LONG and not getattr(arguments, "live", False)  # a live test asks questions
    with output.waiting.shown(name) if is_long else contextlib.nullcontext():
        return int(command.run(arguments, output))


def _take_shared(words: list[str]) -> tuple[list[str], str | None]:
    """The words without `--json` and `--state-dir`, and the directory. Both may stand among a verb's words."""
    others: list[str] = []
    state_dir = None
    rest = iter(words)
    for word in rest:
        option, equals, value = word.partition("=")
        if option == "--state-dir":
            value = value if equals else next(rest, "")
            if value in ("", "--json"):
                raise Failure(BAD_INPUT, "--state-dir needs a directory.")
            if state_dir not in (None, value):
                raise Failure(BAD_INPUT, "--state-dir is given twice. Keep one of them.")
            state_dir = value
        elif word != "--json":
            others.append(word)
    return others, state_dir


_SHARED = (
    "--state-dir DIR says where stations keep their state. --json prints one JSON object. "
    "Both may stand anywhere on the line."
)


def _overview() -> list[str]:
    listed = [f"  {name:<10}  {meaning}" for name, meaning in COMMANDS.items()]
    return [
        "usage: lineclear COMMAND [...]",
        "",
        *listed,
        "",
        _SHARED,
        "`lineclear help COMMAND` says more.",
    ]
