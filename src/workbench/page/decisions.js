// Offers the designer's decisions on the chosen route. Each becomes an entry of the project file, with its reason.

import { button, html } from "../../report/page/dom.js";
import { cell, data, marksOf } from "../../report/page/model.js";
import { askFor } from "./messages.js";
import { edit } from "./server.js";
import { decimal } from "./tools.js";

/** @import { Choice } from "../../report/page/choice.js" */
/** @import { Entry, Table } from "./types.js" */

const REASON = { name: "reason", label: "Reason, which the table will show" };

/** @type {(label: string, pick: Entry, decision: Entry) => unknown} */
const decide = (label, pick, { reason, ...decision }) =>
  edit(label, [{ add: "route", entry: { ...pick, ...decision, ...(reason && { reason }) } }]);

/**
 * @param {string} id
 * @param {Entry} pick
 */
async function prefer(id, pick) {
  const values = await askFor(`Prefer ${id}`, "It becomes the first variant between its two ends.", [REASON]);
  if (values) decide(`Prefer ${id}`, pick, { prefer: true, reason: values.reason });
}

/**
 * @param {string} id
 * @param {Entry} pick
 */
async function suppress(id, pick) {
  const explanation = "It leaves the table, and is noted under the route sheet.";
  const values = await askFor(`Suppress ${id}`, explanation, [REASON]);
  if (values) decide(`Suppress ${id}`, pick, { suppress: true, prefer: null, reason: values.reason });
}

/**
 * @param {string} id
 * @param {Entry} pick
 */
async function rename(id, pick) {
  const field = { name: "name", label: "Name of the route", value: id, required: true };
  const values = await askFor(
    `Rename ${id}`,
    "The route keeps this name when the table is made again.",
    [field],
    ({ name }) =>
      name !== id && data.routes.some((other) => other.id === name) ? "Another route has that name." : null,
  );
  if (values?.name) decide(`Rename ${id}`, pick, { name: values.name });
}

/**
 * @param {string} id
 * @param {Table["routes"][number]} route
 * @param {number} shown The overlap that is lit. It becomes the preferred one if it is kept.
 */
async function chooseOverlaps(id, { pick, overlaps }, shown) {
  const fields = overlaps.map((lies, index) => ({
    name: `${index}`,
    label: `Overlap ${index + 1}: ${lies.join(" ")}`,
    checked: true,
  }));
  /** @param {Record<string, string>} values */
  const kept = (values) =>
    [...overlaps.keys()].filter((index) => index in values).sort((a, b) => +(b === shown) - +(a === shown));
  const values = await askFor(
    `Overlaps of ${id}`,
    `Tick those that stay selectable. Overlap ${shown + 1}, which is lit, becomes the preferred one.`,
    [...fields, REASON],
    (typed) => (kept(typed).length ? null : "Keep at least one overlap."),
  );
  if (values)
    decide(`Choose the overlaps of ${id}`, pick, {
      overlaps: kept(values).map((index) => overlaps[index]),
      reason: values.reason,
    });
}

/**
 * @param {string} signal
 * @param {string[]} via
 */
async function giveOverlap(signal, via) {
  const values = await askFor(
    `Your overlap for signal ${signal}`,
    "A signal that has overlaps of yours has only those. lockplan still warns if one is shorter than the rules require.",
    [
      { name: "length", label: "Length in metres" },
      { name: "to", label: "Or: the name of the element at which it ends" },
      { name: "via", label: "Lies of its facing points, such as S7+", value: via.join(" ") },
    ],
    ({ length, to }) => ((to ? !length : decimal(length) >= 0) ? null : "Give either a length or an element."),
  );
  if (!values) return;
  const entry = {
    signal,
    ...(values.via && { via: values.via }),
    ...(values.to ? { to: values.to } : { length: decimal(values.length) }),
  };
  edit(`Give ${signal} an overlap`, [{ add: "overlap", entry }]);
}

/**
 * @param {number} index
 * @param {number} overlap
 * @param {Entry} pick
 */
async function waive(index, overlap, { start, end }) {
  const route = data.routes[index];
  const marks = [route, ...route.overlaps.slice(overlap, overlap + 1)].flatMap(marksOf);
  const unprotected = new Set(marks.filter((mark) => mark.role === "unprotected").map((mark) => mark.element));
  const lies = marks.filter((mark) => mark.role === "points" && mark.lie);
  const fields = lies.map(({ lie, element }, place) => ({
    name: `${place}`,
    label: `At ${lie?.join("")}`,
    checked: unprotected.has(element),
  }));
  /** @param {Record<string, string>} values */
  const ticked = (values) => lies.filter((_, place) => place in values);
  const values = await askFor(
    `Waive flank protection of ${route.id}`,
    "Tick the points whose flank needs no protection on this route. The table shows the waiver with its reason.",
    [...fields, { ...REASON, required: true }],
    (typed) => (!ticked(typed).length ? "Tick at least one set of points." : typed.reason ? null : "Give the reason."),
  );
  if (!values) return;
  const edits = ticked(values).map(({ lie }) => ({
    add: "waiver",
    entry: { at: lie?.[0], start, end, reason: values.reason },
  }));
  edit(`Waive flank protection of ${route.id}`, edits);
}

/**
 * @param {Table} table
 * @param {Choice} choice
 * @returns {HTMLElement[]}
 */
export function decisionBar(table, { route: index, overlap = 0, versus }) {
  if (index === undefined || versus !== undefined) return [];
  const [route, { id }] = [table.routes[index], data.routes[index]];
  /** @type {(text: string, action: () => unknown) => HTMLElement} */
  const action = (text, onClick) => button({}, onClick, text);
  const actions = [
    html("span", {}, "Your decision:"),
    route.variants > 1 && action("Prefer…", () => prefer(id, route.pick)),
    action("Suppress…", () => suppress(id, route.pick)),
    action("Rename…", () => rename(id, route.pick)),
    route.overlaps.length > 1 && action("Choose overlaps…", () => chooseOverlaps(id, route, overlap)),
    route.overlaps.length > 0 && action("Overlap length…", () => giveOverlap(route.pick.end, route.overlaps[overlap])),
    Boolean(cell(data.routes[index], "points")) &&
      action("Waive flank protection…", () => waive(index, overlap, route.pick)),
  ];
  return actions.filter((entry) => entry !== false);
}
