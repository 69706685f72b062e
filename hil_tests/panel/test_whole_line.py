"""What the line diagram and `status LINE` are told: by two ends that differ, and by panels that answer badly."""

import asyncio
import json
import os
import re

import aiohttp
import pytest
from aiohttp import web
from aiohttp.test_utils import TestServer

from controller.cli import main
from controller.layout.load import load_line
from controller.panel import peers, remedies
from controller.panel.auth import VIEW_PATH, Auth, carrying, reading_pass
from controller.panel.overview import Sighting, overview
from controller.panel.server import serving
from hil_tests.panel.club import line_text
from hil_tests.rigs.daemons import write_line
from hil_tests.rigs.tools import ROOT, free_port

TOKEN = "a token for this test alone"
LINE = load_line(str(ROOT / "config/double-line.toml"))


def view(neighbour, going="closed", coming="closed", train=None):
    def side(state):
        return {"state": state, "train": train, "for": None, "is_out": state == "train-on-line"}

    end = {"going": side(going), "coming": side(coming), "signal_off": False, "marks": [], "trains_in": []}
    return {"ends": {neighbour: end}, "occupied_roads": {}, "troubles": []}


@pytest.mark.parametrize(
    ("going", "coming", "shown"),
    [
        ("train-on-line", "line-clear", "train-on-line"),
        ("closed", "train-on-line", "train-on-line"),
        ("line-clear", "suspended", "suspended"),
        ("offered", "closed", "offered"),
    ],
)
def test_where_two_ends_differ_the_more_restrictive_is_shown(going, coming, shown):
    seen = {"ALP": Sighting(view("BEL", going=going)), "BEL": Sighting(view("ALP", coming=coming))}
    whole = overview(LINE, seen)
    assert [each["state"] for each in whole["sections"][0]["directions"]] == [shown, "closed"]
    assert len(whole["trains"]) == (shown == "train-on-line")


def test_a_train_is_still_shown_when_only_one_end_can_be_seen():
    seen = {"ALP": Sighting(None, "Off."), "BEL": Sighting(view("ALP", coming="train-on-line", train="7"))}
    whole = overview(LINE, seen)
    assert whole["sections"][0]["directions"][0]["signal"] == "unknown"
    assert whole["trains"] == [{"train": "7", "for": None, "at": None, "place": "between Alipur and Bela"}]


def told(stations):
    return json.dumps({"format": peers.FORMAT, "identity": "x", "stations": stations})


def sighting_from(respond, token=TOKEN):
    async def look():
        async def handle(_):
            return respond()

        application = web.Application(middlewares=[Auth(TOKEN).guard])
        application.router.add_get(VIEW_PATH, handle)
        async with TestServer(application) as server, peers.client(token) as session:
            return (await peers.read_panel(session, str(server.make_url("/")))).sighting(LINE.stations["BEL"])

    return asyncio.run(look())


@pytest.mark.parametrize(
    ("body", "fault"),
    [
        ("<html>", "no panel of this release"),
        ("[" * 100_000, "no panel of this release"),
        (told({"BEL": view("ALP", train="7" * 2 * peers.LONGEST_ANSWER)}), "no panel of this release"),
        (told([]), "no panel of this release"),
        (told({}), "has lost the daemon"),
        (told({"BEL": 7}), "another line file"),
        (told({"BEL": view("CHA")}), "another line file"),
        (told({"BEL": view("ALP", going="flying")}), "another line file"),
    ],
    ids=range(8),
)
def test_a_bad_answer_shows_nothing_and_says_why(body, fault):
    seen = sighting_from(lambda: web.Response(text=body))
    assert seen.view is None
    assert fault in seen.fault


def test_a_panel_is_read_only_with_its_token():
    def respond():
        return web.Response(text=told({"BEL": view("ALP")}))

    assert sighting_from(respond).view == view("ALP")
    for token in (None, "the token of another club"):
        assert "same --token-file" in sighting_from(respond, token).fault


def test_the_pass_that_panels_exchange_opens_nothing_else():
    async def statuses():
        application = web.Application(middlewares=[Auth(TOKEN).guard])
        async with TestServer(application) as server, peers.client(TOKEN) as session:
            cookie = {"Cookie": f"lineclear-{server.port}={reading_pass(TOKEN)}"}
            paths = ("/live", "/register/ALP")
            return [(await session.get(server.make_url(path), headers=cookie)).status for path in paths]

    assert asyncio.run(statuses()) == [401, 401]


def test_the_remedy_starts_only_this_computers_stations(tmp_path):
    ports = {"ALP": 7400, "BEL": 7400, "CHA": 7401}
    line = load_line(str(write_line(tmp_path, line_text("ALP=BEL BEL-CHA", ports))))
    state = tmp_path / "state"
    (state / "ALP").mkdir(parents=True)
    (state / "ALP" / "register.db").touch()

    def remedy(code):
        return remedies.not_running(line, line.stations[code], state, is_ours=False)

    assert remedy("BEL").endswith(f"run {line.path} --station ALP --station BEL --state-dir {state}")
    assert "never run on this computer" in remedy("CHA")
    assert "lineclear run" not in remedy("CHA")


def test_old_state_does_not_make_another_computers_station_ours(tmp_path, capsys):
    path = write_line(tmp_path, line_text("ALP=BEL", {"ALP": free_port(), "BEL": free_port()}))
    state = tmp_path / "state"
    for started, code in enumerate(("BEL", "ALP")):
        (state / code).mkdir(parents=True)
        (state / code / "station.json").touch()
        os.utime(state / code / "station.json", (started, started))

    async def on_the_panel():
        async with (
            serving(load_line(str(path)), state, TOKEN) as root,
            aiohttp.ClientSession(cookie_jar=aiohttp.CookieJar(unsafe=True)) as page,
        ):
            await page.get(carrying(root, TOKEN))
            async with page.ws_connect(f"{root}live", origin=root.rstrip("/")) as news, asyncio.timeout(60):
                while True:
                    message = await news.receive_json()
                    if message["topic"] == "overview" and not re.search(
                        "Asking|Looking|worked from", str(message)
                    ):
                        return message["value"]

    main(["status", str(path), "--state-dir", str(state), "--json"])
    for shown in (json.loads(capsys.readouterr().out), asyncio.run(on_the_panel())):
        ours, theirs = (station["troubles"][0] for station in shown["stations"])
        assert "No daemon is running Alipur" in ours and "does not answer. Check that computer" in theirs


def test_status_of_a_line_that_is_not_running(tmp_path, capsys):
    status = main(["status", str(LINE.path), "--state-dir", str(tmp_path), "--json"])
    answer = json.loads(capsys.readouterr().out)
    assert (status, answer["ok"]) == (3, False)
    assert {each["state"] for each in answer["sections"][0]["directions"]} == {"unknown"}
    assert "lineclear run" in answer["stations"][0]["troubles"][0]


@pytest.mark.parametrize(
    "address",
    ["bela:7400", "javascript:alert(1)", "http://0.0.0.0:7400", "http://bela:7400/x", "http://a:b@c:1"],
)
def test_a_panel_that_is_no_address_is_an_error_with_its_line(tmp_path, capsys, address):
    text = LINE.path.read_text().replace("[stations.BEL]", f'[stations.BEL]\npanel = "{address}"')
    assert main(["check", str(write_line(tmp_path, text))]) == 2
    said = "".join(capsys.readouterr())
    assert f":{text[: text.index('panel =')].count(chr(10)) + 1}: stations.BEL.panel" in said
