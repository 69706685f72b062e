"""A TCP hop between two daemons that can hold, repeat and play back what it carries."""

import contextlib
import select
import socket
import threading

from hil_tests.rigs.tools import free_port


class LinkTap:
    """The dialler calls `port`, and the tap calls `target`. `heard` is all that the dialler has sent."""

    def __init__(self, target):
        self.port = free_port()
        self.heard = bytearray()
        self.is_holding = False
        self.copies = 1
        self._target = target
        self._pair = ()
        self._lock = threading.Lock()
        self._is_open = True

    def __enter__(self):
        self._listener = socket.create_server(("127.0.0.1", self.port))
        self._thread = threading.Thread(target=self._carry, daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._is_open = False
        self._thread.join()
        self._hang_up()
        self._listener.close()

    def play(self, data):
        """Sends this to the listening daemon, on the live connection."""
        with self._lock:
            self._pair[1].sendall(data)

    def _hang_up(self):
        for end in self._pair:
            end.close()
        self._pair = ()

    def _carry(self):
        while self._is_open:
            ready = select.select([self._listener, *self._pair], [], [], 0.02)[0]
            if self.is_holding:
                select.select([], [], [], 0.005)
                continue
            with self._lock, contextlib.suppress(OSError):
                if self._listener in ready:
                    self._connect()
                elif ready:
                    self._forward(ready[0])

    def _connect(self):
        self._hang_up()
        with self._listener.accept()[0] as caller:
            called = socket.create_connection(("127.0.0.1", self._target))
            self._pair = caller.dup(), called
        for end in self._pair:
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def _forward(self, source):
        data = b""
        with contextlib.suppress(OSError):
            data = source.recv(65536)
        if not data:
            self._hang_up()
        elif source is self._pair[0]:
            self.heard += data
            self._pair[1].sendall(data * self.copies)
        else:
            self._pair[0].sendall(data * self.copies)
