// The line diagram, with its lists of trains and of what needs attention. It only shows, and commands nothing.

import { button, html, list, say, svg } from "../dom.js";
import { BOARD, drawBoard, linkTo } from "./board.js";
import { place } from "./placing.js";
import { drawSection, signal, STATES } from "./section.js";

const PITCH = { least: 236, most: 340, down: 172, downOnPhone: 164 };
const MARGIN = { side: 10, end: 52 };
const BOW = 74;
const MOST_ZOOM = { desk: 2, phone: 1.3 };
const PHONE_WIDTH = 600;

export class WholeLine {
  #overview = null;
  #width = null;
  #plan = null;

  constructor(node) {
    this.node = node;
    this.sections = svg("g");
    this.boards = svg("g");
    this.picture = svg("svg", { role: "group", "aria-label": "Line diagram" }, this.sections, this.boards);
    this.frame = html("div", { class: "mimic-frame" }, this.picture);
    this.trains = html("ul", { "data-empty": "No train is known." });
    this.troubles = html("ul", { "data-empty": "Nothing. Every section is in normal working." });
    const card = (title, body) => html("section", { class: "card", "aria-label": title }, html("h3", {}, title), body);
    this.count = button("", () => this.troubles.parentNode.scrollIntoView(), { class: "attention" });
    node.append(
      this.count,
      html("div", { class: "mimic" }, this.frame, key()),
      html("div", { class: "line-lists" }, card("Needs attention", this.troubles), card("Trains", this.trains)));
    addEventListener("resize", () => this.#draw());
  }

  show(overview) {
    this.#overview = overview;
    this.node.classList.remove("stale");
    this.#draw();
  }

  lose() {
    this.node.classList.add("stale");
  }

  reveal(isChosen) {
    this.node.hidden = !isChosen;
    this.#draw();
  }

  #draw() {
    if (this.node.hidden || !this.#overview) return;
    const { stations, sections, trains } = this.#overview;
    const byCode = new Map(stations.map((station) => [station.station, station]));
    const nameOf = (code) => byCode.get(code)?.name ?? code;
    const { points, bows } = this.#fit();
    const ends = ({ directions: [{ from, to }] }) => [points[from], points[to]];
    list(this.sections, sections.map((section, each) => [section, ...ends(section), bows[each]]),
      (parts) => drawSection(...parts, nameOf));
    const standing = (code) => trains.filter((train) => train.at === code).map((train) => train.train);
    list(this.boards, stations.map((station) => [station, standing(station.station), points[station.station]]),
      (parts) => drawBoard(...parts));
    list(this.trains, trains, (train) =>
      html("li", {}, html("b", {}, train.train ?? "No number"),
        html("span", {}, train.place, train.for && train.for !== train.at && html("i", {}, `, for ${nameOf(train.for)}`))));
    const found = troubles(stations, sections, byCode);
    say(this.count, `Needs attention: ${found.length || "nothing"}`);
    this.count.classList.toggle("troubled", found.length > 0);
    list(this.troubles, found, ([what, places, text]) =>
      html("li", {}, html("b", {}, what),
        html("span", {}, places.map(([href, name], each) => [each > 0 && ", ", html("a", { href }, name)]), text && `. ${text}`)));
  }

  /** Only the width counts, since a phone's height changes as it scrolls. */
  #fit() {
    const width = this.frame.clientWidth;
    if (this.#width !== width) {
      this.#width = width;
      this.#plan = plan(this.#overview, width);
      const { box } = this.#plan;
      this.picture.setAttribute("viewBox", box.join(" "));
      this.picture.setAttribute("width", Math.min(width, box[2] * MOST_ZOOM[width < PHONE_WIDTH ? "phone" : "desk"]));
      this.picture.classList.toggle("one-screen", width >= PHONE_WIDTH && this.#overview.stations.length <= 16);
    }
    return this.#plan;
  }
}

function plan({ stations, sections }, width) {
  const codes = stations.map((station) => station.station);
  const pairs = sections.map(({ directions: [{ from, to }] }) => [codes.indexOf(from), codes.indexOf(to)]);
  const runsDown = width < PHONE_WIDTH;
  const span = width - BOARD.width - 2 * MARGIN.side;
  const columns = Math.max(2, 1 + Math.floor(span / PITCH.least));
  const cells = place(codes.length, pairs, { columns, rows: runsDown ? 5 : 3, runsDown });
  const [across, down] = [0, 1].map((axis) => Math.max(...cells.map((cell) => cell[axis])));
  const bows = bowsOf(pairs);
  const widest = Math.max(...bows.map(Math.abs));
  const pitch = [
    Math.min(PITCH.most, Math.max(PITCH.least, span / Math.max(across, 1))),
    (runsDown ? PITCH.downOnPhone : PITCH.down) + widest,
  ];
  const left = Math.max(BOARD.width / 2, down && widest && widest + 50) + MARGIN.side;
  const top = BOARD.height / 2 + (across ? MARGIN.end + widest : MARGIN.side);
  return {
    points: Object.fromEntries(cells.map(([x, y], each) => [codes[each], [x * pitch[0], y * pitch[1]]])),
    bows,
    box: [-left, -top + (across ? 14 : 0), across * pitch[0] + 2 * left, down * pitch[1] + 2 * top + (across ? 8 : 0)],
  };
}

/** Sections that join the same two stations spread out on either side of the straight way. */
function bowsOf(pairs) {
  const names = pairs.map((pair) => [...pair].sort().join());
  return pairs.map(([from, to], each) => {
    const count = names.filter((name) => name === names[each]).length;
    const earlier = names.slice(0, each).filter((name) => name === names[each]).length;
    return ((count - 1) / 2 - earlier) * (count > 2 ? 1.4 : 2) * BOW * (from < to ? 1 : -1);
  });
}

function troubles(stations, sections, byCode) {
  const marked = sections.flatMap(({ troubles, name, directions }) => troubles.map(({ mark, text, station, end }) => {
    const far = byCode.get(directions.find(({ from }) => from === station).to);
    const place = `${byCode.get(station).name} towards ${far.name}${name ? ` (${name})` : ""}`;
    return [mark, [[linkTo(byCode.get(station), end), place]], text];
  }));
  // One silent panel is one trouble, however many stations it serves.
  const faults = new Map();
  for (const station of stations) {
    for (const text of station.troubles) {
      if (!faults.has(text)) faults.set(text, [station.running ? "Fault" : "Not live", [], text]);
      faults.get(text)[1].push([linkTo(station), station.name]);
    }
  }
  return [...marked, ...faults.values()];
}

function key() {
  const sample = (width, drawing) => svg("svg", { viewBox: `0 -11 ${width} 22`, width, height: 22, "aria-hidden": "true" }, drawing);
  const rail = (state) => sample(30, svg("g", { class: state }, svg("path", { class: "road", d: "M0 0H30" })));
  return html("ul", { class: "line-key", "aria-label": "Key" },
    ["closed", "offered", "line-clear", "train-on-line", "suspended", "unknown"].map((state) => html("li", {}, rail(state), STATES[state])),
    html("li", {}, sample(22, signal("on", [11, 0])), "Signal ON (stop)"),
    html("li", {}, sample(22, signal("off", [11, 0])), "Signal off"),
    html("li", {}, "↗ On another panel"));
}
