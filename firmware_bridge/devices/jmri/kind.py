import re
from collections.abc import Iterator

from firmware_bridge.device_kind import DeviceKind, check_fail_safe
from firmware_bridge.lease import LEASE
from firmware_bridge.light_echo import check_lights
from firmware_bridge.options import FLAG
from firmware_bridge.spec import DeviceSpec, Problem
from firmware_bridge.urls import TcpAddress, parse_tcp_url
from firmware_bridge.words import WORDS, Naming, Words

NAMING = Naming(
    {
        "sensor": Words.of("INACTIVE", "ACTIVE"),
        "light": Words.of("OFF", "ON"),
        "turnout": Words.of("CLOSED", "THROWN"),
        "signalhead": Words.of("RED", "GREEN"),
        "signalmast": Words.of("Stop", "Clear"),
    }
)
_APPEARANCES = ("RED", "FLASHRED", "YELLOW", "FLASHYELLOW", "GREEN", "FLASHGREEN", "LUNAR", "FLASHLUNAR")
# The number that JMRI's JSON has for each state. A mast has none: its aspects are text.
STATES = {
    "sensor": {"ACTIVE": 2, "INACTIVE": 4},
    "light": {"ON": 2, "OFF": 4},
    "turnout": {"CLOSED": 2, "THROWN": 4},
    "signalhead": {"DARK": 0} | {word: 1 << bit for bit, word in enumerate(_APPEARANCES)},
}
HELD = "Held"
# CBUS and LCC have the same prefix, and a sign or a semicolon in a light's name.
_MQTT_LIGHT = re.compile(r"M\d*L[^-+;][^;]*")


def is_mqtt_light(kind: str, system_name: str) -> bool:
    return kind == "light" and bool(_MQTT_LIGHT.fullmatch(system_name))


def server_address(url: str) -> TcpAddress:
    """Also takes the web socket's own address, which JMRI's manual gives."""
    plain = re.sub(r"(?i)(?<=[^/])/json/?$", "", re.sub(r"(?i)^ws:", "http:", url.strip()))
    return parse_tcp_url(plain, scheme="http", port=12080)


def _check(spec: DeviceSpec) -> Iterator[Problem]:
    yield from check_fail_safe(spec, "JMRI leaves a signal as it was last set, and")
    yield from NAMING.check(spec)
    yield from check_lights(spec, lambda channel: is_mqtt_light(*NAMING.place(channel, is_output=True)))
    for key, words in NAMING.given(spec):
        if states := STATES.get(kind := key.partition("/")[0]):
            known = [*states, HELD.upper()] if kind == "signalhead" else list(states)
            if strange := [word for word in (*words.zero, *words.one) if word.upper() not in known]:
                yield Problem("words", f"A {kind} is never {strange[0]!r}. Use {', '.join(known)}.")
    seen = set()
    for channel, is_output, place in NAMING.places(spec):
        if is_output and place in seen:
            message = f"{'/'.join(place)} is used twice. Give this output an object of its own in JMRI."
            yield Problem("", message, channel, True)
        elif is_output and place[0] in NAMING.usual and _writes_held(NAMING.words(spec, *place)):
            message = (
                f"{channel} would be set to {HELD}, which is no aspect. Put an aspect first in its words."
            )
            yield Problem("", message, channel, True)
        seen.add(place)


def _writes_held(words: Words) -> bool:
    return any(words.written(level).upper() == HELD.upper() for level in (False, True))


KIND = DeviceKind(
    options={"words": WORDS, "track_power": FLAG, "light_echo": FLAG, "lease": LEASE},
    check=_check,
    address=server_address,
    channel=NAMING.channel,
    needs_track_power=NAMING.needs_track_power,
    starts_slowly=True,
)
