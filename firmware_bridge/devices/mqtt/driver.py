import asyncio
import re
from collections.abc import Collection, Mapping

from paho.mqtt.client import MQTTMessage

from firmware_bridge import clock, light_echo
from firmware_bridge.devices.mqtt import payloads
from firmware_bridge.devices.mqtt.connection import Will
from firmware_bridge.devices.mqtt.kind import NAMING, is_light, root_of, topic_of
from firmware_bridge.devices.mqtt.session import Session
from firmware_bridge.devices.mqtt.vouching import Vouching
from firmware_bridge.driver import Pace
from firmware_bridge.reported import ReportedInput, ReportedOutput, ReportingDriver
from firmware_bridge.spec import TRACK_POWER, DeviceSpec

# The last part of a mast's message, after its aspect and whether it is lit.
_HELD, _UNHELD = re.compile(r"(?<=; )Held$"), re.compile(r"(?<=; )Unheld$")


class MqttDriver(ReportingDriver):
    def __init__(self, spec: DeviceSpec, pace: Pace) -> None:
        super().__init__(spec, pace)
        self._vouching = Vouching(spec)
        self._field = str(spec.options.get("field", ""))
        self._is_subscribed = False
        self._topic_of: dict[str, str] = {}  # of each input
        self._output_topics: dict[str, str] = {}
        self._readers: dict[str, list[ReportedInput]] = {}  # by topic
        self._writers: dict[str, ReportedOutput] = {}  # by topic
        for channel, is_output, place in NAMING.places(spec):
            topic, words = topic_of(spec, *place), NAMING.words(spec, *place)
            if is_output:
                self._output_topics[channel] = topic
                self._outputs[channel] = self._writers[topic] = ReportedOutput(words, spec.outputs[channel])
                self._outputs[channel].may_echo = light_echo.may_echo(spec) and is_light(spec, channel)
            else:
                self._topic_of[channel] = topic
                self._inputs[channel] = ReportedInput(words)
                self._readers.setdefault(topic, []).append(self._inputs[channel])
        if TRACK_POWER in spec.inputs:
            self._readers.setdefault(f"{root_of(spec)}power", []).append(self._power)
        self._session = Session(spec, pace.io_timeout_s, on_message=self._hear)
        # A connection has one last will, so each vital output has a connection that is there only to die.
        # Its identity ends any older connection now, and not later with a will that undoes our writing.
        self._guards = {
            channel: Session(spec, pace.io_timeout_s, identity=self._output_topics[channel])
            for channel, output in spec.outputs.items()
            if output.vital
        }

    async def join(self, image: Mapping[str, bool], channels: Collection[str]) -> None:
        if not self._session.is_up:
            self._is_subscribed = False
            self._vouching.forget()
            for reader in (*self._inputs.values(), self._power):
                reader.hear(None)  # it may have changed while we could not hear
            for writer in self._outputs.values():
                writer.hear(None)
        await self._session.connect()
        try:
            # This comes first, since a retained word may show a hold that writing would lift.
            if not self._is_subscribed:
                await self._session.subscribe([*self._readers, *self._writers, *self._vouching.topics])
                self._is_subscribed = True
        finally:
            await self.write(image, channels, renew=False)
        await self._leave_wills()
        await self._session.round_trip()
        for reader in (*self._inputs.values(), self._power):
            reader.take()

    async def read(self) -> Mapping[str, bool | None]:
        await self._catch_up()
        now = clock.now()
        doubts = {channel: self._vouching.doubt(topic, now) for channel, topic in self._topic_of.items()}
        self._vouching.scanned()
        levels = {channel: reader.take() for channel, reader in self._inputs.items()}
        levels |= {channel: None for channel, doubt in doubts.items() if doubt}
        unknown = [channel for channel, level in levels.items() if level is None]
        self.notice = self._explain(unknown, doubts[unknown[0]]) if unknown else self._power.notice
        return levels | ({TRACK_POWER: self._power.take()} if TRACK_POWER in self.spec.inputs else {})

    async def write(self, image: Mapping[str, bool], channels: Collection[str], *, renew: bool) -> None:
        async with self._session.turn() as connection:
            for channel in sorted(channels, key=lambda channel: not self.spec.outputs[channel].vital):
                if word := self._outputs[channel].to_send(image[channel]):
                    await connection.publish(self._output_topics[channel], self._with_hold(channel, word))

    async def write_last(self, image: Mapping[str, bool]) -> None:
        """A broker that cannot echo one word to a closed connection throws away the words behind it."""
        await super().write_last(image)
        await self._session.round_trip()

    def why_wrong(self, channel: str) -> str:
        topic = self._output_topics[channel]
        if finding := self._outputs[channel].finding():
            return f"{topic} {finding}. Stop whatever else publishes there."
        return f"What is sent to {topic} never arrives. Let this user write and read it, in the access list."

    async def close(self) -> None:
        await asyncio.gather(*(session.close() for session in (self._session, *self._guards.values())))

    async def _catch_up(self) -> None:
        await self._session.round_trip()
        for guard in self._guards.values():
            guard.require_up()  # its will has been published, so the outputs must be written again
        await self._leave_wills()

    async def _leave_wills(self) -> None:
        for channel, guard in self._guards.items():
            safe = self._outputs[channel].words.written(self.spec.outputs[channel].safe_level)
            await guard.connect_with(Will(self._output_topics[channel], self._with_hold(channel, safe)))

    def _with_hold(self, channel: str, word: str) -> str:
        return _UNHELD.sub("Held", word) if self._outputs[channel].is_held else word

    def _hear(self, message: MQTTMessage) -> None:
        topic, text = message.topic, payloads.text_of(message.payload)
        self._vouching.hear(topic, text, is_live=not message.retain)
        if writer := self._writers.get(topic):
            if _HELD.search(text) or _UNHELD.search(text):
                writer.is_held = bool(_HELD.search(text))
            writer.hear(_HELD.sub("Unheld", text))
        for reader in self._readers.get(topic, ()):
            reader.hear(payloads.word_in(text, self._field))

    def _explain(self, unknown: list[str], doubt: str) -> str:
        reader, topic = self._inputs[unknown[0]], self._topic_of[unknown[0]]
        more = f" {len(unknown)} inputs are unknown in all." if len(unknown) > 1 else ""
        if not reader.word or reader.level is not None:
            return (doubt or f"Nothing has come on {topic}. Have it published, and retained.") + more
        remedy = "Add that to its words"
        if reader.word.lstrip().startswith("{"):
            limits = f"up to {payloads.LONGEST_BYTES} bytes and {payloads.DEEPEST} levels deep"
            remedy = f"Set field to the member that holds the word; the JSON may be {limits}"
        return f"{topic} says {reader.word[:120]!r}, not {reader.words}. {remedy}.{more}"


DRIVER = MqttDriver
