// The text under the plan: a route with its reasons, two routes, an element or a finding.

import { choose, watch } from "./choice.js";
import { causes, comparison, excludedBy, holdsFor, relation } from "./conflicts.js";
import { button, factList, html, plainTable } from "./dom.js";
import { roleName } from "./lights.js";
import { assumedRules, cell, data, filledCells, marksOf, partName, word } from "./model.js";

/** @import { Part } from "./model.js" */
/** @import { Choice } from "./choice.js" */
/** @import { Child } from "./dom.js" */
/** @import { Meeting } from "./conflicts.js" */

const LONG_GROUP = 80;

/** @param {string} id */
function ruleTag(id) {
  const rule = data.rules.find((candidate) => candidate.id === id);
  const title = rule ? [rule.text, rule.value, rule.source].filter(Boolean).join("\n") : null;
  return html("span", { class: "rule", title }, id, rule?.assumed && html("em", {}, ` ${word("assumed")}`));
}

/**
 * A row of buttons that is one stop for Tab, since there can be hundreds.
 * @param {[text: string, choice: () => Choice][]} entries
 */
function chips(entries) {
  const buttons = entries.map(([text, choice], index) =>
    button({ tabindex: index ? -1 : 0 }, () => choose(choice()), text),
  );
  const row = html("div", { class: "chips", role: "toolbar" }, buttons, !entries.length && word("empty"));
  row.addEventListener("keydown", (event) => {
    const move = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 }[event.key];
    if (!move) return;
    event.preventDefault();
    buttons.at((buttons.findIndex((candidate) => candidate === event.target) + move) % buttons.length)?.focus();
  });
  return row;
}

/**
 * @param {string} title
 * @param {[string, () => Choice][]} entries
 */
function chipGroup(title, entries) {
  return html(
    "section",
    { class: entries.length > LONG_GROUP ? "group lengthy" : "group" },
    html("h3", {}, title, html("span", { class: "count" }, `${entries.length}`)),
    chips(entries),
  );
}

/**
 * @param {number} route
 * @param {number} current
 * @param {(overlap: number) => Choice} choice
 */
function overlapPicker(route, current, choice) {
  const options = data.routes[route].overlaps.map((_, overlap) => {
    const attributes = { id: `overlap-${route}-${overlap}`, "aria-pressed": overlap === current };
    return button(attributes, () => choose(choice(overlap)), `${overlap + 1}`);
  });
  return options.length > 0 && html("span", { class: "picker", role: "group" }, word("overlap"), options);
}

/**
 * @param {string} title
 * @param {Part} part
 */
function reasonSection(title, part) {
  const rows = part.reasons.map((reason) => {
    const [kind, name, state, rule, because] = data.reasons[reason];
    const steps = html(
      "ol",
      {},
      because.map((step) => html("li", {}, data.texts[step])),
    );
    const subject = [`${data.texts[kind]} `, html("b", {}, data.texts[name])];
    return [subject, data.texts[state], steps, ruleTag(data.texts[rule])];
  });
  const table = plainTable("reasons", [word("name"), word("status"), word("page_reasons"), word("rule")], rows);
  table.tBodies[0].lang = "en";
  const origin = part.origin && html("p", { class: "origin", lang: "en" }, part.origin);
  return (
    rows.length > 0 &&
    html("section", { class: "lengthy" }, html("h3", {}, `${word("page_reasons")}: ${title}`), origin, table)
  );
}

/**
 * @param {string} text
 * @param {HTMLElement} section
 */
function jump(text, section) {
  section.tabIndex = -1;
  const go = () => {
    // What lies before it must have its true height, or the jump would miss.
    for (const other of document.querySelectorAll(".lengthy")) other.classList.remove("lengthy");
    section.scrollIntoView();
    section.focus();
  };
  return button({ class: "link" }, go, `${text} ↓`);
}

/** @param {Part[]} parts */
export function offPlanNote(parts) {
  const isCut = parts.some((part) => part.steps.some((step) => data.plan.edges[step >> 1].cut));
  return isCut && html("p", { class: "hint" }, word("page_off_plan"));
}

/**
 * @param {number} index
 * @param {number} number
 * @returns {Child[]}
 */
function routeDetail(index, number) {
  const route = data.routes[index];
  const overlap = route.overlaps.at(number);
  const overlapTitle = `${word("overlap")} ${number + 1}`;
  const others = [...data.routes.keys()].filter((other) => other !== index);
  const byOverlap = others.filter((other) => ["all", "some"].includes(relation(index, other).verdict));
  /** @type {(other: number) => [string, () => Choice]} */
  const against = (other) => [data.routes[other].id, () => comparison(index, other)];
  const remarks = cell(route, "remarks");
  const reasons = reasonSection(word("route"), route);
  const conflicts = chipGroup(word("conflicts"), excludedBy(route).map(against));
  const picker = overlapPicker(index, number, (picked) => ({ route: index, overlap: picked }));
  const jumps = html(
    "nav",
    {},
    reasons && jump(word("page_reasons"), reasons),
    jump(word("sheet_conflicts"), conflicts),
  );
  return [
    html("header", {}, html("h2", {}, route.id), picker, jumps),
    remarks && html("p", { class: "remarks" }, remarks),
    offPlanNote(overlap ? [route, overlap] : [route]),
    html(
      "div",
      { class: "parts" },
      html(
        "section",
        { id: "route-cells" },
        html("h3", {}, word("route")),
        factList(filledCells(route, data.columns.route)),
      ),
      overlap &&
        html(
          "section",
          { id: "overlap-cells" },
          html("h3", {}, overlapTitle),
          factList(filledCells(overlap, data.columns.overlap)),
        ),
    ),
    reasons,
    overlap && reasonSection(overlapTitle, overlap),
    conflicts,
    chipGroup(word("page_through_overlaps"), byOverlap.map(against)),
  ];
}

/**
 * @param {number} route
 * @param {number} versus
 * @param {Choice} choice
 * @returns {Child[]}
 */
function pairDetail(route, versus, choice) {
  const { overlap = 0, versusOverlap = 0 } = choice;
  const { verdict, meetings, free } = relation(route, versus);
  /** @type {(meeting: Meeting, sign: string) => string} */
  const title = ([ours, theirs], sign) => `${partName(route, ours)} ${sign} ${partName(versus, theirs)}`;
  const why = meetings.map((meeting, index) => {
    const rows = causes(route, versus, meeting).map(({ ground, sentence, names }) => {
      const { name, rule } = data.claims.grounds[ground];
      return [name, html("span", { lang: "en" }, `${sentence} `, html("b", {}, names.join(", "))), ruleTag(rule)];
    });
    const shown = { id: `meeting-${index}`, "aria-pressed": holdsFor(meeting, [overlap, versusOverlap]) };
    const show = button(shown, () => choose(comparison(route, versus, meeting)), title(meeting, "✕"));
    const table = plainTable("causes", [word("page_clash"), word("page_reasons"), word("rule")], rows);
    return html("section", { class: "meeting" }, verdict !== "routes" && show, table);
  });
  const onward = [
    [route, versus],
    [versus, route],
  ].flatMap(([first, next]) =>
    data.routes[first].overlaps.flatMap(({ continuedBy }, place) =>
      continuedBy.includes(next)
        ? [`${partName(next, null)} ${word("page_continues")} ${partName(first, place)}.`]
        : [],
    ),
  );
  /** @type {(index: number) => HTMLElement} */
  const name = (index) =>
    html(
      "h2",
      {},
      button({ class: "link" }, () => choose({ route: index }), data.routes[index].id),
    );
  return [
    html(
      "header",
      {},
      name(route),
      overlapPicker(route, overlap, (picked) => ({ ...choice, overlap: picked })),
      html("span", { class: "against" }, "⇄"),
      name(versus),
      overlapPicker(versus, versusOverlap, (picked) => ({ ...choice, versusOverlap: picked })),
    ),
    html("p", { class: `verdict ${verdict}` }, word(`page_verdict_${verdict}`)),
    ...(verdict === "routes" ? [] : onward.map((text) => html("p", {}, text))),
    ...why,
    verdict === "some" &&
      chipGroup(
        word("page_free_choices"),
        free.map((pair) => [title(pair, "+"), () => comparison(route, versus, pair)]),
      ),
  ];
}

/**
 * @param {number} element
 * @returns {Child[]}
 */
function elementDetail(element) {
  /** @type {Map<string, [string, () => Choice][]>} */
  const uses = new Map();
  for (const [route, whole] of data.routes.entries()) {
    for (const [position, part] of [whole, ...whole.overlaps].entries()) {
      const overlap = position ? position - 1 : null;
      for (const { role, lie } of marksOf(part).filter((mark) => mark.element === element)) {
        const what = ["route", "points"].includes(role) ? null : roleName(role);
        const whose = overlap === null ? !what && word("route") : word("overlap");
        const title = [whose, what, lie?.join("")].filter(Boolean).join(" · ");
        const entries = uses.get(title) ?? [];
        entries.push([partName(route, overlap), () => ({ route, overlap: overlap ?? 0 })]);
        uses.set(title, entries);
      }
    }
  }
  /** @type {(title: string) => number} */
  const rank = (title) => (title.startsWith(word("overlap")) ? 2 : title.startsWith(word("route")) ? 0 : 1);
  const groups = [...uses].sort(([a], [b]) => rank(a) - rank(b) || (a < b ? -1 : 1));
  const { name, kind } = data.elements[element];
  return [
    html("header", {}, html("h2", {}, name), html("span", { class: "kind" }, kind)),
    !uses.size && html("p", {}, word("page_unused")),
    ...groups.map(([title, entries]) => chipGroup(title, entries)),
  ];
}

/**
 * @param {number} index
 * @returns {Child[]}
 */
function findingDetail(index) {
  const { severity, code, message, place, hint } = data.findings[index];
  return [
    html(
      "header",
      {},
      html("h2", {}, code),
      html("span", { class: `kind ${severity}` }, `${index + 1} ${word(severity)}`),
    ),
    factList([
      [word("message"), message],
      [word("place"), place || word("empty")],
      [word("hint"), hint],
    ]),
  ];
}

/** What the workbook's title sheet says. */
export function titleSheet() {
  const assumed = assumedRules().map((rule) => [rule.id, rule.text, rule.value, rule.source]);
  return [
    factList(data.facts),
    ...data.omissions.map((note) => html("p", { class: "remarks" }, note)),
    html("h3", {}, word("assumed_values")),
    assumed.length
      ? plainTable("assumed", ["rule", "text", "value", "source"].map(word), assumed)
      : html("p", {}, word("none")),
  ];
}

/**
 * @param {Choice} choice
 * @returns {Child[]}
 */
function detailOf(choice) {
  const { route, overlap = 0, versus, element, finding } = choice;
  if (route !== undefined)
    return versus === undefined ? routeDetail(route, overlap) : pairDetail(route, versus, choice);
  if (element !== undefined) return elementDetail(element);
  if (finding !== undefined) return findingDetail(finding);
  const intro = html("p", { class: "begin" }, word("page_begin"));
  return [intro, ...titleSheet()];
}

export function detailPane() {
  const pane = html("section", { id: "detail", tabindex: 0 });
  const status = html("p", { class: "unseen", role: "status" });
  watch((choice) => {
    const focused = pane.contains(document.activeElement) ? document.activeElement : null;
    pane.replaceChildren(html("div", {}, detailOf(choice)));
    pane.scrollTop = 0;
    status.textContent = [...pane.querySelectorAll("h2, .verdict")].map((part) => part.textContent).join(", ");
    // The button that was pressed is gone, and the keyboard must not be sent back to the top.
    if (focused) (document.getElementById(focused.id) ?? pane).focus();
  });
  return [pane, status];
}
