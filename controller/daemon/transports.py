"""The ways that frames travel: TCP, a serial line, or memory. The safety layer above trusts none of them."""

import asyncio
import errno
import itertools
import socket
from typing import Any, cast

from controller.daemon.half_duplex import HalfDuplex
from controller.daemon.host import Host
from controller.daemon.state_directory import CannotStart
from controller.layout.links import why_unreachable
from controller.layout.model import EndConfig, LinkAddress
from firmware_bridge.faults import cause_of
from firmware_bridge.urls import SerialAddress, TcpAddress

MOST_BYTES_UNSENT = 65536
_READ_BYTES = 4096  # a flood is taken in sips, with scans between them
_FIRST_RETRY_S, _LONGEST_RETRY_S = 0.05, 0.5
_DEAD_AFTER_TIMEOUTS = 5

_numbers = itertools.count(1)


class BaseTransport:
    address = "memory"
    advice = ""  # for a link that is open and hears too little

    def __init__(self, host: Host, end: EndConfig) -> None:
        self._host = host
        self._end = end
        self.fault: str | None = None
        self._task: asyncio.Task[None] | None = None
        host.transports[end.name] = self

    async def start(self) -> None:
        self._task = asyncio.create_task(self._keep_up())
        self._task.add_done_callback(lambda task: task.cancelled() or task.result())

    def stop(self) -> None:
        if self._task:
            self._task.cancel()

    def send(self, connection: int, data: bytes) -> None:
        """Never waits, and may lose the frame."""

    def hang_up(self, connection: int) -> None:
        """The link has given this connection up. A serial line never is."""

    def opened(self, connection: int) -> None:
        self._host.call(self._host.station.connected, self._end.name, connection)

    def received(self, connection: int, data: bytes) -> None:
        self._host.call(self._host.station.received, self._end.name, connection, data)

    def closed(self, connection: int) -> None:
        self._host.call(self._host.station.disconnected, self._end.name, connection)

    async def _keep_up(self) -> None:
        """Runs for as long as the link is wanted."""

    def _note(self, fault: str | None) -> None:
        if fault and fault != self.fault:
            self._host.log("link waiting", {"neighbour": self._end.name, "why": fault}, warning=True)
        self.fault = fault


class MemoryTransport(BaseTransport):
    """For a section with both ends in this daemon."""

    far: "MemoryTransport"

    async def start(self) -> None:
        self.opened(0)

    def send(self, connection: int, data: bytes) -> None:
        asyncio.get_running_loop().call_soon(self.far.received, connection, data)

    def hang_up(self, connection: int) -> None:
        """As after a long freeze. Nobody else will dial again."""
        asyncio.get_running_loop().call_soon(self.opened, connection)

    def stop(self) -> None:
        self.closed(0)


class SerialTransport(BaseTransport):
    def __init__(self, host: Host, end: EndConfig, link: LinkAddress) -> None:
        super().__init__(host, end)
        self.address = f"serial://{link.path}?baud={link.baud}" + "&duplex=half" * link.is_half_duplex
        self._turns = None
        if link.is_half_duplex:
            self._turns = HalfDuplex(self._write, link.baud, leads=end.station < end.neighbour)
        else:
            self.advice = " A half-duplex radio modem needs duplex=half in the link at both ends."
        self._where = SerialAddress(link.path, link.baud)
        self._port: Any = None
        self._connection = 0

    def send(self, connection: int, data: bytes) -> None:
        if connection == self._connection:
            (self._turns.send if self._turns else self._write)(data)

    def received(self, connection: int, data: bytes) -> None:
        if self._turns:
            self._turns.heard()
        super().received(connection, data)

    def _write(self, data: bytes) -> None:
        if self._port:
            self._port.write(data)

    def stop(self) -> None:
        super().stop()
        if self._port:
            self._port.close()
            self._port = None
            self.closed(self._connection)

    async def _keep_up(self) -> None:
        from firmware_bridge.serial_port import SerialPort  # most daemons never need pyserial

        while True:
            try:
                if not self._port:
                    self._port = SerialPort(
                        self._where, lambda data: self.received(self._connection, data), self._lost
                    )
                    self._note(None)
                    self._connection = next(_numbers)
                    self.opened(self._connection)
            except OSError as error:
                self._note(str(error))
            await asyncio.sleep(_LONGEST_RETRY_S)

    def _lost(self, why: str) -> None:
        self._port = None
        self._note(why)
        self.closed(self._connection)


class TcpTransport(BaseTransport):
    def __init__(self, host: Host, end: EndConfig, link: LinkAddress) -> None:
        super().__init__(host, end)
        self._where = TcpAddress(link.host, link.port)
        self.address = f"{link.scheme}://{self._where}"
        self.streams: dict[int, asyncio.Transport] = {}
        self.dead_after_s = _DEAD_AFTER_TIMEOUTS * end.section.link_timeout

    def send(self, connection: int, data: bytes) -> None:
        transport = self.streams.get(connection)
        if transport is None or transport.is_closing():
            return
        if transport.get_write_buffer_size() > MOST_BYTES_UNSENT:
            transport.abort()
        else:
            transport.write(data)

    def hang_up(self, connection: int) -> None:
        if transport := self.streams.get(connection):
            transport.abort()

    def stop(self) -> None:
        super().stop()
        for connection in list(self.streams):
            self.hang_up(connection)


class Listener(TcpTransport):
    _server: asyncio.Server | None = None

    async def start(self) -> None:
        if not await self._listen():
            await super().start()

    def stop(self) -> None:
        if self._server:
            self._server.close()
        super().stop()

    async def _keep_up(self) -> None:
        while not await self._listen():
            await asyncio.sleep(_LONGEST_RETRY_S)

    async def _listen(self) -> bool:
        """An address that this computer lacks may come with the network, so that is waited for."""
        loop = asyncio.get_running_loop()
        try:
            self._server = await loop.create_server(
                lambda: _Stream(self), self._where.host, self._where.port, backlog=16
            )
        except OSError as error:
            cause = (
                f"{self._end.station} cannot listen for {self._end.name} on {self._where}: {cause_of(error)}."
            )
            if error.errno in (errno.EADDRINUSE, errno.EACCES) and not self._task:
                raise CannotStart(
                    f"{cause} Stop whatever holds that port, which may be this station in another state "
                    "directory, or give the link another port above 1023."
                ) from None
            self._note(f"{cause} Use an address of this computer, or 0.0.0.0.")
            return False
        self._note(
            why_unreachable(self._where.host, [each.getsockname()[0] for each in self._server.sockets])
        )
        return True

    def opened(self, connection: int) -> None:
        self._note(None)
        super().opened(connection)


class Dialler(TcpTransport):
    async def _keep_up(self) -> None:
        loop = asyncio.get_running_loop()
        pause_s = _FIRST_RETRY_S
        while True:
            try:
                async with asyncio.timeout(self.dead_after_s):
                    _, stream = await loop.create_connection(
                        lambda: _Stream(self), self._where.host, self._where.port
                    )
            except OSError as error:
                self._note(
                    f"{self._where} cannot be reached: {cause_of(error)}. "
                    f"Start {self._end.neighbour}, or check the address, the cable and the firewall."
                )
            else:
                self._note(None)
                opened_at = loop.time()
                await stream.ended.wait()
                if loop.time() - opened_at > _LONGEST_RETRY_S:
                    pause_s = _FIRST_RETRY_S
            await asyncio.sleep(pause_s)
            pause_s = min(1.5 * pause_s, _LONGEST_RETRY_S)


class _Stream(asyncio.BufferedProtocol):
    def __init__(self, owner: TcpTransport) -> None:
        self.ended = asyncio.Event()
        self._owner = owner
        self._buffer = bytearray(_READ_BYTES)
        self._connection = 0

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        stream = cast(asyncio.Transport, transport)
        # Dialling a local port that nobody holds can reach the dialler itself, which then holds it.
        if stream.get_extra_info("sockname") == stream.get_extra_info("peername"):
            stream.abort()
            return
        # asyncio has set TCP_NODELAY. Without this, a mended cable waits minutes for TCP to try again.
        if hasattr(socket, "TCP_USER_TIMEOUT"):
            dead_after_ms = int(self._owner.dead_after_s * 1000)
            stream.get_extra_info("socket").setsockopt(
                socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, dead_after_ms
            )
        self._connection = next(_numbers)
        self._owner.streams[self._connection] = stream
        self._owner.opened(self._connection)

    def get_buffer(self, sizehint: int) -> bytearray:
        return self._buffer

    def buffer_updated(self, nbytes: int) -> None:
        self._owner.received(self._connection, bytes(self._buffer[:nbytes]))

    def connection_lost(self, exc: Exception | None) -> None:
        if self._owner.streams.pop(self._connection, None):
            self._owner.closed(self._connection)
        self.ended.set()


def outward(host: Host, end: EndConfig, link: LinkAddress) -> BaseTransport:
    if link.scheme == "serial":
        return SerialTransport(host, end, link)
    return (Listener if link.scheme == "listen" else Dialler)(host, end, link)
