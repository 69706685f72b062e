"""A client of an MQTT broker: it connects again after a fault, bounds every wait, and says what is wrong."""

import asyncio
import contextlib
import hashlib
import secrets
from collections.abc import AsyncIterator, Callable, Sequence
from pathlib import Path

from paho.mqtt.client import MQTTMessage

from firmware_bridge.devices.mqtt.connection import ConnectionEnded, MqttConnection, Will
from firmware_bridge.devices.mqtt.kind import broker_address
from firmware_bridge.faults import DeviceFault, NoReply
from firmware_bridge.spec import DeviceSpec
from firmware_bridge.toml_file.findings import LineError
from firmware_bridge.toml_file.source import read_text

_MAX_PASSWORD_BYTES = 4096
_NEVER_SUBSCRIBED = "lineclear/round-trip"


class Session:
    def __init__(
        self,
        spec: DeviceSpec,
        timeout_s: float,
        *,
        on_message: Callable[[MQTTMessage], None] = lambda _: None,
        identity: str = "",
    ) -> None:
        """Sessions with one `identity` are one client to the broker. Without it, each is its own."""
        self._spec = spec
        self._address = broker_address(spec.url)
        self._timeout_s = timeout_s
        self._on_message = on_message
        self._will: Will | None = None
        # A broker need not accept an empty id, or one of more than 23 letters and digits.
        digits = hashlib.sha256(identity.encode()).hexdigest() if identity else secrets.token_hex()
        self._identifier = f"lineclear{digits[:14]}"
        self._connection: MqttConnection | None = None

    @property
    def is_up(self) -> bool:
        return self._connection is not None and self._connection.is_up

    async def connect(self) -> None:
        """A slow broker never holds up a scan for long: the same attempt is waited for again next time."""
        if self._connection is None or self._connection.why_ended:
            self._connection = self._new_connection()
        with contextlib.suppress(TimeoutError, ConnectionEnded):
            async with asyncio.timeout(self._timeout_s):
                await self._connection.until_up()
        self.require_up()

    def require_up(self) -> MqttConnection:
        if self._connection and self._connection.is_up:
            return self._connection
        cause = (self._connection and self._connection.why_ended) or "no answer"
        raise DeviceFault(
            f"There is no connection to the broker at {self._address} ({cause}). "
            "Check that it is running, the url, and any user name and password."
        )

    @contextlib.asynccontextmanager
    async def turn(self) -> AsyncIterator[MqttConnection]:
        """The connection, for calls that must end within the time-out."""
        connection = self.require_up()
        try:
            async with asyncio.timeout(self._timeout_s):
                yield connection
        except (TimeoutError, ConnectionEnded):
            self.require_up()
            raise NoReply(
                f"The broker at {self._address} does not answer. Check it, and the network."
            ) from None

    async def subscribe(self, topics: Sequence[str]) -> None:
        """Returns when their retained messages have come."""
        async with self.turn() as connection:
            answers = await connection.subscribe(topics)
        for topic, answer in zip(topics, answers, strict=False):
            if answer.is_failure:
                raise DeviceFault(
                    f"The broker refuses to send {topic}. Let this user read it, in its access list."
                )
        await self.round_trip()

    async def round_trip(self) -> None:
        """Proves that the broker is there and has sent all that it had, and publishes nothing."""
        async with self.turn() as connection:
            await connection.unsubscribe(_NEVER_SUBSCRIBED)

    async def connect_with(self, will: Will) -> None:
        """A will is given only on connecting, so another takes a new connection."""
        if will != self._will and self._connection:
            self._connection.close()
        self._will = will
        await self.connect()

    async def close(self) -> None:
        try:
            await self._publish_will()
        finally:
            if self._connection:
                self._connection.close()

    async def _publish_will(self) -> None:
        """A clean goodbye withdraws the will. The broker reads this first, or else never reads the goodbye."""
        if will := self._will:
            with contextlib.suppress(DeviceFault):
                async with self.turn() as connection:
                    await connection.publish(will.topic, will.word)

    def _new_connection(self) -> MqttConnection:
        username = self._spec.options.get("username")
        return MqttConnection(
            self._address,
            identifier=self._identifier,
            username=str(username) if username else None,
            password=self._password(),
            will=self._will,
            on_message=self._on_message,
        )

    def _password(self) -> str | None:
        if "password_file" not in self._spec.options:
            return None
        path = Path(self._spec.directory, str(self._spec.options["password_file"]))
        with contextlib.suppress(LineError):
            rows = read_text(path, "password file", _MAX_PASSWORD_BYTES, "").split("\n")
            if len(written := [row for row in rows if row.strip()]) == 1:
                return written[0]
        raise DeviceFault(
            f"{path} cannot be read as a password. Make it one line of text that this user may read."
        )
