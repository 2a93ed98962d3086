// Puts the workbench together, keeps its parts in step with the state, and handles the keys that work anywhere.

import { byId } from "../../report/page/dom.js";
import { showAnswers } from "./answers.js";
import { save, showChecks } from "./checks.js";
import { startEffects } from "./effects.js";
import { close, removeSelected, startInspector } from "./inspector.js";
import { planKey } from "./key.js";
import { capitalised, counted, toast } from "./messages.js";
import { focusFirstEmptyName, nameElementAt, showNames, startNames, unnamed } from "./names.js";
import { isSelecting, pressToolKey, startPalette, useTool } from "./palette.js";
import { errors, pressQuestionKey, showQuestions, startQuestions, warnings } from "./questions.js";
import { act, hasPlan, isWaiting, plan, poll, subscribe } from "./server.js";
import { addMarker, backdrop, camera, layers, repaint, startStage, surface } from "./stage.js";
import { hideStart, isStartShown, showStart, startDropping } from "./start.js";
import {
  chooseElementAt,
  clearChoice,
  isTableDue,
  refreshTable,
  routeKey,
  showTable,
  startTable,
  table,
} from "./table.js";
import { currentTab, openTab, setCount, startTabs } from "./tabs.js";

/** @import { Plan } from "./types.js" */

/** @param {string} id */
const buttonWith = (id) => /** @type {HTMLButtonElement} */ (byId(id));
/** @type {Plan | null} */
let previous = null;
/** @type {string | null} */
let lostContact = null;
/** The drawing has been saved again, and the routes that changed have not been shown yet. */
let owesChanges = false;

function showProblem() {
  const problem = lostContact ?? (hasPlan() ? plan().problem : null);
  Object.assign(byId("problem"), { hidden: !problem, textContent: capitalised(problem ?? "") });
}

function showStatus() {
  const [current, open, routes] = [plan(), errors().length, table()?.routes.length];
  const wary = warnings().length;
  const isReady = !open && routes !== undefined && !current.problem;
  const ready = isReady
    ? `Table ready: ${counted(routes, "route")}${wary ? `, ${counted(wary, "warning")}` : ""}`
    : isTableDue()
      ? "Working out the table…"
      : "No table";
  Object.assign(byId("status"), {
    textContent: open ? `${counted(open, "question")} left` : ready,
    className: open ? "open" : !isReady ? "" : wary ? "wary" : "ready",
  });
  buttonWith("save").disabled = !isReady;
  byId("save").title = isReady
    ? "Save the control table as an Excel workbook beside the plan"
    : "Answer the questions first";
  for (const [id, label] of Object.entries({ undo: current.undo, redo: current.redo })) {
    Object.assign(byId(id), { disabled: !label, title: label ? `${capitalised(id)}: ${label}` : "" });
  }
  byId("plan-name").textContent = current.file;
  byId("saved").textContent = `Each answer is saved at once in ${current.projectFile}`;
  document.title = `${current.file} – lockplan`;
  setCount("questions", open);
  setCount("names", current.isEditable ? unnamed().length : 0);
}

/** While lockplan works, a second click must not land on a question that has already been answered. */
function showWaiting() {
  const isDrawing = hasPlan() && backdrop.kind !== "none" && !backdrop.overview && !backdrop.detail;
  byId("working-on").textContent = isWaiting() ? "Working…" : isDrawing ? "Drawing the plan…" : "";
  for (const id of ["questions-panel", "inspector"]) byId(id).inert = isWaiting();
}

/** @param {boolean} mayMove Whether the view may go to the next question. */
function showPanels(mayMove) {
  const tab = currentTab();
  showStatus();
  if (tab === "questions") showQuestions(mayMove && isSelecting() && byId("inspector").hidden !== false);
  if (tab === "names") showNames();
  if (tab === "checks") showChecks();
  if (tab === "answers") showAnswers();
  showTable();
}

subscribe((current) => {
  showProblem();
  if (!current) showStart().catch((error) => toast(error, "error"));
  // The stage must have its size before the view can be fitted to the plan.
  else if (current.id !== previous?.id) hideStart();
});
startStage();
startEffects();
startQuestions();
startNames();
startPalette(
  startInspector((place) =>
    currentTab() === "names" ? nameElementAt(place) : currentTab() === "table" && chooseElementAt(place),
  ),
);
startTable(() => {
  if (owesChanges && table()?.changes) openTab("table");
  else showPanels(false);
  owesChanges = false;
});
startTabs((tab) => {
  // Lettering that is not text counts as ignored, and must be easy to read while names are typed.
  Object.assign(layers, { veil: tab !== "names", sections: tab !== "table" });
  byId("key").replaceChildren(tab === "table" ? routeKey : planKey());
  if (!isSelecting() && (tab === "names" || tab === "table")) useTool("select");
  close();
  showPanels(false);
  if (tab === "names") focusFirstEmptyName();
  if (tab === "table") camera.showAll();
  repaint();
});
subscribe((current) => {
  const before = previous;
  previous = current;
  if (!current) return;
  refreshTable();
  if (current.id !== before?.id) {
    byId("toast").hidden = true;
    openTab("questions");
    surface.focus();
    return;
  }
  if (current.picture !== before.picture && current.page === before.page) {
    owesChanges = true;
    toast("The drawing was saved again, and lockplan has read it with your answers.");
  }
  showPanels(before.findings.some((finding) => finding.severity === "error"));
});
startDropping();
addMarker(showWaiting);
document.addEventListener("waiting", showWaiting);

byId("plans").addEventListener("click", () => showStart().catch((error) => toast(error, "error")));
byId("undo").addEventListener("click", () => act({ do: "undo" }));
byId("redo").addEventListener("click", () => act({ do: "redo" }));
byId("save").addEventListener("click", () => save("workbook"));
byId("status").addEventListener("click", () => openTab(errors().length || warnings().length ? "questions" : "table"));

/**
 * @param {KeyboardEvent} event
 * @returns {boolean} Whether the key was used.
 */
function press({ key, ctrlKey, metaKey, shiftKey, altKey, target, repeat }) {
  const within = (/** @type {string} */ selector) => target instanceof Element && target.closest(selector) !== null;
  if (!hasPlan() || isStartShown() || altKey || within("dialog, select, input:not([type=checkbox])")) return false;
  if (ctrlKey || metaKey) {
    const id = { z: shiftKey ? "redo" : "undo", y: "redo", s: "save" }[key.toLowerCase()];
    if (id) byId(id).click();
    return id !== undefined;
  }
  if (key === "Enter" && within("button, a")) return false;
  if (pressToolKey(key)) return true;
  if (key === "Escape") return close() || clearChoice();
  if (key === "Delete") removeSelected();
  const isAnswering = currentTab() === "questions" && isSelecting() && byId("inspector").hidden !== false;
  return isAnswering && !repeat && pressQuestionKey(key);
}

addEventListener("keydown", (event) => press(event) && event.preventDefault());
poll((failure) => {
  lostContact = failure;
  showProblem();
});
