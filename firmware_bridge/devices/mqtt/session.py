"""One connection to an MQTT broker, kept by a task of its own so that connecting never holds up a scan."""

import asyncio
import contextlib
import logging
import socket
from collections.abc import AsyncIterator, Callable
from pathlib import Path

import aiomqtt

from firmware_bridge.devices.mqtt.kind import broker_address
from firmware_bridge.faults import DeviceFault, NoReply
from firmware_bridge.spec import DeviceSpec
from firmware_bridge.toml_file.findings import LineError
from firmware_bridge.toml_file.source import read_text

_KEEPALIVE_S = 5
_CONNECT_S = 3.0
_MAX_PASSWORD_BYTES = 4096

# Every fault is reported through the device's health, with its remedy.
_SILENT = logging.Logger("firmware_bridge.mqtt", logging.CRITICAL)


class Session:
    def __init__(
        self,
        spec: DeviceSpec,
        timeout_s: float,
        *,
        on_message: Callable[[aiomqtt.Message], None] = lambda _: None,
        will: aiomqtt.Will | None = None,
        identifier: str | None = None,
    ) -> None:
        self._spec = spec
        self._address = broker_address(spec.url)
        self._timeout_s = timeout_s
        self._on_message = on_message
        self._will = will
        self._identifier = identifier
        self._task: asyncio.Task[None] | None = None
        self._settled = asyncio.Event()
        self._client: aiomqtt.Client | None = None
        self._cause = "no answer"

    @property
    def is_up(self) -> bool:
        return self._client is not None

    async def connect(self) -> None:
        if self._task is None or self._task.done():
            self._settled.clear()
            self._task = asyncio.create_task(self._keep(self._new_client()))
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(self._timeout_s):
                await self._settled.wait()
        self.require_up()

    def require_up(self) -> aiomqtt.Client:
        if self._client is None:
            raise DeviceFault(
                f"There is no connection to the broker at {self._address} ({self._cause}). "
                "Check that it is running, the url, and any user name and password."
            )
        return self._client

    @contextlib.asynccontextmanager
    async def turn(self) -> AsyncIterator[aiomqtt.Client]:
        """The client, for calls that must end within the time-out."""
        client = self.require_up()
        try:
            async with asyncio.timeout(self._timeout_s):
                yield client
        except (TimeoutError, aiomqtt.MqttError):
            self.require_up()
            raise NoReply(
                f"The broker at {self._address} does not answer. Check it, and the network."
            ) from None

    async def close(self) -> None:
        try:
            await self._publish_will()
        finally:
            if self._task:
                self._task.cancel()
                await asyncio.gather(self._task, return_exceptions=True)

    async def _publish_will(self) -> None:
        """A clean goodbye withdraws the will. The broker reads this first, or else never reads the goodbye."""
        if will := self._will:
            with contextlib.suppress(DeviceFault):
                async with self.turn() as client:
                    await client.publish(will.topic, will.payload, retain=will.retain)

    def _new_client(self) -> aiomqtt.Client:
        on_message = self._on_message

        class Unqueued(asyncio.Queue[aiomqtt.Message]):
            """Hands a message on at once, so it is known before any acknowledgement that follows it."""

            def put_nowait(self, item: aiomqtt.Message) -> None:
                on_message(item)

        username = self._spec.options.get("username")
        return aiomqtt.Client(
            self._address.host,
            self._address.port,
            username=str(username) if username else None,
            password=self._password(),
            identifier=self._identifier,
            will=self._will,
            keepalive=_KEEPALIVE_S,
            timeout=max(_CONNECT_S, self._timeout_s),
            queue_type=Unqueued,
            logger=_SILENT,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],  # or each exchange waits 40 ms
        )

    def _password(self) -> str | None:
        if "password_file" not in self._spec.options:
            return None
        path = Path(self._spec.directory, str(self._spec.options["password_file"]))
        with contextlib.suppress(LineError):
            return read_text(path, "password file", _MAX_PASSWORD_BYTES, "").strip("\n")
        raise DeviceFault(
            f"{path} cannot be read as a password. Make it one line of text that this user may read."
        )

    async def _keep(self, client: aiomqtt.Client) -> None:
        try:
            await client.__aenter__()
            self._client = client
            self._settled.set()
            await anext(client.messages)  # ends only with the connection
        except aiomqtt.MqttError as error:
            self._cause = (
                "the connection was lost" if self._client else str(error).rpartition("] ")[2].lower()
            )
        finally:
            self._client = None
            self._settled.set()
            # Also after a failed start, which `async with` would leave holding its socket.
            with contextlib.suppress(aiomqtt.MqttError, TimeoutError):
                async with asyncio.timeout(0.2):
                    await client.__aexit__(None, None, None)
