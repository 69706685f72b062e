"""Reads the panels that the line file names. It asks for nothing but their view, and follows no redirect."""

import asyncio
import json
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import aiohttp

from controller.layout.model import StationConfig
from controller.panel.auth import VIEW_PATH, reading_pass
from controller.panel.overview import Sighting
from controller.panel.station_view import checked_view

FORMAT = 2
PATIENCE_S = 2.0
LONGEST_ANSWER = 1 << 20


class PeerReport(NamedTuple):
    """One panel's answer, or why there is none."""

    address: str
    fault: str | None = None
    identity: object = None  # by which a panel knows that it has asked itself
    stations: Mapping[str, Any] = MappingProxyType({})

    def sighting(self, station: StationConfig) -> Sighting:
        view, fault = None, self.fault
        if not fault and station.code not in self.stations:
            fault = f"The panel at {self.address} has lost the daemon. Open that panel for the cause."
        elif not fault and not (view := checked_view(self.stations[station.code], station)):
            fault = f"The panel at {self.address} has another line file. Give both the same one."
        return Sighting(view, fault, self.address)


def client(token: str | None) -> aiohttp.ClientSession:
    """It takes no proxy from the environment, so the pass goes nowhere but to the address that is asked."""
    headers = {"Authorization": f"Bearer {reading_pass(token)}"} if token else {}
    return aiohttp.ClientSession(
        headers=headers | {"Accept-Encoding": "identity"},
        cookie_jar=aiohttp.DummyCookieJar(),
        auto_decompress=False,
        trust_env=False,
    )


async def read_panel(session: aiohttp.ClientSession, address: str) -> PeerReport:
    def failed(text: str) -> PeerReport:
        return PeerReport(address, f"The panel at {address} {text}")

    body = b""
    try:
        async with (
            asyncio.timeout(PATIENCE_S),
            session.get(address.rstrip("/") + VIEW_PATH, allow_redirects=False) as response,
        ):
            while len(body) <= LONGEST_ANSWER and (more := await response.content.readany()):
                body += more
    except (aiohttp.ClientError, OSError):
        return failed("does not answer. Check that computer, and that its panel is running.")
    if response.status in (401, 403):
        return failed("refuses to be read. Use the same --token-file there and here.")
    try:
        told = json.loads(body)
        if response.status == 200 and told["format"] == FORMAT and isinstance(told["stations"], dict):
            return PeerReport(address, None, told["identity"], told["stations"])
    except (ValueError, KeyError, TypeError, RecursionError):
        pass
    return failed("is no panel of this release. Check the address, or upgrade it.")
