from collections.abc import Iterator
from functools import partial

from firmware_bridge.device_kind import DeviceKind, check_fail_safe
from firmware_bridge.lease import LEASE
from firmware_bridge.light_echo import check_lights
from firmware_bridge.options import FLAG, TEXT, checked, number
from firmware_bridge.spec import DeviceSpec, Problem
from firmware_bridge.urls import parse_tcp_url
from firmware_bridge.words import WORDS, Naming, Words

# JMRI's kinds, which follow "track/" in its topics, and one for a topic that is given whole.
NAMING = Naming(
    {
        "sensor": Words.of("INACTIVE", "ACTIVE"),
        "light": Words.of("OFF", "ON"),
        "turnout": Words.of("CLOSED", "THROWN"),
        "signalmast": Words.of("Stop; Lit; Unheld", "Clear; Lit; Unheld"),
        "topic": Words.of(["OFF", "INACTIVE", "false"], ["ON", "ACTIVE", "true"]),
    },
    optional_start="track/",
    lacking=("signalhead", "reporter"),
)
broker_address = partial(parse_tcp_url, scheme="mqtt", port=1883)
_MOST_STATUS_TOPICS = 8
_VOUCHING_KEYS = ("status_topic", "alive_topic", "max_age", "trust_retained")


def _are_topics(value: object) -> bool:
    topics = value if isinstance(value, list) else [value]
    return 0 < len(topics) <= _MOST_STATUS_TOPICS and all(TEXT.accepts(topic) and topic for topic in topics)


_TOPICS = checked(
    f"a topic in quotes, or a list of up to {_MOST_STATUS_TOPICS}",
    _are_topics,
    shape={"anyOf": [TEXT.shape, {"type": "array", "items": TEXT.shape, "maxItems": _MOST_STATUS_TOPICS}]},
)


def root_of(spec: DeviceSpec) -> str:
    prefix = str(spec.options.get("prefix", ""))
    return f"{prefix.removesuffix('/')}/track/" if prefix else "track/"


def topic_of(spec: DeviceSpec, kind: str, name: str) -> str:
    return name if kind == "topic" else f"{root_of(spec)}{kind}/{name}"


def state_topic(spec: DeviceSpec) -> str:
    """Where the broker publishes JMRI's last will."""
    return f"{root_of(spec)}$state"


def status_topics(spec: DeviceSpec) -> list[str]:
    given = spec.options.get("status_topic", [])
    return [str(topic) for topic in (given if isinstance(given, list) else [given])]


def is_light(spec: DeviceSpec, channel: str) -> bool:
    topic = topic_of(spec, *NAMING.place(channel, is_output=True))
    return topic.startswith(topic_of(spec, "light", ""))


def _check_vouching(spec: DeviceSpec) -> Iterator[Problem]:
    given = [key for key in _VOUCHING_KEYS if spec.options.get(key)]
    if spec.inputs and not given:
        message = (
            "Nothing vouches for this device's inputs, so a detector that died would read clear for good. "
            "Add status_topic, where its node's last will says Offline; alive_topic, on which the layout keeps "
            "publishing; max_age, if each input repeats itself; or accept the risk with trust_retained = true."
        )
        yield Problem("", message)
    if "trust_retained" in given and given[0] in ("status_topic", "alive_topic"):
        yield Problem("trust_retained", f"{given[0]} vouches for retained messages. Remove trust_retained.")


def _check(spec: DeviceSpec) -> Iterator[Problem]:
    yield from check_fail_safe(spec, "An MQTT device keeps its last message, and")
    yield from NAMING.check(spec, (f"topic/{topic}" for topic in status_topics(spec)))
    yield from _check_vouching(spec)
    yield from check_lights(spec, partial(is_light, spec))
    for key in ("prefix", "alive_topic", "status_topic"):
        if set("+#") & set(str(spec.options.get(key, ""))):
            yield Problem(key, f"{key} holds a wildcard. Remove the + or #.")
    exact = [(key, str(spec.options.get(key, ""))) for key in ("prefix", "alive_topic", "field", "username")]
    for key, text in (*exact, *(("status_topic", topic) for topic in status_topics(spec))):
        if text != text.strip():
            yield Problem(
                key, f"{text!r} begins or ends with a space, which counts. Remove it.", warning=True
            )
    if "password_file" in spec.options and "username" not in spec.options:
        yield Problem("password_file", "A password needs a user. Add username.")
    if not all(str(spec.options.get("field", "none")).split(".")):
        yield Problem(
            "field", 'field has an empty name. Write it like "contact", or "input.state" if nested.'
        )
    seen = set(status_topics(spec))
    for channel, is_output, place in NAMING.places(spec):
        topic = topic_of(spec, *place)
        if set("+#") & set(channel):
            message = f"{channel!r} cannot end a topic. Give the ID or the topic, without + or #."
            yield Problem("", message, channel, is_output)
        elif topic in seen and is_output:
            yield Problem("", f"{topic} is used twice. Give this output a topic of its own.", channel, True)
        seen.add(topic)


def _standing_warnings(spec: DeviceSpec) -> Iterator[Problem]:
    if spec.options.get("trust_retained") is True:
        risk = "Retained messages are trusted, so a detector that has died still shows its last state."
        yield Problem(
            "trust_retained",
            f"{risk} Use status_topic or alive_topic instead, when the layout can publish one.",
        )


def _diagnose(spec: DeviceSpec) -> str:
    import asyncio  # `check` must not pay for these

    from firmware_bridge.devices.mqtt.unknown_aspects import diagnose

    return asyncio.run(diagnose(spec))


KIND = DeviceKind(
    options={
        **dict.fromkeys(("prefix", "alive_topic", "field", "username", "password_file"), TEXT),
        **dict.fromkeys(("trust_retained", "track_power", "light_echo"), FLAG),
        "status_topic": _TOPICS,
        "max_age": number(0.1, 3600, "seconds"),
        "words": WORDS,
        "lease": LEASE,
    },
    check=_check,
    standing_warnings=_standing_warnings,
    address=broker_address,
    channel=NAMING.channel,
    needs_track_power=NAMING.needs_track_power,
    diagnose=_diagnose,
    library="paho",
    starts_slowly=True,
)
