"""A link proxy that also spoils, records and repeats frames. The daemon at side 1 listens, as on a real link."""

import contextlib
import socket
from collections import deque

from controller.processes.link_proxy import LinkProxy

FAULTS = ("hang-up", "silence", "delay", "loss", "corruption", "repeats")


class FaultyCable(LinkProxy):
    def __init__(self, random=None):
        self.heard = deque(maxlen=1000)  # what side 0 has sent lately
        self.copies = 1
        self._random = random
        self._fault = None
        # On Linux this keeps the port for the daemon, even while its power is off.
        self._reserved = socket.socket()
        self._reserved.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self._reserved.bind(("127.0.0.1", 0))
        super().__init__(listening_at=self._reserved.getsockname())

    def __exit__(self, *failure):
        super().__exit__(*failure)
        self._reserved.close()

    def play(self, data):
        """Sends this to side 1, on the live connection."""
        with self._lock:
            self._plugs[1].sendall(data)

    @contextlib.contextmanager
    def suffering(self, fault):
        side = self._random.randrange(2)
        start, end = {"silence": ("down", "up"), "delay": ("hold", "deliver")}.get(fault, ("up", "up"))
        self._fault = fault
        self.work(side, start)
        try:
            yield
        finally:
            self._fault = None
            self.work(side, end)

    def _forward(self, plug, data):
        if plug is self._plugs.get(1):
            self.heard.append(data)
        fault = self._fault if self._fault in (None, "hang-up") or self._random.random() < 0.5 else None
        if fault == "hang-up":
            with contextlib.suppress(OSError):
                plug.shutdown(socket.SHUT_RDWR)
        elif fault == "corruption":
            at = self._random.randrange(len(data))
            data = data[:at] + bytes([data[at] ^ 1 << self._random.randrange(8)]) + data[at + 1 :]
        super()._forward(plug, data * {"loss": 0, "repeats": 2}.get(fault, self.copies))
