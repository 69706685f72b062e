import asyncio
import hashlib
import math
from collections.abc import Collection, Mapping

from paho.mqtt.client import MQTTMessage

from firmware_bridge import clock
from firmware_bridge.devices.mqtt.connection import Will
from firmware_bridge.devices.mqtt.kind import NAMING, root_of, topic_of
from firmware_bridge.devices.mqtt.session import Session
from firmware_bridge.driver import Driver, Pace
from firmware_bridge.faults import DeviceFault
from firmware_bridge.reported import ReportedInput, ReportedOutput, read_back
from firmware_bridge.spec import DeviceSpec

_DEFAULT_MAX_AGE_S = 5.0
_NEVER_SUBSCRIBED = "lineclear/round-trip"
_LONGEST_WORD_BYTES = 2048


class MqttDriver(Driver):
    reads_back = True

    def __init__(self, spec: DeviceSpec, pace: Pace) -> None:
        super().__init__(spec, pace)
        self._state_topic = f"{root_of(spec)}$state"
        self._trusts_retained = bool(spec.options.get("trust_retained"))
        self._alive_topic = str(spec.options.get("alive_topic", ""))
        max_age = spec.options.get("max_age", _DEFAULT_MAX_AGE_S if self._alive_topic else math.inf)
        self._max_age_s = max_age if isinstance(max_age, int | float) else 0.0
        self._alive_at = -math.inf
        self._is_subscribed = False
        self._heard_at: dict[str, float] = {}  # by topic; a retained message's publisher may be long dead
        self._topic_of: dict[str, str] = {}  # of each input
        self._output_topics: dict[str, str] = {}
        self._inputs: dict[str, ReportedInput] = {}
        self._outputs: dict[str, ReportedOutput] = {}
        self._readers: dict[str, list[ReportedInput]] = {}  # by topic
        self._writers: dict[str, ReportedOutput] = {}  # by topic
        for channel, is_output, place in NAMING.places(spec):
            topic, words = topic_of(spec, *place), NAMING.words(spec, *place)
            if is_output:
                self._output_topics[channel] = topic
                self._outputs[channel] = self._writers[topic] = ReportedOutput(words)
            else:
                self._topic_of[channel] = topic
                self._inputs[channel] = ReportedInput(words)
                self._readers.setdefault(topic, []).append(self._inputs[channel])
        self._session = Session(spec, pace.io_timeout_s, on_message=self._hear)
        # A connection has one last will, so each vital output has a connection that is there only to die.
        self._guards = [self._guard(channel) for channel, output in spec.outputs.items() if output.vital]

    async def join(self, image: Mapping[str, bool], channels: Collection[str]) -> None:
        if not self._session.is_up:
            self._is_subscribed = False
            self._forget()
            for reader in self._inputs.values():
                reader.hear(None)  # it may have changed while we could not hear
            for writer in self._outputs.values():
                writer.hear(None)
        await self._session.connect()
        await self.write(image, channels, renew=False)
        for guard in self._guards:
            await guard.connect()
        if not self._is_subscribed:
            await self._subscribe()
            await self._round_trip()
            # An old retained word has come by now. Only an echo shows that the broker takes ours.
            await self.write(image, channels, renew=False)
        await self._round_trip()
        for reader in self._inputs.values():
            reader.take()

    async def read(self) -> Mapping[str, bool | None]:
        await self._catch_up()
        now = clock.now()
        levels = {channel: self._take(channel, now) for channel in self._inputs}
        self.notice = self._explain([channel for channel, level in levels.items() if level is None], now)
        return levels

    async def write(self, image: Mapping[str, bool], channels: Collection[str], *, renew: bool) -> None:
        async with self._session.turn() as connection:
            for channel in sorted(channels, key=lambda channel: not self.spec.outputs[channel].vital):
                if word := self._outputs[channel].to_send(image[channel]):
                    await connection.publish(self._output_topics[channel], word)

    async def write_last(self, image: Mapping[str, bool]) -> None:
        """A broker that cannot echo one word to a closed connection throws away the words behind it."""
        await super().write_last(image)
        await self._round_trip()

    async def read_back(self) -> Mapping[str, bool]:
        await self._catch_up()
        return read_back(self._outputs)

    def why_wrong(self, channel: str) -> str:
        topic = self._output_topics[channel]
        if finding := self._outputs[channel].finding():
            return f"{topic} {finding}. Stop whatever else publishes there."
        return f"What is sent to {topic} never arrives. Let this user write and read it, in the access list."

    async def close(self) -> None:
        await asyncio.gather(*(session.close() for session in (self._session, *self._guards)))

    async def _subscribe(self) -> None:
        topics = [*self._readers, *self._writers, self._state_topic, *filter(None, [self._alive_topic])]
        async with self._session.turn() as connection:
            answers = await connection.subscribe(topics)
        for topic, answer in zip(topics, answers, strict=False):
            if answer.is_failure:
                raise DeviceFault(
                    f"The broker refuses to send {topic}. Let this user read it, in its access list."
                )
        self._is_subscribed = True

    async def _round_trip(self) -> None:
        """Proves that the broker is there and has sent all that it had, and publishes nothing."""
        async with self._session.turn() as connection:
            await connection.unsubscribe(_NEVER_SUBSCRIBED)

    async def _catch_up(self) -> None:
        await self._round_trip()
        for guard in self._guards:
            guard.require_up()  # its will has been published, so the outputs must be written again

    def _guard(self, channel: str) -> Session:
        topic = self._output_topics[channel]
        safe = self._outputs[channel].words.written(self.spec.outputs[channel].safe_level)
        # A fixed name ends any older connection now, and not later with a will that undoes our writing.
        identifier = "lineclear" + hashlib.sha256(topic.encode()).hexdigest()[:14]
        return Session(self.spec, self.pace.io_timeout_s, will=Will(topic, safe), identifier=identifier)

    def _hear(self, message: MQTTMessage) -> None:
        topic, is_live = message.topic, not message.retain
        text = message.payload[:_LONGEST_WORD_BYTES].decode("utf-8-sig", "replace")
        word = text.strip().lower()
        if topic == self._state_topic and word == "lost":
            if is_live:  # JMRI never clears this, so a retained one says nothing about today
                self._forget()
        elif topic == self._alive_topic and is_live:
            self._alive_at = -math.inf if word in ("lost", "offline") else clock.now()
        if writer := self._writers.get(topic):
            writer.hear(text)
        for reader in self._readers.get(topic, ()):
            reader.hear(text)
            if is_live or self._trusts_retained:
                self._heard_at[topic] = clock.now()

    def _forget(self) -> None:
        self._alive_at = -math.inf
        self._heard_at.clear()
        for reader in self._inputs.values():
            reader.take()

    def _take(self, channel: str, now: float) -> bool | None:
        level = self._inputs[channel].take()
        vouched_at = self._alive_at if self._alive_topic else self._heard_at.get(self._topic_of[channel])
        return None if vouched_at is None or now - vouched_at > self._max_age_s else level

    def _explain(self, unknown: list[str], now: float) -> str:
        if not unknown:
            return ""
        if self._alive_topic and now - self._alive_at > self._max_age_s:
            return f"Inputs are unknown: nothing is heard on {self._alive_topic}. Start what publishes there."
        more = f" and {len(unknown) - 1} more" if len(unknown) > 1 else ""
        remedy = (
            "Have it published, or give its words"
            if self._alive_topic or self._trusts_retained
            else "A retained one proves nothing: work it once, or set alive_topic or trust_retained"
        )
        first = unknown[0]
        return f"No fresh {self._inputs[first].words} has come on {self._topic_of[first]}{more}. {remedy}."


DRIVER = MqttDriver
