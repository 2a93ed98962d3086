// Shows the desk's state, and sends it the dispatcher's orders.

import { drawChart } from "./chart.js";
import { find, html, options, show } from "./dom.js";
import { drawField, drawPlan } from "./plan.js";

/** @typedef {{ job: number, train: string, text: string, due: string, tracks: string[], track: string | null }} Proposal */
/**
 * @typedef {object} Layout
 * @property {string} station
 * @property {import("./plan.js").Plan | null} plan
 * @property {[string, string][]} elements
 * @property {string[]} routes
 * @property {string[]} trains
 * @property {string[]} tracks
 */
/**
 * @typedef {object} State
 * @property {number} time_s
 * @property {string} time
 * @property {boolean} running
 * @property {number} speed
 * @property {boolean} automatic
 * @property {boolean} waiting
 * @property {string} summary
 * @property {string} unserved
 * @property {import("./plan.js").Field} field
 * @property {string[]} faults
 * @property {Proposal[]} proposals
 * @property {import("./chart.js").Chart} chart
 * @property {string[][]} journal
 */

const REFRESH_MS = 300;
const LOST = "The desk does not answer. Start it again; it goes on from its journal.";

/** @type {Layout} */
const layout = await (await fetch("api/layout")).json();
const hasTimetable = layout.trains.length > 0;
const [speed, automatic] = [find("#speed", HTMLSelectElement), find("#automatic", HTMLInputElement)];
const [message, dialog] = [find("#message", HTMLElement), find("#override", HTMLDialogElement)];
let [running, asked] = [false, 0];
/** @type {Proposal | undefined} */
let overridden;

/** @type {(text: string, isRefused: boolean) => void} */
function tell(text, isRefused) {
  message.textContent = text;
  message.classList.toggle("refused", isRefused);
}

/** @param {object} body */
async function order(body) {
  asked += 1;
  try {
    const answer = await fetch("api/order", {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: JSON.stringify(body),
    });
    tell(answer.ok || answer.status === 409 ? (await answer.json()).message : await answer.text(), !answer.ok);
  } catch {
    tell(LOST, true);
  }
  await refresh();
}

/** @param {Proposal} proposal */
function proposalRow(proposal) {
  const confirm = html("button", { type: "button", "aria-label": `Confirm ${proposal.train}` }, "Confirm");
  const override = html("button", { type: "button", "aria-label": `Override ${proposal.train}` }, "Override");
  confirm.onclick = () => order({ order: "confirm", job: proposal.job, text: proposal.text });
  override.onclick = () => {
    const track = find("#override [name=track]", HTMLSelectElement);
    overridden = proposal;
    find("#override form", HTMLFormElement).reset();
    find("#overridden", HTMLElement).textContent = `Override ${proposal.train}`;
    track.replaceChildren(...options(proposal.tracks));
    [track.value, track.disabled] = [proposal.track ?? "", proposal.tracks.length === 0];
    dialog.showModal();
  };
  const due = html("span", { class: "note" }, ` (decide by ${proposal.due})`);
  return html(
    "li",
    {},
    html("span", {}, html("strong", {}, proposal.train), " ", proposal.text, due),
    confirm,
    override,
  );
}

/** @param {State} state */
function draw(state) {
  running = state.running;
  [speed.value, automatic.checked] = [String(state.speed), state.automatic];
  show("#time", state.time, () => [state.time]);
  show("#run", running, () => [running ? "Pause" : "Start"]);
  find("#waiting", HTMLElement).hidden = !(running && state.waiting);
  const summary = state.summary + (state.unserved && ` Not served: ${state.unserved}.`);
  show("#summary", summary, () => [summary]);
  show("#proposals", state.proposals, () => state.proposals.map(proposalRow));
  show("#faults", state.faults, () => state.faults.map((text) => html("li", {}, text)));
  show("#journal", state.journal, () =>
    state.journal.map((row) => html("tr", {}, ...row.map((cell) => html("td", {}, cell)))),
  );
  if (layout.plan) drawField(layout.plan, state.field);
  drawChart(layout.tracks, state.chart, state.time_s);
}

/** An answer that a later question or order has overtaken is dropped. */
async function refresh() {
  const request = (asked += 1);
  try {
    const state = await (await fetch("api/state")).json();
    if (request === asked) draw(state);
    if (message.textContent === LOST) tell("", false);
  } catch {
    tell(LOST, true);
  }
}

/** @type {(selector: string, act: (value: (name: string) => string, button: string) => void) => void} */
function onSubmit(selector, act) {
  const form = find(selector, HTMLFormElement);
  form.onsubmit = (event) => {
    event.preventDefault();
    const data = new FormData(form);
    act((name) => String(data.get(name) ?? ""), event.submitter?.getAttribute("value") ?? "");
  };
}

/** @type {(name: string) => string} */
const quoted = (name) => `"${name.replaceAll('"', '""')}"`;

function wireClock() {
  /** @type {(runs: boolean) => Promise<void>} */
  const set = (runs) =>
    order({ order: "clock", running: runs, speed: Number(speed.value), automatic: automatic.checked });
  find("#run", HTMLElement).onclick = () => set(!running);
  speed.onchange = automatic.onchange = () => set(running);
}

function wirePlanning() {
  const kind = find("#fault [name=fault]", HTMLSelectElement);
  const elements = layout.elements.map((names) => names.join(":"));
  kind.onchange = () =>
    find("#names", HTMLElement).replaceChildren(...options(kind.value === "failed" ? elements : layout.trains));
  kind.dispatchEvent(new Event("change"));
  onSubmit("#fault", (value) =>
    order({
      order: "fault",
      report: { fault: value("fault"), name: value("name"), minutes: Number(value("minutes")) || null },
    }),
  );
  onSubmit("#override form", (value, button) => {
    dialog.close();
    if (button === "close" || !overridden) return;
    const choice = { track: value("track") || null, minutes: Number(value("minutes")), other_way: value("way") !== "" };
    order({ order: "override", job: overridden.job, text: overridden.text, ...choice });
  });
}

function wirePanel() {
  const element = find("#elements [name=element]", HTMLSelectElement);
  find("#routes select", HTMLElement).append(...options(layout.routes));
  element.append(...layout.elements.map((names, index) => html("option", { value: index }, names.join(" "))));
  element.onchange = () => {
    const kind = layout.elements[Number(element.value)]?.[0];
    const verbs = [
      ...(kind === "points" ? ["normal", "reverse"] : []),
      ...(kind === "section" && !hasTimetable ? ["occupy", "clear"] : []),
      ...(hasTimetable ? [] : ["fail", "repair"]),
    ];
    find("#elements [name=verb]", HTMLElement).replaceChildren(...options([...verbs, "block", "unblock"]));
  };
  element.dispatchEvent(new Event("change"));
  onSubmit("#routes", (value, verb) => order({ order: "command", line: `${verb} ${quoted(value("route"))}` }));
  onSubmit("#elements", (value) => {
    const [[kind, name], verb] = [layout.elements[Number(value("element"))], value("verb")];
    const subject = `${kind} ${quoted(name)}`;
    order({
      order: "command",
      line: ["normal", "reverse"].includes(verb) ? `throw ${subject} ${verb}` : `${verb} ${subject}`,
    });
  });
}

document.title = `${layout.station}: desk`;
document.body.classList.toggle("panel", !hasTimetable);
find("#station", HTMLElement).textContent = layout.station;
const zoom = find("#zoom", HTMLInputElement);
zoom.oninput = () => find("#drawing", HTMLElement).style.setProperty("--zoom", zoom.value);
if (layout.plan) drawPlan(layout.plan);
wireClock();
wirePlanning();
wirePanel();
for (;;) {
  await refresh();
  await new Promise((resume) => setTimeout(resume, REFRESH_MS));
}
