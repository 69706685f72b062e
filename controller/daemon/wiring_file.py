"""The list, in a station's directory, of the vital outputs that may be energised, each with its device."""

import json
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from controller.daemon.state_directory import write_json
from controller.layout.identity import board_of
from firmware_bridge.spec import DeviceSpec, Edge, FailSafe, Output

FILE_NAME = "wiring.json"
FORMAT = 1


class WiringFile:
    def __init__(self, directory: Path) -> None:
        self._path = directory / FILE_NAME
        self.specs, self.warning = _load(self._path)

    def store(self, specs: Iterable[DeviceSpec]) -> None:
        vital = (
            replace(spec, inputs=frozenset(), outputs={c: o for c, o in spec.outputs.items() if o.vital})
            for spec in specs
        )
        wanted = [spec for spec in vital if spec.outputs]
        if wanted == self.specs and not self.warning:
            return
        try:
            write_json(self._path, {"format": FORMAT, "devices": list(map(_dumped, wanted))})
            self.specs = wanted
        except OSError as error:
            self.warning = (
                f"{self._path} cannot be written: {error.strerror}. Mend that and restart before you "
                "change the wiring, or an old relay may stay up."
            )


def _dumped(spec: DeviceSpec) -> dict[str, object]:
    return {
        **{key: getattr(spec, key) for key in ("name", "type", "url", "fail_safe", "directory")},
        "options": dict(spec.options),
        "safe_levels": {channel: output.safe_level for channel, output in spec.outputs.items()},
        "pulses": {channel: output.pulse for channel, output in spec.outputs.items() if output.pulse},
    }


def _outputs(safe_levels: dict[str, object], pulses: dict[str, str]) -> dict[str, Output]:
    edges = {channel: Edge(edge) for channel, edge in pulses.items()}
    return {c: Output(bool(level), vital=True, pulse=edges.get(c)) for c, level in safe_levels.items()}


def _load(path: Path) -> tuple[list[DeviceSpec], str]:
    """With a warning if the file is there and means nothing."""
    try:
        stored = json.loads(path.read_bytes())
        if stored["format"] != FORMAT:
            raise ValueError
        specs = [
            DeviceSpec(
                name=str(each["name"]),
                type=str(each["type"]),
                url=str(each["url"]),
                fail_safe=FailSafe(each["fail_safe"]),
                options=dict(each["options"]),
                outputs=_outputs(each["safe_levels"], each.get("pulses", {})),
                directory=str(each["directory"]),
            )
            for each in stored["devices"]
        ]
        for spec in specs:
            board_of(spec)  # raises for a type or a url that means nothing
    except FileNotFoundError:
        return [], ""
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return [], (
            f"{path} could not be read. If the wiring has changed, see for yourself that the old relays are down. "
            "This warning ends with the next restart."
        )
    return specs, ""
