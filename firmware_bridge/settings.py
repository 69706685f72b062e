"""Each device type's own keys, with their defaults and bounds. Standard library only."""

from collections.abc import Mapping
from dataclasses import dataclass

from firmware_bridge.lease import LONGEST_LEASE_S, SHORTEST_LEASE_S
from firmware_bridge.spec import DeviceSpec
from firmware_bridge.urls import Address, TcpAddress, parse_serial_url, parse_tcp_url


@dataclass(frozen=True, slots=True)
class Option:
    kind: type[int] | type[float] | type[bool] | type[str]
    lowest: float = 0
    highest: float = 0
    default: int = 0

    def accepts(self, value: object) -> bool:
        if self.kind is str:
            return isinstance(value, str) and value.isprintable() and len(value) <= 255
        if self.kind is bool or isinstance(value, bool):
            return type(value) is self.kind
        return (
            isinstance(value, int | float)
            and type(value) in (int, self.kind)
            and self.lowest <= value <= self.highest
        )

    @property
    def wanted(self) -> str:
        if self.kind in (int, float):
            noun = "a whole number" if self.kind is int else "seconds"
            return f"{noun} from {self.lowest:g} to {self.highest:g}"
        return "true or false" if self.kind is bool else "one line of text in quotes, up to 255 characters"


_LEASE = Option(float, SHORTEST_LEASE_S, LONGEST_LEASE_S)

OPTIONS: Mapping[str, Mapping[str, Option]] = {
    "modbus": {
        "unit": Option(int, 0, 255, 1),
        "profile": Option(str),
        "local_echo": Option(bool),
        "lease": _LEASE,
    },
    "cmri": {
        "node": Option(int, 0, 127),
        "input_bytes": Option(int, 0, 64, 3),
        "output_bytes": Option(int, 0, 64, 6),
        "lease": _LEASE,
    },
    "arduino": {"debounce_ms": Option(int, 1, 100, 3), "lease": _LEASE},
    "mqtt": {
        "prefix": Option(str),
        "alive_topic": Option(str),
        "max_age": Option(float, 0.1, 3600),
        "username": Option(str),
        "password_file": Option(str),
        "lease": _LEASE,
    },
    "gpio": {"lease": _LEASE},
    "simulated": {},
}

ARDUINO_PINS = range(2, 20)  # 0 and 1 carry the serial line; 14 to 19 are A0 to A5
GPIO_PINS = range(28)
# JMRI's words for 0 and for 1, by the part of the topic after "track/".
MQTT_WORDS = {
    "sensor": ("INACTIVE", "ACTIVE"),
    "light": ("OFF", "ON"),
    "turnout": ("CLOSED", "THROWN"),
    "signalmast": ("Stop; Lit; Unheld", "Clear; Lit; Unheld"),
}


def whole_option(spec: DeviceSpec, key: str) -> int:
    option, value = OPTIONS[spec.type][key], spec.options.get(key)
    return value if isinstance(value, int) and option.accepts(value) else option.default


def tcp_address_of_broker(spec: DeviceSpec) -> TcpAddress:
    return parse_tcp_url(spec.url, scheme="mqtt", port=1883)


def address_of(spec: DeviceSpec) -> Address:
    """Raises a ValueError that gives the cause and the remedy."""
    if spec.type == "mqtt":
        return tcp_address_of_broker(spec)
    scheme = spec.url.strip().partition(":")[0].lower()
    if scheme == "tcp":
        return parse_tcp_url(spec.url, port=502 if spec.type == "modbus" else None)
    if scheme != "serial":
        found = f"{spec.url!r} is not a device's address" if spec.url else "The device has no url"
        raise ValueError(f"{found}. Give tcp://HOST:PORT, or a port like serial:///dev/ttyUSB0?baud=9600.")
    return parse_serial_url(
        spec.url, baud=115200 if spec.type == "arduino" else 9600, stop_bits=2 if spec.type == "cmri" else 1
    )


def mqtt_place(channel: str, *, is_output: bool) -> tuple[str, str]:
    """The kind of object and its ID. A bare ID is a sensor when read, and a light when written."""
    kind, _, name = channel.partition("/")
    if name and kind in MQTT_WORDS:
        return kind, name
    return "light" if is_output else "sensor", channel
