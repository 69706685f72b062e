"""The panel's server, with no browser: who may come in, bad requests, and pages that are many or slow."""

import asyncio
import json
import os
import signal
import socket
import stat
import subprocess
from contextlib import AsyncExitStack, asynccontextmanager

import aiohttp
import pytest

from controller.control import STALE_S
from controller.panel.auth import CannotServe, read_token
from controller.panel.server import MOST_PAGES
from controller.panel.session import LONGEST_MESSAGE
from firmware_bridge import clock
from hil_tests.panel.browser import Panel, railway
from hil_tests.rigs.daemons import LINECLEAR, Daemons, freeze, lineclear, linked, wired, write_line
from hil_tests.rigs.modbus_board import ModbusBoard
from hil_tests.rigs.tools import open_files, until


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    """Shared by tests that change nothing."""
    with railway(tmp_path_factory.mktemp("panel"), "double-line.toml") as both:
        yield both


def session():
    return aiohttp.ClientSession(
        connector=aiohttp.TCPConnector(limit=0), cookie_jar=aiohttp.CookieJar(unsafe=True)
    )


@asynccontextmanager
async def open_page(client, panel):
    if not client.cookie_jar:
        await client.get(panel.address, allow_redirects=False)
    async with client.ws_connect(f"{panel.root}live", origin=panel.root[:-1]) as page:
        yield page


def cookie_of(panel):
    async def fetch():
        async with session() as client:
            response = await client.get(panel.address, allow_redirects=False)
            return response.headers["Set-Cookie"].partition(";")[0]

    return asyncio.run(fetch())


async def news(page, holding):
    """Reads on until a message holds that text, and returns it."""
    async with asyncio.timeout(30):
        while holding not in (message := await page.receive_str()):
            pass
    return message


async def joined(page, code):
    """Reads on until the panel has reached that station's daemon. Before that it passes nothing on."""
    return await news(page, f'"topic": "station", "station": "{code}", "value": {{"fault": null')


def status_of(panel, path, method="GET", **options):
    async def fetch():
        async with session() as client:
            return (await client.request(method, panel.root + path, allow_redirects=False, **options)).status

    return asyncio.run(fetch())


def test_it_listens_on_loopback_and_answers_only_its_own_pages(running):
    _, panel = running
    assert panel.address.startswith("http://127.0.0.1:")
    ours = {"Cookie": cookie_of(panel)}
    assert status_of(panel, "", headers=ours) == status_of(panel, "register/alp", headers=ours) == 200
    link = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}
    assert status_of(panel, "", headers=ours | link) == 200
    assert status_of(panel, "register/ALP", headers={"Host": "rebound.invalid"}) == 401
    for headers in ({"Origin": "null"}, {"Sec-Fetch-Site": "same-site"}):
        assert status_of(panel, "register/ALP", headers=ours | headers) == 403
    for path in ("register/XYZ", "register/ALP/1", "register/ALP/999", "static/missing.js"):
        assert status_of(panel, path, headers=ours) == 404


def test_by_default_it_makes_a_token_keeps_it_and_prints_it_in_its_address(running):
    daemons, panel = running
    for path in ("register/ALP", "live", "view", "live?token="):
        assert status_of(panel, path) == 401
    kept = daemons.state / "panel.token"
    assert not kept.stat().st_mode & stat.S_IRWXO
    with Panel(daemons) as again:
        assert again.address == f"{again.root}?token={kept.read_text().strip()}"
        again.address += "x"
        with pytest.raises(KeyError, match="Set-Cookie"):
            cookie_of(again)


@pytest.mark.parametrize("is_journal", [True, False], ids=["the journal", "a stream that is not"])
def test_no_token_is_printed_into_the_journal(running, tmp_path, is_journal):
    """systemd names its stream in a variable, which a terminal that it has started passes on."""
    printed, kept = tmp_path / "printed", tmp_path / "panel.addresses"
    command = [*LINECLEAR, "panel", running[0].line, "--state-dir", tmp_path, "--port=0", "--seats"]
    with printed.open("w") as stream:
        named = (printed if is_journal else tmp_path).stat()
        env = os.environ | {"JOURNAL_STREAM": f"{named.st_dev}:{named.st_ino}"}
        with subprocess.Popen(command, stdout=stream, stderr=stream, env=env) as panel:
            try:
                until(lambda: "The panel is at http://127.0.0.1:" in printed.read_text())
            finally:
                panel.terminate()
    assert printed.read_text().count("?token=") == (0 if is_journal else 3)
    if is_journal:
        assert str(kept) in printed.read_text() and not kept.stat().st_mode & stat.S_IRWXO
        assert kept.read_text().count("?token=") == 3
        assert (tmp_path / "panel.token").read_text() in kept.read_text()


def test_a_seat_sees_the_line_and_works_only_its_own_station(running):
    daemons, without_seats = running

    async def errors(panel):
        async with session() as client, open_page(client, panel) as page:
            await joined(page, "BEL")
            found = []
            for code, words in (("ALP", "danger BEL --reason x"), ("BEL", "signal-off ALP")):
                await page.send_json({"id": 1, "station": code, "words": words.split(), "seen": clock.now()})
                found += json.loads(await news(page, '"topic": "answer"'))["value"].get("errors", [])
            return [each["text"] for each in found]

    with Panel(daemons, "--seats") as panel:
        assert len({panel.address, *panel.seats.values()}) == 3
        panel.address = panel.seats["BEL"]
        assert asyncio.run(errors(panel)) == [
            "This seat works only BEL. Ask whoever has ALP, or open its address."
        ]
        assert not daemons.end("ALP", "BEL")["danger"]
        assert (
            status_of(
                without_seats,
                "",
                headers={"Cookie": cookie_of(panel).replace(str(panel.port), str(without_seats.port), 1)},
            )
            == 303
        )


def test_a_state_directory_that_cannot_keep_the_token_is_named(running):
    line = running[0].line
    failed = lineclear("panel", line, "--state-dir", line / "state", "--port", 0)
    assert failed.returncode == 2 and "panel.token cannot be written" in failed.stderr


def test_a_token_file_is_checked(tmp_path):
    path = tmp_path / "token"
    with pytest.raises(CannotServe, match="No such file"):
        read_token(path)
    for bad in (b"short", b"x" * 257, b"two lines of\nenough length", b"\xff" * 20):
        path.write_bytes(bad)
        with pytest.raises(CannotServe, match="one line of 16 to 256"):
            read_token(path)
    path.write_text("saved by Notepad on Windows\r\n", "utf-16")
    assert read_token(path) == "saved by Notepad on Windows"


def test_with_a_token_nothing_is_served_without_it_and_guesses_are_limited(running, tmp_path):
    (tmp_path / "token").write_text("a token for this test alone")
    with Panel(running[0], "--token-file", tmp_path / "token") as panel:
        assert panel.address == panel.root and status_of(panel, "") == 303
        for path in ("live", "register/ALP", "static/panel.js"):
            assert status_of(panel, path) == 401
        guess = {"data": {"token": "a guess"}, "headers": {"Origin": panel.root[:-1]}}
        until(lambda: status_of(panel, "sign-in", "POST", **guess) == 429, "guesses to be refused")


def test_the_command_explains_a_port_that_is_taken_and_ends_cleanly(running):
    daemons, panel = running
    taken = lineclear("panel", daemons.line, "--state-dir", daemons.state, "--port", panel.port)
    assert (taken.returncode, "Choose another --port" in taken.stderr) == (2, True)
    with Panel(daemons) as second:
        second.process.terminate()
        assert second.process.wait(30) == 0


def test_bad_requests_get_a_reason_and_the_page_lives_on(running):
    wanted = {
        "not json": "Send {",
        "[" * 5000: "Send {",
        '{"id": 1, "station": ["ALP"], "words": []}': "Send {",
        '{"id": 1, "station": "XYZ", "words": ["offer", "BEL"]}': "are ALP, BEL",
        '{"id": 1, "station": "ALP", "words": ["ofer", "BEL"]}': "Did you mean `offer`",
        '{"id": 1, "station": "ALP", "words": ["release", "XYZ"]}': "no end called",
        '{"id": 1, "station": "ALP", "words": ["offer", "BEL"]}': "held up on the way",
        '{"id": 1, "station": "ALP", "words": ["offer", "BEL"], "seen": 1e999}': "held up on the way",
        '{"id": 1, "station": "ALP", "words": ["events", "--follow"]}': "lineclear at ALP events",
        '{"id": 1, "lever": "power"}': "no such lever",
    }

    async def talk():
        async with session() as client, open_page(client, running[1]) as page:
            await joined(page, "ALP")
            for request, reason in wanted.items():
                await page.send_str(request)
                answer = json.loads(await news(page, '"topic": "answer"'))
                assert reason in answer["value"]["errors"][0]["text"]
            for _ in range(500):
                await page.send_str("{}")
            await news(page, "more than the panel takes at once")
            await page.send_str("x" * (LONGEST_MESSAGE + 1))
            async for _ in page:
                pass
            assert page.closed

    asyncio.run(talk())


def test_a_click_that_was_fresh_at_the_panel_is_dropped_if_it_is_stale_at_the_daemon(running):
    daemons, panel = running
    daemon = daemons.processes["ALP"]

    async def click():
        async with session() as client, open_page(client, panel) as page:
            await joined(page, "ALP")
            # Nearly stale already, so the freeze is too short for the panel to hang up on the daemon.
            seen = clock.now() - STALE_S + 0.7
            daemon.send_signal(signal.SIGSTOP)
            try:
                await page.send_json({"id": 1, "station": "ALP", "words": ["offer", "BEL"], "seen": seen})
                until(lambda: clock.now() > seen + STALE_S, "the click to go stale")
            finally:
                daemon.send_signal(signal.SIGCONT)
            return json.loads(await news(page, '"topic": "answer"'))["value"]

    answer = asyncio.run(click())
    assert "held up on the way" in json.dumps(answer)
    assert "line clear asked" not in [entry["event"] for entry in daemons.register("ALP")]


def test_a_danger_outlives_its_page_and_no_earlier_click_lifts_it(tmp_path):
    async def click(page, words, seen):
        await page.send_json({"id": 1, "station": "ALP", "words": words.split(), "seen": seen})

    async def clicks():
        async with session() as client:
            async with open_page(client, panel) as page:
                await joined(page, "ALP")
                freeze(daemons.processes["ALP"])
                await click(page, "hold BEL plunger", clock.now())  # the danger waits behind this
                await click(page, "tap BEL 6", clock.now())
            async with open_page(client, panel) as page:
                await news(page, "it is frozen")
                daemons.processes["ALP"].send_signal(signal.SIGCONT)
                daemons.expect("ALP", "BEL", danger=True)
                seen = json.loads(await joined(page, "ALP"))["clock"]
                daemons.do("ALP", "danger BEL --reason cattle")
                await click(page, "danger-removed BEL", seen)
                assert not json.loads(await news(page, '"topic": "answer"'))["value"]["ok"]

    with railway(tmp_path, "double-line.toml") as (daemons, panel):
        daemons.bring_into_use()
        asyncio.run(clicks())
        assert daemons.end("ALP", "BEL")["danger"]


def test_one_page_too_many_is_turned_away(running):
    async def crowd():
        with Panel(running[0]) as panel:
            async with session() as client, AsyncExitStack() as pages:
                for _ in range(MOST_PAGES):
                    await pages.enter_async_context(open_page(client, panel))
                with pytest.raises(aiohttp.WSServerHandshakeError, match="503"):
                    await pages.enter_async_context(open_page(client, panel))

    asyncio.run(crowd())


def deaf_page(panel):
    connection = socket.socket()
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
    connection.connect(("127.0.0.1", panel.port))
    host = f"127.0.0.1:{panel.port}"
    connection.sendall(
        f"GET /live HTTP/1.1\r\nHost: {host}\r\nOrigin: http://{host}\r\nConnection: Upgrade\r\n"
        f"Cookie: {cookie_of(panel)}\r\n"
        f"Upgrade: websocket\r\nSec-WebSocket-Version: 13\r\nSec-WebSocket-Key: {'A' * 22}==\r\n\r\n".encode()
    )
    assert connection.recv(12) == b"HTTP/1.1 101"
    return connection


def test_fifty_pages_and_one_that_stops_reading_cost_a_wired_station_nothing(tmp_path):
    """The daemon cannot tell fifty pages from one, and scans on with the panel itself frozen."""

    def sockets():
        return sum(name.startswith("socket:") for name in open_files(daemons.processes["ALP"].pid))

    async def crowd():
        async with session() as client, AsyncExitStack() as stack:
            first = await stack.enter_async_context(open_page(client, panel))
            # Enough news to fill every buffer on the way to the page that does not read.
            for round_ in range(5):
                for _ in range(8):
                    daemons.do("ALP", f"correct 1 --text {round_}{'क' * 999}")
                await news(first, f'"reason": "{round_}')
            with_one = sockets()  # ALP's news has come, so the panel has joined it
            for _ in range(40):
                daemons.do("ALP", "weather clear")
            pages = [first, *[await stack.enter_async_context(open_page(client, panel)) for _ in range(49)]]
            await asyncio.gather(
                asyncio.to_thread(daemons.pass_train, train="first"),
                *(news(page, '"event": "train out of section"') for page in pages),
            )
            await asyncio.to_thread(until, lambda: sockets() <= with_one, "no socket for each page")

    with ModbusBoard() as board:
        line = write_line(tmp_path, wired(linked("double-line.toml"), {"ALP": board}))
        with Daemons(line, boards={"ALP": board}) as daemons, Panel(daemons) as panel:
            daemons.start_each("ALP", "BEL")
            daemons.bring_into_use()
            with deaf_page(panel):
                asyncio.run(crowd())
            panel.process.send_signal(signal.SIGSTOP)
            daemons.pass_train(train="second")
            assert daemons.status("ALP")["devices"]["rack"]["timeouts"] == 0
