"""Answers a verb from the control socket: most by the station, the rest from its database or its simulated trains."""

import asyncio
import contextlib
from pathlib import Path

from controller.bench.movements import movement
from controller.daemon.host import Host
from controller.daemon.turns import Turns
from controller.layout.model import EndConfig
from controller.messages import Answer, Status, mistaken, refusal_of
from controller.register import reader
from controller.station.refusal_text import refused
from controller.verbs import UsageError, Verb

PAGE, LARGEST_PAGE = 50, 200
MOST_TRAINS_WAITING = 16
_GLANCE_S = 0.02


class VerbDispatcher:
    """Chooses who answers a verb."""

    def __init__(self, host: Host, directory: Path, turns: Turns) -> None:
        self._turns = turns
        self._host = host
        self._directory = directory
        self._one_train_at_a_time = asyncio.Lock()
        self._one_flush_at_a_time = asyncio.Lock()  # the threads that wait also look up neighbours' names
        self._trains: set[asyncio.Task[None]] = set()

    def status(self) -> Status:
        self._host.call(self._host.station.tick)
        return self._host.status()

    async def answer(self, verb: Verb) -> Answer:
        """Raises UsageError."""
        if verb.name in ("register", "events"):
            return await self._read_disk(verb)
        if verb.grammar.movement:
            return await self._move(verb)
        return await self._host.command(verb)

    async def _read_disk(self, verb: Verb) -> Answer:
        if extra := verb.values.keys() - {"n", "last", "before", "by", "flush"}:
            raise UsageError(f"--{min(extra)} belongs to `lineclear at`; the socket gives one page, as JSON.")
        name = self._host.layout.end_facing(verb.neighbour).name if verb.neighbour else None
        last = min(verb.last or PAGE, LARGEST_PAGE)
        try:
            if verb.name == "events":
                await self._host.flush()
                if verb.flush:
                    async with self._one_flush_at_a_time:
                        await asyncio.to_thread(self._host.history.flush)
                steps = await self._turns.read(lambda: reader.recorded_steps(self._directory, last=last))
                return {"ok": True, "events": [step.as_json(number) for number, step in steps]}
            page = await self._turns.read(
                lambda: list(reader.entries(self._directory, name, last, verb.before))
            )
        except reader.StoreError as error:
            return mistaken(str(error))
        return {"ok": True, "entries": [entry.as_json() for entry in page]}

    async def _move(self, verb: Verb) -> Answer:
        layout = self._host.layout
        if not layout.simulated:
            reason = f"{layout.name} is wired, so only its own contacts can say where trains are."
            remedy = "Move the real train, or practise under `lineclear run LINE --simulated`."
            return refused(verb.name, "", [refusal_of("not-simulated", reason, remedy)])
        if verb.name == "set":
            await self._work_contacts(verb)
        elif len(self._trains) >= MOST_TRAINS_WAITING:
            reason = f"{MOST_TRAINS_WAITING} movements are waiting at {layout.name}."
            return refused(verb.name, "", [refusal_of("busy", reason, "Let them finish.")])
        else:
            train = asyncio.create_task(self._run_train(verb))
            self._trains.add(train)
            train.add_done_callback(self._trains.discard)
            await asyncio.shield(train)  # a train does not stop half way because its client has left
        await self._host.written()
        return {"ok": True}

    async def _run_train(self, verb: Verb) -> None:
        async with self._one_train_at_a_time:
            if verb.name != "arrive":
                await self._look_at_signal(self._host.layout.end_facing(verb.onward or verb.neighbour))
            await self._work_contacts(verb)

    async def _look_at_signal(self, end: EndConfig) -> None:
        """`signal-off` answers just before the neighbour's record lets the signal clear, and a script is quick."""
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(end.section.link_timeout):
                while True:
                    shown = self._host.station.status()["ends"][end.name]
                    if shown["going"] != "line-clear" or shown["outputs"]["lss_off"]:
                        return
                    await asyncio.sleep(_GLANCE_S)

    async def _work_contacts(self, verb: Verb) -> None:
        host = self._host
        for move in movement(host.layout, verb, host.station.levels):
            host.points[move.end].set(move.levels)
            host.simulate(move.end, move.levels, by_hand=verb.name == "set")
            await asyncio.sleep(move.then_wait_s)
        host.call(host.station.tick)
