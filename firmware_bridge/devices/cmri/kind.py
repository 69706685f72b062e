from collections.abc import Iterator
from functools import partial

from firmware_bridge.device_kind import DeviceKind, check_channels, check_fail_safe
from firmware_bridge.lease import LEASE
from firmware_bridge.options import FLAG, whole
from firmware_bridge.spec import DeviceSpec, Problem
from firmware_bridge.urls import SerialAddress, parse_bus_url

_FRAME_BYTES = 6
MOST_BYTES = 64
SMINI_SETUP = b"M\0\0\0"


def _is_smini(spec: DeviceSpec) -> bool:
    return (KIND.whole(spec, "input_bytes"), KIND.whole(spec, "output_bytes")) == (3, 6)


def needs_init(spec: DeviceSpec) -> bool:
    return _is_smini(spec) and spec.options.get("init") is not False


def _check_init(spec: DeviceSpec) -> Iterator[Problem]:
    if spec.options.get("init") is True and not _is_smini(spec):
        yield Problem(
            "init", "Only an SMINI, with 3 input and 6 output bytes, can be initialised. Remove init."
        )
    if not needs_init(spec) or "init" in spec.options:
        return
    setup = int.from_bytes(SMINI_SETUP, "little")
    for bit in range(8 * len(SMINI_SETUP)):
        output = spec.outputs.get(str(bit))
        if output and output.vital and output.safe_level != bool(setup >> bit & 1):
            message = (
                f"ArduinoCMRI can take the Init frame for outputs, and would release vital output {bit} for "
                "a moment. Give the device init = false for an Arduino, or init = true for a real SMINI."
            )
            yield Problem("", message, str(bit), True)
            return


def _check(spec: DeviceSpec) -> Iterator[Problem]:
    yield from check_fail_safe(spec, "A C/MRI node holds its outputs, and")
    sizes = (range(8 * KIND.whole(spec, key)) for key in ("input_bytes", "output_bytes"))
    yield from check_channels(spec, "This C/MRI node", *sizes)
    yield from _check_init(spec)


def _scan_time_s(spec: DeviceSpec, port: SerialAddress) -> float:
    written = _FRAME_BYTES + KIND.whole(spec, "output_bytes") if spec.outputs else 0
    return (2 * _FRAME_BYTES + KIND.whole(spec, "input_bytes") + written) * port.byte_time_s


KIND = DeviceKind(
    options={
        "node": whole(0, 127),
        "input_bytes": whole(0, MOST_BYTES, 3),
        "output_bytes": whole(0, MOST_BYTES, 6),
        "init": FLAG,
        "lease": LEASE,
    },
    check=_check,
    address=partial(parse_bus_url, stop_bits=2),
    scan_time_s=_scan_time_s,
    node_key="node",
    has_spare_inputs=True,
)
