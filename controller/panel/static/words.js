// The railway's words for the names that a station uses.

/** Each input, by the fact that it proves. */
export const INPUTS = {
  section_clear: "The section is clear",
  other_section_clear: "The other section is clear",
  exit_clear: "The exit track is clear",
  overlap_clear: "The overlap is clear",
  arrival_clear: "The arrival track is clear",
  reception_clear: "The reception line is clear",
  home_on: "The Home signal is ON",
  lss_on: "The Last Stop Signal is ON",
  points_locked: "The points are locked",
  sm_key_in: "The Station Master's key is in",
  shunt_key_in: "The shunt key is in",
  detectors_ok: "The detectors have power",
};

const NAMES = {
  ...INPUTS,
  closed: "Line Closed",
  "line-clear": "Line Clear",
  "train-on-line": "Train On Line",
  going: "Train Going To",
  coming: "Train Coming From",
  locked: "In use the other way",
  what: "Request",
  "pushed-back": "Push-back",
  way: "Direction",
  pn: "Private Number",
  seen: "What I have made sure of myself",
  caution: "The driver is to be cautioned for fog",
  for: "Destination, as a station's code",
  to: "As far as",
  "beyond-fss": "Beyond the First Stop Signal, and back",
  fss: "First Stop Signal",
};

export const capital = (name) => name[0].toUpperCase() + name.slice(1).replaceAll(/[-_]/g, " ");

export function spoken(name) {
  if (Object.hasOwn(NAMES, name)) return NAMES[name];
  const [, road, fact] = name.match(/^(.+)_(clear|set)$/) ?? [];
  if (!road) return capital(name);
  return fact === "set" ? `The points lie for the road ${road}` : `The road ${road} is clear`;
}

/** "Bell Code (BCB)" is BCB. */
export const shortLabel = (label) => label.replace(/.*\((.*)\)/, "$1");

export const minutes = (seconds) => `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
