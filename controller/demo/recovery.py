"""Does for the robots what only someone who can see the line may do. It never acts for a person."""

import asyncio
import time
from typing import NoReturn

from controller.demo.railway import Place, Railway, place
from controller.demo.traffic import DemoTraffic
from controller.interlocking.events import Act
from controller.layout.model import Detectors, EndConfig
from controller.messages import EndStatus
from controller.robot.decisions import due, seen_if_new

_ROUND_S = 0.1
_UNSEEN = "Train On Line is shown, but the section is empty"


class Recovery:
    def __init__(self, railway: Railway, traffic: DemoTraffic, patience_s: float = 5.0) -> None:
        self.resets = 0
        self._railway = railway
        self._traffic = traffic
        self._patience_s = patience_s
        self._since: dict[tuple[str, Place], float] = {}

    async def patrol(self) -> NoReturn:
        railway = self._railway
        while True:
            for section in railway.sections:
                for end in railway.both_ends(section):
                    await self._visit(end)
            await asyncio.sleep(_ROUND_S)

    async def _visit(self, end: EndConfig) -> None:
        railway, traffic = self._railway, self._traffic
        station, far_end = railway.stations[end.station], railway.line.far_end(end)
        shown, far = railway.shown(end), railway.shown(far_end)
        if not (station.robot and far and shown and shown["link"] == "up"):
            self._since = {key: at for key, at in self._since.items() if key[1] != place(end)}
            return
        is_clear = not (railway.is_fouled(end) or railway.is_fouled(far_end))
        is_in = is_clear and shown["coming"] == "train-on-line" and traffic.is_empty(far_end)
        # A person at the far end is not left with a train that the tracks will never prove.
        is_gone = is_clear and shown["going"] == "train-on-line" and traffic.is_empty(end)
        is_stranded = is_gone and not (railway.stations[far_end.station].robot or far["arrival_proved"])
        is_lost = (is_in and not shown["arrival_proved"]) or (
            is_stranded and far_end.detectors is not Detectors.NONE
        )
        is_unwanted = shown["going"] in ("offered", "line-clear") and not traffic.bound_for(end)
        # A person may have drawn it, and then handed the station back to its robot.
        token = shown["face"]["token"]
        is_unattended = railway.stations[far_end.station].robot and traffic.is_empty(end)
        if token and token["stranded"] and is_unattended:
            story = f"finds token {token['number']}, and puts it in"
            await self._do(end, story, "press", "token", "--reason", "No driver has it")
        elif is_in and end.detectors is Detectors.NONE:
            await self._do(end, "has seen the train in, and closes the line", "arrived")
        elif self._has_lasted("lost", end, is_lost):
            await self._do(end, f"suspends the section: {_UNSEEN}", "suspend", "--reason", _UNSEEN)
        elif self._has_lasted("unwanted", end, is_unwanted):
            undoing = ("press", "token") if token and token["out"] else ("cancel",)
            await self._do(end, "cancels: there is no such train", *undoing, "--reason", "No such train")
        elif shown["suspension"] and is_clear and traffic.is_empty(end) and traffic.is_empty(far_end):
            await self._reset(end, shown, far)

    async def _reset(self, end: EndConfig, shown: EndStatus, far: EndStatus) -> None:
        railway = self._railway
        if shown["time_release"] is not None or far["time_release"] is not None:
            return
        asks = any(end is each for each in railway.sections) or not railway.stations[end.neighbour].robot
        if Act.AGREE_RESET in due(shown):
            story = f"agrees to the reset: {railway.title(end)} is in use"
            self.resets += await self._do(end, story, "agree", "reset", *seen_if_new(shown))
        elif asks and not shown["asked"] and await self._is_untouched(end):
            story = f"finds the section empty, and asks {shown['neighbour_name']} for a reset"
            await self._do(end, story, "reset", "--reason", "The section is empty", *seen_if_new(shown))

    async def _is_untouched(self, end: EndConfig) -> bool:
        """The status last seen may be older than our own request, and asking again would undo the answer."""
        shown = await self._railway.afresh(end)
        return bool(shown and shown["suspension"] and not shown["asked"])

    def _has_lasted(self, what: str, end: EndConfig, holds: bool) -> bool:
        key, now = (what, place(end)), time.monotonic()
        if not holds:
            self._since.pop(key, None)
        return holds and now - self._since.setdefault(key, now) > self._patience_s

    async def _do(self, end: EndConfig, story: str, verb: str, *more: str) -> bool:
        is_done = await self._railway.stations[end.station].do(verb, end.name, *more)
        if is_done:
            self._railway.tell(end.station, story)
            self._since = {key: at for key, at in self._since.items() if key[1] != place(end)}
        return is_done
