"""A device that exists only in memory."""

from collections.abc import Collection, Mapping

from firmware_bridge.driver import Driver, Pace
from firmware_bridge.spec import DeviceSpec


class SimulatedDriver(Driver):
    def __init__(self, spec: DeviceSpec, pace: Pace) -> None:
        super().__init__(spec, pace)
        self.inputs: dict[str, bool | None] = dict.fromkeys(spec.inputs)

    async def read(self) -> Mapping[str, bool | None]:
        return dict(self.inputs)

    async def write(self, image: Mapping[str, bool], channels: Collection[str], *, renew: bool) -> None:
        """Nothing is wired to it."""
