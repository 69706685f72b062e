"""The page itself: what it says, what it sounds, and what it does when it is not live."""

import asyncio
import re
import signal
import threading
from concurrent.futures import Future
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect

from controller import verbs
from controller.layout.load import load_line
from controller.panel.server import serving
from hil_tests.panel.browser import LISTENING, PHONE, Operator, Panel, railway
from hil_tests.rigs.daemons import Daemons, write_line
from hil_tests.rigs.tools import until

MARKUP = '<img src=x onerror="alert(1)"><b>7'


@pytest.fixture
def sge(tmp_path):
    with railway(tmp_path, "double-line.toml", time_release=90) as (daemons, panel):
        daemons.bring_into_use()
        yield daemons, panel


def is_held(daemons, code, neighbour):
    return daemons.end(code, neighbour)["face"]["controls"][0]["held"]


def test_users_words_stay_text_and_fit_a_phone(sge, visit):
    daemons, panel = sge
    page = visit(panel.address, PHONE)
    sender, receiver = Operator(page, "ALP", "BEL"), Operator(page, "BEL", "ALP")
    sender.name_train(MARKUP)
    sender.end.locator('.code[value="2"]').tap()
    page.get_by_role("link", name="Bela").tap()
    receiver.reads(f"Alipur offers train {MARKUP}.")
    daemons.do("ALP", f"danger BEL --reason '{MARKUP}\u202e{'w' * 200}'")
    receiver.reads(f"set by Alipur, stands: {MARKUP}")
    expect(page.get_by_label("Register of Bela")).to_contain_text(MARKUP)
    assert "\u202e" not in page.content()
    assert page.locator("img").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["viewport"]["width"]
    expect(page.get_by_text("Simulated", exact=True).last).to_be_visible()
    receiver.end.get_by_text("Contacts", exact=True).tap()
    receiver.end.get_by_role("button", name="The Home signal is ON", pressed=True).tap()
    expect(receiver.end.get_by_role("img", name="Home signal: off")).to_be_visible()
    daemons.do("BEL", "set ALP points_locked 0")
    expect(receiver.end.get_by_role("group", name="Track diagram")).to_contain_text("Points: not locked")

    page.goto(f"{panel.root}register/BEL")
    expect(page.locator("table")).to_contain_text(MARKUP)
    assert page.locator("img").count() == 0


def test_a_train_is_accepted_and_a_line_clear_cancelled_by_keyboard(sge, visit):
    daemons, panel = sge
    page = visit(f"{panel.address}#BEL")
    operator = Operator(page, "BEL", "ALP")

    def tab_to(target, key="Tab"):
        target.wait_for()
        for _ in range(60):
            page.keyboard.press(key)
            if target.evaluate("node => node === document.activeElement"):
                return
        raise AssertionError(f"{key} never reaches {target}")

    daemons.do("ALP", "offer BEL --train 12615")
    operator.reads("offers train 12615")
    plate = operator.control("Block handle to Line Clear")
    tab_to(plate)
    page.keyboard.press("Enter")
    operator.is_told("Refused: Block handle")
    operator.is_told("The handle turns only while the plunger is held in.")
    expect(plate).to_have_class("refusing")

    # A long press leaves the plunger in, for the same finger to turn the handle.
    tab_to(operator.control("Bell plunger"))
    page.keyboard.down("Space")
    expect(operator.control("Bell plunger")).to_have_attribute("aria-pressed", "true")
    page.wait_for_function("since => performance.now() > since + 750", arg=page.evaluate("performance.now()"))
    page.keyboard.up("Space")
    tab_to(plate, "Shift+Tab")
    page.keyboard.press("Enter")
    daemons.expect("ALP", "BEL", going="line-clear")
    expect(plate).to_be_focused()
    operator.is_told("Private Number")
    until(lambda: not is_held(daemons, "BEL", "ALP"), "the plunger to come up")

    daemons.do("BEL", "offer ALP")
    daemons.do("ALP", "accept BEL")
    operator.reads("Line Clear is held")
    tab_to(operator.end.locator(".verbs > summary"))
    page.keyboard.press("Enter")
    tab_to(operator.button("Cancel the train"))
    page.keyboard.press("Enter")
    page.keyboard.type("--engine failed\n")
    daemons.expect("BEL", "ALP", going="cancelling")
    timer = operator.picture.get_by_role("timer").locator(".figures")
    expect(timer).to_have_text(re.compile(r"\d:\d\d"))
    first = timer.text_content()
    expect(timer).not_to_have_text(first)
    assert timer.text_content() < first <= "1:30"
    expect(page.get_by_label("Register of Bela")).to_contain_text("--engine failed")


def test_verbs_refusals_forms_and_a_dragged_handle(sge, visit):
    daemons, panel = sge
    page = visit(panel.address)
    operator = Operator(page, "ALP", "BEL")
    operator.end.locator(".verbs > summary").click()
    elsewhere = {name for name, row in verbs.GRAMMAR.items() if row.on_instrument or row.movement} | {"why"}
    elsewhere |= {"home-off", "home-on", "points"}  # Alipur has no roads
    wanted = {name for name, each in verbs.GRAMMAR.items() if "n" in each.arguments} - elsewhere
    assert set(operator.end.locator(".verbs button").evaluate_all("all => all.map(b => b.value)")) == wanted

    daemons.work("ALP", "BEL", "home_on", False)
    daemons.work("ALP", "BEL", "overlap_clear", False)
    operator.sees("Overlap track: occupied")
    operator.sees("Home signal: off")
    operator.button("Give Line Clear").click()
    rules = [refusal["rule"] for refusal in daemons.at("ALP", "accept BEL")["refusals"]]
    assert len(rules) > 2
    expect(operator.notice.locator(".rule")).to_have_text(rules)

    daemons.work("ALP", "BEL", "overlap_clear", True)
    operator.button("Shunt").click()
    zones = page.get_by_label("As far as").locator("option")
    assert zones.evaluate_all("all => all.map(each => each.value)") == [
        "",
        "station",
        "fss",
        "rear",
        "advance",
    ]
    page.get_by_label("As far as").select_option("station")
    page.get_by_role("dialog").get_by_role("button", name="Shunt").click()
    form = operator.notice.get_by_role("link", name="Print T/806").get_attribute("href")
    assert "Within the station section" in page.request.get(panel.root + form[1:]).text()
    operator.button("The shunt is over").first.click()
    daemons.expect("ALP", "BEL", order=None)

    daemons.work("ALP", "BEL", "home_on", True)
    daemons.do("BEL", "offer ALP")
    operator.reads("offers a train")
    operator.latch(down=True)
    operator.picture.locator(".draggable").drag_to(
        operator.picture.locator(".draggable"),
        source_position={"x": 60, "y": 105},
        target_position={"x": 20, "y": 80},
    )
    daemons.expect("BEL", "ALP", going="line-clear")


def test_each_tap_rings_the_far_bell_and_the_buzzer_sounds(tmp_path, visit):
    with railway(tmp_path, "single-line.toml") as (daemons, panel):
        daemons.bring_into_use()
        page = visit(f"{panel.address}#all", script=LISTENING)
        sender, receiver = Operator(page, "ALP", "BEL"), Operator(page, "BEL", "ALP")

        def hears(tone, times):
            page.wait_for_function(
                "([tone, times]) => tones.filter(each => each === tone).length === times", arg=[tone, times]
            )

        page.get_by_role("button", name="Sound off").click()
        page.wait_for_function("() => speaker.state === 'running'")
        for taps in (1, 2, 3):
            sender.work("PB1")
            hears("start sine 784", taps)
            if is_held(daemons, "ALP", "BEL"):  # a busy machine has made a long press of it
                daemons.do("ALP", "release BEL")
            expect(sender.control("PB1")).to_have_attribute("aria-pressed", "false")
        assert daemons.end("BEL", "ALP")["face"]["bell"]["beats"] == 3

        page.get_by_role("link", name="Bela").click()
        daemons.clear_signal()
        daemons.depart()
        hears("start sawtooth 200", 1)
        receiver.work("PB1")
        hears("stop sawtooth 200", 1)
        page.get_by_role("button", name="Sound on").click()
        page.wait_for_function("() => speaker.state === 'suspended'")


def test_the_page_greys_out_when_anything_between_it_and_the_station_stops(sge, visit):
    daemons, panel = sge
    page = visit(panel.address)
    operator, instruments = Operator(page, "ALP", "BEL"), page.locator(".instruments").first

    def is_grey(because):
        expect(page.get_by_role("alert").filter(has_text=because).first).to_be_visible()
        expect(instruments).to_have_css("filter", "grayscale(1)")
        expect(instruments).to_have_js_property("inert", True)

    def is_live():
        expect(instruments).to_have_css("filter", "none")
        expect(page.get_by_text("Not live").locator("visible=true")).to_have_count(0)

    operator.latch(down=True)
    for process, because in ((daemons.processes["ALP"], "frozen"), (panel.process, "does not answer")):
        process.send_signal(signal.SIGSTOP)
        is_grey(because)
        process.send_signal(signal.SIGCONT)
        is_live()
    until(lambda: not is_held(daemons, "ALP", "BEL"), "a lost page's plunger to come up")

    daemons.kill("ALP")
    is_grey("No daemon is running Alipur")
    panel.process.kill()
    panel.process.wait()
    is_grey("does not answer")
    daemons.start("ALP", "BEL", wait=False)
    with Panel(daemons, port=panel.port):
        is_live()
        operator.reads("Line Closed")


@contextmanager
def another_site(directory):
    (directory / "index.html").write_text("<title>Another site</title>")
    with ThreadingHTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=directory)
    ) as site:
        threading.Thread(target=site.serve_forever, args=[0.02]).start()
        try:
            yield f"http://127.0.0.1:{site.server_port}/"
        finally:
            site.shutdown()


FRAME_BY_SCRIPT = "src => document.body.append(Object.assign(document.createElement('iframe'), {src}))"
OFFER_BY_SCRIPT = """port => new Promise(resolve => {
  setTimeout(resolve, 30000, "no answer");
  const socket = new WebSocket(`ws://127.0.0.1:${port}/live`);
  socket.onmessage = ({data}) => {
    const {topic, clock: seen} = JSON.parse(data);
    if (topic === "alive") socket.send(JSON.stringify({id: 1, station: "ALP", words: ["offer", "BEL"], seen}));
    if (topic === "answer") resolve("answered");
  };
  socket.onclose = () => resolve("turned away");
})"""


def test_a_token_lets_its_holder_in_but_not_another_site_in_the_same_browser(sge, visit, tmp_path):
    daemons, open_panel = sge
    (tmp_path / "token").write_text("a token for this test alone\n")
    with Panel(daemons, "--token-file", tmp_path / "token") as panel, another_site(tmp_path) as address:
        page = visit(panel.address)
        for token, shown in (
            ("a guess", "That is not the token"),
            ("a token for this test alone", "SGE lock"),
        ):
            page.get_by_label("token").fill(token)
            page.keyboard.press("Enter")
            expect(page.get_by_text(shown).first).to_be_visible()

        other = page.context.new_page()
        other.goto(address)
        for each in (panel, open_panel):
            assert other.evaluate(OFFER_BY_SCRIPT, each.port) == "turned away"
            with other.expect_console_message(lambda line: "frame-ancestors" in line.text):
                other.evaluate(FRAME_BY_SCRIPT, each.root)
        assert daemons.end("ALP", "BEL")["going"] == "closed"

        assert page.evaluate(OFFER_BY_SCRIPT, panel.port) == "answered"
        assert daemons.end("ALP", "BEL")["going"] == "offered"


class PowerSwitch:
    def __init__(self, daemons):
        self.daemons, self.is_off, self.robots = daemons, False, {"ALP"}

    def describe(self):
        hint = {"station": "ALP", "end": "BEL", "text": "A train is waiting."}
        return [
            {"id": "power", "label": "Pull the power", "group": "Faults", "on": self.is_off},
            {"id": "train", "label": "Send a train", "group": "Trains", "on": None, "hint": hint},
        ]

    async def pull(self, lever):
        if lever == "train":
            return
        self.is_off = not self.is_off
        if self.is_off:
            self.daemons.kill("ALP")
        else:
            self.daemons.start("ALP", "BEL", wait=False)

    def touched(self, code):
        self.robots.discard(code)


@contextmanager
def served_with(levers, daemons):
    address, is_over = Future(), threading.Event()

    async def serve():
        line = load_line(str(daemons.line))
        async with serving(line, daemons.state, "a token", actions=levers, robots=levers.robots) as where:
            address.set_result(f"{where}?token=a+token")
            await asyncio.to_thread(is_over.wait)

    thread = threading.Thread(target=lambda: asyncio.run(serve()))
    thread.start()
    try:
        yield address.result(30)
    finally:
        is_over.set()
        thread.join()


def test_a_demonstrations_levers_work_while_the_station_is_dead(visit, tmp_path):
    daemons = Daemons(write_line(tmp_path, "double-line.toml"))
    with daemons, served_with(PowerSwitch(daemons), daemons) as address:
        daemons.start("ALP", "BEL")
        daemons.bring_into_use()
        page = visit(f"{address}#ALP")
        operator, robot = Operator(page, "ALP", "BEL"), page.get_by_text("Worked by the robot").first
        expect(robot).to_be_visible()
        expect(page.get_by_text("To take over, work any control here").first).to_be_visible()
        expect(page.get_by_label("Demo")).to_contain_text("ON means stop")
        operator.work("Station Master's key")
        expect(robot).to_be_hidden()
        expect(operator.button("A train leaves")).to_be_hidden()
        operator.reads("A train is waiting.")
        page.get_by_role("button", name="Send a train").click()
        expect(page.locator("#notices")).to_contain_text("A train is waiting.")
        lever = page.get_by_role("button", name="Pull the power")
        for is_off in (True, False):
            lever.click()
            expect(lever).to_have_attribute("aria-pressed", str(is_off).lower())
            expect(page.locator(".instruments").first).to_have_js_property("inert", is_off)
            expect(page.get_by_text("Put its power back").first).to_be_visible(visible=is_off)
        operator.sees("Station Master's key: out")


def test_a_seat_opens_on_its_station_and_greys_the_other(sge, visit):
    with Panel(sge[0], "--seats", station=None) as panel:
        page = visit(panel.seats["BEL"])
        expect(page.locator(".station:not([hidden]) .instruments:not([inert])")).to_be_visible()
        expect(page).to_have_title("Bela · Lineclear")
        page.get_by_role("link", name="Alipur", exact=True).first.click()
        expect(page.get_by_text("Worked from another seat")).to_be_visible()
        expect(page.locator(".station:not([hidden]) .instruments[inert]")).to_be_visible()
