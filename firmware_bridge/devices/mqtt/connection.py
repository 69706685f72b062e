"""One TCP connection to an MQTT broker: paho's client, worked by the event loop.

Only dialling blocks, so only that is done in a thread. The loop starts and stops watching the socket in the
very call that needs it. Were that put off for even one turn, the socket could close meanwhile, and its
descriptor could be another socket's. A connection that has ended is never used again.
"""

import asyncio
import socket
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, cast

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from firmware_bridge.urls import TcpAddress

_ACCEPTS_WITHIN_S = 5.0
_KEEPALIVE_S = 5
_CHECK_KEEPALIVE_EVERY_S = 1.0


class Will(NamedTuple):
    """What the broker publishes, retained, if the connection ends without a goodbye."""

    topic: str
    word: str


class ConnectionEnded(Exception):
    pass


class MqttConnection:
    """Begins to dial when it is made. Its coroutines have no time-out of their own."""

    def __init__(
        self,
        address: TcpAddress,
        *,
        identifier: str,
        username: str | None,
        password: str | None,
        will: Will | None,
        on_message: Callable[[MQTTMessage], None],
    ) -> None:
        self.is_up = False
        self.why_ended = ""
        self._loop = asyncio.get_running_loop()
        self._socket: socket.socket | None = None
        self._timer: asyncio.TimerHandle | None = None
        self._changed = asyncio.Event()
        self._answers: dict[int, Sequence[ReasonCode] | None] = {}  # by message id, while each is awaited
        self._client = client = Client(CallbackAPIVersion.VERSION2, identifier, reconnect_on_failure=False)
        client.username_pw_set(username, password)
        if will:
            client.will_set(will.topic, will.word, qos=1, retain=True)
        client.on_connect = lambda _client, _data, _flags, reason, _more: self._accepted_or_refused(reason)
        client.on_message = lambda _client, _data, message: on_message(message)
        client.on_subscribe = lambda _client, _data, number, codes, _more: self._answered(number, codes)
        client.on_unsubscribe = lambda _client, _data, number, codes, _more: self._answered(number, codes)
        self._loop.run_in_executor(None, self._dial, address).add_done_callback(self._dialled)

    async def until_up(self) -> None:
        await self._until(lambda: self.is_up)

    async def publish(self, topic: str, word: str) -> None:
        """Retained. With QoS 0 it leaves at once and in order, and is never sent again later."""
        self._require_up()
        self._client.publish(topic, word, retain=True)
        self._watch_for_room()
        await self._until(lambda: not self._client.want_write())

    async def subscribe(self, topics: Sequence[str]) -> Sequence[ReasonCode]:
        self._require_up()
        return await self._answer_to(self._client.subscribe([(topic, 0) for topic in topics])[1])

    async def unsubscribe(self, topic: str) -> None:
        self._require_up()
        await self._answer_to(self._client.unsubscribe(topic)[1])

    def close(self) -> None:
        if self.is_up:
            self._client.disconnect()
        self._end("it was closed")

    def _dial(self, address: TcpAddress) -> str:
        """Runs in a thread. Returns why it failed, if it did."""
        try:
            self._client.connect(address.host, address.port, _KEEPALIVE_S)
        except (OSError, ValueError) as error:
            return str(error).rpartition("] ")[2].lower()
        return ""

    def _dialled(self, dialling: "asyncio.Future[str]") -> None:
        self._socket = cast(socket.socket | None, self._client.socket())
        if self._socket is None or self.why_ended:
            self._end(dialling.result() or "no answer")
            return
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or each exchange waits 40 ms
        self._client.on_socket_close = lambda *_: self._end(
            "the connection was lost" if self.is_up else "no answer"
        )
        self._loop.add_reader(self._socket, self._work, self._client.loop_read)
        # paho's own limit counts from before the name was looked up, which can take all of it.
        self._set_timer(_ACCEPTS_WITHIN_S, partial(self._end, "no answer"))

    def _keep_alive(self) -> None:
        self._set_timer(_CHECK_KEEPALIVE_EVERY_S, self._keep_alive)
        self._work(self._client.loop_misc)

    def _set_timer(self, delay_s: float, then: Callable[[], None]) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = self._loop.call_later(delay_s, then)

    def _work(self, step: Callable[[], object]) -> None:
        try:
            step()
        except Exception:  # paho raises errors of many kinds at bytes that are not MQTT
            self._end("what it sent is not MQTT")
        self._watch_for_room()
        self._changed.set()

    def _watch_for_room(self) -> None:
        """paho writes at once, and keeps only what the socket had no room for."""
        if self._socket and self._client.want_write():
            self._loop.add_writer(self._socket, self._work, self._client.loop_write)
        elif self._socket:
            self._loop.remove_writer(self._socket)

    def _accepted_or_refused(self, reason: ReasonCode) -> None:
        if reason.is_failure:
            self._end(str(reason).lower())
        else:
            self.is_up = True
            self._set_timer(_CHECK_KEEPALIVE_EVERY_S, self._keep_alive)

    def _answered(self, number: int, codes: Sequence[ReasonCode]) -> None:
        if number in self._answers:
            self._answers[number] = codes

    async def _answer_to(self, number: int | None) -> Sequence[ReasonCode]:
        if number is None:
            raise ConnectionEnded
        self._watch_for_room()
        self._answers[number] = None
        try:
            await self._until(lambda: self._answers[number] is not None)
            return self._answers[number] or ()
        finally:
            del self._answers[number]

    async def _until(self, is_done: Callable[[], bool]) -> None:
        while not self.why_ended and not is_done():
            self._changed.clear()
            await self._changed.wait()
        self._require_up()

    def _require_up(self) -> None:
        if not self.is_up:
            raise ConnectionEnded

    def _end(self, why: str) -> None:
        self.is_up, self.why_ended = False, self.why_ended or why
        if self._timer:
            self._timer.cancel()
        if self._socket:
            self._loop.remove_reader(self._socket)
            self._loop.remove_writer(self._socket)
            self._socket.close()
            self._socket = None
        self._changed.set()
