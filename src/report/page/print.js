// The printed form: one route to a page, each with the plan, the draft notice and its source.

import { excludedBy, excludes } from "./conflicts.js";
import { offPlanNote, titleSheet } from "./detail.js";
import { byId, factList, html, plainTable, svg } from "./dom.js";
import { legend, lightsFor, pin } from "./lights.js";
import { assumedRules, data, filledCells, partName, word } from "./model.js";
import { boxAround, stillPlan, viewBox, viewOf } from "./plan.js";

/** @import { Child } from "./dom.js" */
/** @import { Choice } from "./choice.js" */
/** @import { Part } from "./model.js" */

/** The sheet's room on A4 or Letter, and the plan's share of it, in CSS pixels. */
const SHEET_HEIGHT = 710;
const PLAN_WIDTH = 980;
/** A sheet that is too full takes the next pair of type size and plan height. After the last it runs on. */
const DENSITIES = [[11, 290], [10, 240], [9, 210], [8, 180], [7, 150], [6.2, 120]];

/**
 * A table, so that a sheet that runs on repeats its head and foot.
 * @param {string} title
 * @param {(Child | Child[])[]} content
 */
function sheet(title, ...content) {
  const assumed = assumedRules.map((rule) => rule.id).join(", ");
  const head = [
    data.draft && html("p", { class: "draft" }, data.draft),
    html("header", {}, html("h2", {}, title), html("span", {}, `${word("control_table")}: ${data.station}`)),
  ];
  const foot = [
    html("p", {}, data.notice),
    assumed && html("p", {}, `${word("assumed_values")}: ${assumed}`),
    html("p", {}, data.source),
  ];
  /** @type {(...children: (Child | Child[])[]) => HTMLElement} */
  const row = (...children) => html("tr", {}, html("td", {}, ...children));
  return html("table", { class: "sheet" }, html("thead", {}, row(head)), html("tbody", {}, row(...content)), html("tfoot", {}, row(foot)));
}

/**
 * @param {Choice} choice
 * @param {number} height
 */
function printedPlan(choice, height) {
  const lights = lightsFor(choice);
  const view = viewOf(boxAround(lights.points, 45), [PLAN_WIDTH, height], 1);
  const canvas = svg("svg", { class: "drawing plan", viewBox: viewBox(view), height });
  canvas.style.setProperty("--grow", Math.min(Math.max(1, (0.55 * view.width) / PLAN_WIDTH), 2.2).toFixed(1));
  canvas.append(lights.under, stillPlan(view), lights.over);
  if (choice.route === undefined) canvas.append(svg("g", {}, data.findings.map(pin)));
  return html("figure", {}, canvas, html("div", { class: "key" }, legend(lights), html("small", {}, word("not_to_scale"))));
}

/** @param {Part} part */
function excludedNames(part) {
  return excludedBy(part).map((route) => data.routes[route].id);
}

/**
 * @param {number} index
 * @param {number} lit The overlap that the plan shows.
 */
function routeText(index, lit) {
  const route = data.routes[index];
  /** @type {(names: string[]) => string} */
  const list = (names) => names.join(", ") || word("empty");
  const columns = [...data.columns.overlap.entries()].filter(
    ([position, { always }]) => always || route.overlaps.some((overlap) => data.texts[overlap.cells[position]]),
  );
  const rows = route.overlaps.map((overlap, number) => [
    `${number + 1}${number === lit && route.overlaps.length > 1 ? ` (${word("page_plan")})` : ""}`,
    ...columns.map(([position]) => data.texts[overlap.cells[position]] || word("empty")),
  ]);
  /** @type {[string, string][]} */
  const further = route.overlaps.map((overlap, number) => [
    `${word("overlap")} ${number + 1}: ${word("overlap_conflicts")}`,
    list([...excludedNames(overlap), ...overlap.conflictingOverlaps.map((other) => partName(...other))]),
  ]);
  const theirs = data.routes.flatMap(({ overlaps }, other) =>
    overlaps.flatMap((overlap, number) => (excludes(overlap, index) ? [partName(other, number)] : [])),
  );
  const conflicts = factList([[word("conflicts"), list(excludedNames(route))], [word("conflicting_overlaps"), list(theirs)], ...further]);
  conflicts.classList.add("wide");
  return [
    offPlanNote([route, ...route.overlaps.slice(lit, lit + 1)]),
    factList(filledCells(route, data.columns.route)),
    rows.length > 0 && plainTable("", [word("overlap"), ...columns.map(([, column]) => column.heading)], rows),
    conflicts,
  ];
}

/** The sources, the assumed values and the findings, ahead of a set of routes. */
function frontSheet() {
  const rows = data.findings.map(({ severity, code, message }, index) => [`${index + 1} ${word(severity)}`, code, message]);
  const findings = rows.length > 0 && plainTable("", ["severity", "code", "message"].map(word), rows);
  return sheet(word("page_about"), printedPlan({}, DENSITIES[0][1]), titleSheet(), findings);
}

/**
 * Lays out the pages.
 * @param {{route: number, overlap?: number}[]} routes
 * @param {boolean} withFront
 */
export function preparePaper(routes, withFront) {
  const sheets = routes.map((choice) => {
    const plan = html("figure");
    return { choice, plan, page: sheet(data.routes[choice.route].id, plan, routeText(choice.route, choice.overlap ?? 0)) };
  });
  const paper = byId("paper");
  paper.replaceChildren(...(withFront ? [frontSheet()] : []), ...sheets.map(({ page }) => page));
  // The text is fitted before any plan is drawn, and all sheets are measured in one pass.
  const heights = new Map();
  let open = sheets;
  for (const [type, height] of DENSITIES) {
    for (const { page, plan } of open) {
      page.style.fontSize = `${type}px`;
      plan.style.height = `${height + type * 4}px`;
      heights.set(page, height);
    }
    open = open.filter(({ page }) => page.offsetHeight > SHEET_HEIGHT);
  }
  for (const { choice, plan, page } of sheets) plan.replaceWith(printedPlan(choice, heights.get(page)));
}

export function clearPaper() {
  byId("paper").replaceChildren();
}
