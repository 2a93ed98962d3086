// Takes plans that other people drew to their tables, by mouse and keyboard alone, and has them scored.

import assert from "node:assert/strict";
import { copyFileSync, existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { test } from "node:test";
import { lockplan, root, run } from "./support.js";
import { folderWith, realPlans, workbench } from "./workbench-support.js";

const opened = (context, name, file = "plan.pdf") => workbench(context, folderWith(join(realPlans, name, file)), file);

/** Saves the workbook, and returns the verdict on the plan with the project file that the page has left. */
async function score(bench, name) {
  assert.match(await bench.status(), /^Table ready/);
  await bench.button("Save workbook");
  assert.ok(existsSync(bench.path("plan.xlsx")));
  copyFileSync(bench.path("plan.toml"), bench.path(`${name}.toml`));
  const words = [resolve(root, "../shared/score"), lockplan, join(realPlans, name), "--projects", bench.place];
  return run("python3", words).split(/\s+/)[1];
}

/** Finds the name that the plan shows at a place. */
const reader = (names) => (at) =>
  Object.keys(names).find((name) => Math.hypot(names[name][0] - at[0], names[name][1] - at[1]) < 3);

test("a plan whose lettering is outlines gets its names, one field after another", async (context) => {
  const bench = await opened(context, "fanpu");
  assert.equal(await score(bench, "fanpu"), "shape");
  // prettier-ignore
  const names = {
    X: [37, 173], D3: [68, 173], D1: [68, 155], S3: [167, 190], D5: [167, 172], SII: [167, 155], S4: [167, 137],
    X3: [251, 190], XI: [251, 172], D10: [252, 154], X4: [251, 137], D4: [348, 154], D2: [384, 172], S: [385, 154],
    D8: [350, 221], D6: [350, 209], 1: [90, 155], 3: [99, 172], 5: [121, 155], 7: [124, 172], 14: [288, 190],
    12: [303, 172], 10: [303, 154], 4: [322, 172], 2: [337, 154], 8: [325, 202], 6: [329, 209],
  };
  await bench.typeNames(reader(names));
  assert.equal(await score(bench, "fanpu"), "right");
});

test("a plan with marker boards, which init cannot finish, is finished by answering", async (context) => {
  const bench = await opened(context, "jbv-arnau");
  assert.equal(await bench.status(), "12 questions left");
  // What an engineer sees in the picture of each question. Everything else is a board that does not matter.
  const seen = reader({
    "Main signal ←": [219, 157],
    "Main signal →": [132, 142],
    Joint: [170, 148],
    "Distant signal →": [444, 138],
  });
  await bench.answerAll((place) => seen(place) ?? "Nothing that matters");
  assert.equal(await score(bench, "jbv-arnau"), "shape");
});

test("a plan with gantries, which init cannot finish, gets their signals from the palette", async (context) => {
  const bench = await opened(context, "cancelletti");
  await bench.zoomTo([780, 160], 2.5);
  await bench.leaveOut([682, 100], [860, 190]);
  await bench.tool("Signal");
  for (const [x, toward] of [
    [688, 670],
    [857, 875],
  ]) {
    for (const y of [132, 161, 175]) await bench.click([x, y], [toward, y]);
  }
  await bench.press("Escape");
  const seen = reader({
    "Distant signal of": [276, 126],
    "It is no signal": [371, 126],
    "Main signal of": [377, 126],
    "Main signal": [377, 168],
  });
  await bench.answerAll((place) => seen(place) ?? "Nothing that matters");
  await bench.zoomTo([377, 160], 4);
  assert.match(await bench.inspect([397.9, 169.2]), /^Main signal/);
  assert.equal(await score(bench, "cancelletti"), "shape");
});

test("a CAD drawing in the wrong units gets its scale from two signals", async (context) => {
  const bench = await opened(context, "ru-primer", "plan.dwg");
  const layout = JSON.parse(run(lockplan, ["inspect", bench.path("plan.dwg"), "--format", "json"]));
  const place = (name) => layout.signals.find((signal) => signal.name === name).at;
  await bench.button("lengths and overlaps are probably wrong");
  await bench.button("Set the scale…");
  await bench.click(place("Ч2"), place("Н2"));
  await bench.fill({ "km at the first place": "9+550", "km at the second place": "10,600" });
  assert.equal(await score(bench, "ru-primer"), "right");
  const { sections } = JSON.parse(run(lockplan, ["inspect", bench.path("plan.dwg"), "--format", "json"]));
  assert.ok(Math.abs(sections.find((section) => section.name === "2П").length_m - 1050) < 1);
});
