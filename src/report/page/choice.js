// What the reader has chosen. It is kept in the address, so links and the Back button work.

import { data } from "./model.js";

/**
 * @typedef {object} Choice
 * @property {number} [route]
 * @property {number} [overlap]
 * @property {number} [versus] The route that it is compared with.
 * @property {number} [versusOverlap]
 * @property {number} [element]
 * @property {number} [finding]
 */

/** @type {((choice: Choice) => void)[]} */
const watchers = [];
/** @type {Choice} */
let current = {};

/** Forgets the watchers and takes the choice from the address. It is called whenever the page has new data. */
export function resetChoice() {
  watchers.length = 0;
  current = fromAddress();
}

export function chosen() {
  return current;
}

/** @param {(choice: Choice) => void} watcher */
export function watch(watcher) {
  watchers.push(watcher);
  watcher(current);
}

/** @param {Choice} choice */
export function choose(choice) {
  const address = `#${toAddress(choice)}`;
  if (address !== (location.hash || "#")) history.pushState(null, "", address);
  announce(choice);
}

/** @param {Choice} choice */
function announce(choice) {
  current = choice;
  for (const watcher of watchers) watcher(choice);
}

/** @param {number} element */
function elementKey(element) {
  return `${data.elements[element].kind}:${data.elements[element].name}`;
}

/**
 * By name where there is one, so that a link survives a new revision of the drawing.
 * @param {Choice} choice
 */
function toAddress({ route, overlap, versus, versusOverlap, element, finding }) {
  const query = new URLSearchParams();
  if (route !== undefined) query.set("route", data.routes[route].id);
  if (overlap) query.set("overlap", String(overlap + 1));
  if (versus !== undefined) query.set("versus", data.routes[versus].id);
  if (versusOverlap) query.set("versus-overlap", String(versusOverlap + 1));
  if (element !== undefined) query.set("element", elementKey(element));
  if (finding !== undefined) query.set("finding", String(finding + 1));
  return query.toString();
}

/** @returns {Choice} */
function fromAddress() {
  const query = new URLSearchParams(location.hash.slice(1));
  /** @type {(index: number) => number | undefined} */
  const found = (index) => (index < 0 ? undefined : index);
  /** @type {(key: string) => number | undefined} */
  const named = (key) => found(data.routes.findIndex((route) => route.id === query.get(key)));
  /** @type {(key: string, list: unknown[]) => number | undefined} */
  const numbered = (key, list) => found(list.findIndex((_, index) => String(index + 1) === query.get(key)));
  const [route, versus] = [named("route"), named("versus")];
  if (route === undefined) {
    const element = found(data.elements.findIndex((_, index) => elementKey(index) === query.get("element")));
    return element === undefined ? { finding: numbered("finding", data.findings) } : { element };
  }
  const single = { route, overlap: numbered("overlap", data.routes[route].overlaps) };
  if (versus === undefined || versus === route) return single;
  return { ...single, versus, versusOverlap: numbered("versus-overlap", data.routes[versus].overlaps) };
}

addEventListener("popstate", () => data && announce(fromAddress()));
