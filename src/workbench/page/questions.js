// Lists the open questions, the most important first. One of them is unfolded, with its picture and its answers.

import { button, byId, html } from "../../report/page/dom.js";
import { Camera } from "./camera.js";
import { choicesFor, directionFor, isAboutSymbol, isDivisible, offerAt, offerForOne, placesOf } from "./choices.js";
import { boxOf, directionOf, distance, nearest, plus } from "./geometry.js";
import { inspect } from "./inspector.js";
import { capitalised, counted, tick } from "./messages.js";
import { ACCENT, DANGER, paintTrack } from "./overlay.js";
import { isWaiting, plan } from "./server.js";
import { addMarker, backdrop, camera, lookAt, painterFor, repaintMarks } from "./stage.js";
import { findings, table } from "./table.js";
import { currentTab, openTab } from "./tabs.js";
import { ADVICE, isDirected, QUESTIONS } from "./words.js";

/** @import { Painter } from "./overlay.js" */
/** @import { Question } from "./types.js" */

/** The size of a question's picture in pixels, and how many track spacings it shows around the shape. */
const PICTURE = { width: 356, height: 150, margin: 1.1 };
const THUMBNAIL = { width: 60, height: 36, margin: 0.1 };
/** Only so many folded questions have a picture. */
const MOST_THUMBNAILS = 30;
const WARNING = "#b86e00";
/** The panel for names deals with these findings. */
const UNLISTED = ["name-missing"];

const panel = byId("questions-panel");
/** @type {Map<string, HTMLCanvasElement>} */
const thumbnails = new Map();
/** @type {Promise<unknown>} */
let thumbnailQueue = Promise.resolve();
/** @param {HTMLCanvasElement} canvas */
const forget = (canvas) => thumbnails.forEach((kept, key) => kept === canvas && thumbnails.delete(key));
/** What the user has done with the unfolded question. */
let open = { index: 0, place: 0, isTurned: false, isSingle: false, signature: "" };

export const errors = () => findings().filter((finding) => finding.severity === "error");
export const warnings = () =>
  findings().filter(({ severity, code }) => severity === "warning" && !UNLISTED.includes(code));
const listed = () => [...errors(), ...warnings()];

/** @returns {Question | undefined} */
const unfolded = () => listed()[open.index];

/** @param {Question} question */
const answersTo = (question) => choicesFor(question, open.isSingle ? open.place : null, open.isTurned);

/**
 * Draws the best guess for the place in view, such as the join or the direction of a signal.
 * @param {Painter} painter
 * @param {Question} question
 */
function paintGuess(painter, question) {
  const { add, entry } = (open.isSingle ? offerForOne : offerAt)(question, open.place) ?? {};
  if (!entry) return;
  if (add === "join" || add === "track") painter.stroke([placesOf(entry)], ACCENT, 3, [6, 4]);
  if (entry.on) painter.stroke([[entry.at, entry.on]], ACCENT, 3, [6, 4]);
  // The direction of an example is that of the first shape. The others face the way that they are drawn.
  if (isDirected(entry.is) && entry.at && (add === "element" || open.place === 0)) {
    const ahead = directionOf(directionFor(entry, open.isTurned));
    const start = plus(question.places[open.place], ahead, 30 / painter.camera.scale);
    const tip = plus(start, ahead, 30 / painter.camera.scale);
    painter.stroke([[start, plus(tip, ahead, -8 / painter.camera.scale)]], ACCENT, 3);
    painter.symbol("signal", tip, ahead, ACCENT, 1);
  }
}

/**
 * @param {Question} question
 * @param {number} index The place that is shown.
 * @param {typeof PICTURE} format
 */
function picture(question, index, { width, height, margin }) {
  const canvas = html("canvas", { role: "img", "aria-label": "The place on the plan" });
  const view = new Camera(canvas, camera.whole, () => null);
  const [place, outline] = [question.places[index], question.outlines[index] ?? []];
  const box = boxOf([place, ...outline.flat()], plan().spacing * (outline.length ? margin : PICTURE.margin));
  view.size = [width, height];
  if (box) Object.assign(view, { centre: [(box[0] + box[2]) / 2, (box[1] + box[3]) / 2], scale: view.scaleFor(box) });
  const painter = painterFor(canvas, view);
  const paintMarks = () => {
    if (plan().backdrop === "none" || plan().isTraced) paintTrack(painter, plan(), false);
    const colour = question.severity === "error" ? DANGER : WARNING;
    if (!outline.length) painter.ring(place, colour, height / 5, 1.5);
    if (width !== PICTURE.width) return;
    painter.stroke(outline, `${colour}80`, 5);
    paintGuess(painter, question);
  };
  // Without the picture the question can still be answered, so a failure to get it is not reported.
  const paint = () => backdrop.paintExcerpt(painter.context, view).then(paintMarks, paintMarks);
  // The small pictures come one after another, so that they do not hold up the plan or an answer.
  if (width === PICTURE.width) paint();
  else thumbnailQueue = thumbnailQueue.then(() => (canvas.isConnected ? paint() : forget(canvas)));
  return canvas;
}

/**
 * The small picture of a folded question. It is kept, because the list is made again after every answer.
 * @param {Question} question
 */
function thumbnail(question) {
  const key = JSON.stringify([plan().id, plan().picture, question.code, question.places[0]]);
  const canvas = thumbnails.get(key) ?? picture(question, 0, THUMBNAIL);
  thumbnails.set(key, canvas);
  return canvas;
}

/** @param {Partial<typeof open>} change */
function update(change) {
  open = { ...open, ...change };
  show();
}

/** @param {Question} question */
function placeStepper(question) {
  const { places } = question;
  /** @param {number} step */
  const go = (step) => {
    update({ place: (open.place + step + places.length) % places.length });
    lookAt([places[open.place]]);
  };
  return html(
    "div",
    { class: "row" },
    button({ "aria-label": "Previous place" }, () => go(-1), "‹"),
    html("span", {}, `Place ${open.place + 1} of ${places.length}`),
    button({ "aria-label": "Next place" }, () => go(1), "›"),
    isDivisible(question) && tick("Answer for this place only", open.isSingle, (isSingle) => update({ isSingle })),
  );
}

/** @param {Question} question */
function body(question) {
  const { code, places, offer, hint } = question;
  const choices = answersTo(question);
  const [first, ...others] = choices.map(({ text, choose }, index) =>
    button({ class: index ? null : "primary" }, choose, html("kbd", {}, index ? `${index}` : "Enter"), text),
  );
  const there =
    places.length && nearest(plan().elements, ({ at }) => distance(at, places[open.place]), plan().spacing * 2);
  const turn = () => update({ isTurned: !open.isTurned });
  return html(
    "div",
    { class: "body" },
    places.length > 0 && picture(question, open.place, PICTURE),
    places.length > 1 && placeStepper(question),
    (!offer.length || code in ADVICE) && html("p", {}, ADVICE[code] ?? `${capitalised(hint)}.`),
    offer.length > 0 && first && html("h3", {}, "Best guess"),
    first,
    others.length > 0 && html("h3", {}, "Or"),
    html("div", { class: "actions" }, others),
    offer.length > 0 &&
      isAboutSymbol(question) &&
      button({ class: "link" }, turn, html("kbd", {}, "T"), "It faces the other way"),
    !offer.length && there ? button({}, () => inspect(there), "Correct the element there") : null,
  );
}

/** @param {number} index */
function unfold(index) {
  open = { ...open, index, signature: "" };
  show();
}

/**
 * @param {Question} question
 * @param {number} index
 */
function card(question, index) {
  const isOpen = index === open.index;
  const { code, message, offer, places } = question;
  const asked = offer.length || !places.length ? QUESTIONS[code] : undefined;
  const detail = (isOpen || !asked) && html("span", { class: asked ? "detail" : null }, `${capitalised(message)}.`);
  const count = places.length > 1 && html("span", { class: "count" }, counted(places.length, "place"));
  const title = [
    html("span", { class: "number" }, `${index + 1}`),
    html("span", {}, asked && html("b", {}, asked), asked && count, detail),
    !isOpen && places.length > 0 && index < MOST_THUMBNAILS && thumbnail(question),
  ];
  const head = button({ "aria-expanded": isOpen }, () => unfold(isOpen ? -1 : index), ...title);
  return html(
    "li",
    { class: `question ${question.severity}`, "data-code": code, "data-at": places[0]?.join(" ") ?? null },
    head,
    isOpen && body(question),
  );
}

/** The steps for a sheet on which the user draws everything. */
function drawingGuide() {
  const steps = [
    "Draw each track with the Track tool.",
    "Mark each track end as a buffer stop or as open line.",
    "Place the signals, and the joints between the sections.",
    "Give the names under Names.",
  ];
  const items = steps.map((step) => html("li", {}, step));
  return html(
    "div",
    { class: "note" },
    html("h2", {}, plan().isBlank ? "Lay out the station" : "Trace the plan"),
    html("ol", {}, items),
  );
}

function allAnswered() {
  const unnamed = plan().elements.filter(({ kind, isNamed }) => ["signal", "points"].includes(kind) && !isNamed).length;
  const routes = table()?.routes.length;
  return html(
    "div",
    { class: "note done" },
    html("h2", {}, "No questions are left"),
    html(
      "p",
      {},
      "Now compare the plan with what is drawn over it. Every track should have a colour, and every signal an arrow " +
        "in the direction of its trains. What lockplan ignored is pale. Click anything that is wrong.",
    ),
    warnings().length > 0 && html("p", {}, html("b", {}, "Read the warnings below before you rely on the table.")),
    html(
      "div",
      { class: "actions" },
      unnamed > 0 &&
        button({ class: "primary" }, () => openTab("names"), `Type the ${counted(unnamed, "missing name")}`),
      button(
        { class: unnamed ? null : "primary" },
        () => openTab("table"),
        routes ? `See the ${counted(routes, "route")}` : "See the table",
      ),
    ),
  );
}

function show() {
  const question = unfolded();
  const signature = JSON.stringify([plan().id, question?.message, question?.places]);
  const isNew = signature !== open.signature;
  if (isNew) open = { index: open.index, place: 0, isTurned: false, isSingle: false, signature };
  const cards = listed().map(card);
  const count = errors().length;
  const isDrawnHere = plan().isBlank || plan().isTraced;
  const hadFocus = panel.contains(document.activeElement);
  panel.replaceChildren(
    html(
      "div",
      { class: "sheet", tabindex: -1 },
      isDrawnHere && count > 0 && drawingGuide(),
      count ? html("h2", {}, `${counted(count, "question")} to answer`) : allAnswered(),
      html("ol", { class: "questions" }, cards.slice(0, count)),
      cards.length > count && html("h2", {}, "Worth a look"),
      html("ol", { class: "questions" }, cards.slice(count)),
    ),
  );
  if (hadFocus) /** @type {HTMLElement} */ (panel.firstChild).focus();
  panel.querySelector(".body")?.parentElement?.scrollIntoView({ block: "nearest" });
  repaintMarks();
  return isNew;
}

/**
 * Shows the questions of the present state.
 * @param {boolean} mayMove Whether the view may go to a question that has just come up.
 */
export function showQuestions(mayMove) {
  // A warning is unfolded only by the user. After an answer, the most important question comes next.
  const kept = listed().findIndex(
    ({ message, places }) => JSON.stringify([plan().id, message, places]) === open.signature,
  );
  open.index = kept >= 0 ? kept : errors().length ? 0 : -1;
  if (!show() || !mayMove) return;
  if (unfolded()) lookAt(unfolded()?.places ?? []);
  else camera.showAll();
}

/**
 * @param {number} index
 */
function goTo(index) {
  unfold(index);
  lookAt(unfolded()?.places ?? []);
}

/**
 * @param {string} key
 * @returns {boolean} Whether the key was used.
 */
export function pressQuestionKey(key) {
  const [question, count] = [unfolded(), listed().length];
  const step = { PageDown: 1, PageUp: -1 }[key];
  if (step && count) goTo((Math.max(open.index, step < 0 ? 0 : -1) + step + count) % count);
  if (step || !question) return Boolean(step);
  if (key.toLowerCase() === "t") update({ isTurned: !open.isTurned });
  const choice = answersTo(question)[key === "Enter" ? 0 : Number(key) || -1];
  // A key that is pressed twice must not answer a question that the user has not seen.
  if (choice && !isWaiting()) choice.choose();
  return Boolean(choice) || key.toLowerCase() === "t";
}

export function startQuestions() {
  panel.addEventListener("click", ({ target }) => {
    if (target instanceof Element && target.closest("[aria-expanded]")) lookAt(unfolded()?.places ?? []);
  });
  addMarker((painter) => {
    if (currentTab() !== "questions") return;
    const [question, count] = [unfolded(), errors().length];
    listed().forEach((other, index) => {
      if (other !== question && index >= count) return;
      const colour = index < count ? DANGER : WARNING;
      if (other === question) painter.stroke(other.outlines.flat(), `${colour}80`, 5);
      // Rings for every question at once would hide the symbols that they are about.
      for (const place of other.places.filter((at) => painter.sees(at) && (other === question || painter.size > 0.8))) {
        const [[x, y], radius] = [camera.toScreen(place), (other === question ? 24 : 10) * painter.size];
        painter.ring(place, colour, radius, other === question ? 3 : 1.5);
        painter.write(`${index + 1}`, [x + radius + 2, y - radius - 2], colour);
      }
    });
    if (question) paintGuess(painter, question);
  });
}
