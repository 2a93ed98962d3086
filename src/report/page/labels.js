// What is written over the plan at a readable size: the pins of findings and the names of badges.

import { svg } from "./dom.js";
import { token } from "./lights.js";
import { data, word } from "./model.js";

/** @import { Box } from "./plan.js" */

const PIN_SPACING = 27;
const PIN_LEANS = [0, 1, -1, 2, -2, 3, -3, 4, -4].map((steps) => steps * PIN_SPACING);
/** From this growth on, the plan's own names are too small to read. */
const CAPTION_GROWTH = 1.2;
const CAPTION_HEIGHT = 12;
const CAPTION_LETTER = 8.4;

/**
 * How much larger than drawn the lights must be to be readable.
 * @param {number} scale
 * @param {number} least The smallest scale at which they are.
 */
export function growth(scale, least) {
  return Math.round(Math.min(Math.max(1, least / scale), 3) * 10) / 10;
}

/**
 * A numbered pin for each finding that has a place. One that would cover another leans aside.
 * @param {number} grow
 */
export function pins(grow) {
  /** @type {Box[]} */
  const heads = [];
  const made = data.findings.map(({ at, severity, code }, index) => {
    if (!at) return null;
    /** @type {(right: number) => Box} */
    const box = (right) => ({ x: at[0] / grow + right, y: at[1] / grow, width: PIN_SPACING - 1, height: 23 });
    const free = PIN_LEANS.find((right) => !heads.some((other) => touches(box(right), other)));
    const aside = free ?? 0;
    if (free !== undefined) heads.push(box(free));
    const outline = { error: "M-10-18h20v18h-20z", warning: "M0-23l13 23h-26z" }[severity];
    const head = [
      svg("path", { class: "outline", d: outline ?? "M-9-9a9 9 0 0 0 18 0a9 9 0 0 0-18 0" }),
      svg("text", { y: severity === "warning" ? -3 : -5 }, String(index + 1)),
    ];
    const pin = token(`pin ${severity}`, at, [
      svg("title", {}, `${word(severity)}: ${code}`),
      svg("path", { d: `M0 0L${aside} -24` }),
      svg("g", { transform: `translate(${aside} -24)` }, head),
    ]);
    pin.dataset.finding = String(index);
    return pin;
  });
  // Errors come first, and must lie on top.
  return svg("g", {}, made.reverse());
}

/**
 * @param {Box} a
 * @param {Box} b
 */
function touches(a, b) {
  return a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;
}

/**
 * The names of the badged elements, where there is room for them, earlier ones first.
 * @param {number[]} elements
 * @param {number} grow
 */
export function captions(elements, grow) {
  const layer = svg("g");
  /** @type {Set<number>} */
  const named = new Set();
  if (grow < CAPTION_GROWTH) return { layer, named };
  const spots = elements.map((element) => data.plan.places[element][0]);
  const taken = spots.map(([x, y]) => ({ x: x / grow - 8, y: y / grow - 8, width: 16, height: 16 }));
  for (const [index, element] of elements.entries()) {
    const { name } = data.elements[element];
    const [[x, y], width] = [spots[index], name.length * CAPTION_LETTER];
    /** @type {(offset: number[]) => Box} */
    const box = ([right, down]) => ({
      x: x / grow + right - width / 2,
      y: y / grow + down - CAPTION_HEIGHT / 2,
      width,
      height: CAPTION_HEIGHT,
    });
    const offsets = [0, -width / 2, width / 2].flatMap((right) => [15, -15].map((down) => [right, down]));
    const free = offsets.find((offset) => !taken.some((other) => touches(box(offset), other)));
    if (!free) continue;
    taken.push(box(free));
    named.add(element);
    layer.append(token("caption", spots[index], [svg("text", { x: free[0], y: free[1] + 4.3 }, name)]));
  }
  return { layer, named };
}
