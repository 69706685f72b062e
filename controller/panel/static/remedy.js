// A station words its remedies for the command line. This names the page's own control in place of each command.

import { html } from "./dom.js";
import { capital, INPUTS, shortLabel, spoken } from "./words.js";

const COMMAND_OR_OPTION = /(`[^`]+`|(?<![\w"-])--[a-z][a-z-]*)/;
const STROKE_IN_BRACKETS = / \(`(tap|hold) [^)]*`\)/g; // the sentence has already said it in words
const INPUT = [...Object.keys(INPUTS), "[\\w-]+_(?:clear|set)"].join("|");
const ELSEWHERE = {
  status: "The card",
  why: "Why not?",
  io: "The track diagram",
  weather: "Fog",
  daylight: "Night",
  set: "Contacts",
  release: "Let go",
};

/** After a reason, an input's name only says the same again. Its channels stay, for whoever mends it. */
export const withoutRawNames = (text) =>
  text.replace(new RegExp(` \\((${INPUT})\\)|(?<=\\()(${INPUT}), `, "g"), "")
    .replace(new RegExp(`\\b(${INPUT})\\b`, "g"), (name) => `“${spoken(name)}”`);

export const onThePage = (text, post) =>
  text.replace(STROKE_IN_BRACKETS, "").split(COMMAND_OR_OPTION)
    .map((part, n) => (n % 2 ? control(part.replaceAll("`", ""), post) : withoutRawNames(part)));

function control(command, { line, status }) {
  const [words, ...options] = ` ${command}`.split(" --").map((part) => part.trim().split(" "));
  const [verb, , ...rest] = words;
  const grammar = line?.grammar ?? {};
  const isOption = ([name]) => Object.values(grammar).some(({ options, flags }) =>
    [...options, ...flags].some((key) => key.replace(/[!*]/, "") === name));
  if (line?.choices.to.includes(command)) return html("b", {}, spoken(command));
  // Anything else is a real command, for whoever looks after the computer.
  if (verb ? !grammar[verb] : !options.every(isOption)) return html("code", {}, command);
  const label = (name) => shortLabel(status?.face.controls.find((each) => each.name === name)?.label ?? capital(name));
  const onInstrument = {
    turn: () => `${label(rest[0])} to ${rest[0] === "handle" ? spoken(rest[1]) : rest[1]}`,
    press: () => label(rest.at(-1)),
    hold: () => `Hold ${rest.map(label).join(" + ")}`,
  };
  const [, road] = options.find(([name]) => name === "road") ?? [];
  if (verb && road) return html("b", {}, `${grammar[verb].label} for ${road === "ROAD" ? "a road" : road}`);
  if (!verb && options[0][0] === "road") return html("b", {}, grammar.points.label);
  const fields = options.filter(([name]) => !verb || name !== "reason")
    .map(([name, value]) => spoken(name) + (name === "seen" && value ? `: ${spoken(value)}` : ""));
  const name = ELSEWHERE[verb] ?? (rest.length && onInstrument[verb] ? onInstrument[verb]() : grammar[verb]?.label);
  return html("b", {}, name && fields.length ? `${name} (${fields.join(", ")})` : name || fields.join(", "));
}
