"""Serves a station's control socket. Nothing is read from a client until it has taken its last answer."""

import asyncio
import contextlib
import os
import select
import socket
import time
from collections.abc import Collection
from dataclasses import dataclass, field

from controller import control
from controller.daemon.dispatch import VerbDispatcher
from controller.daemon.host import Host
from controller.daemon.lateness import Lateness
from controller.daemon.requests import Junk, Request, read_request
from controller.daemon.state_directory import CannotStart, StateDirectory
from controller.daemon.turns import Turns
from controller.messages import Answer, SocketStatistics, mistaken, refusal_of
from controller.station.refusal_text import refused
from controller.station.restricting import restricts
from controller.verbs import UsageError, Verb, parse
from firmware_bridge import clock

MOST_CLIENTS = 128
_READ_BYTES = 4096
_OUT_OF_DESCRIPTORS_S = 0.1
_MOST_FAILED_ACCEPTS = 30  # in a row, which is three seconds of them
_LOOK_AGAIN = "Look at the instrument, and try again."
_EXPIRED = f"It was held up on the way, so the station dropped it. {_LOOK_AGAIN}"


@dataclass(eq=False)
class _Client:
    socket: socket.socket
    served_at: float
    empty_at: float  # no request that is still to be taken was sent before this
    has_asked: bool = False
    held: bytearray = field(default_factory=bytearray)


class ControlSocket:
    """Takes requests from a bounded number of clients, each in turn."""

    def __init__(self, host: Host, state: StateDirectory, turns: Turns) -> None:
        self._host = host
        self._state = state
        self._dispatcher = VerbDispatcher(host, state.directory, turns)
        self._turns = turns
        self._loop = asyncio.get_running_loop()
        self._clients: dict[_Client, asyncio.Task[None]] = {}
        self._turn = asyncio.Lock()
        self._lateness = Lateness()
        self._empty_at = 0.0  # no caller who is still to be accepted came before this
        self._requests = self._junk = self._turned_away = self._failed_accepts = 0
        self._listener = socket.socket(socket.AF_UNIX)
        self._listener.setblocking(False)
        try:
            self._remove_name()  # left by a daemon that was killed: the lock is ours now
            with control.socket_address(state.directory) as address:
                self._listener.bind(address)
                os.chmod(address, 0o660)
                self._made = os.stat(address)
        except OSError as error:
            self._listener.close()
            raise CannotStart(
                f"The control socket cannot be made in {state.directory}: {error.strerror or error}. "
                "Mend that, or choose another --state-dir."
            ) from None

    def start(self) -> None:
        self._empty_at = clock.now()
        self._listener.listen(MOST_CLIENTS)
        self._resume()

    def close(self) -> None:
        self._loop.remove_reader(self._listener)
        self._listener.close()
        with contextlib.suppress(OSError):
            self._remove_name()
        for task in self._clients.values():
            task.cancel()

    def look(self, *only: _Client) -> None:
        """Notes which sockets have nothing waiting, since whatever comes on them is newer than this."""
        now, clients = clock.now(), only or self._clients
        waiting = _with_event(select.POLLIN, self._listener, *(client.socket for client in clients))
        if self._listener.fileno() not in waiting:
            self._empty_at = now
        for client in clients:
            if client.socket.fileno() not in waiting and b"\n" not in client.held:
                client.empty_at = now

    def why_unreachable(self) -> str | None:
        """Goes by the name that a client would use, since the directory may have been moved or removed."""
        path = self._state.directory / control.SOCKET_NAME
        try:
            found = os.stat(path)
        except OSError as error:
            return f"{path} cannot be found: {error.strerror}."
        if not os.path.samestat(found, self._made):
            return f"{path} has been replaced."
        if not found.st_mode & 0o222:
            return f"Nobody may write to {path}."
        if self._failed_accepts >= _MOST_FAILED_ACCEPTS:
            return f"{path} takes no callers, since the daemon can open no more files."
        return None

    def statistics(self) -> SocketStatistics:
        return {
            "clients": len(self._clients),
            "requests": self._requests,
            "junk": self._junk,
            "turned_away": self._turned_away,
        }

    def _remove_name(self) -> None:
        with contextlib.suppress(FileNotFoundError):
            os.unlink(control.SOCKET_NAME, dir_fd=self._state.descriptor)

    def _resume(self) -> None:
        if self._listener.fileno() >= 0:
            self._loop.add_reader(self._listener, self._accept)

    def _accept(self) -> None:
        try:
            connection, _ = self._listener.accept()
        except BlockingIOError:
            return
        except OSError:
            self._failed_accepts += 1
            if self._clients:
                self._make_room()
            self._loop.remove_reader(self._listener)
            self._loop.call_later(_OUT_OF_DESCRIPTORS_S, self._resume)
            return
        self._failed_accepts = 0
        connection.setblocking(False)
        if len(self._clients) >= MOST_CLIENTS:
            self._make_room()
        client = _Client(connection, self._loop.time(), self._empty_at)
        self.look(client)
        self._clients[client] = task = asyncio.create_task(self._serve(client))
        task.add_done_callback(lambda _: self._dismiss(client, task))

    def _make_room(self) -> None:
        """The newcomer may be an operator with a danger to send, so the idlest client gives way."""
        self._clients.pop(min(self._clients, key=self._claim)).cancel()
        self._turned_away += 1

    def _claim(self, client: _Client) -> tuple[bool, float]:
        is_new = self._loop.time() - client.served_at < control.KEEP_ALIVE_S
        return client.has_asked or is_new, client.served_at + client.has_asked * control.KEEP_ALIVE_S

    def _dismiss(self, client: _Client, task: asyncio.Task[None]) -> None:
        self._clients.pop(client, None)
        client.socket.close()
        if not task.cancelled():
            task.result()

    async def _serve(self, client: _Client) -> None:
        with contextlib.suppress(OSError):
            try:
                while (line := await self._next_line(client)) is not None:
                    empty_at = client.empty_at
                    async with (
                        self._turn
                    ):  # so that a crowd at this station is one caller to those at the others
                        await self._turns.wait()
                    if not line.strip():
                        continue
                    request = read_request(line)
                    client.has_asked = True
                    self._requests += 1
                    if request.is_watch:
                        await self._keep_informed(client, request.words)
                    answer = await self._answer(client, request, empty_at)
                    self.look(client)
                    with contextlib.suppress(ConnectionError):  # it may have left a danger behind this one
                        await self._send(client, control.encode(answer))
            except Junk as junk:
                self._junk += 1
                await self._send(client, control.encode(mistaken(str(junk))))

    async def _next_line(self, client: _Client) -> bytes | None:
        held = client.held
        while (length := held.find(b"\n", 0, control.LONGEST_REQUEST)) < 0:
            if len(held) >= control.LONGEST_REQUEST:
                raise Junk(f"A request is at most {control.LONGEST_REQUEST} bytes.")
            if data := await self._receive(client.socket):
                held += data
            elif held:
                held += b"\n"
            else:
                return None
        line = bytes(held[:length])
        del held[: length + 1]
        return line

    async def _receive(self, connection: socket.socket) -> bytes:
        """`sock_recv` would keep the bytes for a turn of the loop where `look` cannot see them."""
        is_readable = asyncio.Event()
        self._loop.add_reader(connection, is_readable.set)
        try:
            await is_readable.wait()
        finally:
            self._loop.remove_reader(connection)
        return connection.recv(_READ_BYTES)

    async def _answer(self, client: _Client, request: Request, empty_at: float) -> Answer:
        try:
            verb = parse(request.words)
            config = self._host.layout.find_end(verb.neighbour)
            end = config.name if config else verb.neighbour
            late = self._dropping(client, request, verb, end, empty_at)
            if restricts(verb, self._host.layout):
                verb = verb._replace(is_late=late is not None)
                if verb.name != "release":  # a page sends it between strokes, and it leaves nothing to undo
                    self._lateness.note_restriction(clock.now(), end, client)
                    self.look()
            elif late:
                return late
            if verb.name == "status":
                return self._dispatcher.status() | {"control": self.statistics()}
            return await self._dispatcher.answer(verb)
        except UsageError as error:
            return mistaken(str(error))

    def _dropping(
        self, client: _Client, request: Request, verb: Verb, end: str, empty_at: float
    ) -> Answer | None:
        """The answer to a request that has come too late."""
        if _with_event(select.POLLHUP, client.socket) or time.monotonic() > request.expires:
            return mistaken(_EXPIRED)
        if verb.grammar.read_only or verb.grammar.movement:
            return None
        if why := self._lateness.why_late(end, client, empty_at, request.made):
            return refused(
                verb.name, end, [refusal_of("too-late", f"{why}, so it was not done.", _LOOK_AGAIN)]
            )
        return None

    async def _keep_informed(self, client: _Client, topics: Collection[str]) -> None:
        with self._host.subscribers.admit(frozenset(topics)) as subscriber:
            while True:
                await self._send(client, await subscriber.news())

    async def _send(self, client: _Client, data: bytes) -> None:
        await self._loop.sock_sendall(client.socket, data)
        client.served_at = self._loop.time()


def _with_event(event: int, *connections: socket.socket) -> set[int]:
    poll = select.poll()
    for connection in connections:
        poll.register(connection, event)
    return {descriptor for descriptor, _ in poll.poll(0)}
