"""A loopback link between two daemons that can be cut."""

import contextlib
import selectors
import socket
import threading

_MOST_HELD = 1000  # reads; a full buffer loses the newest
_POLL_S = 0.05
_DIAL_WITHIN_S = 1.0
_ANY_PORT = ("127.0.0.1", 0)

Address = tuple[str, int]


class LinkProxy:
    """A context manager. Its two sides are 0 and 1, and `urls[side]` is that end's link.

    Both ends dial it, so that no port has to be guessed free, unless side 1 is `listening_at` an address.
    """

    def __init__(self, address: Address = _ANY_PORT, listening_at: Address | None = None) -> None:
        self.listening_at = listening_at
        addresses = [address] if listening_at else [address, _ANY_PORT]
        self._listeners = [socket.create_server(each) for each in addresses]
        self.urls = [f"tcp://127.0.0.1:{listener.getsockname()[1]}" for listener in self._listeners]
        self.urls += ["listen://{}:{}".format(*listening_at)] if listening_at else []
        self._plugs: dict[int, socket.socket] = {}
        self._held: dict[int, list[tuple[socket.socket, bytes]]] = {}
        self._is_cut = self._is_closing = False
        self._lock = threading.Lock()
        self._selector = selectors.DefaultSelector()
        self._thread = threading.Thread(target=self._carry, daemon=True)

    def __enter__(self) -> "LinkProxy":
        for side, listener in enumerate(self._listeners):
            listener.setblocking(False)
            self._selector.register(listener, selectors.EVENT_READ, side)
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._is_closing = True
        self._thread.join()
        for each in (*self._listeners, *self._plugs.values()):
            each.close()
        self._selector.close()

    @property
    def is_whole(self) -> bool:
        return not (self._is_cut or self._held)

    def work(self, side: int, action: str) -> None:
        """`down`, `up`, or for the frames from `side`: `hold`, `deliver`, `drop`."""
        with self._lock:
            if action in ("down", "up"):
                self._is_cut = action == "down"
            elif action == "hold":
                self._held.setdefault(side, [])
            else:
                for plug, data in self._held.pop(side, []):
                    if action == "deliver":
                        self._forward(plug, data)

    def _carry(self) -> None:
        while not self._is_closing:
            for key, _ in self._selector.select(_POLL_S):
                with self._lock:
                    if key.fileobj in self._listeners:
                        self._plug_in(key.data)
                    elif key.fileobj is self._plugs.get(key.data):
                        self._pass_on(key.data)

    def _plug_in(self, side: int) -> None:
        try:
            self._take(side, self._listeners[side].accept()[0])
            if self.listening_at:
                self._unplug(1)
                self._take(1, socket.create_connection(self.listening_at, _DIAL_WITHIN_S))
        except OSError:
            self._unplug(side)

    def _take(self, side: int, plug: socket.socket) -> None:
        self._unplug(side)
        plug.setblocking(False)
        self._plugs[side] = plug
        self._selector.register(plug, selectors.EVENT_READ, side)
        plug.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def _pass_on(self, side: int) -> None:
        data = b""
        with contextlib.suppress(OSError):
            data = self._plugs[side].recv(4096)
        far = None if self._is_cut else self._plugs.get(1 - side)
        if not data:
            self._unplug(side)
            if self.is_whole:  # a broken cable does not carry the hanging up either
                self._unplug(1 - side)
        elif far and side not in self._held:
            self._forward(far, data)
        elif far and len(self._held[side]) < _MOST_HELD:
            self._held[side].append((far, data))

    def _unplug(self, side: int) -> None:
        if plug := self._plugs.pop(side, None):
            self._selector.unregister(plug)
            plug.close()

    def _forward(self, plug: socket.socket, data: bytes) -> None:
        with contextlib.suppress(OSError):  # the link's safety layer expects frames to be lost
            plug.send(data)
