"""Runs one `Station` in the event loop: gives it the time, and carries out its effects."""

import asyncio
import os
import time
from collections import deque
from collections.abc import Callable, Mapping
from functools import partial
from math import inf
from typing import TYPE_CHECKING, Concatenate, ParamSpec, cast

from controller.bench.points import SimulatedPoints
from controller.daemon.commit_thread import CommitThread
from controller.daemon.history_thread import HistoryThread
from controller.daemon.logs import timestamp
from controller.daemon.register_watch import RegisterWatch
from controller.daemon.subscribers import Subscribers
from controller.history.wall_clock import WallClock
from controller.link.causes import DropCause
from controller.messages import Answer, Status, Why
from controller.records import StoredState
from controller.register.history_rows import ClockStep
from controller.register.store import Store, StoreError
from controller.station import Drive, Effect, HangUp, Logged, Reply, Station, Transmit, Turned, Write
from controller.station.effects import Noted
from controller.verbs import Verb
from firmware_bridge import clock

if TYPE_CHECKING:
    from controller.daemon.daemon import Daemon
    from controller.daemon.transports import BaseTransport

_Arguments = ParamSpec("_Arguments")
_HEARS_TOO_LITTLE = (DropCause.SILENT, DropCause.UNANSWERED, DropCause.SLOW, DropCause.KEY)


class Host:
    """One station of a daemon, with its transports, its commit thread and its subscribers."""

    def __init__(
        self, daemon: "Daemon", code: str, store: Store, memory: StoredState, keys: Mapping[str, bytes]
    ) -> None:
        self._wall = WallClock(time.time, clock.now)
        self.history = HistoryThread(
            store.path.parent,
            memory.last_id,
            self._wall,
            lambda why: daemon.log.write(
                "the history cannot be written", {"station": code, "why": why}, "warning"
            ),
        )
        self._called_at_ms = self._wall.now_ms()  # a cause is dated before the entries that it leads to
        self._write_began = 0.0
        # The register's last entry, a commit's, and the disk's.
        self._entered = self._being_written = self._stored = memory.last_id
        self._unstored: deque[tuple[int, Logged]] = deque()  # entries, which the log must not yet announce
        self.is_stopping = False
        self.station = Station(
            daemon.line,
            code,
            memory=memory,
            keys=keys,
            entropy=os.urandom,
            clock=self._wall.now,
            now=clock.now(),
        )
        self.layout = self.station.layout
        self.points = {name: SimulatedPoints(end) for name, end in self.layout.ends.items()}
        self.transports: dict[str, BaseTransport] = {}
        self.subscribers = Subscribers(self.status)
        self.database_fault: str | None = None
        self.warnings: Callable[[], list[str]] = list  # the daemon's own, beside the station's
        self._daemon = daemon
        self._loop = asyncio.get_running_loop()
        self._commit_thread = CommitThread(store, self._written)
        self._watch = RegisterWatch(store.path.parent, list(self.layout.ends))
        self._at_rest = asyncio.Event()  # no commit is under way
        self._at_rest.set()
        self._timer: asyncio.TimerHandle | None = None
        self._outbox: deque[Effect] = deque()
        self._is_halted = False

    def call(
        self,
        event: Callable[Concatenate[float, _Arguments], list[Effect]],
        *arguments: _Arguments.args,
        **options: _Arguments.kwargs,
    ) -> None:
        """Every event reaches the station this way. One that it cannot handle ends the daemon."""
        if self._is_halted:
            return
        if not self._outbox and (step_ms := self._wall.follow()):  # what is waiting there was dated before it
            self.history.note(ClockStep(self._wall.now_ms(), step_ms, self._entered).as_moment())
        self._called_at_ms = self._wall.now_ms()
        try:
            self._dispatch(event(clock.now(), *arguments, **options))
        except Exception as error:
            self._halt(error)
            return
        # Each scan moves the deadline later. A tick that comes early costs less than a new timer each time.
        if self.station.deadline < (self._timer.when() if self._timer else inf):
            if self._timer:
                self._timer.cancel()
            self._timer = self._loop.call_at(self.station.deadline, self._tick)
        self.subscribers.stir()
        if self.layout.simulated and self.layout.roads:
            for name, points in self.points.items():
                if moved := points.follow(self.station.outputs(name)):
                    self._loop.call_soon(partial(self.simulate, name, moved, by_hand=True))

    async def command(self, verb: Verb) -> Answer:
        reply: asyncio.Future[Answer] = self._loop.create_future()
        end = self.layout.find_end(verb.neighbour)
        self.call(self.station.command, verb, reply, patience=end.section.link_timeout if end else 0.0)
        answer = await reply
        if verb.name == "why" and answer["ok"]:
            cast(Why, answer)["faults"] = self._faults()
        return answer

    def _faults(self) -> list[str]:
        """What is broken beyond the interlocking's sight, though it may stop no step yet."""
        status = self.status()
        faults = [
            f"Device {name} has failed. {d['fault']}" for name, d in status["devices"].items() if not d["ok"]
        ]
        return faults + [status["database"]] * (status["database"] != "ok")

    def simulate(self, end: str, levels: Mapping[str, bool | None], *, by_hand: bool) -> None:
        self._daemon.simulate(self.layout.ends[end], levels, by_hand=by_hand)

    def status(self) -> Status:
        status: Status = {**self.station.status(), **self._daemon.describe(self.layout)}
        status["warnings"] += [*self.warnings(), *self._watch.warnings]
        if self._watch.damage and status["database"] == "ok":
            status["database"] = self._watch.damage
        for name, transport in self.transports.items():
            link = status["ends"][name]["link_statistics"]
            link |= {"address": transport.address, "fault": transport.fault}
            if link["why"] and link["cause"] in _HEARS_TOO_LITTLE:
                link["why"] += transport.advice
        return status

    def log(self, event: str, fields: Mapping[str, object], *, warning: bool = False, at_ms: int = 0) -> None:
        self.history.logged(at_ms or self._wall.now_ms(), event, fields, warning=warning)
        self._tell(event, fields, warning)

    def _tell(self, event: str, fields: Mapping[str, object], warning: bool) -> None:
        level = "warning" if warning else "info"
        fields = {"station": self.layout.code, **fields}
        self._daemon.log.write(event, fields, level)
        if self.subscribers.is_present:
            self.subscribers.tell(
                {"timestamp": timestamp(time.time()), "level": level, "event": event, **fields}
            )

    async def written(self) -> None:
        """Waits until what must be stored is on disk, or has failed to be."""
        await self._at_rest.wait()
        await self._at_rest.wait()  # what came during one commit goes in the next

    async def flush(self) -> None:
        """The same, for what only the recorder wants as well."""
        await self.written()
        self.call(self.station.flush)
        await self.written()

    def close(self) -> None:
        self._is_halted = True
        self._announce_entries(stored_only=False)
        self._watch.close()
        self._commit_thread.close()
        self.history.close()

    def _tick(self) -> None:
        self._timer = None
        self.call(self.station.tick)

    def _halt(self, error: Exception) -> None:
        self._is_halted = True
        self._daemon.crash(error)

    def _dispatch(self, effects: list[Effect]) -> None:
        """Relays go first: when one is to move, the rest wait a turn of the loop, in which it is written."""
        has_driven = False
        for effect in effects:
            if isinstance(effect, Drive):
                self._daemon.drive(effect.device, effect.levels)
                has_driven = True
            elif isinstance(effect, Write):
                self._outbox.appendleft(effect)  # its thread must be woken before the history's
                self._at_rest.clear()
            else:
                self._outbox.append(effect)
        if has_driven:
            self._loop.call_soon(self._empty_outbox)
        else:
            self._empty_outbox()

    def _empty_outbox(self) -> None:
        try:
            while self._outbox:
                self._carry_out(self._outbox.popleft())
        except Exception as error:
            self._halt(error)

    def _carry_out(self, effect: Effect) -> None:
        match effect:
            case Transmit():
                self.transports[effect.end].send(effect.connection, effect.data)
            case HangUp():
                self.transports[effect.end].hang_up(effect.connection)
            case Write():
                self._write_began = clock.now()
                self._being_written = max([self._being_written, *(each.id for each in effect.commit.entries)])
                self._commit_thread.write(effect.commit)
            case Reply(token, answer):
                if isinstance(token, asyncio.Future) and not token.done():
                    token.set_result(answer)
            case Turned():
                self.simulate(effect.end, {effect.contact: effect.level}, by_hand=True)
            case Logged(fields={"entry": int(number)}):
                self.history.logged(self._called_at_ms, effect.event, effect.fields, warning=effect.warning)
                self._entered = number
                self._unstored.append((number, effect))
                if self.database_fault:
                    self._announce_entries(stored_only=False)
            case Logged("link down", fields) if self.is_stopping:
                self.log("link closed", {**fields, "why": "This station is stopping."})
            case Logged():
                self.log(effect.event, effect.fields, warning=effect.warning, at_ms=self._called_at_ms)
            case Noted():
                self.history.note(effect.moment)

    def _announce_entries(self, *, stored_only: bool = True) -> None:
        """An entry that is not on disk has no number: after a power cut, another entry would be given it."""
        while self._unstored and (self._unstored[0][0] <= self._stored or not stored_only):
            number, (event, fields, warning) = self._unstored.popleft()
            if number > self._stored:
                fields = {key: value for key, value in fields.items() if key != "entry"} | {
                    "unrecorded": True
                }
            self._tell(event, fields, warning)

    def _written(self, fault: Exception | None) -> None:
        self._at_rest.set()
        self.history.commit_took(clock.now() - self._write_began)
        if fault:
            self._announce_entries(stored_only=False)
        else:
            self._stored = self._being_written
        if fault and not isinstance(fault, StoreError):
            self._daemon.crash(fault)
            return
        why = str(fault) if fault else None
        if why != self.database_fault:
            self.log(
                "database failed" if why else "database working",
                {"why": why} if why else {},
                warning=bool(why),
            )
        self.database_fault = why
        if why:
            self.call(self.station.commit_failed, why)
        else:
            self.call(self.station.committed)
            self._loop.call_soon(self._announce_entries)  # after the frame and the relay that were waiting
