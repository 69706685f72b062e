"""An end's key and its link."""

import errno
import hashlib
import os
import socket
from collections.abc import Iterator

from controller.history.timeline import place
from controller.layout.keys import read_key
from controller.layout.links import why_unreachable
from controller.layout.model import EndConfig, LinkAddress
from controller.messages import LinkStatistics
from controller.tools.doctor.finding import DoctorFinding, Severity, about
from controller.tools.doctor.ports import serial_port
from firmware_bridge.toml_file.findings import LineError
from firmware_bridge.urls import TcpAddress

_CONNECT_WITHIN_S = 3.0
_LOSSES_TO_WARN = 3


def key(end: EndConfig, *, is_needed: bool) -> DoctorFinding:
    """Its fingerprint can be read over the telephone, and gives none of the key away."""
    path, found = end.section.key_file, about("key", place(end.station, end.name))
    missing = Severity.FAULT if is_needed else Severity.WARNING
    if path is None:
        text = 'The section has no key. Add key_file = "link.key", and run: lineclear keygen link.key'
        return found(missing, text)
    if os.path.isfile(path) and not os.access(path, os.R_OK):
        text = f"This user may not read {path}. That is right only if the daemon runs as the file's owner."
        return found(Severity.NOTE, text)
    try:
        fingerprint = hashlib.sha256(b"lineclear key fingerprint" + read_key(path)).hexdigest()[:8]
    except LineError as error:
        return found(missing, f"{path}: {error.findings[0].message}")
    text = f"Its fingerprint is {fingerprint}, and must be the same at {end.neighbour}."
    if path.stat().st_mode & 0o007:
        return found(Severity.WARNING, f"{text} Any user can read it. Run: chmod 600 {path}")
    return found(Severity.OK, text)


def running_link(end: EndConfig, link: LinkStatistics) -> Iterator[DoctorFinding]:
    found = about("link", place(end.station, end.name))
    if not link["up"]:
        text = link["fault"] or link["why"] or ""
        if link["address"].startswith("listen:") and not (link["fault"] or link["sent"] or link["received"]):
            text = (
                f"{end.station} waits on {link['address']}, and nobody has ever called. If {end.neighbour} is "
                f"running, both ends may be listening: in its copy of the line file, the link of "
                f"stations.{end.neighbour}.ends.{end.far_name} must be tcp:// with this computer's address and "
                "that port. Otherwise check the firewall."
            )
        yield found(Severity.FAULT, text)
        return
    trip = "" if link["round_trip_ms"] is None else f", with a round trip of {link['round_trip_ms']} ms"
    yield found(Severity.OK, f"It is up ({link['address']}){trip}.")
    if link["losses"] >= _LOSSES_TO_WARN:
        text = f"It has been lost {link['losses']} times. Unless {end.neighbour} was restarted, check the "
        yield found(Severity.WARNING, f"{text}cable or Wi-Fi, or raise link_timeout at both ends.")
    if link["dropped"]:
        causes = ", ".join(f"{count} {cause}" for cause, count in link["dropped"].items())
        text = f"Frames have been dropped: {causes}. If these grow, look for noise or another sender."
        yield found(Severity.NOTE, text)


def stopped_link(end: EndConfig, link: LinkAddress, *, is_neighbour_stopped: bool) -> DoctorFinding:
    """No frame is sent, and a connection that says nothing never displaces a live one."""
    if link.scheme == "serial":
        return serial_port(link.path, is_ours_to_open=True)
    found, address = about("link", place(end.station, end.name)), TcpAddress(link.host, link.port)
    try:
        if link.scheme == "listen":
            if why := why_unreachable(link.host, [_try_binding(link)]):
                return found(Severity.WARNING, why)
            return found(Severity.OK, f"{address} is free to listen on.")
        if is_neighbour_stopped:
            return found(Severity.NOTE, f"It was not tried, since {end.neighbour} is stopped too.")
        socket.create_connection((link.host, link.port), _CONNECT_WITHIN_S).close()
        return found(Severity.OK, f"Something listens on {address}. Start the station to prove it.")
    except OSError as error:
        cause = (error.strerror or "no answer").lower()
        if link.scheme != "listen":
            remedy = f"Start {end.neighbour}, or check the address, the cable and the firewall."
        elif error.errno in (errno.EADDRINUSE, errno.EACCES):
            remedy = "Stop what holds it, perhaps this station in another state directory, or use a port above 1023."
        else:
            remedy = "Use an address of this computer, or 0.0.0.0."
        return found(Severity.FAULT, f"{address} cannot be used: {cause}. {remedy}")


def _try_binding(link: LinkAddress) -> str:
    """Bound like this and not listening, it stands in no daemon's way."""
    family, kind, _, _, address = socket.getaddrinfo(link.host, link.port, type=socket.SOCK_STREAM)[0]
    with socket.socket(family, kind) as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        probe.bind(address)
    return str(address[0])
