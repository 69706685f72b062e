"""The daemon's log. A thread writes it, so that a reader who stops reading never stalls the scan."""

import contextlib
import logging
import os
import queue
import select
import sys
import threading
from collections.abc import Mapping
from datetime import datetime
from typing import Any

from controller.text import printable

MOST_LINES_WAITING = 2000
_LAST_WORDS_S = 1.0
_STANDARD_ERROR = 2


def timestamp() -> str:
    return datetime.now().astimezone().isoformat(timespec="milliseconds")


class Log(logging.Handler):
    """Also takes what the libraries log, which would otherwise go straight to standard error."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.dropped = 0
        self._lines: queue.Queue[str | None] = queue.Queue()
        self._on_terminal = os.isatty(_STANDARD_ERROR)
        self._logger = _structured(self, on_terminal=self._on_terminal)
        self._writer = threading.Thread(target=self._write_lines, name="log", daemon=True)
        self._writer.start()
        logging.getLogger().addHandler(self)
        logging.captureWarnings(True)

    def write(self, event: str, fields: Mapping[str, object], level: str = "info") -> None:
        if self._on_terminal:
            event = printable(event)
            fields = {
                k: printable(v) if isinstance(v, str) and k != "exception" else v for k, v in fields.items()
            }
        getattr(self._logger, level)(event, timestamp=timestamp(), **fields)

    def emit(self, record: logging.LogRecord) -> None:
        self.write(record.getMessage(), {"library": record.name}, "warning")

    def msg(self, line: str) -> None:
        if self._lines.qsize() < MOST_LINES_WAITING:
            self._lines.put(line)
        else:
            self.dropped += 1

    info = warning = error = msg  # the names by which structlog hands over a rendered line

    def finish(self) -> None:
        logging.getLogger().removeHandler(self)
        self._lines.put(None)
        self._writer.join(_LAST_WORDS_S)

    def _write_lines(self) -> None:
        while (line := self._lines.get()) is not None:
            data = f"{line}\n".encode(errors="backslashreplace")
            with contextlib.suppress(OSError):  # nobody is listening, which is no reason to stop trains
                while data:
                    select.select([], [_STANDARD_ERROR], [])
                    data = data[os.write(_STANDARD_ERROR, data) :]


def _structured(sink: Log, *, on_terminal: bool) -> Any:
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
    return structlog.wrap_logger(sink, processors=[structlog.processors.add_log_level, renderer]).bind()
