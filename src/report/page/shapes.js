// Draws the shapes that a plan is made of. The review page, the desk and the workbench all use it.

import { svg } from "./dom.js";

/** @typedef {[number, number]} Point */
/** @typedef {{ink: string, element: number | null, path: string, width: number | null}} Outline */
/** @typedef {{ink: string, element: number | null, text: string, at: Point, size: number}} Label */

/** @param {Outline | Label} shape */
export function drawShape(shape) {
  if ("text" in shape) {
    return svg("text", { x: shape.at[0], y: shape.at[1], "font-size": shape.size, fill: shape.ink }, shape.text);
  }
  if (shape.width === null) return svg("path", { d: shape.path, fill: shape.ink });
  return svg("path", { d: shape.path, fill: "none", stroke: shape.ink, "stroke-width": shape.width });
}

/**
 * A coloured band along the track. The page's style sheet gives each kind its look.
 * @param {string} kind
 * @param {Point[][]} lines
 */
export function band(kind, lines) {
  return svg("path", { class: `band ${kind}`, d: lines.map((line) => `M${line.join(" ")}`).join("") });
}
