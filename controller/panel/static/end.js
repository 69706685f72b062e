// One end of a section: its instrument, and the cards that stand beside it.

import { BellCard } from "./bell-card.js";
import { Diagram } from "./diagram.js";
import { button, html } from "./dom.js";
import { EndState } from "./end-state.js";
import { Hands } from "./hands.js";
import { Instrument } from "./instrument.js";
import { NextStep } from "./next-step.js";
import { Notice } from "./notice.js";
import { alarm } from "./sound.js";
import { TrainCard } from "./train-card.js";
import { VerbCard } from "./verb-card.js";
import { giveVerb } from "./verb-form.js";

const ALARMING = ["Danger", "Refusal", "Suspended", "No link"];

export class End {
  constructor(given) {
    // What the cards share. `show` keeps it fresh.
    const post = (this.post = { ...given });
    this.name = post.end.name;
    post.title = `${post.station.name} towards ${this.#way}`;
    post.notice = new Notice(post);
    post.notices = new Set([post.notice]); // an open form adds its own
    const key = `${post.station.code} ${this.name}`;
    post.notice.node.dataset.about = key;
    this.hands = new Hands(post, post.notice);
    this.instrument = new Instrument(post, this.hands);
    this.state = new EndState(this.#way, () => this.reach());
    const nextStep = new NextStep(post);
    const cards = [nextStep, new Diagram(post), new BellCard(this.hands), new TrainCard(post), new VerbCard(post)];
    const [advice, diagram, ...others] = cards.map((card) => card.node);
    this.cards = [this.state, ...cards];
    // On a phone it stays in sight for as long as any card of this end does.
    const bar = html("div", { class: "end-bar" },
      post.station.ends.length > 1 && [html("h3", {}, `Towards ${this.#way}`), this.dangerButton("Danger")],
      nextStep.next);
    this.node = html("section", { class: "end", "aria-label": post.title, "data-end": key },
      html("div", { class: "above" }, bar, advice, diagram),
      this.instrument.node,
      html("div", { class: "below" }, others));
  }

  /** Two sections may lead to one neighbour. */
  get #way() {
    const { station, end } = this.post;
    const isShared = station.ends.some((other) => other !== end && other.neighbour_name === end.neighbour_name);
    return isShared ? `${end.neighbour_name} (${end.name})` : end.neighbour_name;
  }

  dangerButton(label = `Danger towards ${this.#way}`) {
    return button(label, () => giveVerb(this.post, ["danger"]), { class: "danger", "aria-label": `Danger towards ${this.#way}` });
  }

  reach() {
    this.node.scrollIntoView();
  }

  show(status, why, circumstances) {
    const before = this.post.status?.marks ?? status.marks;
    const isAlarming = status.marks.some((mark) => ALARMING.includes(mark) && !before.includes(mark));
    if (isAlarming && circumstances.isHeard) alarm();
    Object.assign(this.post, circumstances, { status, why, isLive: true });
    for (const notice of this.post.notices) notice.follow();
    this.hands.show(status);
    this.instrument.show(status, circumstances.isHeard);
    for (const card of this.cards) card.show(status, why, circumstances);
  }

  silence() {
    this.post.isLive = false;
    for (const notice of this.post.notices) notice.follow();
    this.instrument.silence();
  }
}
