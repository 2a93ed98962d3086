// A field for the name of each element. Enter saves a name and goes to the next, and the plan follows, so that the
// user can read each name off the drawing even if its lettering is not text.

import { button, byId, html } from "../../report/page/dom.js";
import { correct, elementAt, highlight, pickName, sectionAt } from "./inspector.js";
import { capitalised } from "./messages.js";
import { act, plan } from "./server.js";
import { ENDS } from "./snapping.js";
import { addMarker, lookAt, repaintMarks } from "./stage.js";
import { currentTab } from "./tabs.js";
import { arrowFor, isDirected, noun } from "./words.js";
import { degreesOf } from "./geometry.js";

/** @import { PlanElement, Point } from "./types.js" */

/** @type {[title: string, kinds: string[]][]} */
const GROUPS = [
  ["Signals", ["signal"]],
  ["Points and crossings", ["points", "crossing"]],
  ["Track ends", ENDS],
  ["Other elements", ["derailer", "level-crossing", "platform", "danger-point"]],
  ["Sections", ["section"]],
];

/** @type {Record<string, string | undefined>} */
const PREFIXES = {
  signal: "S",
  points: "P",
  section: "T",
  buffer: "End",
  boundary: "Line",
  end: "Line",
  derailer: "D",
};

const panel = byId("names-panel");
/** @type {Map<string, HTMLInputElement>} */
let fields = new Map();
/** The key of the element whose field was used last. */
let focused = "";
/** The keys and kinds that the fields were made for. */
let madeFor = "";

/** @param {string} key */
const elementWith = (key) => plan().elements.find((element) => element.key === key);

/** The signals and points that still have a made-up name. */
export const unnamed = () =>
  plan().elements.filter(({ kind, isNamed }) => ["signal", "points"].includes(kind) && !isNamed);

/**
 * Goes to the next field. With `onlyEmpty` it passes over those that have a name, if an empty one follows.
 * @param {HTMLInputElement} field
 * @param {number} step
 * @param {boolean} onlyEmpty
 */
function move(field, step, onlyEmpty) {
  const all = [...fields.values()];
  const place = all.indexOf(field);
  const empty = onlyEmpty ? all.slice(place + 1).find((other) => !other.value) : undefined;
  const next = empty ?? all[place + step];
  if (next) next.focus();
  else field.blur();
}

/** @param {PlanElement} element */
function row(element) {
  const { key, kind, variety, ahead } = element;
  const title = capitalised(noun(kind, variety)) + (isDirected(kind) ? ` ${arrowFor(degreesOf(ahead))}` : "");
  const field = html("input", { autocomplete: "off", spellcheck: false, "data-at": element.at.join(" ") });
  fields.set(key, field);
  field.addEventListener("focus", () => {
    focused = key;
    field.select();
    lookAt([elementWith(key)?.at ?? element.at]);
  });
  field.addEventListener("change", async () => {
    field.dataset.pending = "";
    await correct(element, { name: field.value.trim() });
    delete field.dataset.pending;
    fill();
  });
  field.addEventListener("keydown", (event) => {
    const step = { Enter: 1, ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!step || event.isComposing) return;
    event.preventDefault();
    move(field, step, event.key === "Enter" && !field.defaultValue);
  });
  const pick = () => {
    field.focus();
    pickName(element, () => move(field, 1, true));
  };
  const picker = button({ tabindex: -1, title: "Take the name from a text of the plan" }, pick, "Pick");
  return html("div", { class: "name-row" }, html("label", {}, html("span", {}, title), field), picker);
}

/** Puts the present names into the fields, except where the user is typing. */
function fill() {
  for (const { key, name, isNamed } of plan().elements) {
    const field = fields.get(key);
    if (!field || "pending" in field.dataset) continue;
    const isTyping = field === document.activeElement && field.value !== field.defaultValue;
    field.placeholder = isNamed ? "" : "No name yet";
    field.defaultValue = isNamed ? name : "";
    if (!isTyping && field.value !== field.defaultValue) field.value = field.defaultValue;
  }
}

/** Gives every element without a name a short one, from left to right. */
function numberTheRest() {
  const taken = new Set(plan().elements.map(({ name }) => name));
  const names = [...fields.keys()].flatMap((key) => {
    const element = elementWith(key);
    if (!element || element.isNamed) return [];
    const prefix = PREFIXES[element.kind] ?? "X";
    let number = 1;
    while (taken.has(`${prefix}${number}`)) number++;
    taken.add(`${prefix}${number}`);
    return [[key, `${prefix}${number}`]];
  });
  if (names.length) act({ do: "name-all", names });
}

export function showNames() {
  const nameable = plan().elements.filter((element) => element.takesName && plan().isEditable);
  const signature = JSON.stringify(nameable.map(({ key }) => key).sort());
  // Making the fields again would take the cursor out of the one that the user is typing in.
  if (signature !== madeFor) {
    [fields, madeFor] = [new Map(), signature];
    const groups = GROUPS.flatMap(([title, kinds]) => {
      const members = nameable.filter(({ kind }) => kinds.includes(kind));
      members.sort((a, b) => a.at[0] - b.at[0] || b.at[1] - a.at[1]);
      return members.length ? [html("h2", {}, title), ...members.map(row)] : [];
    });
    const numbering = nameable.length > 0 && button({}, numberTheRest, "Number those that have no name");
    const advice = nameable.length
      ? "Type each name and press Enter. The plan shows the element that is meant. You can also click an element to go to its field."
      : "There is nothing here that can be named.";
    panel.replaceChildren(html("div", { class: "sheet" }, html("p", { class: "advice" }, advice), numbering, groups));
  }
  fill();
  repaintMarks();
}

export function focusFirstEmptyName() {
  if (unnamed().length) [...fields.values()].find((field) => !field.value)?.focus();
}

/**
 * Goes to the field of the element that was clicked.
 * @param {Point} place
 * @returns {boolean} Whether there is one.
 */
export function nameElementAt(place) {
  const field = fields.get((elementAt(place) ?? sectionAt(place))?.key ?? "");
  field?.focus();
  return field !== undefined;
}

export function startNames() {
  addMarker((painter) => {
    const element = currentTab() === "names" && elementWith(focused);
    if (element) highlight(painter, element);
  });
}
