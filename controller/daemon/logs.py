"""The daemon's log. A thread writes it, so that a reader who stops reading never stalls the scan."""

import contextlib
import logging
import os
import queue
import select
import sys
import threading
import time
from collections.abc import Mapping
from datetime import datetime
from typing import Any, NamedTuple

from controller.text import printable

MOST_LINES_WAITING = 2000
_LAST_WORDS_S = 1.0
_GIVE_WAY_S = 0.01  # to the change that is being logged, which is still on its way to a disk or a relay
_STANDARD_ERROR = 2


def timestamp(at: float) -> str:
    return datetime.fromtimestamp(at).astimezone().isoformat(timespec="milliseconds")


class _Line(NamedTuple):
    event: str
    fields: Mapping[str, object]
    level: str
    at: float


class Log(logging.Handler):
    """Also takes what the libraries log, which would otherwise go straight to standard error."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.dropped = 0
        self._lines: queue.SimpleQueue[_Line | None] = queue.SimpleQueue()
        self._on_terminal = os.isatty(_STANDARD_ERROR)
        self._logger = _structured(on_terminal=self._on_terminal)
        self._writer = threading.Thread(target=self._write_lines, name="log", daemon=True)
        self._writer.start()
        logging.getLogger().addHandler(self)
        logging.captureWarnings(True)

    def write(self, event: str, fields: Mapping[str, object], level: str = "info") -> None:
        if self._lines.qsize() < MOST_LINES_WAITING:
            self._lines.put(_Line(event, fields, level, time.time()))
        else:
            self.dropped += 1

    def emit(self, record: logging.LogRecord) -> None:
        self.write(record.getMessage(), {"library": record.name}, "warning")

    def finish(self) -> None:
        logging.getLogger().removeHandler(self)
        self._lines.put(None)
        self._writer.join(_LAST_WORDS_S)

    def _write_lines(self) -> None:
        while (line := self._lines.get()) is not None:
            if 0 <= time.time() - line.at < _GIVE_WAY_S:
                time.sleep(_GIVE_WAY_S)
            data = f"{self._render(line)}\n".encode(errors="backslashreplace")
            with contextlib.suppress(OSError):  # nobody is listening, which is no reason to stop trains
                while data:
                    select.select([], [_STANDARD_ERROR], [])
                    data = data[os.write(_STANDARD_ERROR, data) :]

    def _render(self, line: _Line) -> object:
        event, fields = line.event, line.fields
        if self._on_terminal:
            event = printable(event)
            fields = {
                k: printable(v) if isinstance(v, str) and k != "exception" else v for k, v in fields.items()
            }
        return getattr(self._logger, line.level)(event, timestamp=timestamp(line.at), **fields)


def _structured(*, on_terminal: bool) -> Any:
    # structlog loads rich if it can, for tracebacks: megabytes that a small computer can use better.
    hidden = "rich" not in sys.modules
    if hidden:
        sys.modules["rich"] = None  # type: ignore[assignment]
    try:
        import structlog
    finally:
        if hidden:
            del sys.modules["rich"]
    renderer: structlog.typing.Processor = structlog.processors.JSONRenderer()
    if on_terminal:
        renderer = structlog.dev.ConsoleRenderer(colors=not os.environ.get("NO_COLOR"), sort_keys=False)
    return structlog.wrap_logger(
        structlog.ReturnLogger(), [structlog.processors.add_log_level, renderer]
    ).bind()
