// A simulated station has no trains of its own: this card moves them, and works single contacts.

import { button, html, list } from "./dom.js";
import { spoken } from "./words.js";

export class TrainCard {
  constructor(post) {
    const { line, station, end, ask, notice } = post;
    this.end = end;
    this.give = async (subject, ...words) => notice.show(await ask(words), subject);
    const movement = (label, ...words) => button(label, () => this.give(label, ...words));
    const onward = station.ends.filter((other) => other !== end);
    this.contacts = html("div", { class: "row" });
    this.node = html("section", { class: "card" },
      html("h3", {}, "Simulated trains"),
      html("div", { class: "row" },
        movement(line.grammar.depart.label, "depart", end.name),
        movement(line.grammar.arrive.label, "arrive", end.name),
        onward.map((other) => movement(`It runs through to ${other.neighbour_name}`, "pass", end.name, other.name))),
      html("details", {}, html("summary", {}, "Contacts"), this.contacts));
  }

  show({ inputs }, _, { movesTrains }) {
    this.node.hidden = !movesTrains;
    this.inputs = inputs;
    const names = Object.keys(inputs).filter((name) => this.end.lineside.includes(name));
    list(this.contacts, names, (name) =>
      button(spoken(name), () => this.give(spoken(name), "set", this.end.name, name, this.inputs[name] ? "0" : "1"), { value: name }));
    for (const node of this.contacts.children) node.setAttribute("aria-pressed", Boolean(inputs[node.value]));
  }
}
