// What is lit on the plan for a choice. Each kind of thing has a pattern or shape as well as a colour.

import { causes, holdsFor, relation } from "./conflicts.js";
import { html, svg } from "./dom.js";
import { data, marksOf, word } from "./model.js";
import { linesOfSection, linesOfWay } from "./plan.js";
import { band } from "./shapes.js";

/** @import { Mark, Part, Point } from "./model.js" */
/** @import { Choice } from "./choice.js" */
/** @typedef {{under: SVGGElement, over: SVGGElement, points: Point[], elements: Set<number>, badged: number[]}} Lights */

const ROUND = "M-8 0a8 8 0 0 0 16 0a8 8 0 0 0-16 0";
const SQUARE = "M-7.5-7.5h15v15h-15z";
const OCTAGON = "M-3.3-8h6.6l4.7 4.7v6.6l-4.7 4.7h-6.6l-4.7-4.7v-6.6z";
const DIAMOND = "M0-10l10 10-10 10-10-10z";
const LAMP = "M-3.2 0a3.2 3.2 0 0 0 6.4 0a3.2 3.2 0 0 0-6.4 0";

/**
 * For each role that has a badge: its outline, and what is drawn in it in place of a lie.
 * @type {Record<string, [string, string?]>}
 */
const BADGES = {
  start: [ROUND, "M-3.5 0l2.5 3 4.5-6"],
  end: [ROUND, "M-1-4v8h2v-8z"],
  points: [ROUND],
  points_unlocked: [ROUND],
  coupled: [SQUARE],
  flank: [SQUARE],
  flank_signals: [OCTAGON, LAMP],
  flank_derailers: [SQUARE, "M-3.5 3v-6l7 6z"],
  opposing_signals: [OCTAGON, LAMP],
  unprotected: [DIAMOND, "M0-4.5v4.5M0 4v.1"],
  clash: [DIAMOND, "M-3-3l6 6M3-3l-6 6"],
};
const SPACES = ["flank_space", "fouling"];
const ARROW_SPACING = 90;

/**
 * A symbol that keeps a readable size when the plan is small.
 * @param {string} kind
 * @param {Point} at
 * @param {SVGElement[]} content
 */
export function token(kind, at, content, degrees = 0) {
  return svg(
    "g",
    { class: kind, transform: `translate(${at}) rotate(${degrees})` },
    svg("g", { class: "token" }, content),
  );
}

/**
 * @param {string} role
 * @param {Point} at
 */
function badge(role, at, signs = "") {
  const [outline, glyph] = BADGES[role];
  const text = signs.replaceAll("-", "−");
  const wide = text.length > 1 ? `scale(${text.length * 0.9} 1.05)` : null;
  const inside = glyph ? svg("path", { class: "glyph", d: glyph }) : svg("text", { y: 4.3 }, text);
  return token(`badge ${role}`, at, [svg("path", { class: "outline", d: outline, transform: wide }), inside]);
}

/**
 * @param {string} kind
 * @param {Point[]} line
 */
function arrows(kind, line) {
  const found = [];
  let next = ARROW_SPACING / 2;
  for (let index = 1; index < line.length; index++) {
    const [x, y] = line[index - 1];
    const [dx, dy] = [line[index][0] - x, line[index][1] - y];
    const length = Math.hypot(dx, dy);
    for (; next < length; next += ARROW_SPACING) {
      const head = svg("path", { d: "M-5-6L6 0-5 6-2 0z" });
      const degrees = (Math.atan2(dy, dx) * 180) / Math.PI;
      found.push(token(`arrow ${kind}`, [x + (dx * next) / length, y + (dy * next) / length], [head], degrees));
    }
    next -= length;
  }
  return found;
}

/**
 * @param {Lights} lights
 * @param {string} kind
 * @param {Point[][]} lines
 */
function lightLines(lights, kind, lines) {
  if (!lines.length) return;
  if (kind.startsWith("versus")) lights.under.prepend(band(`${kind} rim`, lines), band(`${kind} core`, lines));
  else lights.under.append(band(kind, lines));
  lights.points.push(...lines.flat());
}

/**
 * @param {Lights} lights
 * @param {Mark[]} marks
 */
function lightMarks(lights, marks) {
  /** @type {Map<number, Mark[]>} */
  const badged = new Map();
  const run = new Set(marks.filter((mark) => mark.role === "route").map((mark) => mark.element));
  const spaces = new Set(marks.filter((mark) => SPACES.includes(mark.role)).map((mark) => mark.element));
  for (const section of spaces) {
    lightLines(lights, run.has(section) ? "space thin" : "space", linesOfSection(section));
    lights.elements.add(section);
  }
  for (const mark of new Set(marks)) {
    if (mark.role in BADGES) badged.set(mark.element, [...(badged.get(mark.element) ?? []), mark]);
    if (mark.role in BADGES || mark.role === "route") lights.elements.add(mark.element);
  }
  for (const [element, badges] of badged) {
    const [[x, y]] = data.plan.places[element];
    // The machines of a slip share a badge, in the order of their names. Further roles stack above it.
    badges.sort((a, b) => (a.lie?.[0] ?? "\uffff").localeCompare(b.lie?.[0] ?? "\uffff", "en", { numeric: true }));
    for (const [level, role] of [...new Set(badges.map((mark) => mark.role))].entries()) {
      const signs = badges.filter((mark) => mark.role === role).map((mark) => mark.lie?.[1] ?? "");
      const made = badge(role, [x, y - level * 18], signs.join(""));
      made.dataset.element = String(element);
      lights.over.append(made);
    }
    lights.points.push([x, y]);
    lights.badged.push(element);
  }
}

/**
 * @param {Lights} lights
 * @param {number} index
 * @param {number} overlap
 * @param {boolean} isVersus
 * @returns {Mark[]}
 */
function lightWay(lights, index, overlap, isVersus) {
  const route = data.routes[index];
  /** @type {Part | undefined} */
  const beyond = route.overlaps[overlap];
  const lines = linesOfWay(route.steps);
  lightLines(lights, isVersus ? "versus" : "path", lines);
  lights.over.append(...lines.flatMap((line) => arrows(isVersus ? "versus" : "path", line)));
  if (beyond) lightLines(lights, isVersus ? "versus-overlap" : "overlap", linesOfWay(beyond.steps));
  return [...marksOf(route), ...(beyond ? marksOf(beyond) : [])];
}

/**
 * @param {Choice} choice
 * @returns {Lights}
 */
export function lightsFor({ route, overlap = 0, versus, versusOverlap = 0, element, finding }) {
  /** @type {Lights} */
  const lights = { under: svg("g"), over: svg("g"), points: [], elements: new Set(), badged: [] };
  if (route !== undefined && versus !== undefined) {
    const marks = [...lightWay(lights, route, overlap, false), ...lightWay(lights, versus, versusOverlap, true)];
    const meetings = relation(route, versus).meetings.filter((meeting) => holdsFor(meeting, [overlap, versusOverlap]));
    const found = meetings.flatMap((meeting) => causes(route, versus, meeting));
    const clashes = new Set(found.flatMap((cause) => cause.elements));
    const ends = marks.filter((mark) => ["start", "end"].includes(mark.role));
    const spaces = marks.filter((mark) => SPACES.includes(mark.role) && clashes.has(mark.element));
    lightMarks(lights, [...ends, ...spaces, ...[...clashes].map((at) => ({ element: at, role: "clash", lie: null }))]);
  } else if (route !== undefined) {
    lightMarks(lights, lightWay(lights, route, overlap, false));
  } else if (element !== undefined) {
    const lines = linesOfSection(element);
    lightLines(lights, "chosen", lines);
    if (!lines.length) lights.under.append(...data.plan.places[element].map(ring));
    lights.points.push(...data.plan.places[element]);
    lights.elements.add(element);
  } else if (finding !== undefined) {
    const { at } = data.findings[finding];
    if (at) lights.under.append(ring(at));
    if (at) lights.points.push(at);
  }
  return lights;
}

/** @param {Point} at */
function ring(at) {
  return token("ring", at, [svg("circle", { r: 22 })]);
}

/**
 * The key to whatever is lit.
 * @param {Lights} lights
 */
export function legend({ under, over }) {
  /** @type {Point[][]} */
  const stroke = [
    [
      [-14, 0],
      [14, 0],
    ],
  ];
  /** @type {(content: SVGElement[], text: string, half: number) => HTMLElement} */
  const entry = (content, text, half) => {
    const frame = { class: "drawing", viewBox: `${-half} -11 ${half * 2} 22`, "aria-hidden": true };
    return html("li", {}, svg("svg", frame, content), text);
  };
  const bands = {
    path: word("route"),
    overlap: word("overlap"),
    versus: word("page_compared"),
    "versus-overlap": `${word("page_compared")}: ${word("overlap")}`,
    space: word("flank_space"),
  };
  const lines = Object.entries(bands).filter(([kind]) => under.querySelector(`.${kind}`));
  const roles = Object.keys(BADGES).filter((role) => over.querySelector(`.badge.${role}`));
  /** @type {(kind: string) => string[]} */
  const layers = (kind) => (kind.startsWith("versus") ? [`${kind} rim`, `${kind} core`] : [kind]);
  return html(
    "ul",
    { class: "legend" },
    lines.map(([kind, text]) =>
      entry(
        layers(kind).map((layer) => band(layer, stroke)),
        text,
        18,
      ),
    ),
    roles.map((role) => entry([badge(role, [0, 0], word("sign_normal"))], roleName(role), 11)),
  );
}

/** @param {string} role */
export function roleName(role) {
  if (role === "flank_signals") return `${word("flank")}: ${word(role)}`;
  return word(role === "clash" ? "page_clash" : role) + (["unprotected", "waived"].includes(role) ? " …" : "");
}
