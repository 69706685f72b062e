// The page: hands the panel's news to each station, and shows the whole line or the station that is chosen.

import { html, say } from "./dom.js";
import { materials } from "./drawings/materials.js";
import { linkTo } from "./line/board.js";
import { WholeLine } from "./line/whole-line.js";
import { Live } from "./live.js";
import { Signature } from "./signature.js";
import { soundSwitch } from "./sound.js";
import { Station } from "./station.js";
import { Tray } from "./tray.js";

const WHOLE_LINE = "line";
const BOTH = "all"; // on a longer line, this opens the diagram
const find = (id) => document.getElementById(id);
const stations = new Map();
const live = new Live(hearOrGiveUp, lose);
const tray = new Tray(find("tray"), (lever) => live.ask({ lever }));
const wholeLine = new WholeLine(find("whole-line"));
const signature = new Signature(find("operator"));
const links = new Map();
let line = null;
let seat = ""; // the one station that this page may work

/** A browser that lacks something may find that out only when it draws. */
function hearOrGiveUp(news) {
  try {
    hear(news);
  } catch (error) {
    find("not-started").hidden = false;
    throw error;
  }
}

function hear({ topic, station, value }) {
  find("fault").hidden = true;
  if (topic === "seat" && line && seat !== value) location.reload();
  else if (topic === "seat") seat = value;
  else if (topic === "line") furnish(value);
  else if (topic === "overview") survey(value);
  else if (topic === "levers") tray.show(value);
  if (station) stations.get(station).hear(topic, value);
  else for (const each of stations.values()) each.hear(topic, value);
}

function lose() {
  say(find("fault"), "Not live: the panel does not answer. This page keeps trying.");
  find("fault").hidden = false;
  tray.lose();
  wholeLine.lose();
  for (const each of stations.values()) each.lose();
}

function furnish(described) {
  if (line) {
    if (JSON.stringify(line) !== JSON.stringify(described)) location.reload();
    return;
  }
  line = described;
  say(find("line-name"), line.name);
  addLink(WHOLE_LINE, "Line");
  for (const each of line.stations) {
    const station = new Station(line, each, (words) => live.ask({ station: each.code, words: signature.signed(words) }));
    if (seat && seat !== each.code) station.lookOnly();
    stations.set(each.code, station);
    find("ends").append(station.node);
    find("registers").append(station.register.node);
    addLink(each.code, each.name);
  }
  if (stations.size === 2) addLink(BOTH, "Both");
  addEventListener("hashchange", choose);
  choose();
  find("not-started").hidden = true;
}

function addLink(place, name) {
  links.set(place, html("a", { href: `#${place}` }, name));
  find("stations").append(links.get(place));
}

function survey(overview) {
  wholeLine.show(overview);
  for (const station of overview.stations) links.get(station.station)?.setAttribute("href", linkTo(station));
}

function choose() {
  const [asked, end] = (location.hash.slice(1) || seat || line.first_station || "").split("/");
  const chosen = links.has(asked) ? asked : WHOLE_LINE;
  for (const [place, link] of links) link.ariaCurrent = place === chosen ? "page" : null;
  find("room").hidden = chosen === WHOLE_LINE;
  find("notices").hidden = chosen === WHOLE_LINE;
  document.body.classList.toggle("every-station", chosen === BOTH);
  document.body.classList.toggle("long-line", chosen === WHOLE_LINE && stations.size > 2);
  wholeLine.reveal(chosen === WHOLE_LINE);
  scrollTo(0, 0);
  for (const [code, station] of stations) station.reveal(chosen === code || chosen === BOTH, end);
  document.title = `${stations.get(chosen)?.name ?? line.name} · Lineclear`;
}

document.body.append(materials());
soundSwitch(find("sound"));
