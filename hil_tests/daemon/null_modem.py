"""Two ptys joined by a wire that takes its time over each byte."""

import contextlib
import os
import select
import threading
import time
import tty
from collections import deque


class NullModem:
    def __init__(self, directory, baud):
        self.paths = [directory / "tty-a", directory / "tty-b"]
        self._byte_s = 10 / baud
        self._ptys = {}
        self._lock = threading.Lock()
        self._is_open = True

    def __enter__(self):
        for side in (0, 1):
            self.plug_in(side)
        self._thread = threading.Thread(target=self._carry, daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._is_open = False
        self._thread.join()
        for side in list(self._ptys):
            self.unplug(side)

    def plug_in(self, side):
        near, far = os.openpty()
        tty.setraw(far)
        os.set_blocking(near, False)
        self.paths[side].symlink_to(os.ttyname(far))
        self._ptys[side] = near, far

    def unplug(self, side):
        with self._lock:
            self.paths[side].unlink()
            for descriptor in self._ptys.pop(side):
                os.close(descriptor)

    def _carry(self):
        on_the_wire = deque(), deque()  # (when it arrives, byte), by the side that sent it
        while self._is_open:
            select.select([], [], [], 0.004)
            now = time.monotonic()
            with self._lock:
                for side, wire in enumerate(on_the_wire):
                    with contextlib.suppress(OSError, KeyError):
                        for byte in os.read(self._ptys[side][0], 4096):
                            wire.append((max(now, wire[-1][0] if wire else now) + self._byte_s, byte))
                    arrived = bytearray()
                    while wire and wire[0][0] <= now:
                        arrived.append(wire.popleft()[1])
                    with contextlib.suppress(OSError, KeyError):
                        os.write(self._ptys[1 - side][0], arrived)
