// The plan on the screen. From the bottom it has the drawing, a veil over what was ignored, what was understood, the
// lights of a route, and the marks of the panels and tools.

import { button, byId, html, svg } from "../../report/page/dom.js";
import { ZOOM_STEP } from "../../report/page/steering.js";
import { Backdrop, contextOf } from "./backdrop.js";
import { Camera } from "./camera.js";
import { boxOf } from "./geometry.js";
import { tick, toast } from "./messages.js";
import { Painter, paintElements, paintGrid, paintNames, paintTrack, paintVeil } from "./overlay.js";
import { hasPlan, plan, subscribe } from "./server.js";

/** @import { Box, Point } from "./types.js" */

/** When the view goes to an element, parallel tracks are at most so many pixels apart. */
const CLOSE_SPACING = 55;
/** An empty sheet shows so many track spacings from left to right. */
const BLANK_WIDTH = 50;

export const surface = byId("stage");
const [picture, understood, marks] = [html("canvas"), html("canvas"), html("canvas")];
/** The lights of the review page are drawn in here. */
export const lights = svg("svg", { id: "lights", class: "drawing", preserveAspectRatio: "none" });
surface.append(picture, understood, lights, marks);

export const camera = new Camera(surface, wholeBox, () => {
  backdrop.viewMoved();
  repaint();
});
export const backdrop = new Backdrop(camera, () => repaint());

/** What is shown. The panels set `veil` and `sections`, and the user sets `understood`. */
export const layers = { understood: true, veil: true, sections: true };
/** @type {((painter: Painter) => void)[]} */
const markers = [];
let [frame, isPlanStale] = [0, true];

/** @returns {Box} */
function wholeBox() {
  const { edges, spacing, sheet, isBlank, isTraced } = plan();
  const track = boxOf(
    edges.flatMap((edge) => edge.line),
    spacing,
  );
  if (isBlank) return track ?? [-spacing * 3, -spacing * 8, spacing * (BLANK_WIDTH - 3), spacing * 8];
  return (isTraced ? null : track) ?? sheet ?? backdrop.box ?? [0, 0, 1, 1];
}

/** The tools snap to a grid of this pitch on an empty sheet. */
export const gridPitch = () => plan().spacing / 2;

/**
 * Gives the canvas the size of the view, and clears it.
 * @param {HTMLCanvasElement} canvas
 * @param {Camera} view
 */
export function painterFor(canvas, view) {
  const [width, height] = view.size.map((side) => Math.round(side * devicePixelRatio));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const context = contextOf(canvas);
  context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  context.clearRect(0, 0, ...view.size);
  return new Painter(context, view, plan().spacing);
}

function paintPlan() {
  const [current, below, above] = [plan(), painterFor(picture, camera), painterFor(understood, camera)];
  if (current.isBlank) paintGrid(below, gridPitch());
  else backdrop.paint(below.context);
  if (!layers.understood) return;
  if (layers.veil && current.edges.length && !current.isBlank && !current.isTraced) paintVeil(above, current);
  for (const region of current.regions) above.frame(region, "#6b7686");
  paintTrack(above, current, layers.sections);
  paintElements(above, current);
  paintNames(above, current);
}

function paint() {
  frame = 0;
  if (!hasPlan()) return;
  if (isPlanStale) paintPlan();
  isPlanStale = false;
  const painter = painterFor(marks, camera);
  for (const marker of markers) marker(painter);
  surface.dataset.view = [...camera.toDrawing([0, 0]), camera.scale].join(" ");
  surface.ariaBusy = String(!backdrop.isSharp);
}

/** Paints only the marks again, which is enough while the pointer moves. */
export function repaintMarks() {
  frame ||= requestAnimationFrame(paint);
}

export function repaint() {
  isPlanStale = true;
  surface.ariaBusy = "true";
  repaintMarks();
}

/** @param {(painter: Painter) => void} marker It is called each time that the plan is painted. */
export function addMarker(marker) {
  markers.push(marker);
}

/**
 * Brings places into the middle of the view.
 * @param {Point[]} places
 */
export function lookAt(places) {
  const box = boxOf(places, plan().spacing * 2);
  if (box) camera.fit(box, CLOSE_SPACING / plan().spacing);
}

export function showUnderstood() {
  if (!layers.understood) byId("view-tools").querySelector("input")?.click();
}

export function startStage() {
  /** @type {(text: string, name: string, action: () => void) => HTMLElement} */
  const tool = (text, name, action) => button({ "aria-label": name, title: name }, action, text);
  const compare = tick("Show what lockplan understood", true, (checked) => {
    layers.understood = checked;
    repaint();
  });
  byId("view-tools").append(
    compare,
    tool("+", "Zoom in", () => camera.zoom(ZOOM_STEP)),
    tool("−", "Zoom out", () => camera.zoom(1 / ZOOM_STEP)),
    tool("Whole plan", "Whole plan", () => camera.showAll()),
  );
  new ResizeObserver(() => {
    camera.measure();
    camera.onMove();
  }).observe(surface);
  let shown = { id: -1, picture: -1, page: -1 };
  subscribe((current) => {
    if (!current) return;
    const isAnother = current.id !== shown.id || current.page !== shown.page;
    if (isAnother || current.picture !== shown.picture) {
      // The size of a scan is known only once it has been loaded.
      const fitScan = () => isAnother && current.backdrop === "image" && camera.showAll();
      backdrop.load(current).then(fitScan, (error) => toast(error, "error"));
      backdrop.viewMoved();
    }
    shown = current;
    if (isAnother) camera.showAll();
    repaint();
  });
}
