// Shows the user's drawing. lockplan renders the part that is in view, and the page moves that picture until the next
// one has come. So moving the plan takes the same time however large the drawing is.

import { html } from "../../report/page/dom.js";
import { request } from "./server.js";

/** @import { Camera } from "./camera.js" */
/** @import { Box, Plan, Point } from "./types.js" */
/** @typedef {{image: HTMLCanvasElement | ImageBitmap, left: number, top: number, scale: number}} Tile */
/** @typedef {[text: string, x: number, y: number, width: number, height: number, angle: number]} Text */

/** A picture is this much wider and higher than the view, so that a short drag uncovers nothing. */
const OVERSCAN = 1.25;
/** The server renders no picture that is wider or higher than this many pixels. */
const LARGEST_SIDE = 4096;
const OVERVIEW_SIDE = 1600;
/** A new picture is asked for once the view has rested for so many milliseconds. */
const REST = 70;
/** Capital letters are about this share of the font's size. */
const CAP_HEIGHT = 0.72;

/** @param {HTMLCanvasElement} canvas */
export function contextOf(canvas) {
  const context = canvas.getContext("2d");
  if (!context) throw new Error("This browser cannot draw.");
  return context;
}

/**
 * The browser writes the text of a CAD drawing, because it has fonts for every script.
 * @param {CanvasRenderingContext2D} context
 * @param {Text[]} texts
 */
function write(context, texts) {
  Object.assign(context, { textAlign: "center", textBaseline: "alphabetic", fillStyle: "#000" });
  for (const [text, x, y, width, height, angle] of texts) {
    context.setTransform(Math.cos(angle), Math.sin(angle), -Math.sin(angle), Math.cos(angle), x, y);
    context.font = `${height / CAP_HEIGHT}px Arial, "Liberation Sans", sans-serif`;
    context.fillText(text, 0, height / 2, width * 1.25);
  }
  context.resetTransform();
}

/**
 * @param {Point} centre
 * @param {number} scale
 * @param {Point} size
 * @returns {Promise<Tile>}
 */
async function fetchTile(centre, scale, size) {
  const [width, height] = size.map((side) => Math.max(1, Math.round(side)));
  const [left, top] = [centre[0] - width / 2 / scale, centre[1] + height / 2 / scale];
  const query = Object.entries({ left, top, scale, width, height }).map(([key, value]) => [key, String(value)]);
  const bytes = await (await request(`picture?${new URLSearchParams(query)}`)).arrayBuffer();
  // The pixels come first, and the texts follow them as JSON.
  const pixels = new Uint8ClampedArray(bytes, 0, width * height * 4);
  const image = html("canvas", { width, height });
  contextOf(image).putImageData(new ImageData(pixels, width, height), 0, 0);
  write(contextOf(image), JSON.parse(new TextDecoder().decode(new Uint8Array(bytes, pixels.length))));
  return { image, left, top, scale };
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {Camera} camera
 * @param {Tile} tile
 */
function paintTile(context, camera, { image, left, top, scale }) {
  const [x, y] = camera.toScreen([left, top]);
  context.drawImage(image, x, y, (image.width * camera.scale) / scale, (image.height * camera.scale) / scale);
}

export class Backdrop {
  /**
   * @param {Camera} camera
   * @param {() => void} onPicture
   */
  constructor(camera, onPicture) {
    this.camera = camera;
    this.onPicture = onPicture;
    /** @type {Plan["backdrop"]} */
    this.kind = "none";
    /**
     * The whole sheet, which shows wherever the detail does not reach.
     * @type {Tile | null}
     */
    this.overview = null;
    /** @type {Tile | null} */
    this.detail = null;
    this.version = 0;
    this.timer = 0;
    this.isFetching = false;
    this.isStale = false;
  }

  /** @param {Plan} plan */
  async load({ backdrop, sheet }) {
    const version = ++this.version;
    [this.kind, this.overview, this.detail] = [backdrop, null, null];
    let overview = null;
    if (backdrop === "image") {
      // One unit of a scan is one pixel, counted from its upper left corner.
      overview = { image: await createImageBitmap(await (await request("image")).blob()), left: 0, top: 0, scale: 1 };
    } else if (backdrop === "lines" && sheet) {
      const [width, height] = [sheet[2] - sheet[0], sheet[3] - sheet[1]];
      const scale = OVERVIEW_SIDE / Math.max(width, height);
      overview = await fetchTile([sheet[0] + width / 2, sheet[1] + height / 2], scale, [width * scale, height * scale]);
    }
    if (version === this.version) this.overview = overview;
    this.onPicture();
  }

  /** @returns {Box | null} */
  get box() {
    if (!this.overview) return null;
    const { image, left, top, scale } = this.overview;
    return [left, top - image.height / scale, left + image.width / scale, top];
  }

  /** Whether the picture on the screen is as sharp as it will get. */
  get isSharp() {
    return !this.isStale && !this.isFetching;
  }

  viewMoved() {
    if (this.kind !== "lines") return;
    this.isStale = true;
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.sharpen(), REST);
  }

  async sharpen() {
    if (this.isFetching) return;
    const { camera, version } = this;
    const density = Math.min(devicePixelRatio, LARGEST_SIDE / (Math.max(...camera.size) * OVERSCAN));
    // An even margin keeps the pixels of the picture on those of the screen.
    const [width, height] = camera.size.map(
      (side) => Math.round(side * density) + 2 * Math.floor((side * density * (OVERSCAN - 1)) / 2),
    );
    [this.isFetching, this.isStale] = [true, false];
    // If lockplan does not answer, the old picture stays, and the poll tells the user.
    const detail = await fetchTile(camera.centre, camera.scale * density, [width, height]).catch(() => this.detail);
    this.isFetching = false;
    if (version === this.version) this.detail = detail;
    if (this.isStale) this.viewMoved();
    this.onPicture();
  }

  /** @param {CanvasRenderingContext2D} context */
  paint(context) {
    for (const tile of [this.overview, this.detail]) if (tile) paintTile(context, this.camera, tile);
  }

  /**
   * Paints another view of the same drawing, such as the picture of a question.
   * @param {CanvasRenderingContext2D} context
   * @param {Camera} camera
   */
  async paintExcerpt(context, camera) {
    const [width, height] = camera.size.map((side) => side * devicePixelRatio);
    const tile =
      this.kind === "lines"
        ? await fetchTile(camera.centre, camera.scale * devicePixelRatio, [width, height])
        : this.overview;
    if (tile) paintTile(context, camera, tile);
  }
}
