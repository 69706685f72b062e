"""Makes safe the vital outputs that the last wiring had and this one lacks.

A board's fail-safe cannot be left to do it, since the new wiring feeds the same watchdog or heartbeat relay. So
each station lists its vital outputs on disk before any is driven. One that has gone from the line file stays
listed until its board has taken the safe level, or the station has been reset. Under another profile or other
words a channel means something else, so there the board is visited as it was described before.
"""

import asyncio
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from controller.daemon.claims import is_driven_elsewhere
from controller.daemon.host import Host
from controller.daemon.wiring_file import WiringFile
from controller.layout.identity import board_of, mapping_of, port_of
from controller.layout.model import Line
from firmware_bridge import catalogue
from firmware_bridge.scanner import Scanner
from firmware_bridge.spec import DeviceSpec
from firmware_bridge.toml_file.findings import listed
from firmware_bridge.urls import SerialAddress

FIRST_TRY_S = 4.0  # an Arduino takes 2 s to start
_GLANCE_S = 0.05
_FOLLOW_EVERY_S = 0.25


class FormerWiring:
    """For one daemon, whose devices are `specs`. Until `recall`, it knows of nothing and writes nothing."""

    def __init__(self, line: Line, specs: Mapping[str, DeviceSpec]) -> None:
        self._line = line
        self._specs = specs
        self._in_use = {mapping_of(spec): name for name, spec in specs.items()}
        self._files: dict[str, WiringFile] = {}
        self._gone: dict[str, list[DeviceSpec]] = {}  # by station, each with only the outputs that have gone
        self._visits: dict[str, asyncio.Task[bool]] = {}  # to each board that is no longer used so

    def recall(self, directories: Mapping[str, Path]) -> None:
        for code, directory in directories.items():
            self._files[code] = WiringFile(directory)
            self._gone[code] = [old for old in map(self._left_over, self._files[code].specs) if old.outputs]

    async def make_safe(self, stack: ExitStack) -> dict[str, DeviceSpec]:
        """Tries the boards that are no longer in use. Returns those that are, with their former outputs added."""
        for code in self._files:
            self._store(code)
        specs, unused = dict(self._specs), dict[str, DeviceSpec]()
        for old in (old for each in self._gone.values() for old in each):
            mapping = mapping_of(old)
            if name := self._in_use.get(mapping):
                specs[name] = _holding(specs[name], old)
            else:
                unused[mapping] = _holding(unused.get(mapping, replace(old, outputs={})), old)
        for mapping, old in unused.items():
            self._visits[mapping] = visit = asyncio.create_task(self._visit(old))
            stack.callback(visit.cancel)
            await asyncio.sleep(0)  # loading its driver must not use up the try
            await asyncio.wait([visit], timeout=FIRST_TRY_S)
            if self._is_in_the_way(old):
                visit.cancel()
                await asyncio.wait([visit])
        return specs

    async def follow(self, scanner: Scanner, hosts: Mapping[str, Host]) -> None:
        """Strikes each output off once it is safe, or once a reset has vouched for the station."""
        resets = {code: _resets(host) for code, host in hosts.items()}
        while any(self._gone.values()):
            for code, gone in self._gone.items():
                safe = [old for old in gone if self._is_safe(old, scanner)]
                for old in safe:
                    hosts[code].log("former outputs made safe", {"outputs": _named(old)})
                if safe or (gone and _resets(hosts[code]) > resets[code]):
                    self._gone[code] = [old for old in gone if safe and old not in safe]
                    await asyncio.to_thread(self._store, code)
            await asyncio.sleep(_FOLLOW_EVERY_S)
        for visit in self._visits.values():
            visit.cancel()

    def warnings(self, code: str) -> list[str]:
        unreached = [
            f"The last wiring had a vital relay on {_named(old)}, which has not been made safe. "
            "See for yourself that it is down. This warning ends with the next reset."
            for old in self._gone.get(code, ())
        ]
        file = self._files.get(code)
        return [file.warning, *unreached] if file and file.warning else unreached

    def _is_in_the_way(self, old: DeviceSpec) -> bool:
        """Whether a visit must end before the new wiring starts."""
        bus = catalogue.bus_address(old)
        if isinstance(bus, SerialAddress):
            return True  # the port serves one user, and a device or a link may need it now
        same = (new for new in self._specs.values() if board_of(new) == board_of(old))
        return any(bus or old.outputs.keys() & new.outputs.keys() for new in same)

    def _left_over(self, old: DeviceSpec) -> DeviceSpec:
        taken = {c for new in self._specs.values() if mapping_of(new) == mapping_of(old) for c in new.outputs}
        gone = (c for c in old.outputs if c not in taken and not is_driven_elsewhere(old, c))
        return replace(old, outputs={channel: old.outputs[channel] for channel in gone})

    def _store(self, code: str) -> None:
        own = (self._specs[name] for name in sorted(self._line.stations[code].devices))
        self._files[code].store([*own, *self._gone[code]])

    def _is_safe(self, old: DeviceSpec, scanner: Scanner) -> bool:
        if name := self._in_use.get(mapping_of(old)):
            spec = _holding(self._specs[name], old)
            held = old.outputs.keys() & spec.outputs.keys()
            # A mast or a topic keeps its last word when it becomes an input, and writing to it would forge a reading.
            freed = spec.inputs if catalogue.KINDS[spec.type].frees_input_pins else frozenset()
            is_covered = old.outputs.keys() <= held | freed
            return is_covered and scanner.health()[name].ok and scanner.shows_safe(name, held)
        visit = self._visits[mapping_of(old)]
        return visit.done() and not visit.cancelled() and visit.result()

    async def _visit(self, old: DeviceSpec) -> bool:
        """A scanner's first write is the safe image. False if the board can no longer be described."""
        if catalogue.has_errors(old):
            return False
        timing = self._line.timing
        scanner = Scanner(
            {"": old}, scan_s=timing.scan, io_timeout_s=timing.io_timeout, on_reading=lambda *_: None
        )
        await scanner.start()
        try:
            while not scanner.shows_safe("", old.outputs):
                await asyncio.sleep(_GLANCE_S)
        finally:
            await scanner.stop()
        return True


def _holding(spec: DeviceSpec, old: DeviceSpec) -> DeviceSpec:
    """With the outputs of `old` added. Nothing commands them, so they stay safe."""
    for channel, output in old.outputs.items():
        wider = replace(spec, outputs={channel: replace(output, vital=False), **spec.outputs})
        spec = spec if catalogue.has_errors(wider) else wider  # the pin may be an input now
    return spec


def _named(old: DeviceSpec) -> str:
    return f"output {listed(sorted(old.outputs), 'and')} of {old.name} ({port_of(old) or old.type})"


def _resets(host: Host) -> int:
    return sum(end["counters"]["reset"] for end in host.station.status()["ends"].values())
