"""One JSON file to send to whoever is helping. It holds no key, password or Private Number."""

import contextlib
import json
import platform
import re
from importlib import metadata
from pathlib import Path
from typing import Any

from controller import __version__, control
from controller.history import bundles
from controller.layout.load import read_top
from controller.register import reader
from controller.tools.doctor.finding import DoctorFinding, Severity
from controller.tools.doctor.run import DoctorRun
from controller.tools.doctor.station_probe import StationProbe

FORMAT = 1
_MOST_ROWS = 200
_LIBRARIES = ("pymodbus", "pyserial", "transitions", "paho-mqtt", "gpiozero")
_WITHHELD = "(withheld)"
_LIKE_A_KEY = re.compile(r"[0-9A-Fa-f]{32,}")


def bundle(checks: DoctorRun) -> bytes:
    """No key or password file is copied. The rest of the care is for a secret typed in the wrong place."""
    lines = [checked.line for checked in checks.line_files.values() if checked.line]
    content = {
        "format": FORMAT,
        "versions": _versions(),
        "findings": [_unquoted(finding)._asdict() for finding in checks.findings],
        # Parsed, so without comments; and only a file that passes, so without stray keys.
        "line_files": {str(line.path): read_top(line.path).written for line in lines},
        "stations": [
            _station(probe, bundles.MOST_HISTORY_BYTES // len(checks.probes)) for probe in checks.probes
        ],
    }
    mistyped = [
        name
        for line in lines
        for spec in (*line.devices.values(), *line.bench_devices.values())
        if (name := str(spec.options.get("password_file", ""))) and not Path(spec.directory, name).is_file()
    ]
    return json.dumps(_scrubbed(content, mistyped), indent=1, default=str).encode("ascii") + b"\n"


def _unquoted(finding: DoctorFinding) -> DoctorFinding:
    """An error in a line file quotes the row at fault, which may be a password."""
    is_quoting = finding.subject == "line" and finding.level is Severity.FAULT
    return finding._replace(text=f"{_WITHHELD} See `lineclear check`.") if is_quoting else finding


def _scrubbed(value: Any, secrets: list[str]) -> Any:
    if isinstance(value, dict):
        hidden = ("private_number", "hash")
        return {key: _scrubbed(each, secrets) for key, each in value.items() if key not in hidden}
    if isinstance(value, list):
        return [_scrubbed(each, secrets) for each in value]
    if isinstance(value, str):
        for secret in secrets:
            value = value.replace(secret, _WITHHELD)
        return _LIKE_A_KEY.sub(_WITHHELD, value)
    return value


def _versions() -> dict[str, str]:
    versions = {"lineclear": __version__, "python": platform.python_version(), "system": platform.platform()}
    for library in _LIBRARIES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            versions[library] = metadata.version(library)
    return versions


def _station(probe: StationProbe, most_bytes: int) -> dict[str, Any]:
    directory = probe.directory
    shown: dict[str, Any] = {"station": probe.code, "status": probe.status}
    if probe.status:
        with contextlib.suppress(control.NoDaemon):
            shown["io"] = control.ask(directory.parent, probe.code, ["io"]).get("channels")
    with contextlib.suppress(reader.StoreError):  # the findings say why
        shown["register"] = bundles.newest(
            (entry.as_json() for entry in reader.entries(directory, last=_MOST_ROWS)), most_bytes // 4
        )
        recorded = reader.recorded_steps(directory, last=_MOST_ROWS)
        shown["events"] = bundles.newest(
            (f"{each.time} {each.neighbour} {each.summary}" for _, each in recorded), most_bytes // 4
        )
    with contextlib.suppress(reader.StoreError):
        shown["history"] = bundles.packed(directory, most_bytes)
    return shown
