"""Commits on a thread of their own, so that a slow disk never stalls the scan."""

import asyncio
import contextlib
import queue
import threading
from collections.abc import Callable

from controller.records import Commit
from controller.register.store import Store

_CLOSE_WITHIN_S = 2.0


class CommitThread:
    """Calls `on_done` in the event loop after each commit, with what went wrong, if anything did."""

    def __init__(self, store: Store, on_done: Callable[[Exception | None], None]) -> None:
        self._store = store
        self._on_done = on_done
        self._loop = asyncio.get_running_loop()
        self._commits: queue.SimpleQueue[Commit | None] = queue.SimpleQueue()
        # Not an executor's thread: Python would wait for that at exit, however dead the disk.
        self._thread = threading.Thread(target=self._work, name="commits", daemon=True)
        self._thread.start()

    def write(self, commit: Commit) -> None:
        self._commits.put(commit)

    def close(self) -> None:
        self._commits.put(None)
        self._thread.join(_CLOSE_WITHIN_S)

    def _work(self) -> None:
        while commit := self._commits.get():
            fault = None
            try:
                self._store.commit(commit)
            except Exception as error:
                fault = error
            with contextlib.suppress(RuntimeError):  # the loop has given up waiting, and closed
                self._loop.call_soon_threadsafe(self._on_done, fault)
        self._store.close()
