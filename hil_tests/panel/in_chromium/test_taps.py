"""Taps that once did what nobody meant: late ones, double ones, and one too close to a bell code."""

import pytest
from playwright.sync_api import expect

from controller.control import STALE_S
from hil_tests.panel.browser import PHONE, Operator, railway
from hil_tests.rigs.tools import until

# While `stalled`, a connection carries nothing either way. `deliver()` lets the page's side of it through at last.
STALLING = """
window.stalled = false;
window.lateAnswers = [];
const waiting = [];
window.deliver = () => { stalled = false; waiting.splice(0).forEach((send) => send()); };
window.WebSocket = class extends WebSocket {
  constructor(address) {
    super(address);
    this.addEventListener("message", (event) => {
      const { topic, value } = JSON.parse(event.data);
      if (this.wasStalled && topic === "answer") lateAnswers.push(value);
      if (stalled) event.stopImmediatePropagation();
    });
  }
  send(text) {
    this.wasStalled ||= stalled;
    stalled ? waiting.push(() => super.send(text)) : super.send(text);
  }
  close() { if (!this.wasStalled) super.close(); }
};
"""
# The page's timers stand still from here on, so that a busy machine cannot make two taps slow.
STOP_TIME = """() => {
  for (let timer = setTimeout(() => {}); timer > 0; timer--) clearTimeout(timer);
  window.setTimeout = () => 0;
  window.requests = 0;
  const send = WebSocket.prototype.send;
  WebSocket.prototype.send = function (text) { requests++; send.call(this, text); };
}"""


@pytest.fixture(scope="module")
def sge(tmp_path_factory):
    """Each test leaves the line closed."""
    with railway(tmp_path_factory.mktemp("taps"), "double-line.toml", beat=0.2) as (daemons, panel):
        daemons.bring_into_use()
        yield daemons, panel


def at_alipur(visit, panel, **options):
    page = visit(f"{panel.address}#ALP", PHONE, **options)
    operator = Operator(page, "ALP", "BEL")
    operator.end.locator(".verbs > summary").tap()
    return page, operator


def double_tap(page, first, between, then_under=None):
    """Returns how many requests the page made. `then_under` is brought under the finger for the second tap."""
    first.tap(trial=True)
    expect(page.locator(".shield")).to_have_count(0)
    page.evaluate(STOP_TIME)
    box = first.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.touchscreen.tap(x, y)
    between()
    if then_under:
        then_under.evaluate(
            """(node, [x, y]) => Object.assign(
                node.style, {position: "fixed", left: `${x - 40}px`, top: `${y - 20}px`, zIndex: 1})""",
            [x, y],
        )
    page.evaluate("addEventListener('click', () => (window.isTapped = true), {capture: true})")
    page.touchscreen.tap(x, y)
    page.wait_for_function("() => window.isTapped")
    return page.evaluate("requests")


def test_a_late_signal_off_is_dropped_but_a_late_danger_is_not(sge, visit):
    daemons, panel = sge
    daemons.do("ALP", "offer BEL")
    daemons.do("BEL", "accept ALP")
    page, operator = at_alipur(visit, panel, script=STALLING)
    operator.reads("Line Clear is held")
    operator.button("Signal off").tap(trial=True)
    page.evaluate(
        """end => {
          stalled = true;
          for (const name of ["Signal off", "6"]) {
            [...end.querySelectorAll("button")].find((each) => [each.textContent, each.value].includes(name)).click();
          }
        }""",
        operator.end.element_handle(),
    )
    since = page.evaluate("performance.now()")
    operator.is_told("Result not known")
    expect(operator.notice).not_to_contain_text("Refused")
    page.wait_for_function("due => performance.now() > due", arg=since + 1000 * STALE_S)
    page.evaluate("deliver()")
    page.wait_for_function("() => lateAnswers.length === 2")
    signal_off, danger = page.evaluate("lateAnswers")
    assert "held up on the way" in signal_off["errors"][0]["text"]
    assert danger["ok"]
    assert "signal asked" not in [entry["event"] for entry in daemons.at("ALP", "register")["entries"]]
    daemons.expect("ALP", "BEL", danger=True, lss_off=False)
    for code, verb in (
        ("ALP", "danger-removed BEL"),
        ("ALP", "cancel BEL --reason test"),
        ("BEL", "agree ALP"),
    ):
        daemons.do(code, verb)
    daemons.expect_closed()


def test_a_double_tap_on_a_forms_danger_does_not_remove_it(sge, visit):
    daemons, panel = sge
    page, operator = at_alipur(visit, panel)
    operator.button("Danger").tap()
    page.get_by_label("Reason").fill("cow on the line")
    dialog = page.get_by_role("dialog")
    submit = dialog.get_by_role("button", name="Danger")
    removal = operator.button("Remove the danger").last
    assert double_tap(page, submit, lambda: expect(dialog).to_have_count(0), removal) == 1
    assert daemons.end("ALP", "BEL")["danger"]
    daemons.do("ALP", "danger-removed BEL")


def test_a_double_tap_on_the_shunt_is_over_does_not_lift_the_block(sge, visit):
    daemons, panel = sge
    daemons.do("ALP", "block-back BEL")
    daemons.do("BEL", "agree ALP")
    daemons.do("ALP", "shunt BEL --to rear --in-charge Rao --moves once")
    page, operator = at_alipur(visit, panel)
    over, lift = (
        operator.end.locator(".next-step").get_by_role("button", name=name)
        for name in ("The shunt is over", "Lift the block")
    )
    assert double_tap(page, over, lambda: expect(over).to_have_count(0), lift) == 1
    assert daemons.end("ALP", "BEL")["blocks"] == ["block-back"]
    daemons.do("ALP", "unblock BEL")
    daemons.expect_closed()


def test_a_double_tap_on_accept_is_not_refused_and_its_number_goes_with_its_train(sge, visit):
    daemons, panel = sge
    daemons.do("BEL", "offer ALP --train 7")
    page, operator = at_alipur(visit, panel)
    operator.reads("offers train 7")
    submit = operator.button("Give Line Clear")
    assert double_tap(page, submit, lambda: operator.is_told("Private Number")) == 1
    expect(operator.notice).not_to_contain_text("Refused")
    daemons.do("BEL", "cancel ALP --reason test")
    daemons.do("ALP", "agree BEL")
    daemons.expect_closed()
    expect(operator.notice).to_be_empty()


def test_a_code_and_then_hold_is_that_code_held(sge, visit):
    daemons, panel = sge

    def bell(code, neighbour):
        return daemons.end(code, neighbour)["face"]["bell"]

    page = visit(f"{panel.address}#BEL")
    operator, before = Operator(page, "BEL", "ALP"), bell("ALP", "BEL")["beats"]
    operator.ring("4")
    operator.latch(down=True)
    until(lambda: bell("ALP", "BEL")["heard"], "Alipur to hear the code")
    # The beats are counted, since a busy machine may spoil their timing.
    until(lambda: bell("ALP", "BEL")["beats"] >= before + 4, "the beats to be struck")
    operator.latch(down=False)
    assert (bell("BEL", "ALP")["sent"]["code"], bell("ALP", "BEL")["beats"] - before) == ("4", 4)
