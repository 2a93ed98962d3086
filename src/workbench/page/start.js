// The first page: open a plan from the folder or from anywhere else, try an example, or begin on an empty sheet.

import { button, byId, html } from "../../report/page/dom.js";
import { askFor, fileButton, toast, whileBusy } from "./messages.js";
import { call, change, hasPlan, plan } from "./server.js";

const PLAN_FILES = ".dxf,.dwg,.pdf,.railml,.xml,.png,.jpg,.jpeg";

/** @param {boolean} isShown */
function showPage(isShown) {
  byId("start").hidden = !isShown;
  for (const id of ["bench", "plans", "plan-actions"]) byId(id).hidden = isShown;
}

export const hideStart = () => showPage(false);
export const isStartShown = () => !byId("start").hidden;

/** @type {(name: string, what: object) => Promise<boolean>} */
const open = (name, what) => whileBusy(`Reading ${name}…`, change("open", what));

/** @param {File} file */
const upload = (file) =>
  whileBusy(`Reading ${file.name}…`, change(`upload?${new URLSearchParams({ name: file.name })}`, file));

async function beginStation() {
  const field = { name: "name", label: "Name of the station", required: true };
  const values = await askFor("A new station", "lockplan makes an empty drawing and a project file with this name.", [
    field,
  ]);
  if (values) await open(values.name, { blank: values.name });
}

export async function showStart() {
  /** @type {{folder: string, plans: string[], examples: [file: string, description: string][]}} */
  const { folder, plans, examples } = await call("folder");
  /** @type {(title: string, detail: string, action: () => unknown) => HTMLElement} */
  const tile = (title, detail, action) => button({ class: "tile" }, action, html("b", {}, title), detail);
  const page = html(
    "div",
    {},
    hasPlan() && button({ class: "link" }, hideStart, `← Back to ${plan().file}`),
    html("h2", {}, "From a signalling plan to its control table"),
    html(
      "p",
      { class: "lead" },
      "Open a plan, answer a few questions by clicking, and save the workbook. Your drawing is never changed.",
    ),
    html(
      "div",
      { id: "drop" },
      html("p", {}, html("b", {}, "Drop a plan here")),
      html("p", {}, "DXF, DWG, PDF or railML, or a scan to trace as PDF, PNG or JPEG"),
      html(
        "div",
        { class: "actions" },
        fileButton("Choose a file…", PLAN_FILES, upload),
        button({}, beginStation, "Start on an empty sheet"),
      ),
      html(
        "small",
        {},
        `The plan is copied to ${folder}, and your answers are kept beside it. Nothing leaves this computer.`,
      ),
    ),
    plans.length > 0 && html("h3", {}, "Plans in that folder"),
    html(
      "div",
      { class: "tiles" },
      plans.map((file) => tile(file, "", () => open(file, { file }))),
    ),
    html("h3", {}, "Or try an example"),
    html(
      "div",
      { class: "tiles" },
      examples.map(([example, description]) => tile(example, description, () => open(example, { example }))),
    ),
  );
  byId("start").replaceChildren(page);
  showPage(true);
}

export function startDropping() {
  // A file that is dropped anywhere is opened. Otherwise the browser would leave the page to show it.
  addEventListener("dragover", (event) => {
    event.preventDefault();
    document.body.classList.add("dropping");
  });
  addEventListener("dragleave", () => document.body.classList.remove("dropping"));
  addEventListener("drop", (event) => {
    event.preventDefault();
    document.body.classList.remove("dropping");
    const files = [...(event.dataTransfer?.files ?? [])];
    if (files.length > 1) toast("Drop one plan at a time.", "error");
    else if (files.length) upload(files[0]);
  });
}
