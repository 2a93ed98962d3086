// The dispatcher's desk, on a server that each test starts for itself.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, readFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { test } from "node:test";
import { browser, folder, lockplan, root, run, texts } from "./support.js";

const STATION = ["drawings/case-study.dxf", "--rules", "rs"];
const DAY = [...STATION, "drawings/case-study-timetable.csv", "--classes", "drawings/classes.csv"];

async function serve(context, words, journal) {
  const options = ["--port", "0", "--journal", join(folder, journal)];
  const server = spawn(lockplan, ["serve", ...words, ...options], { cwd: root });
  let said = "";
  server.stderr.on("data", (text) => (said += text));
  context.after(() => server.kill("SIGKILL"));
  const [line] = await Promise.race([once(server.stdout, "data"), once(server, "close").then(() => [null])]);
  assert.ok(line, said);
  return { server, address: String(line).trim() };
}

async function visit(context, { address }) {
  const page = await browser.newPage({ viewport: { width: 1500, height: 1000 } });
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  context.after(async () => {
    await page.close();
    assert.deepEqual(faults, []);
  });
  await page.goto(address);
  await page.locator("#time").filter({ hasText: ":" }).waitFor();
  return page;
}

const told = (page, text) => page.locator("#message").filter({ hasText: text }).waitFor();
const proposal = (page, train) => page.locator("#proposals li").filter({ hasText: train }).first();
const entries = (journal) => JSON.parse(run(lockplan, ["journal", join(folder, journal), "--format", "json"])).entries;

async function enterFault(page, name, minutes) {
  await page.locator("#fault [name=name]").fill(name);
  await page.locator("#fault [name=minutes]").fill(minutes);
  await page.locator("#fault button").click();
}

test("a proposal is confirmed, one is overridden, points fail, and the journal has it all", async (t) => {
  const page = await visit(t, await serve(t, DAY, "day.jsonl"));
  await page.getByLabel("Confirm R201").click();
  await told(page, "R201 is confirmed");

  assert.match(await proposal(page, "R202").textContent(), /to track OK4/);
  await page.getByLabel("Override R202").click();
  await page.locator("#override [name=track]").selectOption("OK3");
  await page.getByRole("button", { name: "Apply" }).click();
  await told(page, /R202: arrival .* to track OK3/);

  await page.locator("#speed").selectOption("300");
  await told(page, "the clock stands");
  await page.locator("#run").click();
  await page.locator("#waiting").waitFor();
  await page.locator("#field .occupied").first().waitFor({ state: "attached" });

  assert.doesNotMatch(await proposal(page, "IC41").textContent(), /late/);
  await enterFault(page, "S99", "20");
  await told(page, "nothing named `S99`");
  await enterFault(page, "points:S2", "20");
  await told(page, "points S2 failed");
  await proposal(page, /IC41.*late/).waitFor();
  assert.equal((await texts(page, "#faults li")).length, 1);

  for (const link of ["Excel", "Word"]) {
    const [download] = await Promise.all([page.waitForEvent("download"), page.getByText(link).click()]);
    assert.equal(readFileSync(await download.path()).toString("latin1", 0, 2), "PK");
  }
  const events = new Set(entries("day.jsonl").map((entry) => entry.event));
  assert.equal([...events].sort().join(" "), "clock confirmation fault movement override proposal withdrawal");
});

test("a killed desk loses nothing that it acknowledged, and goes on from there", async (t) => {
  const desk = await serve(t, DAY, "killed.jsonl");
  const page = await visit(t, desk);
  await enterFault(page, "section:OK4", "60");
  await told(page, "OK4 failed");
  await page.locator("#automatic").check();
  await told(page, "confirm themselves");
  await page.locator("#speed").selectOption("300");
  await page.locator("#run").click();
  await page.locator("#journal").filter({ hasText: "arrives at" }).waitFor();
  const seen = await (await fetch(`${desk.address}api/state`)).json();
  desk.server.kill("SIGKILL");
  await told(page, "does not answer");

  const kept = entries("killed.jsonl");
  for (const [, event, train, text] of seen.journal) {
    assert.ok(
      kept.some((entry) => entry.event === event && entry.train === train && entry.text === text),
      text,
    );
  }
  appendFileSync(join(folder, "killed.jsonl"), '{"time_s":29000,"event":"conf');
  const again = await serve(t, DAY, "killed.jsonl");
  const state = await (await fetch(`${again.address}api/state`)).json();
  assert.deepEqual(entries("killed.jsonl").slice(0, kept.length), kept);
  assert.deepEqual([state.time_s, state.faults, state.running], [kept.at(-1).time_s, seen.faults, false]);
  assert.ok(
    state.field.trains.length > 0 && state.proposals.every((move) => move.track !== "OK4" || move.due > "08:45"),
  );
});

test("without a timetable it is a panel, which says why a route is refused", async (t) => {
  const page = await visit(t, await serve(t, STATION, "panel.jsonl"));
  for (const [route, answer] of [
    ["Ju92-Ko2", "done"],
    ["Ku91-Jo2", "route Ju92-Ko2 is locked (L1_SYS_ZE43)"],
  ]) {
    await page.getByLabel("Route", { exact: true }).selectOption(route);
    await page.getByRole("button", { name: "Set" }).click();
    await told(page, answer);
  }
  assert.deepEqual(await texts(page, "#field .aspect"), ["6"]);
});

test("another Host, another Origin and a large request are refused", async (t) => {
  const { address } = await serve(t, STATION, "guard.jsonl");
  assert.match(address, /^http:\/\/127\.0\.0\.1:/);
  const status = async (headers, line = "block S1") => {
    const sent = request(`${address}api/order`, {
      method: "POST",
      headers: { "content-type": "application/json", ...headers },
    });
    const [answer] = await once(sent.end(JSON.stringify({ order: "command", line })), "response");
    return answer.resume().statusCode;
  };
  assert.equal(await status({ origin: address.slice(0, -1) }), 200);
  assert.equal(await status({ host: "desk.example" }), 403);
  assert.equal(await status({ origin: "http://desk.example" }), 403);
  assert.equal(await status({}, "x".repeat(20_000)), 413);
});
