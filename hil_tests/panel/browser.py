"""A real `lineclear panel` over real daemons, a headless browser, and an operator who only clicks."""

import json
import re
import subprocess
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from hil_tests.rigs.daemons import LINECLEAR, Daemons, write_line
from hil_tests.rigs.tools import ROOT, need

EXAMPLES = {
    "sge": "double-line.toml",
    "handle": "single-line.toml",
    "push-button": "push-button.toml",
    "axle-counter": "axle-counter.toml",
    "token": "token.toml",
}
DESK = {"viewport": {"width": 1440, "height": 900}}
PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}
_OFFLINE = [
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
    *("--disable-quic", "--no-first-run", "--no-proxy-server"),
]
# Painting without a graphics card is a browser's dearest work, and no test looks at pixels.
# A transparent page is laid out, read and clicked like any other.
UNPAINTED = """(() => {
  const sheet = new CSSStyleSheet();
  sheet.replaceSync("body, dialog, ::backdrop { opacity: 0 }");
  document.adoptedStyleSheets = [sheet];
})()"""
LISTENING = """
window.tones = [];
window.AudioContext = class extends AudioContext {
  constructor() {
    super();
    window.speaker = this;
  }
};
for (const event of ["start", "stop"]) {
  const real = OscillatorNode.prototype[event];
  OscillatorNode.prototype[event] = function (...when) {
    tones.push(`${event} ${this.type} ${this.frequency.value}`);
    real.apply(this, when);
  };
}
"""
# Notes each control that is ever found away from its first place. The card's own buttons are shielded instead.
WATCH_PLACES = """() => {
  const controls = [...document.querySelectorAll("button, input, summary, nav a, .instrument > svg, .leaf")]
    .filter((each) => each.checkVisibility() && !each.closest(".next-step"));
  const place = (each) => {
    const { x, y, width, height } = each.getBoundingClientRect();
    return [x, y + scrollY, width, height].map((length) => length.toFixed(1)).join();
  };
  const first = controls.map(place);
  window.moved = new Set();
  new MutationObserver(() => controls.forEach((each, n) => place(each) === first[n] || moved.add(each.textContent)))
    .observe(document.body, { subtree: true, childList: true, attributes: true, characterData: true });
  return controls.length;
}"""
expect.set_options(timeout=30_000)


@contextmanager
def chromium():
    program = need("chromium-headless-shell")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=_OFFLINE)
        yield browser
        browser.close()


class Panel:
    """A context manager round the real command."""

    def __init__(self, daemons, *words, port=0, cwd=ROOT, station="ALP"):
        words = (*words, "--station", station) if station else words
        command = [*LINECLEAR, "panel", daemons.line, "--state-dir", daemons.state, "--port", port, *words]
        self.process = subprocess.Popen([*map(str, command), "--json"], stdout=subprocess.PIPE, cwd=cwd)

    def __enter__(self):
        printed = json.loads(self.process.stdout.readline())
        self.address, self.seats = printed["address"], printed.get("seats")
        self.root = self.address.partition("?")[0]
        self.port = int(self.root.rstrip("/").rpartition(":")[2])
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        self.process.stdout.close()


@contextmanager
def railway(directory, example, cwd=ROOT, **timing):
    """Alipur and Bela in one daemon, still suspended, and their panel."""
    with Daemons(write_line(directory, example, **{"beat": 0.05} | timing)) as daemons:
        daemons.start("ALP", "BEL", wait=False, cwd=cwd)
        with Panel(daemons, cwd=cwd) as panel:
            daemons.wait_ready("ALP", "BEL")
            yield daemons, panel


class Operator:
    """Works one end through the page, and knows only what the page shows."""

    def __init__(self, page, code, neighbour):
        self.end = page.locator(f'[data-end="{code} {neighbour}"]')
        self.notice = page.locator(f'.notice[data-about="{code} {neighbour}"]')
        self.picture = self.end.locator(".instrument > svg")

    def button(self, name):
        return self.end.get_by_role("button", name=name, exact=True)

    def control(self, name):
        return self.picture.get_by_role("button", name=re.compile(f"^{re.escape(name)}(:|$)"))

    def work(self, name):
        self.control(name).click()

    def turn(self, position):
        plate = self.control(f"Block handle to {position}")
        plate.click()
        expect(plate).to_have_attribute("aria-pressed", "true")

    def name_train(self, number):
        self.end.get_by_label("Train", exact=True).fill(number)

    def give(self, name):
        self.end.locator(".verbs > summary").click()
        self.button(name).last.click()

    def code(self, code):
        return self.end.locator(f'.code[value="{code}"]')

    def is_told(self, text):
        expect(self.notice).to_contain_text(text)

    def ring(self, code, hold=None):
        if hold is not None:
            self.end.get_by_label("Hold the last beat").set_checked(hold)
        self.code(code).click()
        self.reads(re.compile(rf"Sent: {code}, [^(]*\(not yet repeated"))

    def latch(self, down):
        latch = self.end.locator(".latch")
        expect(latch).to_have_attribute("aria-pressed", str(not down).lower())
        latch.click()
        expect(latch).to_have_attribute("aria-pressed", str(down).lower())

    def clear_signal_and_send(self):
        self.work("Last Stop Signal lever")
        self.sees("Last Stop signal: off")
        self.button("A train leaves").click()
        self.reads("The train has left")
        self.sees("Last Stop signal: ON")
        self.work("Last Stop Signal lever")
        self.sees("Last Stop Signal lever: normal")

    def reads(self, text):
        """Only what is on show: the folded list of refusals holds much the same words."""
        expect(self.end).to_contain_text(text, use_inner_text=True, ignore_case=True)

    def sees(self, label):
        expect(self.end.get_by_label(label, exact=True)).to_be_visible()

    def sees_all_of(self, face):
        def marks(attribute):
            found = self.picture.locator(f"[{attribute}]")
            return set(found.evaluate_all(f"parts => parts.map(part => part.getAttribute('{attribute}'))"))

        assert marks("data-control") == {control["name"] for control in face["controls"]}
        assert marks("data-shows") == {
            f"{group} {part['name']}" for group in ("lamps", "dials", "counters") for part in face[group]
        }
