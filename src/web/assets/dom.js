// Finds and updates the elements of the desk's page.

import { html } from "../../report/page/dom.js";

export { html, svg } from "../../report/page/dom.js";

/** @typedef {(Node | string)[]} Children */

/**
 * @template {Element} T
 * @param {string} selector
 * @param {new () => T} kind
 */
export function find(selector, kind) {
  const element = document.querySelector(selector);
  if (!(element instanceof kind)) throw new Error(`the page has no ${selector}`);
  return element;
}

/** @type {WeakMap<Element, string>} */
const shown = new WeakMap();

/**
 * Leaves the element alone while its data is the same, so that it keeps the focus and a click is not lost.
 * @param {string} selector
 * @param {unknown} data
 * @param {() => Children} children
 */
export function show(selector, data, children) {
  const [element, key] = [find(selector, Element), JSON.stringify(data)];
  if (shown.get(element) !== key) element.replaceChildren(...children());
  shown.set(element, key);
}

/** @type {(names: string[]) => HTMLElement[]} */
export const options = (names) => names.map((name) => html("option", { value: name }, name));
