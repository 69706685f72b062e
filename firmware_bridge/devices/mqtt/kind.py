from collections.abc import Iterator
from functools import partial

from firmware_bridge.device_kind import DeviceKind, check_fail_safe
from firmware_bridge.lease import LEASE
from firmware_bridge.options import FLAG, TEXT, seconds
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
        "topic": Words.of(["OFF", "INACTIVE"], ["ON", "ACTIVE"]),
    },
    optional_start="track/",
    lacking=("signalhead", "reporter"),
)
broker_address = partial(parse_tcp_url, scheme="mqtt", port=1883)


def root_of(spec: DeviceSpec) -> str:
    prefix = str(spec.options.get("prefix", ""))
    return f"{prefix.removesuffix('/')}/track/" if prefix else "track/"


def topic_of(spec: DeviceSpec, kind: str, name: str) -> str:
    return name if kind == "topic" else f"{root_of(spec)}{kind}/{name}"


def _check(spec: DeviceSpec) -> Iterator[Problem]:
    yield from check_fail_safe(spec, "An MQTT device keeps its last message, and")
    yield from NAMING.check(spec)
    for key in ("prefix", "alive_topic"):
        if set("+#") & set(str(spec.options.get(key, ""))):
            yield Problem(key, f"{key} holds a wildcard. Remove the + or #.")
    if "password_file" in spec.options and "username" not in spec.options:
        yield Problem("password_file", "A password needs a user. Add username.")
    if spec.options.get("trust_retained") and spec.options.get("alive_topic"):
        yield Problem("trust_retained", "alive_topic vouches for retained messages. Remove trust_retained.")
    seen: set[str] = set()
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
        yield Problem("trust_retained", f"{risk} Use alive_topic instead, when the layout can publish one.")


KIND = DeviceKind(
    options={
        **dict.fromkeys(("prefix", "alive_topic", "username", "password_file"), TEXT),
        "max_age": seconds(0.1, 3600),
        "trust_retained": FLAG,
        "words": WORDS,
        "lease": LEASE,
    },
    check=_check,
    standing_warnings=_standing_warnings,
    address=broker_address,
    channel=NAMING.channel,
    library="paho",
    starts_slowly=True,
)
