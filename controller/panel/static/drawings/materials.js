// Brass, wood, paint and glass, as gradients and patterns. No filters: a phone or a Pi must keep up.

import { svg } from "../dom.js";

const ACROSS = { x2: 1, y2: 0 };
const DOWN = { x2: 0, y2: 1 };
const ASLANT = { x2: 0.8, y2: 1 };
const FLAT = {
  brass: [ASLANT, "#fbeeb4", "#d9b456", "#a97c22", "#e3c46c", "#7d5813"],
  "brass-plate": [ASLANT, "#f3de97", "#dcb95e", "#eed384", "#c59c3d"],
  "brass-rod": [ACROSS, "#6d4a0f", "#e9cd79", "#fff3c2", "#c49a38", "#5d3e0b"],
  chrome: [ASLANT, "#ffffff", "#b9c0c4", "#697176", "#dfe4e6", "#52595d"],
  "steel-rod": [ACROSS, "#4a5054", "#d5dadd", "#ffffff", "#9aa2a7", "#3d4246"],
  "red-rod": [ACROSS, "#6d0f0b", "#e2483a", "#c62a1e", "#5e0c08"],
  mahogany: [ACROSS, "#3d170b", "#74341a", "#83401f", "#6c2e16", "#7a381b", "#39150a"],
  moulding: [DOWN, "#a65c30", "#6f3017", "#34130a"],
  teak: [DOWN, "#7b4d25", "#5f3819", "#42250f"],
  "teak-top": [DOWN, "#6a4220", "#b07b42"],
  enamel: [DOWN, "#e6dcc0", "#fdf8e8", "#f7efd8", "#efe5c8"],
  "green-paint": [ACROSS, "#3d5a4d", "#6b8e7c", "#759885", "#668876", "#5e806f", "#354f43"],
  "red-paint": [ACROSS, "#480c0b", "#932019", "#a82b20", "#8e1d17", "#841a15", "#400a09"],
  "blue-paint": [ACROSS, "#46596a", "#7f96a8", "#8aa1b2", "#768d9f", "#3f5161"],
  "black-paint": [ASLANT, "#33383c", "#1b1e21", "#101214"],
  mosaic: [ASLANT, "#e2e4da", "#c9cdc1"],
  drum: [DOWN, "#050505", "#3a3a3a", "#050505"],
  sheen: [DOWN, "#ffffff38", "#ffffff00", "#00000000", "#00000040"],
  glass: [ASLANT, "#ffffff66", "#ffffff0d", "#ffffff00", "#ffffff14"],
};
const ROUND = {
  "brass-dome": ["#fffbe0", "#ecce74", "#b98b2b", "#5f400c"],
  "steel-dome": ["#ffffff", "#cfd5d8", "#7c858a", "#30363a"],
  black: ["#8b8b8b", "#2c2c2c", "#111111", "#000000"],
  "cap-red": ["#ffa79a", "#d5372b", "#9c1c13", "#5a0c07"],
  "cap-green": ["#9fe6b5", "#23914f", "#156436", "#09351b"],
  "cap-yellow": ["#fff6c4", "#efc22f", "#bd8f10", "#6f5104"],
  "cap-white": ["#ffffff", "#efebdd", "#c3bda8", "#7d7865"],
  "lit-red": ["#fff3ea", "#ff6a4d", "#f0200f", "#a80c02"],
  "lit-green": ["#f5fff5", "#6dff9b", "#14cf58", "#078236"],
  "lit-yellow": ["#fffff2", "#ffe766", "#ffb814", "#c47c00"],
  "lit-white": ["#ffffff", "#fffdf0", "#ffefb8", "#d9bf78"],
  "dark-red": ["#7c4640", "#42130f", "#2b0a07", "#170403"],
  "dark-green": ["#4c6e58", "#143521", "#0b2314", "#04120a"],
  "dark-yellow": ["#7a6d44", "#453811", "#2e2408", "#171203"],
  "dark-white": ["#7f7f79", "#494944", "#30302c", "#191917"],
};
const GLOWS = { red: "#ff4a30", green: "#3dff85", yellow: "#ffcf33", white: "#fff3c4", shadow: "#000000" };

const stops = (colours) =>
  colours.map((colour, n) => svg("stop", { offset: n / (colours.length - 1), "stop-color": colour }));

/** The same scatter at every load. */
const scatter = (n) => Math.abs(Math.sin(n * 127.1) * 43758.5453) % 1;

function grain(id, turn) {
  const fibres = Array.from({ length: 70 }, (_, n) => {
    const sway = 7 * Math.sin(n / 6) + 3 * scatter(n + 0.5);
    return svg("path", {
      d: `M${n * 2.3 + scatter(n) * 2} 0q${sway} 130 0 260t0 260`,
      fill: "none",
      stroke: n % 4 ? "#1c0802" : "#f0a860",
      "stroke-width": 0.3 + scatter(n + 0.2) * 1.3,
      opacity: 0.05 + scatter(n + 0.7) * (n % 4 ? 0.24 : 0.1),
    });
  });
  const size = { width: 161, height: 520, patternUnits: "userSpaceOnUse" };
  return svg("pattern", { id, ...size, patternTransform: `rotate(${turn})` }, fibres);
}

function hammered() {
  const dents = Array.from({ length: 260 }, (_, n) =>
    svg("circle", {
      cx: scatter(n + 0.1) * 70,
      cy: scatter(n + 0.4) * 70,
      r: 0.6 + scatter(n + 0.8) * 1.5,
      fill: n % 2 ? "#ffffff0c" : "#00000011",
    }));
  return svg("pattern", { id: "hammered", width: 70, height: 70, patternUnits: "userSpaceOnUse" }, dents);
}

export const materials = () =>
  svg("svg", { class: "materials", "aria-hidden": "true" },
    svg("defs", {},
      Object.entries(FLAT).map(([id, [way, ...colours]]) => svg("linearGradient", { id, ...way }, stops(colours))),
      Object.entries(ROUND).map(([id, colours]) =>
        svg("radialGradient", { id, cx: 0.42, cy: 0.38, r: 0.66, fx: 0.34, fy: 0.26 }, stops(colours))),
      Object.entries(GLOWS).map(([name, colour]) =>
        svg("radialGradient", { id: `glow-${name}` }, stops([`${colour}cc`, `${colour}77`, `${colour}00`]))),
      grain("grain", 0),
      grain("long-grain", 90),
      hammered()));
