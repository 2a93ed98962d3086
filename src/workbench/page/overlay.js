// Paints what lockplan has understood on top of the drawing. Its symbols keep their size on the screen.

import { distance } from "./geometry.js";

/** @import { Camera } from "./camera.js" */
/** @import { Box, Plan, PlanElement, Point } from "./types.js" */

/** Neighbouring sections never have the same one. They stay apart for readers who confuse red and green. */
export const SECTION_COLOURS = ["#4f9fe6", "#f2b134", "#46bd9a", "#c58be0"];
export const INK = "#16283d";
export const ACCENT = "#1668c4";
export const DANGER = "#c4281c";
/** @type {Record<string, string | undefined>} */
const SIGNAL_COLOURS = { shunt: "#1668c4", limit: "#1668c4", distant: "#c77700", virtual: "#6b7686" };
/** Symbols have their full size when parallel tracks are so many pixels apart, and shrink below that. */
const ROOMY_SPACING = 30;
const SMALLEST_SYMBOLS = 0.5;
/** The share of white that is laid over what was ignored. */
const VEIL = 0.66;
const NAME_FONT = '600 11px "Segoe UI", system-ui, "Liberation Sans", sans-serif';

/**
 * The outline of each kind of element in pixels, for a track along x. A directed one faces +x.
 * @type {Record<string, string | undefined>}
 */
export const SYMBOLS = {
  signal: "M-13-7L0 0-13 7z",
  points: "M-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0",
  crossing: "M0-6l6 6-6 6-6-6z",
  joint: "M-1.2-7h2.4v14h-2.4z",
  buffer: "M-1.5-8h8v3h-5v10h5v3h-8z",
  boundary: "M0-6l8 6-8 6v-3l4-3-4-3zM6-6l8 6-8 6v-3l4-3-4-3z",
  derailer: "M-6 0v-10l13 10z",
  "level-crossing": "M-5-10h2v20h-2zM3-10h2v20h-2z",
  platform: "M-9 5h18v4h-18z",
  "danger-point": "M0-7l6 11h-12z",
  end: "M-5 0a5 5 0 1 0 10 0a5 5 0 1 0-10 0",
};
const PATHS = new Map(Object.entries(SYMBOLS).map(([kind, outline]) => [kind, new Path2D(outline)]));

/** @param {{kind: string, variety: string}} element */
export function colourOf({ kind, variety }) {
  if (kind === "signal") return SIGNAL_COLOURS[variety] ?? DANGER;
  return kind === "end" ? DANGER : INK;
}

/** Draws in the drawing's coordinates with pens that are measured in pixels. */
export class Painter {
  /**
   * @param {CanvasRenderingContext2D} context
   * @param {Camera} camera
   * @param {number} spacing The distance between parallel tracks, in drawing units.
   */
  constructor(context, camera, spacing) {
    this.context = context;
    this.camera = camera;
    this.size = Math.min(Math.max((spacing * camera.scale) / ROOMY_SPACING, SMALLEST_SYMBOLS), 1);
  }

  /** @param {Point[][]} lines */
  trace(lines) {
    const { context, camera } = this;
    context.beginPath();
    for (const line of lines) {
      line.forEach((place, index) => context[index ? "lineTo" : "moveTo"](...camera.toScreen(place)));
    }
  }

  /**
   * @param {Point[][]} lines
   * @param {string} colour
   * @param {number} width
   * @param {number[]} dashes
   */
  stroke(lines, colour, width, dashes = []) {
    const { context } = this;
    this.trace(lines);
    Object.assign(context, { strokeStyle: colour, lineWidth: width, lineJoin: "round" });
    context.setLineDash(dashes);
    context.stroke();
    context.setLineDash([]);
  }

  /**
   * @param {Box} box
   * @param {string} colour
   */
  frame([left, bottom, right, top], colour) {
    /** @type {Point[]} */
    const corners = [
      [left, bottom],
      [right, bottom],
      [right, top],
      [left, top],
    ];
    this.stroke([[...corners, corners[0]]], colour, 1.5, [6, 4]);
    this.context.fillStyle = `${colour}14`;
    this.context.fill();
  }

  /**
   * @param {Point} place
   * @param {string} colour
   * @param {number} radius
   */
  ring(place, colour, radius, width = 2.5) {
    const { context } = this;
    context.beginPath();
    context.arc(...this.camera.toScreen(place), radius, 0, 2 * Math.PI);
    Object.assign(context, { strokeStyle: colour, lineWidth: width, fillStyle: `${colour}1c` });
    context.fill();
    context.stroke();
  }

  /**
   * @param {string} kind
   * @param {Point} place
   * @param {Point} ahead
   * @param {string} colour
   */
  symbol(kind, place, ahead, colour, size = this.size) {
    const [{ context }, path] = [this, PATHS.get(kind)];
    if (!path) return;
    context.save();
    context.translate(...this.camera.toScreen(place));
    context.rotate(Math.atan2(-ahead[1], ahead[0]));
    context.scale(size, size);
    Object.assign(context, { strokeStyle: "#fff", lineWidth: 2.5, lineJoin: "round", fillStyle: colour });
    context.stroke(path);
    context.fill(path);
    context.restore();
  }

  /**
   * @param {string} text
   * @param {Point} pixel
   * @param {string} colour
   */
  write(text, [x, y], colour) {
    const { context } = this;
    Object.assign(context, { font: NAME_FONT, textAlign: "center", textBaseline: "middle", lineJoin: "round" });
    Object.assign(context, { strokeStyle: "#fff", lineWidth: 3.5, fillStyle: colour });
    context.strokeText(text, x, y);
    context.fillText(text, x, y);
  }

  /** @param {Point} place */
  sees(place) {
    return this.camera.toScreen(place).every((value, axis) => value > -40 && value < this.camera.size[axis] + 40);
  }
}

/**
 * Whitens the whole drawing, except along the lines that were used.
 * @param {Painter} painter
 * @param {Plan} plan
 */
export function paintVeil(painter, plan) {
  const { context, camera } = painter;
  context.fillStyle = `rgb(255 255 255 / ${VEIL})`;
  context.fillRect(0, 0, ...camera.size);
  context.save();
  Object.assign(context, { globalCompositeOperation: "destination-out", lineCap: "round", fillStyle: "#000" });
  const width = Math.max(3, plan.spacing * camera.scale * 0.09);
  const inView = plan.ink.filter((line) => line.some((place) => painter.sees(place)));
  painter.stroke([...inView, ...plan.edges.map((edge) => edge.line)], "#000", width);
  for (const outline of inView.filter((line) => distance(line[0], line[line.length - 1]) === 0)) {
    painter.trace([outline]);
    context.fill();
  }
  context.restore();
}

/**
 * @param {Painter} painter
 * @param {Plan} plan
 * @param {boolean} withSections
 */
export function paintTrack(painter, plan, withSections) {
  if (withSections) {
    SECTION_COLOURS.forEach((colour, index) => {
      const lines = plan.edges
        .filter((edge) => edge.colour % SECTION_COLOURS.length === index)
        .map((edge) => edge.line);
      painter.stroke(lines, `${colour}a6`, 8 * painter.size);
    });
  }
  painter.stroke(
    plan.edges.map((edge) => edge.line),
    INK,
    1.2,
  );
}

/**
 * @param {Painter} painter
 * @param {PlanElement} element
 */
function paintNormalLegs(painter, { at, normalLegs }) {
  const [[x, y], { context, size }] = [painter.camera.toScreen(at), painter];
  for (const [right, up] of normalLegs) {
    context.beginPath();
    context.moveTo(x, y);
    context.lineTo(x + right * 17 * size, y - up * 17 * size);
    Object.assign(context, { strokeStyle: INK, lineWidth: 3.5 * size });
    context.stroke();
    if (size > 0.8) painter.write("+", [x + right * 24, y - up * 24], INK);
  }
}

/**
 * @param {Painter} painter
 * @param {Plan} plan
 */
export function paintElements(painter, plan) {
  const inView = plan.elements.filter((element) => painter.sees(element.at));
  const ties = inView.map(({ kind, at, symbol, nameAt }) => [
    kind === "section" ? symbol : at,
    symbol,
    nameAt ?? symbol,
  ]);
  painter.stroke(ties, `${ACCENT}b0`, 1, [2, 2]);
  // A shape that may be no signal is grey until the user has said what it is.
  const doubts = plan.findings.filter(({ code }) => code === "signal-doubtful").flatMap(({ places }) => places);
  for (const element of inView) {
    paintNormalLegs(painter, element);
    const isDoubtful =
      element.kind === "signal" && doubts.some((at) => distance(at, element.symbol) < plan.spacing / 2);
    painter.symbol(element.kind, element.at, element.ahead, isDoubtful ? "#9aa4b1" : colourOf(element));
  }
}

/**
 * Writes the names that the drawing does not show as text, wherever there is room.
 * @param {Painter} painter
 * @param {Plan} plan
 */
export function paintNames(painter, plan) {
  /** @type {Box[]} */
  const taken = [];
  painter.context.font = NAME_FONT;
  for (const { name, isNamed, isNameDrawn, at, symbol, kind } of plan.elements) {
    if (!isNamed || isNameDrawn || !painter.sees(at)) continue;
    const [[x, y], half] = [painter.camera.toScreen(at), painter.context.measureText(name).width / 2 + 2];
    const side = symbol[1] < at[1] || kind === "points" ? 1 : -1;
    /** @type {(down: number) => Box} */
    const box = (down) => [x - half, y + down - 6, x + half, y + down + 6];
    /** @type {(a: Box) => boolean} */
    const isFree = (a) => !taken.some((b) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3]);
    const down = [side, -side].map((sign) => sign * (8 + 8 * painter.size)).find((offset) => isFree(box(offset)));
    if (down === undefined) continue;
    taken.push(box(down));
    painter.write(name, [x, y + down], ACCENT);
  }
  for (const [at, km] of plan.kilometres.filter(([place]) => painter.sees(place) && painter.size > 0.8)) {
    const [x, y] = painter.camera.toScreen(at);
    painter.write(km.toFixed(3), [x, y - 28], "#566273");
  }
}

/**
 * The grid of an empty sheet, to which the tools snap.
 * @param {Painter} painter
 * @param {number} pitch
 */
export function paintGrid(painter, pitch) {
  const { camera } = painter;
  // Lines that are nearer to each other than 8 pixels would only make the sheet grey.
  const step = pitch * 5 ** Math.max(0, Math.ceil(Math.log(8 / (pitch * camera.scale)) / Math.log(5)));
  const [[left, top], [right, bottom]] = [camera.toDrawing([0, 0]), camera.toDrawing(camera.size)];
  /** @type {Point[][]} */
  const lines = [];
  /** @type {(a: Point, b: Point) => void} */
  const add = (a, b) => lines.push([a, b]);
  for (let x = Math.ceil(left / step) * step; x < right; x += step) add([x, bottom], [x, top]);
  for (let y = Math.ceil(bottom / step) * step; y < top; y += step) add([left, y], [right, y]);
  painter.stroke(lines, "#e6eaef", 1);
}
