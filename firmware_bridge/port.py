"""A serial port or TCP connection that carries one request and its reply at a time.

A TCP device may hang up whenever it likes, even after every reply. That is no fault: the port dials again.
"""

import asyncio
import contextlib
import math
import socket
import struct
from collections import Counter
from collections.abc import Awaitable, Callable
from typing import TYPE_CHECKING, cast

from firmware_bridge import clock
from firmware_bridge.faults import DeviceFault, NoReply, cause_of
from firmware_bridge.urls import Address, SerialAddress, TcpAddress

if TYPE_CHECKING:
    from firmware_bridge.serial_port import SerialPort

_MAX_HEARD_BYTES = 2048  # several times the longest frame of any device
_QUICKER_THAN_A_RESTART_S = 0.5
_REDIAL_EVERY_S = 0.005
# After a reset a Mega's bootloader listens for 1 s, and then waits 5 s after each byte that it hears.
_SILENT_ON_OPENING_S, _SILENT_FOR_S, _SILENT_AFTER_ASKING_S = 1.5, 6.0, 5.0


class Alarm:
    """A sleep that can be cut short, at a fraction of the cost of `asyncio.wait_for`."""

    def __init__(self) -> None:
        self._sleeper: asyncio.Future[None] | None = None

    async def sleep(self, seconds: float) -> None:
        loop = asyncio.get_running_loop()
        self._sleeper = loop.create_future()
        timer = loop.call_later(seconds, self.wake)
        try:
            await self._sleeper
        finally:
            timer.cancel()

    def wake(self) -> None:
        if self._sleeper and not self._sleeper.done():
            self._sleeper.set_result(None)


class _Connection(asyncio.Protocol):
    def __init__(self, owner: "RequestPort") -> None:
        self._owner = owner
        self._transport: asyncio.Transport | None = None
        self._has_served = False

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._owner.connected(self)

    def data_received(self, data: bytes) -> None:
        self._has_served = True
        self._owner.hear(data)

    def connection_lost(self, exc: Exception | None) -> None:
        if self._transport:
            self._owner.lose(
                f"{self._owner.address} closed the connection. Check its power and the network, "
                "and that no other program is connected to it.",
                may_redial=self._has_served,
            )

    @property
    def unsent_bytes(self) -> int:
        return self._transport.get_write_buffer_size() if self._transport else 0

    def write(self, data: bytes) -> bool:
        if self._transport is None or self.unsent_bytes:
            return False
        self._transport.write(data)
        return True

    def discard_unsent(self) -> None:
        """Or the kernel would go on trying to deliver an old "on", after a new connection has said "off"."""
        if self._transport:
            with contextlib.suppress(OSError):
                connection = self._transport.get_extra_info("socket")
                connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))

    def close(self) -> None:
        transport, self._transport = self._transport, None
        if transport:
            transport.abort()


class RequestPort:
    """`numbered_timeout_s` is for a reply that names its request, and `reply_timeout_s` for any other."""

    def __init__(
        self, address: Address, *, reply_timeout_s: float, numbered_timeout_s: float, io_timeout_s: float
    ) -> None:
        self.address = address
        self.openings = 0  # after which the devices may have restarted
        self.has_heard = False
        self.may_reach_a_mega = (
            False  # then a serial port is left silent at times, so that its sketch can start
        )
        # A process can be frozen between deciding on a permissive write and sending it.
        self.send_by = math.inf
        self._reply_timeout_s = reply_timeout_s
        self._numbered_timeout_s = numbered_timeout_s
        self._io_timeout_s = io_timeout_s
        self._may_redial = False
        self._port: SerialPort | _Connection | None = None
        self._why_closed = f"{address} is not open."
        self._heard = bytearray()
        self._heard_at = 0.0
        self._quiet_until = 0.0
        self._silent_until = self._unanswered_since = 0.0
        self._number = 0
        self._unanswered: Counter[str] = Counter()
        self._alarm = Alarm()

    async def open(self) -> None:
        """Does nothing to an open port, since opening one resets an Arduino."""
        if self._port:
            return
        is_redial, self._may_redial = self._may_redial, False
        if isinstance(self.address, SerialAddress):
            from firmware_bridge.serial_port import SerialPort

            try:
                self._port = SerialPort(self.address, self.hear, self.lose)
            except OSError as error:
                raise DeviceFault(str(error)) from error
            if self.may_reach_a_mega:
                self._quiet_until = self._silent_until = clock.now() + _SILENT_ON_OPENING_S
        else:
            try:
                await self._dial(self.address, self._reply_timeout_s / 2 if is_redial else 0.0)
            except OSError as error:
                raise DeviceFault(
                    f"Cannot connect to {self.address} ({cause_of(error)}). "
                    "Check the url, the device's power and the network."
                ) from error
        if not is_redial or clock.now() - self._heard_at > _QUICKER_THAN_A_RESTART_S:
            self.openings += 1
            self._heard_at = clock.now()
        self._heard.clear()

    async def _dial(self, address: TcpAddress, patience_s: float) -> None:
        """A board with one socket refuses calls for a moment after it has hung up."""
        loop = asyncio.get_running_loop()
        give_up_at = clock.now() + patience_s
        async with asyncio.timeout(max(self._io_timeout_s, 1.0)):
            while True:
                try:
                    await loop.create_connection(lambda: _Connection(self), address.host, address.port)
                    return
                except ConnectionError:
                    if clock.now() >= give_up_at:
                        raise
                await asyncio.sleep(_REDIAL_EVERY_S)

    def connected(self, connection: _Connection) -> None:
        self._port = connection

    async def finish(self) -> None:
        """Closes, once a last frame that has no reply has left: closing would throw it away."""
        try:
            while self._port and self._port.unsent_bytes:
                await asyncio.sleep(0.005)
        finally:
            self.lose(f"{self.address} is closed.")

    def close(self) -> None:
        """Drops the connection after a fault."""
        if isinstance(self._port, _Connection):
            self._port.discard_unsent()
        self.lose(f"The connection to {self.address} was dropped after a fault, and is being made again.")

    def lose(self, why: str, *, may_redial: bool = False) -> None:
        port, self._port = self._port, None
        self._may_redial = may_redial
        if port:
            port.close()
            self._why_closed = why
            self._alarm.wake()

    def hear(self, data: bytes) -> None:
        self.has_heard = True
        self._heard += data
        del self._heard[:-_MAX_HEARD_BYTES]
        self._heard_at = clock.now()
        self._alarm.wake()

    def next_number(self) -> int:
        self._number += 1
        return self._number

    def garbled(self, who: str) -> DeviceFault:
        settings = f" ({self.address.settings})" if isinstance(self.address, SerialAddress) else ""
        return DeviceFault(
            f"{who} on {self.address} gives no clean reply: there is noise or other traffic. "
            f"Check the port's settings{settings}, the wiring, and that nothing else is sending."
        )

    async def send(self, frame: bytes, *, gap_s: float = 0.0, keep_earlier: bool = False) -> float:
        """Sends once the wire has been silent for `gap_s`. Returns when the last byte will have left.

        While the port is left silent the frame is dropped. Nothing was answering, so the fault stays the same.
        """
        give_up_at = max(clock.now(), self._quiet_until) + gap_s + self._reply_timeout_s
        while (clear_at := max(self._heard_at + gap_s, self._quiet_until)) > (now := clock.now()):
            if now > give_up_at:
                break  # a restrictive command may yet get through the noise
            await asyncio.sleep(clear_at - now)
        if self._may_redial:
            await self.open()
            now = clock.now()
        if self._port is None:
            raise DeviceFault(self._why_closed)
        if now + self._time_for(len(frame)) > self.send_by:
            raise NoReply("The scan ran too late to renew the outputs. Check the load on this computer.")
        if not keep_earlier:
            self._heard.clear()
        if now >= self._silent_until and not self._port.write(frame):
            self.close()
            raise DeviceFault(f"{self.address} takes no more data. Check the adapter and its cable.")
        self._quiet_until = now + self._time_for(len(frame))
        return self._quiet_until

    async def exchange(
        self,
        frame: bytes,
        find_reply: Callable[[bytearray], bytes | None],
        *,
        who: str,
        reply_bytes: int = 0,
        gap_s: float = 0.0,
        keep_earlier: bool = False,
    ) -> bytes:
        """Sends `frame`, and offers all that has been heard since to `find_reply` until that finds it."""
        sent_at = await self.send(frame, gap_s=gap_s, keep_earlier=keep_earlier)
        timeout_s = self._numbered_timeout_s if keep_earlier else self._reply_timeout_s
        deadline = sent_at + self._time_for(reply_bytes) + gap_s + timeout_s
        try:
            while not self._heard or (reply := find_reply(self._heard)) is None:
                if self._port is None and not self._may_redial:
                    raise DeviceFault(self._why_closed)
                if (left_s := deadline - clock.now()) <= 0:
                    raise self._time_out(who, frame)
                if self._port is None:  # the request crossed the hanging up; every one is safe to repeat
                    await self.send(frame, gap_s=gap_s, keep_earlier=keep_earlier)
                else:
                    await self._alarm.sleep(left_s)
        except DeviceFault:
            if not keep_earlier:  # let a late or broken reply finish, so that it is thrown away whole
                self._quiet_until = clock.now() + self._reply_timeout_s / 2
            raise
        self._quiet_until = 0.0
        return reply

    async def get_in_step(self, who: str, ask: Callable[[], Awaitable[object]]) -> None:
        """For replies that do not name their request: after a fault, the first may answer an old one.

        After several time-outs more may be on their way, so the wire must also fall silent when not asked.
        """
        await ask()
        if self._unanswered[who] > 1:
            await ask()
            self._heard.clear()
            await asyncio.sleep(self._reply_timeout_s)
            if self._heard.strip(b"\x00\xff"):
                raise DeviceFault(
                    f"{who} on {self.address} answers too late to be trusted. "
                    "Check what lies between it and this computer, or raise io_timeout and lease."
                )
        del self._unanswered[who]

    def _time_out(self, who: str, frame: bytes) -> DeviceFault:
        self._unanswered[who] += 1
        if isinstance(self.address, SerialAddress):
            if not frame.startswith(self._heard):
                return self.garbled(who)
            if self.may_reach_a_mega:
                self._fall_silent_if_due(clock.now())
            check = f"its power, its address and the wiring, and that it is set to {self.address.settings}"
        else:
            check = "its power, its address and the network"
            if clock.now() - self._heard_at >= self._io_timeout_s:
                self.close()  # the far end may have restarted and forgotten this connection
        return NoReply(f"{who} on {self.address} does not answer. Check {check}.")

    def _fall_silent_if_due(self, now: float) -> None:
        """It counts from a time-out, since after a freeze the safe image must be sent first."""
        if self._heard_at >= self._unanswered_since:
            self._unanswered_since = now
        elif now - max(self._unanswered_since, self._silent_until) > _SILENT_AFTER_ASKING_S:
            self._silent_until = now + _SILENT_FOR_S

    def _time_for(self, size: int) -> float:
        return size * self.address.byte_time_s if isinstance(self.address, SerialAddress) else 0.0
