// The bell, the buzzer, the alarm and the clack of a control, all synthesised.

import { recall, remember } from "./stored.js";

// A gong's partials are not harmonic, and the high ones die first: ratio, loudness, seconds.
const GONG = [[1, 0.3, 2.2], [1.004, 0.16, 2], [2.71, 0.16, 1.1], [5.13, 0.08, 0.5], [8.2, 0.05, 0.18]];
const GONG_HZ = [784, 1047, 622]; // a cabin's bells differ, so that each neighbour is known by ear

let context = null;
let output = null;
let isOn = recall("sound") !== "off";
const buzzers = new Map();

/** A browser allows sound only after a click or a key. */
function wake() {
  if (!context) {
    context = new AudioContext();
    output = new GainNode(context, { gain: Number(isOn) });
    output.connect(context.destination);
  }
  if (isOn) context.resume();
  else context.suspend(); // silence costs as much to synthesise as sound
}

export function soundSwitch(control) {
  const show = () => {
    control.setAttribute("aria-pressed", isOn);
    control.textContent = isOn ? "Sound on" : "Sound off";
  };
  for (const gesture of ["click", "keydown"]) addEventListener(gesture, wake, true);
  control.addEventListener("click", () => {
    isOn = !isOn;
    remember("sound", isOn ? "on" : "off");
    output.gain.value = Number(isOn);
    wake();
    show();
  });
  show();
}

function strike(type, frequency, loudness, seconds, delay = 0) {
  if (context?.state !== "running") return;
  const start = context.currentTime + delay;
  const tone = new OscillatorNode(context, { type, frequency });
  const fading = new GainNode(context, { gain: 0 });
  fading.gain.setValueAtTime(loudness, start).exponentialRampToValueAtTime(0.0001, start + seconds);
  tone.connect(fading).connect(output);
  tone.start(start);
  tone.stop(start + seconds);
}

export function ring(gong, delay) {
  const pitch = GONG_HZ[gong % GONG_HZ.length];
  for (const [ratio, loudness, seconds] of GONG) strike("sine", pitch * ratio, loudness, seconds, delay);
}

export function alarm() {
  for (let note = 0; note < 6; note++) strike("square", note % 2 ? 660 : 880, 0.12, 0.5, note * 0.25);
}

export function clack() {
  strike("triangle", 150, 0.3, 0.07);
  strike("square", 1300, 0.03, 0.02);
}

/** `sound` is off, steady or intermittent. */
export function buzz(owner, sound) {
  const sounding = buzzers.get(owner);
  if (!context || sound === (sounding?.sound ?? "off")) return;
  for (const source of sounding?.sources ?? []) source.stop();
  buzzers.delete(owner);
  if (sound === "off") return;
  const reed = new OscillatorNode(context, { type: "sawtooth", frequency: 200 });
  const breaker = new OscillatorNode(context, { type: "square", frequency: 1.5 });
  const gate = new GainNode(context, { gain: 0.04 });
  reed.connect(new BiquadFilterNode(context, { frequency: 1500, Q: 6 })).connect(gate).connect(output);
  if (sound === "intermittent") breaker.connect(new GainNode(context, { gain: 0.04 })).connect(gate.gain);
  const sources = [reed, breaker];
  for (const source of sources) source.start();
  buzzers.set(owner, { sound, sources });
}
