"""Serves the panel for one line."""

import asyncio
import logging
import os
from collections.abc import AsyncIterator, Awaitable, Callable, Collection
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from functools import partial
from pathlib import Path
from socket import SO_SNDBUF, SOL_SOCKET

from aiohttp import web
from aiohttp.http import HttpProcessingError

from controller import control, verbs
from controller.interlocking.routes.views import WORKED_OUT
from controller.layout.contacts import INPUTS, inputs_of
from controller.layout.model import EndConfig, Line, StationConfig
from controller.panel import remedies
from controller.panel.auth import VIEW_PATH, Auth, CannotServe, add_headers
from controller.panel.demo_actions import DemoActions
from controller.panel.feed import Feed
from controller.panel.latest import Latest
from controller.panel.printing import Printer
from controller.panel.session import LONGEST_MESSAGE, STOPPED_READING_S, PageSession, PanelContext
from controller.panel.whole_line import WholeLine
from controller.panel.zones import zones
from controller.station.instrument.labels import label

__all__ = ["CannotServe", "DemoActions", "serving"]
from firmware_bridge.urls import TcpAddress

FORMAT = 1
MOST_PAGES = 100
MOST_CONNECTIONS = 300
_BACKLOG_BYTES = 32768
_TRAY_EVERY_S = 0.2
_STATIC = Path(__file__).parent / "static"
_SIGN_IN = (_STATIC / "sign-in.html").read_text(encoding="utf-8")
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}

Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]


@asynccontextmanager
async def serving(
    line: Line,
    state_dir: control.Place,
    token: str,
    *,
    host: str = "127.0.0.1",
    port: int = 0,
    first_station: str | None = None,
    robots: Collection[str] = (),
    actions: DemoActions | None = None,
    seats: Collection[str] = (),
) -> AsyncIterator[str]:
    """Gives the panel's address, or raises CannotServe. `robots` and `actions` are read afresh as it runs."""
    auth, latest = Auth(token, seats), Latest()
    latest.post("line", _described(line, first_station))
    whole = WholeLine(line, state_dir, latest, token)

    def stopped(station: StationConfig) -> str:
        if actions:
            return f"No daemon is running {station.name}. Put its power back with the demo's lever."
        if address := whole.other_panel(station):
            return f"{station.name} is worked from another panel, at {address}"
        return remedies.not_running(line, station, state_dir, is_ours=bool(station.panel))

    whole.feeds = feeds = {
        each.code: Feed(each, state_dir, latest, partial(stopped, each)) for each in line.block_stations
    }
    handlers = _Handlers(PanelContext(latest, feeds, actions), auth)
    application = _application(auth, handlers, Printer(line, feeds), whole)
    # aiohttp would log a malformed request whole, with its cookie, and a traceback for each.
    runner = web.AppRunner(application, access_log=None, logger=_quiet_log(), shutdown_timeout=2)
    async with AsyncExitStack() as stack:
        jobs = [job() for feed in feeds.values() for job in (feed.follow, feed.look_up)]
        for job in (*jobs, whole.follow(), _post_demo_state(latest, robots, actions)):
            stack.push_async_callback(_stop, asyncio.create_task(job))
        await runner.setup()
        stack.push_async_callback(runner.cleanup)
        stack.callback(handlers.close)
        listener = await handlers.open(runner, host, port)
        stack.callback(listener.close)
        yield f"http://{TcpAddress(host, listener.sockets[0].getsockname()[1])}/"


class _Handlers:
    """Keeps count of connections, and of the pages among them."""

    def __init__(self, context: PanelContext, auth: Auth) -> None:
        self._context = context
        self._auth = auth
        self._pages: set[asyncio.Transport] = set()

    async def open(self, runner: web.AppRunner, host: str, port: int) -> asyncio.Server:
        server = runner.server
        if server is None:
            raise RuntimeError("The runner is not set up.")

        def admit() -> asyncio.Protocol:
            # Connections that say nothing must not shut a page out, so the oldest of them gives way.
            others = [
                c.transport for c in server.connections if c.transport and c.transport not in self._pages
            ]
            for transport in others[: max(0, len(others) + len(self._pages) + 1 - MOST_CONNECTIONS)]:
                transport.abort()
            return server()

        try:
            return await asyncio.get_running_loop().create_server(admit, host, port)
        except (OSError, UnicodeError) as error:
            number = getattr(error, "errno", None) or 0
            why = os.strerror(number) if number > 0 else "That is no address of this machine"
            raise CannotServe(
                f"The panel cannot listen on {host[:80]} port {port}: {why}. Choose another --port or --host."
            ) from None

    def close(self) -> None:
        for transport in self._pages:
            transport.abort()

    async def serve_page(self, request: web.Request) -> web.StreamResponse:
        transport = request.transport
        if transport is None or len(self._pages) >= MOST_PAGES:
            raise web.HTTPServiceUnavailable(text=f"{MOST_PAGES} pages are open already. Close one.")
        socket = web.WebSocketResponse(
            max_msg_size=LONGEST_MESSAGE, compress=False, heartbeat=STOPPED_READING_S
        )
        # The kernel would keep megabytes for a slow page, which would then show old news as live.
        transport.get_extra_info("socket").setsockopt(SOL_SOCKET, SO_SNDBUF, _BACKLOG_BYTES)
        self._pages.add(transport)
        try:
            await socket.prepare(request)
            await PageSession(self._context, socket, self._auth.seat_of(request)).run()
            transport.abort()
        finally:
            self._pages.remove(transport)
        return socket


def _application(auth: Auth, handlers: _Handlers, printer: Printer, whole: WholeLine) -> web.Application:
    application = web.Application(middlewares=[auth.guard], client_max_size=LONGEST_MESSAGE)
    application.on_response_prepare.append(add_headers)
    files = [path for path in _STATIC.rglob("*") if path.suffix in _TYPES]
    application.add_routes(
        [
            web.get("/", _file(_STATIC / "index.html")),
            web.get("/sign-in", _sign_in_page),
            web.post("/sign-in", auth.sign_in),
            web.get(VIEW_PATH, whole.serve_view),
            web.get("/live", handlers.serve_page),
            web.get("/register/{code}", printer.register),
            web.get("/register/{code}/{entry:[0-9]{1,15}}", printer.form),
            *(web.get(f"/static/{path.relative_to(_STATIC).as_posix()}", _file(path)) for path in files),
        ]
    )
    return application


def _file(path: Path) -> Handler:
    body = path.read_bytes()

    async def send(_: web.Request) -> web.Response:
        return web.Response(body=body, content_type=_TYPES[path.suffix], charset="utf-8")

    return send


async def _sign_in_page(request: web.Request) -> web.Response:
    page = _SIGN_IN.replace(" hidden>", ">") if "wrong" in request.query else _SIGN_IN
    return web.Response(text=page, content_type="text/html")


def _quiet_log() -> logging.Logger:
    def is_our_fault(record: logging.LogRecord) -> bool:
        return not (record.exc_info and isinstance(record.exc_info[1], HttpProcessingError | ConnectionError))

    log = logging.getLogger(__name__)
    log.filters = [is_our_fault]
    return log


def _lineside(end: EndConfig) -> list[str]:
    """The contacts that a simulated end gets a button for. The roads stand in for some."""
    lacking = end.assumed | {name for name in WORKED_OUT if end.roads and name not in end.inputs}
    return [name for name, row in inputs_of(end).items() if row.is_lineside and name not in lacking]


def _described(line: Line, first_station: str | None) -> dict[str, object]:
    stations = [
        {
            "code": station.code,
            "name": station.name,
            "class": station.station_class.value,
            "ends": [
                {
                    "name": end.name,
                    "neighbour": end.neighbour,
                    "neighbour_name": line.stations[end.neighbour].name,
                    "far_end": end.far_name,
                    "single": end.section.single,
                    "instrument": end.section.instrument,
                    "detectors": end.detectors.value,
                    "zones": zones(station, end),
                    "roads": list(end.roads),
                    "lineside": _lineside(end),
                    "notes": {name: row.note for name, row in INPUTS.items() if row.note},
                }
                for end in station.ends.values()
            ],
        }
        for station in line.block_stations
    ]
    return {
        "format": FORMAT,
        "name": line.name,
        "first_station": first_station and first_station.upper(),
        "time_release": line.timing.time_release,
        "stations": stations,
        "grammar": {
            name: {key: getattr(row, key) for key in ("meaning", "arguments", "options", "flags")}
            | {"label": label(name), "seen": verbs.seen_by(name) if "seen*" in row.options else ()}
            for name, row in verbs.GRAMMAR.items()
        },
        "choices": verbs.CHOICES,
    }


async def _post_demo_state(latest: Latest, robots: Collection[str], actions: DemoActions | None) -> None:
    while True:
        latest.post("robots", sorted(robots))
        latest.post("levers", actions.describe() if actions else [])
        await asyncio.sleep(_TRAY_EVERY_S)


async def _stop(task: asyncio.Task[None]) -> None:
    task.cancel()
    with suppress(asyncio.CancelledError):
        await task
