// Draws the track plan, and measures what is on it.

import { svg } from "./dom.js";
import { data } from "./model.js";
import { drawShape } from "./shapes.js";

/** @import { Outline, Point } from "./shapes.js" */
/** @typedef {{x: number, y: number, width: number, height: number}} Box */

/** @returns {Box} */
export function wholePlan() {
  return { x: 0, y: 0, width: data.plan.size[0], height: data.plan.size[1] };
}

/** The plan with a group for each element, which can be pointed at. */
export function livePlan() {
  const groups = data.elements.map(({ name, kind }, element) =>
    svg("g", { "data-element": element }, svg("title", {}, `${name} (${kind})`)),
  );
  const [scenery, reach] = [svg("g"), svg("g", { class: "reach" })];
  for (const shape of data.plan.shapes) {
    if (shape.element === null) scenery.append(drawShape(shape));
    else groups[shape.element].append(drawShape(shape));
  }
  // Sections are numbered last, and must lie under the symbols.
  for (const [element, group] of [...groups.entries()].reverse()) {
    const outlines = [...group.querySelectorAll("path")].map((path) => path.getAttribute("d")).join("");
    const target = svg("path", { d: outlines, "data-element": element }, group.firstChild?.cloneNode(true));
    if (outlines) reach.append(target);
  }
  return { layer: svg("g", {}, reach, scenery, [...groups].reverse()), groups };
}

/** @type {Outline[] | undefined} */
let mergedOutlines;

/**
 * The plan in as few nodes as can be, for hundreds of printed pages.
 * @param {Box} box
 * @param {Set<number>} unnamed The elements whose names are left out.
 */
export function stillPlan(box, unnamed) {
  if (!mergedOutlines) {
    /** @type {Map<string, Outline>} */
    const byPen = new Map();
    for (const shape of data.plan.shapes) {
      if ("text" in shape) continue;
      const pen = `${shape.ink} ${shape.width}`;
      byPen.set(pen, { ...shape, path: (byPen.get(pen)?.path ?? "") + shape.path });
    }
    mergedOutlines = [...byPen.values()];
  }
  const labels = data.plan.shapes.filter(
    (shape) => "text" in shape && contains(box, shape.at) && !unnamed.has(shape.element ?? -1),
  );
  return svg("g", {}, [...mergedOutlines, ...labels].map(drawShape));
}

/**
 * @param {Box} box
 * @param {Point} point
 */
export function contains(box, [x, y]) {
  return x >= box.x && x <= box.x + box.width && y >= box.y && y <= box.y + box.height;
}

/**
 * @param {Point[]} points
 * @param {number} margin
 * @returns {Box}
 */
export function boxAround(points, margin) {
  if (!points.length) return wholePlan();
  const [[left, right], [top, bottom]] = [0, 1].map((axis) => [
    points.reduce((least, point) => Math.min(least, point[axis]), Infinity) - margin,
    points.reduce((most, point) => Math.max(most, point[axis]), -Infinity) + margin,
  ]);
  return { x: left, y: top, width: right - left, height: bottom - top };
}

/**
 * The view of a given size that has `box` in its middle.
 * @param {Box} box
 * @param {Point} size
 * @param {number} closest The greatest scale.
 * @returns {Box}
 */
export function viewOf(box, size, closest) {
  const scale = Math.min(size[0] / box.width, size[1] / box.height, closest);
  const [width, height] = [size[0] / scale, size[1] / scale];
  return { x: box.x + (box.width - width) / 2, y: box.y + (box.height - height) / 2, width, height };
}

/** @param {Box} box */
export function viewBox({ x, y, width, height }) {
  return `${x} ${y} ${width} ${height}`;
}

/**
 * The lines of a way, in its direction of travel.
 * @param {number[]} steps
 */
export function linesOfWay(steps) {
  /** @type {Point[][]} */
  const joined = [];
  for (const step of steps) {
    const { lines } = data.plan.edges[step >> 1];
    for (const line of step & 1 ? lines.map((points) => [...points].reverse()).reverse() : lines) {
      const last = joined.at(-1);
      if (last && String(last.at(-1)) === String(line[0])) last.push(...line.slice(1));
      else joined.push([...line]);
    }
  }
  return joined;
}

/** @param {number} section */
export function linesOfSection(section) {
  return data.plan.edges.filter((edge) => edge.section === section).flatMap((edge) => edge.lines);
}
