// Tells the user something for a moment, or asks for a few values in a dialog.

import { button, byId, html } from "../../report/page/dom.js";

/** @import { Child } from "../../report/page/dom.js" */

/** A message that is no error goes away after so many milliseconds. */
const TOAST_TIME = 7000;
let timer = 0;

/** @param {string} text */
export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** @type {(count: number, noun: string) => string} */
export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

/**
 * @param {unknown} message
 * @param {"error" | "done"} kind An error stays until it is closed.
 * @param {Child} [extra]
 */
export function toast(message, kind = "done", extra = null) {
  const box = byId("toast");
  const text = message instanceof Error ? message.message : String(message);
  const close = button({ "aria-label": "Close" }, () => (box.hidden = true), "✕");
  box.replaceChildren(html("p", {}, capitalised(text), extra), close);
  box.className = kind;
  box.hidden = false;
  clearTimeout(timer);
  if (kind === "done") timer = setTimeout(() => (box.hidden = true), TOAST_TIME);
}

/**
 * Covers the page until `work` is done.
 * @template T
 * @param {string} text
 * @param {Promise<T>} work
 */
export async function whileBusy(text, work) {
  const cover = byId("busy");
  cover.replaceChildren(html("p", { role: "status" }, html("progress"), text));
  cover.hidden = false;
  try {
    return await work;
  } finally {
    cover.hidden = true;
  }
}

/**
 * @typedef {object} Field
 * @property {string} name
 * @property {string} label
 * @property {string} [value]
 * @property {boolean} [required]
 * @property {boolean} [checked] With this, the field is a check box.
 */

/**
 * Shows a form, and resolves when it is closed.
 * @param {string} title
 * @param {string} explanation
 * @param {Field[]} fields
 * @param {(values: Record<string, string>) => string | null} check It returns what is wrong with the values.
 * @returns {Promise<Record<string, string> | null>} A check box that is not ticked has no value.
 */
export function askFor(title, explanation, fields, check = () => null) {
  const rows = fields.map(({ name, label, value = "", required, checked }) =>
    checked === undefined
      ? html("label", {}, label, html("input", { name, value, required: required ? "" : null, autocomplete: "off" }))
      : html(
          "label",
          { class: "tick" },
          html("input", { name, type: "checkbox", checked: checked ? "" : null }),
          label,
        ),
  );
  const mistake = html("p", { class: "mistake", role: "alert" });
  const actions = html("div", { class: "actions" }, html("button", { class: "primary" }, "OK"));
  const form = html("form", {}, html("h2", {}, title), html("p", {}, explanation), rows, mistake, actions);
  const dialog = html("dialog", { "aria-label": title }, form);
  actions.append(button({}, () => dialog.close(), "Cancel"));
  document.body.append(dialog);
  dialog.showModal();
  form.querySelector("input")?.select();
  return new Promise((resolve) => {
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      const values = Object.fromEntries([...new FormData(form)].map(([name, value]) => [name, String(value).trim()]));
      mistake.textContent = check(values);
      if (mistake.textContent) return;
      resolve(values);
      dialog.close();
    });
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(null);
    });
  });
}

/**
 * A list to choose from.
 * @param {string} label
 * @param {[value: string, text: string][]} options
 * @param {string} current
 * @param {(value: string) => void} onChange
 */
export function chooser(label, options, current, onChange) {
  const entries = options.map(([value, text]) => html("option", { value }, text));
  const select = html("select", { "aria-label": label }, entries);
  select.value = current;
  select.addEventListener("change", () => onChange(select.value));
  return select;
}

/**
 * @param {string} label
 * @param {boolean} checked
 * @param {(checked: boolean) => void} onChange
 */
export function tick(label, checked, onChange) {
  const box = html("input", { type: "checkbox" });
  box.checked = checked;
  box.addEventListener("change", () => onChange(box.checked));
  return html("label", { class: "tick" }, box, label);
}

/**
 * A button that lets the user choose a file.
 * @param {string} text
 * @param {string} accept
 * @param {(file: File) => void} onFile
 */
export function fileButton(text, accept, onFile) {
  const input = html("input", { type: "file", accept, hidden: "" });
  input.addEventListener("change", () => {
    if (input.files?.[0]) onFile(input.files[0]);
    input.value = "";
  });
  return html(
    "span",
    {},
    button({ class: "primary" }, () => input.click(), text),
    input,
  );
}
