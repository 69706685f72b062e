from collections.abc import Iterator
from functools import partial

from firmware_bridge.device_kind import DeviceKind, check_channels, check_fail_safe
from firmware_bridge.devices.modbus.plan import ScanPlan, profile_of
from firmware_bridge.devices.modbus.profile import ProfileError
from firmware_bridge.lease import LEASE
from firmware_bridge.options import FLAG, TEXT, number, one_of, whole
from firmware_bridge.spec import DeviceSpec, FailSafe, Problem
from firmware_bridge.urls import parse_bus_url


def _is_serial(spec: DeviceSpec) -> bool:
    return spec.url.strip().lower().startswith("serial:")


def is_rtu(spec: DeviceSpec) -> bool:
    usual = "rtu" if _is_serial(spec) else "tcp"
    return str(spec.options.get("framing", usual)).strip().lower() == "rtu"


def _check(spec: DeviceSpec) -> Iterator[Problem]:
    is_serial = _is_serial(spec)
    if is_serial and not is_rtu(spec):
        yield Problem("framing", "A serial port carries only RTU frames. Remove framing.")
    if is_rtu(spec) and KIND.whole(spec, "unit") == 0:
        yield Problem("unit", "No board on a serial bus answers as unit 0. Use 1 to 255.")
    if spec.options.get("local_echo") is True and not is_serial:
        yield Problem("local_echo", "local_echo is for a serial adapter that hears itself. Remove it.")
    if not isinstance(spec.options.get("profile", ""), str):
        return
    try:
        profile = profile_of(spec)
    except ProfileError as error:
        yield Problem("profile", str(error))
        return
    what = f"The {profile.name}"
    own = [FailSafe.WATCHDOG] * bool(profile.watchdog) + [FailSafe.TIMED_PULSE] * bool(profile.pulse)
    yield from check_fail_safe(spec, what, *own)
    yield from check_channels(spec, what, range(profile.input_count), range(profile.output_count))
    for channel, output in spec.outputs.items():
        if spec.fail_safe in own and output.vital and output.safe_level:
            message = (
                f'Output {channel} is vital and inverted, but "{spec.fail_safe}" switches outputs off, which '
                'would release it. Wire it so that off is safe, and remove the "!".'
            )
            yield Problem("", message, channel, True)


KIND = DeviceKind(
    options={
        "unit": whole(0, 255, 1),
        "profile": TEXT,
        "framing": one_of(("tcp", "rtu")),
        "pause": number(0, 0.1, "seconds"),
        "local_echo": FLAG,
        "lease": LEASE,
    },
    check=_check,
    address=partial(parse_bus_url, port=502),
    lease_s=lambda spec, scan_s: ScanPlan(spec, scan_s).lease_s,
    scan_time_s=lambda spec, port: ScanPlan(spec, 0.0).scan_time_s(port),
    node_key="unit",
    bus_options=("local_echo", "framing"),
    has_spare_inputs=True,
)
