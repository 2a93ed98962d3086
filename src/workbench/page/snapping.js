// Moves a click to the place that the user means: a track end, a track, a level line or the grid.

import { distance, footOn, nearest } from "./geometry.js";
import { plan } from "./server.js";
import { camera, gridPitch } from "./stage.js";

/** @import { Point } from "./types.js" */
/** @typedef {{at: Point, on: "node" | "track" | "nothing", along: Point}} Snap */

/** The pointer snaps to what is within so many pixels of it. */
const SNAP_PIXELS = 10;
/** A symbol that is placed by hand goes to a track within so many pixels. */
const PLACING_PIXELS = 45;
export const ENDS = ["end", "buffer", "boundary"];

const trackLines = () => plan().edges.map((edge) => edge.line);

/** @type {(place: Point) => Point} */
const onGrid = ([x, y]) => [Math.round(x / gridPitch()) * gridPitch(), Math.round(y / gridPitch()) * gridPitch()];

/**
 * @param {Point} place
 * @param {string[]} kinds
 * @returns {Snap | null}
 */
export function snapToElement(place, kinds, pixels = PLACING_PIXELS) {
  const candidates = plan().elements.filter((element) => kinds.includes(element.kind));
  const found = nearest(candidates, (element) => distance(element.at, place), pixels / camera.scale);
  return found && { at: found.at, on: "node", along: found.ahead };
}

/**
 * @param {Point} place
 * @returns {Snap | null}
 */
export function snapToTrack(place, pixels = PLACING_PIXELS) {
  const foot = footOn(trackLines(), place, pixels / camera.scale);
  if (!foot) return null;
  const tidy = plan().isBlank ? (footOn([trackLines()[foot.line]], onGrid(foot.at)) ?? foot) : foot;
  return { at: tidy.at, on: "track", along: tidy.along };
}

/**
 * The place for the next corner of a line.
 * @param {Point} place
 * @param {Point} [previous] The line is made level or upright with this corner, if it nearly is so.
 * @returns {Snap}
 */
export function snapCorner(place, previous) {
  const found = snapToElement(place, [...ENDS, "points", "crossing"], SNAP_PIXELS) ?? snapToTrack(place, SNAP_PIXELS);
  if (found) return found;
  const at = plan().isBlank ? onGrid(place) : /** @type {Point} */ ([...place]);
  for (const axis of previous ? [0, 1] : []) {
    if (previous && Math.abs(at[axis] - previous[axis]) * camera.scale < SNAP_PIXELS / 2) at[axis] = previous[axis];
  }
  return { at, on: "nothing", along: [1, 0] };
}

/**
 * A place as it is written to the project file: to about a ten-thousandth of the track spacing.
 * @param {Point} place
 * @returns {Point}
 */
export function written([x, y]) {
  const decimals = Math.min(Math.max(4 - Math.floor(Math.log10(plan().spacing)), 0), 12);
  return [Number(x.toFixed(decimals)), Number(y.toFixed(decimals))];
}
