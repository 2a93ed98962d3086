// Pans and zooms a plan by mouse, touch and keyboard.

/** @import { Point } from "./shapes.js" */
/**
 * @typedef {object} Steerable
 * @property {(pixels: Point) => void} pan
 * @property {(factor: number, client?: Point) => void} zoom The place `client` on the screen stays still.
 * @property {() => void} showAll
 */

export const ZOOM_STEP = 1.4;
/** A pointer that has moved fewer pixels than this has clicked. */
const CLICK_SLACK = 4;
const KEY_STEP = 80;

/**
 * @param {HTMLElement | SVGSVGElement} surface
 * @param {Steerable} camera
 * @param {(event: MouseEvent) => void} onClick It is not called at the end of a drag.
 * @param {(event: PointerEvent) => boolean} mayDrag Whether a drag that begins with this press moves the plan.
 */
export function steer(surface, camera, onClick, mayDrag = () => true) {
  /** @type {GlobalEventHandlers} */
  const target = surface;
  /** @type {Map<number, Point>} */
  const held = new Map();
  let travelled = 0;
  target.addEventListener("pointerdown", (event) => {
    if (!held.size) travelled = 0;
    if (event.button !== 2 && mayDrag(event)) held.set(event.pointerId, [event.clientX, event.clientY]);
  });
  addEventListener("pointermove", ({ pointerId, clientX, clientY }) => {
    const before = held.get(pointerId);
    if (!before) return;
    const other = [...held.values()].find((point) => point !== before);
    held.set(pointerId, [clientX, clientY]);
    travelled += Math.hypot(clientX - before[0], clientY - before[1]);
    if (other) {
      const span = Math.hypot(before[0] - other[0], before[1] - other[1]);
      if (span) camera.zoom(Math.hypot(clientX - other[0], clientY - other[1]) / span, other);
    } else if (travelled >= CLICK_SLACK) {
      camera.pan([clientX - before[0], clientY - before[1]]);
    }
  });
  addEventListener("pointerup", (event) => held.delete(event.pointerId));
  addEventListener("pointercancel", (event) => held.delete(event.pointerId));
  target.addEventListener("click", (event) => travelled < CLICK_SLACK && onClick(event));
  /** @param {WheelEvent} event */
  const wheel = (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 33 : 1);
    camera.zoom(ZOOM_STEP ** (-pixels / 150), [event.clientX, event.clientY]);
  };
  target.addEventListener("wheel", wheel, { passive: false });

  /** @type {Record<string, (() => void) | undefined>} */
  const keys = {
    ArrowLeft: () => camera.pan([KEY_STEP, 0]),
    ArrowRight: () => camera.pan([-KEY_STEP, 0]),
    ArrowUp: () => camera.pan([0, KEY_STEP]),
    ArrowDown: () => camera.pan([0, -KEY_STEP]),
    "+": () => camera.zoom(ZOOM_STEP),
    "=": () => camera.zoom(ZOOM_STEP),
    "-": () => camera.zoom(1 / ZOOM_STEP),
    0: () => camera.showAll(),
  };
  target.addEventListener("keydown", (event) => {
    const action = keys[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  });
}
