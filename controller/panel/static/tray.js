// The levers of a demonstration. They outlive a station, since one of them restores its power.

import { button, html, list, say } from "./dom.js";
import { Notice } from "./notice.js";

const PRIMER = [
  "A signal that is ON means stop, and one that is off means go. Line Closed is normal: no train has leave to enter.",
  "Work any control of a station to take over from its robot. Its button under Robots hands it back.",
];

export class Tray {
  #post = { title: "Demo" };
  #notice = new Notice(this.#post);
  #hasHint = false;
  #groups = html("div");

  constructor(node, pull) {
    this.node = node;
    this.pull = pull;
    node.append(html("h3", {}, "Demo"), ...PRIMER.map((text) => html("p", {}, text)), this.#groups);
  }

  show(levers) {
    this.node.hidden = !levers.length;
    this.#setLive(true);
    if (this.#hasHint && !levers.some((lever) => lever.hint)) this.#notice.clear();
    this.#hasHint = levers.some((lever) => lever.hint);
    const groups = [...new Set(levers.map((lever) => lever.group))];
    list(this.#groups, groups, (group) => html("div", {}, html("h4", {}, group), html("div", { class: "row" })));
    groups.forEach((group, place) => {
      const row = this.#groups.children[place].lastChild;
      const members = levers.filter((lever) => lever.group === group);
      list(row, members.map((lever) => lever.id), (id) =>
        button("", async ({ target }) => this.#notice.show(await this.pull(id), target.textContent)));
      members.forEach(({ label, on }, n) => {
        say(row.children[n], label);
        row.children[n].ariaPressed = on;
      });
    });
  }

  lose() {
    this.#setLive(false);
  }

  #setLive(isLive) {
    this.node.inert = !isLive;
    this.#post.isLive = isLive;
    this.#notice.follow();
  }
}
