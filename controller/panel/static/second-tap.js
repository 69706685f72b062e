// A tap must work nothing that its maker has not had time to see.
//
// So a tap leaves an unseen shield on its spot, until its answer has come and the page has had time to be read.
// A place where something has just come or gone gets one too. The rest of the page stays live.
// The plunger is tapped in quick beats, and gets no shield.

import { html } from "./dom.js";

const SETTLE_MS = 600;
const LONGEST_WAIT_MS = 2000; // for an answer
const REACH = 36;
const MOST_KEPT = 20;
const UNSHIELDED = 'input, select, label, [data-control="plunger"]';

const shields = []; // kept past their time, since a stalled page gets a tap long after it was made
let last = null; // that of the latest tap

class Shield {
  #nodes = new Map(); // by the layer that each covers
  #timer;

  constructor(box, target) {
    Object.assign(this, { box, target });
    this.keepFor(SETTLE_MS);
    if (shields.push(this) > MOST_KEPT) shields.shift();
  }

  keepFor(milliseconds) {
    this.until = performance.now() + milliseconds;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => {
      this.#nodes.forEach((node) => node.remove());
      this.#timer = null;
    }, milliseconds);
  }

  /** A form lies above the page, so each is covered. */
  raise() {
    if (this.#timer === null || !this.box) return;
    const { x, y, width, height } = this.box;
    for (const layer of document.querySelectorAll("body, dialog[open]")) {
      if (this.#nodes.has(layer)) continue;
      const node = html("div", { class: "shield", onmousedown: (event) => event.preventDefault() });
      Object.assign(node.style, { left: `${x}px`, top: `${y}px`, width: `${width}px`, height: `${height}px` });
      this.#nodes.set(layer, layer.appendChild(node));
    }
  }

  stops({ timeStamp, detail, target, clientX: x, clientY: y }) {
    if (timeStamp >= this.until) return false;
    const { box } = this;
    return detail ? box && x > box.left && x < box.right && y > box.top && y < box.bottom : target === this.target;
  }
}

export function shieldUntil(answer) {
  const shield = last;
  if (!shield || performance.now() > shield.until) return;
  last = null;
  shield.keepFor(LONGEST_WAIT_MS);
  answer.then(() => shield.keepFor(SETTLE_MS));
}

export function shieldPlaceOf(node) {
  const box = node.getBoundingClientRect();
  if (box.height && !document.querySelector("dialog[open]")) new Shield(box).raise();
}

function begin(event) {
  const { target, detail, clientX, clientY } = event;
  const isFree = target.closest(UNSHIELDED);
  if (target.matches(".shield") || (!isFree && shields.some((shield) => shield.stops(event)))) {
    event.preventDefault();
    event.stopPropagation();
    return;
  }
  const box = detail ? new DOMRect(clientX - REACH, clientY - REACH, 2 * REACH, 2 * REACH) : null;
  last = isFree ? null : new Shield(box, target);
}

addEventListener("click", begin, { capture: true });
addEventListener("click", () => shields.forEach((shield) => shield.raise())); // the tap may have opened a form
