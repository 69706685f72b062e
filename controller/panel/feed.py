"""The panel's one subscription to a station, however many pages are open, and its requests to that station."""

import asyncio
import json
from collections.abc import AsyncIterator, Callable, Mapping, Sequence
from contextlib import asynccontextmanager, suppress

from controller import control, verbs
from controller.layout.model import StationConfig
from controller.messages import Answer, News, Status, mistaken
from controller.panel.latest import Latest
from controller.panel.station_view import StationView, view_of
from controller.register.paper import booked
from controller.station.restricting import restricts

SILENCE_S = 4 * control.KEEP_ALIVE_S
RETRY_S = 0.25
REGISTER_PAGE = 40
LOOK_UP_EVERY_S = 0.2
WHY_GOES_STALE_S = 2.0  # the neighbour's unmet conditions change with nothing to show for it in the status
_LONGEST_ANSWER = 4 << 20
_BROKEN = (OSError, ValueError)


class Feed:
    """Follows one station through any number of restarts, and posts what pages show of it."""

    def __init__(
        self, station: StationConfig, state_dir: control.Place, latest: Latest, stopped: Callable[[], str]
    ) -> None:
        self.station = station
        self.directory = control.state_directories(state_dir)[0] / station.code
        self._state_dir = state_dir
        self._latest = latest
        self._stopped = stopped  # what to say while no daemon answers
        self.view: StationView | None = None
        self._newest = 0, 0  # the daemon's process id, and its last entry
        self._fault: str | None = None
        self._changed = asyncio.Event()
        self._asking: set[asyncio.StreamWriter] = set()
        self._lose(f"Looking for {station.name}.")

    @property
    def requests_waiting(self) -> int:
        return len(self._asking)

    @property
    def fault(self) -> str | None:
        return self._fault

    async def follow(self) -> None:
        while True:
            try:
                self.directory = await asyncio.to_thread(
                    control.station_directory, self._state_dir, self.station.code
                )
                async with self._connection({"watch": ["status"]}) as (lines, _):
                    await self._listen(lines)
            except PermissionError:
                self._lose(f"The panel may not reach {self.directory}. Run it in the group that owns that.")
            except _BROKEN:
                self._lose(self._stopped())
            await asyncio.sleep(RETRY_S)

    async def _listen(self, lines: asyncio.StreamReader) -> None:
        while True:
            try:
                async with asyncio.timeout(SILENCE_S):
                    message: News = json.loads(await lines.readline())
            except TimeoutError:
                self._lose(
                    f"The daemon of {self.station.name} has stopped answering: it is frozen.", is_frozen=True
                )
                continue
            if "errors" in message:
                self._lose(message["errors"][0]["text"])
                return
            if "status" in message:
                self._show(message["status"])

    def _show(self, status: Status) -> None:
        if _instruments(status) != {name: end.section.instrument for name, end in self.station.ends.items()}:
            self._lose(
                f"{self.station.code} is running another line file, {status.get('line_file')}. "
                "Start the panel with that one."
            )
            return
        self._newest, self._fault = (status.get("pid", 0), status["last_entry"]), None
        self.view = view_of(status)
        if self._latest.post(
            "station", {"fault": None, "status": _steady(status, self.view)}, self.station.code
        ):
            self._changed.set()

    def _lose(self, fault: str, *, is_frozen: bool = False) -> None:
        self._fault, self._is_frozen, self.view = fault, is_frozen, None
        self._latest.post("station", {"fault": fault, "status": None}, self.station.code)
        # A daemon drops a command whose sender has left, so one that thaws will not act on an old click.
        for writer in self._asking:
            writer.transport.abort()

    async def look_up(self) -> None:
        """Keeps `why` and the register's last page posted, while any page is open."""
        entered = None
        while True:
            with suppress(TimeoutError):
                async with asyncio.timeout(WHY_GOES_STALE_S):
                    await self._changed.wait()
            if self._latest.is_read and not self._fault:
                self._changed.clear()
                newest = self._newest
                if newest != entered and await self._post_register():
                    entered = newest
                answers = {name: await self.ask(["why", name]) for name in self.station.ends}
                self._latest.post(
                    "why", {n: why for n, why in answers.items() if why["ok"]}, self.station.code
                )
            await asyncio.sleep(LOOK_UP_EVERY_S)

    async def _post_register(self) -> bool:
        page = await self.ask(["register", "--last", str(REGISTER_PAGE)])
        entries = page.get("entries", [])
        shown = [{**entry, "booked": booked(entry["time"])} for entry in entries]
        fault = None if page["ok"] else page["errors"][0]["text"]
        self._latest.post("register", {"entries": shown, "fault": fault}, self.station.code)
        # The status can name an entry that is still on its way to the disk.
        return not fault and (entries[-1]["id"] if entries else 0) >= self._newest[1]

    async def ask(self, words: Sequence[str], made: float | None = None) -> Answer:
        """`made` is the earliest that the page can have sent it. What restricts is left even for a frozen daemon."""
        if self._fault and not (self._is_frozen and restricts(verbs.parse(words), self.station)):
            return mistaken(f"Nothing was sent. {self._fault}")
        age = {} if made is None else {"made": made}
        try:
            async with (
                asyncio.timeout(control.PATIENCE_S),
                self._connection({"words": list(words), **age}) as (lines, writer),
            ):
                self._asking.add(writer)
                try:
                    answer: Answer = json.loads(await lines.readline())
                    return answer
                finally:
                    self._asking.remove(writer)
        except _BROKEN:
            text = f"{self.station.name} did not answer. Look at the instrument before you try again."
            return mistaken(text) | {"unknown": True}

    @asynccontextmanager
    async def _connection(
        self, request: Mapping[str, object]
    ) -> AsyncIterator[tuple[asyncio.StreamReader, asyncio.StreamWriter]]:
        with control.socket_address(self.directory) as address:
            lines, writer = await asyncio.open_unix_connection(address, limit=_LONGEST_ANSWER)
        try:
            writer.write(control.encode({"format": control.FORMAT, **request}))
            yield lines, writer
        finally:
            writer.transport.abort()


def _instruments(status: Status) -> dict[str, str]:
    return {name: end["instrument"] for name, end in status["ends"].items()}


def _steady(status: Status, view: StationView) -> dict[str, object]:
    """What a page shows of the status. The rest has counters that never stand still."""
    kept = ("name", "simulated", "weather", "daylight", "database", "last_entry", "warnings", "roads")
    ends = {
        name: {key: value for key, value in end.items() if key not in ("link_statistics", "outputs")}
        | {"link_why": end["link_statistics"]["why"], "lss_off": end["outputs"]["lss_off"]}
        | {"signals_off": {key: is_off for key, is_off in end["outputs"].items() if key.endswith("_off")}}
        | {"marks": list(dict.fromkeys(each["mark"] for each in view["ends"][name]["marks"]))}
        for name, end in status["ends"].items()
    }
    faults = {name: device["fault"] for name, device in status["devices"].items() if device["fault"]}
    return {key: value for key, value in status.items() if key in kept} | {
        "ends": ends,
        "device_faults": faults,
    }
