"""The clock that judges every lease, reading, link and command. All the processes of a computer share it.

`time.monotonic` stands still while the computer sleeps, though the boards' timers and the trains do not. This
clock runs on, so that to its readers a sleep is a freeze.
"""

import sys
import time

if sys.platform == "linux":
    _COUNTS_SLEEP = time.CLOCK_BOOTTIME
elif sys.platform != "win32":  # no daemon runs there
    _COUNTS_SLEEP = time.CLOCK_MONOTONIC


def now() -> float:
    return time.clock_gettime(_COUNTS_SLEEP)
