// What does not move: shapes, lettering, screws, plates and the gong. Everything is placed by its centre.

import { list, svg } from "../dom.js";

export const paint = (material) => (material.startsWith("#") ? material : `url(#${material})`);
export const at = (x, y, ...children) => svg("g", { transform: `translate(${x} ${y})` }, children);
export const shape = (d, material, more = {}) => svg("path", { d, fill: paint(material), ...more });
export const disc = (r, material, more = {}) => svg("circle", { r, fill: paint(material), ...more });
export const slab = (width, height, rx, material, more = {}) =>
  svg("rect", { x: -width / 2, y: -height / 2, width, height, rx, fill: paint(material), ...more });
export const EDGE = { stroke: "#000a", "stroke-width": 0.8 };
export const shadow = (r) => disc(r * 1.35, "glow-shadow", { cx: r * 0.08, cy: r * 0.2, class: "intangible" });

/** A slab in a material, with its texture and the light on it. */
export const body = (width, height, rx, material, texture) => [
  slab(width + 6, height + 2, rx + 3, "#0005", { transform: "translate(2 3)" }),
  slab(width, height, rx, material, EDGE),
  slab(width, height, rx, texture),
  slab(width, height, rx, "sheen"),
];

function wrapped(words, most) {
  const lines = [];
  for (const word of words.split(" ")) {
    if (lines.length && `${lines.at(-1)} ${word}`.length <= most) lines.push(`${lines.pop()} ${word}`);
    else lines.push(word);
  }
  return lines;
}

/** Lettering that hangs from `y`, or is centred on it. `write` changes it. */
export function legend(y, words, { ink = "dark", size = 10.5, most = 12, isCentred = false } = {}) {
  const node = svg("text", { class: `legend ${ink}`, "font-size": size, "aria-hidden": "true" });
  node.write = (text) => {
    const lines = wrapped(text, most);
    const top = isCentred ? y + size * (0.36 - 0.56 * (lines.length - 1)) : y + size * 0.8;
    const placed = lines.map((line, n) => [line, top + n * size * 1.12]);
    list(node, placed, ([line, baseline]) => svg("tspan", { x: 0, y: baseline }, `${line} `));
  };
  node.write(words);
  return node;
}

export const screw = (x, y, metal = "brass-dome", r = 3.4) =>
  at(x, y, disc(r, metal, EDGE),
    svg("path", { d: `M${-r} 0H${r}`, stroke: "#000b", transform: `rotate(${(x * 37 + y * 11) % 180})` }));

export const screws = (halfWidth, halfHeight, metal) =>
  [-1, 1].flatMap((x) => [-1, 1].map((y) => screw(x * halfWidth, y * halfHeight, metal)));

/** An engraved plate that names the section. */
export function namePlate({ station, end }, x, y, width, metal = "brass-plate") {
  const words = `${station.name} – ${end.neighbour_name}`;
  const fitting = words.length * 9.5 < width - 30 ? words : `${station.code} – ${end.name}`;
  return at(x, y, slab(width, 22, 3, metal, EDGE), slab(width - 5, 17, 2, "#0000", { stroke: "#0005", "stroke-width": 0.6 }),
    screw(9 - width / 2, 0, "steel-dome", 2.4), screw(width / 2 - 9, 0, "steel-dome", 2.4),
    legend(0, fitting, { ink: "engraved", size: 12, most: 99, isCentred: true }));
}

/** The block bell, standing on `y`. */
export function gong(x, y, metal = "brass") {
  const waves = [-1, 1].map((side) =>
    svg("path", { d: "M54 -42q9 13 7 27M64 -49q13 18 10 38", transform: `scale(${side} 1)` }));
  return at(x, y,
    at(0, -6, slab(12, 14, 0, `${metal}-rod`)),
    at(0, -2, slab(124, 5, 2, `${metal}-rod`, EDGE)),
    shape("M55 0V-13h3V0z", `${metal}-rod`), at(56, -15, disc(4.5, `${metal}-dome`, EDGE)),
    at(0, -53, disc(5, `${metal}-dome`, EDGE)),
    shape("M-46 -11C-45 -38 -26 -50 0 -50S45 -38 46 -11z", `${metal}-dome`, EDGE),
    at(0, -11, slab(96, 4.5, 2, `${metal}-rod`, EDGE)),
    shape("M-34 -22C-31 -35 -21 -43 -9 -45C-20 -40 -27 -32 -30 -21z", "#fffb"),
    svg("g", { class: "ringing" }, waves));
}
