// What a track diagram is made of: rails, signals and trains. Every state is also written.

import { svg } from "./dom.js";
import { spoken } from "./words.js";

const SECTION_ENDS_AT = 462;
const TRACK_NAMES = { exit_clear: "Exit", overlap_clear: "Overlap", arrival_clear: "Arrival", reception_clear: "Reception" };

export const text = (x, y, words, kind = "") => svg("text", { x, y, class: kind }, words);
export const rail = (from, to, y, kind) => svg("path", { d: `M${from} ${y}H${to}`, class: `rail ${kind}` });
export const shortened = (words, most) => ([...words].length > most ? `${[...words].slice(0, most - 1).join("")}…` : words);
export const level = (value, one, zero) => (value === null ? "unknown" : value ? one : zero);

/** The one direction that a single line is drawn for. */
export function inUse(going, coming) {
  const isIdle = (line) => ["closed", "locked"].includes(line.state);
  const line = coming.isOut || (isIdle(going) && !isIdle(coming)) ? coming : going;
  const isOneWay = !isIdle(line) && going.state !== coming.state;
  return { ...line, way: isOneWay || line.isOut ? line.way : 0 };
}

export function track(name, inputs, from, to, y, labelAt) {
  if (!(name in inputs)) return rail(from, to, y, "plain");
  const state = level(inputs[name], "clear", "occupied");
  const middle = (from + to) / 2;
  return svg("g", { role: "img", "aria-label": `${TRACK_NAMES[name]} track: ${state}` },
    rail(from, to, y, state),
    text(middle, y + labelAt, TRACK_NAMES[name], "faint"),
    state !== "clear" && text(middle, y + 3.5, state, "on-rail"));
}

/** A colour light beside the track: `way` is the direction of the trains that it faces. */
export function signal(x, y, way, name, isOff, { atOn = "red", title = `${name} signal` } = {}) {
  if (isOff === undefined) return null;
  const aspect = level(isOff, "off", "ON");
  const lens = (offset, colour, isLit) =>
    svg("circle", { cx: offset, cy: -18, r: 4.6, class: `aspect ${isLit ? colour : ""}` });
  return svg("g", { role: "img", "aria-label": `${title}: ${aspect}` },
    svg("g", { transform: `translate(${x - (way > 0 ? 30 : -30)} ${y}) scale(${way})` },
      svg("path", { d: "M0 0V-18H10", class: "post" }),
      svg("rect", { x: 9, y: -25, width: 27, height: 14, rx: 7, class: "head" }),
      lens(16.5, atOn, isOff === false),
      lens(28.5, "green", isOff)),
    text(x - way * 37, y - way * 18 + 4, `${name} ${aspect}`, way > 0 ? "finish" : "start"));
}

export function section({ state, train, isOut, way }, y, from = 232) {
  const to = SECTION_ENDS_AT;
  const words = spoken(state) + (train ? ` · ${shortened(train, 12)}` : "");
  const arrow = (x) => svg("path", { d: `M${x - 3 * way} ${y - 4}l${6 * way} 4l${-6 * way} 4`, class: "way" });
  return svg("g", {},
    rail(from, to, y, state),
    way !== 0 && [from + 24, from + 40, to - 40, to - 24].map(arrow),
    isOut && vehicles((from + to) / 2, y, way),
    text((from + to) / 2, y - (isOut ? 18 : 12), words, `state ${state}`));
}

/** A train that stands, with a `way` of 0, is drawn without its engine: which way it will go is not known. */
export function vehicles(x, y, way) {
  const coach = (left) => [
    svg("rect", { x: left, y: -11, width: 31, height: 16, rx: 3 }),
    svg("path", { d: `M${left + 4} -5h24`, class: "windows" }),
  ];
  return svg("g", { class: "train", transform: `translate(${x} ${y}) scale(${way || 1} 1)` },
    coach(-52), coach(-18),
    way ? [svg("path", { d: "M16 5V-12h13v4h20q5 0 5 6v7z" }), svg("path", { d: "M20 -6h5", class: "windows" })] : coach(16));
}
