"""What a type of device says of itself in its kind.py, and the checks that several types share."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass

from firmware_bridge.lease import asked_lease_s
from firmware_bridge.options import Option
from firmware_bridge.spec import DeviceSpec, FailSafe, Problem
from firmware_bridge.urls import Address, SerialAddress, whole_number


def numbered(text: str, prefix: str = "") -> str:
    number = whole_number(text.lower().removeprefix(prefix))
    return text if number is None else str(number)


@dataclass(frozen=True, kw_only=True)
class DeviceKind:
    """All that is known of a type without opening a device. Its module imports no third-party library."""

    options: Mapping[str, Option[object]]  # its own keys, beside type, url and fail_safe
    check: Callable[[DeviceSpec], Iterable[Problem]]  # beyond the url, and each option taken alone
    # Risks that its options accept. `check` warns of each, and so does the status of each station that uses it.
    standing_warnings: Callable[[DeviceSpec], Iterable[Problem]] = lambda _: ()
    address: Callable[[str], Address] | None = None  # reads the url, or raises a ValueError with the remedy
    channel: Callable[[str], str] = numbered  # one spelling for each; other text is left for `check`
    # The channels that a board also has another name for, by that name in capitals.
    labels: Callable[[DeviceSpec], Mapping[str, str]] = lambda _: {}
    lease_s: Callable[[DeviceSpec, float], float] = asked_lease_s  # as the board's timer rounds it
    # Only a type that takes turns on a serial port or a gateway has this, and its driver is given that port.
    scan_time_s: Callable[[DeviceSpec, SerialAddress], float] | None = None
    node_key: str = ""  # the option that tells its devices apart, if several can share a bus
    bus_options: tuple[str, ...] = ()  # those on which all the devices of a bus must agree
    # Whether an input is blind while the device's own TRACK_POWER input is 0.
    needs_track_power: Callable[[DeviceSpec, str], bool] = lambda _spec, _channel: False
    # For `doctor`: the cause and remedy of a fault that no scan shows. It is safe beside a running daemon.
    diagnose: Callable[[DeviceSpec], str] = lambda _: ""
    library: str = ""  # what the driver imports from the extra that is named after the type
    has_host_pins: bool = False  # its channels are the computer's own, so two devices cannot share one
    frees_input_pins: bool = False  # a channel that is made an input stops driving what it drove
    has_spare_inputs: bool = False  # reading an input that is not in use does no harm
    starts_slowly: bool = False  # a few failures at the start mean nothing

    def whole(self, spec: DeviceSpec, key: str) -> int:
        """A whole-number option, or its default if it is absent or wrong."""
        option, value = self.options[key], spec.options.get(key)
        return value if isinstance(value, int) and option.accepts(value) else int(option.default)


def check_fail_safe(spec: DeviceSpec, what: str, *own: FailSafe) -> Iterator[Problem]:
    if spec.fail_safe not in (*own, FailSafe.HEARTBEAT_RELAY, FailSafe.NONE):
        choices = " or ".join(f'"{kind}"' for kind in (*own, FailSafe.HEARTBEAT_RELAY))
        yield Problem("fail_safe", f'{what} cannot fail safe by "{spec.fail_safe}". Use {choices}.')


def check_channels(spec: DeviceSpec, what: str, inputs: range, outputs: range) -> Iterator[Problem]:
    for is_output, channels, known in ((False, spec.inputs, inputs), (True, spec.outputs, outputs)):
        noun = "output" if is_output else "input"
        remedy = f"Use a number from {known[0]} to {known[-1]}." if known else "Use another device."
        for channel in sorted(channels):
            number = whole_number(channel)
            if number is None or number not in known or str(number) != channel:
                yield Problem("", f"{what} has no {noun} {channel!r}. {remedy}", channel, is_output)


def check_pins(spec: DeviceSpec, what: str, pins: range) -> Iterator[Problem]:
    yield from check_channels(spec, what, pins, pins)
    for pin in sorted(spec.inputs & spec.outputs.keys()):
        yield Problem("", f"Pin {pin} is both an input and an output. Move one to a free pin.", pin, True)
