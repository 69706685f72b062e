// The card of advice. The station works it out; this only shows it, with a button for each verb that is due.

import { button, html, list } from "./dom.js";
import { Notice } from "./notice.js";
import { onThePage } from "./remedy.js";
import { giveVerb } from "./verb-form.js";

export class NextStep {
  constructor(post) {
    this.post = post;
    this.notice = new Notice(post);
    this.lines = html("div", { role: "status" });
    this.verbs = html("div", { class: "row" });
    this.node = html("section", { class: "card next-step" }, this.lines, this.verbs, this.notice.node);
  }

  show(status) {
    const { lines, verbs } = status.advice;
    const labels = Object.fromEntries(verbs.map(({ label, words }) => [words[0], label]));
    this.node.classList.toggle("troubled", lines.some(({ kind }) => kind === "trouble"));
    const named = lines.map((line) => ({ ...line, labels: line.remedy ? labels : null }));
    list(this.lines, named, ({ kind, rule, text, remedy }) =>
      html("p", { class: kind }, rule && [html("b", { class: "rule" }, rule), " "], text, text && remedy && " ",
        remedy && onThePage(remedy, status.face, labels)));
    list(this.verbs, verbs, ({ label, words }) =>
      button(label, () => giveVerb(this.post, words, this.notice, { title: label, isBrief: true }), { class: "primary" }));
  }
}
