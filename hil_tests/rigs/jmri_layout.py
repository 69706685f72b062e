"""A stand-in for JMRI's web server, written from its source and schemas in java/src/jmri/server/json/.

As there: a request subscribes to its object only after the answer, a change is reported by system name and
without an id, a pong has no id, setting an aspect lifts a hold, and a deleted object just falls silent.
Track power is reported from the first request for it.
"""

import asyncio
import json
import threading
from dataclasses import dataclass, field

from aiohttp import web

from hil_tests.rigs.board import Board

ACTIVE = ON = CLOSED = 2
INACTIVE = OFF = THROWN = 4
UNKNOWN, INCONSISTENT = 0, 8
RED, YELLOW, GREEN, HELD = 1, 4, 16, 256
APPEARANCES = {0: "Dark", RED: "Red", YELLOW: "Yellow", GREEN: "Green"}
TYPES = ("sensor", "light", "turnout", "signalHead", "signalMast")


class Refused(Exception):
    """Its arguments are the HTTP code and the message."""


@dataclass(eq=False)
class Bean:
    type: str
    name: str
    state: int | str
    user_name: str | None = None
    aspects: tuple = ("Stop", "Approach", "Clear")
    held: bool = False
    lit: bool = True
    is_stuck: bool = False
    has_feedback: bool = False  # a turnout that is commanded is then INCONSISTENT until the test moves it
    listeners: set = field(default_factory=set)

    def message(self):
        if self.type == "power":
            return {"type": "power", "data": {"name": self.name, "state": self.state, "default": True}}
        data = {"name": self.name, "userName": self.user_name, "comment": None, "properties": []}
        data["state"] = self.state
        if self.type in ("sensor", "turnout"):
            data["inverted"] = False
        elif self.type == "signalHead":
            data |= {"appearance": self.state, "appearanceName": APPEARANCES[self.state]}
            data |= {"lit": self.lit, "held": self.held, "state": HELD if self.held else self.state}
        elif self.type == "signalMast":
            shown = "Held" if self.held else self.state if self.lit else "Dark"
            data |= {"aspect": self.state, "lit": self.lit, "held": self.held, "state": shown}
        return {"type": self.type, "data": data}

    def accepts(self, state):
        return state in {"signalHead": APPEARANCES, "signalMast": self.aspects}.get(self.type, (2, 4))


class JmriLayout(Board):
    """Input n is the sensor ISn, and coil n the light ILn. `requests` has all but the pings."""

    inputs = tuple(f"sensor/IS{n}" for n in range(16))
    outputs = tuple(f"light/IL{n}" for n in range(16))

    def __init__(self):
        super().__init__()
        self.beans = [Bean("sensor", f"IS{n}", INACTIVE) for n in range(16)]
        self.beans += [Bean("light", f"IL{n}", OFF) for n in range(16)]
        self.power = Bean("power", "LocoNet", UNKNOWN)
        self.requests = []
        self.port = 0
        self.before_answer = lambda request: None  # runs between reading a state and sending it
        self._clients = {}  # the outbox of each, with its transport
        self._deaf_to = set()

    def add(self, *bean, **more):
        self.beans = [*self.beans, Bean(*bean, **more)]
        return self.beans[-1]

    def find(self, type_, name):
        for bean in self.beans:
            if bean.type == type_ and name in (bean.name, bean.user_name):
                return bean
        raise Refused(404, f'Object type {type_} named "{name}" not found.')

    def change(self, bean, **changed):
        """As the layout or another client would."""
        self._call(self._change, bean, changed)

    def set_input(self, n, level):
        self.change(self.find("sensor", f"IS{n}"), state=ACTIVE if level else INACTIVE)

    def switch_power(self, on):
        self.change(self.power, state=ON if on else OFF)

    def add_mast(self, name):
        self.add("signalMast", name, "Stop")

    def mast(self, name):
        """Its aspect, and whether it is held."""
        bean = self.find("signalMast", name)
        return bean.state, bean.held

    def hold_mast(self, name, held):
        self.change(self.find("signalMast", name), held=held)

    def stick(self, n, level):
        held_at = {} if level is None else {"state": ON if level else OFF}
        self.change(self.find("light", f"IL{n}"), is_stuck=level is not None, **held_at)

    def go_silent(self, silent=True):
        self._call(self._awake.clear if silent else self._awake.set)

    def lose_connections(self):
        """As a router that has forgotten them would: nothing passes, and neither end is told."""
        self._call(self._deaf_to.update, self._clients)

    def send_to_all(self, text):
        self._call(lambda: [outbox.put_nowait(text) for outbox in self._clients])

    def start_server(self):
        self._wait_for(self._serve())

    def stop_server(self):
        self._wait_for(self._stop())

    def _start(self):
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        self._cleanup.callback(self._loop.close)
        self._cleanup.callback(self._thread.join)
        self._cleanup.callback(self._loop.call_soon_threadsafe, self._loop.stop)
        self._awake = asyncio.Event()
        self.start_server()
        self._cleanup.callback(self.stop_server)
        self.keys = {"type": "jmri", "url": f"http://127.0.0.1:{self.port}"}

    def _wait_for(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result(30)

    def _call(self, function, *arguments):
        async def call():
            function(*arguments)

        if threading.current_thread() is self._thread:
            function(*arguments)
        else:
            self._wait_for(call())

    async def _serve(self):
        app = web.Application()
        app.router.add_get("/json/", self._web_socket)
        app.router.add_get("/json/v5/{type}", self._http_list)
        app.router.add_route("*", "/json/v5/{type}/{name}", self._http_object)
        self._runner = web.AppRunner(app, access_log=None)
        await self._runner.setup()
        await web.TCPSite(self._runner, "127.0.0.1", self.port).start()
        self.port = self._runner.addresses[0][1]
        self._awake.set()

    async def _stop(self):
        self._awake.set()
        for site in self._runner.sites:
            await site.stop()
        for transport in self._clients.values():
            transport.abort()
        await self._runner.cleanup()

    def _change(self, bean, changed):
        before = bean.message()
        vars(bean).update(changed)
        if bean.message() != before:
            for outbox in bean.listeners & self._clients.keys():
                outbox.put_nowait(json.dumps(bean.message()))
        if bean.type == "light" and bean.name[2:].isdigit():
            self._moved(int(bean.name[2:]), bean.state == ON)

    def _post(self, bean, state):
        if state == {"signalHead": HELD, "signalMast": "Held"}.get(bean.type):
            self._change(bean, {"held": True})
            return
        if not bean.accepts(state):
            raise Refused(400, f"Attempting to set object type {bean.type} to unknown state {state}.")
        if not bean.is_stuck:
            self._change(bean, {"state": INCONSISTENT if bean.has_feedback else state, "held": False})

    async def _web_socket(self, request):
        await self._awake.wait()
        socket, outbox = web.WebSocketResponse(), asyncio.Queue()
        await socket.prepare(request)
        self._clients[outbox] = request.transport

        async def send():
            while text := await outbox.get():
                await self._awake.wait()
                if outbox not in self._deaf_to:
                    await socket.send_str(text)

        sender = asyncio.create_task(send())
        hello = {"JMRI": "5.14", "json": "5.4.0", "version": "v5", "heartbeat": 13500}
        hello |= {"railroad": "Test", "node": "test", "activeProfile": None}
        outbox.put_nowait(json.dumps({"type": "hello", "data": hello}))
        try:
            async for frame in socket:
                await self._awake.wait()
                if frame.type is web.WSMsgType.TEXT and outbox not in self._deaf_to:
                    self._answer(json.loads(frame.data), outbox)
        finally:
            del self._clients[outbox]
            sender.cancel()
            await asyncio.gather(sender, return_exceptions=True)
        return socket

    def _answer(self, request, outbox):
        if request["type"] == "ping":
            outbox.put_nowait('{"type":"pong"}')
            return
        self.requests.append(request)
        if request["type"] == "power":
            self.power.listeners.add(outbox)
            outbox.put_nowait(json.dumps(self.power.message()))
            return
        data, bean = request.get("data", {}), None
        try:
            if request["type"] not in TYPES or data.keys() - {"name", "state"}:
                raise Refused(400, "The message does not fit the schema.")
            found = self.find(request["type"], data["name"])
            if request.get("method", "get") == "post":
                self._post(found, data["state"])
            answer, bean = found.message(), found
        except Refused as refusal:
            answer = _error(refusal)
        self.before_answer(request)
        outbox.put_nowait(json.dumps(answer | ({"id": request["id"]} if request.get("id") else {})))
        if bean:
            bean.listeners.add(outbox)

    # Lineclear uses none of the rest. It is what pyjmri needs to list the layout and to work it.

    async def _http_list(self, request):
        type_ = request.match_info["type"]
        own = {"version": {"5.4.0": "v5"}, "networkService": {"name": "_http._tcp.local.", "jmri": "5.14"}}
        if type_ in own:
            return web.json_response([{"type": type_, "data": own[type_]}])
        return web.json_response([bean.message() for bean in self.beans if bean.type == type_])

    async def _http_object(self, request):
        try:
            bean = self.find(request.match_info["type"], request.match_info["name"])
            if request.method == "POST":
                body = await request.json()
                self._post(bean, body.get("data", body)["state"])
        except Refused as refusal:
            return web.json_response(_error(refusal), status=refusal.args[0])
        return web.json_response(bean.message())


def _error(refusal):
    return {"type": "error", "data": dict(zip(("code", "message"), refusal.args, strict=True))}
