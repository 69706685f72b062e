from collections.abc import Collection, Mapping

from firmware_bridge import clock, light_echo
from firmware_bridge.devices.jmri.connection import JmriConnection, Message
from firmware_bridge.devices.jmri.kind import NAMING, STATES, is_mqtt_light, server_address
from firmware_bridge.devices.jmri.named_object import NamedObject
from firmware_bridge.driver import Pace
from firmware_bridge.faults import DeviceFault
from firmware_bridge.reported import TURNOUT_STARTS_WITHIN_S, ReportedInput, ReportedOutput, ReportingDriver
from firmware_bridge.spec import TRACK_POWER, DeviceSpec
from firmware_bridge.words import Words

# JMRI says nothing when an object is deleted or replaced, so each is asked for again, a few in a scan.
_ASK_EVERY_S, _MOST_ASKED_IN_A_SCAN = 1.0, 8
_OBEYS_WITHIN_S = 0.2  # JMRI may wait for the layout's own word
_ASK_FOR_POWER = {"type": "power", "method": "get", "data": {}}


class JmriDriver(ReportingDriver):
    def __init__(self, spec: DeviceSpec, pace: Pace) -> None:
        super().__init__(spec, pace)
        self._read: dict[str, NamedObject] = {}
        self._written: dict[str, NamedObject] = {}
        for number, (channel, is_output, (kind, name)) in enumerate(NAMING.places(spec), 1):
            words = NAMING.words(spec, kind, name)
            if kind in STATES:
                words = Words.of(*([word.upper() for word in level] for level in words))
            if is_output:
                within_s = TURNOUT_STARTS_WITHIN_S if kind == "turnout" else _OBEYS_WITHIN_S
                self._outputs[channel] = ReportedOutput(words, spec.outputs[channel], within_s)
                self._written[channel] = NamedObject(kind, name, number, self._outputs[channel])
            else:
                self._inputs[channel] = ReportedInput(words)
                self._read[channel] = NamedObject(kind, name, number, self._inputs[channel])
        self._objects = [*self._read.values(), *self._written.values()]
        self._by_request = {n: named for named in self._objects for n in (named.get_id, named.post_id)}
        self._connection = JmriConnection(
            server_address(spec.url), pace.io_timeout_s, on_open=self._forget, on_message=self._hear
        )

    async def join(self, image: Mapping[str, bool], channels: Collection[str]) -> None:
        await self._connection.open()
        unseen = [channel for channel in channels if self._written[channel].may_be_held_unseen]
        await self.write(image, channels, renew=False)
        # JMRI starts to report an object only after it has answered, so a change may fall between the two.
        for _ in range(2):
            await self._connection.exchange([named.get() for named in self._objects])
        await self.write(image, unseen, renew=False)
        if TRACK_POWER in self.spec.inputs:
            await self._connection.exchange([_ASK_FOR_POWER])
        await self._catch_up()
        for reader in (*self._inputs.values(), self._power):
            reader.take()

    async def read(self) -> Mapping[str, bool | None]:
        await self._catch_up()
        levels = {channel: reader.take() for channel, reader in self._inputs.items()}
        unknown = [channel for channel, level in levels.items() if level is None]
        self.notice = self._power.notice or self._explain(unknown)
        return levels | ({TRACK_POWER: self._power.take()} if TRACK_POWER in self.spec.inputs else {})

    async def write(self, image: Mapping[str, bool], channels: Collection[str], *, renew: bool) -> None:
        vital_first = sorted(channels, key=lambda channel: not self.spec.outputs[channel].vital)
        words = {channel: self._outputs[channel].to_send(image[channel]) for channel in vital_first}
        posts = [post for c, word in words.items() if word for post in self._written[c].post(word)]
        await self._connection.exchange(posts)

    def why_wrong(self, channel: str) -> str:
        named = self._written[channel]
        if named.is_missing:
            return _missing(named)
        if named.refusal:
            return (
                f"JMRI refuses to set {named.name!r}: {named.refusal}. Give words that this {named.kind} has."
            )
        finding = self._outputs[channel].finding() or "is not reported"
        return f"In JMRI, {named.name!r} {finding}. Check the layout, and that no logic in JMRI sets it too."

    async def close(self) -> None:
        await self._connection.close()

    async def _catch_up(self) -> None:
        stale_before = clock.now() - _ASK_EVERY_S
        due = sorted(
            (n for n in self._objects if n.asked_at < stale_before), key=lambda named: named.asked_at
        )
        await self._connection.exchange([named.get() for named in due[:_MOST_ASKED_IN_A_SCAN]])
        self._check_lights()

    def _check_lights(self) -> None:
        """A user name does not show that a light is on MQTT, so `check` cannot know."""
        for channel, named in self._written.items():
            is_on_mqtt = is_mqtt_light(named.kind, named.system_name or "")
            self._outputs[channel].may_echo = is_on_mqtt and light_echo.may_echo(self.spec)
        for problem in light_echo.check_lights(self.spec, lambda channel: self._outputs[channel].may_echo):
            raise DeviceFault(problem.message)

    def _forget(self) -> None:
        self._power.hear(None)
        for named in self._objects:
            named.forget()

    def _hear(self, message: Message) -> None:
        data, request_id = message["data"], message.get("id")
        if message.get("type") == "power" and data.get("default") is not False:
            self._power.hear(
                "OFF" if data.get("state") == 4 else "ON" if data.get("state") == 2 else "UNKNOWN"
            )
        asked = self._by_request.get(request_id) if isinstance(request_id, int) else None
        if asked and request_id and message.get("type") == "error":
            asked.hear_refusal(data, request_id)
        for named in [asked] if asked else self._objects:
            is_about_it = asked or (named.system_name and named.system_name == data.get("name"))
            if is_about_it and named.json_type == message.get("type"):
                named.hear(data, request_id)

    def _explain(self, unknown: list[str]) -> str:
        if not unknown:
            return ""
        named, words = self._read[unknown[0]], self._inputs[unknown[0]].words
        more = f" {len(unknown)} inputs are unknown in all." if len(unknown) > 1 else ""
        if named.is_missing:
            return _missing(named) + more
        if named.word is None:
            why = f": {named.refusal}" if named.refusal else ""
            return f"JMRI gives no state for {named.name!r}{why}. Check JMRI's version and its console.{more}"
        remedy = "Work it once, or have JMRI ask the layout for its state"
        if named.word.upper() not in ("UNKNOWN", "INCONSISTENT"):
            remedy = "Add that to its words"
        return f"In JMRI, {named.name!r} is {named.word[:60]!r}, not {words}. {remedy}.{more}"


def _missing(named: NamedObject) -> str:
    return f"JMRI has no {named.kind} named {named.name!r}. Correct the name, or load the file that has it."


DRIVER = JmriDriver
