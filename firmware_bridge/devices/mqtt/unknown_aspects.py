"""Finds JMRI being thrown off its broker by a retained aspect that a mast does not have.

JMRI drops its connection at such a message, connects again, and is sent the same one. Each time the broker
publishes JMRI's last will. Nothing on a broker says which aspects a mast has, so the suspects are listed.
"""

import asyncio
import contextlib
import shlex

from paho.mqtt.client import MQTTMessage

from firmware_bridge.devices.mqtt.kind import broker_address, root_of, state_topic
from firmware_bridge.devices.mqtt.payloads import text_of
from firmware_bridge.devices.mqtt.session import Session
from firmware_bridge.faults import DeviceFault
from firmware_bridge.spec import DeviceSpec
from firmware_bridge.text import printable

_LISTEN_S = 2.0
_MOST_SUSPECTS = 12


async def diagnose(spec: DeviceSpec) -> str:
    """Publishes nothing. Empty if that is not happening, or the broker cannot be reached."""
    masts: dict[str, str] = {}  # one topic for each retained aspect
    was_ever_lost, is_lost_again = asyncio.Event(), asyncio.Event()

    def hear(message: MQTTMessage) -> None:
        text = text_of(message.payload)
        if message.topic != state_topic(spec):
            if message.retain and len(masts) < _MOST_SUSPECTS:
                masts.setdefault(text.partition(";")[0][:60], message.topic[:255])
        elif text.strip().lower() == "lost":
            (was_ever_lost if message.retain else is_lost_again).set()

    session = Session(spec, _LISTEN_S, on_message=hear)
    with contextlib.suppress(DeviceFault, TimeoutError):
        try:
            await session.connect()
            await session.subscribe([state_topic(spec), f"{root_of(spec)}signalmast/#"])
            if masts and was_ever_lost.is_set():
                await asyncio.wait_for(is_lost_again.wait(), _LISTEN_S)
        finally:
            await session.close()
    if not masts or not is_lost_again.is_set():
        return ""
    suspects = ", ".join(f"{aspect!r} on {topic}" for aspect, topic in masts.items())
    broker = broker_address(spec.url)
    return printable(
        f"JMRI keeps losing this broker, as {state_topic(spec)} shows. A retained aspect that its mast does not "
        f"have does that. The broker holds {suspects}. If Lineclear writes the wrong one, correct `words`. "
        f"Then clear it: mosquitto_pub -h {shlex.quote(broker.host)} -p {broker.port} -r -n -t TOPIC"
    )
