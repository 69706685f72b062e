"""What must hold for any JSON from a broker, from JMRI, from a panel's page and from another panel."""

import asyncio
import json
from functools import cache

from aiohttp import WSMessage, WSMsgType
from paho.mqtt.client import MQTTMessage

from controller.layout.load import load_line
from controller.panel.feed import Feed
from controller.panel.latest import Latest
from controller.panel.overview import Sighting, overview
from controller.panel.peers import PeerReport
from controller.panel.session import PageSession, PanelContext
from firmware_bridge.devices.jmri.driver import JmriDriver
from firmware_bridge.devices.mqtt.driver import MqttDriver
from firmware_bridge.driver import Pace
from firmware_bridge.spec import TRACK_POWER
from hil_tests.fuzz.running import is_for_people, run
from hil_tests.layout.examples import CONFIG, check_edited, passed

PACE = Pace(0.01, 1)


def _encoded(*messages):
    return [json.dumps(each).encode() for each in messages]


@cache
def _line(example):
    return load_line(CONFIG / f"{example}.toml")


async def _sent(requests=()):
    """In place of the exchange with a server."""
    json.dumps(list(requests))


async def _judge(driver):
    """The levels that are known."""
    levels = await driver.read()
    await driver.read_back()
    assert all(map(is_for_people, [driver.notice, *map(driver.why_wrong, driver.spec.outputs)]))
    return {
        channel: level for channel, level in levels.items() if level is not None and channel != TRACK_POWER
    }


@cache
def _broker(directory):
    keys = ("status_topic =", 'field = "track.state"\nstatus_topic =')
    return passed(check_edited(directory, "jmri-mqtt", keys)).devices["jmri"]


def mqtt(data, directory):
    """On every topic that the driver hears. A sensor has a level only if the payload has that level's word."""
    driver = MqttDriver(_broker(directory), PACE)
    driver._catch_up = _sent

    def publish(topic, payload):
        message = MQTTMessage(topic=topic.encode())
        message.payload = payload
        driver._hear(message)

    async def hear():
        for topic in (*driver._readers, *driver._writers, *driver._vouching.topics):
            publish(topic, data)
        await _judge(driver)
        publish("detectors/status", b"Online")
        return await _judge(driver)

    levels = run(hear())
    if levels:
        word = data.decode("utf-8-sig", "replace")
        if word.lstrip().startswith("{"):
            word = json.loads(word)["track"]["state"]
        assert {"ACTIVE" if level else "INACTIVE" for level in levels.values()} == {word.strip().upper()}
    return bool(levels)


def mqtt_payloads():
    states = ({"track": {"state": word}, "battery": [97, None]} for word in ("ACTIVE", "INACTIVE", True))
    words = (b"ACTIVE", b"INACTIVE", b"OFF", b"lost", b"Clear; Lit; Held")
    return [*_encoded(*states, {"state": "Online"}), *words]


def jmri(data, directory):
    """Each line is a message. A sensor has a level only if a message gave that state."""
    driver = JmriDriver(_line("jmri").devices["jmri"], PACE)
    driver._connection.exchange = _sent
    texts = data.decode("utf-8", "replace").split("\n")

    async def hear():
        heard = [json.loads(t) for t in texts if driver._connection._hear(t) and t.lstrip().startswith("{")]
        await driver.write(dict.fromkeys(driver.spec.outputs, False), driver.spec.outputs, renew=False)
        levels = await _judge(driver)
        told = [each["data"].get("state") for each in heard if isinstance(each.get("data"), dict)]
        assert all((2 if level else 4) in told for level in levels.values())
        return bool(levels)

    return run(hear())


def jmri_messages():
    sensor = {"name": "IS1", "userName": "alp-arrival", "state": 2}
    mast = {"name": "IF1", "userName": "alp-starter", "aspect": "Proceed", "lit": True, "held": True}
    answer, *others = _encoded(
        {"type": "sensor", "id": 2, "data": sensor},
        {"type": "sensor", "data": sensor | {"state": 4}},
        {"type": "signalMast", "id": 18, "data": mast},
        {"type": "error", "id": 4, "data": {"code": 404, "message": "Not found"}},
        {"type": "error", "id": 19, "data": {"code": 400, "message": "Unknown state"}},
        {"type": "power", "data": {"state": 4, "default": True}},
        {"type": "pong"},
    )
    return [answer, *others, *(answer + b"\n" + each for each in others)]


class _Page:
    """A web socket on which one message comes, and which closes when that is answered."""

    def __init__(self, text):
        self._text, self._answered, self.answers = text, asyncio.Event(), []

    async def __aiter__(self):
        yield WSMessage(WSMsgType.TEXT, self._text, None)
        await self._answered.wait()

    async def send_str(self, text):
        message = json.loads(text.encode(), parse_constant=int)  # a browser reads no NaN
        if message["topic"] == "answer":
            self.answers.append(message["value"])
            self._answered.set()


def page(data, directory):
    """No daemon runs, so a request is accepted if the panel would have passed it on."""
    latest, socket = Latest(), _Page(data.decode("utf-8", "replace"))
    feeds = {each.code: Feed(each, directory, latest, str) for each in _line("double-line").block_stations}
    run(PageSession(PanelContext(latest, feeds, None), socket, "").run())
    (answer,) = socket.answers
    text = answer["errors"][0]["text"]
    assert is_for_people(text)
    return text.startswith("Nothing was sent")


def page_messages():
    said = (
        "danger BEL --reason cow",
        "tap BEL 6",
        "tap BEL 3-1 --hold",
        "turn BEL handle train-on-line",
        "turn BEL sm-key out",
        "hold BEL plunger",
        "press BEL plunger",
        "release BEL",
        "weather fog",
        "offer BEL --train 1",
    )
    requests = ({"id": 1, "station": "ALP", "words": each.split(), "seen": 1.5} for each in said)
    return _encoded(*requests, {"id": 2, "lever": "link"})


def view(data, directory):
    """What another panel tells of its stations is drawn, or else has a reason why not."""
    line = _line("club")
    try:
        told = dict(json.loads(data))
    except (ValueError, TypeError, RecursionError):
        return False
    report = PeerReport("http://127.0.0.1:7400", None, "", told)
    seen = {code: Sighting(None) for code in line.stations}
    seen |= {each.code: report.sighting(each) for each in line.block_stations}
    assert all(seen[each.code].view or seen[each.code].fault for each in line.block_stations)
    json.dumps(overview(line, seen), allow_nan=False)
    return all(seen[each.code].view for each in line.block_stations)


def views():
    side = {"state": "train-on-line", "train": "12", "for": "BEL", "is_out": True}
    end = {
        "going": side,
        "coming": side | {"state": "offered", "is_out": False},
        "signal_off": False,
        "marks": [{"mark": "Danger", "text": "cow", "is_ours": True}],
        "trains_in": [{"train": "7", "for": None, "time": "2030-01-01T06:00:00+05:30"}],
    }
    told = {
        each.code: {
            "ends": dict.fromkeys(each.ends, end),
            "occupied_roads": dict.fromkeys(each.roads, "7"),
            "troubles": ["Its database has failed."],
        }
        for each in _line("club").block_stations
    }
    return _encoded(told)
