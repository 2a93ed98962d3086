// Works out the answers that a question offers. The first is lockplan's best guess.

import { lastEffects } from "./effects.js";
import { degreesOf, distance, footOn, nearest, plus } from "./geometry.js";
import { capitalised } from "./messages.js";
import { pickPlace, useTool } from "./palette.js";
import { act, edit, plan } from "./server.js";
import { snapToTrack, written } from "./snapping.js";
import { arrowFor, isDirected, MEANINGS, noun, varietyOf } from "./words.js";

/** @import { Edit, Entry, Point, Question } from "./types.js" */
/** @typedef {{text: string, choose: () => unknown}} Choice */

/** @type {(text: string, edits: Edit[]) => Choice} */
const editing = (text, edits) => ({ text, choose: () => edit(text, edits) });

/** @type {(text: string, tool: string) => Choice} */
const withTool = (text, tool) => ({ text, choose: () => useTool(tool) });

/** @type {(entry: Entry) => Edit} */
const placed = (entry) => ({ add: "element", entry });

/**
 * The places that an entry speaks of.
 * @param {Entry} entry
 * @returns {Point[]}
 */
export function placesOf({ at, from, to, through, region }) {
  const corners = region ? [region.slice(0, 2), region.slice(2)] : [];
  return [at, from, to, ...(through ?? []), ...corners].filter(Array.isArray).map(([x, y]) => [x, y]);
}

const trackLines = () => plan().edges.map((edge) => edge.line);

/**
 * The signal that was seen at a place.
 * @param {Point} at
 */
function signalAt(at) {
  const signals = plan().elements.filter((element) => element.kind === "signal");
  return nearest(signals, (signal) => distance(signal.symbol, at), plan().spacing);
}

/**
 * The direction of the signal that was seen at a place, or else that of the track.
 * @param {Point} at
 */
const likelyDirection = (at) => degreesOf(signalAt(at)?.ahead ?? footOn(trackLines(), at)?.along ?? [1, 0]);

/**
 * The direction that an answer will give to a signal or derailer. A block's is measured in the block.
 * @param {Entry} entry
 * @param {boolean} isTurned
 */
export function directionFor(entry, isTurned) {
  return ((entry.direction ?? (entry.at ? likelyDirection(entry.at) : 0)) + (isTurned ? 180 : 0)) % 360;
}

/**
 * Whether the question asks what a symbol is.
 * @param {Question} question
 */
export function isAboutSymbol({ code }) {
  return ["unknown-shape", "unknown-block", "signal-doubtful", "kind-assumed", "direction-unclear"].includes(code);
}

/**
 * Gives an answer about a class of shapes. If that also takes out a signal which was not asked about, the answer is
 * given for the shapes of the question alone.
 * @param {Question} question
 * @param {string} text
 * @param {Edit[]} offer
 * @param {(offer: Edit[]) => Edit[]} answer
 */
async function answerForClass(question, text, offer, answer) {
  /** @param {Point} at */
  const isAsked = (at) => question.places.some((place) => distance(place, at) < plan().spacing);
  if (!(await edit(text, answer(offer))) || offer[0].add !== "example" || !isDivisible(question)) return;
  if (!lastEffects().some(({ at, isSignalLost }) => isSignalLost && !isAsked(at))) return;
  await act({ do: "undo" });
  await edit(text, answer(question.places.map((_, place) => offerForOne(question, place))));
}

/**
 * Each meaning has the same key on every question.
 * @param {Question} question
 * @param {Edit[]} offer
 * @param {boolean} isTurned
 * @returns {Choice[]}
 */
function symbolChoices(question, offer, isTurned) {
  const first = offer[0].entry ?? {};
  const guess = { is: first.is, kind: varietyOf(first) ?? (first.is === "signal" ? "main" : undefined) };
  return [guess, ...MEANINGS].map(({ is, kind }) => {
    /** @param {Edit[]} offered */
    const answer = (offered) =>
      offered.map(({ add, entry = {} }) => {
        const said = kind && (add === "block" ? { attributes: { KIND: kind } } : { kind });
        const direction = isDirected(is) && { direction: directionFor(entry, isTurned) };
        return {
          add,
          entry: { ...(add === "block" ? { name: entry.name } : {}), is, at: entry.at, ...direction, ...said },
        };
      });
    const text =
      capitalised(noun(is, kind)) + (isDirected(is) && first.at ? ` ${arrowFor(directionFor(first, isTurned))}` : "");
    return { text, choose: () => answerForClass(question, text, offer, answer) };
  });
}

/**
 * @param {Point[]} ends
 * @returns {Choice[]}
 */
function endChoices(ends) {
  /** @type {(is: string, more?: Entry) => Edit[]} */
  const all = (is, more) => ends.map((at) => placed({ is, at, ...more }));
  return [
    editing("Buffer stop", all("buffer")),
    editing("Open line", all("boundary")),
    editing("Siding that leaves the plan", all("boundary", { attributes: { KIND: "siding" } })),
  ];
}

/**
 * An entry that gives a signal its track also settles its kind, so each answer says which.
 * @param {Edit[]} offer
 * @returns {Choice[]}
 */
function trackChoices(offer) {
  const entries = offer.map(({ entry = {} }) => ({ ...entry, kind: entry.kind ?? signalAt(entry.at)?.variety }));
  const [first] = /** @type {Entry[]} */ (entries);
  /** @param {Point} place */
  const useTrack = (place) => {
    const foot = snapToTrack(place);
    if (foot) edit("Give a signal its track", [placed({ ...first, on: written(foot.at) })]);
    return foot !== null;
  };
  const pick = {
    text: "Another track…",
    choose: () => pickPlace("Click the track that this signal belongs to.", useTrack),
  };
  const none = editing(
    "It is no signal",
    offer.map(({ entry }) => placed({ is: "nothing", at: entry?.at })),
  );
  if (entries.length > 1) return [editing("Each belongs to its marked track", entries.map(placed)), none];
  const [guess, ...others] = [...new Set([first.kind ?? "main", "main", "shunt", "distant"])].map((kind) =>
    editing(`${capitalised(noun("signal", kind))} of the marked track`, [placed({ ...first, kind })]),
  );
  return [guess, pick, ...others, none];
}

/** @type {Record<string, ((offer: Edit[], places: Point[]) => Choice[]) | undefined>} */
const BY_CODE = {
  "track-gap": (offer) => [
    editing("Join them", offer),
    ...endChoices(offer.map(({ entry }) => entry?.from)),
    withTool("Join it elsewhere…", "join"),
  ],
  "dangling-end": (offer) => [
    ...endChoices(offer.map(({ entry }) => entry?.at)),
    editing("Every such end is open line", [{ set: ["drawing", "plain_ends"], value: "open-line" }]),
    withTool("Join it to other track…", "join"),
  ],
  "unknown-line": (offer) => {
    const middles = offer.map(({ entry = {} }) => placesOf(entry)).map(([a, b]) => plus(a, plus(b, a, -1), 0.5));
    const edits = middles.map((middle) => placed({ is: "nothing", at: written(middle) }));
    return [editing("It is track", offer), editing("It is not track", edits)];
  },
  "points-doubtful": (offer, places) => [
    editing("It is not track", offer),
    editing(
      "It is track, and these are points",
      places.map((at) => placed({ is: "points", at })),
    ),
  ],
  "crossing-doubtful": (offer) =>
    ["double-slip", "single-slip", "diamond", "flyover"].map((KIND) =>
      editing(
        capitalised(noun("crossing", KIND)),
        offer.map(({ entry }) => placed({ ...entry, attributes: { KIND } })),
      ),
    ),
  "points-unclear": (_, places) =>
    ["left", "right"].map((NORMAL) => ({
      text: `The ${NORMAL} leg is normal, seen from the toe`,
      choose() {
        const all = plan().elements.filter((element) => element.normal);
        const keys = places.map((place) => nearest(all, ({ at }) => distance(at, place))?.key);
        for (const element of keys) act({ do: "correct", element, change: { attributes: { NORMAL } }, like: false });
      },
    })),
  "signal-between-tracks": trackChoices,
  "name-without-element": (offer) => [
    editing("The text names nothing", offer),
    withTool("Place the missing signal…", "signal"),
    withTool("Draw the missing track…", "track"),
  ],
  "no-points": (offer) => [editing("This plan has no points", offer), withTool("Draw the missing track…", "track")],
  "road-unread": (offer) => [editing("It is a level crossing", offer)],
};

/** Halves the distance within which two places of the track count as one. */
const keepApart = () =>
  editing("Tell close junctions apart", [
    { set: ["drawing", "snap"], value: Number((plan().snap / 2).toPrecision(3)) },
  ]);

/** @type {Record<string, [text: string, tool: string] | undefined>} */
const TOOL_BY_CODE = {
  "no-track": ["Draw the track…", "track"],
  "empty-table": ["Place signals…", "signal"],
  "no-sections": ["Place joints…", "joint"],
  "signal-without-joint": ["Place a joint…", "joint"],
  "section-two-names": ["Place the missing joint…", "joint"],
  "units-assumed": ["Set the scale…", "scale"],
  "scale-doubtful": ["Set the scale…", "scale"],
};

/**
 * @param {Question} question
 * @param {number | null} only The one place that the answer is for. Without it, the answer is for all.
 * @param {boolean} isTurned
 * @returns {Choice[]}
 */
export function choicesFor(question, only, isTurned) {
  const { code, withdrawal } = question;
  const places = only === null ? question.places : [question.places[only]];
  const offer = only === null ? question.offer : [offerForOne(question, only)];
  if (!question.offer.length || !plan().isEditable) {
    const tool = plan().isEditable && TOOL_BY_CODE[code];
    return [
      ...(withdrawal ? [editing("Take that answer back", [withdrawal])] : []),
      ...(tool ? [withTool(...tool)] : []),
      ...(tool && tool[1] === "scale" ? [withTool("Give km values…", "km")] : []),
      ...(code === "node-unclear" && plan().isEditable ? [keepApart()] : []),
    ];
  }
  if (isAboutSymbol(question)) return symbolChoices(question, offer, isTurned);
  return BY_CODE[code]?.(offer, places) ?? [editing("Accept lockplan's guess", offer)];
}

/**
 * The part of the best guess that is about one place.
 * @param {Question} question
 * @param {number} place
 */
export function offerAt({ offer, places }, place) {
  /** @param {Edit} candidate */
  const apart = ({ entry = {} }) => Math.min(...placesOf(entry).map((at) => distance(at, places[place])));
  return (places.length ? nearest(offer, apart) : null) ?? offer[0];
}

/**
 * Whether the places of a question can be answered one by one.
 * @param {Question} question
 */
export const isDivisible = ({ offer, outlines, places }) =>
  offer.length > 1 ||
  (offer[0]?.add === "example" && outlines.length === places.length && outlines.every((lines) => lines.length));

/**
 * The best guess for one place alone. In place of an example for the whole class, it is an entry for that one shape.
 * @param {Question} question
 * @param {number} place
 * @returns {Edit}
 */
export function offerForOne(question, place) {
  const [offer, outline] = [offerAt(question, place), question.outlines[place] ?? []];
  if (offer?.add !== "example" || !outline.length) return offer;
  // A place on the track itself would mean the track.
  const onInk = outline.flatMap((line) =>
    line.slice(1).map((end, index) => plus(end, plus(line[index], end, -1), 0.5)),
  );
  const at =
    nearest(onInk, (spot) => -distance(spot, footOn(trackLines(), spot)?.at ?? spot)) ?? question.places[place];
  return placed({ ...offer.entry, at: written(at), direction: place ? undefined : offer.entry?.direction });
}
