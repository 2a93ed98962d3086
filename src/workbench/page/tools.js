// The tools of the palette. Each turns one or more clicks on the plan into entries of the project file.

import { boxOf, degreesOf, distance, dot, leftOf, plus } from "./geometry.js";
import { askFor, chooser, tick, toast } from "./messages.js";
import { ACCENT, colourOf } from "./overlay.js";
import { act, awaited, call, edit, plan } from "./server.js";
import { ENDS, snapCorner, snapToElement, snapToTrack, written } from "./snapping.js";
import { camera } from "./stage.js";
import { isDirected, noun, SIGNAL_KINDS } from "./words.js";

/** @import { Painter } from "./overlay.js" */
/** @import { Snap } from "./snapping.js" */
/** @import { Edit, Point, Probe } from "./types.js" */

/**
 * A tool while it is in use.
 * @typedef {object} Tool
 * @property {() => string} hint What the user should do next.
 * @property {(place: Point) => unknown} click
 * @property {(painter: Painter, pointer: Point) => void} [preview]
 * @property {() => boolean} [finish] Ends what was begun, and says whether anything was.
 * @property {() => boolean} [isBegun]
 * @property {HTMLElement[]} [options]
 * @property {boolean} [drags] A drag counts as two clicks, and does not move the plan.
 */

/** A signal that is placed by hand stands this share of the track spacing beside its track. */
const MAST_OFFSET = 0.3;
/** Two clicks within so many pixels are at the same place. */
const SAME_PLACE = 4;
/** The scale tool looks for a kilometre value within so many pixels of each click. */
const KM_REACH = 40;
/** These elements can have a km value themselves. */
const KM_BEARERS = ["signal", "joint", "points"];

/** @type {(painter: Painter, snap: Snap) => void} */
const showSnap = (painter, { at, on }) => painter.ring(at, ACCENT, on === "nothing" ? 2 : 7, 2);

/** @returns {Tool} */
export function trackTool() {
  /** @type {Point[]} */
  let corners = [];
  const finish = () => {
    const through = corners.map(written);
    corners = [];
    if (through.length > 1) edit("Draw track", [{ add: "track", entry: { through } }]);
    return through.length > 0;
  };
  return {
    hint: () =>
      corners.length
        ? "Click each corner. End on another track, or double-click, or press Enter."
        : "Click where the track begins. Where it leaves another track at a slant, points appear by themselves.",
    click(place) {
      const [previous, snap] = [corners.at(-1), snapCorner(place, corners.at(-1))];
      if (previous && distance(previous, snap.at) * camera.scale < SAME_PLACE) return corners.length > 1 && finish();
      corners.push(snap.at);
      return previous && snap.on !== "nothing" && finish();
    },
    preview(painter, pointer) {
      const snap = snapCorner(pointer, corners.at(-1));
      painter.stroke([[...corners, snap.at]], ACCENT, 2.5);
      showSnap(painter, snap);
      const [previous, { scale }] = [corners.at(-1), plan()];
      const [x, y] = camera.toScreen(snap.at);
      if (previous && scale) painter.write(`${Math.round(distance(previous, snap.at) * scale)} m`, [x, y - 16], ACCENT);
    },
    finish,
  };
}

/**
 * A tool that takes two places.
 * @param {[string, string]} hints
 * @param {(place: Point, first: Snap | null) => Snap | null} snap
 * @param {(painter: Painter, first: Snap, second: Snap) => void} show
 * @param {(first: Snap, second: Snap) => unknown} done
 * @returns {Tool}
 */
function twoClicks(hints, snap, show, done) {
  /** @type {Snap | null} */
  let first = null;
  return {
    hint: () => hints[first ? 1 : 0],
    isBegun: () => first !== null,
    click(place) {
      const [begun, found] = [first, snap(place, first)];
      if (!found) return toast(hints[first ? 1 : 0]);
      if (begun && distance(begun.at, found.at) * camera.scale < SAME_PLACE) return null;
      first = begun ? null : found;
      return begun && done(begun, found);
    },
    preview(painter, pointer) {
      const found = snap(pointer, first);
      if (first && found) show(painter, first, found);
      else if (found) showSnap(painter, found);
    },
    finish() {
      const wasBegun = first !== null;
      first = null;
      return wasBegun;
    },
  };
}

/** @type {(at: Point) => Snap} */
const anywhere = (at) => ({ at, on: "nothing", along: [1, 0] });

/** @type {(painter: Painter, first: Snap, second: Snap) => void} */
const showLine = (painter, first, second) => painter.stroke([[first.at, second.at]], ACCENT, 2.5, [6, 4]);

export function joinTool() {
  return twoClicks(
    ["Click the track end that should be joined.", "Click the other end, or the track that it should reach."],
    (place, first) => (first ? (snapToElement(place, ENDS, 12) ?? snapToTrack(place)) : snapToElement(place, ENDS)),
    showLine,
    (first, second) =>
      edit("Join track", [{ add: "join", entry: { from: written(first.at), to: written(second.at) } }]),
  );
}

/** @returns {Tool} */
export function leaveOutTool() {
  let keepsTrack = true;
  const tool = twoClicks(
    ["Drag a frame around what lockplan should leave out.", "Click the opposite corner."],
    anywhere,
    (painter, first, second) => painter.frame(boxOf([first.at, second.at]) ?? [0, 0, 0, 0], ACCENT),
    (first, second) => {
      const entry = { region: [first.at, second.at].flatMap(written), ...(keepsTrack && { keep_track: true }) };
      return edit("Leave out a region", [{ add: "leave_out", entry }]);
    },
  );
  return { ...tool, drags: true, options: [tick("Keep the track in it", true, (checked) => (keepsTrack = checked))] };
}

/**
 * Reads `12.3`, `12,300` or `km 12+300` as metres.
 * @param {string} text
 */
function chainage(text) {
  const [, kilometres, metres] = /^(?:km)?\s*(\d+(?:[.,]\d+)?)(?:\s*\+\s*(\d+(?:[.,]\d+)?))?$/i.exec(text.trim()) ?? [];
  return decimal(kilometres ?? "") * 1000 + (metres ? decimal(metres) : 0);
}

/** @param {string} text */
export const decimal = (text) => (text ? Number(text.replace(",", ".")) : NaN);

/**
 * @param {Point} place
 * @param {number} pixels
 * @param {boolean} onlyText
 * @returns {Promise<Probe | null>}
 */
export const probe = (place, pixels, onlyText) =>
  awaited(call("probe", { at: place, reach: pixels / camera.scale, onlyText }));

/** @type {(first: Snap, second: Snap) => Promise<void>} */
async function askForScale(first, second) {
  const texts = await Promise.all([first, second].map(({ at }) => probe(at, KM_REACH, true)));
  const posts = texts.map((found) => (found?.text && /km|[.,+]\d{3}/i.test(found.text) ? found.text : ""));
  const [from, to] = posts.every((text) => chainage(text) >= 0) ? posts : ["", ""];
  /** @type {(values: Record<string, string>) => number} */
  const metres = (values) =>
    values.metres ? decimal(values.metres) : Math.abs(chainage(values.to) - chainage(values.from));
  const values = await askFor(
    "Set the scale",
    "Give the real distance between the two places, or the kilometre value of each, such as 12.300 or 12+300. A plan has one scale. If yours is not to scale, use the Km tool instead.",
    [
      { name: "metres", label: "Distance in metres" },
      { name: "from", label: "Or: km at the first place", value: from },
      { name: "to", label: "km at the second place", value: to },
    ],
    (typed) => {
      if (/^\d{1,3}[.,]\d{3}$/.test(typed.metres))
        return "Write whole metres without a point or a comma, such as 1150.";
      return metres(typed) > 0 ? null : "Give a distance that is greater than zero, or two different km values.";
    },
  );
  if (!values) return;
  const value = Number((metres(values) / distance(first.at, second.at)).toPrecision(5));
  if (await edit("Set the scale", [{ set: ["drawing", "scale"], value }]))
    toast(`The two places are now ${Math.round(metres(values))} m apart, and the whole plan has that scale.`);
}

/**
 * Gives a kilometre value to an element or to a place on the track. The lengths between such places follow from them.
 * @returns {Tool}
 */
export function kilometreTool() {
  const hint =
    "Click a signal, a joint, points or the track, and type its km value. The lengths between follow from these.";
  /** @param {Point} place */
  const snap = (place) => snapToElement(place, KM_BEARERS, 14) ?? snapToTrack(place);
  return {
    hint: () => hint,
    async click(place) {
      const found = snap(place);
      if (!found) return toast(hint);
      const field = { name: "km", label: "Kilometre, such as 12.300 or 12+300", required: true };
      const values = await askFor("Km value", "", [field], ({ km }) =>
        chainage(km) >= 0 ? null : "This is no km value.",
      );
      if (!values) return null;
      const attributes = { KM: String(Number((chainage(values.km) / 1000).toFixed(5))) };
      const element = plan().elements.find(
        ({ at, kind }) => found.on === "node" && at === found.at && KM_BEARERS.includes(kind),
      );
      if (element) return act({ do: "correct", element: element.key, change: { attributes }, like: false });
      return edit("Give a km value", [{ add: "element", entry: { is: "km-post", at: written(found.at), attributes } }]);
    },
    preview(painter, pointer) {
      const found = snap(pointer);
      if (found) showSnap(painter, found);
    },
  };
}

export function scaleTool() {
  return twoClicks(
    ["Click two places whose distance or km values you know, far apart along the track.", "Click the second place."],
    (place) => snapToElement(place, [...ENDS, "points", "signal", "joint"], 8) ?? anywhere(place),
    showLine,
    askForScale,
  );
}

/**
 * Places a signal or a derailer with the first click, and turns it with the second.
 * @param {string} is
 * @returns {Tool}
 */
function directedTool(is) {
  const isDrawnHere = plan().isBlank || plan().isTraced;
  let [kind, withJoint] = ["main", isDrawnHere];
  /** @type {Point} */
  let clicked = [0, 0];
  /** @type {(foot: Snap, toward: Snap) => Point} */
  const ahead = (foot, toward) => plus([0, 0], foot.along, dot(plus(toward.at, clicked, -1), foot.along) < 0 ? -1 : 1);
  /** @type {(foot: Snap, toward: Snap) => unknown} */
  const place = (foot, toward) => {
    const direction = ahead(foot, toward);
    const beside = dot(plus(clicked, foot.at, -1), leftOf(direction));
    // A click beside the track is on the drawn symbol, which the entry then replaces.
    const isOnSymbol = !plan().isBlank && Math.abs(beside) * camera.scale > SAME_PLACE;
    const mast = isOnSymbol
      ? clicked
      : plus(foot.at, leftOf(direction), (beside > 0 ? 1 : -1) * plan().spacing * MAST_OFFSET);
    const entry = { is, at: written(is === "signal" ? mast : foot.at), direction: degreesOf(direction) };
    /** @type {Edit[]} */
    const edits = [{ add: "element", entry: is === "signal" ? { ...entry, on: written(foot.at), kind } : entry }];
    if (is === "signal" && withJoint && foot.on !== "node") {
      edits.push({ add: "element", entry: { is: "joint", at: written(foot.at) } });
    }
    return edit(`Place a ${is}`, edits);
  };
  const tool = twoClicks(
    [
      `Click on or beside the track where the ${is} stands.`,
      is === "signal"
        ? "Click further along, in the direction that its trains run."
        : "Click in the direction in which it derails.",
    ],
    (pointer, first) => {
      if (first) return anywhere(pointer);
      clicked = pointer;
      const foot = snapToTrack(pointer);
      const joint = foot && is === "signal" && snapToElement(foot.at, ["joint"], 8);
      return foot && joint ? { ...foot, at: joint.at, on: "node" } : foot;
    },
    (painter, foot, toward) =>
      painter.symbol(is, foot.at, ahead(foot, toward), colourOf({ kind: is, variety: kind }), 1.3),
    place,
  );
  const options = [
    chooser("Kind of signal", SIGNAL_KINDS, kind, (value) => (kind = value)),
    tick("With a joint", withJoint, (checked) => (withJoint = checked)),
  ];
  return { ...tool, options: is === "signal" ? options : [] };
}

/**
 * @param {string} is
 * @returns {Tool}
 */
export function elementTool(is) {
  if (isDirected(is)) return directedTool(is);
  const isEnd = ENDS.includes(is);
  const hint = isEnd
    ? `Click a track end to mark it as ${is === "buffer" ? "a " : ""}${noun(is)}.`
    : `Click the track where the ${noun(is)} is.`;
  /** @param {Point} place */
  const snap = (place) => (isEnd ? snapToElement(place, ENDS) : snapToTrack(place));
  return {
    hint: () => hint,
    click(place) {
      const found = snap(place);
      if (!found) return toast(hint);
      return edit(`Place: ${noun(is)}`, [{ add: "element", entry: { is, at: written(found.at) } }]);
    },
    preview(painter, pointer) {
      const found = snap(pointer);
      if (found) painter.symbol(is, found.at, found.along, ACCENT, 1.3);
    },
  };
}
