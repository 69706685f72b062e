"""A serial bus made of ptys, with the faults of real adapters and cables."""

import contextlib
import fcntl
import os
import random
import select
import struct
import tempfile
import termios
import threading
import time
import tty
from collections import deque
from pathlib import Path


def _pty():
    near, far = os.openpty()
    tty.setraw(far)
    os.set_blocking(near, False)
    return near, far


def _put(descriptor, data):
    with contextlib.suppress(OSError):  # like a wire, it loses what nobody takes
        os.write(descriptor, data)


class SerialLine:
    """The host opens `path`, and each device the path that `attach` gives it. Faults are attributes.

    With `baud`, a reply arrives when it would on a wire, after the device's own silence of `turnaround_s`.
    """

    def __init__(self, baud=None, turnaround_s=0.0):
        self.echo = False  # the host hears its own bytes, in pieces
        self.junk = False  # noise without end, which drowns every reply
        self.delay_s = 0.0  # replies are this late
        self.alter = lambda reply: reply
        self.on_open = lambda: None
        self.openings = 0
        self._deaf_until = self._deaf_after_a_byte_s = 0.0
        self.requests = []  # (monotonic time, bytes) from the host
        self.replies = []  # (monotonic time, bytes) to it
        self._byte_s = 10 / baud if baud else 0.0
        self._turnaround_s = turnaround_s
        self._busy_until = 0.0
        self._drops = {}
        self.in_flight = deque()  # (when it is due, bytes); a wire keeps their order
        self._lock = threading.Lock()
        self._host = None
        self._running = True

    def __enter__(self):
        self._directory = tempfile.TemporaryDirectory(prefix="line-")
        self.path = Path(self._directory.name, "port")
        self.plug_in()
        self._thread = threading.Thread(target=self._carry, daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._running = False
        self._thread.join()
        self.unplug()
        for near, (far, _) in self._drops.items():
            os.close(near)
            os.close(far)
        self._directory.cleanup()

    def attach(self, unit=None):
        """A device's end of the bus. With `unit`, it hears only frames that start with that byte."""
        near, far = _pty()
        with self._lock:
            self._drops[near] = far, unit
        return os.ttyname(far)

    def enter_bootloader(self, first_s=1.0, after_a_byte_s=5.0):
        """As a Mega does at a reset. The device hears nothing until the host has been silent for that long."""
        self._deaf_until, self._deaf_after_a_byte_s = time.monotonic() + first_s, after_a_byte_s

    def unplug(self):
        with self._lock:
            if self._host:
                self.path.unlink()
                for descriptor in self._host:
                    os.close(descriptor)
            self._host = None

    def plug_in(self):
        """A new device node behind the same symlink."""
        with self._lock:
            self._host = _pty()
            # Packet mode shows the flush with which pyserial opens a port.
            fcntl.ioctl(self._host[0], termios.TIOCPKT, struct.pack("i", 1))
            self.path.symlink_to(os.ttyname(self._host[1]))

    def _carry(self):
        noise = random.Random(1)
        while self._running:
            with self._lock:
                ends = [*self._drops, *(self._host or ())[:1]]
            wait_s = 0.001 if self.junk else 0.02
            if self.in_flight:
                wait_s = max(0, min(wait_s, self.in_flight[0][0] - time.monotonic()))
            try:
                ready = select.select(ends, [], [], wait_s)[0]
            except OSError:
                continue  # unplugged meanwhile
            with self._lock:
                for end in ready:
                    if end in self._drops or (self._host and end == self._host[0]):
                        with contextlib.suppress(OSError):
                            (self._from_device if end in self._drops else self._from_host)(os.read(end, 4096))
                self._deliver_due()
                if self._host and self.junk:
                    _put(self._host[0], noise.randbytes(16))

    def _deliver_due(self):
        while self.in_flight and self.in_flight[0][0] <= time.monotonic():
            data = self.in_flight.popleft()[1]
            if self._host and not self.junk:
                self.replies.append((time.monotonic(), data))
                _put(self._host[0], data)

    def _from_host(self, packet):
        if packet[0] & termios.TIOCPKT_FLUSHREAD:
            self.openings += 1
            self.on_open()
        if not (data := packet[1:]):
            return
        now = time.monotonic()
        self.requests.append((now, data))
        if now < self._deaf_until:
            self._deaf_until = now + self._deaf_after_a_byte_s
            return
        self._busy_until = max(now, self._busy_until) + len(data) * self._byte_s + self._turnaround_s
        if self.echo:
            for start in range(0, len(data), 3):
                self._busy_until = max(self._busy_until, now + start * 0.0002)
                self._deliver_at(self._busy_until, data[start : start + 3])
        for near, (_, unit) in self._drops.items():
            if unit is None or data[0] == unit:
                _put(near, data)

    def _from_device(self, data):
        self._busy_until += len(data) * self._byte_s
        self._deliver_at(max(self._busy_until, time.monotonic()) + self.delay_s, self.alter(data))

    def _deliver_at(self, at, data):
        self.in_flight.append((at, data))


class NullModem(SerialLine):
    """Two stations and no bus: both may talk at once, and each byte takes its time."""

    def __init__(self, baud):
        super().__init__(baud)
        self._outward = deque()

    def _from_host(self, packet):
        self._send(self._outward, packet[1:])

    def _from_device(self, data):
        self._send(self.in_flight, data)

    def _send(self, wire, data):
        for byte in data:
            wire.append((max(time.monotonic(), wire[-1][0] if wire else 0) + self._byte_s, bytes([byte])))

    def _deliver_due(self):
        super()._deliver_due()
        while self._outward and self._outward[0][0] <= time.monotonic():
            _put(next(iter(self._drops)), self._outward.popleft()[1])


class HalfDuplexModem(NullModem):
    """A pair of radios: each is deaf from its first byte until `turnaround_s` after its last."""

    def __init__(self, baud, turnaround_s):
        super().__init__(baud)
        self._deaf_for_s = turnaround_s
        self._deaf_until = [0.0, 0.0]

    def _send(self, wire, data):
        super()._send(wire, data)
        if wire:
            self._deaf_until[wire is self._outward] = wire[-1][0] + self._deaf_for_s

    def _deliver_due(self):
        for wire in (self._outward, self.in_flight):
            while wire and wire[0][0] <= min(time.monotonic(), self._deaf_until[wire is self.in_flight]):
                wire.popleft()
        super()._deliver_due()
