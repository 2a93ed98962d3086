// The station's plan, with the state of the interlocking over it.

import { band, drawShape } from "../../report/page/shapes.js";
import { find, show, svg } from "./dom.js";

/** @import { Label, Outline, Point } from "../../report/page/shapes.js" */
/**
 * @typedef {object} Plan
 * @property {(Outline | Label)[]} shapes
 * @property {Point} size
 * @property {{ section: number, lines: Point[][] }[]} edges
 * @property {{ name: string, at: Point }[]} signals
 * @property {{ line: Point[], lies: [number, boolean][] }[]} roads
 * @property {Point[]} sections
 */
/**
 * @typedef {object} Field
 * @property {number[]} occupied
 * @property {number[]} locked
 * @property {number[]} overlaps
 * @property {(boolean | null)[]} lies
 * @property {{ name: string, section: number }[]} trains
 * @property {{ open: boolean, name: string }[]} aspects
 */

/** @param {Plan} plan */
export function drawPlan({ shapes, size: [width, height] }) {
  const root = find("#plan", SVGSVGElement);
  root.setAttribute("viewBox", `0 0 ${width} ${height}`);
  root.replaceChildren(svg("g", {}, shapes.map(drawShape)), svg("g", { id: "field" }));
}

/**
 * @param {Plan} plan
 * @param {Field} field
 */
export function drawField(plan, field) {
  /** @type {(edges: Plan["edges"], kind: string) => SVGElement[]} */
  const lines = (edges, kind) => edges.map((edge) => band(kind, edge.lines));
  show("#field", field, () => [
    ...lines(
      field.overlaps.map((edge) => plan.edges[edge]),
      "overlap",
    ),
    ...lines(
      field.locked.map((edge) => plan.edges[edge]),
      "locked",
    ),
    ...lines(
      plan.edges.filter((edge) => field.occupied.includes(edge.section)),
      "occupied",
    ),
    ...plan.roads
      .filter((road) => road.lies.every(([points, lie]) => field.lies[points] === lie))
      .map((road) => band("lie", [road.line])),
    ...field.aspects.flatMap(({ open, name }, index) => {
      const [x, y] = plan.signals[index].at;
      if (!open && name !== "dark") return [];
      return [
        svg("circle", { cx: x, cy: y, r: 8, class: name === "dark" ? "dark" : "" }),
        svg("text", { x, y: y + 22, class: "aspect" }, name),
      ];
    }),
    ...field.trains.map(({ name, section }) =>
      svg("text", { x: plan.sections[section][0], y: plan.sections[section][1] - 9 }, name),
    ),
  ]);
}
