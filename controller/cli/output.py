"""How every command reports: lines for a person, or one JSON object, and the exit status."""

import io
import json
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from controller.cli.waiting import WaitingLine
from controller.columns import fitted, width_of
from controller.text import printable

DONE, REFUSED, BAD_INPUT, NO_DAEMON = range(4)
CSV_ENCODING = "utf-8-sig"  # without the byte order mark, Excel reads a name in a local code page


class Failure(Exception):
    """Ends a command. Each of `details` is the JSON for the message in the same place."""

    def __init__(self, status: int, *messages: str, details: Sequence[Mapping[str, Any]] = ()) -> None:
        super().__init__(*messages)
        self.status = status
        self.messages = messages
        self.details = details or [{} for _ in messages]


class CommandOutput:
    def __init__(self, *, as_json: bool) -> None:
        self.as_json = as_json
        self.waiting = WaitingLine()
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")

    def say(self, line: str) -> None:
        """A line for a person, at once. With --json there is none."""
        if not self.as_json:
            self.report({"ok": True}, [line])
            sys.stdout.flush()

    def progress(self, line: str) -> None:
        self.waiting.give_way(always=True)
        print(*fitted(printable(line), width_of(sys.stderr)), sep="\n", file=sys.stderr, flush=True)

    def stream(self, pieces: Iterable[str]) -> None:
        """An answer that has its own form, and may be long."""
        for piece in pieces:
            self.waiting.before_answer()
            sys.stdout.write(piece)

    def report(self, result: Mapping[str, Any], lines: Iterable[str]) -> int:
        if self.as_json:
            self.stream([json.dumps(result) + "\n"])
        else:
            width = width_of(sys.stdout)
            self.stream(f"{row}\n" for line in lines for row in fitted(printable(line), width))
        return DONE if result["ok"] else REFUSED

    def failed(self, failure: Failure) -> int:
        if self.as_json:
            errors = [
                {"text": text, **more} for text, more in zip(failure.messages, failure.details, strict=True)
            ]
            print(json.dumps({"ok": False, "errors": errors}))
        else:
            for message in failure.messages:
                for line in message.split("\n"):
                    self.progress(line)
        return failure.status


def use_encoding(encoding: str) -> None:
    """For an export, whose reader knows nothing of this terminal's locale."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
