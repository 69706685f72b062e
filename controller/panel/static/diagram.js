// The illuminated diagram: this end's tracks and signals, and the block section. Every state is also written.

import { button, html, list, svg } from "./dom.js";
import { inUse, level, rail, section, shortened, signal, text, track } from "./lineside.js";
import { heightWithRoads, withRoads } from "./road-diagram.js";

const ARRIVAL_NOTE = { arrival_clear: ["Arrival track", "clear", "occupied"] };

export class Diagram {
  constructor({ line, station, end, ask, notice }) {
    this.station = station;
    this.end = end;
    this.picture = html("div");
    this.points = end.roads.length < 2 ? [] : end.roads.map((road) => {
      const label = `${line.grammar.points.label} for ${road}`;
      return button(label, async () => notice.show(await ask(["points", end.name, `--road=${road}`]), label), { value: road });
    });
    this.node = html("div", { class: "diagram" }, this.picture, html("div", { class: "row" }, this.points));
  }

  show(status, _, { roads }) {
    const { going, coming, inputs, lss_off, link, going_train, coming_train, going_train_out, coming_train_out } = status;
    const { danger, route, signals_off: signals } = status;
    const lines = {
      going: { state: going, train: going_train, isOut: going_train_out, way: 1 },
      coming: { state: coming, train: coming_train, isOut: coming_train_out, way: -1 },
    };
    const shown = { ...lines, inputs, lss_off, link, danger, route, roads, signals, homeIsOff: homeIsOff(status) };
    list(this.picture, [shown], () => this.#draw(shown));
    for (const node of this.points) node.setAttribute("aria-pressed", node.value === route.points);
  }

  #draw(shown) {
    const { station, end } = this;
    const hasRoads = end.roads.length > 0;
    const flags = [shown.link === "down" && "LINK DOWN", shown.danger && "DANGER"].filter(Boolean);
    const notes = Object.entries({ ...end.notes, ...(hasRoads && ARRIVAL_NOTE) })
      .filter(([name]) => name in shown.inputs && (!hasRoads || end.lineside.includes(name)))
      .map(([name, [title, ...words]]) => `${title}: ${level(shown.inputs[name], ...words)}`);
    const height = (hasRoads ? heightWithRoads(end) + 20 : 172) + (notes.length ? 14 : 0);
    return svg("svg", { viewBox: `0 0 480 ${height}`, role: "group", "aria-label": "Track diagram" },
      text(18, 23, shortened(station.name, 14), "place start"),
      text(462, 23, shortened(end.neighbour_name, 14), "place finish"),
      text(240, 22, flags.join(" · ") || (end.single ? "single line" : "double line"), flags.length ? "flag" : "faint"),
      (hasRoads ? withRoads : end.single ? singleLine : doubleLine)(shown, end),
      notes.length > 0 && text(462, height - 10, notes.join(" · "), "faint finish"));
  }
}

/** With roads, `home_on` is 0 as soon as the Home is asked for, while the points may still be moving. */
function homeIsOff({ inputs: { home_on: isOn }, signals_off: { home_off: isDriven }, route }) {
  if (isDriven || isOn === undefined || route?.state === "home_called") return isDriven;
  return isOn === null ? null : !isOn;
}

function doubleLine({ going, coming, inputs, lss_off, homeIsOff, signals }) {
  return [
    rail(18, 150, 72, "plain"),
    track("exit_clear", inputs, 154, 228, 72, -11),
    signal(140, 66, 1, "Last Stop", lss_off),
    section(going, 72),
    inwardTracks(inputs, 122, -11),
    signal(236, 128, -1, "Home", homeIsOff),
    signal(364, 128, -1, "Distant", signals.distant_off, { atOn: "yellow" }),
    section(coming, 122),
  ];
}

function singleLine({ going, coming, inputs, lss_off, homeIsOff, signals }) {
  return [
    inwardTracks(inputs, 98, 21),
    signal(146, 92, 1, "Last Stop", lss_off),
    signal(236, 104, -1, "Home", homeIsOff),
    signal(364, 104, -1, "Distant", signals.distant_off, { atOn: "yellow" }),
    section(inUse(going, coming), 98),
  ];
}

const inwardTracks = (inputs, y, labelAt) => [
  track("reception_clear", inputs, 18, 80, y, labelAt),
  track("arrival_clear", inputs, 84, 150, y, labelAt),
  track("overlap_clear", inputs, 154, 228, y, labelAt),
];
