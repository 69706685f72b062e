"""JMRI publishes each change of an MQTT light again, and obeys its own copy. Standard library only.

So two changes that come before the first copy has returned follow each other round for ever.
"""

from collections.abc import Callable, Iterator

from firmware_bridge.spec import DeviceSpec, Problem

RETURNS_WITHIN_S = 0.3


def may_echo(spec: DeviceSpec) -> bool:
    return spec.options.get("light_echo") is not False


def check_lights(spec: DeviceSpec, is_mqtt_light: Callable[[str], bool]) -> Iterator[Problem]:
    """Any other output can wait for the copy."""
    for channel, output in spec.outputs.items():
        if may_echo(spec) and (output.vital or output.is_quick or output.pulse) and is_mqtt_light(channel):
            message = (
                f"Output {channel} must follow quick changes, after which an MQTT light in JMRI flashes for "
                "ever. Use a turnout or a signal mast, or set light_echo = false if it is no such light."
            )
            yield Problem("", message, channel, True)
