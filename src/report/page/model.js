// The data that lockplan wrote into the page. Numbers are positions in its lists.

/** @import { Label, Outline } from "./shapes.js" */
/** @typedef {import("./shapes.js").Point} Point */
/** @typedef {{lines: Point[][], cut: boolean, section: number}} Edge */
/** @typedef {{element: number, role: string, lie: [name: string, sign: string] | null}} Mark */
/** @typedef {{key: string, heading: string, always: boolean}} Column */
/** @typedef {{opposite: number, ground: number, sentence: number, name: string, element: number | null}} Clash */
/** @typedef {{id: string, text: string, value: string, source: string, assumed: boolean, used: boolean}} Rule */
/** @typedef {{severity: string, code: string, message: string, hint: string, place: string, at: Point | null}} Finding */

/**
 * A route, or one of its overlaps.
 * @typedef {object} Part
 * @property {number[]} steps Twice the edge, plus one against its direction.
 * @property {number[]} cells A text for each column.
 * @property {number[]} marks
 * @property {number[]} claims
 * @property {string | null} origin What its reasons all begin with.
 * @property {number[]} reasons
 * @property {[first: number, last: number][]} conflicts Runs of routes, in the order of the table.
 */
/** @typedef {Part & {conflictingOverlaps: [route: number, overlap: number][], continuedBy: number[]}} Overlap */
/** @typedef {Part & {id: string, overlaps: Overlap[]}} Route */

/**
 * @typedef {object} Data
 * @property {string} station
 * @property {string} source
 * @property {string | null} draft
 * @property {string} notice
 * @property {[string, string][]} facts
 * @property {string[]} omissions
 * @property {Record<string, string>} words
 * @property {Rule[]} rules
 * @property {Finding[]} findings
 * @property {{size: Point, shapes: (Outline | Label)[], edges: Edge[], places: Point[][]}} plan
 * @property {{name: string, kind: string}[]} elements
 * @property {{route: Column[], overlap: Column[]}} columns
 * @property {Route[]} routes
 * @property {{clashes: Clash[][], grounds: {name: string, rule: string, betweenOverlaps: boolean}[]}} claims
 * @property {Mark[]} marks
 * @property {[kind: number, name: number, state: number, rule: number, because: number[]][]} reasons
 * @property {string[]} texts
 */

/** @type {Data} */
export let data = JSON.parse(document.getElementById("data")?.textContent ?? "null");

/**
 * Replaces the data, for a page whose table changes while it is open.
 * @param {Data} table
 */
export function loadData(table) {
  data = table;
}

export function assumedRules() {
  return data.rules.filter((rule) => rule.used && rule.assumed);
}

/** @param {string} key */
export function word(key) {
  return data.words[key];
}

/**
 * @param {Route} route
 * @param {string} key
 */
export function cell(route, key) {
  return data.texts[route.cells[data.columns.route.findIndex((column) => column.key === key)]];
}

/**
 * The headings and texts of a part's cells, without the empty ones that most routes lack.
 * @param {Part} part
 * @param {Column[]} columns
 * @returns {[string, string][]}
 */
export function filledCells(part, columns) {
  return columns.flatMap((column, index) => {
    const text = data.texts[part.cells[index]];
    return text || column.always ? [[column.heading, text || word("empty")]] : [];
  });
}

/** @param {Part} part */
export function marksOf(part) {
  return part.marks.map((mark) => data.marks[mark]);
}

/**
 * The overlap as the workbook writes it, such as `A-B1(2)`; the route itself without one.
 * @param {number} route
 * @param {number | null} overlap
 */
export function partName(route, overlap) {
  return data.routes[route].id + (overlap === null ? "" : `(${overlap + 1})`);
}
