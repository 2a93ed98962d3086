// Elements are made only here, and text is only ever given as text.

/** @typedef {Record<string, string | number>} Attributes */
/** @typedef {(Node | string)[]} Children */

/**
 * @template {Element} T
 * @param {T} element
 * @param {Attributes} attributes
 * @param {Children} children
 */
function filled(element, attributes, children) {
  Object.entries(attributes).forEach(([name, value]) => element.setAttribute(name, String(value)));
  element.append(...children);
  return element;
}

/** @type {(tag: string, attributes?: Attributes, ...children: Children) => HTMLElement} */
export const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);

/** @type {(tag: string, attributes?: Attributes, ...children: Children) => SVGElement} */
export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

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
