"""The daemons of a live test, in a scratch directory, with their backups."""

import shutil
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import cast

from controller import control
from controller.bench.protocol import StepFailed
from controller.layout.model import EndConfig, Line
from controller.messages import Answer, ChannelStatus, Io, Status
from controller.processes.line_daemons import LineDaemons
from controller.register.schema import FILE_NAME
from controller.register.store import StoreError, backup
from controller.tools.live.plan import daemons_of, keeps_serial_link

_START_WITHIN_S = 60.0
_POLL_S = 0.02
LEVEL_WORDS = {True: "1", False: "0", None: "unknown"}


def insist(
    check: Callable[[], object], patience_s: float, pause: Callable[[float], None] = time.sleep
) -> None:
    """Repeats `check` until it stops raising StepFailed, or the time is up."""
    give_up_at = time.monotonic() + patience_s
    while True:
        is_last = time.monotonic() > give_up_at
        try:
            check()
        except StepFailed:
            if is_last:
                raise
            pause(_POLL_S)
        else:
            return


class Stations:
    """All that it makes and starts is ended by `stack`."""

    def __init__(self, line: Line, stack: ExitStack) -> None:
        self._state = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="lineclear-live-")))
        self._line = line
        self._groups = daemons_of(line)
        self.daemons = LineDaemons(line, self._state, stack)
        for end in line.ends:
            if end.neighbour not in self._groups[end.station] and not keeps_serial_link(line, end):
                self.daemons.join(end)

    def is_on(self, code: str) -> bool:
        return code in self.daemons.running

    def ask(self, code: str, words: Sequence[str]) -> Answer:
        child = self.daemons.running.get(code)
        if child is None:
            raise StepFailed(f"an answer from {code}", "no daemon: its power is off")
        try:
            return control.ask(self._state, code, words)
        except control.NoDaemon as error:
            found = str(error) if child.is_running else f"that its daemon has ended: {child.last_words()}"
            raise StepFailed(f"an answer from {code}", found) from None

    def status(self, code: str) -> Status:
        return cast(Status, self.ask(code, ["status"]))

    def await_disk(self, code: str) -> None:
        """A station shows a change before it has stored it, and tells its neighbour only afterwards."""
        self.ask(code, ["events", "--last", "1"])

    def channels(self, code: str) -> list[ChannelStatus]:
        return cast(Io, self.ask(code, ["io"]))["channels"]

    def check_seen(self, end: EndConfig, name: str, level: bool | None) -> None:
        rows = self.channels(end.station)
        wires = [row for row in rows if (row["end"], row["name"]) == (end.name, name)]
        proved = [None if row["raw"] is None else row["raw"] != row["inverted"] for row in wires]
        found = False if False in proved else None if None in proved else True
        if found is level:
            return
        devices = self.status(end.station)["devices"].values()
        why = " ".join(filter(None, (device["fault"] or device["notice"] for device in devices)))
        remedy = f"Find the wrong wire with: lineclear commission {self._line.path} --station {end.station}"
        raise StepFailed(
            f"{end.station} to read {name} {LEVEL_WORDS[level]} on {', '.join(str(row['channel']) for row in wires)}",
            f"{LEVEL_WORDS[found]}. {why or remedy}",
        )

    def switch_on(self, codes: Sequence[str]) -> None:
        for code in codes:
            self.daemons.start(*self._groups[code])
        for code in codes:
            self._await_answer(code)

    def back_up(self, code: str) -> None:
        copy = self._state / f"{code}.backup"
        copy.unlink(missing_ok=True)
        try:
            backup(self._state / code, copy)
        except StoreError as error:
            raise StepFailed(f"a backup of {code}", str(error)) from None

    def wipe(self, code: str) -> None:
        shutil.rmtree(self._state / code, ignore_errors=True)

    def restore(self, code: str) -> None:
        self.wipe(code)
        (self._state / code).mkdir()
        shutil.copyfile(self._state / f"{code}.backup", self._state / code / FILE_NAME)

    def _await_answer(self, code: str) -> None:
        child = self.daemons.running[code]
        insist(lambda: child.is_running and self.ask(code, ["status"]), _START_WITHIN_S)
        self.ask(code, ["status"])
