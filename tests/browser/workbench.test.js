// Works the workbench on our own drawings, as a user does.

import assert from "node:assert/strict";
import { appendFileSync, copyFileSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { alteredCaseStudy, listedRoutes, lockplan, root, routeRow, run, texts } from "./support.js";
import { folderWith, workbench } from "./workbench-support.js";

const caseStudy = (context) => workbench(context, folderWith("drawings/case-study.dxf"), "case-study.dxf");
const lies = (route) => route.points.map(({ name, position }) => name + (position === "normal" ? "+" : "-")).join(" ");

/** Lays out a passing loop from `x` to `x + 800`, with its tracks at the two heights. */
async function drawLoop(bench, x, [low, high]) {
  await bench.click([x, low], [x + 800, low]);
  await bench.press("Enter");
  await bench.click([x + 200, low], [x + 260, high], [x + 540, high], [x + 600, low]);
  await bench.tool("Open line");
  await bench.click([x, low], [x + 800, low]);
  await bench.tool("Signal");
  // prettier-ignore
  const signals = [[100, low, 1], [300, high, -1], [300, low, -1], [500, high, 1], [500, low, 1], [700, low, -1]];
  for (const [along, y, ahead] of signals) await bench.click([x + along, y], [x + along + ahead * 40, y]);
  await bench.press("Escape");
}

test("an empty sheet becomes the table of a passing loop, and a standard drawing", async (context) => {
  const bench = await workbench(context, folderWith());
  await bench.button("Start on an empty sheet");
  await bench.fill({ "Name of the station": "Little Moor" });
  const blank = readFileSync(bench.path("Little Moor.dxf"));
  await drawLoop(bench, 0, [0, 20]);
  const names = ["A", "X2", "X1", "B2", "B1", "Y", "S1", "S2", "West", "East"];
  await bench.typeNames(() => names.shift());
  assert.equal(await bench.status(), "Table ready: 8 routes");

  const expected = [
    "A-B1 S1+",
    "A-B2 S1-",
    "B1-East S2+",
    "B2-East S2-",
    "X1-West S1+",
    "X2-West S1-",
    "Y-X1 S2+",
    "Y-X2 S2-",
  ];
  const routesOf = (file) => bench.table(file).routes.map((route) => `${route.id} ${lies(route)}`);
  assert.deepEqual(routesOf("Little Moor.dxf"), expected);
  assert.equal(bench.table("Little Moor.dxf").routes[0].length_m, 400);
  await bench.tab("Table");
  assert.deepEqual(
    await listedRoutes(bench.page),
    expected.map((route) => route.split(" ")[0]),
  );
  run(lockplan, ["convert", bench.path("Little Moor.dxf"), "-o", bench.path("standard.dxf")]);
  assert.deepEqual(routesOf("standard.dxf"), expected);
  assert.deepEqual(readFileSync(bench.path("Little Moor.dxf")), blank);
});

test("a scan that is chosen from elsewhere is shown, traced and given a scale", async (context) => {
  const bench = await workbench(context, folderWith());
  const chooser = bench.page.waitForEvent("filechooser");
  await bench.button("Choose a file…");
  await (await chooser).setFiles(join(root, "docs/pictures/plan-and-table.png"));
  await bench.page.locator("#bench").waitFor();
  await bench.page.waitForFunction(() => Number(document.getElementById("stage").dataset.view?.split(" ")[2]) < 10);
  await bench.sharp();
  assert.ok(await bench.hasInk());
  await drawLoop(bench, 100, [-200, -160]);
  await bench.tool("Scale");
  await bench.click([100, -200], [900, -200]);
  await bench.fill({ "Distance in metres": "1600" });
  const { routes } = bench.table("plan-and-table.png");
  assert.equal(routes.length, 8);
  assert.ok(routes.some((route) => Math.abs(route.length_m - 800) < 8));
});

test("one key answers a question, and the answer is undone, redone and taken back", async (context) => {
  const bench = await workbench(context, folderWith());
  await bench.button("unprepared.dxf");
  await bench.sharp();
  assert.ok(await bench.hasInk());
  assert.deepEqual([await bench.status(), await bench.questions()], ["1 question left", ["track-gap"]]);
  assert.ok(await bench.page.locator("#save").isDisabled());
  await bench.press("Enter");
  assert.deepEqual([await bench.status(), bench.table("unprepared.dxf").routes.length], ["Table ready: 40 routes", 40]);
  await bench.press("Control+z");
  assert.equal(await bench.status(), "1 question left");
  await bench.press("Control+y");
  await bench.tab("Project");
  await bench.button("Take back: Two places of the track are joined");
  assert.equal(await bench.status(), "1 question left");
  await bench.zoomTo([452, 0], 8);
  await bench.tool("Join");
  await bench.click([456, 2], [450, 0]);
  assert.equal(await bench.status(), "Table ready: 40 routes");
});

test("a click says what something was taken for and why, and corrects it", async (context) => {
  const bench = await workbench(context, folderWith("drawings/unprepared.dxf"), "unprepared.dxf");
  await bench.press("Enter");
  assert.match(await bench.inspect([2150, -120]), /^Ignored[^]*far from all track[^]*layer 0/);
  await bench.zoomTo([330, 0], 5);
  assert.match(await bench.inspect([340, 0]), /^Section OuJ4[^]*The line is track/);
  assert.match(await bench.inspect([309.5, -4]), /signal Ju94[^]*open lamp[^]*Its name is the text/);
  await bench.button("Turn round");
  assert.ok(!bench.table("unprepared.dxf").routes.some(({ id }) => id === "Ju94-Ko1"));
  await bench.button("Turn round");
  await bench.button("Pick a text");
  await bench.click([370, 3]);
  assert.match(await bench.page.locator("#inspector h2").textContent(), /signal OuJ4$/);
  await bench.press("Control+z");
  await bench.press("Delete");
  assert.match(await bench.page.locator("#effects").innerText(), /Remove signal Ju94\s+\w+ signal removed/);
  assert.deepEqual(await bench.questions(), ["name-without-element"]);
});

test("one correction reaches all signals that look alike", async (context) => {
  const bench = await workbench(context, folderWith("drawings/unprepared.dxf"), "unprepared.dxf");
  const shuntSignals = () => {
    const { signals } = JSON.parse(run(lockplan, ["inspect", bench.path("unprepared.dxf"), "--format", "json"]));
    return signals.filter(({ kind }) => kind === "shunt").length;
  };
  await bench.press("Enter");
  assert.equal(shuntSignals(), 0);
  await bench.zoomTo([330, 0], 5);
  await bench.inspect([309.5, -4]);
  await bench.page.getByLabel("Correct all that look like it").check();
  await bench.page.locator("#inspector").getByLabel("Kind of signal").selectOption("shunt");
  await bench.settled();
  assert.equal(shuntSignals(), 12);
});

test("a route is lit on the drawing, and the designer's decisions reach the command", async (context) => {
  const bench = await caseStudy(context);
  const decide = async (id, action, values = {}) => {
    await routeRow(bench.page, id).click();
    await bench.button(action, "#decisions");
    await bench.fill(values);
  };
  await bench.tab("Table");
  await bench.page.getByLabel("Rules", { exact: true }).selectOption("rs");
  await bench.settled();
  await bench.page.getByLabel("Language", { exact: true }).selectOption("en");
  await bench.settled();
  await routeRow(bench.page, "Ju94-Ko1").click();
  const [start, signal] = [
    await bench.page.locator("#lights .badge.start").boundingBox(),
    await bench.onScreen([300, 0]),
  ];
  assert.ok(Math.hypot(start.x + start.width / 2 - signal.x, start.y + start.height / 2 - signal.y) < 3);

  await decide("Ju94-Ko3/2", "Prefer…", { Reason: "Platform 3" });
  await decide("Ju92-Ko4", "Suppress…", { Reason: "Not wired" });
  await decide("Jo1-LJ2", "Rename…", { "Name of the route": "Down 1" });
  await decide("Ju92-Ko1", "Overlap length…", { "Length in metres": "60" });
  await routeRow(bench.page, "Ju92-Ko2").click();
  await bench.button("Waive flank protection…");
  await bench.page.getByLabel("At S3+").check();
  await bench.fill({ Reason: "Track 3 is lifted" });

  const table = bench.table("case-study.dxf");
  const route = (id) => table.routes.find((candidate) => candidate.id === id);
  assert.deepEqual(
    await listedRoutes(bench.page),
    table.routes.map(({ id }) => id),
  );
  assert.deepEqual([table.pack.name, table.suppressed.map(({ id }) => id)], ["rs", ["Ju92-Ko4"]]);
  assert.ok(table.routes.some((candidate) => candidate.reason === "Platform 3" && candidate.variant === 1));
  assert.deepEqual([route("Down 1").start, route("Ju92-Ko1").overlaps[0].length_m], ["Jo1", 60]);
  assert.ok(route("Ju92-Ko2").flank_notes.some((note) => note.at === "S3" && note.waived === "Track 3 is lifted"));
  assert.ok(!table.findings.some(({ code }) => code === "stale-decision"));
});

test("a hand-made table is checked, and the table is proved", async (context) => {
  const bench = await caseStudy(context);
  writeFileSync(bench.path("case-study.toml"), "rules = 'rs'\n");
  await bench.tab("Check");
  await bench.page.getByText("the rule pack rs").waitFor();
  await bench.page
    .locator("#checks-panel input[type=file]")
    .setInputFiles(join(root, "drawings/case-study-to-check.csv"));
  await bench.page.locator("#checked").getByText("it shows 8, not 6 (unsafe)").waitFor();
  await bench.button("Save a copy with the faults marked");
  assert.ok(existsSync(bench.path("case-study-to-check marked.xlsx")));
  await bench.button("Run the proof");
  assert.match(await bench.page.locator("#proved .verdict.none").textContent(), /^Proved/);
  appendFileSync(bench.path("case-study.toml"), "[[route]]\nstart = 'Ju92'\nend = 'Ko4'\nsuppress = true\n");
  await bench.page.getByText("Table ready: 39 routes").waitFor();
  assert.equal(await bench.page.locator(".verdict").count(), 0);
});

test("a drawing that is saved again is shown with the routes that changed", async (context) => {
  const bench = await caseStudy(context);
  const changed = alteredCaseStudy("changed.dxf", { OK1: "Track 1" });
  copyFileSync(changed, bench.path("case-study.dxf"));
  await bench.page.locator("#changes").waitFor();
  const words = ["diff", "drawings/case-study.dxf", changed, "--format", "json"];
  const routes = JSON.parse(run(lockplan, words, [1])).routes.changed;
  assert.ok(routes.length > 0);
  assert.deepEqual(
    await texts(bench.page, "#changes li > :first-child"),
    routes.map(({ id }) => id),
  );
});

test("names from the drawing stay text", async (context) => {
  const name = "<img src=x onerror=alert(1)>";
  const bench = await workbench(context, folderWith(alteredCaseStudy("hostile.dxf", { Ju94: name })), "hostile.dxf");
  await bench.zoomTo([300, 0], 5);
  assert.ok((await bench.inspect([298, 0])).includes(name));
  for (const tab of ["Names", "Project", "Table"]) await bench.tab(tab);
  await routeRow(bench.page, `${name}-Ko1`).click();
  await bench.button("Rename…");
  assert.ok((await bench.page.locator("dialog h2").textContent()).includes(name));
  assert.equal(await bench.page.locator("img").count(), 0);
});

test("the plan moves with the pointer even while no picture comes", async (context) => {
  const bench = await caseStudy(context);
  await bench.sharp();
  await bench.page.route("**/api/picture*", () => null);
  const before = await bench.onScreen([1000, 0]);
  await bench.drag(before, { x: before.x + 90, y: before.y + 50 });
  const after = await bench.onScreen([1000, 0]);
  assert.deepEqual([Math.round(after.x - before.x), Math.round(after.y - before.y)], [90, 50]);
  assert.ok(await bench.hasInk());
});

test("km values give the lengths of a plan that is not to scale, and unnamed elements are numbered", async (context) => {
  const bench = await workbench(context, folderWith());
  await bench.button("Start on an empty sheet");
  await bench.fill({ "Name of the station": "Loop" });
  await drawLoop(bench, 0, [0, 20]);
  await bench.tool("Km");
  for (const [x, Kilometre] of [
    [100, "12.000"],
    [400, "12+700"],
    [500, "12,900"],
  ]) {
    await bench.click([x, 0]);
    await bench.fill({ Kilometre });
  }
  await bench.tab("Names");
  await bench.button("Number those that have no name");
  const route = bench.table("Loop.dxf").routes.find(({ id }) => id === "S1-S5");
  assert.deepEqual([route.length_m, lies(route)], [900, "P1+"]);
});
