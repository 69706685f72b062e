// A station on the line diagram: its name board, which is a link, and under it the trains that stand there.

import { svg } from "../dom.js";

export const BOARD = { width: 124, height: 56 };
const NAME_HEIGHT = 33;

export function clipped(text, longest) {
  const letters = [...text];
  return letters.length > longest ? `${letters.slice(0, longest - 1).join("")}…` : text;
}

/** The address holds nothing but what the line file gives, so another panel cannot send anybody elsewhere. */
export const linkTo = (station, end) => `${station.panel ?? ""}#${station.station}${end ? `/${end}` : ""}`;

export function drawBoard(station, trains, [x, y]) {
  const { width, height } = BOARD;
  const trouble = !station.running ? "Not live" : station.troubles.length ? "Fault" : "";
  const note = trouble.toUpperCase() || (trains.length ? clipped(trains[0], trains.length > 1 ? 6 : 9) : "");
  const more = !trouble && trains.length > 1 ? ` +${trains.length - 1}` : "";
  const label = [station.name, trouble, ...trains.map((train) => `train ${train}`), station.panel && "on another panel"]
    .filter(Boolean).join(", ");
  return svg("a",
    {
      class: `board ${!station.running ? "not-live" : trouble && "faulty"}`,
      href: linkTo(station),
      "aria-label": label,
      transform: `translate(${x - width / 2} ${y - height / 2})`,
    },
    svg("title", {}, label),
    svg("rect", { class: "case", width, height, rx: 6 }),
    svg("rect", { class: "enamel", x: 3, y: 3, width: width - 6, height: NAME_HEIGHT - 2, rx: 4 }),
    name(station.name),
    svg("text", { class: "initials", x: 8, y: height - 7 }, clipped(station.station, 5), station.panel && " ↗"),
    svg("text", { class: "note", x: width - 8, y: height - 7 }, note + more));
}

/** A long name takes two lines, broken at the space nearest its middle. */
function name(text) {
  const x = BOARD.width / 2;
  if (text.length <= 12) return svg("text", { class: "name", x, y: 24 }, text);
  const fromMiddle = (place) => Math.abs(place - text.length / 2);
  const [space] = [...text.matchAll(/ /g)].map((each) => each.index).sort((a, b) => fromMiddle(a) - fromMiddle(b));
  const lines = space ? [text.slice(0, space), text.slice(space + 1)] : [text];
  return lines.map((line, place) =>
    svg("text", { class: "name long", x, y: 23 + 13 * place - 6.5 * (lines.length - 1) }, clipped(line, 16)));
}
