// A station's answer: every unmet rule, or what the operator must read out.
// It lies over the foot of the window, so it is always in sight and moves no control.

import { button, html } from "./dom.js";
import { onThePage, withoutRawNames } from "./remedy.js";
import { shieldPlaceOf } from "./second-tap.js";

const READING_MS = 3000; // even if its cause has gone at once

export const unmet = ({ rule, reason, remedy }, post) =>
  html("li", {}, html("b", { class: "rule" }, rule), " ", withoutRawNames(reason), " ",
    html("span", { class: "quiet" }, onThePage(remedy, post)));

export const formLink = (code, entry) =>
  entry.details?.form &&
  html("a", { href: `/register/${code}/${entry.id}`, target: "_blank" }, `Print ${FORMS[entry.details.form] ?? entry.details.form}`);

const FORMS = { PLCT: "the ticket", authority: "the authority", caution: "the caution order" };

/** Only a station refuses. With no answer, the thing may have been done. */
const verdict = ({ ok, unknown, refusals }) => (ok ? "Done" : unknown ? "Result not known" : refusals ? "Refused" : "Not done");

/** All that the answer can be about, at an end. */
function subjectOf({ ok, note, refusals = [] }, { status, why, troubles }) {
  const { going, coming, going_train, coming_train, order, danger, blocks, link, inputs, face } = status;
  const subject = [going, coming, going_train, coming_train, order, danger, blocks];
  if (ok) return JSON.stringify([subject, note && link]);
  const held = face.controls.map((control) => control.held);
  const ofInstrument = {
    "bell-busy": face.bell.busy,
    "co-operation": face.cooperation.far,
    plunger: held,
    buttons: held,
  };
  const route = status.route && { ...status.route, time_release: null }; // its count is no change
  const causes = [link, inputs, status.time_release === null, status.holds, route, why?.can, troubles];
  return JSON.stringify([subject, causes, refusals.map(({ rule }) => ofInstrument[rule])]);
}

export class Notice {
  node = html("div", { class: "notice", role: "alert" });
  onClear = () => {};
  #post;
  #answer = null;
  #subject;
  #hasMetFault;
  #hasPassed;
  #reading = null; // a timer

  /** `post` is kept fresh by its owner, who then calls `follow`. With no `parent`, the notice is a form's own. */
  constructor(post, parent = document.getElementById("notices")) {
    this.#post = post;
    parent?.append(this.node);
  }

  get isRefusal() {
    return this.#answer?.ok === false;
  }

  show(answer, title) {
    const lines = answer.ok ? this.#results(answer) : this.#reasons(answer);
    if (!lines.length) return void (this.isRefusal && this.clear());
    this.clear();
    this.#answer = answer;
    this.#subject = null;
    this.#hasMetFault = this.#hasPassed = false;
    if (!answer.ok) this.#reading = setTimeout(() => ((this.#reading = null), this.follow()), READING_MS);
    const isUnheard = answer.entries?.some((entry) => entry.details?.unheard);
    this.node.classList.toggle("refused", this.isRefusal || Boolean(isUnheard));
    this.node.append(
      button("×", () => this.clear(), { class: "dismiss", "aria-label": "Dismiss" }),
      html("small", { class: "quiet" }, this.#post.title),
      html("h4", {}, `${isUnheard ? "Done here only" : verdict(answer)}: ${title}`),
      html("ul", { class: "rules" }, lines),
    );
    this.node.scrollIntoView({ block: "nearest" });
    this.follow();
  }

  /** Takes the notice down when its subject has passed. */
  follow() {
    const answer = this.#answer;
    const { isLive, status, lastEntry } = this.#post;
    if (!answer) return;
    if (!isLive) return void (this.#hasMetFault = true);
    this.#hasPassed ||= this.#hasMetFault && Boolean(answer.errors);
    if (status && (answer.entries ?? []).every((entry) => entry.id <= lastEntry)) {
      const subject = subjectOf(answer, this.#post);
      this.#hasPassed ||= subject !== (this.#subject ??= subject);
    }
    if (this.#hasPassed && !this.#reading) this.clear();
  }

  clear() {
    clearTimeout(this.#reading);
    this.#answer = this.#reading = null;
    if (this.node.firstChild) shieldPlaceOf(this.node.parentNode);
    this.node.replaceChildren();
    this.onClear();
  }

  #results({ private_number: number, note, entries = [], hand_over: paper = {} }) {
    const results = [number && `Private Number ${number}`, note && onThePage(note, this.#post)];
    return [...results, ...[...entries, paper].map((entry) => formLink(this.#post.station?.code, entry))]
      .filter(Boolean)
      .map((result) => html("li", { class: "result" }, result));
  }

  #reasons({ refusals = [], errors = [] }) {
    return [
      ...refusals.map((each) => unmet(each, this.#post)),
      ...errors.map(({ text }) => html("li", {}, onThePage(text.split(" Usage: ")[0], this.#post))),
    ];
  }
}
