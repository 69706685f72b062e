// The operator's name. What is in its box signs each verb, and it follows him to other tabs and panels.

import { recall, remember } from "./stored.js";

const KEY = "lineclear operator";

export class Signature {
  constructor(input) {
    this.input = input;
    const load = () => (input.value = recall(KEY) ?? input.value);
    input.addEventListener("input", () => remember(KEY, input.value));
    for (const event of ["storage", "pageshow"]) addEventListener(event, load);
    addEventListener("click", ({ target }) => this.#carry(target.closest("a[href]")), { capture: true });
    load();
    const [place, query] = location.hash.split("?");
    const carried = new URLSearchParams(query).get("by");
    if (carried === null) return;
    remember(KEY, (input.value = carried.slice(0, input.maxLength)));
    history.replaceState(null, "", place);
  }

  signed(words) {
    const name = this.input.value.trim();
    return name ? [...words, `--by=${name}`] : words;
  }

  /** Another panel has its own storage, so the name goes in the part of the link that no server sees. */
  #carry(link) {
    const address = link && new URL(link.getAttribute("href"), location);
    if (!address || address.origin === location.origin) return;
    const isGiven = this.input.value || recall(KEY) !== null;
    address.hash = address.hash.split("?")[0] + (isGiven ? `?${new URLSearchParams({ by: this.input.value })}` : "");
    link.setAttribute("href", address);
  }
}
