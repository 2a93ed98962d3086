// Decides which part of the drawing is on the screen, and converts between the two.

/** @import { Box, Point } from "./types.js" */

/** The user cannot zoom further out than this share of the scale that shows everything, nor further in than this many times. */
const ZOOM_RANGE = [1 / 8, 20_000];

export class Camera {
  /**
   * @param {HTMLElement} surface
   * @param {() => Box} whole
   * @param {() => void} onMove
   */
  constructor(surface, whole, onMove) {
    this.surface = surface;
    this.whole = whole;
    this.onMove = onMove;
    /** @type {Point} */
    this.centre = [0, 0];
    /** Pixels in one drawing unit. */
    this.scale = 1;
    /** @type {Point} */
    this.size = [1, 1];
  }

  measure() {
    this.size = [this.surface.clientWidth || 1, this.surface.clientHeight || 1];
  }

  /** @type {(place: Point) => Point} */
  toScreen = ([x, y]) => [
    (x - this.centre[0]) * this.scale + this.size[0] / 2,
    (this.centre[1] - y) * this.scale + this.size[1] / 2,
  ];

  /** @type {(pixel: Point) => Point} */
  toDrawing = ([x, y]) => [
    (x - this.size[0] / 2) / this.scale + this.centre[0],
    this.centre[1] - (y - this.size[1] / 2) / this.scale,
  ];

  /** @param {Point} client A place in the browser's window. */
  placeUnder([x, y]) {
    const frame = this.surface.getBoundingClientRect();
    return this.toDrawing([x - frame.x, y - frame.y]);
  }

  /** @param {Box} box */
  scaleFor([left, bottom, right, top]) {
    return 0.92 * Math.min(this.size[0] / (right - left), this.size[1] / (top - bottom));
  }

  /**
   * @param {Box} box
   * @param {number} closest The greatest scale.
   */
  fit(box, closest = Infinity) {
    this.measure();
    const scale = Math.min(this.scaleFor(box), closest);
    this.centre = [(box[0] + box[2]) / 2, (box[1] + box[3]) / 2];
    if (Number.isFinite(scale)) this.scale = scale;
    this.onMove();
  }

  showAll() {
    this.fit(this.whole());
  }

  /** @param {Point} pixels */
  pan([right, down]) {
    this.centre = [this.centre[0] - right / this.scale, this.centre[1] + down / this.scale];
    this.onMove();
  }

  /**
   * @param {number} wanted
   * @param {Point} [client] The place in the window that stays still. Without it, the middle does.
   */
  zoom(wanted, client) {
    const [least, most] = ZOOM_RANGE.map((share) => share * this.scaleFor(this.whole()));
    const scale = Math.min(Math.max(this.scale * wanted, Math.min(least, this.scale)), Math.max(most, this.scale));
    const [x, y] = client ? this.placeUnder(client) : this.centre;
    const share = this.scale / scale;
    this.centre = [x + (this.centre[0] - x) * share, y + (this.centre[1] - y) * share];
    this.scale = scale;
    this.onMove();
  }
}
