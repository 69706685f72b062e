"""Steady time: a station's recorded times, with the steps of its clock taken out.

Every order and every duration is worked out in steady time. Only a question and its answer are in recorded
time, so that the history and the register give an entry the same time.
"""

from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

from controller.register.history_file import NO_LIMIT
from controller.register.history_rows import ClockStep

_PAUSE_MS = 2  # at each step, so that no row before it shares a millisecond with one after
_SAME_START_MS = 120_000


class Stretch(NamedTuple):
    """From one step of the clock to the next."""

    number: int
    from_ms: int
    to_ms: int
    skew_ms: int  # what to add to a steady time to have the recorded one


class SteadyTime:
    def __init__(self, steps: Sequence[ClockStep]) -> None:
        self.stretches: list[Stretch] = []
        from_ms, skew_ms = -NO_LIMIT, 0
        for step in steps:
            later_ms = skew_ms + step.by_ms - _PAUSE_MS
            self.stretches.append(Stretch(len(self.stretches), from_ms, step.at_ms - later_ms - 1, skew_ms))
            from_ms, skew_ms = max(from_ms, step.at_ms - later_ms), later_ms
        self.stretches.append(Stretch(len(self.stretches), from_ms, NO_LIMIT, skew_ms))
        self._froms = [each.from_ms for each in self.stretches]

    def at(self, steady_ms: int) -> Stretch:
        return self.stretches[max(0, bisect_right(self._froms, steady_ms) - 1)]

    def recorded(self, steady_ms: int) -> int:
        return max(0, steady_ms + self.at(steady_ms).skew_ms)

    def during(self, from_ms: int, to_ms: int) -> list[Stretch]:
        return self.stretches[self.at(from_ms).number : self.at(to_ms).number + 1]

    def showing(self, since_ms: int, until_ms: int, held: tuple[int, int]) -> list[Stretch]:
        """Those in which the clock showed some of that time, within the steady time that is `held`."""
        return [
            each
            for each in self.stretches
            if max(each.from_ms, held[0]) + each.skew_ms <= until_ms
            and min(each.to_ms, held[1]) + each.skew_ms >= since_ms
        ]

    def nearest(self, recorded_ms: int, held: tuple[int, int]) -> Stretch:
        """The last of those in which the clock came nearest to that time."""

        def distance(each: Stretch) -> int:
            steady_ms = recorded_ms - each.skew_ms
            return max(0, max(each.from_ms, held[0]) - steady_ms, steady_ms - min(each.to_ms, held[1]))

        return min(reversed(self.stretches), key=distance)


def shared(steps: Sequence[ClockStep], others: Sequence[ClockStep]) -> list[ClockStep]:
    """A computer that starts slow is as slow for all its stations. The one that wrote last knows best by how much."""
    starts = [each for each in others if not each.is_measured]
    return [
        step
        if step.is_measured
        else step._replace(
            by_ms=min(o.by_ms for o in (step, *starts) if abs(o.at_ms - step.at_ms) < _SAME_START_MS)
        )
        for step in steps
    ]
