// Shows the tools, and hands the pointer to the one that is in use.

import { button, byId, html, svg } from "../../report/page/dom.js";
import { steer } from "../../report/page/steering.js";
import { toast } from "./messages.js";
import { hasPlan, subscribe } from "./server.js";
import { addMarker, camera, repaintMarks, showUnderstood, surface } from "./stage.js";
import { elementTool, joinTool, kilometreTool, leaveOutTool, scaleTool, trackTool } from "./tools.js";

/** @import { Tool } from "./tools.js" */
/** @import { Point } from "./types.js" */

/** @type {[id: string, label: string, icon: string, make: () => Tool][]} */
const TOOLS = [
  ["select", "Select", "M7 3l11 10-5 .5 3 6-2.5 1-2.5-6-4 3.5z", () => selectTool],
  ["track", "Track", "M2 17h20M6 17l8-10h8", trackTool],
  ["join", "Join", "M2 12h6M16 12h6M8 9v6M16 9v6M11 12h2", joinTool],
  ["signal", "Signal", "M3 8v8M3 12h9M12 12a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0-9 0", () => elementTool("signal")],
  ["joint", "Joint", "M2 12h20M12 6v12", () => elementTool("joint")],
  ["buffer", "Buffer stop", "M2 12h14M20 6h-4v12h4", () => elementTool("buffer")],
  ["boundary", "Open line", "M2 12h18M15 7l6 5-6 5", () => elementTool("boundary")],
  ["derailer", "Derailer", "M2 16h20M8 16V7l10 9", () => elementTool("derailer")],
  ["level-crossing", "Level crossing", "M2 12h20M9 4v16M15 4v16", () => elementTool("level-crossing")],
  ["platform", "Platform", "M2 8h20M5 12h14v5H5z", () => elementTool("platform")],
  ["leave-out", "Leave out", "M3 8V5h3M10 5h4M18 5h3v3M21 16v3h-3M14 19h-4M6 19H3v-3M9 9l6 6M15 9l-6 6", leaveOutTool],
  ["scale", "Scale", "M2 8h20v8H2zM7 8v3M12 8v5M17 8v3", scaleTool],
  ["km", "Km", "M2 19h20M12 19v-8M6 4h12v7H6z", kilometreTool],
];

/** @type {Tool} */
let selectTool = { hint: () => "", click: () => null };
let tool = selectTool;
/** @type {Point | null} */
let pointer = null;

function showHint() {
  const leave = tool !== selectTool && button({}, () => useTool("select"), "Done ", html("kbd", {}, "Esc"));
  const bar = byId("tool-hint");
  bar.replaceChildren(html("p", { role: "status" }, tool.hint()), html("div", {}, tool.options ?? [], leave));
  bar.classList.toggle("active", tool !== selectTool);
  repaintMarks();
}

/**
 * @param {Tool} next
 * @param {string} id
 */
function take(next, id) {
  tool.finish?.();
  tool = next;
  // What the user draws must be seen.
  if (next !== selectTool) showUnderstood();
  for (const entry of byId("palette").children) entry.ariaPressed = String(entry.id === `tool-${id}`);
  surface.classList.toggle("aiming", tool !== selectTool);
  showHint();
}

/** @param {string} id */
export function useTool(id) {
  take(TOOLS.find((entry) => entry[0] === id)?.[3]() ?? selectTool, id);
}

export const isSelecting = () => tool === selectTool;

/**
 * Asks for one click on the plan, and then returns to the Select tool.
 * @param {string} hint
 * @param {(place: Point) => Promise<boolean> | boolean} onPlace It says whether the place will do.
 */
export function pickPlace(hint, onPlace) {
  take({ hint: () => hint, click: async (place) => ((await onPlace(place)) ? useTool("select") : toast(hint)) }, "");
}

/**
 * Gives Enter and Escape to a tool that is in use.
 * @param {string} key
 * @returns {boolean} Whether the key was used.
 */
export function pressToolKey(key) {
  if (isSelecting() || !["Enter", "Escape"].includes(key)) return false;
  if (!tool.finish?.() && key === "Escape") useTool("select");
  showHint();
  return true;
}

/** @param {MouseEvent} event */
function click({ clientX, clientY }) {
  Promise.resolve(tool.click(camera.placeUnder([clientX, clientY]))).catch((error) => toast(error, "error"));
  showHint();
}

/** @param {Tool} selecting What a click does while no other tool is in use. */
export function startPalette(selecting) {
  tool = selectTool = selecting;
  for (const [id, label, icon] of TOOLS) {
    const picture = svg("svg", { viewBox: "0 0 24 24", "aria-hidden": true }, svg("path", { d: icon }));
    const use = () => {
      useTool(id);
      surface.focus();
    };
    byId("palette").append(button({ id: `tool-${id}` }, use, picture, label));
  }
  /** @param {MouseEvent} event */
  const isToolDrag = (event) => Boolean(tool.drags) && event.button === 0;
  steer(
    surface,
    camera,
    (event) => isToolDrag(event) || click(event),
    (event) => !isToolDrag(event),
  );
  surface.addEventListener("pointerdown", (event) => isToolDrag(event) && click(event));
  surface.addEventListener("pointerup", (event) => isToolDrag(event) && tool.isBegun?.() && click(event));
  surface.addEventListener("pointermove", ({ clientX, clientY }) => {
    pointer = [clientX, clientY];
    repaintMarks();
  });
  surface.addEventListener("pointerleave", () => {
    pointer = null;
    repaintMarks();
  });
  // A right click ends a line, as it does in CAD.
  surface.addEventListener("contextmenu", (event) => pressToolKey("Escape") && event.preventDefault());
  addMarker((painter) => pointer && hasPlan() && tool.preview?.(painter, camera.placeUnder(pointer)));
  let planId = -1;
  subscribe((current) => {
    if (!current) return;
    byId("palette").hidden = !current.isEditable;
    if (current.id === planId) return;
    planId = current.id;
    // What was begun on another plan must not be finished on this one.
    tool = selectTool;
    useTool((current.isBlank || current.isTraced) && !current.edges.length ? "track" : "select");
  });
}
