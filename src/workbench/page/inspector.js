// Says what a click on the plan has hit, what lockplan took it for and why, and offers the corrections for it.

import { button, byId, html } from "../../report/page/dom.js";
import { distance, footOn, nearest } from "./geometry.js";
import { askFor, capitalised, chooser, tick } from "./messages.js";
import { ACCENT } from "./overlay.js";
import { pickPlace } from "./palette.js";
import { act, plan, subscribe } from "./server.js";
import { ENDS, snapToTrack } from "./snapping.js";
import { addMarker, camera, repaintMarks, surface } from "./stage.js";
import { probe } from "./tools.js";
import { isDirected, MEANINGS, noun, SIGNAL_KINDS, titleOf } from "./words.js";

/** @import { Child } from "../../report/page/dom.js" */
/** @import { Painter } from "./overlay.js" */
/** @import { Tool } from "./tools.js" */
/** @import { PlanElement, Point, Probe } from "./types.js" */

/** A click hits a symbol within so many pixels, and a line within half as many. */
const HIT_PIXELS = 12;

/** @type {Record<string, [tag: string, label: string][] | undefined>} */
const ATTRIBUTES = {
  signal: [
    ["OVERLAP", "Overlap in metres, in place of the rule pack's"],
    ["KM", "Kilometre, such as 12.300"],
  ],
  points: [
    ["SPEED", "Speed over the diverging leg, in km/h"],
    ["PAIR", "Name of the points that always move with these"],
    ["KM", "Kilometre, such as 12.300"],
  ],
  joint: [["KM", "Kilometre, such as 12.300"]],
};
/** @type {[string, string][]} */
const CROSSINGS = [
  ["diamond", "Diamond"],
  ["single-slip", "Single slip"],
  ["double-slip", "Double slip"],
  ["flyover", "Flyover"],
];

const card = byId("inspector");
/** @type {{element: PlanElement | null, ink: Probe | null, at: Point, reach: number} | null} */
let selected = null;
/** Whether a correction is meant for every symbol that looks like the selected one. */
let forAll = false;

/** @param {Point} place */
export function elementAt(place) {
  const reach = HIT_PIXELS / camera.scale;
  /** @param {PlanElement} element */
  const apart = ({ kind, at, ahead, symbol, nameAt }) => {
    // The arrow of a signal lies behind its place, and so can be told from the joint and the opposite signal there.
    const back = kind === "signal" ? 8 / camera.scale : 0;
    const onTrack = kind === "section" ? Infinity : distance(place, [at[0] - ahead[0] * back, at[1] - ahead[1] * back]);
    const drawn = kind === "section" || distance(symbol, at) === 0 ? Infinity : distance(place, symbol);
    return Math.min(onTrack, drawn, nameAt ? distance(place, nameAt) : Infinity);
  };
  return nearest(plan().elements, apart, reach);
}

/** @param {Point} place */
export function sectionAt(place) {
  const { edges, elements } = plan();
  const lines = edges.map((edge) => edge.line);
  const foot = footOn(lines, place, HIT_PIXELS / 2 / camera.scale);
  return foot && elements[edges[foot.line].section];
}

/**
 * @param {Painter} painter
 * @param {PlanElement} element
 */
export function highlight(painter, element) {
  if (element.kind !== "section") return painter.ring(element.at, ACCENT, 17);
  const { edges, elements } = plan();
  const lines = edges.filter((edge) => elements[edge.section].key === element.key).map((edge) => edge.line);
  return painter.stroke(lines, `${ACCENT}70`, 14);
}

/**
 * @param {PlanElement} element
 * @param {object} change
 */
export const correct = (element, change, like = false) => act({ do: "correct", element: element.key, change, like });

/**
 * Lets the user click the text that is an element's name.
 * @param {PlanElement} element
 * @param {() => void} [then]
 */
export function pickName(element, then) {
  pickPlace(`Click the text that is the name of this ${noun(element.kind)}.`, async (place) => {
    const name = (await probe(place, HIT_PIXELS, true))?.text;
    if (name && (await correct(element, { name }))) then?.();
    return Boolean(name);
  });
}

/** @param {PlanElement} element */
function nameRow(element) {
  const value = element.isNamed ? element.name : "";
  const input = html("input", { value, placeholder: element.name, "aria-label": "Name", autocomplete: "off" });
  input.addEventListener("change", () => correct(element, { name: input.value.trim() }));
  const pick = button({ title: "Take the name from a text of the plan" }, () => pickName(element), "Pick a text");
  return html("div", { class: "row" }, html("span", {}, "Name"), input, pick);
}

/** @param {PlanElement} element */
async function editAttributes(element) {
  const tags = ATTRIBUTES[element.kind] ?? [];
  const fields = tags.map(([name, label]) => ({ name, label, value: element.attributes[name] }));
  const attributes = await askFor(titleOf(element), "Leave empty what you do not know.", fields);
  if (attributes) await correct(element, { attributes });
}

/**
 * A list of everything that a shape can be said to be.
 * @param {(meaning: {is: string, kind?: string}) => void} onChoice
 */
function meaningChooser(onChoice) {
  /** @type {[string, string][]} */
  const options = MEANINGS.map(({ is, kind }, index) => [String(index), capitalised(noun(is, kind))]);
  const choose = (/** @type {string} */ index) => index && onChoice(MEANINGS[Number(index)]);
  return chooser("It is something else", [["", "It is something else…"], ...options], "", choose);
}

/**
 * @param {PlanElement} element
 * @returns {Child[]}
 */
function elementControls(element) {
  const { kind, variety, normal } = element;
  /** @param {object} change */
  const apply = (change) => correct(element, change, forAll && element.hasLike);
  /** @type {(text: string, change: object) => HTMLElement} */
  const action = (text, change) => button({}, () => apply(change), text);
  const moveToTrack = () =>
    pickPlace("Click the track that this signal belongs to.", (place) => {
      const foot = snapToTrack(place);
      if (foot) correct(element, { on: foot.at });
      return foot !== null;
    });
  const isSymbol = !["points", "crossing", "section", ...ENDS].includes(kind);
  const controls = [
    kind === "signal" && chooser("Kind of signal", SIGNAL_KINDS, variety, (word) => apply({ kind: word })),
    kind === "crossing" &&
      variety !== "unclear" &&
      chooser("Kind of crossing", CROSSINGS, variety, (KIND) => apply({ attributes: { KIND } })),
    (isDirected(kind) || variety === "single-slip") && action("Turn round", { turn: true }),
    kind === "signal" && button({}, moveToTrack, "Other track…"),
    normal && action("Make the other leg normal", { attributes: { NORMAL: normal === "left" ? "right" : "left" } }),
    ENDS.includes(kind) && kind !== "buffer" && action("Buffer stop", { is: "buffer" }),
    ENDS.includes(kind) && noun(kind, variety) !== "open line" && action("Open line", { is: "boundary" }),
    ENDS.includes(kind) && variety !== "siding" && action("Siding", { is: "boundary", attributes: { KIND: "siding" } }),
    ATTRIBUTES[kind] && button({}, () => editAttributes(element), "Values…"),
    isSymbol && meaningChooser(apply),
    isSymbol && button({ id: "remove", class: "danger" }, () => apply({ is: "nothing" }), "Remove"),
  ];
  return [
    element.takesName && nameRow(element),
    element.hasLike && tick("Correct all that look like it", forAll, (checked) => (forAll = checked)),
    html("div", { class: "actions" }, controls),
  ];
}

/**
 * @param {Probe} ink
 * @param {Point} at
 * @param {number} reach
 * @returns {Child[]}
 */
function inkControls(ink, at, reach) {
  /** @type {(meaning: {is: string, kind?: string}, like?: boolean) => Promise<unknown>} */
  const mark = async (meaning, like = forAll) => (await act({ do: "mark", at, reach, like, ...meaning })) && close();
  if (ink.text !== null) return [];
  const controls = [
    !ink.isTrack && button({}, () => mark({ is: "track" }), "It is track"),
    button(
      { id: "remove" },
      () => mark({ is: "nothing" }),
      ink.isTrack ? "This line is not track" : "It does not matter",
    ),
    ink.isShape && meaningChooser(mark),
  ];
  const scope = ink.isShape ? "Correct all that look like it" : "Correct all lines of this pen and layer";
  return [tick(scope, forAll, (checked) => (forAll = checked)), html("div", { class: "actions" }, controls)];
}

function show() {
  card.hidden = !selected;
  repaintMarks();
  if (!selected) return;
  const { element, ink, at, reach } = selected;
  const hadFocus = card.contains(document.activeElement);
  const reasons = [...(element?.why ?? []), ...(ink?.why ?? [])].map((reason) => html("p", {}, reason));
  const title = element ? titleOf(element) : ink?.title;
  const controls = [element ? elementControls(element) : [], ink ? inkControls(ink, at, reach) : []].flat();
  card.replaceChildren(
    html("header", {}, html("h2", {}, title), button({ "aria-label": "Close" }, close, "✕")),
    html("div", { class: "why" }, reasons),
    html("div", {}, plan().isEditable && controls),
  );
  // The card keeps to the side of the view on which it does not cover what was clicked.
  const [x, y] = camera.toScreen(at);
  card.classList.toggle("right", x < card.offsetWidth + 40 && y > camera.size[1] - card.offsetHeight - 40);
  if (hadFocus) surface.focus();
}

export function close() {
  const wasOpen = selected !== null;
  selected = null;
  show();
  return wasOpen;
}

/** @param {PlanElement} element */
export function inspect(element) {
  [selected, forAll] = [{ element, ink: null, at: element.at, reach: 0 }, false];
  show();
}

/** @param {Point} at */
async function inspectPlace(at) {
  const element = elementAt(at);
  if (element) return inspect(element);
  const [section, reach] = [sectionAt(at), HIT_PIXELS / 2 / camera.scale];
  const ink = await probe(at, HIT_PIXELS / 2, false);
  const owner = ink?.element === null ? null : plan().elements.find(({ key }) => key === ink?.element);
  if (owner && !section) return inspect(owner);
  [selected, forAll] = [
    section || ink ? { element: section, ink: section && !ink?.isTrack ? null : ink, at, reach } : null,
    false,
  ];
  return show();
}

/** Removes what is selected, as the Delete key does. */
export function removeSelected() {
  if (!card.hidden) document.getElementById("remove")?.click();
}

/**
 * @param {(place: Point) => boolean} intercept A panel may use the click itself, and then returns true.
 * @returns {Tool}
 */
export function startInspector(intercept) {
  addMarker((painter) => {
    if (selected?.element) highlight(painter, selected.element);
    else if (selected?.ink) painter.stroke(selected.ink.lines, `${ACCENT}90`, 5);
  });
  let planId = -1;
  subscribe((current) => {
    const before = current?.id === planId ? selected?.element : null;
    planId = current?.id ?? -1;
    if (!current || !before || !selected) return void close();
    // An element that was turned or changed has another key, but is still at the same place.
    const { elements, spacing } = current;
    const family = ENDS.includes(before.kind) ? ENDS : [before.kind];
    const alike = elements.filter(({ kind }) => family.includes(kind));
    const element =
      elements.find(({ key }) => key === before.key) ??
      nearest(alike, ({ symbol }) => distance(symbol, before.symbol), spacing / 2);
    selected = element && { ...selected, element };
    return show();
  });
  return {
    hint: () =>
      "Click anything on the plan to see what lockplan took it for, and to correct it. Drag and scroll to look around.",
    click: (place) => intercept(place) || inspectPlace(place),
    preview(painter, pointer) {
      const element = elementAt(pointer);
      if (element) painter.ring(element.at, ACCENT, 12, 1);
    },
  };
}
