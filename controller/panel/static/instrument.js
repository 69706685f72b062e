// An instrument on its shelf: draws it once its face is known, keeps it true, and gives it a voice.

import { button, html, say, svg } from "./dom.js";
import { drawingOf } from "./drawings/catalogue.js";
import { shelf, shelfHeight } from "./drawings/shelf.js";
import { buzz, ring } from "./sound.js";
import { shortLabel } from "./words.js";

const MOST_BEATS_AT_ONCE = 4;

export class Instrument {
  node = html("div", { class: "instrument" });
  #watchers = [];
  #beats = null;

  constructor(post, hands) {
    this.post = post;
    this.hands = hands;
    hands.onRefused = (names) => {
      for (const part of this.node.querySelectorAll("[data-control]")) {
        part.classList.toggle("refusing", names.includes(part.dataset.control));
      }
    };
  }

  show(status, isHeard) {
    const { face } = status;
    if (!this.node.firstChild) this.#draw(face);
    for (const watcher of this.#watchers) watcher(face, status);
    const fresh = face.bell.beats - (this.#beats ?? face.bell.beats);
    this.#beats = face.bell.beats;
    if (!isHeard) return buzz(this, "off");
    if (fresh > 0) this.#strike(Math.min(fresh, MOST_BEATS_AT_ONCE));
    buzz(this, face.buzzers.find((each) => each.sound !== "off")?.sound ?? "off");
  }

  silence() {
    this.#beats = null;
    buzz(this, "off");
  }

  #strike(beats) {
    for (let beat = 0; beat < beats; beat++) ring(this.post.place, beat * 0.2);
    // On and off, since each frame of a fade would paint the case again.
    const flashes = { duration: 300, iterations: beats, easing: "steps(2, jump-none)" };
    this.node.querySelector(".ringing").animate({ opacity: [1, 0] }, flashes);
  }

  #draw(face) {
    const { line, station, end } = this.post;
    // What every part is given: see drawings/catalogue.js.
    const kit = { face, line, station, end, hands: this.hands, watch: (watcher) => this.#watchers.push(watcher) };
    const { height, parts } = drawingOf(end.instrument).draw(kit);
    const picture = svg(
      "svg",
      { viewBox: `0 0 440 ${height + shelfHeight(kit)}`, role: "group", "aria-label": face.title },
      parts,
      shelf(kit, height),
    );
    const caption = html("div", { class: "caption" }, html("span", {}, face.title), this.#latch(kit));
    this.node.append(picture, caption);
  }

  #latch({ face, watch }) {
    const { hands } = this;
    if (!hands.toHold.length) return null;
    const held = face.controls.filter((control) => hands.toHold.includes(control.name));
    const labels = held.map((control) => shortLabel(control.label)).join(" + ");
    const latch = button("", () => hands.holdOrLetGo(), { class: "latch" });
    watch(() => {
      latch.setAttribute("aria-pressed", hands.isHolding);
      say(latch, `${hands.isHolding ? "Let go of" : "Hold"} ${labels}`);
    });
    return latch;
  }
}
