"""A broker may hang up at any byte, and a daemon may stop at any turn of its event loop."""

import asyncio
import gc
import os
import socket
import time
from contextlib import suppress
from dataclasses import replace

import pytest

from firmware_bridge.devices.mqtt import connection
from firmware_bridge.devices.mqtt.driver import MqttDriver
from firmware_bridge.devices.mqtt.session import Session
from firmware_bridge.driver import Pace
from firmware_bridge.faults import DeviceFault
from hil_tests.rigs.mqtt_layout import MqttLayout
from hil_tests.rigs.tools import open_files, until

PACE = Pace(scan_s=0.01, io_timeout_s=5)
SAFE = {"0": False}


@pytest.fixture
def layout():
    with MqttLayout(heartbeat=False) as layout:
        yield layout


def spec_of(layout):
    return layout.spec(inputs=[0], outputs=[0], vital=[0], trust_retained=True)


def spec_through(server, layout):
    return replace(spec_of(layout), url=f"mqtt://127.0.0.1:{server.sockets[0].getsockname()[1]}")


def run(coroutine):
    """An error that reaches the event loop would stop a daemon, so here it fails the test."""
    errors = []
    with asyncio.Runner() as runner:
        runner.get_loop().set_exception_handler(lambda _, context: errors.append(context))
        runner.run(asyncio.wait_for(coroutine, 60))
        gc.collect()  # an error that nobody awaited is reported only now
    assert errors == []


async def turns(count):
    for _ in range(count):
        await asyncio.sleep(0)


async def scan(driver):
    await driver.join(SAFE, SAFE)
    return await driver.read()


async def until_it_works(driver):
    while True:
        with suppress(DeviceFault):
            if await scan(driver) == {"0": False}:
                return
        await asyncio.sleep(0.005)


class Relay:
    """Stands before the broker. It hangs up once, when it has passed on `bytes_left` of the broker's bytes."""

    def __init__(self, broker_port):
        self.broker_port = broker_port
        self.bytes_left = None
        self.calls = set()

    async def serve(self, from_client, to_client):
        self.calls.add(asyncio.current_task())
        from_broker, to_broker = await asyncio.open_connection("127.0.0.1", self.broker_port)
        await asyncio.gather(
            self._pass_on(from_client, to_broker, is_counted=False),
            self._pass_on(from_broker, to_client, is_counted=True),
        )

    async def _pass_on(self, reader, writer, is_counted):
        with suppress(OSError):
            while data := await reader.read(4096):
                if is_counted and self.bytes_left is not None:
                    if self.bytes_left <= len(data):
                        writer.write(data[: self.bytes_left])
                        self.bytes_left = None
                        break
                    self.bytes_left -= len(data)
                writer.write(data)
        writer.close()


def test_a_hang_up_after_any_byte_is_followed_by_a_new_connection(layout):
    async def hang_up_at_each_byte():
        relay = Relay(layout.port)
        async with await asyncio.start_server(relay.serve, "127.0.0.1") as server:
            spec = spec_through(server, layout)
            for count in range(1000):
                driver, relay.bytes_left = MqttDriver(spec, PACE), count
                with suppress(DeviceFault):
                    await scan(driver)
                was_too_late, relay.bytes_left = relay.bytes_left is not None, None
                await until_it_works(driver)
                await driver.close()
                await asyncio.gather(*relay.calls)  # each ends only when its connection is closed
                if was_too_late:
                    break
        assert 50 < count < 999

    run(hang_up_at_each_byte())


@pytest.mark.parametrize("act", ["read", "write", "close"])
def test_the_broker_may_die_at_any_turn_before_we_speak(layout, act):
    async def kill_and_speak():
        for count in range(4):
            driver = MqttDriver(spec_of(layout), PACE)
            await until_it_works(driver)
            layout.stop_broker()
            await turns(count)
            with suppress(DeviceFault):
                await (driver.write(SAFE, SAFE, renew=False) if act == "write" else getattr(driver, act)())
            with pytest.raises(DeviceFault, match="no connection to the broker"):
                await driver.read()
            await driver.close()
            layout.start_broker()

    run(kill_and_speak())


def test_stopping_at_any_turn_of_connecting_leaves_no_socket_open(layout):
    def sockets():
        return {name for name in open_files(os.getpid()) if name.startswith("socket:")}

    async def stop_while_connecting():
        before = sockets()
        for count in range(40):
            driver = MqttDriver(spec_of(layout), PACE)
            scanning = asyncio.create_task(scan(driver))
            await turns(count)
            scanning.cancel()
            await asyncio.wait([scanning])
            await driver.close()
        await asyncio.get_running_loop().shutdown_default_executor()
        while sockets() - before:
            await asyncio.sleep(0.005)

    run(stop_while_connecting())


def test_words_that_a_stalled_broker_has_no_room_for_follow_in_order(layout):
    async def publish_until_full():
        session = Session(spec_of(layout), 5)
        await session.connect()
        layout.go_silent()
        with suppress(TimeoutError):
            for count in range(1000):
                word = f"{count} ".ljust(100_000)
                await asyncio.wait_for(session.require_up().publish("bulk", word), 0.1)
        layout.go_silent(False)
        await session.require_up().publish("bulk", "last")
        await session.close()
        until(lambda: layout.heard.get("bulk") == "last")
        assert [word.strip() for word in layout.words_on("bulk")] == [*map(str, range(count + 1)), "last"]
        assert count < 999

    run(publish_until_full())


def test_an_idle_connection_is_kept_alive_and_one_to_a_frozen_broker_is_given_up(layout, monkeypatch):
    monkeypatch.setattr(connection, "_KEEPALIVE_S", 1)
    monkeypatch.setattr(connection, "_CHECK_KEEPALIVE_EVERY_S", 0.05)

    async def stay_idle():
        relay = Relay(layout.port)
        async with await asyncio.start_server(relay.serve, "127.0.0.1") as server:
            session = Session(spec_through(server, layout), 5)
            await session.connect()
            relay.bytes_left = 1000
            while relay.bytes_left == 1000:  # the broker says nothing but its answer to a ping
                await asyncio.sleep(0.01)
            layout.go_silent()
            while session.is_up:
                await asyncio.sleep(0.01)
            layout.go_silent(False)
            await asyncio.gather(*relay.calls)

    run(stay_idle())


def test_a_name_that_takes_longer_to_look_up_than_the_keepalive_still_connects(layout, monkeypatch):
    def slowly(*arguments, look_up=socket.getaddrinfo):
        time.sleep(1.1)  # as when the first name server is dead
        return look_up(*arguments)

    monkeypatch.setattr(connection, "_KEEPALIVE_S", 1)
    monkeypatch.setattr(socket, "getaddrinfo", slowly)

    async def connect():
        session = Session(spec_of(layout), 30)
        await session.connect()
        assert session.is_up
        await session.close()

    run(connect())


def test_a_broker_that_never_accepts_is_given_up(layout, monkeypatch):
    monkeypatch.setattr(connection, "_ACCEPTS_WITHIN_S", 0.1)
    layout.go_silent()

    with pytest.raises(DeviceFault, match="no answer"):
        run(Session(spec_of(layout), 600).connect())


@pytest.mark.parametrize(
    "reply", [b"HTTP/1.1 400 Bad Request\r\n\r\n" * 9, b"\x20\x02\x00\x00\x30\x03\x00\x01\xff"]
)
def test_a_server_that_does_not_speak_mqtt_is_a_fault_of_the_device(layout, reply):
    calls = []

    async def answer(reader, writer):
        calls.append(asyncio.current_task())
        writer.write(reply)
        with suppress(OSError):
            await reader.read()
        writer.close()

    async def connect():
        async with await asyncio.start_server(answer, "127.0.0.1") as server:
            driver = MqttDriver(spec_through(server, layout), PACE)
            with pytest.raises(DeviceFault, match="no connection to the broker"):
                await scan(driver)
            await driver.close()
            await asyncio.gather(*calls)

    run(connect())
