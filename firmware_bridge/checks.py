"""What can be wrong with a device of each type, judged without touching it."""

from collections.abc import Callable, Iterator, Mapping
from importlib.util import find_spec

from firmware_bridge.modbus.plan import profile_of
from firmware_bridge.modbus.profile import ProfileError
from firmware_bridge.settings import ARDUINO_PINS, GPIO_PINS, mqtt_place, whole_option
from firmware_bridge.spec import DeviceSpec, FailSafe, Problem
from firmware_bridge.urls import whole_number

_ALWAYS_POSSIBLE = (FailSafe.HEARTBEAT_RELAY, FailSafe.NONE)
_LIBRARIES = {"mqtt": "aiomqtt", "gpio": "gpiozero"}
_BOOTLOADER_LED_PIN = "13"
_HIGHEST_RTU_UNIT = 247


def missing_extra(device_type: str) -> str:
    return (
        f"A device of type {device_type} needs {_LIBRARIES[device_type]}, which is not installed. "
        f'Install Lineclear with its extra: pip install "lineclear[{device_type}]".'
    )


def _extra(spec: DeviceSpec) -> Iterator[Problem]:
    # Only a warning: the file may be checked on one computer and run on another.
    if find_spec(_LIBRARIES[spec.type]) is None:
        yield Problem("type", missing_extra(spec.type), warning=True)


def _fail_safe(spec: DeviceSpec, what: str, *own: FailSafe) -> Iterator[Problem]:
    if spec.fail_safe not in (*own, *_ALWAYS_POSSIBLE):
        choices = " or ".join(f'"{kind}"' for kind in (*own, FailSafe.HEARTBEAT_RELAY))
        yield Problem("fail_safe", f'{what} cannot fail safe by "{spec.fail_safe}". Use {choices}.')


def _channels(spec: DeviceSpec, what: str, inputs: range, outputs: range) -> Iterator[Problem]:
    for is_output, channels, known in ((False, spec.inputs, inputs), (True, spec.outputs, outputs)):
        noun = "output" if is_output else "input"
        remedy = f"Use a number from {known[0]} to {known[-1]}." if known else "Use another device."
        for channel in sorted(channels):
            number = whole_number(channel)
            if number is None or number not in known or str(number) != channel:
                yield Problem("", f"{what} has no {noun} {channel!r}. {remedy}", channel, is_output)


def _pins(spec: DeviceSpec, what: str, pins: range) -> Iterator[Problem]:
    yield from _channels(spec, what, pins, pins)
    for channel in sorted(spec.inputs & spec.outputs.keys()):
        yield Problem(
            "", f"Pin {channel} is both an input and an output. Move one to a free pin.", channel, True
        )


def _modbus(spec: DeviceSpec) -> Iterator[Problem]:
    is_serial = spec.url.strip().lower().startswith("serial:")
    unit = whole_option(spec, "unit")
    if is_serial and not 1 <= unit <= _HIGHEST_RTU_UNIT:
        yield Problem(
            "unit", f"No board on a serial bus answers as unit {unit}. Use 1 to {_HIGHEST_RTU_UNIT}."
        )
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
    yield from _fail_safe(spec, what, *own)
    yield from _channels(spec, what, range(profile.input_count), range(profile.output_count))
    for channel, output in spec.outputs.items():
        if spec.fail_safe in own and output.vital and output.safe_level:
            message = (
                f'Output {channel} is vital and inverted, but "{spec.fail_safe}" switches outputs off, which '
                'would release it. Wire it so that off is safe, and remove the "!".'
            )
            yield Problem("", message, channel, True)


def _cmri(spec: DeviceSpec) -> Iterator[Problem]:
    yield from _fail_safe(spec, "A C/MRI node holds its outputs, and")
    sizes = (range(8 * whole_option(spec, key)) for key in ("input_bytes", "output_bytes"))
    yield from _channels(spec, "This C/MRI node", *sizes)


def _arduino(spec: DeviceSpec) -> Iterator[Problem]:
    yield from _fail_safe(spec, "The Arduino sketch", FailSafe.WATCHDOG)
    yield from _pins(spec, "An Arduino", ARDUINO_PINS)
    led = spec.outputs.get(_BOOTLOADER_LED_PIN)
    if led and led.vital:
        message = (
            "The bootloader flashes pin 13 at every reset, so it cannot be a vital output. Use another pin."
        )
        yield Problem("", message, _BOOTLOADER_LED_PIN, True)


def _gpio(spec: DeviceSpec) -> Iterator[Problem]:
    yield from _extra(spec)
    if spec.url:
        yield Problem("url", "GPIO pins are on this computer and have no url. Remove it.")
    yield from _fail_safe(spec, "A GPIO pin holds its level, and")
    yield from _pins(spec, "The GPIO header (BCM numbers)", GPIO_PINS)


def _mqtt(spec: DeviceSpec) -> Iterator[Problem]:
    yield from _extra(spec)
    yield from _fail_safe(spec, "An MQTT device keeps its last message, and")
    for key in ("prefix", "alive_topic"):
        if set("+#") & set(str(spec.options.get(key, ""))):
            yield Problem(key, f"{key} holds a wildcard. Remove the + or #.")
    if "password_file" in spec.options and "username" not in spec.options:
        yield Problem("password_file", "A password needs a user. Add username.")
    seen: set[tuple[str, str]] = set()
    for is_output, channels in ((False, spec.inputs), (True, spec.outputs)):
        for channel in sorted(channels):
            place = mqtt_place(channel, is_output=is_output)
            if not 0 < len(channel) <= 255 or not channel.isprintable() or set("+#") & set(channel):
                message = f"{channel!r} cannot end a topic. Give the ID from JMRI, without + or #."
                yield Problem("", message, channel, is_output)
            elif place in seen and is_output:
                message = f"track/{'/'.join(place)} is used twice. Give this output an ID of its own."
                yield Problem("", message, channel, is_output)
            seen.add(place)


CHECKS: Mapping[str, Callable[[DeviceSpec], Iterator[Problem]]] = {
    "modbus": _modbus,
    "cmri": _cmri,
    "arduino": _arduino,
    "mqtt": _mqtt,
    "gpio": _gpio,
    "simulated": lambda _: iter(()),
}
