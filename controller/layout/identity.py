"""Which piece of hardware a device or a wire means, whatever the line file calls it."""

import hashlib
import ipaddress
import json
from collections.abc import Mapping

from controller.layout.contacts import is_vital
from controller.layout.model import Channel, EndConfig, Line, permitting
from firmware_bridge import catalogue
from firmware_bridge.spec import DeviceSpec
from firmware_bridge.urls import SerialAddress, TcpAddress

# The options that decide what a channel's number or level means. Timings and passwords do not.
_MAPPING_OPTIONS = ("profile", "words")


def is_loopback(host: str) -> bool:
    """No name but localhost counts: whoever owns any other can point it where they like."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def port_of(spec: DeviceSpec) -> str:
    """Its serial port, or its host and port; empty for the computer's own pins."""
    kind = catalogue.KINDS[spec.type]
    address = kind.address(spec.url) if kind.address else None
    if isinstance(address, TcpAddress):
        host = address.host.lower()
        return str(TcpAddress("127.0.0.1" if host == "localhost" else host, address.port))
    return address.path if isinstance(address, SerialAddress) else spec.url


def node_of(spec: DeviceSpec) -> int | None:
    kind = catalogue.KINDS[spec.type]
    return kind.whole(spec, kind.node_key) if kind.node_key else None


def board_of(spec: DeviceSpec) -> str:
    """Equal for two descriptions of one board."""
    return f"{spec.type} {port_of(spec)} {node_of(spec)} {spec.options.get('prefix', '')}"


def mapping_of(spec: DeviceSpec) -> str:
    """Equal for two descriptions of one board in which each channel and level means the same."""
    return json.dumps([board_of(spec), *map(spec.options.get, _MAPPING_OPTIONS)], sort_keys=True)


def vital_wiring(line: Line, end: EndConfig) -> dict[str, str]:
    """For each contact and vital output: a digest of where it really is, a space, and how the file writes it."""

    def described(wires: tuple[Channel, ...]) -> str:
        places = []
        for wire in wires:
            spec = line.devices[wire.device]
            meaning = [spec.options.get(key) for key in _MAPPING_OPTIONS]
            meaning += filter(None, [spec.options.get("field"), wire.pulse])  # stored digests have no None
            places.append(json.dumps([board_of(spec), meaning, wire.channel, wire.inverted], sort_keys=True))
        digest = hashlib.sha256("".join(sorted(places)).encode()).hexdigest()[:12]
        return f"{digest} {', '.join('!' * wire.inverted + str(wire) for wire in wires)}"

    wiring = {name: described(wires) for name, wires in end.written_inputs.items()}
    # `alive` works the relay through which the vital ones are fed.
    held = (name for name in end.outputs if is_vital(name) or name == "alive")
    wiring |= {name: described(permitting(end.outputs[name])) for name in held}
    # A counter that is assumed reads just as one that is absent.
    return wiring | dict.fromkeys(sorted(end.assumed - {"section_clear"}), "assumed assumed")


def wiring_changes(old: Mapping[str, str], new: Mapping[str, str]) -> list[str]:
    """Between two results of `vital_wiring`, in words."""
    changes = []
    for name in sorted(old.keys() | new.keys()):
        old_digest, _, was = old.get(name, " not wired").partition(" ")
        new_digest, _, now = new.get(name, " not wired").partition(" ")
        if old_digest != new_digest:
            moved = (
                f"({now}) has another board, address or profile" if was == now else f"was {was}, and is {now}"
            )
            changes.append(f"{name} {moved}")
    return changes
