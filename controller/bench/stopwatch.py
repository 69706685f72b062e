"""Times how long after the start of a step an `expect ... within` came true, and stayed so."""

from collections.abc import Callable

from controller.bench.protocol import Bench, StepFailed

_SHORTEST_PAUSE_S = 0.001
_PRECISION = 0.01  # of the time so far
_NEARLY_S = 1e-9


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.0f} ms" if seconds < 10 else f"{seconds:.1f} s"


class Stopwatch:
    """It looks from time to time, so it may give too long a time but never too short a one."""

    def __init__(
        self, bench: Bench, check: Callable[[], None], limit_s: float, began_at: float | None
    ) -> None:
        """`check` raises StepFailed. Without `began_at`, the step is about to begin."""
        self._bench, self._check, self._limit_s = bench, check, limit_s
        self._failure: StepFailed | None = None
        self._taken_s: float | None = None
        self._is_stopped = False
        self._began_at = bench.now() if began_at is None else began_at
        bench.repeat(self.look)
        if began_at is None and self._taken_s is not None:
            self._taken_s = 0.0

    def look(self) -> float | None:
        """The seconds until it should look again."""
        if self._is_stopped:
            return None
        try:
            self._check()
            self._failure = None
        except StepFailed as failure:
            self._failure, self._taken_s = failure, None
        elapsed = self._elapsed()
        if self._failure is None and self._taken_s is None:
            self._taken_s = elapsed
        pause, left = max(_SHORTEST_PAUSE_S, elapsed * _PRECISION), self._limit_s - elapsed
        return min(pause, left) if left > _NEARLY_S else pause

    def stop(self, expected: str) -> float:
        """Waits out the limit if it must, and returns the time taken. Raises StepFailed."""
        while (pause := self.look()) and self._failure and self._elapsed() < self._limit_s - _NEARLY_S:
            self._bench.wait(pause)
        self._is_stopped = True
        expected += f" within {duration(self._limit_s)}"
        if self._failure:
            raise StepFailed(expected, f"{self._failure.found} after {duration(self._elapsed())}")
        taken_s = self._taken_s or 0.0
        if taken_s > self._limit_s + _NEARLY_S:
            raise StepFailed(expected, f"that it took {duration(taken_s)}")
        return taken_s

    def _elapsed(self) -> float:
        return self._bench.now() - self._began_at
