// The block shelf under every instrument: the signal lever and its repeater, the time release and the buzzer.
// At an end with roads, a second has the Home's lever, and the repeaters of the Home and the Distant.

import { say, svg } from "../dom.js";
import { minutes } from "../words.js";
import { stepper } from "./controls.js";
import { at, body, disc, EDGE, legend, screw, shadow, shape, slab } from "./fittings.js";
import { angleOf, indication, named, turnTo } from "./indications.js";

const HEIGHT = 132;
export const ON_THE_SHELF = ["lever", "home-lever", "lss"];
const LETTERING = { ink: "gold", most: 14 };
const bezel = (...inside) => [shadow(33), disc(34, "brass", EDGE), disc(30, "#0009"), disc(29, "enamel"), inside, disc(29, "glass")];

const hasHome = (kit) => Boolean(named(kit.face.controls, "home-lever"));
const board = (top, ...parts) =>
  at(0, top, at(220, 70, body(424, 112, 4, "teak", "long-grain")), at(220, 7, body(438, 16, 4, "teak-top", "long-grain")), parts);

export const shelfHeight = (kit) => (hasHome(kit) ? 2 * HEIGHT - 8 : HEIGHT);

export function shelf(kit, top) {
  return [
    board(top,
      named(kit.face.controls, "lever") && lever(kit, "lever", "Signal lever", 68, 62),
      named(kit.face.lamps, "lss") && repeater(kit, 176, 56),
      timeRelease(kit, 274, 56),
      buzzer(kit, 372, 56)),
    hasHome(kit) && board(top + HEIGHT - 8,
      lever(kit, "home-lever", "Home lever", 68, 62),
      relayRepeater(kit, "home_off", "Home", STOP_ARM, 176, 56),
      relayRepeater(kit, "distant_off", "Distant", DISTANT_ARM, 274, 56),
      pointsIndicator(kit, 372, 56)),
  ];
}

function lever(kit, name, title, x, y) {
  const arm = svg("g", { class: "arm" },
    shape("M4 -14h4V-51l4 -14h-2.5L5.5 -51z", "steel-rod", EDGE),
    shape("M-6 0L-4.5 -50h9L6 0z", "red-rod", EDGE),
    shape("M-3 -50L-4.5 -68q4.5 -5 9 0L3 -50z", "steel-rod", EDGE),
    at(0, -38, slab(7, 9, 3, "brass-plate", EDGE)));
  const label = legend(33, "", LETTERING);
  const parts = at(0, 24, arm,
    shape("M-44 4V-4Q0 -34 44 -4V4z", "black-paint", EDGE),
    svg("path", { d: "M-44 -4Q0 -34 44 -4", fill: "none", stroke: "#c9ced1", "stroke-width": 2.5 }),
    screw(0, -5, "steel-dome", 4),
    at(-24, -3, legend(0, "N", { ink: "white", isCentred: true })), at(24, -3, legend(0, "R", { ink: "white", isCentred: true })));
  const node = stepper(kit, name, [x, y - 7, 100, 76], at(0, 8, parts), (control) => {
    turnTo(arm, angleOf(control, 30));
    label.write(`${title} ${control.position ?? "unknown"}`);
  });
  return [node, at(x, y + 1, label)];
}

const STOP_ARM = () => [shape("M5 -4H-26V4H5z", "#c62a1e", EDGE), shape("M-21 -4h4v8h-4z", "#fff")];
const DISTANT_ARM = () => [shape("M5 -4H-27l5 4l-5 4H5z", "#efb90f", EDGE), shape("M-21 -4h4l5 4l-5 4h-4l5 -4z", "#111")];
const onPost = (arm) => bezel(at(9, -6, shape("M-2 -12L0 -17L2 -12V33H-2z", "#333"), arm, disc(2, "#000")));

function repeater(kit, x, y) {
  const arm = svg("g", { class: "needle" }, STOP_ARM());
  const label = legend(40, "", LETTERING);
  return indication(kit, "lamps", "lss", [x, y], [onPost(arm), label], (lamp) => {
    turnTo(arm, lamp.colour === "green" ? -45 : 0);
    label.write(lamp.label);
    return lamp.state;
  });
}

/** A dial whose needle follows something in the end's status. `read` gives its words, and the needle's angle. */
function follower(kit, needle, dial, [x, y], read) {
  const label = legend(40, "", { ...LETTERING, most: 10 });
  const node = svg("g", { transform: `translate(${x} ${y})`, role: "img" }, dial, label);
  kit.watch((_, status) => {
    const [words, degrees] = read(status);
    if (words === node.getAttribute("aria-label")) return;
    node.setAttribute("aria-label", words);
    label.write(words);
    turnTo(needle, degrees);
  });
  return node;
}

function relayRepeater(kit, relay, title, drawArm, x, y) {
  const arm = svg("g", { class: "needle" }, drawArm());
  return follower(kit, arm, onPost(arm), [x, y], ({ signals_off: signals }) =>
    (signals[relay] ? [`${title} off`, -45] : [`${title} ON`, 0]));
}

function pointsIndicator(kit, x, y) {
  const { roads } = kit.end;
  const angle = (position) => (roads.length > 1 ? angleOf({ positions: roads, position }, 40) : 0);
  const needle = svg("g", { class: "needle" }, shape("M0 -30L3.5 0L0 5L-3.5 0z", "#14161c"));
  const ticks = roads.map((road) => svg("path", { d: "M0 -37v6", stroke: "#222", "stroke-width": 2, transform: `rotate(${angle(road)})` }));
  return follower(kit, needle, bezel(at(0, 13, ticks, needle, disc(3.5, "brass-dome", EDGE))), [x, y], ({ route: { points } }) =>
    (points ? [`Points ${points}`, angle(points)] : ["Points not proved", 90]));
}

function timeRelease(kit, x, y) {
  const left = svg("circle", { r: 24, class: "time-left", pathLength: 1, transform: "rotate(-90)" });
  const figures = svg("text", { y: 5, class: "figures" });
  const ticks = svg("circle", { r: 24, class: "ticks", pathLength: 24 });
  const node = svg("g", { transform: `translate(${x} ${y})`, role: "timer" },
    bezel(ticks, left, figures), legend(40, "Time release", { ...LETTERING, most: 8 }));
  kit.watch((_, { time_release: seconds }) => {
    say(figures, seconds === null ? "–:––" : minutes(seconds));
    left.setAttribute("stroke-dasharray", `${(seconds ?? 0) / kit.line.time_release} 1`);
    node.setAttribute("aria-label", `Time release: ${seconds === null ? "not running" : `${seconds} s left`}`);
  });
  return node;
}

function buzzer(kit, x, y) {
  const holes = [[0, 1], [8, 6], [16, 12]].flatMap(([r, count]) =>
    Array.from({ length: count }, (_, n) => disc(2.3, "#120c04", { cx: r, transform: `rotate(${(360 * n) / count})` })));
  const waves = svg("path", { class: "buzzing", d: "M33 -14q7 14 0 28M39 -20q10 20 0 40M-33 -14q-7 14 0 28M-39 -20q-10 20 0 40" });
  const label = legend(40, "", { ...LETTERING, most: 8 });
  const node = svg("g", { transform: `translate(${x} ${y})`, role: "img" },
    shadow(27), disc(28, "brass", EDGE), disc(23, "brass-dome", EDGE), holes, waves, label);
  kit.watch(({ buzzers }) => {
    const sounding = buzzers.find((each) => each.sound !== "off");
    node.setAttribute("class", sounding?.sound ?? "off");
    node.setAttribute("aria-label", `Buzzer: ${sounding?.label ?? "silent"}`);
    label.write(sounding?.label ?? "Buzzer");
  });
  return node;
}
