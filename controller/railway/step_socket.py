"""The socket by which `railway --do` reaches a running railway. Only its own user may open it."""

import asyncio
import fcntl
import json
import os
import socket
from collections.abc import Callable
from contextlib import AsyncExitStack, suppress
from pathlib import Path

from controller import control
from controller.daemon.state_directory import CannotStart
from controller.messages import Answer, mistaken
from controller.verbs import UsageError

_SOCKET_NAME, _LOCK_NAME = "railway.sock", "railway.lock"
_LONGEST_REQUEST = 2**20
_PATIENCE_S = 10.0


async def take_steps(state: Path, take: Callable[[str], None], stack: AsyncExitStack) -> None:
    """Until `stack` closes. `take` may raise UsageError. Raises CannotStart."""

    async def answer(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with suppress(OSError, ValueError, asyncio.CancelledError):
            text = await asyncio.wait_for(reader.readline(), _PATIENCE_S)
            try:
                take(_step_in(text))
                writer.write(control.encode({"ok": True}))
            except UsageError as error:
                writer.write(control.encode(mistaken(str(error))))
        writer.close()

    try:
        state.mkdir(mode=0o750, parents=True, exist_ok=True)
        fcntl.flock(stack.enter_context((state / _LOCK_NAME).open("a")), fcntl.LOCK_EX | fcntl.LOCK_NB)
        (state / _SOCKET_NAME).unlink(missing_ok=True)
        listener = stack.enter_context(socket.socket(socket.AF_UNIX))
        with control.socket_address(state, _SOCKET_NAME) as address:
            listener.bind(address)
        stack.callback((state / _SOCKET_NAME).unlink, missing_ok=True)
        os.chmod(state / _SOCKET_NAME, 0o600)
    except BlockingIOError:
        raise CannotStart(
            f"A railway is already running in {state}. Stop it, or give this one another --state-dir."
        ) from None
    except OSError as error:
        raise CannotStart(f"{state} cannot be used: {error.strerror}. Choose another --state-dir.") from None
    server = await asyncio.start_unix_server(answer, sock=listener, limit=_LONGEST_REQUEST)
    stack.callback(server.close)


def _step_in(request: bytes) -> str:
    with suppress(ValueError, RecursionError):
        if isinstance(text := json.loads(request), str):
            return text
    raise UsageError("That is no step. Send one JSON string on a line, as `lineclear railway --do` does.")


def send_step(state: Path, text: str) -> Answer:
    """Raises NoDaemon."""
    try:
        with socket.socket(socket.AF_UNIX) as client, control.socket_address(state, _SOCKET_NAME) as address:
            client.settimeout(_PATIENCE_S)
            client.connect(address)
            client.sendall(json.dumps(text).encode() + b"\n")
            with client.makefile("rb") as lines:
                answer: Answer = json.loads(lines.readline())
    except PermissionError:
        raise control.NoDaemon(
            f"Only the user who started the railway in {state} may give it steps."
        ) from None
    except (OSError, ValueError):
        raise control.NoDaemon(
            f"No railway answers in {state}. Start one with: lineclear railway LINE"
        ) from None
    return answer
