// Gives an ordinary verb. What it needs is asked for in a form made from the station's own grammar.

import { button, html } from "./dom.js";
import { Notice } from "./notice.js";
import { spoken } from "./words.js";

const ANSWERS = ["accept", "agree", "paper-lifted"]; // to what the neighbour has asked or set
const notSent = (text) => ({ ok: false, errors: [{ text: `${text} Nothing was sent.` }] });

/** The card's lines that the verb would answer. */
const answeredBy = (words, status) =>
  status?.advice.lines.filter(({ about }) => `${about} `.startsWith(`${words.join(" ")} `)) ?? [];

/** `given` is what follows N. With `isBrief`, no form opens unless one must. */
export async function giveVerb(post, [verb, ...given], { title = post.line.grammar[verb].label, isBrief } = {}) {
  const { line, end, ask, notice, status } = post;
  const grammar = line.grammar[verb];
  const words = [verb, ...(end ? [end.name] : []), ...given];
  const open = grammar.arguments.slice(words.length - 1);
  const shown = answeredBy([verb, ...given], status);
  const asksForRoad = end?.roads.length && !given.some((word) => word.startsWith("--road="));
  const options = grammar.options.filter((key) => !key.startsWith("road") || asksForRoad);
  const wanted = [...open, ...options].filter((key) => !isBrief || key.endsWith("!"));
  // The operator's word is seldom needed, so it is asked for only when a refusal names it as the way out.
  const needsWord = ({ refusals = [] }) => grammar.seen.length > 0 && refusals.some(({ remedy }) => remedy.includes("--seen"));
  const tried = wanted.every((key) => key === "seen*") && (await ask(words));
  if (tried && !needsWord(tried)) return notice.show(tried, title);

  if (verb === "agree" && !shown.length) return notice.show(notSent(`${end.neighbour_name} has asked for nothing.`), title);
  const choices = { ...line.choices, to: end?.zones, road: end?.roads, what: shown.map(({ about }) => about.split(" ")[1]) };
  const fields = [
    ...open.map((key) => field(choices, key.replace("?", ""), true, (value) => [value])),
    ...options.map((key) => {
      const name = key.replace(/[!*]/, "");
      if (key.endsWith("*")) return ticks(name, grammar.seen);
      return field(choices, name, key.endsWith("!"), (value) => [`--${name}=${value}`]);
    }),
    ...grammar.flags.filter((name) => name !== "beyond-fss" || end.single).map(flag),
  ];
  const refusal = new Notice(post, null);
  const submit = html("button", { class: "primary" }, title);
  async function onsubmit(event) {
    event.preventDefault();
    const now = answeredBy([verb, ...given], post.status);
    if (ANSWERS.includes(verb) && now.map(({ text }) => text).join() !== shown.map(({ text }) => text).join()) {
      dialog.close();
      return notice.show(notSent(`What ${end.neighbour_name} says has changed since the form opened. Read the card again.`), title);
    }
    submit.disabled = true;
    const answer = await ask([...words, ...fields.flatMap((each) => each.words())]);
    submit.disabled = false;
    if (answer.ok) dialog.close();
    report(answer);
  }
  function report(answer) {
    if (needsWord(answer)) dialog.querySelector("details").open = true;
    (dialog.open ? refusal : notice).show(answer, title);
  }
  const onclose = () => (post.notices?.delete(refusal), dialog.remove());
  const dialog = html("dialog", { class: "card", "aria-label": title, onclose },
    html("form", { onsubmit },
      html("h3", {}, post.title),
      html("p", {}, `${grammar.meaning[0].toUpperCase()}${grammar.meaning.slice(1)}`),
      shown.map(({ text }) => html("p", {}, html("b", {}, text))),
      fields.map((each) => each.node),
      html("div", { class: "row" }, submit, button("Go back", () => dialog.close())),
      refusal.node));
  post.notices?.add(refusal);
  document.body.append(dialog);
  dialog.showModal();
  if (tried) report(tried);
}

function field(choices, name, isRequired, toWords) {
  const attributes = { name, required: isRequired ? "" : null };
  const options = choices[name]?.map((value) => html("option", { value }, name === "road" ? value : spoken(value)));
  const input = options
    ? html("select", attributes, !(isRequired && options.length === 1) && html("option"), options)
    : html("input", { ...attributes, maxlength: 1000, autocomplete: "off" });
  return {
    node: html("label", {}, spoken(name), !isRequired && html("span", { class: "quiet" }, " (optional)"), input),
    words: () => (input.value.trim() ? toWords(input.value.trim()) : []),
  };
}

/** An option that may be repeated. */
function ticks(name, values) {
  const boxes = values.map((value) => html("input", { type: "checkbox", name, value }));
  return {
    node: html("details", {}, html("summary", {}, spoken(name)),
      html("div", { class: "row" }, boxes.map((box) => html("label", { class: "inline" }, box, spoken(box.value))))),
    words: () => boxes.filter((box) => box.checked).map((box) => `--${name}=${box.value}`),
  };
}

function flag(name) {
  const input = html("input", { type: "checkbox", name });
  return {
    node: html("label", { class: "inline" }, input, spoken(name)),
    words: () => (input.checked ? [`--${name}`] : []),
  };
}
