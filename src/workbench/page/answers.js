// Shows what the project file holds, so that any answer can be found on the plan and taken back.

import { button, byId, html } from "../../report/page/dom.js";
import { placesOf } from "./choices.js";
import { askFor, chooser, tick, toast, whileBusy } from "./messages.js";
import { useTool } from "./palette.js";
import { act, edit, plan } from "./server.js";
import { lookAt } from "./stage.js";
import { describe } from "./words.js";

/** @import { Edit } from "./types.js" */

const panel = byId("answers-panel");

/** @param {Edit} answer */
function answerRow(answer) {
  const { add, entry, set } = answer;
  const [text, places] = [describe(answer), placesOf(entry ?? {})];
  const withdraw = () => edit(`Take back: ${text}`, [add ? { remove: add, entry } : { set, value: null }]);
  return html(
    "li",
    {},
    places.length ? button({ class: "link" }, () => lookAt(places), text) : html("span", {}, text),
    entry?.reason && html("small", {}, entry.reason),
    button({ "aria-label": `Take back: ${text}`, title: "Take this back" }, withdraw, "✕"),
  );
}

/** @param {string} page */
async function choosePage(page) {
  const explanation =
    "lockplan studies that page afresh. The answers for this page are kept in a copy of the project file.";
  if (await askFor(`Read page ${page}`, explanation, [])) {
    await whileBusy(`Studying page ${page}…`, act({ do: "study", page: Number(page) }));
  }
  showAnswers();
}

function settings() {
  const { station, scale, pages, page, isTraced, isBlank, backdrop, isEditable } = plan();
  const name = html("input", { value: station, autocomplete: "off" });
  name.addEventListener("change", () =>
    edit("Name the station", [{ set: ["station"], value: name.value.trim() || null }]),
  );
  /** @type {[string, string][]} */
  const pageOptions = Array.from({ length: pages }, (_, index) => [`${index + 1}`, `${index + 1}`]);
  /** @param {boolean} checked */
  const trace = (checked) => edit("Trace the plan", [{ set: ["drawing", "traced"], value: checked || null }]);
  return [
    html("label", { class: "row" }, html("span", {}, "Station"), name),
    pages > 1 &&
      html("label", { class: "row" }, html("span", {}, "Page"), chooser("Page", pageOptions, `${page}`, choosePage)),
    isEditable &&
      html(
        "div",
        { class: "row" },
        html("span", {}, "Scale"),
        html("p", {}, scale ? `One unit is ${scale} m` : "Not known"),
        button({}, () => useTool("scale"), "Set…"),
      ),
    backdrop === "lines" && !isBlank && tick("Read nothing from the drawing, because I trace it", isTraced, trace),
  ];
}

function officeSection() {
  const { file, isUsed } = plan().office;
  const keep = async () => {
    if (await whileBusy("Keeping…", act({ do: "keep-for-office" })))
      toast(`The answers about whole classes are now in ${file}.`);
  };
  return [
    html("h2", {}, "Your office's way of drawing"),
    html(
      "p",
      {},
      isUsed ? `This plan uses the answers in ${file}. ` : "",
      `Answers about whole classes of shapes, blocks and pens can be kept in ${file}. ` +
        "The next plan that you open in that folder, or below it, starts with them.",
    ),
    button({ class: "primary" }, keep, "Keep for this office"),
  ];
}

export function showAnswers() {
  const { answers, projectFile, isEditable } = plan();
  const scrolled = panel.firstElementChild?.scrollTop ?? 0;
  const sheet = html(
    "div",
    { class: "sheet" },
    settings(),
    isEditable && officeSection(),
    html("h2", {}, `Answers and decisions in ${projectFile}`),
    answers.length ? html("ul", { class: "answers" }, answers.map(answerRow)) : html("p", {}, "There are none yet."),
  );
  panel.replaceChildren(sheet);
  sheet.scrollTop = scrolled;
}
