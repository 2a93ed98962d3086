// Says what an action has changed, and rings each change on the plan. An answer about one class of shapes can change
// elements that the user was not looking at, and that must never pass unseen.

import { button, byId, html } from "../../report/page/dom.js";
import { distance, nearest } from "./geometry.js";
import { counted } from "./messages.js";
import { subscribe } from "./server.js";
import { addMarker, lookAt, repaintMarks } from "./stage.js";
import { noun } from "./words.js";

/** @import { Plan, PlanElement, Point } from "./types.js" */
/** @typedef {{at: Point, text: string, isSignalLost: boolean}} Effect */

const CHANGED = "#8a3ffc";
/** The notice spells out so many kinds of change. */
const MOST_LISTED = 4;

/** @type {Effect[]} */
let effects = [];

/** The changes that the last action made. */
export const lastEffects = () => effects;

/**
 * @param {PlanElement} old
 * @param {PlanElement} now
 */
function difference(old, now) {
  const title = noun(now.kind, now.variety);
  if (old.variety !== now.variety) return `${noun(old.kind, old.variety)} is now ${title}`;
  if (old.kind === "signal" && old.ahead[0] * now.ahead[0] + old.ahead[1] * now.ahead[1] < 0) return `${title} turned`;
  if (old.isNamed && (old.name !== now.name || !now.isNamed))
    return `${old.name} is now ${now.isNamed ? now.name : "unnamed"}`;
  if (!old.isNamed && now.isNamed && now.isNameDrawn) return `${title} took the name ${now.name} from the drawing`;
  return old.normal === now.normal ? null : "normal leg changed";
}

/**
 * @param {Plan} before
 * @param {Plan} after
 * @returns {Effect[]}
 */
function compare(before, after) {
  /** @type {(plan: Plan) => Map<string, PlanElement>} */
  const byKey = (plan) =>
    new Map(plan.elements.filter(({ kind }) => kind !== "section").map((element) => [element.key, element]));
  const [old, now] = [byKey(before), byKey(after)];
  const added = new Set([...now.values()].filter(({ key }) => !old.has(key)));
  const changed = [...old.values()].flatMap((element) => {
    // An element that has moved a little or was turned has another key.
    const alike = now.has(element.key) ? [] : [...added].filter(({ kind }) => kind === element.kind);
    const same =
      now.get(element.key) ?? nearest(alike, ({ symbol }) => distance(symbol, element.symbol), after.spacing / 2);
    if (same) added.delete(same);
    const text = same ? difference(element, same) : `${noun(element.kind, element.variety)} removed`;
    return text ? [{ at: element.symbol, text, isSignalLost: !same && element.kind === "signal" }] : [];
  });
  const additions = [...added].map(({ symbol, kind, variety }) => ({
    at: symbol,
    text: `${noun(kind, variety)} added`,
    isSignalLost: false,
  }));
  return [...changed, ...additions];
}

/** @param {string} label */
function showNotice(label) {
  const places = Map.groupBy(effects, ({ text }) => text);
  const listed = [...places].slice(0, MOST_LISTED).map(([text, all]) => {
    const show = () => lookAt(all.map(({ at }) => at));
    return button({ class: "link" }, show, all.length > 1 ? `${text} (${all.length})` : text);
  });
  const more = places.size > MOST_LISTED && `and ${counted(places.size - MOST_LISTED, "more change")}`;
  byId("effects").replaceChildren(html("p", {}, html("b", {}, label), listed, more));
  byId("effects").hidden = !label;
  repaintMarks();
}

export function startEffects() {
  /** @type {Plan | null} */
  let previous = null;
  subscribe((current) => {
    const before = previous?.id === current?.id ? previous : null;
    previous = current;
    effects = before && current ? compare(before, current) : [];
    const label = current?.redo ? `Undone: ${current.redo}` : current?.undo;
    showNotice(!before ? "" : before.picture === current?.picture ? (label ?? "") : "The drawing was read again");
  });
  addMarker((painter) =>
    effects.forEach(({ at }) => painter.sees(at) && painter.ring(at, CHANGED, 13 * painter.size, 1.5)),
  );
}
