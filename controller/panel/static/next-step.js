// The Next line and the card of advice. The station works them out; this only shows them, with a button for each
// verb that is due. Both have a fixed size, so that no control moves when their words change.

import { button, html, list, say } from "./dom.js";
import { onThePage, withoutRawNames } from "./remedy.js";
import { shieldPlaceOf } from "./second-tap.js";
import { giveVerb } from "./verb-form.js";
import { minutes } from "./words.js";

/** The card may need scrolling, so what a button would agree to comes first. */
const urgency = ({ kind, about }) => (about?.startsWith("agree") ? 3 : ["hint", "step", "trouble"].indexOf(kind));
const isNext = ({ kind, text, remedy }) => kind === "step" && (text || remedy).startsWith("Next:");

export class NextStep {
  #offered = null;

  constructor(post) {
    this.post = post;
    this.next = html("div", { class: "next-line", role: "status" });
    this.timer = html("p", { class: "time-release", role: "timer" });
    this.lines = html("div", { role: "status" });
    this.verbs = html("div", { class: "row" });
    this.words = html("div", { class: "advice", tabindex: 0, role: "group", "aria-label": "Advice" }, this.timer, this.lines);
    this.node = html("section", { class: "card next-step" }, this.words, this.verbs);
  }

  show({ advice, marks, time_release: seconds }) {
    const { troubles, hints } = this.post;
    const lines = [
      ...troubles.map((text) => ({ kind: "trouble", text })),
      ...advice.lines.filter((line) => !isNext(line)),
      ...hints.map((text) => ({ kind: "hint", text })),
    ].sort((one, other) => urgency(other) - urgency(one));
    const warning = [...marks, ...(troubles.length ? ["Fault"] : [])].join(" · ");
    const idle = { kind: "idle", text: warning || advice.verbs.length ? "See the card." : "No step is due." };
    list(this.next, [{ ...(advice.lines.find(isNext) ?? idle), warning }], (line) => this.#line(line));
    this.node.classList.toggle("troubled", lines.some(({ kind }) => kind === "trouble"));
    say(this.timer, seconds === null ? "" : `Time release: ${minutes(seconds)} left.`);
    const before = this.lines.firstChild;
    list(this.lines, lines, (line) => this.#line(line));
    if (this.lines.firstChild !== before) this.words.scrollTop = 0;
    this.#offer(advice.verbs);
  }

  #line({ kind, rule, text, remedy, warning }) {
    return html("p", { class: kind, "data-marks": warning || null }, rule && [html("b", { class: "rule" }, rule), " "],
      rule ? withoutRawNames(text) : text, text && remedy && " ", remedy && onThePage(remedy, this.post));
  }

  /** These buttons come and go, so a tap that was aimed at one must not fall on another. */
  #offer(verbs) {
    const offered = JSON.stringify(verbs);
    list(this.verbs, verbs, ({ label, words }) =>
      button(label, () => giveVerb(this.post, words, { title: label, isBrief: true }), { class: "primary" }));
    if (offered !== (this.#offered ?? offered)) shieldPlaceOf(this.verbs);
    this.#offered = offered;
  }
}
