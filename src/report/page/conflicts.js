// Whether two routes conflict is looked up in the table. Their claims only supply the words for why.

import { data, partName } from "./model.js";

/** @import { Part } from "./model.js" */
/** @import { Choice } from "./choice.js" */

/**
 * Two parts that exclude each other: an overlap of each route, or `null` for the route itself.
 * @typedef {[ours: number | null, theirs: number | null]} Meeting
 */
/** @typedef {"routes" | "all" | "some" | "none"} Verdict */
/** @typedef {{ground: number, sentence: string, names: string[], elements: number[]}} Cause */

/**
 * @param {Part} part
 * @param {number} route
 */
export function excludes(part, route) {
  return part.conflicts.some(([first, last]) => first <= route && route <= last);
}

/** @param {Part} part */
export function excludedBy(part) {
  return part.conflicts.flatMap(([first, last]) => Array.from({ length: last - first + 1 }, (_, step) => first + step));
}

/**
 * @param {number} route
 * @param {number | null} overlap
 */
function partOf(route, overlap) {
  return overlap === null ? data.routes[route] : data.routes[route].overlaps[overlap];
}

/**
 * What the overlaps of `route` exclude of `other`.
 * @param {number} route
 * @param {number} other
 * @returns {Meeting[]}
 */
function overlapMeetings(route, other) {
  return data.routes[route].overlaps.flatMap((overlap, ours) => {
    /** @type {(theirs: number | null) => Meeting} */
    const meeting = (theirs) => [ours, theirs];
    if (!excludes(overlap, other)) {
      return overlap.conflictingOverlaps.filter((entry) => entry[0] === other).map((entry) => meeting(entry[1]));
    }
    // The table also lists a route that is itself free, when each of its overlaps is excluded.
    const isDirect = !overlap.continuedBy.includes(other) && causes(route, other, [ours, null]).length > 0;
    return isDirect ? [meeting(null)] : [...data.routes[other].overlaps.keys()].map(meeting);
  });
}

/**
 * @param {number} route
 * @param {number} other
 * @returns {{verdict: Verdict, meetings: Meeting[], free: Meeting[]}} `free` are the choices that can stand together.
 */
export function relation(route, other) {
  if (excludes(data.routes[route], other)) return { verdict: "routes", meetings: [[null, null]], free: [] };
  const meetings = overlapMeetings(route, other);
  for (const [theirs, ours] of overlapMeetings(other, route)) {
    const isKnown = ours !== null && meetings.some(([a, b]) => a === ours && (b === null || b === theirs));
    if (!isKnown) meetings.push([ours, theirs]);
  }
  /** @type {(index: number) => (number | null)[]} */
  const options = (index) => (data.routes[index].overlaps.length ? [...data.routes[index].overlaps.keys()] : [null]);
  const pairs = options(route).flatMap((ours) =>
    options(other).map((theirs) => /** @type {Meeting} */ ([ours, theirs])),
  );
  const free = pairs.filter((pair) => !meetings.some((meeting) => holdsFor(meeting, pair)));
  return { verdict: !meetings.length ? "none" : free.length ? "some" : "all", meetings, free };
}

/**
 * Whether a meeting comes about with one choice of overlaps.
 * @param {Meeting} meeting
 * @param {Meeting} overlaps
 */
export function holdsFor(meeting, overlaps) {
  return meeting.every((overlap, side) => overlap === null || overlap === overlaps[side]);
}

/**
 * One sentence for each ground, with every element that it holds for.
 * @param {number} route
 * @param {number} other
 * @param {Meeting} meeting
 */
export function causes(route, other, [ours, theirs]) {
  const against = new Set(partOf(other, theirs).claims);
  const clashes = partOf(route, ours).claims.flatMap((claim) => data.claims.clashes[claim]);
  /** @type {Map<number, Cause>} */
  const found = new Map();
  for (const { opposite, ground, sentence, name, element } of clashes) {
    const counts = ours === null || theirs === null || data.claims.grounds[ground].betweenOverlaps;
    if (!counts || !against.has(opposite)) continue;
    const text = data.texts[sentence].replace("{it}", () => partName(route, ours));
    const cause = found.get(sentence) ?? { ground, sentence: text, names: [], elements: [] };
    found.set(sentence, cause);
    if (name && !cause.names.includes(name)) cause.names.push(name);
    if (element !== null) cause.elements.push(element);
  }
  return [...found.values()].sort((a, b) => a.ground - b.ground);
}

/**
 * The choice that shows one meeting of two routes; their first, if none is given.
 * @param {number} route
 * @param {number} versus
 * @param {Meeting | undefined} meeting
 * @returns {Choice}
 */
export function comparison(route, versus, meeting = relation(route, versus).meetings[0]) {
  return { route, versus, overlap: meeting?.[0] ?? 0, versusOverlap: meeting?.[1] ?? 0 };
}
