"""Where a device or a peer is: a serial port or a TCP address. Standard library only."""

import contextlib
import re
from dataclasses import dataclass
from urllib.parse import parse_qsl, quote, unquote, urlsplit

_SERIAL_EXAMPLE = "serial:///dev/ttyUSB0?baud=9600"
_SLOWEST_BAUD, _FASTEST_BAUD = 300, 4_000_000
_NEEDLESS_BRACKETS = re.compile(r"(?<=//)\[([^:\]]+)\]")  # `urlsplit` allows them only round IPv6
_STRAY = re.compile(r" |.\[|\][^:]")  # which `urlsplit` lets pass
_PARITIES = {"n": "N", "none": "N", "e": "E", "even": "E", "o": "O", "odd": "O"}


@dataclass(frozen=True, slots=True)
class SerialAddress:
    path: str
    baud: int = 9600
    parity: str = "N"
    stop_bits: int = 1

    @property
    def byte_time_s(self) -> float:
        return (9 + (self.parity != "N") + self.stop_bits) / self.baud

    @property
    def settings(self) -> str:
        return f"{self.baud} baud 8{self.parity}{self.stop_bits}"

    def __str__(self) -> str:
        return self.path


@dataclass(frozen=True, slots=True)
class TcpAddress:
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


Address = SerialAddress | TcpAddress


def parse_serial_url(url: str, *, baud: int = 9600, stop_bits: int = 1) -> SerialAddress:
    """The keywords are defaults. A ValueError gives the cause and the remedy."""
    parts = urlsplit(quote(url.strip(), safe="%:/?&="))  # a port's path may hold a # or a bracket
    path = unquote(parts.netloc + parts.path)
    if parts.scheme != "serial" or "://" not in url or path in ("", "/") or not path.isprintable():
        raise ValueError(f"{url!r} does not name a serial port. Write it like {_SERIAL_EXAMPLE}.")
    settings = {"baud": str(baud), "parity": "n", "stop_bits": str(stop_bits)}
    pairs = parse_qsl(parts.query.lower(), keep_blank_values=True)
    for key, value in pairs:
        if key not in settings:
            raise ValueError(f"{key!r} is not a setting of a serial port. Use baud, parity or stop_bits.")
        settings[key] = value
    if len(dict(pairs)) < len(pairs):
        raise ValueError(f"{url!r} gives a setting twice. Keep one.")
    rate = whole_number(settings["baud"])
    if rate is None or not _SLOWEST_BAUD <= rate <= _FASTEST_BAUD:
        raise ValueError(
            f"baud is {settings['baud']!r}. Give {_SLOWEST_BAUD} to {_FASTEST_BAUD}, such as 9600."
        )
    if settings["parity"] not in _PARITIES:
        raise ValueError(f"parity is {settings['parity']!r}. Use none, even or odd.")
    if settings["stop_bits"] not in ("1", "2"):
        raise ValueError(f"stop_bits is {settings['stop_bits']!r}. Use 1 or 2.")
    return SerialAddress(path, rate, _PARITIES[settings["parity"]], int(settings["stop_bits"]))


def parse_tcp_url(url: str, *, scheme: str = "tcp", port: int | None = None) -> TcpAddress:
    """`port` is the default. A ValueError gives the cause and the remedy."""
    remedy = f"Write it like {scheme}://192.168.1.50:{port or 4001}, with a port from 1 to 65535."
    if "@" in url:  # first, because the other messages quote the url
        raise ValueError(f"The url holds a user name or password, which it cannot carry. {remedy}")
    with contextlib.suppress(ValueError):
        parts = urlsplit(_NEEDLESS_BRACKETS.sub(r"\1", url.strip()))
        host, number = parts.hostname or "", port if parts.port is None else parts.port
        host.encode("idna")  # the resolver does the same, and would fail much later
        is_bare = not (parts.path.strip("/") or parts.query or parts.fragment or _STRAY.search(parts.netloc))
        if parts.scheme in (scheme, "tcp") and host and number and is_bare and url.strip().isprintable():
            return TcpAddress(host, number)
    raise ValueError(f"{url!r} is not a host and a port. {remedy}")


def parse_bus_url(url: str, *, port: int | None = None, baud: int = 9600, stop_bits: int = 1) -> Address:
    """A board's serial port or gateway. The keywords are defaults."""
    if url.strip().lower().startswith("tcp:"):
        return parse_tcp_url(url, port=port)
    if not unquote(url).strip().lower().startswith("serial:///"):  # two slashes are a slip for three
        found = f"{url!r} does not name a serial port or a host" if url else "The device has no url"
        raise ValueError(f"{found}. Give tcp://HOST:PORT, or a port like {_SERIAL_EXAMPLE}.")
    return parse_serial_url(url, baud=baud, stop_bits=stop_bits)


def whole_number(text: str) -> int | None:
    """`int` alone would take signs, underscores and the digits of any script."""
    return int(text) if text.isascii() and text.isdigit() and len(text) <= 9 else None
