// Shows the control table beside the plan, with the lists, the details and the route lights of the review page.

import { choose, chosen, resetChoice, watch } from "../../report/page/choice.js";
import { detailPane } from "../../report/page/detail.js";
import { button, byId, html, svg } from "../../report/page/dom.js";
import { legend, lightsFor } from "../../report/page/lights.js";
import { listPane } from "../../report/page/lists.js";
import { data, loadData } from "../../report/page/model.js";
import { decisionBar } from "./decisions.js";
import { distance, nearest } from "./geometry.js";
import { elementAt, sectionAt } from "./inspector.js";
import { chooser, counted, toast } from "./messages.js";
import { act, call, edit, plan, revision } from "./server.js";
import { addMarker, camera, lights, lookAt, repaintMarks } from "./stage.js";
import { currentTab, openTab } from "./tabs.js";

/** @import { Point, Table } from "./types.js" */

/** Names are often typed in quick succession, so the table waits for this many milliseconds of quiet. */
const QUIET = 150;
/** @type {Record<string, string | undefined>} */
const NAMES = { generic: "Generic", rs: "Serbia", de: "Germany", gb: "Great Britain" };

const [panel, below] = [byId("table-panel"), byId("route-detail")];
/** @type {Table | null} */
let latest = null;
/** The table whose lists are on the page. */
let listed = /** @type {Table | null} */ (null);
let [timer, isFetching, wantsDraft, planId] = [0, false, false, -1];
/** The revision for which lockplan gave no table, with its reason. */
let failure = { revision: -1, reason: "" };
/** @type {() => void} */
let onTable = () => null;
/** The key to the lights, which is shown under the plan. */
export const routeKey = html("div");

/** The table of the present state, or `null` while it is being worked out or cannot be. */
export const table = () => (latest?.revision === revision() ? latest : null);

/** The findings on the drawing, and then those on the table. */
export const findings = () => [...plan().findings, ...(table()?.findings ?? [])];

const hasOpenQuestions = () => plan().findings.some((finding) => finding.severity === "error");

/** Whether a table is on its way. */
export const isTableDue = () => !table() && failure.revision !== revision() && (wantsDraft || !hasOpenQuestions());

async function fetchTable() {
  if (isFetching || !isTableDue()) return;
  const asked = revision();
  isFetching = true;
  try {
    latest = await call("table");
  } catch (error) {
    failure = { revision: asked, reason: error instanceof Error ? error.message : String(error) };
    toast(error, "error");
  }
  isFetching = false;
  // The state may have changed meanwhile, and the table that came may be for the old one or the new.
  if (isTableDue()) refreshTable();
  else onTable();
}

/** Asks for the table of a new state. */
export function refreshTable() {
  if (plan().id !== planId) [planId, wantsDraft, latest, listed] = [plan().id, false, null, null];
  clearTimeout(timer);
  timer = setTimeout(fetchTable, QUIET);
}

/** @type {(place: Point, frame: Table["frame"]) => Point} */
const fromReview = ([x, y], { origin, scale }) => [origin[0] + x / scale, origin[1] - y / scale];

function packChoosers() {
  const { packs, rules, languages, language } = plan();
  const names = new Intl.DisplayNames(["en"], { type: "language" });
  /** @type {(key: string, label: string) => (value: string) => unknown} */
  const setting = (key, label) => (value) => edit(label, [{ set: [key], value: value || null }]);
  /** @type {[string, string][]} */
  const packOptions = packs.map((pack) => [pack, NAMES[pack] ?? pack]);
  /** @type {[string, string][]} */
  const languageOptions = languages.map((code) => [code, /^[a-z]{2,3}$/.test(code) ? (names.of(code) ?? code) : code]);
  return html(
    "div",
    { class: "row settings" },
    html("label", {}, "Rules", chooser("Rules", packOptions, rules, setting("rules", "Choose the rules"))),
    html(
      "label",
      {},
      "Language",
      chooser(
        "Language",
        [["", "As the rules"], ...languageOptions],
        language,
        setting("language", "Choose the language"),
      ),
    ),
  );
}

/** @param {NonNullable<Table["changes"]>} changes */
function changeList(changes) {
  const items = changes.map(({ id, change, columns }) => {
    const route = data.routes.findIndex((candidate) => candidate.id === id);
    const name =
      route < 0 || change === "removed" ? html("s", {}, id) : button({ class: "link" }, () => choose({ route }), id);
    return html("li", {}, name, ` ${change}${columns.length ? `: ${columns.join(", ")}` : ""}`);
  });
  const summary = changes.length ? `${counted(changes.length, "route")} changed` : "no route changed";
  const dismiss = button({ "aria-label": "Dismiss the changes" }, () => act({ do: "dismiss-changes" }), "✕");
  const head = html("header", {}, html("h2", {}, `The drawing was saved again: ${summary}`), dismiss);
  return html("div", { id: "changes", class: "note" }, head, html("ul", {}, items));
}

function suppressedRoutes() {
  const entries = plan().answers.flatMap(({ add, entry }) => (add === "route" && entry?.suppress ? [entry] : []));
  return entries.map((entry) => {
    const restore = () =>
      edit("Restore a route", [{ add: "route", entry: { ...entry, suppress: null, reason: null } }]);
    const title = [`Suppressed: ${entry.start} to ${entry.end}`, entry.via ?? []].flat().join(" ");
    return html("div", { class: "row suppressed" }, html("p", {}, title), button({}, restore, "Restore"));
  });
}

/** @param {Table} current */
function showLists(current) {
  const query = /** @type {HTMLInputElement | null} */ (document.getElementById("search"))?.value ?? "";
  listed = current;
  loadData(current.review);
  resetChoice();
  const lists = listPane();
  const draft = data.draft && html("p", { class: "draft" }, data.draft);
  panel.replaceChildren(
    html("div", {}, packChoosers(), draft, suppressedRoutes(), current.changes && changeList(current.changes)),
    lists.pane,
  );
  lists.search.value = query;
  lists.search.dispatchEvent(new Event("input"));
  const bar = html("div", { id: "decisions", class: "actions" });
  below.replaceChildren(bar, ...detailPane());
  lists.start();
  let isFirst = true;
  watch((choice) => {
    const lit = lightsFor(choice);
    lights.replaceChildren(svg("g", {}, lit.under, lit.over));
    routeKey.replaceChildren(legend(lit));
    bar.replaceChildren(...decisionBar(current, choice));
    // A new table must not move a view that the user has set.
    if (!isFirst && choice.element === undefined) lookAt(lit.points.map((place) => fromReview(place, current.frame)));
    isFirst = false;
    repaintMarks();
  });
}

function showNoTable() {
  const askForDraft = () => {
    wantsDraft = true;
    fetchTable();
    showTable();
  };
  const explanation = isTableDue()
    ? [html("p", { role: "status" }, html("progress"), " Working out the table…")]
    : failure.revision === revision()
      ? [html("p", { class: "mistake" }, failure.reason)]
      : [
          html("h2", {}, "There is no table yet"),
          html("p", {}, "While a question is open, the table could be wrong. A draft shows what it would be now."),
          html(
            "div",
            { class: "actions" },
            button({ class: "primary" }, () => openTab("questions"), "Answer the questions"),
            button({}, askForDraft, "Show a draft"),
          ),
        ];
  listed = null;
  panel.replaceChildren(packChoosers(), html("div", { class: "sheet" }, html("div", { class: "note" }, explanation)));
  lights.replaceChildren();
}

export function showTable() {
  const [current, isOpen] = [table(), currentTab() === "table"];
  // The old lists stay, greyed, for the moment that a new table takes.
  const isWaiting = !current && listed !== null && isTableDue();
  if (isOpen && current && current !== listed) showLists(current);
  if (isOpen && !current && !isWaiting) showNoTable();
  for (const part of [panel, below]) part.inert = isWaiting;
  below.hidden = !isOpen || !listed;
  lights.classList.toggle("unlit", below.hidden);
}

/**
 * Chooses the element that was clicked, so that the routes which use it are listed.
 * @param {Point} place
 */
export function chooseElementAt(place) {
  const [current, clicked] = [table(), elementAt(place) ?? sectionAt(place)];
  if (!current || !clicked) return false;
  const alike = [...data.elements.keys()].filter((index) => data.elements[index].name === clicked.name);
  const apart = (/** @type {number} */ index) =>
    Math.min(...data.plan.places[index].map((at) => distance(fromReview(at, current.frame), clicked.at)));
  const element = nearest(alike, apart);
  if (element !== null) choose({ element });
  return element !== null;
}

/** Lets go of the chosen route, and says whether there was one. */
export function clearChoice() {
  const hadChoice = currentTab() === "table" && listed !== null && Object.values(chosen()).some(Number.isInteger);
  if (hadChoice) choose({});
  return hadChoice;
}

/** @param {() => void} listener It is called when a table has come. */
export function startTable(listener) {
  onTable = listener;
  addMarker((painter) => {
    if (!listed) return;
    const { origin, scale } = listed.frame;
    const [left, top] = camera.toDrawing([0, 0]);
    const [width, height] = camera.size.map((side) => (side * scale) / camera.scale);
    lights.setAttribute("viewBox", `${(left - origin[0]) * scale} ${(origin[1] - top) * scale} ${width} ${height}`);
    lights.style.setProperty("--grow", String((Math.max(painter.size, 0.75) * scale) / camera.scale));
  });
}
