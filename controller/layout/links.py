"""The `link` of each end, and whether the two ends of a section can meet."""

import re

from controller.layout import line_keys
from controller.layout.identity import is_loopback
from controller.layout.model import LinkAddress
from controller.layout.warning_names import WarningName
from firmware_bridge.toml_file.findings import dotted
from firmware_bridge.toml_file.table import TomlTable, shown
from firmware_bridge.urls import SerialAddress, parse_serial_url, parse_tcp_url

MIN_BAUD = 2400
_HALF_DUPLEX = re.compile(r"(?<=[?&])duplex=half(&|$)", re.IGNORECASE)

_FORMS = (
    'Write "listen://HOST:PORT" at one end and "tcp://HOST:PORT" at the other, '
    'or "serial:///dev/ttyUSB0?baud=9600" at both.'
)


def read_link(end: TomlTable) -> LinkAddress | None:
    try:
        return _parsed(text) if (text := line_keys.LINK.read(end)) else None
    except ValueError as error:
        end.error("link", f": {error}", "")
        return None


def _parsed(url: str) -> LinkAddress:
    scheme = url.partition(":")[0].lower()
    if scheme == "serial":
        of_port, halves = _HALF_DUPLEX.subn("", url.strip())
        if "duplex" in of_port.lower().partition("?")[2]:
            raise ValueError('The only duplex to state is "duplex=half". Leave it out for a cable.')
        port = parse_serial_url(of_port)
        if port.baud < MIN_BAUD or port != SerialAddress(port.path, port.baud):
            raise ValueError(f"A link cannot run at {port.settings}. Use 8N1, from {MIN_BAUD} baud up.")
        return LinkAddress(scheme, path=port.path, baud=port.baud, is_half_duplex=halves > 0)
    if scheme not in ("listen", "tcp") or "*" in url:  # other programs take * for any address
        raise ValueError(f"{shown(url)} is not a link. {_FORMS}")
    address = parse_tcp_url(url, scheme=scheme)
    return LinkAddress(scheme, address.host, address.port)


def check_pair(
    tables: tuple[TomlTable, TomlTable], near: LinkAddress | None, far: LinkAddress | None
) -> None:
    first, second = tables
    for one, other in (tables, (second, first)):
        if "link" in one and "link" not in other:
            other.error("link", f"is missing, though {dotted(one.path)} has one", _FORMS)
    if near is None or far is None:
        return
    other_end = dotted(first.at("link"))
    if {near.scheme, far.scheme} not in ({"listen", "tcp"}, {"serial"}):
        second.error("link", f"is {far.scheme}:// and cannot meet {other_end}, {near.scheme}://", _FORMS)
    elif near.baud != far.baud:
        cause = f"runs at {far.baud} baud, but {other_end} at {near.baud}"
        second.error("link", cause, "Give both ends the same speed.")
    elif near.is_half_duplex != far.is_half_duplex:
        second.error("link", f"differs from {other_end} in its duplex", "Give duplex=half at both ends.")
    elif near.port != far.port:
        cause = f"has port {far.port}, but {other_end} has {near.port}"
        second.warn(
            "link",
            cause,
            "Give both ends the same port, unless something forwards it.",
            name=WarningName.PORTS_DIFFER,
        )


def is_carried(near: LinkAddress | None, far: LinkAddress | None) -> bool:
    """Whether it passes through another program on this computer, as a twin's links do through the railway."""
    if near is None or far is None or near.scheme == "serial":
        return False
    return near.port != far.port and is_loopback(near.host) and is_loopback(far.host)


def why_unreachable(host: str, bound: list[str]) -> str | None:
    """Debian, and so a Pi, gives the computer's own name a loopback address."""
    if is_loopback(host) or not all(map(is_loopback, bound)):
        return None
    return (
        f"On this computer the name {host} means {bound[0]}, which no other computer can reach. "
        "Write 0.0.0.0 in its place in this end's listen://."
    )


def claim(link: LinkAddress | None) -> str | None:
    """What the link takes for itself alone on its computer."""
    if link is None or link.scheme == "tcp":
        return None
    return link.path or f"{link.host}:{link.port}"
