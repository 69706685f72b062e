// The last page of the Train Signal Register, and the station's conditions and warnings.

import { button, html, list, say } from "./dom.js";
import { formLink, Notice } from "./notice.js";
import { giveVerb } from "./verb-form.js";
import { onThePage } from "./remedy.js";
import { spoken } from "./words.js";

export class RegisterCard {
  constructor(line, station, ask) {
    this.station = station;
    const post = (this.post = { line, station, ask, title: station.name });
    const notice = (post.notice = new Notice(post));
    const condition = (label, verb, usual, unusual) =>
      button(label, async () => notice.show(await ask([verb, this.status[verb] === usual ? unusual : usual]), label));
    this.fog = condition("Fog", "weather", "clear", "fog");
    this.night = condition("Night", "daylight", "day", "night");
    const correct = button(line.grammar.correct.label, () => giveVerb(post, ["correct"]));
    this.conditions = html("div", { class: "row" }, this.fog, this.night, correct);
    this.rows = html("tbody");
    this.fault = html("p", { class: "quiet" });
    this.warnings = html("ul", { class: "rules warnings" });
    const headings = ["No.", "Time", "Entry", "Train", "PN"].map((text) => html("th", { scope: "col" }, text));
    this.node = html("section", { class: "card register-card", "aria-label": `Register of ${station.name}` },
      html("div", { class: "card-head" },
        html("h3", {}, `Train Signal Register, ${station.code}`),
        html("a", { href: `/register/${station.code}`, target: "_blank" }, "Print")),
      html("div", { class: "leaf", tabindex: 0 },
        this.fault, this.warnings, html("table", {}, html("thead", {}, html("tr", {}, headings)), this.rows)),
      this.conditions);
  }

  /** There is no status while the station is not live. */
  show(status) {
    this.conditions.inert = !status;
    this.post.isLive = Boolean(status);
    this.post.notice.follow();
    if (!status) return;
    this.status = status;
    this.fog.ariaPressed = status.weather === "fog";
    this.night.ariaPressed = status.daylight === "night";
    list(this.warnings, status.warnings, (text) => html("li", {}, html("b", {}, "Warning: "), onThePage(text, this.post)));
  }

  showRegister({ entries, fault }) {
    say(this.fault, fault ?? "");
    const rows = entries.toReversed().flatMap((entry, n, all) => {
      const [date] = entry.booked;
      const correctedBy = entries.filter((each) => each.details?.entry === entry.id).map((each) => each.id).join(", ");
      return [...(date === all[n - 1]?.booked[0] ? [] : [{ date, above: entry.id }]), { entry, correctedBy }];
    });
    list(this.rows, rows, ({ date, entry, correctedBy }) =>
      date ? html("tr", { class: "date" }, html("td", { colspan: 5 }, date)) : this.#row(entry, correctedBy));
  }

  #row(entry, correctedBy) {
    const { code, token, seen, unheard, entry: corrected } = entry.details ?? {};
    const remarks = [
      this.station.ends.length > 1 && entry.neighbour,
      code,
      token && `No. ${token}`,
      corrected && `of entry ${corrected}`,
      entry.reason,
      seen && `seen: ${seen.split(", ").map(spoken).join("; ")}`,
      unheard && `not heard at ${unheard}: the link was down`,
      entry.by && `by ${entry.by}`,
      correctedBy && `corrected by entry ${correctedBy}`,
    ];
    return html("tr", { class: entry.red ? "red" : null },
      html("td", {}, String(entry.id)),
      html("td", { title: entry.time }, entry.booked[1]),
      html("td", {},
        entry.red && html("span", { role: "img", "aria-label": "in red ink" }, "▸ "),
        correctedBy ? html("s", {}, entry.event) : entry.event, " ", formLink(this.station.code, entry),
        html("small", {}, remarks.filter(Boolean).join(" · "))),
      html("td", {}, entry.train),
      html("td", {}, entry.private_number && String(entry.private_number)));
  }
}
