"""A tap does what was on show when it was aimed: nothing moves, and nothing is swapped under it."""

import signal
import time

import pytest
from playwright.sync_api import expect

from hil_tests.panel.browser import DESK, PHONE, WATCH_PLACES, Operator, Panel, railway
from hil_tests.rigs.daemons import Daemons, write_line


@pytest.fixture(scope="module")
def sge(tmp_path_factory):
    """Each test leaves the line closed."""
    with railway(tmp_path_factory.mktemp("harm"), "double-line.toml") as (daemons, panel):
        daemons.bring_into_use()
        yield daemons, panel


@pytest.mark.parametrize("device", [DESK, PHONE], ids=["desk", "phone"])
def test_no_control_moves_whatever_happens(tmp_path, visit, device):
    with Daemons(write_line(tmp_path, "class-c-double.toml", beat=0.05, time_release=90)) as daemons:
        daemons.start("ALP", "BEL", "CHA")
        with Panel(daemons) as panel:
            page = visit(f"{panel.address}#BEL", device)
            operator = Operator(page, "BEL", "ALP")
            operator.reads("Suspended")
            operator.end.locator(".verbs > summary").dispatch_event("click")
            assert page.evaluate(WATCH_PLACES) > 50
            daemons.bring_into_use()
            operator.reads("Line Closed")
            daemons.do("BEL", "bell ALP 4")
            operator.reads("Sent: 4")
            daemons.at("BEL", "turn ALP handle line-clear")
            operator.is_told("Refused")
            daemons.do("BEL", "hold ALP plunger --quiet")
            operator.reads("Let go of")
            daemons.do("BEL", "weather fog")
            daemons.do("ALP", f"danger BEL --reason '{'cattle ' * 20}'")
            operator.reads("cattle")
            for process, words in ((daemons.processes["BEL"], "frozen"), (panel.process, "does not answer")):
                process.send_signal(signal.SIGSTOP)
                expect(page.get_by_text(words).first).to_be_attached()
                process.send_signal(signal.SIGCONT)
                expect(page.locator(".station:visible .instruments")).to_have_js_property("inert", False)
            assert page.evaluate("[...moved]") == []


def test_a_second_tap_that_a_stalled_page_gets_late_works_nothing(sge, visit):
    daemons, panel = sge
    page = visit(panel.address)
    operator, mouse = Operator(page, "ALP", "BEL"), page.context.new_cdp_session(page)
    operator.reads("Line Closed")
    box = page.get_by_role("button", name="Fog").bounding_box()
    page.evaluate("addEventListener('click', () => (window.clicks = (window.clicks ?? 0) + 1), true)")

    def click(made):
        for kind in ("mousePressed", "mouseReleased"):
            spot = {"x": box["x"] + 9, "y": box["y"] + 9, "button": "left", "clickCount": 1}
            mouse.send("Input.dispatchMouseEvent", {"type": kind, "timestamp": made, **spot})

    click(first := time.time())
    expect(page.get_by_role("button", name="Fog")).to_have_attribute("aria-pressed", "true")
    expect(page.locator(".shield")).to_have_count(0)
    click(first + 0.2)
    page.wait_for_function("() => clicks === 2")
    page.get_by_role("button", name="Night").click()
    expect(page.get_by_role("button", name="Night")).to_have_attribute("aria-pressed", "true")
    assert daemons.status("ALP")["weather"] == "fog"
    daemons.do("ALP", "weather clear")
    daemons.do("ALP", "daylight day")


def test_a_tap_aimed_at_one_button_of_the_card_does_not_fall_on_the_next(sge, visit):
    daemons, panel = sge
    daemons.do("BEL", "block-back ALP")
    page = visit(panel.address)
    operator, mouse = Operator(page, "ALP", "BEL"), page.context.new_cdp_session(page)
    box = operator.button("Agree to the block back").bounding_box()
    aimed = time.time()
    daemons.do("BEL", "unblock ALP")
    daemons.do("BEL", "line-block ALP")
    operator.button("Agree to the line block").wait_for()
    expect(page.locator(".shield")).to_have_count(0)
    for kind in ("mousePressed", "mouseReleased"):
        spot = {"x": box["x"] + 9, "y": box["y"] + 9, "button": "left", "clickCount": 1}
        mouse.send("Input.dispatchMouseEvent", {"type": kind, "timestamp": aimed, **spot})
    operator.ring("1")
    assert daemons.end("ALP", "BEL")["to_agree"] == ["line-block"]
    daemons.do("BEL", "line-block-removed ALP")


@pytest.mark.parametrize(
    ("second", "shown", "lifting"),
    [
        ("line-block ALP", "asks for a line block", "line-block-removed ALP"),
        ("block-back ALP --reason two", "block back: two", "unblock ALP"),
    ],
)
def test_consent_is_only_to_what_was_on_show(sge, visit, second, shown, lifting):
    daemons, panel = sge
    daemons.do("BEL", "block-back ALP --reason one")
    page = visit(panel.address)
    operator, dialog = Operator(page, "ALP", "BEL"), page.get_by_role("dialog")
    operator.reads("block back: one")
    operator.give("Agree")
    daemons.do("BEL", "unblock ALP")
    daemons.do("BEL", second)
    operator.reads(shown)
    dialog.get_by_role("button", name="Agree").click()
    operator.is_told("has changed since the form opened")
    assert daemons.end("ALP", "BEL")["to_agree"] == [second.split()[0]]
    operator.button("Agree").click()
    expect(dialog).to_contain_text(shown)
    dialog.get_by_role("button", name="Agree").click()
    operator.is_told("Private Number")
    daemons.do("BEL", lifting)
    daemons.expect_closed()
