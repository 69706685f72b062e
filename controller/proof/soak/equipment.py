"""Wires and disks that take time, and can be made to misbehave."""

from collections import Counter, deque
from collections.abc import Callable
from enum import StrEnum
from functools import partial
from random import Random

from controller.bench.clock import Clock
from controller.bench.disk import Disk, Done
from controller.bench.link import SimulatedLink, Terminal
from controller.records import Commit

FRAME_S = 0.0005
COMMIT_S = 0.003
_RECORDED_FRAMES = 64


class Noise(StrEnum):
    LOSS = "frame lost"
    REPEAT = "frame repeated"
    REORDER = "frame delayed or reordered"
    CORRUPTION = "frame corrupted"


class NoisyWire(SimulatedLink):
    def __init__(self, dice: Random, faults: Counter[str], clock: Clock) -> None:
        super().__init__(clock)
        self.noise: dict[Noise, float] = {}  # the share of frames that each kind touches
        self.byte_s = 0.0
        self.longest_delay_s = 0.0
        self._dice = dice
        self._faults = faults
        self._recorded: deque[bytes] = deque(maxlen=_RECORDED_FRAMES)

    def carry(self, to: Terminal, connection: int, data: bytes) -> None:
        dice, delay = self._dice, FRAME_S + len(data) * self.byte_s
        for noise, share in self.noise.items():
            if dice.random() >= share:
                continue
            self._faults[noise] += 1
            if noise is Noise.LOSS:
                return
            if noise is Noise.REORDER:
                delay += dice.uniform(0, self.longest_delay_s)
            elif noise is Noise.CORRUPTION:
                data = self._corrupted(data)
            else:  # this frame, or one from long ago and either direction
                self._recorded.append(data)
                again = dice.choice((data, dice.choice(self._recorded)))
                late = delay + dice.uniform(0, self.longest_delay_s)
                self.clock.after(late, partial(to.receive, connection, again))
        self.clock.after(delay, partial(to.receive, connection, data))

    def _corrupted(self, data: bytes) -> bytes:
        dice = self._dice
        at = dice.randrange(len(data))
        flipped = bytes([data[at] ^ 1 << dice.randrange(8)])
        return data[:at] + dice.choice((flipped, flipped, b"", dice.randbytes(4))) + data[at + 1 :]


class SlowDisk(Disk):
    """Keeps only what a restart needs, so that a run of any length fits in the same memory."""

    entries_kept = 1

    def __init__(self, clock: Clock) -> None:
        super().__init__(clock)
        self.steps = deque(maxlen=0)
        self.commit_s = COMMIT_S
        self.on_stored: Callable[[Commit], None] = lambda commit: None
        self._has_failed = False

    @property
    def is_up_to_date(self) -> bool:
        return self.outstanding is None and not self._has_failed

    def write(self, commit: Commit, done: Done) -> None:
        self.outstanding = writing = (commit, done)

        def finish() -> None:
            if self.outstanding is writing and self.mode != "stall":
                self.work(self.mode)

        self.clock.after(self.commit_s, finish)

    def complete(self, failure: str | None = None) -> None:
        writing = self.outstanding
        super().complete(failure)
        if writing:
            self._has_failed = failure is not None
        if writing and failure is None:
            self.on_stored(writing[0])
