"""A serial port that never blocks the event loop.

pyserial only opens and configures it: its own non-blocking write spins for ever on a full buffer.
"""

import asyncio
import contextlib
import errno
import os
import termios
from collections.abc import Callable

import serial

from firmware_bridge.urls import SerialAddress

MAX_BACKLOG_BYTES = 4096

_REMEDIES = {
    errno.ENOENT: "does not exist. Plug the adapter in, or look for its name in /dev/serial/by-id",
    errno.EACCES: "may not be opened by this user. Add the user to the port's group, usually dialout",
    errno.EBUSY: "is in use by another program. Close that program",
    errno.EAGAIN: "is in use by another program. Close that program",
}


class SerialPort:
    """Opens at once, inside a running loop, or raises an OSError whose text gives the cause and the remedy.

    `on_lost` is called once if the port fails, never from inside `write`, and the port is closed by then.
    """

    def __init__(
        self, address: SerialAddress, on_data: Callable[[bytes], None], on_lost: Callable[[str], None]
    ) -> None:
        self._address = address
        self._on_data = on_data
        self._on_lost = on_lost
        self._loop = asyncio.get_running_loop()
        self._backlog = bytearray()
        try:
            self._port = serial.Serial(
                address.path,
                address.baud,
                parity=address.parity,
                stopbits=address.stop_bits,
                timeout=0,
                exclusive=True,
            )
        except (OSError, ValueError, termios.error) as error:
            other = f"cannot be opened at {address.settings} ({error}). Check that it is a serial port"
            raise OSError(f"{address} {_REMEDIES.get(getattr(error, 'errno', 0), other)}.") from error
        self._descriptor = self._port.fileno()
        self._loop.add_reader(self._descriptor, self._read)

    @property
    def is_open(self) -> bool:
        return bool(self._port.is_open)

    @property
    def unsent_bytes(self) -> int:
        """What is still queued here and in the kernel, so that a sender can keep to the wire's pace."""
        try:
            return len(self._backlog) + (self._port.out_waiting if self.is_open else 0)
        except OSError:
            return len(self._backlog)

    def write(self, data: bytes) -> bool:
        """Queues all of `data`, or none of it (False) when the port is closed or is not draining."""
        if not self.is_open or len(self._backlog) + len(data) > MAX_BACKLOG_BYTES:
            return False
        if not self._backlog:
            # A failure is met again by _drain, which reports it outside the caller's stack.
            with contextlib.suppress(OSError):
                data = data[os.write(self._descriptor, data) :]
            if data:
                self._loop.add_writer(self._descriptor, self._drain)
        self._backlog += data
        return True

    def close(self) -> None:
        if not self.is_open:
            return
        self._loop.remove_reader(self._descriptor)
        self._loop.remove_writer(self._descriptor)
        if self.unsent_bytes:  # the kernel would wait up to 30 s for them
            with contextlib.suppress(OSError, termios.error):
                self._port.reset_output_buffer()
        self._backlog.clear()
        with contextlib.suppress(OSError):
            self._port.close()
        self._port.is_open = False

    def _read(self) -> None:
        try:
            data = os.read(self._descriptor, 4096)
        except BlockingIOError:
            return
        except OSError:
            data = b""
        if data:
            self._on_data(data)
        else:
            self._lose()

    def _drain(self) -> None:
        try:
            del self._backlog[: os.write(self._descriptor, self._backlog)]
        except BlockingIOError:
            return
        except OSError:
            self._lose()
            return
        if not self._backlog:
            self._loop.remove_writer(self._descriptor)

    def _lose(self) -> None:
        self.close()
        self._on_lost(f"{self._address} has gone away. Plug the adapter in again; no restart is needed.")
