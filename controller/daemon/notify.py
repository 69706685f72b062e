"""Tells systemd that the daemon is ready, is still scanning, or is stopping."""

import asyncio
import contextlib
import os
import socket
from collections.abc import Callable

_FEEDS_PER_PERIOD = 4


def notify(state: str) -> None:
    address = os.environ.get("NOTIFY_SOCKET", "")
    if address.startswith(("/", "@")):
        with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
            channel.setblocking(False)
            channel.sendto(state.encode(), "\0" + address[1:] if address[0] == "@" else address)


async def feed_watchdog(last_cycle_at: Callable[[], float]) -> None:
    """Feeds it only when every bus has completed a scan since the last feed."""
    period_us = os.environ.get("WATCHDOG_USEC", "")
    is_ours = os.environ.get("WATCHDOG_PID", str(os.getpid())) == str(os.getpid())
    if not (is_ours and period_us.isdecimal() and int(period_us)):
        return
    fed_for = last_cycle_at()
    while True:
        await asyncio.sleep(int(period_us) / 1e6 / _FEEDS_PER_PERIOD)
        if (cycle_at := last_cycle_at()) > fed_for:
            fed_for = cycle_at
            notify("WATCHDOG=1")
