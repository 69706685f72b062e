"""A station's instruments together, and the steps that they and a block post take by themselves."""

from itertools import permutations

from controller.instruments import block_post
from controller.station.instrument.controls import InstrumentControls
from controller.station.instrument.port import InstrumentPort
from controller.station.runtime import Runtime


class InstrumentGroup:
    """The controls of the instrument at each end."""

    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self.controls = [InstrumentControls(runtime, end) for end in runtime.ends]
        unattended = runtime.ends if runtime.station.worked_from else []
        self._directions = list(
            permutations([InstrumentPort(runtime, end, "block post") for end in unattended], 2)
        )

    @property
    def deadline(self) -> float:
        return min(each.deadline for each in self.controls)

    def follow(self) -> None:
        """Ends, because every automatic step moves a train's Line Clear forward and none undoes another."""
        runtime = self._runtime
        for each in self.controls:
            each.run_timers()
        before = None
        while before != (before := (runtime.live, [end.records for end in runtime.ends])):
            for each in self.controls:
                each.instrument.watch()
            for rear, ahead in self._directions:
                block_post.work(rear, ahead)
