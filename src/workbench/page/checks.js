// Judges a table that was written by hand, runs the proof, and saves the results.

import { button, byId, html } from "../../report/page/dom.js";
import { capitalised, counted, fileButton, toast, whileBusy } from "./messages.js";
import { call, plan, revision } from "./server.js";
import { errors } from "./questions.js";

/** @typedef {{severity: string, message: string, hint: string, place: string}} Remark */
/** @typedef {{isSound: boolean, summary: string, findings: Remark[], report?: string}} Verdict */

/** The page asks this often, in milliseconds, how far the proof has come. */
const PROGRESS_INTERVAL = 500;
/** A longer list of faults is cut off here. The marked copy has them all. */
const MOST_FAULTS = 200;

const panel = byId("checks-panel");
const [checked, proved] = [html("div", { id: "checked" }), html("div", { id: "proved" })];
/** The revision that the results on the page are for. */
let judged = -1;

/** @param {string} file */
const downloadLink = (file) =>
  html("a", { href: `api/saved?${new URLSearchParams({ file })}`, download: "" }, "Download a copy");

/**
 * Saves a result beside the plan.
 * @param {"workbook" | "page" | "dxf" | "railml" | "marked"} what
 */
export async function save(what) {
  try {
    const { file, path, note } = await whileBusy("Saving…", call("save", { what }));
    toast(`Saved ${path}. ${note}`, "done", downloadLink(file));
  } catch (error) {
    toast(error, "error");
  }
}

/** @param {Verdict} verdict */
function verdictOf({ isSound, summary, findings, report }) {
  const items = findings
    .slice(0, MOST_FAULTS)
    .map(({ severity, message, hint, place }) =>
      html(
        "li",
        { class: severity },
        capitalised(message),
        html("small", {}, [place, hint].filter(Boolean).join(": ")),
      ),
    );
  const more =
    findings.length > MOST_FAULTS &&
    html("p", {}, `There are ${counted(findings.length - MOST_FAULTS, "more finding")}.`);
  return html(
    "div",
    {},
    html("p", { class: isSound ? "verdict none" : "verdict" }, summary),
    html("ul", { class: "faults" }, items),
    more,
    report && html("details", {}, html("summary", {}, "What was proved, and what is assumed"), html("pre", {}, report)),
  );
}

/** @param {File} file */
async function check(file) {
  try {
    const verdict = await whileBusy(
      `Checking ${file.name}…`,
      call(`check?${new URLSearchParams({ name: file.name })}`, file),
    );
    const marked = !verdict.isSound && button({}, () => save("marked"), "Save a copy with the faults marked");
    checked.replaceChildren(html("h3", {}, file.name), verdictOf(verdict), html("div", { class: "actions" }, marked));
  } catch (error) {
    toast(error, "error");
  }
}

async function prove() {
  const [bar, asked] = [html("progress"), revision()];
  proved.replaceChildren(
    html("p", { role: "status" }, bar, " Proving. A large station takes minutes, and you can go on working."),
  );
  const showProgress = async () => {
    const share = await call("progress").catch(() => 0);
    if (share > 0) bar.value = share;
  };
  const timer = setInterval(showProgress, PROGRESS_INTERVAL);
  try {
    const verdict = await call("prove", {});
    if (asked === revision()) proved.replaceChildren(verdictOf(verdict));
    else toast("The plan has changed while it was being proved, so that proof does not count.");
  } catch (error) {
    proved.replaceChildren();
    toast(error, "error");
  }
  clearInterval(timer);
}

export function showChecks() {
  // A verdict on an earlier state must not be taken for one on this state.
  if (judged !== revision()) [checked, proved].forEach((part) => part.replaceChildren());
  judged = revision();
  const open = errors().length;
  const tools = html(
    "fieldset",
    { disabled: open ? "" : null },
    html("h2", {}, "Prove the table"),
    html(
      "p",
      {},
      "lockplan runs the table as an interlocking, and proves that no sequence of requests can put two trains on one track.",
    ),
    button({ class: "primary" }, prove, "Run the proof"),
    proved,
    html("h2", {}, "Check a table that was written by hand"),
    html(
      "p",
      {},
      `lockplan judges each cell against this plan and the rule pack ${plan().rules}. Your file is not changed.`,
    ),
    fileButton("Choose a workbook or CSV file…", ".xlsx,.xlsm,.xls,.ods,.csv,.txt,.json", check),
    checked,
    html("h2", {}, "Save in another form"),
    html(
      "div",
      { class: "actions" },
      button({}, () => save("page"), "Review page"),
      button({}, () => save("dxf"), "Standard DXF"),
      button({}, () => save("railml"), "railML"),
    ),
  );
  const waiting = open > 0 && html("p", { class: "note" }, `Answer the ${counted(open, "open question")} first.`);
  panel.replaceChildren(html("div", { class: "sheet" }, waiting, tools));
}
