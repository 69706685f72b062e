"""How every command reports: lines for a person, or one JSON object, and the exit status."""

import io
import json
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from controller.cli.waiting import WaitingLine
from controller.columns import fitted, width_of
from controller.control import NoDaemon
from controller.text import printable
from firmware_bridge.errors import ExplainedError

DONE, REFUSED, BAD_INPUT, NO_DAEMON = range(4)
CSV_ENCODING = "utf-8-sig"  # without the byte order mark, Excel reads a name in a local code page


class Failure(ExplainedError):
    def __init__(self, status: int, *messages: str) -> None:
        super().__init__(*messages)
        self.status = status


@contextmanager
def as_failure(kind: type[Exception], place: str = "", status: int = BAD_INPUT) -> Iterator[None]:
    try:
        yield
    except kind as error:
        raise Failure(status, f"{place}{error}") from None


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

    def stream(self, pieces: Iterable[str]) -> int:
        """An answer that has its own form, and may be long."""
        for piece in pieces:
            self.waiting.before_answer()
            sys.stdout.write(piece)
        return DONE

    def report(self, result: Mapping[str, Any], lines: Iterable[str], errors: Sequence[str] = ()) -> int:
        if self.as_json:
            told = {"errors": [{"text": text} for text in errors]} if errors else {}
            self.stream([json.dumps({**result, **told}) + "\n"])
        else:
            width = width_of(sys.stdout)
            self.stream(f"{row}\n" for line in lines for row in fitted(printable(line), width))
        return DONE if result["ok"] else REFUSED

    def failed(self, failure: ExplainedError) -> int:
        errors = failure.as_json()
        if self.as_json:
            print(json.dumps({"ok": False, "errors": errors}))
        else:
            for error in errors:
                for line in str(error["text"]).split("\n"):
                    self.progress(line)
        if isinstance(failure, Failure):
            return failure.status
        return NO_DAEMON if isinstance(failure, NoDaemon) else BAD_INPUT


def use_encoding(encoding: str) -> None:
    """For an export, whose reader knows nothing of this terminal's locale."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
