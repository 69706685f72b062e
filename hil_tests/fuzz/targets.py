"""What must hold of each parser for any bytes at all. A target says whether the bytes were accepted."""

import contextlib
import json
from random import Random

from controller.bench.scenario import load_scenario
from controller.daemon.requests import Junk, read_request
from controller.interlocking.state import Ask, Going, Report
from controller.link import notes, report, stream
from controller.link.session import Received
from firmware_bridge.toml_file.findings import LineError
from hil_tests.fuzz import payloads, railway
from hil_tests.fuzz.words import is_a_verb, is_harmless, some_words
from hil_tests.layout.examples import CONFIG, holds_for
from hil_tests.link.by_the_book import Caller, greeting
from hil_tests.rigs.tools import ROOT


def frame(data, directory):
    """As a stranger's bytes on the wire, and as the payload of a peer that has the key."""
    caller = Caller().come_up()
    assert caller.link.receive(1, data + b"\0", caller.now) == []
    assert caller.send(data) == []
    for event in caller.send(caller.frame(data)):
        assert isinstance(event, Received) and event.message.state + event.message.annex == data[1:]
        with contextlib.suppress(ValueError):
            envelope, rest = report.decode(data[1:])
            assert report.encode(envelope) + rest == data[1:]
            assert all(text.encode().decode() == text for text in notes.decode(rest).values())
            return True
    assert caller.link.up
    return False


def frames():
    busy = Report(going=Going.HELD, going_request=7, asks=(Ask(9, True), Ask(), Ask(), Ask()), danger=True)
    states = [report.encode(report.Envelope(each, b"mark", b"echo", True)) for each in (Report(), busy)]
    annex = notes.encode({notes.Topic.TRAIN: "12951", notes.Topic.DANGER_REASON: "गाय"}, 100)
    hello = greeting(1, bytes(12), 0)
    return [*(bytes([len(state)]) + state + annex for state in states), hello, stream.stuff(hello)]


def request(data, directory):
    try:
        found = read_request(data)
    except Junk as junk:
        assert is_harmless(str(junk))
        return False
    return found.is_watch or is_a_verb(found.words)


def requests():
    dice = Random(1)
    said = [words for words in (some_words(dice) for _ in range(600)) if is_a_verb(words)]
    return [b'{"watch": ["status"]}', *(json.dumps({"format": 1, "words": words}).encode() for words in said)]


def line_file(data, directory):
    return holds_for(directory, data)


def line_files():
    return [path.read_bytes() for path in sorted(CONFIG.glob("*.toml"))]


def scenario(data, directory):
    """The first step is fixed, so that no other file is ever read."""
    path = directory / "fuzzed.scenario"
    path.write_bytes(f"line '{CONFIG / 'class-c-single.toml'}'\n".encode() + data)
    try:
        load_scenario(path)
    except LineError as error:
        for finding in error.findings:
            assert is_harmless(str(finding).replace("\n", ""))
            assert 0 <= finding.line <= data.count(b"\n") + data.count(b"\r") + 2
        return False
    return True


def scenarios():
    texts = [path.read_bytes() for path in sorted((ROOT / "hil_tests/scenarios").glob("*/*.scenario"))]
    return [
        b"\n".join(row for row in text.split(b"\n") if not row.startswith((b"line ", b"#"))) for text in texts
    ]


TARGETS = {
    "frame": (frame, frames),
    "request": (request, requests),
    "line": (line_file, line_files),
    "scenario": (scenario, scenarios),
    "modbus": (railway.modbus, railway.modbus_requests),
    "step": (railway.step, railway.steps),
    "mqtt": (payloads.mqtt, payloads.mqtt_payloads),
    "jmri": (payloads.jmri, payloads.jmri_messages),
    "page": (payloads.page, payloads.page_messages),
    "view": (payloads.view, payloads.views),
}
