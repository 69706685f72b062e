// Every ordinary verb, each in a place of its own that never moves, with `why` for those that would be refused.

import { button, html, list } from "./dom.js";
import { unmet } from "./notice.js";
import { giveVerb } from "./verb-form.js";
import { spoken } from "./words.js";

const GROUPS = {
  "Passing a train": ["offer", "accept", "signal-off", "signal-on", "departed", "arrived", "caution", "agree"],
  "Stopping a train": ["danger", "danger-removed", "refuse", "cancel", "pushed-back"],
  "Shunting and blocks": [
    "shunt", "shunt-done", "block-back", "block-forward", "unblock", "line-block", "line-block-removed",
  ],
  "Failures": ["suspend", "reset", "paper-give", "paper-take", "paper-arrived", "paper-lifted"],
};

/** `why` words a verb as "agree BEL cancel" or "shunt BEL --to rear". */
function titleOf(words, grammar) {
  const [verb, , ...rest] = words.split(" ");
  if (rest[0] === "--road") return `${grammar[verb].label} for ${rest[1]}`;
  return grammar[verb].label + (rest.length ? `: ${spoken(rest.at(-1))}` : "");
}

export class VerbCard {
  #buttons = new Map();
  #post;

  constructor(post) {
    this.#post = post;
    this.groups = html("div", {}, Object.entries(GROUPS).map(([title, verbs]) => this.#group(title, verbs)),
      post.end.roads.length > 0 && this.#group("Roads", ["home-off", "home-on", "points"]));
    this.reasons = html("dl", { tabindex: 0 });
    this.node = html("details", { class: "card verbs" },
      html("summary", {}, "Danger, shunting, reset and other verbs"),
      html("p", { class: "quiet" }, "A dashed verb is not due now. Choose it to hear why."),
      this.groups,
      html("details", {}, html("summary", {}, "Why not?"), this.reasons));
  }

  #group(title, verbs) {
    const post = this.#post;
    for (const verb of verbs) {
      const { label, meaning } = post.line.grammar[verb];
      this.#buttons.set(verb, button(label, () => giveVerb(post, [verb]), { title: meaning, value: verb }));
    }
    return [html("h4", {}, title), html("div", { class: "row" }, verbs.map((verb) => this.#buttons.get(verb)))];
  }

  show(_, why) {
    if (!why) return;
    const possible = why.can.map((words) => words.split(" ")[0]);
    const others = possible.filter((verb) => !this.#buttons.has(verb) && verb in this.#post.line.grammar);
    if (others.length) this.groups.append(...this.#group("Others", others));
    for (const [verb, node] of this.#buttons) node.classList.toggle("stopped", !possible.includes(verb));
    list(this.reasons, why.cannot, ({ verb, refusals }) =>
      html("div", {}, html("dt", {}, html("b", {}, titleOf(verb, this.#post.line.grammar))), html("dd", {}, html("ul", { class: "rules" }, refusals.map((each) => unmet(each, this.#post))))));
  }
}
