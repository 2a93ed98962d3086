// The station's plan, with the state of the interlocking over it.

import { find, show, svg } from "./dom.js";

/** @typedef {[number, number]} Point */
/**
 * @typedef {object} Plan
 * @property {string} picture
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
export function drawPlan({ picture, size: [width, height] }) {
  const root = find("#plan", SVGSVGElement);
  root.setAttribute("viewBox", `0 0 ${width} ${height}`);
  const href = `data:image/svg+xml;charset=utf-8,${encodeURIComponent(picture)}`;
  root.replaceChildren(svg("image", { href, width, height }), svg("g", { id: "field" }));
}

/** @type {(points: Point[], kind: string) => SVGElement} */
const line = (points, kind) => svg("polyline", { points: points.join(" "), class: kind });

/**
 * @param {Plan} plan
 * @param {Field} field
 */
export function drawField(plan, field) {
  /** @type {(edges: Plan["edges"], kind: string) => SVGElement[]} */
  const lines = (edges, kind) => edges.flatMap((edge) => edge.lines.map((points) => line(points, kind)));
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
      .map((road) => line(road.line, "lie")),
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
