// Gives an ordinary verb. What it needs is asked for in a form made from the station's own grammar.

import { button, html } from "./dom.js";
import { Notice } from "./notice.js";
import { spoken } from "./words.js";

/** `given` is the verb and its arguments after N. With `isBrief`, no form opens unless one must. */
export async function giveVerb({ line, station, end, ask }, [verb, ...given], notice, { title, isBrief }) {
  const grammar = line.grammar[verb];
  const words = [verb, ...(end ? [end.name] : []), ...given];
  const open = grammar.arguments.slice(words.length - 1);
  const wanted = [...open, ...grammar.options].filter((key) => !isBrief || key.endsWith("!"));
  if (!wanted.length) return notice.show(await ask(words), title);

  const refusal = new Notice({ station });
  // The operator's word is seldom needed, so it is asked for only when a refusal names it as the way out.
  if (wanted.every((key) => key === "seen*")) {
    const answer = await ask(words);
    if (!answer.refusals?.some(({ remedy }) => remedy.includes("--seen"))) return notice.show(answer, title);
    refusal.show(answer, title);
  }
  const choices = { ...line.choices, to: end?.zones };
  const fields = [
    ...open.map((key) => field(choices, key.replace("?", ""), !key.endsWith("?"), (value) => [value])),
    ...grammar.options.map((key) => {
      const name = key.replace(/[!*]/, "");
      if (key.endsWith("*")) return ticks(name, verb === "reset" ? ["reception_clear"] : line.choices[name]);
      return field(choices, name, key.endsWith("!"), (value) => [`--${name}=${value}`]);
    }),
    ...grammar.flags.filter((name) => name !== "beyond-fss" || end.single).map(flag),
  ];
  const submit = html("button", { class: "primary" }, title);
  async function onsubmit(event) {
    event.preventDefault();
    submit.disabled = true;
    const answer = await ask([...words, ...fields.flatMap((each) => each.words())]);
    submit.disabled = false;
    (answer.ok ? notice : refusal).show(answer, title);
    if (answer.ok) dialog.close();
  }
  const dialog = html("dialog", { class: "card", "aria-label": title, onclose: () => dialog.remove() },
    html("form", { onsubmit },
      html("h3", {}, end ? `${station.name} towards ${end.neighbour_name}` : station.name),
      html("p", {}, `${grammar.meaning[0].toUpperCase()}${grammar.meaning.slice(1)}`),
      fields.map((each) => each.node),
      refusal.node,
      html("div", { class: "row" }, submit, button("Go back", () => dialog.close()))));
  document.body.append(dialog);
  dialog.showModal();
}

function field(choices, name, isRequired, toWords) {
  const attributes = { name, required: isRequired ? "" : null };
  const options = choices[name]?.map((value) => html("option", { value }, spoken(value)));
  const input = options
    ? html("select", attributes, html("option"), options)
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
      html("div", { class: "row" }, boxes.map((box) => html("label", { class: "inline" }, box, box.value)))),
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
