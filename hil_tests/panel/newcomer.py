"""A newcomer at Alipur, who obeys the card word for word against the real robot and knows nothing else."""

import json
import random
import subprocess
import time
from contextlib import contextmanager

from hil_tests.panel.browser import EXAMPLES, railway
from hil_tests.rigs.card_reader import next_actions
from hil_tests.rigs.daemons import LINECLEAR

PATIENCE_S = 120
BEAT_S = 0.1
READING_BEATS = 5, 15  # from reading a step to doing it: 2 to 6 s at the usual beat

# The newcomer's eyes, which are the same in any browser.
EYES = """(() => {
  const all = (what) => [...document.querySelectorAll(`[data-end="ALP BEL"] :is(${what})`)];
  let wake = () => {};
  const seen = new Set();
  const glance = () => {
    for (const part of all("[role=img]")) {
      if (part.checkVisibility({ visibilityProperty: true })) seen.add(part.getAttribute("aria-label"));
    }
  };
  // A needle may move and come back between two readings of the card.
  const watcher = new MutationObserver(() => (glance(), wake()));
  watcher.observe(document, { subtree: true, childList: true, attributes: true });
  const change = () => new Promise((resolve) => setTimeout((wake = resolve), 250));
  const soon = async (look, milliseconds) => {
    const due = performance.now() + milliseconds;
    while (!look() && performance.now() < due) await change();
    return look();
  };
  const card = () => all(".next-step [role=status] p, .next-line .step").map((line) => line.textContent);
  const isNewer = (last) => JSON.stringify(card()) !== JSON.stringify(last);
  const faults = [], refusals = [];
  const read = () => {
    if (faults.length) throw new Error(faults.join("\\n"));
    glance();
    return card();
  };
  addEventListener("error", ({ message }) => faults.push(message));
  addEventListener("unhandledrejection", ({ reason }) => faults.push(String(reason)));
  let unanswered = 0;
  const send = WebSocket.prototype.send;
  WebSocket.prototype.send = function (text) {
    const hear = ({ data }) => {
      if (JSON.parse(data).id !== JSON.parse(text).id) return;
      unanswered--;
      wake();
      if (!JSON.parse(data).value.ok) refusals.push(data);
      this.removeEventListener("message", hear);
    };
    unanswered++;
    this.addEventListener("message", hear);
    send.call(this, text);
  };
  window.eyes = {
    card: (last) => soon(() => isNewer(last), 10000).then(read),
    find: (words, named) => soon(() => {
      const buttons = [...document.querySelectorAll("dialog button"), ...all("button, [role=button]")];
      const name = (each) => each.getAttribute("aria-label") ?? (each.value || each.textContent);
      const found = buttons.find((each) => each.checkVisibility() && new RegExp(words).test(name(each)));
      if (!found) return named && isNewer(named) ? [] : null;
      found.scrollIntoView({ block: "nearest", behavior: "instant" });
      const { x, y, width, height } = found.getBoundingClientRect();
      const spot = [x + width / 2, y + height / 2];
      return found.contains(document.elementFromPoint(...spot)) ? spot : null;
    }, 10000),
    fillForm: () => (document.querySelector("dialog [name=reason]") ?? {}).value = "as the card says",
    refusals: () => soon(() => !unanswered, 30000).then(() => refusals.splice(0)),
    seen: () => [...seen],
  };
})()"""
# The name of the thing on the page that bears the card's words.
NAMES = {
    "ring": "^{}$",
    "give": "^{}$",
    "press": "^{}$",
    "hold": "^Hold {}$",
    "let_go": "^Let go of {}$",
    "turn": "handle to {}$",
    "reverse": "{}.*: normal$",
    "restore": "{}.*: (reversed|turned)$",
    "put_in": "{}( in|: out)$",
}

# What each instrument must show on the way.
SHOWN = {
    "sge": ["Train Going To: Line Clear", "Train Coming From: Train On Line"],
    "handle": ["Galvanometer: current", "Galvanometer: rest", "Buzzer: Train entered", "Buzzer: silent"],
    "token": ["Galvanometer: rest"],
    "push-button": ["Train Going To: on", "Train On Line: on"],
    "axle-counter": ["Train Going To: on", "Train Coming From: Train On Line: on", "Buzzer: silent"],
}


class Newcomer:
    def __init__(self, evaluate, click):
        self._evaluate, self._click = evaluate, click
        self.done = []
        self.is_slow = False
        evaluate(EYES)

    def _look(self, how, *more):
        return self._evaluate(f"eyes.{how}(...{json.dumps(more)})")

    def obey(self, until, aim=None):
        """Until a line of the card has those words. With no aim, every step that is due is taken first."""
        deadline, card = time.monotonic() + PATIENCE_S, None
        while time.monotonic() < deadline:
            card = self._look("card", card)
            due = next_actions(card, aim)
            if any(until in line for line in card) and (aim or not due):
                return
            for place, (action, what) in enumerate(due):
                if self.is_slow:
                    time.sleep(random.uniform(*READING_BEATS) * BEAT_S)
                trouble = self._do(action, what, None if place else card)
                if action == "give" and not trouble:
                    self._look("fillForm")
                    trouble = self._do(action, what)
                if trouble:
                    # The robot may overtake a step between the reading and the click. Nothing else excuses it.
                    assert (action, what) not in next_actions(self._look("card", card), aim), [
                        trouble,
                        self.done,
                    ]
                    break
        raise AssertionError([until, card, self.done])

    def has_seen(self):
        """Every indication that has been on show."""
        return set(self._look("seen"))

    def press(self, name):
        assert not self._do("press", name)

    def _do(self, action, what, card=None):
        """A thing that is missing is not waited for once `card`, which named it, has changed."""
        self.done.append((action, what))
        name = NAMES[action].format("".join(f"\\{c}" if c in "+()" else c for c in what))
        spot = self._look("find", name, card)
        if not spot:
            return "The page has no such thing."
        self._click(*spot)
        return self._look("refusals")


@contextmanager
def robot_at_bela(daemons):
    words = [daemons.line, "--station", "BEL", "--state-dir", daemons.state, "--send", "7:ALP"]
    with subprocess.Popen([*LINECLEAR, "robot", *map(str, words), "--drive", "--running-time", "1"]) as robot:
        try:
            yield
        finally:
            robot.kill()


def receive_send_and_cancel(instrument, directory, sit_down):
    """`sit_down(address)` gives the newcomer. The test only says when trains move at Alipur. Returns the face."""
    with railway(directory, EXAMPLES[instrument], beat=BEAT_S) as (daemons, panel):
        daemons.bring_into_use()
        newcomer = sit_down(f"{panel.address}#ALP")
        newcomer.obey(until="To send a train")
        with robot_at_bela(daemons):
            newcomer.is_slow = True
            newcomer.obey(until="On its way from Bela: train 7")
            newcomer.press("A train comes in")
            newcomer.obey(until="Line Closed.")
            newcomer.is_slow = False

            newcomer.obey(until="Line Clear is held", aim="To send a train")
            newcomer.obey(until="The train may go")
            newcomer.press("A train leaves")
            newcomer.obey(until="Line Closed.")

            newcomer.obey(until="Line Clear is held", aim="To send a train")
            newcomer.obey(until="The train may go")
            newcomer.obey(until="Line Closed.", aim="To cancel")
            newcomer.obey(until="To send a train")
        daemons.expect_closed()
        unseen = {"Last Stop signal: off", "Last Stop signal: ON", *SHOWN[instrument]} - newcomer.has_seen()
        assert not unseen, unseen
        face = daemons.end("ALP", "BEL")["face"]
        for control in face["controls"]:
            assert control["position"] in (None, "closed", "normal", "in") and not control["held"]
        here, there = (
            [entry["event"] for entry in daemons.at(code, "register --last 500")["entries"]]
            for code in ("ALP", "BEL")
        )
        assert (here.count("train arrived"), there.count("train arrived")) == (1, 1)
        assert (there.count("offer received"), there.count("cancellation received")) == (2, 1)
        return face
