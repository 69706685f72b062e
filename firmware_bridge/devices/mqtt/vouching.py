"""Whether the last word on an input's topic still holds. A broker keeps it when its publisher has died."""

import math

from firmware_bridge import clock
from firmware_bridge.devices.mqtt.kind import NAMING, state_topic, status_topics
from firmware_bridge.devices.mqtt.payloads import word_in
from firmware_bridge.spec import DeviceSpec
from firmware_bridge.words import Words

_DEFAULT_MAX_AGE_S = 5.0
_STATUS_WORDS = Words.of("Offline", "Online")


class Vouching:
    def __init__(self, spec: DeviceSpec) -> None:
        self._state_topic = state_topic(spec)
        self._trusts_retained = bool(spec.options.get("trust_retained"))
        self._alive_topic = str(spec.options.get("alive_topic", ""))
        max_age = spec.options.get("max_age", _DEFAULT_MAX_AGE_S if self._alive_topic else math.inf)
        self._max_age_s = max_age if isinstance(max_age, int | float) else 0.0
        given = dict(NAMING.given(spec))
        self._status_words = {t: given.get(f"topic/{t}", _STATUS_WORDS) for t in status_topics(spec)}
        self.topics = [self._state_topic, *self._status_words, *filter(None, [self._alive_topic])]
        self.forget()

    def forget(self) -> None:
        self._alive_at = self._lost_at = -math.inf
        self._heard_at: dict[str, float] = {}  # by topic
        self._offline = {topic: f"nothing has come on {topic}" for topic in self._status_words}
        self._was_offline: dict[str, str] = {}

    def hear(self, topic: str, text: str, *, is_live: bool) -> None:
        now = clock.now()
        word = word_in(text, "state").strip() if topic in self.topics else ""  # as Zigbee2MQTT has it
        if words := self._status_words.get(topic):
            if words.level_of(word):
                self._offline.pop(topic, None)
            else:
                cause = f"{topic} says {word[:60]!r}, not {words.written(True)}"
                self._offline[topic] = self._was_offline[topic] = cause
        if is_live or self._trusts_retained:
            self._heard_at[topic] = now
        # JMRI never clears its last will, so a retained one says nothing about today.
        if topic == self._state_topic and is_live:
            self._lost_at = now if word.lower() == "lost" else -math.inf
        if topic == self._alive_topic and is_live:
            self._alive_at = -math.inf if word.lower() in ("lost", "offline") else now

    def doubt(self, topic: str, now: float) -> str:
        """Why the word on `topic` may be out of date, with the remedy. Empty if it holds."""
        if causes := self._was_offline | self._offline:
            return f"Inputs are unknown: {min(causes.values())}. Check what publishes there."
        if self._status_words and self._max_age_s == math.inf:
            return ""
        watched = self._alive_topic or topic
        heard_at = self._alive_at if self._alive_topic else self._heard_at.get(topic, -math.inf)
        if self._lost_at > heard_at:
            return (
                f"Inputs are unknown: {self._state_topic} says that JMRI has lost the broker. When it is back, "
                f"have {watched} published again, or publish any other word on {self._state_topic}."
            )
        if heard_at > now - self._max_age_s:
            return ""
        if self._alive_topic:
            return f"Inputs are unknown: nothing is heard on {watched}. Start what publishes there."
        return f"Nothing fresh has come on {topic}. Have it published."

    def scanned(self) -> None:
        """Until now, a node that has come back was still in doubt, so that one reading shows the gap."""
        self._was_offline.clear()
