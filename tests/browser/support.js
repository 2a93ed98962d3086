// Writes pages with the built lockplan, and opens them in the Chromium that is installed.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { after } from "node:test";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

export const root = resolve(import.meta.dirname, "../..");
export const folder = mkdtempSync(join(tmpdir(), "lockplan-"));
export const lockplan =
  process.env.LOCKPLAN ?? resolve(root, process.env.CARGO_TARGET_DIR ?? "target", "debug/lockplan");

const onPath = process.env.PATH.split(delimiter).map((entry) => join(entry, "chromium"));
const executablePath = process.env.CHROMIUM ?? onPath.find(existsSync);
assert.ok(executablePath, "install Chromium, or name it in CHROMIUM");
export const browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });

after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

export function run(program, words, statuses = [0]) {
  const ran = spawnSync(program, words, { cwd: root, encoding: "utf8", maxBuffer: 1 << 28 });
  assert.ok(statuses.includes(ran.status), `${program}: ${ran.error ?? ran.stderr}`);
  return ran.stdout;
}

let written = 0;

/** The page of a layout, and its table as JSON to hold the page against. */
export function review(layout, ...options) {
  const stem = join(folder, `table-${++written}`);
  const statuses = [options.includes("--draft") ? 1 : 0];
  for (const kind of ["html", "json"]) run(lockplan, ["table", layout, ...options, "-o", `${stem}.${kind}`], statuses);
  return { file: `${stem}.html`, table: JSON.parse(readFileSync(`${stem}.json`, "utf8")) };
}

/** What `inspect --route` gives as the reasons behind a route. */
export function reasons(layout, route, ...options) {
  return JSON.parse(run(lockplan, ["inspect", layout, "--route", route, ...options, "--format", "json"])).reasons;
}

/** Opens a page for one test, which fails on any script error, dialog or request beyond the file. */
export async function open(context, { file }, choice = {}) {
  const page = await browser.newPage({ viewport: { width: 1500, height: 900 }, offline: true });
  const address = pathToFileURL(file).href;
  const faults = [];
  page.setDefaultTimeout(90_000);
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
  page.on("request", (request) => request.url().split("#")[0] !== address && faults.push(request.url()));
  page.on("dialog", (dialog) => faults.push(dialog.message()) && dialog.dismiss());
  context.after(async () => {
    await page.close();
    assert.deepEqual(faults, []);
  });
  await page.goto(`${address}#${new URLSearchParams(choice)}`);
  assert.deepEqual(faults, []);
  return page;
}

export function texts(page, selector) {
  return page.locator(selector).allTextContents();
}

export function routeRow(page, id) {
  return page.locator("#routes tbody tr").filter({ has: page.getByText(id, { exact: true }) });
}

export function listedRoutes(page) {
  return texts(page, "#routes tbody tr:not([hidden]) td:first-child");
}

/** The badges of one role on the plan, each as its element's name and its sign, sorted. */
export function badges(page, role) {
  return page.locator(`#plan .badge.${role}`).evaluateAll((found) => {
    const name = (badge) => document.querySelector(`#plan g[data-element="${badge.dataset.element}"] > title`);
    return found.map((badge) => name(badge).textContent.split(" (")[0] + badge.textContent.replace("−", "-")).sort();
  });
}

/** The text of each page that printing gives. */
export async function printed(page) {
  const path = join(folder, `print-${++written}.pdf`);
  await page.pdf({ path, format: "A4", landscape: true });
  const pages = run("pdftotext", [path, "-"]).split("\f").slice(0, -1);
  return pages.map((text) => text.replace(/\s+/g, " "));
}

/** The signs that the table shows against each other route once one is chosen, for each of `ids`. */
export function conflictSigns(page, ids) {
  return page.evaluate((wanted) => {
    const rows = [...document.querySelectorAll("#routes tbody tr")];
    return wanted.map((id) => {
      rows.find((row) => row.cells[0].textContent === id).click();
      return rows.map((row) => row.lastChild.textContent);
    });
  }, ids);
}

/** The same signs, from the JSON table: by trying each pair of overlaps. */
export function expectedSigns({ routes }, id) {
  const route = routes.find((candidate) => candidate.id === id);
  const bars = (overlap, other, theirs) =>
    overlap?.conflicts.includes(other.id) ||
    overlap?.conflicting_overlaps.some((entry) => entry.route === other.id && entry.overlap === theirs?.number);
  const options = ({ overlaps }) => (overlaps.length ? overlaps : [null]);
  return routes.map((other) => {
    if (other === route) return "";
    if (route.conflicts.includes(other.id)) return "✕";
    const barred = options(route).flatMap((a) => options(other).map((b) => bars(a, other, b) || bars(b, route, a)));
    return barred.every(Boolean) ? "⊗" : barred.some(Boolean) ? "○" : "·";
  });
}

/** A copy of the case study with some of its values replaced. */
export function alteredCaseStudy(file, replacements) {
  const lines = readFileSync(join(root, "drawings/case-study.dxf"), "utf8").split(/\r?\n/);
  for (const old of Object.keys(replacements)) assert.ok(lines.includes(old), old);
  const path = join(folder, file);
  writeFileSync(path, lines.map((line) => (Object.hasOwn(replacements, line) ? replacements[line] : line)).join("\n"));
  return path;
}
