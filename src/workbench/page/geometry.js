// The few sums with points that the page needs.

/** @import { Box, Point } from "./types.js" */

/** @type {(a: Point, b: Point, times?: number) => Point} */
export const plus = (a, b, times = 1) => [a[0] + b[0] * times, a[1] + b[1] * times];

/** @type {(a: Point, b: Point) => number} */
export const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

/** @type {(a: Point, b: Point) => number} */
export const dot = (a, b) => a[0] * b[0] + a[1] * b[1];

/** @type {(direction: Point) => Point} */
export const leftOf = ([x, y]) => [-y, x];

/** @type {(direction: Point) => number} */
export const degreesOf = ([x, y]) => (Math.round((Math.atan2(y, x) * 180) / Math.PI) + 360) % 360;

/** @type {(degrees: number) => Point} */
export const directionOf = (degrees) => [Math.cos((degrees * Math.PI) / 180), Math.sin((degrees * Math.PI) / 180)];

/**
 * @param {Point[]} points
 * @returns {Box | null}
 */
export function boxOf(points, margin = 0) {
  if (!points.length) return null;
  /** @type {Box} */
  const box = [Infinity, Infinity, -Infinity, -Infinity];
  for (const point of points) {
    for (const axis of [0, 1]) {
      box[axis] = Math.min(box[axis], point[axis] - margin);
      box[axis + 2] = Math.max(box[axis + 2], point[axis] + margin);
    }
  }
  return box;
}

/**
 * The candidate that is nearest, if one is within `reach`.
 * @template T
 * @param {T[]} candidates
 * @param {(candidate: T) => number} distanceOf
 */
export function nearest(candidates, distanceOf, reach = Infinity) {
  /** @type {T | null} */
  let best = null;
  let least = reach;
  for (const candidate of candidates) {
    const apart = distanceOf(candidate);
    if (apart < least) [best, least] = [candidate, apart];
  }
  return best;
}

/**
 * The nearest place on any of the lines, with the direction of the line there.
 * @param {Point[][]} lines
 * @param {Point} place
 */
export function footOn(lines, place, reach = Infinity) {
  const feet = lines.flatMap((line, index) =>
    line.slice(1).map((end, corner) => {
      const start = line[corner];
      const length = distance(start, end);
      const along = plus([0, 0], plus(end, start, -1), 1 / length);
      const at = plus(start, along, Math.min(Math.max(dot(plus(place, start, -1), along), 0), length));
      return { at, along, line: index };
    }),
  );
  return nearest(feet, (foot) => distance(foot.at, place), reach);
}
