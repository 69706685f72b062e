"""`lineclear at`: gives a verb to a running station. It is typed often, so it loads little."""

from __future__ import annotations

import argparse
import json
import sys
from contextlib import closing
from typing import TYPE_CHECKING, cast

from controller import control, verbs
from controller.cli import answers
from controller.cli.output import BAD_INPUT, DONE, CommandOutput, Failure

if TYPE_CHECKING:  # building the types would slow every `lineclear at`
    from controller.messages import ChannelStatus, Io

_LOOK_PATIENCE_S = 5.0
_TRAIN_PATIENCE_S = 600.0  # a movement lasts as long as the line file's clear_delay
_CLEAR_SCREEN = "\x1b[H\x1b[J"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s CODE VERB ... [--by NAME] [--json]"
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    listed = "\n".join(f"  {verbs.usage(name)}\n      {rule.meaning}" for name, rule in verbs.GRAMMAR.items())
    parser.epilog = f"verbs (N is the neighbour's code):\n{listed}\n\n{parser.epilog}"
    parser.add_argument("code", metavar="CODE", help="the station")
    parser.add_argument("words", metavar="VERB ...", nargs=argparse.REMAINDER, help="what to do there")


def run(arguments: argparse.Namespace, output: CommandOutput) -> int:
    words: list[str] = arguments.words
    if words[-1:] in (["--help"], ["-h"]) and len(words) <= 2:
        names = [name for name in verbs.GRAMMAR if name == words[0].lower()] or list(verbs.GRAMMAR)
        usages = {verbs.usage(name): verbs.GRAMMAR[name].meaning for name in names}
        return output.report({"ok": True, "verbs": usages}, (f"{usage}: {m}" for usage, m in usages.items()))
    verb = verbs.parse(words)
    directory = control.station_directory(arguments.state_dir, arguments.code)
    if verb.name in ("register", "events"):
        from controller.cli import register_view

        return register_view.show(directory, verb, output)
    if verb.watch:
        return _watch_io(arguments.state_dir, arguments.code, output)
    answer = control.ask(arguments.state_dir, arguments.code, words, _patience(verb))
    if "errors" in answer:
        raise Failure(BAD_INPUT, *(error["text"] for error in answer["errors"]))
    return output.report(answer, answers.lines(verb, answer, directory))


def _patience(verb: verbs.Verb) -> float:
    if verb.grammar.read_only:
        return _LOOK_PATIENCE_S
    return _TRAIN_PATIENCE_S if verb.grammar.movement and verb.name != "set" else control.PATIENCE_S


def _watch_io(state_dir: str | None, code: str, output: CommandOutput) -> int:
    """A terminal shows the table afresh; anything else gets it once, and then each row that changes."""
    redraws = sys.stdout.isatty()
    shown: list[ChannelStatus] = []
    with (
        control.Client(state_dir, code) as client,
        closing(control.watch(state_dir, code, ["status"])) as changes,
    ):
        for _ in changes:
            answer = cast("Io", client.ask(["io"]))
            if answer["channels"] == shown:
                continue
            if output.as_json:
                print(json.dumps(answer), flush=True)
            else:
                print(_CLEAR_SCREEN if redraws else "", end="")
                for line in answers.io(answer, () if redraws else shown):
                    output.say(line)
            shown = answer["channels"]
    return DONE
