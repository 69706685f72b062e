"""The railway in real time: its boards on their ports, and the links that pass through it."""

import asyncio
from collections.abc import Callable, Iterator
from contextlib import AsyncExitStack
from functools import partial
from typing import NoReturn

from controller.layout.buses import device_path
from controller.layout.identity import is_loopback, node_of
from controller.layout.links import is_carried
from controller.layout.model import Line
from controller.processes.link_proxy import LinkProxy
from controller.railway.modbus import BoardServer, CannotListen
from controller.railway.track import RunningTimes
from controller.railway.vehicle import Happening
from controller.railway.wiring import WiredRailway
from firmware_bridge import catalogue, clock
from firmware_bridge.devices.modbus.kind import is_rtu
from firmware_bridge.spec import DeviceSpec
from firmware_bridge.toml_file.findings import Finding, Findings
from firmware_bridge.urls import TcpAddress

_TICK_S = 0.01
_REPEAT_AFTER_S = 10.0  # a complaint
_MOST_COMPLAINTS = 20  # in that time
_TWIN = "Write a copy that can be with: lineclear railway LINE --twin FILE"


def served_at(spec: DeviceSpec, host: str | None) -> TcpAddress | None:
    address = catalogue.bus_address(spec)
    if spec.type != "modbus" or not isinstance(address, TcpAddress):
        return None
    return TcpAddress(host or (address.host if is_loopback(address.host) else "127.0.0.1"), address.port)


def unservable(line: Line, host: str | None = None) -> list[Finding]:
    report = Findings(str(line.path), line.key_lines)
    if not line.devices:
        report.error(("stations",), "has nothing wired, so no board can be served", _TWIN)
    taken: dict[tuple[TcpAddress, int | None], DeviceSpec] = {}
    for name, spec in line.devices.items():
        if (address := served_at(spec, host)) is None:
            report.error(device_path(name), "is no Modbus TCP board, so it cannot be served", _TWIN)
        elif (other := taken.setdefault((address, node_of(spec)), spec)) is not spec:
            cause = f"would have the same port and unit as {other.name}, so it cannot be served"
            report.error(device_path(name), cause, _TWIN)
    return report.errors


class ServedRailway:
    """For a line in which `unservable` finds nothing."""

    def __init__(
        self,
        line: Line,
        times: RunningTimes,
        tell: Callable[[Happening], None],
        complain: Callable[[str], object],
    ) -> None:
        self.railway = WiredRailway(line, times)
        self.links: dict[tuple[str, str], tuple[LinkProxy, int]] = {}
        self.addresses: dict[str, TcpAddress] = {}  # by device
        self._tell, self._complain = tell, complain
        self._complained_at: dict[str, float] = {}

    async def listen(self, stack: AsyncExitStack, host: str | None = None, *, any_port: bool = False) -> None:
        """Until `stack` closes. Raises CannotListen."""
        for address, specs in self._by_address(host):
            boards = {node_of(spec) or 0: self.railway.boards[spec.name] for spec in specs}
            complain = partial(self._complain_seldom, specs[0].name)
            wanted = TcpAddress(address.host, 0) if any_port else address
            server = BoardServer(wanted, boards, self.advance, complain, is_rtu=is_rtu(specs[0]))
            try:
                port = await server.start()
            except OSError as error:
                raise CannotListen(specs[0].name, address, error) from None
            stack.push_async_callback(server.shutdown)
            self.addresses |= {spec.name: TcpAddress(address.host, port) for spec in specs}

    def carry_links(self, stack: AsyncExitStack) -> None:
        """Raises CannotListen."""
        line = self.railway.line
        for end in line.ends:
            near, far = end.link, line.far_end(end).link
            if near and far and near.scheme == "tcp" and is_carried(near, far):
                try:
                    proxy = stack.enter_context(LinkProxy((near.host, near.port), (far.host, far.port)))
                except OSError as error:
                    what = f"The link of {end.station} towards {end.name}"
                    raise CannotListen(what, TcpAddress(near.host, near.port), error) from None
                self.links[end.station, end.name] = proxy, 0
                self.links[end.neighbour, end.far_name] = proxy, 1

    async def run(self) -> NoReturn:
        while True:
            self.advance()
            await asyncio.sleep(_TICK_S)

    def advance(self) -> None:
        for happening in self.railway.advance(clock.now()):
            self._tell(happening)

    def _by_address(self, host: str | None) -> Iterator[tuple[TcpAddress, list[DeviceSpec]]]:
        specs = self.railway.line.devices.values()
        for address in filter(None, dict.fromkeys(served_at(spec, host) for spec in specs)):
            yield address, [spec for spec in specs if served_at(spec, host) == address]

    def _complain_seldom(self, board: str, story: str) -> None:
        """A controller repeats its mistake at every scan."""
        now, text = clock.now(), f"{board} {story}."
        self._complained_at = {
            each: at for each, at in self._complained_at.items() if now < at + _REPEAT_AFTER_S
        }
        if text not in self._complained_at and len(self._complained_at) < _MOST_COMPLAINTS:
            self._complained_at[text] = now
            self._complain(text)
