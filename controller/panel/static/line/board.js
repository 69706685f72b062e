// A station on the line diagram: its name board, which is a link, and under it the trains that stand there.

import { svg } from "../dom.js";

export const BOARD = { width: 124, height: 56 };
const NAME_HEIGHT = 33;
const LONGEST_ROW = 19;

export function clipped(text, longest) {
  const letters = [...text];
  return letters.length > longest ? `${letters.slice(0, longest - 1).join("")}…` : text;
}

/** The address holds nothing but what the line file gives, so another panel cannot send anybody elsewhere. */
export const linkTo = (station, end) => `${station.panel ?? ""}#${station.station}${end ? `/${end}` : ""}`;

export function drawBoard(station, trains, [x, y]) {
  const { width, height } = BOARD;
  const trouble = !station.running ? "Not live" : station.troubles.length ? "Fault" : "";
  const rows = trouble ? [trouble.toUpperCase()] : inRows(trains);
  const hasRoomForCode = rows.length === 1 && rows[0].length <= 9;
  const size = rows.length > 1 || rows[0].length > 13 ? "small" : "";
  const label = [station.name, trouble, ...trains.map((train) => (train ? `train ${train}` : "a train with no number")), station.panel && "on another panel"]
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
    svg("text", { class: "initials", x: 8, y: height - 7 }, hasRoomForCode && clipped(station.station, 5), station.panel && " ↗"),
    rows.map((row, place) =>
      svg("text", { class: `note ${size}`, x: width - 8, y: height - 7 + 9.5 * place - 4 * (rows.length - 1) }, row)));
}

/** As many as two rows hold, and a count of the rest. */
function inRows(trains) {
  const names = trains.map((train) => (train ? clipped(train, 9) : "train"));
  const rows = [[], []];
  for (const row of rows) {
    while (names.length && [...row, names[0]].join(", ").length <= LONGEST_ROW) row.push(names.shift());
  }
  if (names.length) rows[1].splice(-1, 1, `+${names.length + 1}`);
  return rows.slice(0, rows[1].length ? 2 : 1).map((row) => row.join(", "));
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
