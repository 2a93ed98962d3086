// The tabs of the panel beside the plan.

import { button, byId, html } from "../../report/page/dom.js";

const TABS = { questions: "Questions", names: "Names", table: "Table", checks: "Check", answers: "Project" };

/** @typedef {keyof typeof TABS} Tab */

/** @type {Tab} */
let current = "questions";
/** @type {(tab: Tab) => void} */
let onOpen = () => null;

export const currentTab = () => current;

/** @param {Tab} tab */
export function openTab(tab) {
  current = tab;
  for (const id of Object.keys(TABS)) {
    byId(`${id}-panel`).hidden = id !== tab;
    byId(`tab-${id}`).ariaSelected = String(id === tab);
  }
  onOpen(tab);
}

/**
 * @param {Tab} tab
 * @param {number} count It is not shown if it is zero.
 */
export function setCount(tab, count) {
  Object.assign(byId(`count-${tab}`), { textContent: String(count), hidden: !count });
}

/** @param {(tab: Tab) => void} listener */
export function startTabs(listener) {
  onOpen = listener;
  for (const [id, title] of /** @type {[Tab, string][]} */ (Object.entries(TABS))) {
    const count = html("span", { id: `count-${id}`, class: "count", hidden: "" });
    const attributes = { id: `tab-${id}`, role: "tab", "aria-controls": `${id}-panel` };
    byId("tabs").append(button(attributes, () => openTab(id), title, count));
  }
}
