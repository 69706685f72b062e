"""Where a station keeps its state, and the client of its control socket. Standard library only.

A message is one JSON object on one line: see docs/reference/command-line.md.
"""

from __future__ import annotations

import json
import os
import socket
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, cast

from controller.text import printable
from firmware_bridge.errors import ExplainedError

if TYPE_CHECKING:  # building the types would slow every `lineclear at`
    from controller.messages import Answer, Label, News, Status

FORMAT = 1
SOCKET_NAME = "control.sock"
LABEL_NAME = "station.json"
SYSTEM_STATE = Path("/var/lib/lineclear")
TOPICS = ("status", "events")
LONGEST_REQUEST = 65536
KEEP_ALIVE_S = 0.5
PATIENCE_S = 30.0
STALE_S = 3.0  # the age of a command past which it may only restrict

_LONGEST_ADDRESS = 100  # the kernel keeps only about this much of a socket's path

Place = Path | str | None  # a state directory; None means the usual one


class NoDaemon(ExplainedError):
    """The text gives the cause and the remedy. `stopped` says that no daemon is there at all."""

    def __init__(self, text: str, *, stopped: bool = False) -> None:
        super().__init__(text)
        self.stopped = stopped


def state_directories(given: Place = None) -> list[Path]:
    """Where to look for stations. A daemon uses the first."""
    if chosen := given or os.environ.get("LINECLEAR_STATE_DIR"):
        return [Path(os.path.expanduser(chosen)).absolute()]
    home = os.environ.get("XDG_STATE_HOME", "")
    return [
        Path(home if os.path.isabs(home) else os.path.expanduser("~/.local/state"), "lineclear"),
        SYSTEM_STATE,
    ]


def stations(given: Place = None) -> list[Path]:
    """The directory of each station that has run here."""
    found = []
    for state in state_directories(given):
        names = sorted(os.listdir(state)) if os.path.isdir(state) and os.access(state, os.R_OK) else []
        found += [state / name for name in names if _is_station(state / name)]
    return found


def _is_station(directory: Path) -> bool:
    return any(os.path.exists(directory / name) for name in (LABEL_NAME, SOCKET_NAME, "register.db"))


def station_directory(given: Place, code: str) -> Path:
    """Where both the user and the system service have this station, the one that is running."""
    if code.strip(".") == "" or "/" in code or not code.isprintable():
        raise NoDaemon(
            f'"{printable(code[:60])}" is not a station code. See `lineclear status`.', stopped=True
        )
    places = [state / code.upper() for state in state_directories(given)]
    present = [place for place in places if not _is_absent(place)]
    running = [place for place in present if len(present) > 1 and _listens(place)]
    return (running or present or places)[0]


def _is_absent(directory: Path) -> bool:
    try:
        directory.stat()
    except OSError as error:
        return not isinstance(error, PermissionError)
    return False


def _listens(directory: Path) -> bool:
    try:
        Client(directory.parent, directory.name).close()
    except NoDaemon:
        return False
    return True


def label(directory: Path) -> Label:
    """What the station said of itself when it last started."""
    try:
        found = json.loads((directory / LABEL_NAME).read_bytes())
    except (OSError, ValueError):
        return {}
    return cast("Label", found) if isinstance(found, dict) and found.get("format") == FORMAT else {}


@contextmanager
def socket_address(directory: Path, name: str = SOCKET_NAME) -> Iterator[str]:
    """A name for the directory's socket that is short enough to bind or connect to."""
    if len(os.fsencode(directory / name)) <= _LONGEST_ADDRESS:
        yield str(directory / name)
        return
    descriptor = os.open(directory, os.O_RDONLY | os.O_DIRECTORY)
    try:
        yield f"/proc/self/fd/{descriptor}/{name}"
    finally:
        os.close(descriptor)


def encode(message: Mapping[str, object]) -> bytes:
    return json.dumps(message).encode("ascii") + b"\n"


class Client(AbstractContextManager["Client"]):
    """One connection, for any number of requests in turn. Everything raises NoDaemon, after which it is closed."""

    def __init__(self, state_dir: Place, code: str, timeout: float = PATIENCE_S) -> None:
        self._directory = station_directory(state_dir, code)
        self._timeout = timeout
        self._socket = socket.socket(socket.AF_UNIX)
        self._socket.settimeout(timeout)
        self._lines = self._socket.makefile("rb")
        with self._explaining(), socket_address(self._directory) as address:
            self._socket.connect(address)

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._lines.close()
        self._socket.close()

    def ask(self, words: Sequence[str]) -> Answer:
        """The answer, which has `ok`, and `refusals` or `errors` where that is false."""
        self._send({"words": list(words)})
        return cast("Answer", self._receive())

    def watch(self, topics: Sequence[str] = TOPICS) -> Iterator[News]:
        """Messages without end."""
        self._send({"watch": list(topics)})
        while True:
            yield cast("News", self._receive())

    def _send(self, request: Mapping[str, object]) -> None:
        with self._explaining():
            self._socket.sendall(encode({"format": FORMAT, **request}))

    def _receive(self) -> object:
        with self._explaining():
            return json.loads(self._lines.readline())

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except (OSError, ValueError) as error:
            self.close()
            stopped = isinstance(error, FileNotFoundError | ConnectionRefusedError | NotADirectoryError)
            raise NoDaemon(printable(self._why(error, stopped)), stopped=stopped) from None

    def _why(self, error: Exception, stopped: bool) -> str:
        code, state = self._directory.name[:60], self._directory.parent
        unsure = "If you gave a command, look at `status` before you repeat it."
        if stopped:
            line = label(self._directory).get("line_file", "LINE")
            others = [place.name for place in stations(state)]
            known = f" The stations there are {', '.join(others)}." if others and code not in others else ""
            return f"No daemon is running {code} in {state}.{known} Start it with: lineclear run {line}"
        if isinstance(error, PermissionError):
            return (
                f"This user may not reach {code} in {state}. Join the group that owns it, and log in again."
            )
        if isinstance(error, TimeoutError | BlockingIOError):
            return f"{code} has not answered in {self._timeout:g} s: its daemon is frozen, or its disk is. {unsure}"
        if isinstance(error, ConnectionError | ValueError):
            return f"The daemon of {code} has hung up: it has stopped, or has too many clients. {unsure}"
        return f"{code} cannot be reached in {state}: {getattr(error, 'strerror', None) or error}."


def ask(state_dir: Place, code: str, words: Sequence[str], timeout: float = PATIENCE_S) -> Answer:
    with Client(state_dir, code, timeout) as client:
        return client.ask(words)


def status(state_dir: Place, code: str, timeout: float = PATIENCE_S) -> Status:
    return cast("Status", ask(state_dir, code, ["status"], timeout))


def watch(
    state_dir: Place, code: str, topics: Sequence[str] = TOPICS, timeout: float = 10 * KEEP_ALIVE_S
) -> Generator[News, None, None]:
    with Client(state_dir, code, timeout) as client:
        yield from client.watch(topics)
