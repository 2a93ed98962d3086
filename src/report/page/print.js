// The printed form: one route to a page, each with the plan, the draft notice and its source.

import { excludedBy, excludes } from "./conflicts.js";
import { offPlanNote, titleSheet } from "./detail.js";
import { byId, factList, html, plainTable, svg } from "./dom.js";
import { captions, growth, pins } from "./labels.js";
import { legend, lightsFor } from "./lights.js";
import { assumedRules, data, filledCells, partName, word } from "./model.js";
import { boxAround, stillPlan, viewBox, viewOf } from "./plan.js";

/** @import { Child } from "./dom.js" */
/** @import { Choice } from "./choice.js" */
/** @import { Box } from "./plan.js" */
/** @import { Route } from "./model.js" */

/** The sheet's room on A4 or Letter, and the plan's share of it, in CSS pixels. */
const SHEET_HEIGHT = 710;
const PLAN_WIDTH = 980;
const READABLE_SCALE = 0.55;
/** A sheet that is too full takes the next pair of type size and plan height. After the last it runs on. */
const DENSITIES = [
  [11, 250],
  [10, 220],
  [9, 200],
  [8, 180],
  [7.3, 160],
  [6.7, 140],
  [6.2, 120],
];
/** The least room that a letter takes, in squares of the type size. It saves trying sizes that cannot fit. */
const LETTER_AREA = 0.85;
const TALLEST_PLAN = 300;
const LONG_LIST = 60;
const ALTERNATIVES = "flank_alternatives";
/** The same for all variants of a route, unless the designer has named one. */
const families = data.routes.map((route) => route.id.replace(/\/\d+/, ""));

/**
 * A table, so that a sheet that runs on repeats its head and foot.
 * @param {string} title
 * @param {(Child | Child[])[]} content
 */
function sheet(title, ...content) {
  const assumed = assumedRules()
    .map((rule) => rule.id)
    .join(", ");
  const head = [
    data.draft && html("p", { class: "draft" }, data.draft),
    html("header", {}, html("h2", {}, title), html("span", {}, `${word("control_table")}: ${data.station}`)),
  ];
  const foot = [
    html("p", {}, data.notice),
    html("p", {}, data.source, assumed && ` · ${word("assumed_values")}: ${assumed}`),
  ];
  /** @type {(...children: (Child | Child[])[]) => HTMLElement} */
  const row = (...children) => html("tr", {}, html("td", {}, ...children));
  return html(
    "table",
    { class: "sheet" },
    html("thead", {}, row(head)),
    html("tbody", {}, row(...content)),
    html("tfoot", {}, row(foot)),
  );
}

/**
 * @param {Choice} choice
 * @param {number} height
 */
function printedPlan(choice, height) {
  const lights = lightsFor(choice);
  /** @type {(margin: number) => Box} */
  const framed = (margin) => viewOf(boxAround(lights.points, margin), [PLAN_WIDTH, height], 1);
  const view = framed(15 + 25 * growth(PLAN_WIDTH / framed(40).width, READABLE_SCALE));
  const canvas = svg("svg", { class: "drawing plan", viewBox: viewBox(view), height });
  const grow = growth(PLAN_WIDTH / view.width, READABLE_SCALE);
  const { layer, named } = captions(lights.badged, grow);
  canvas.style.setProperty("--grow", String(grow));
  canvas.append(lights.under, stillPlan(view, named), lights.over, layer);
  if (choice.route === undefined) canvas.append(pins(grow));
  return html(
    "figure",
    {},
    canvas,
    html("div", { class: "key" }, legend(lights), html("small", {}, word("not_to_scale"))),
  );
}

/**
 * A line must not break at the hyphen of an id. A few ids share a span, since there can be hundreds.
 * @param {string[]} ids
 * @returns {Child[]}
 */
function idList(ids) {
  const runs = [""];
  for (const [index, id] of ids.entries()) {
    if (runs[runs.length - 1].length > 24) runs.push("");
    runs[runs.length - 1] += index < ids.length - 1 ? `${id}, ` : id;
  }
  return ids.length ? runs.flatMap((run) => [html("span", {}, run.trimEnd()), " "]) : [word("empty")];
}

/**
 * In a long list, three or more variants that follow each other are given as the first and the last.
 * @param {number[]} routes
 */
function routeNames(routes) {
  /** @type {string[][]} */
  const runs = [];
  for (const [index, route] of routes.entries()) {
    const goesOn =
      routes.length > LONG_LIST && routes[index - 1] === route - 1 && families[route - 1] === families[route];
    if (!goesOn) runs.push([]);
    runs[runs.length - 1].push(data.routes[route].id);
  }
  return runs.flatMap((ids) => (ids.length < 3 ? ids : `${ids[0]} … ${ids.at(-1)}`));
}

/**
 * Each further conflict once, under the overlaps that have it.
 * @param {Route} route
 * @returns {[string, Child[]][]}
 */
function furtherConflicts({ overlaps }) {
  /** @type {Map<string, {routes: number[], parts: Set<string>}>} */
  const groups = new Map();
  /** @param {(overlap: Route["overlaps"][number]) => boolean} has */
  const group = (has) => {
    const numbers = overlaps.flatMap((overlap, index) => (has(overlap) ? [index + 1] : [])).join(", ");
    const found = groups.get(numbers) ?? { routes: [], parts: new Set() };
    if (numbers) groups.set(numbers, found);
    return found;
  };
  for (const other of data.routes.keys()) group((overlap) => excludes(overlap, other)).routes.push(other);
  for (const [other, number] of overlaps.flatMap((overlap) => overlap.conflictingOverlaps)) {
    const { parts } = group((part) => part.conflictingOverlaps.some(([a, b]) => a === other && b === number));
    parts.add(partName(other, number));
  }
  if (overlaps.length && !groups.size) group(() => true);
  return [...groups]
    .sort(([a], [b]) => b.length - a.length || (a < b ? -1 : 1))
    .map(([numbers, { routes, parts }]) => [
      `${word("overlap")} ${numbers}: ${word("overlap_conflicts")}`,
      idList([...routeNames(routes), ...parts]),
    ]);
}

/**
 * The flank alternatives of a route and its overlaps. They have many lines, so they get the whole width of the sheet.
 * @param {Route} route
 */
function alternativesList(route) {
  /** @type {(part: {cells: number[]}, columns: {key: string}[]) => string} */
  const text = (part, columns) => data.texts[part.cells[columns.findIndex(({ key }) => key === ALTERNATIVES)]];
  /** @type {[string, string][]} */
  const facts = [[word(ALTERNATIVES), text(route, data.columns.route)]];
  for (const [number, overlap] of route.overlaps.entries()) {
    facts.push([`${word("overlap")} ${number + 1}: ${word(ALTERNATIVES)}`, text(overlap, data.columns.overlap)]);
  }
  const list = factList(facts.filter(([, lines]) => lines));
  list.classList.add("alternatives");
  return list.childElementCount > 0 && list;
}

/**
 * @param {number} index
 * @param {number} lit The overlap that the plan shows.
 */
function routeText(index, lit) {
  const route = data.routes[index];
  const columns = [...data.columns.overlap.entries()].filter(
    ([position, { always, key }]) =>
      key !== ALTERNATIVES && (always || route.overlaps.some((overlap) => data.texts[overlap.cells[position]])),
  );
  const rows = route.overlaps.map((overlap, number) => [
    `${number + 1}${number === lit && route.overlaps.length > 1 ? ` (${word("page_plan")})` : ""}`,
    ...columns.map(([position]) => data.texts[overlap.cells[position]] || word("empty")),
  ]);
  const theirs = data.routes.flatMap(({ overlaps }, other) =>
    overlaps.flatMap((overlap, number) => (excludes(overlap, index) ? [partName(other, number)] : [])),
  );
  const conflicts = factList([
    [word("conflicts"), idList(routeNames(excludedBy(route)))],
    [word("conflicting_overlaps"), idList(theirs)],
    ...furtherConflicts(route),
  ]);
  conflicts.classList.add("wide");
  return [
    offPlanNote([route, ...route.overlaps.slice(lit, lit + 1)]),
    factList(
      filledCells(route, data.columns.route).filter(
        ([heading]) => heading !== word(ALTERNATIVES) && (!rows.length || heading !== word("overlaps")),
      ),
    ),
    rows.length > 0 && plainTable("", [word("overlap"), ...columns.map(([, column]) => column.heading)], rows),
    alternativesList(route),
    conflicts,
  ];
}

/** The sources, the assumed values and the findings, ahead of a set of routes. */
function frontSheet() {
  const rows = data.findings.map(({ severity, code, message }, index) => [
    `${index + 1} ${word(severity)}`,
    code,
    message,
  ]);
  const findings = rows.length > 0 && plainTable("findings", ["severity", "code", "message"].map(word), rows);
  return sheet(word("page_about"), printedPlan({}, DENSITIES[2][1]), titleSheet(), findings);
}

/**
 * Lays out the pages.
 * @param {{route: number, overlap?: number}[]} routes
 * @param {boolean} withFront
 */
export function preparePaper(routes, withFront) {
  const sheets = routes.map((choice) => {
    const plan = html("figure");
    return {
      choice,
      plan,
      page: sheet(data.routes[choice.route].id, plan, routeText(choice.route, choice.overlap ?? 0)),
    };
  });
  for (const { page } of sheets) page.hidden = true;
  const paper = byId("paper");
  paper.replaceChildren(...(withFront ? [frontSheet()] : []), ...sheets.map(({ page }) => page));
  // The text is fitted before any plan is drawn, and all sheets are measured in one pass.
  const heights = new Map();
  const letters = new Map(sheets.map(({ page }) => [page, page.textContent?.length ?? 0]));
  const open = new Set(sheets);
  for (const [step, [type, height]] of DENSITIES.entries()) {
    /** @type {(page: HTMLTableElement) => boolean} */
    const mayFit = (page) =>
      ((letters.get(page) ?? 0) * type * type * LETTER_AREA) / PLAN_WIDTH + height + type * 16 < SHEET_HEIGHT;
    const tried = [...open].filter(({ page }) => step === DENSITIES.length - 1 || mayFit(page));
    for (const { page, plan } of tried) {
      page.hidden = false;
      page.style.fontSize = `${type}px`;
      plan.style.height = `${height + type * 4}px`;
      heights.set(page, height);
    }
    for (const entry of tried) {
      if (entry.page.offsetHeight <= SHEET_HEIGHT) open.delete(entry);
    }
  }
  const room = sheets.map(({ page }) => heights.get(page) + Math.max(SHEET_HEIGHT - page.offsetHeight, 0));
  sheets.forEach(({ choice, plan }, index) =>
    plan.replaceWith(printedPlan(choice, Math.min(room[index], TALLEST_PLAN))),
  );
}

export function clearPaper() {
  byId("paper").replaceChildren();
}
