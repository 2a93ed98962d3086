// Puts elements and the entries of the project file into the user's words.

import { capitalised } from "./messages.js";

/** @import { Edit, Entry, PlanElement } from "./types.js" */

/** @type {Record<string, string | undefined>} */
const NOUNS = {
  buffer: "buffer stop",
  boundary: "open line",
  end: "track end without a symbol",
  nothing: "nothing that matters",
  "open-line": "open line",
};

/** @type {[string, string][]} */
export const SIGNAL_KINDS = [
  ["main", "Main signal"],
  ["entry", "Entry signal"],
  ["exit", "Exit signal"],
  ["intermediate", "Intermediate signal"],
  ["block", "Block signal"],
  ["shunt", "Shunt signal"],
  ["distant", "Distant signal"],
  ["limit", "Limit of shunting"],
  ["virtual", "Virtual signal"],
];

/**
 * What a shape at the track can be said to be.
 * @type {{is: string, kind?: string}[]}
 */
export const MEANINGS = [
  { is: "signal", kind: "main" },
  { is: "signal", kind: "shunt" },
  { is: "signal", kind: "distant" },
  { is: "joint" },
  { is: "derailer" },
  { is: "buffer" },
  { is: "boundary" },
  { is: "level-crossing" },
  { is: "nothing" },
];

/**
 * The findings that are put to the user as a question, by their codes. The message of the finding follows as the detail.
 * @type {Record<string, string | undefined>}
 */
export const QUESTIONS = {
  "track-gap": "Is the track joined here?",
  "dangling-end": "How does this track end?",
  "unknown-line": "Is this line track?",
  "points-doubtful": "Is this line track?",
  "ignored-track": "Is this line track?",
  "crossing-doubtful": "What kind of crossing is this?",
  "points-unclear": "Which leg of these points is normal?",
  "unknown-shape": "What is this shape?",
  "unknown-block": "What is this block?",
  "signal-doubtful": "Is this a signal, and of which kind?",
  "kind-assumed": "Is this the right kind of signal?",
  "direction-unclear": "Which way does this face?",
  "signal-between-tracks": "Which track does this signal belong to?",
  "name-without-element": "Was an element with this name missed?",
  "road-unread": "Is this a level crossing?",
  "no-points": "Does this plan really have no points?",
  "units-assumed": "What is the scale of the plan?",
};

/**
 * What to do about a finding, where its usual hint speaks of the project file or of CAD.
 * @type {Record<string, string | undefined>}
 */
export const ADVICE = {
  "units-assumed":
    "Lengths and overlaps depend on it. If the plan is not to scale, give km values to its signals and joints instead.",
  "scale-doubtful":
    "Set the scale from two places. If the plan is not to scale, give km values to its signals and joints instead.",
  "empty-table": "A route needs a signal to start from.",
  "no-sections":
    "Without joints, all routes on joined track exclude each other. Place them, or click one that is drawn and say that all like it are joints.",
  "node-unclear":
    "Two sets of points or crossings may lie so close that they were taken for one. Or one of the lines is not track: click it and say so.",
  "name-doubtful": "Check the name under Names. If it is wrong, type the right one or empty the field.",
  "duplicate-name": "Give one of them another name, under Names.",
  "road-unread": "If it is a bridge or no road at all, nothing need be done.",
};

/** @param {string} kind */
export const isDirected = (kind) => kind === "signal" || kind === "derailer";

/**
 * @param {string} kind
 * @param {string} [variety]
 */
export function noun(kind, variety) {
  if (kind === "signal") return SIGNAL_KINDS.find(([word]) => word === variety)?.[1].toLowerCase() ?? "signal";
  if (variety === "unclear") return "unclear junction";
  if (variety && kind !== "points") return variety.replace("-", " ");
  return NOUNS[kind] ?? kind.replace("-", " ");
}

/** @param {PlanElement} element */
export function titleOf({ kind, variety, name, isNamed }) {
  return capitalised(noun(kind, variety)) + (isNamed ? ` ${name}` : "");
}

/** @param {number} degrees */
export const arrowFor = (degrees) => "→↗↑↖←↙↓↘"[Math.round((((degrees % 360) + 360) % 360) / 45) % 8];

/** @param {Entry} entry */
export const varietyOf = (entry) => entry.kind ?? entry.attributes?.KIND;

/** @param {Entry} entry */
function meaning(entry) {
  const facing = entry.at && isDirected(entry.is) && "direction" in entry ? ` ${arrowFor(entry.direction)}` : "";
  return noun(entry.is, varietyOf(entry)) + facing;
}

/** @param {unknown} value */
const listed = (value) => [value].flat().join(", ");

/** @param {Entry} entry */
function routeDecision({ start, end, name, prefer, suppress, add, overlaps }) {
  const decisions = [
    add && "added",
    suppress && "suppressed",
    prefer && "preferred",
    name && `named ${name}`,
    overlaps && "overlaps chosen",
  ];
  return `Route from ${start} to ${end}: ${decisions.filter(Boolean).join(", ") || "remark"}`;
}

/** @type {Record<string, ((entry: Entry) => string) | undefined>} */
const ENTRIES = {
  element: (entry) => `One place: ${meaning(entry)}${entry.name ? ` ${entry.name}` : ""}`,
  example: (entry) => `All shapes like this one: ${meaning(entry)}`,
  shape: (entry) => `A stored shape: ${meaning(entry)}`,
  block: (entry) => `Block ${listed(entry.name)}: ${meaning(entry)}`,
  pen: ({ is, layer, colour, weight }) =>
    `Lines (${[layer && `layer ${listed(layer)}`, colour, weight && `${weight} mm`].filter(Boolean).join(", ")}): ${noun(is)}`,
  name: ({ is, name }) => `Name: ${noun(is)} ${name}`,
  join: () => "Two places of the track are joined",
  track: () => "Track that was drawn here",
  leave_out: (entry) => `A region is left out${entry.keep_track ? ", except for its track" : ""}`,
  route: routeDecision,
  overlap: ({ signal, to, length }) => `Overlap of ${signal}: ${to ? `to ${to}` : `${length} m`}`,
  waiver: ({ at, start, end }) =>
    `No flank protection at ${at}${start ? `, from ${start} to ${end ?? "anywhere"}` : ""}`,
  both_ways: ({ lie, choice }) => `Flank points ${listed(lie)}: ${choice}`,
  one_way: ({ from, to }) => `One-way line from ${from} to ${to}`,
};

/** @param {Edit} answer */
export function describe({ add, remove, entry = {}, set = [], value }) {
  const table = add ?? remove;
  if (table) return ENTRIES[table]?.(entry) ?? table;
  if (set[0] === "points") return `Points ${set[1]}: the ${value?.normal ?? value?.confirmed} leg is normal`;
  return `${capitalised(
    set
      .filter((key) => key !== "drawing")
      .join(": ")
      .replaceAll("_", " "),
  )}: ${listed(value)}`;
}
