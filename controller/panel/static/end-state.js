// One end's state in a word, for the top of a station that has several. It leads to that end.

import { html, say } from "./dom.js";
import { spoken } from "./words.js";

const IDLE = ["closed", "locked"];

export class EndState {
  constructor(name, reach) {
    this.state = html("b");
    this.node = html("button", { type: "button", class: "end-state", onclick: reach }, html("span", {}, name), " ", this.state);
  }

  show({ marks, going, coming, advice, to_agree: asked }) {
    const isDue = asked.length > 0 || advice.lines.some(({ kind }) => kind === "step");
    const state = spoken([coming, going].find((each) => !IDLE.includes(each)) ?? "closed");
    say(this.state, marks.join(", ") || (isDue ? `${state}: step due` : state));
    this.node.classList.toggle("troubled", marks.length > 0);
    this.node.classList.toggle("due", isDue);
  }
}
