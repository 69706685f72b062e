// One station: an instrument for each end, and its register. All of it is dead while the station is not live.

import { RegisterCard } from "./register-card.js";
import { html, say } from "./dom.js";
import { End } from "./end.js";

const TAKE_OVER = "To take over, work any control here: the robot stands back, and the card tells you each step.";

export class Station {
  #isLive = false;
  #status = null;
  #why = {};
  #levers = [];
  #hasRobot = false;
  #isOurs = true;
  #wanted = null; // the end to scroll to, once it has been drawn

  constructor(line, described, ask) {
    this.name = described.name;
    this.code = described.code;
    this.ends = described.ends.map((end, place) => new End({ line, station: described, end, place, ask }));
    this.register = new RegisterCard(line, described, ask);
    this.simulated = html("span", { class: "tag simulated", hidden: "" }, "Simulated");
    this.robot = html("span", { class: "tag", hidden: "" }, "Worked by the robot");
    this.fault = html("p", { class: "fault", role: "alert", hidden: "" });
    const hasSeveral = this.ends.length > 1;
    this.instruments = html("div", { class: `instruments ${hasSeveral ? "several" : ""}`, inert: "" },
      hasSeveral && [
        html("div", { class: "end-states", role: "group", "aria-label": "Ends" }, this.ends.map((end) => end.state.node)),
        html("div", { class: "row dangers" }, this.ends.map((end) => end.dangerButton())),
      ],
      this.ends.map((end) => end.node));
    const board = html("h2", { class: "name-board" }, described.name, html("small", {}, described.code));
    this.node = html(
      "section",
      { class: "station", "aria-label": described.name },
      html("div", { class: "heading" }, board, html("span", { class: "tag" }, `Class ${described.class}`),
        this.simulated, this.robot),
      html("div", { class: "overlay" }, this.fault),
      this.instruments,
    );
  }

  hear(topic, value) {
    if (topic === "register") return this.register.showRegister(value);
    if (topic === "robots") this.#hasRobot = value.includes(this.code);
    else if (topic === "levers") this.#levers = value;
    else if (topic === "why") this.#why = value;
    else if (topic === "station") {
      this.#isLive = !value.fault;
      this.#status = value.status ?? this.#status;
      this.fault.hidden = this.#isLive;
      say(this.fault, value.fault ? `Not live. ${value.fault}` : "");
    } else return;
    this.#show();
  }

  lookOnly() {
    this.#isOurs = false;
    this.robot.after(html("span", { class: "tag" }, "Worked from another seat"));
  }

  lose() {
    this.#isLive = false;
    this.#show();
  }

  reveal(isChosen, endName) {
    this.node.hidden = this.register.node.hidden = !isChosen;
    for (const { post } of [...this.ends, this.register]) post.notice.node.hidden = !isChosen;
    this.#wanted = isChosen && this.ends.length > 1 && this.ends.find((end) => end.name === endName);
    this.#show();
  }

  #show() {
    const status = this.#status;
    const isDemo = this.#levers.length > 0;
    this.robot.hidden = !isDemo && !this.#hasRobot;
    this.robot.classList.toggle("absent", !this.#hasRobot);
    this.instruments.inert = !(this.#isLive && this.#isOurs);
    this.register.show(this.#isLive && status);
    if (!this.#isLive) return this.ends.forEach((end) => end.silence());
    this.simulated.hidden = !status.simulated;
    const troubles = Object.entries(status.device_faults).map(([name, fault]) => `Device ${name}: ${fault}`);
    if (status.database !== "ok") troubles.push(status.database);
    for (const end of this.ends) {
      const hints = this.#levers.flatMap(({ hint }) => (hint?.station === this.code && hint.end === end.name ? hint.text : []));
      end.show(status.ends[end.name], this.#why[end.name], {
        troubles,
        roads: status.roads,
        hints: this.#hasRobot ? [TAKE_OVER] : hints,
        lastEntry: status.last_entry,
        isHeard: !this.node.hidden,
        // A demonstration moves the trains itself, and must know of every one.
        movesTrains: status.simulated && !isDemo,
      });
    }
    if (this.#wanted) this.#wanted.reach();
    this.#wanted = null;
  }
}
