// Shows the plan on the screen, and keeps what was chosen in view.

import { choose, watch } from "./choice.js";
import { button, html, svg } from "./dom.js";
import { captions, growth, pins } from "./labels.js";
import { legend, lightsFor } from "./lights.js";
import { word } from "./model.js";
import { boxAround, livePlan, viewBox, viewOf, wholePlan } from "./plan.js";
import { steer, ZOOM_STEP } from "./steering.js";

/** @import { Box } from "./plan.js" */
/** @import { Point } from "./model.js" */

const CLOSEST_SCALE = 6;
const CLOSEST_FIT = 1.3;

class Camera {
  /**
   * @param {SVGSVGElement} canvas
   * @param {() => void} onGrowth
   */
  constructor(canvas, onGrowth) {
    this.onGrowth = onGrowth;
    this.grow = 1;
    this.canvas = canvas;
    this.view = wholePlan();
    /**
     * What stays in view when the window changes, until the reader moves the plan.
     * @type {Box | null}
     */
    this.subject = wholePlan();
    new ResizeObserver(() => this.fit(this.subject ?? this.view, this.subject ? CLOSEST_FIT : CLOSEST_SCALE)).observe(
      canvas,
    );
  }

  get scale() {
    return this.canvas.clientWidth / this.view.width;
  }

  /** @param {Box} view */
  show(view) {
    this.view = view;
    this.canvas.setAttribute("viewBox", viewBox(view));
    const grow = growth(this.scale, 0.72);
    if (grow === this.grow) return;
    this.grow = grow;
    this.onGrowth();
  }

  /**
   * @param {Box} box
   * @param {number} closest
   */
  fit(box, closest) {
    const { clientWidth, clientHeight } = this.canvas;
    if (clientWidth && clientHeight) this.show(viewOf(box, [clientWidth, clientHeight], closest));
  }

  /** @param {Box} subject */
  follow(subject) {
    this.subject = subject;
    this.fit(subject, CLOSEST_FIT);
  }

  showAll() {
    this.follow(wholePlan());
  }

  /** @param {Point} pixels */
  pan([right, down]) {
    const { view, scale } = this;
    /** @type {(start: number, span: number, limit: number) => number} */
    const kept = (start, span, limit) => Math.min(Math.max(start, -span * 0.9), limit - span * 0.1);
    this.subject = null;
    this.show({
      ...view,
      x: kept(view.x - right / scale, view.width, wholePlan().width),
      y: kept(view.y - down / scale, view.height, wholePlan().height),
    });
  }

  /**
   * @param {number} wanted
   * @param {Point} [client] The place on the screen that stays still; else the middle.
   */
  zoom(wanted, client) {
    const { view, scale } = this;
    const frame = this.canvas.getBoundingClientRect();
    const farthest = Math.min(frame.width / wholePlan().width, frame.height / wholePlan().height, 1) / 2;
    const factor = Math.min(Math.max(scale * wanted, farthest), CLOSEST_SCALE) / scale;
    const [across, down] = client
      ? [(client[0] - frame.x) / frame.width, (client[1] - frame.y) / frame.height]
      : [0.5, 0.5];
    const [width, height] = [view.width / factor, view.height / factor];
    this.subject = null;
    this.show({ x: view.x + (view.width - width) * across, y: view.y + (view.height - height) * down, width, height });
  }
}

/**
 * @param {Camera} camera
 * @param {EventTarget | null} target
 */
function chooseClicked(camera, target) {
  const hit = target instanceof Element && target.closest("[data-element], [data-finding]");
  if (!(hit instanceof SVGElement)) return;
  const { element, finding } = hit.dataset;
  // What was pointed at is in view already, so the plan stays where it is.
  const { view, subject } = camera;
  choose(element ? { element: Number(element) } : { finding: Number(finding) });
  camera.subject = subject;
  camera.show(view);
}

export function planPane() {
  const { layer, groups } = livePlan();
  const [under, over, key] = [svg("g"), svg("g"), html("div", { class: "key" })];
  const names = svg("g");
  /** @type {number[]} */
  let badged = [];
  const frame = { id: "plan", class: "drawing", tabindex: 0, role: "application", "aria-label": word("page_plan") };
  const canvas = svg("svg", frame, under, layer, over, names);
  const caption = () => {
    for (const lit of [under, over, names]) lit.style.setProperty("--grow", String(camera.grow));
    const written = captions(badged, camera.grow);
    names.replaceChildren(written.layer, pins(camera.grow));
    groups.forEach((group, element) => group.classList.toggle("captioned", written.named.has(element)));
  };
  const camera = new Camera(canvas, caption);
  steer(canvas, camera, ({ target }) => chooseClicked(camera, target));
  watch((choice) => {
    const lights = lightsFor(choice);
    under.replaceChildren(lights.under);
    over.replaceChildren(lights.over);
    key.replaceChildren(legend(lights), html("small", {}, word("not_to_scale")));
    groups.forEach((group, element) => group.classList.toggle("lit", lights.elements.has(element)));
    canvas.classList.toggle("dimmed", choice.route !== undefined);
    badged = lights.badged;
    camera.follow(boxAround(lights.points, 70));
    caption();
  });
  /** @type {(name: string, action: () => void, face: string) => HTMLElement} */
  const tool = (name, action, face) => button({ "aria-label": word(name), title: word(name) }, action, face);
  const tools = [
    tool("page_zoom_in", () => camera.zoom(ZOOM_STEP), "+"),
    tool("page_zoom_out", () => camera.zoom(1 / ZOOM_STEP), "−"),
    tool("page_whole", () => camera.showAll(), word("page_whole")),
  ];
  return html("section", { id: "plan-pane" }, canvas, html("div", { class: "tools" }, tools), key);
}
