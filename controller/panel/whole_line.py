"""Keeps the line diagram's news posted, from this computer's stations and from the other panels.

A station is this panel's if its daemon answers here, if the panel that it names turns out to be this one,
or if that panel is silent and is named by the station that was started here last.
"""

import asyncio
import secrets
from collections.abc import Mapping

import aiohttp
from aiohttp import web

from controller import control
from controller.layout.model import Line, StationConfig
from controller.panel import peers, remedies
from controller.panel.feed import Feed
from controller.panel.latest import Latest
from controller.panel.overview import Sighting, overview

READ_EVERY_S = 0.3
POST_EVERY_S = 0.1


class WholeLine:
    def __init__(self, line: Line, state_dir: control.Place, latest: Latest, token: str) -> None:
        self.feeds: Mapping[str, Feed] = {}
        self._line = line
        self._state_dir = state_dir
        self._latest = latest
        self._own_panel: str | None = None
        self._token = token
        self._identity = secrets.token_hex(8)
        self._reports = {
            each.panel: peers.PeerReport(each.panel, f"Asking the panel at {each.panel}.")
            for each in line.block_stations
            if each.panel
        }

    def other_panel(self, station: StationConfig) -> str | None:
        if not station.panel or (report := self._reports[station.panel]).identity == self._identity:
            return None
        # The silent address may be this computer's own, while this panel listens only on loopback.
        return None if report.fault and station.panel == self._own_panel else station.panel

    async def serve_view(self, _: web.Request) -> web.Response:
        """Only what this panel sees for itself, so that no news goes round in a circle."""
        stations = {code: feed.view for code, feed in self.feeds.items() if feed.view}
        return web.json_response({"format": peers.FORMAT, "identity": self._identity, "stations": stations})

    async def follow(self) -> None:
        async with peers.client(self._token) as session, asyncio.TaskGroup() as tasks:
            for address in self._reports:
                tasks.create_task(self._read(session, address))
            posted = None
            while True:
                seen = {code: self._sighting(feed) for code, feed in self.feeds.items()}
                if seen != posted:
                    self._latest.post("overview", overview(self._line, posted := seen))
                await asyncio.sleep(POST_EVERY_S)

    async def _read(self, session: aiohttp.ClientSession, address: str) -> None:
        while self._reports[address].identity != self._identity:
            report = await peers.read_panel(session, address)
            if report.fault:
                self._own_panel = await asyncio.to_thread(remedies.own_panel, self._line, self._state_dir)
            self._reports[address] = report
            await asyncio.sleep(READ_EVERY_S)

    def _sighting(self, feed: Feed) -> Sighting:
        if not feed.view and (address := self.other_panel(feed.station)):
            return self._reports[address].sighting(feed.station)
        return Sighting(feed.view, feed.fault)
