"""A section's link on loopback, passed through a relay that can be cut or spoilt."""

import asyncio
import contextlib
import socket
import sys
from collections.abc import Awaitable, Callable

_HOST = "127.0.0.1"
_READ_BYTES = 4096


class Cable:
    def __init__(self) -> None:
        self.is_cut = False
        self.spoil: Callable[[bytes], Awaitable[bytes]] | None = None
        self._writers: set[asyncio.StreamWriter] = set()
        self._server: asyncio.Server | None = None
        # On Linux this keeps the port for the daemon, even while its power is off.
        self._reserved = socket.socket()
        self._reserved.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self._reserved.bind((_HOST, 0))
        self._port: int = self._reserved.getsockname()[1]
        if sys.platform != "linux":
            self._reserved.close()

    async def lay(self) -> tuple[str, str]:
        """The link for the end that listens, and for the end that dials."""
        self._server = await asyncio.start_server(self._carry, _HOST, 0)
        return f"listen://{_HOST}:{self._port}", f"tcp://{_HOST}:{self._server.sockets[0].getsockname()[1]}"

    def cut(self) -> None:
        self.is_cut = True
        for writer in self._writers:
            writer.close()

    def mend(self) -> None:
        self.is_cut, self.spoil = False, None

    def take_up(self) -> None:
        self.cut()
        self._reserved.close()
        if self._server:
            self._server.close()

    async def _carry(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        writers = [writer]
        try:
            # asyncio reports a handler that ends by cancellation as an error.
            with contextlib.suppress(OSError, asyncio.CancelledError):
                if not self.is_cut:
                    far_reader, far_writer = await asyncio.open_connection(_HOST, self._port)
                    writers.append(far_writer)
                    self._writers.update(writers)
                    await asyncio.gather(self._pump(reader, far_writer), self._pump(far_reader, writer))
        finally:
            self._writers.difference_update(writers)
            for each in writers:
                each.close()

    async def _pump(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with contextlib.suppress(OSError), contextlib.closing(writer):
            while (data := await reader.read(_READ_BYTES)) and not self.is_cut:
                data = await self.spoil(data) if self.spoil else data
                if writer.is_closing():
                    return
                writer.write(data)
                await writer.drain()
