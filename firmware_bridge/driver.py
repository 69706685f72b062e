"""What the scan asks of every kind of device."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from firmware_bridge.lease import asked_lease_s, sure_lease_s
from firmware_bridge.port import RequestPort
from firmware_bridge.spec import DeviceSpec, FailSafe


@dataclass(frozen=True, slots=True)
class Pace:
    scan_s: float
    io_timeout_s: float


class Driver(ABC):
    """Every coroutine ends in bounded time, and raises DeviceFault when the device fails.

    `image` is always the level of every mapped output, and `channels` those that have to be sent.
    """

    reads_back = False
    port: RequestPort | None = None
    notice = ""  # something that the owner should know, although the device is working

    def __init__(self, spec: DeviceSpec, pace: Pace) -> None:
        self.spec = spec
        self.pace = pace
        # Points that the owner has not yet called. They are left out of `channels`.
        self.uncalled = {c for c, output in spec.outputs.items() if output.moves_points and not output.pulse}
        # The least time for which a renewal holds. None where that is a setting that we have not been told.
        stated = spec.fail_safe is not FailSafe.NONE and "lease" in spec.options
        self.known_lease_s = sure_lease_s(spec, asked_lease_s(spec, pace.scan_s)) if stated else None

    async def join(self, image: Mapping[str, bool], channels: Collection[str]) -> None:
        """Takes charge of a device in any state, at the start and after every fault."""
        await self.write(image, channels, renew=False)

    @abstractmethod
    async def read(self) -> Mapping[str, bool | None]: ...

    @abstractmethod
    async def write(self, image: Mapping[str, bool], channels: Collection[str], *, renew: bool) -> None:
        """`renew` is true only straight after a completed scan."""

    async def write_last(self, image: Mapping[str, bool]) -> None:
        """Writes every output again, so that closing straight afterwards loses none."""
        await self.write(image, image.keys() - self.uncalled, renew=False)

    async def read_back(self) -> Mapping[str, bool]:
        return {}

    def held(self) -> frozenset[str]:
        """The outputs that another program holds at stop."""
        return frozenset()

    def why_wrong(self, channel: str) -> str:
        """The likely cause and the remedy, for an output that does not read back as written."""
        return "Check the board and its profile, and that nothing else writes to it."

    def renewed(self, image: Mapping[str, bool]) -> Collection[str]:
        """The outputs to write again and again although they have not changed."""
        return ()

    async def close(self) -> None:
        if self.port:
            await self.port.finish()
