"""The daemon's life: take the stations, run them until told to stop, and leave every relay safe."""

import asyncio
import gc
import os
import signal
import traceback
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, cast

from controller import __version__
from controller.bench.channels import Channels
from controller.daemon import open_files, transports
from controller.daemon.claims import claim_wiring
from controller.daemon.control_socket import ControlSocket
from controller.daemon.event_loop import new_event_loop
from controller.daemon.former_wiring import FormerWiring
from controller.daemon.host import Host
from controller.daemon.logs import Log
from controller.daemon.notify import feed_watchdog, notify
from controller.daemon.state_directory import CannotStart, StateDirectory, follow_renaming
from controller.daemon.turns import Turns
from controller.layout import model
from controller.layout.keys import read_key
from controller.layout.links import is_carried
from controller.messages import DaemonStatus, DeviceHealth
from controller.register.store import Store, StoreError
from firmware_bridge.health import Health
from firmware_bridge.scanner import Scanner
from firmware_bridge.spec import DeviceSpec, Reading

FLUSH_WITHIN_S = 5.0
_LOOK_FOR_SOCKET_EVERY_S = 1.0
_STOP_SIGNALS = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP)


def run(line: model.Line, codes: Sequence[str], state: Path, *, is_rehearsal: bool = False) -> bool:
    """Runs stations that have passed `runnable`. True after an orderly stop. Raises CannotStart.

    A rehearsal touches no device, not even one of the last wiring.
    """
    open_files.allow_enough([line.stations[code] for code in codes])
    log = Log()
    try:
        with asyncio.Runner(loop_factory=new_event_loop) as runner:
            return runner.run(Daemon(line, codes, log).run(state, is_rehearsal=is_rehearsal))
    finally:
        log.finish()


class Daemon:
    """The stations of one process, with the scanner and the links that they share."""

    def __init__(self, line: model.Line, codes: Sequence[str], log: Log) -> None:
        self.line = line
        self.log = log
        self._stations = [line.stations[code] for code in codes]
        self._hosts: dict[str, Host] = {}
        self._transports: list[transports.BaseTransport] = []
        self._stopping = asyncio.Event()
        self._is_sound = True
        self._users: dict[str, list[Host]] = {name: [] for s in self._stations for name in sorted(s.devices)}
        self._channels = Channels(line)  # stand in for the devices of a simulated line
        self._specs = {name: spec for name, spec in line.devices.items() if name in self._users}
        self._former = FormerWiring(line, self._specs)
        self._scanner: Scanner  # made once the last wiring is known

    async def run(self, state: Path, *, is_rehearsal: bool = False) -> bool:
        loop = asyncio.get_running_loop()
        loop.set_exception_handler(self._unhandled)
        for number in _STOP_SIGNALS:
            if (
                number is not signal.SIGHUP or signal.getsignal(number) is not signal.SIG_IGN
            ):  # as under nohup
                loop.add_signal_handler(number, self._stopping.set)
        with ExitStack() as stack:
            # No device is touched until every lock is ours: another daemon may be driving it.
            directories = {}
            for station in self._stations:
                follow_renaming(state, self.line, station)
                directories[station.code] = StateDirectory(state, station.code)
                stack.callback(directories[station.code].release)
            if not is_rehearsal:
                self._former.recall({code: place.directory for code, place in directories.items()})
            claim_wiring(self.line, self._stations, stack)
            self._scanner = self._new_scanner(await self._former.make_safe(stack))
            await self._open_stations(directories, stack)
            try:
                sockets = await self._start(directories, stack)
                chores = [
                    asyncio.create_task(feed_watchdog(lambda: self._scanner.last_cycle_at)),
                    asyncio.create_task(self._stay_reachable(sockets)),
                    asyncio.create_task(self._former.follow(self._scanner, self._hosts)),
                ]
                for chore in chores:
                    chore.add_done_callback(lambda task: task.cancelled() or task.result())
                await self._stopping.wait()
                for chore in chores:
                    chore.cancel()
            except CannotStart:
                raise
            except Exception as error:
                self.crash(error)
            finally:
                await self._stop()
        self.log.write("stopped", {"stations": list(self._hosts)})
        return self._is_sound

    def drive(self, device: str, levels: Mapping[str, bool]) -> None:
        if device in self.line.devices and not self._stopping.is_set():
            self._scanner.command(device, levels)

    def simulate(self, end: model.EndConfig, levels: Mapping[str, bool | None], *, by_hand: bool) -> None:
        host, work = self._hosts[end.station], self._channels.set if by_hand else self._channels.work
        for name, level in levels.items():
            if name not in end.inputs:
                host.call(host.station.simulate, end.name, {name: level})
                continue
            for device in work(end, name, level):
                self._scanned(device, self._channels.reading(device))

    def crash(self, error: BaseException) -> None:
        self._is_sound = False
        self._stopping.set()
        for host in self._hosts.values():
            host.history.crashed(error)
        fields = {"exception": "".join(traceback.format_exception(error))}
        self.log.write(
            "a fault in Lineclear itself: making safe and stopping. Please report it", fields, "error"
        )

    def describe(self, station: model.StationConfig) -> DaemonStatus:
        health = self._scanner.health()
        return {
            "devices": {
                name.rpartition(".")[2]: cast(DeviceHealth, health[name].as_json())
                for name in sorted(station.devices)
                if name in health
            },
            "line_file": str(self.line.path),
            "pid": os.getpid(),
            "version": __version__,
            "log_lines_dropped": self.log.dropped,
        }

    def _new_scanner(self, specs: Mapping[str, DeviceSpec]) -> Scanner:
        return Scanner(
            specs,
            scan_s=self.line.timing.scan,
            io_timeout_s=self.line.timing.io_timeout,
            on_reading=self._scanned,
            on_health=self._log_health,
        )

    async def _stay_reachable(self, sockets: Sequence[ControlSocket]) -> None:
        """A signal that nobody can put back must not stay off. Under systemd, the restart mends the socket."""
        while not (why := next(filter(None, (each.why_unreachable() for each in sockets)), None)):
            for each in sockets:
                each.look()
            await asyncio.sleep(_LOOK_FOR_SOCKET_EVERY_S)
        self._is_sound = False
        self._stopping.set()
        fields = {"why": why, "remedy": "Leave the state directory alone while it runs, and start it again."}
        self.log.write("nobody can reach this daemon: making safe and stopping", fields, "error")

    async def _open_stations(self, directories: Mapping[str, StateDirectory], stack: ExitStack) -> None:
        shared_key = os.urandom(32)  # for links in memory
        for station in self._stations:
            place = directories[station.code]
            try:
                store = Store.open(place.directory, station.code, partial(place.was_called, self.line))
            except StoreError as error:
                await self._scanner.start()  # a daemon that was killed may have left a relay up
                await self._scanner.stop()
                raise CannotStart(str(error)) from None
            memory = replace(store.memory, distrust=store.memory.distrust or place.changed_io(station))
            keys = {
                name: read_key(end.section.key_file)
                if end.section.key_file and end.neighbour not in directories
                else shared_key
                for name, end in station.ends.items()
            }
            self._hosts[station.code] = host = Host(self, station.code, store, memory, keys)
            host.warnings = partial(self._former.warnings, station.code)
            stack.callback(host.close)
            for name in station.devices:
                self._users[name].append(host)

    async def _start(
        self, directories: Mapping[str, StateDirectory], stack: ExitStack
    ) -> list[ControlSocket]:
        self._lay_links()
        for transport in self._transports:
            await transport.start()
            await asyncio.sleep(0)  # a link that has begun must not wait while all the others begin
        turns = Turns()
        stack.callback(turns.close)
        sockets = [ControlSocket(host, directories[code], turns) for code, host in self._hosts.items()]
        for control_socket in sockets:
            stack.callback(control_socket.close)
        await self._scanner.start()
        await asyncio.gather(*(self._begin(host, directories[code]) for code, host in self._hosts.items()))
        for code, host in self._hosts.items():
            _announce(host, directories[code].directory)
            await asyncio.sleep(0)
        for control_socket in sockets:
            control_socket.start()
        gc.freeze()  # a full collection of all that was imported would hold up a scan
        notify(f"READY=1\nSTATUS=Running {', '.join(self._hosts)}")
        return sockets

    async def _begin(self, host: Host, directory: StateDirectory) -> None:
        host.call(host.station.tick)
        await host.written()
        for device in sorted(host.layout.devices - self.line.devices.keys()):
            host.call(host.station.scanned, device, self._channels.reading(device))
        if not host.database_fault:
            await asyncio.to_thread(directory.put_up_label, self.line, host.layout)

    def _lay_links(self) -> None:
        near: dict[tuple[str, str], transports.MemoryTransport] = {}
        for code, host in self._hosts.items():
            for end in host.layout.ends.values():
                is_wired = not any(self.line.stations[each].simulated for each in end.section.stations)
                passes_railway = is_wired and is_carried(end.link, self.line.far_end(end).link)
                if end.link and (end.neighbour not in self._hosts or passes_railway):
                    self._transports.append(transports.outward(host, end, end.link))
                    continue
                near[code, end.name] = transport = transports.MemoryTransport(host, end)
                self._transports.append(transport)
                if far := near.get((end.neighbour, end.far_name)):
                    transport.far, far.far = far, transport

    async def _stop(self) -> None:
        self._stopping.set()
        notify("STOPPING=1")
        for host in self._hosts.values():
            host.is_stopping = self._is_sound
        try:
            for transport in self._transports:
                transport.stop()
        finally:
            await self._scanner.stop()
        try:
            async with asyncio.timeout(FLUSH_WITHIN_S):
                await asyncio.gather(*(host.flush() for host in self._hosts.values()))
        except TimeoutError:
            self._is_sound = False
            self.log.write("the disk has not answered: the last changes may be unrecorded", {}, "error")
        for code, host in self._hosts.items():
            if host.database_fault:
                self._is_sound = False
                self.log.write(
                    "the last changes are unrecorded", {"station": code, "why": host.database_fault}, "error"
                )

    def _scanned(self, device: str, reading: Reading) -> None:
        for host in self._users[device]:
            host.call(host.station.scanned, device, reading)

    def _log_health(self, device: str, health: Health) -> None:
        fields = {"device": device.rpartition(".")[2], "why": health.fault, "notice": health.notice}
        for host in self._users[device]:
            event = "device working" if health.ok else "device failed"
            host.log(event, {key: text for key, text in fields.items() if text}, warning=not health.ok)

    def _unhandled(self, _: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
        error = context.get("exception")
        if error is None or isinstance(error, OSError):  # such as a flood of callers using up descriptors
            self.log.write(context["message"], {"why": str(error)} if error else {}, "warning")
        else:
            self.crash(error)


def _announce(host: Host, directory: Path) -> None:
    status = host.status()
    host.log("running", {"name": status["name"], "simulated": status["simulated"], "state": str(directory)})
    for warning in status["warnings"]:
        host.log("standing warning", {"why": warning}, warning=True)
    for name, end in status["ends"].items():
        if end["suspension"]:
            host.log("out of use", {"neighbour": name, "remedy": end["suspension"]["remedy"]}, warning=True)
