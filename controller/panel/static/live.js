// The page's one connection to the panel: news comes in, and requests go out.

import { shieldUntil } from "./second-tap.js";

const SILENCE_MS = 2000; // the panel speaks at least twice a second
const LAST_CHANCE_MS = 200;
const RETRY_MS = 500;
const TURNS_TEXT_ROUND = /[\u202a-\u202e\u2066-\u2069]/g;

const failed = (text) => ({ ok: false, errors: [{ text }] });
const tamed = (_, value) => (typeof value === "string" ? value.replace(TURNS_TEXT_ROUND, "\ufffd") : value);

export class Live {
  #socket;
  #watchdog;
  #lastId = 0;
  #seen; // the panel's clock, by which it tells that a request is stale
  #waiting = new Map();

  constructor(onNews, onLost) {
    this.onNews = onNews;
    this.onLost = onLost;
    this.#connect();
  }

  /** Nothing is queued: a click must never act later, on a state that its maker did not see. */
  ask(request) {
    if (this.#socket.readyState !== WebSocket.OPEN) {
      return Promise.resolve(failed("Nothing was sent: the panel is not live."));
    }
    const id = ++this.#lastId;
    this.#socket.send(JSON.stringify({ id, seen: this.#seen, ...request }));
    const answer = new Promise((resolve) => this.#waiting.set(id, resolve));
    shieldUntil(answer);
    return answer;
  }

  #connect() {
    this.#socket = new WebSocket(`${location.origin.replace("http", "ws")}/live`);
    this.#socket.onmessage = (event) => this.#hear(JSON.parse(event.data, tamed));
    this.#socket.onclose = () => this.#lose();
    this.#expectWithin(5 * SILENCE_MS);
  }

  #expectWithin(milliseconds) {
    clearTimeout(this.#watchdog);
    // In two steps, so that a page which was itself held up first reads what has come meanwhile.
    const lastChance = () => (this.#watchdog = setTimeout(() => this.#lose(), LAST_CHANCE_MS));
    this.#watchdog = setTimeout(lastChance, milliseconds - LAST_CHANCE_MS);
  }

  #hear(message) {
    this.#expectWithin(SILENCE_MS);
    this.#seen = message.clock;
    if (message.topic !== "answer") return this.onNews(message);
    this.#waiting.get(message.id)?.(message.value);
    this.#waiting.delete(message.id);
  }

  #lose() {
    clearTimeout(this.#watchdog);
    this.#socket.onmessage = this.#socket.onclose = null;
    this.#socket.close();
    for (const resolve of this.#waiting.values()) {
      resolve({ ...failed("No answer came. Look at the instrument before you try again."), unknown: true });
    }
    this.#waiting.clear();
    this.onLost();
    setTimeout(() => this.#connect(), RETRY_MS);
    // A WebSocket does not say why it was turned away, and the token may have been changed.
    fetch("/", { method: "HEAD" }).then(
      (response) => response.redirected && location.assign(`/sign-in${location.hash}`),
      () => {},
    );
  }
}
