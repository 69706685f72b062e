"""Trouble is seen and heard wherever the page is scrolled, in plain words, and for as long as it lasts."""

import re
import signal

import pytest
from playwright.sync_api import expect

from controller.interlocking.rule import RULES
from controller.layout.contacts import INPUTS
from controller.verbs import SEEN
from hil_tests.panel.browser import LISTENING, PHONE, Operator, Panel, railway
from hil_tests.rigs.daemons import Daemons, linked, write_line

NO_STORAGE = "Object.defineProperty(window, 'localStorage', { get() { throw new Error('Denied'); } })"
IN_WORDS = """async texts => {
  const { onThePage } = await import("/static/remedy.js");
  const line = await new Promise((resolve) => {
    new WebSocket(`ws://${location.host}/live`).onmessage = ({ data }) =>
      JSON.parse(data).topic === "line" && resolve(JSON.parse(data).value);
  });
  return texts.map((text) => onThePage(text, { line }).map((part) => part.textContent ?? part).join(""));
}"""


@pytest.fixture(scope="module")
def sge(tmp_path_factory):
    with railway(tmp_path_factory.mktemp("trouble"), "double-line.toml") as (daemons, panel):
        daemons.bring_into_use()
        yield daemons, panel


def test_a_phone_shows_and_sounds_danger_at_the_other_end_and_leads_there(tmp_path, visit):
    with Daemons(write_line(tmp_path, "class-c-double.toml")) as daemons:
        daemons.start("ALP", "BEL", "CHA")
        daemons.bring_into_use()
        daemons.bring_into_use("BEL", "CHA")
        with Panel(daemons) as panel:
            page = visit(f"{panel.address}#BEL", PHONE, script=LISTENING)
            first, second = Operator(page, "BEL", "ALP"), Operator(page, "BEL", "CHA")
            page.get_by_role("button", name="Sound off").tap()
            page.wait_for_function("() => speaker.state === 'running'")
            daemons.do("ALP", "offer BEL")
            first.reads("offers a train")
            first.give("Give Line Clear")
            expect(first.notice.get_by_text("Private Number")).to_be_in_viewport(ratio=1)
            daemons.do("ALP", "bell BEL 1")
            expect(first.end.get_by_text("Next: ring 1")).to_be_in_viewport(ratio=1)
            expect(first.end.locator(".next-step")).not_to_be_in_viewport()

            assert "start square 880" not in page.evaluate("tones")
            daemons.do("CHA", "danger BEL --reason cattle")
            state = page.get_by_role("button", name="Chandni Danger")
            expect(state).to_be_in_viewport(ratio=1)
            assert "start square 880" in page.evaluate("tones")
            state.tap()
            expect(second.end.get_by_text("stands: cattle")).to_be_in_viewport()

            daemons.do("CHA", "danger-removed BEL")
            daemons.do("BEL", "danger CHA --reason flood")
            page.get_by_role("link", name="Line", exact=True).tap()
            attention = page.get_by_role("region", name="Needs attention")
            expect(attention).to_contain_text("set by Bela, stands: flood")
            expect(page.get_by_role("button", name="Needs attention: 1")).to_be_in_viewport(ratio=1)
            attention.get_by_role("link").tap()
            for _ in range(2):
                expect(second.end.get_by_text("stands: flood")).to_be_in_viewport()
                page.reload()


def test_notices_go_with_their_cause(tmp_path, visit):
    with Daemons(write_line(tmp_path, linked("double-line.toml"), time_release=6)) as daemons:
        daemons.start_each("ALP", "BEL")
        daemons.bring_into_use()
        with Panel(daemons) as panel:
            page = visit(panel.address)
            operator, dialog = Operator(page, "ALP", "BEL"), page.get_by_role("dialog")

            daemons.do("BEL", "offer ALP")
            daemons.work("ALP", "BEL", "overlap_clear", False)
            operator.latch(down=True)
            operator.control("Block handle to Line Clear").click()
            operator.is_told("GR 8.03")
            expect(operator.notice).not_to_contain_text("overlap_clear")
            daemons.work("ALP", "BEL", "overlap_clear", True)
            expect(operator.notice).to_be_empty()
            operator.latch(down=False)

            daemons.kill("BEL")
            operator.reads("The link to Bela is down")
            operator.code("6").click()
            operator.is_told("Bela has not heard this, because the link is down. Telephone Bela now.")
            expect(page.get_by_label("Register of Alipur")).to_contain_text("not heard at Bela")
            daemons.start("BEL")
            expect(operator.notice).to_be_empty()
            daemons.do("ALP", "danger-removed BEL")

            operator.give("Block back")
            daemons.processes["ALP"].send_signal(signal.SIGSTOP)
            dialog.get_by_role("button", name="Block back").click()
            expect(dialog).to_contain_text(re.compile("Result not known|Not done"))
            daemons.processes["ALP"].send_signal(signal.SIGCONT)
            expect(dialog.locator(".notice")).to_be_empty()


def test_the_card_shows_the_time_release_and_its_refusal_ends_with_it(tmp_path, visit):
    with railway(tmp_path, "double-line.toml", time_release=8) as (daemons, panel):
        daemons.bring_into_use()
        page = visit(panel.address)
        operator, dialog = Operator(page, "ALP", "BEL"), page.get_by_role("dialog")
        operator.give("Ask for a reset")
        dialog.get_by_label("Reason").fill("empty")
        daemons.clear_signal()
        daemons.do("ALP", "suspend BEL --reason test")
        dialog.get_by_role("button", name="Ask for a reset").click()
        expect(dialog).to_contain_text("The card shows the time left")
        operator.reads(re.compile(r"Time release: 0:0\d left"))
        expect(dialog.locator(".notice")).to_be_empty()
        expect(operator.end.locator(".next-step")).not_to_contain_text("Time release:")


def test_the_page_works_without_storage(sge, visit):
    page = visit(sge[1].address, script=NO_STORAGE)
    page.get_by_label("Your name").fill("Rao")
    Operator(page, "ALP", "BEL").ring("1")
    expect(page.get_by_label("Register of Alipur")).to_contain_text("by Rao")
    expect(page.get_by_text("The panel has not started")).to_be_hidden()


@pytest.mark.parametrize("lack", ["script", "a file", "WebSocket", "Array.prototype.toReversed", "cookies"])
def test_a_page_that_cannot_start_says_what_it_needs(sge, browser, lack):
    with browser.new_context(java_script_enabled=lack != "script") as context:
        page = context.new_page()
        if lack == "a file":
            page.route("**/sound.js", lambda route: route.abort())
        elif lack[0].isupper():
            page.add_init_script(f"delete window.{lack}")
        page.goto(sge[1].root if lack == "cookies" else sge[1].address)
        expect(page.get_by_text(re.compile("needs (JavaScript, )?cookies"))).to_be_visible()


def test_no_remedy_has_a_word_of_the_command_line(sge, visit):
    page = visit(sge[1].address)
    remedies = [rule.remedy.format(far="Bela", n="BEL", me="ALP") for rule in RULES]
    remedies += [f"`--seen {name}`" for name in SEEN] + [
        name for name, row in INPUTS.items() if row.is_lineside
    ]
    said = page.evaluate(IN_WORDS, remedies)
    assert [text for text in said if re.search(r"(?<!stray)_|--|`|undefined|\bBEL\b", text)] == []
    worded = {
        "--reason must be given.": "Reason must be given.",
        "Start it with --station BEL.": "Start it with --station BEL.",
        "Hold the last beat (`tap BEL CODE --hold`), or `hold BEL plunger`.": "Hold the last beat, or Hold Plunger.",
        "The key is out (sm_key_in, rack:4).": "The key is out (rack:4).",
    }
    assert page.evaluate(IN_WORDS, list(worded)) == list(worded.values())
