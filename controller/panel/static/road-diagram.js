// The diagram of an end with roads: the roads on the left, then the points, and the block section on the right.

import { svg } from "./dom.js";
import { inUse, level, rail, section, shortened, signal, text, track, vehicles } from "./lineside.js";
import { minutes } from "./words.js";

const TOP = 76;
const PITCH = 62;
const POINTS = { from: 152, to: 200 };
const SECTION_FROM = 262;
const rowAt = (place) => TOP + PITCH * place;

/** With room for the signals under the lowest line. */
export const heightWithRoads = ({ roads, single }) => Math.max(rowAt(roads.length - 1) + 28, rowAt(single ? 0 : 1) + 42);

export function withRoads(shown, end) {
  const { going, coming, inputs, route, homeIsOff, lss_off, signals } = shown;
  const inward = rowAt(end.single ? 0 : 1);
  const throat = (name, y, isOff) =>
    svg("g", { class: isOff ? "signalled" : null }, track(name, inputs, POINTS.to + 2, SECTION_FROM - 4, y, -11));
  return [
    points(shown, end, inward),
    end.roads.map((name, place) => road(name, rowAt(place), shown)),
    end.single
      ? section(inUse(going, coming), TOP, SECTION_FROM)
      : [throat("exit_clear", TOP, lss_off), section(going, TOP, SECTION_FROM), section(coming, inward, SECTION_FROM)],
    throat("overlap_clear", inward, homeIsOff || (end.single && lss_off)),
    signal(SECTION_FROM - 4, inward + 6, -1, "Home", homeIsOff),
    signal(370, inward + 6, -1, "Distant", signals.distant_off, { atOn: "yellow" }),
    text(18, heightWithRoads(end) + 10, pointsInWords(route), "faint start"),
  ];
}

function pointsInWords({ state, road, points: lie, time_release: seconds }) {
  const isCalled = state.endsWith("_called");
  const lock = seconds === null ? state !== "free" && !isCalled && "locked" : `held ${minutes(seconds)}`;
  return [`Points: ${lie ?? "not proved"}`, isCalled && `called for ${road}`, lock].filter(Boolean).join(", ");
}

/** The way that is set is drawn whole, and lit while a signal leads over it. */
function points({ route, inputs, homeIsOff, lss_off }, end, inward) {
  const lines = end.single
    ? [[TOP, homeIsOff || lss_off, "overlap_clear"]]
    : [[TOP, lss_off, "exit_clear"], [inward, homeIsOff, "overlap_clear"]];
  const legs = end.roads.flatMap((name, place) => lines.map(([y, isOff, detector]) => {
    const isSignalled = isOff && route.road === name;
    const state = isSignalled ? "line-clear" : name !== route.points ? "unset" : inputs[detector] === false ? "train-on-line" : "set";
    const middle = (POINTS.from + POINTS.to) / 2;
    return { state, d: `M${POINTS.from} ${rowAt(place)}C${middle + 6} ${rowAt(place)} ${middle - 6} ${y} ${POINTS.to} ${y}` };
  }));
  const order = ["unset", "set", "line-clear", "train-on-line"];
  return legs.sort((one, other) => order.indexOf(one.state) - order.indexOf(other.state))
    .map(({ state, d }) => svg("path", { d, class: `rail ${state}` }));
}

function road(name, y, { roads, route, signals, homeIsOff }) {
  const { clear, train } = roads.find((each) => each.name === name);
  const state = level(clear, "clear", "occupied");
  const holds = train ? `train ${train}` : state;
  const isAwaited = clear && homeIsOff && route.road === name;
  return [
    svg("g", { role: "img", "aria-label": `Road ${name}: ${holds}` },
      rail(18, POINTS.from - 2, y, isAwaited ? "line-clear" : clear === false ? "train-on-line" : state),
      clear === false && vehicles(74, y, 0),
      svg("text", { x: 18, y: y + 20, class: "start" },
        svg("tspan", { class: "road-name" }, name), ` ${shortened(train ?? state, Math.max(8, 20 - name.length))}`)),
    signal(144, y - 6, 1, "Starter", signals[`${name}_starter_off`], { title: `Starter of the road ${name}` }),
  ];
}
