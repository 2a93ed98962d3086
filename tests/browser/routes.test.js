// Choosing routes, elements and pairs, held against the JSON table and `inspect --route`.

import assert from "node:assert/strict";
import { test } from "node:test";
import {
  badges,
  conflictSigns,
  expectedSigns,
  listedRoutes,
  open,
  reasons,
  review,
  routeRow,
  texts,
} from "./support.js";

const CASE_STUDY = ["drawings/case-study.dxf", "--rules", "rs"];
const caseStudy = review(...CASE_STUDY);
const packs = ["de", "gb"].map((pack) => ["drawings/every-element.dxf", "--rules", pack, "--language", "en"]);
const everyElement = packs.map((call) => review(...call));

const signed = ({ name, position, state }) => name + ({ normal: "+", reverse: "-" }[position ?? state] ?? "");
const band = (page, kind) =>
  page.locator(`#plan .band.${kind}`).evaluateAll((all) => all.map((path) => path.getAttribute("d")));

test("each route lights its ends, lies and flank protection with those of the chosen overlap", async (t) => {
  const page = await open(t, caseStudy);
  assert.deepEqual(
    await listedRoutes(page),
    caseStudy.table.routes.map((route) => route.id),
  );
  for (const route of caseStudy.table.routes) {
    await routeRow(page, route.id).dispatchEvent("click");
    for (const [index, overlap] of (route.overlaps.length ? route.overlaps : [null]).entries()) {
      if (index) await page.locator(".picker button").nth(index).click();
      const both = (key) => [...route[key], ...(overlap?.[key] ?? [])];
      const flank = (kind) =>
        [
          ...new Set(
            both("flank")
              .filter((element) => element.kind === kind)
              .map(signed),
          ),
        ].sort();
      assert.deepEqual(await badges(page, "points"), both("points").map(signed).sort(), route.id);
      assert.deepEqual(await badges(page, "flank"), flank("points"), route.id);
      assert.deepEqual(await badges(page, "flank_signals"), flank("signal"), route.id);
      assert.equal((await band(page, "space")).length, new Set(both("flank_space")).size, route.id);
      assert.equal((await band(page, "overlap")).length, overlap ? 1 : 0, route.id);
    }
    assert.deepEqual([await badges(page, "start"), await badges(page, "end")], [[route.start], [route.end]]);
  }
});

test("the lit path runs unbroken from the start over the points to the end", async (t) => {
  const page = await open(t, caseStudy);
  for (const id of ["Ju94-Ko1", "Ku93-Jo2"]) {
    await routeRow(page, id).click();
    const [path] = await band(page, "path");
    const place = (role) =>
      page
        .locator(`#plan .badge.${role}`)
        .evaluateAll((all) => all.map((badge) => badge.getAttribute("transform").split(/[()]/)[1]));
    const vertices = path.slice(1).split(" ");
    assert.equal(path.lastIndexOf("M"), 0);
    assert.deepEqual([[vertices[0]], [vertices.at(-1)]], [await place("start"), await place("end")]);
    const passed = (await place("points")).filter((at) => vertices.includes(at));
    assert.equal(passed.length, caseStudy.table.routes.find((route) => route.id === id).points.length);
  }
});

test("another overlap changes the plan, its cells and its reasons", async (t) => {
  const [shown] = everyElement;
  const route = shown.table.routes.find((candidate) => candidate.overlaps.length > 1);
  const page = await open(t, shown, { route: route.id });
  const first = await band(page, "overlap");
  await page.locator(".picker button").nth(1).click();
  assert.notDeepEqual(await band(page, "overlap"), first);
  assert.ok((await texts(page, "#overlap-cells dd")).includes(route.overlaps[1].sections.join(" ")));
  assert.ok((await texts(page, "#detail h3")).includes("Reasons: Overlap 2"));
  await page.goBack();
  assert.deepEqual(await band(page, "overlap"), first);
});

test("a route shows the reasons that inspect gives", async (t) => {
  const page = await open(t, caseStudy, { route: "Ju94-Ko1" });
  const expected = reasons(CASE_STUDY[0], "Ju94-Ko1", "--rules", "rs").filter((reason) => reason.state !== "excluded");
  const shown = await page.locator(".reasons tbody tr").evaluateAll((rows) =>
    rows.map((row) => ({
      subject: `${row.cells[0].textContent} ${row.cells[1].textContent} ${row.querySelector(".rule").firstChild.data}`,
      because: [row.closest("section").querySelector(".origin"), ...row.querySelectorAll("li")].map(
        (step) => step.textContent,
      ),
    })),
  );
  assert.ok(expected.length > 10);
  assert.deepEqual(
    shown,
    expected.map(({ kind, name, state, rule, because }) => ({ subject: `${kind} ${name} ${state} ${rule}`, because })),
  );
});

test("an element chosen on the plan lists the routes that use it, by what they need of it", async (t) => {
  const page = await open(t, caseStudy);
  await page.locator("#plan text", { hasText: /^S4$/ }).click();
  assert.deepEqual(await texts(page, "#detail h2"), ["S4"]);
  const group = (title) =>
    page.locator(".group").filter({ has: page.locator("h3", { hasText: new RegExp(`^${title}\\d+$`) }) });
  const users = (key, lie) =>
    caseStudy.table.routes.filter((route) => route[key].map(signed).includes(lie)).map((route) => route.id);
  for (const [title, expected] of [
    ["Route · S4\\+", users("points", "S4+")],
    ["Route · S4-", users("points", "S4-")],
    ["Flank protection · S4\\+", users("flank", "S4+")],
  ]) {
    assert.ok(expected.length > 0);
    assert.deepEqual(await group(title).locator("button").allTextContents(), expected);
  }
  await group("Route · S4-").locator("button").first().click();
  assert.deepEqual(await texts(page, "#detail h2"), [users("points", "S4-")[0]]);
});

test("every pair of routes gets the table's verdict", async (t) => {
  const seen = new Set();
  for (const shown of [caseStudy, ...everyElement]) {
    const ids = shown.table.routes.map((route) => route.id);
    const signs = await conflictSigns(await open(t, shown), ids);
    assert.deepEqual(
      signs,
      ids.map((id) => expectedSigns(shown.table, id)),
    );
    signs.flat().forEach((sign) => seen.add(sign));
  }
  assert.equal(seen.size, 5);
});

test("every conflict has a cause, and nothing else has", async (t) => {
  for (const shown of everyElement) {
    const page = await open(t, shown);
    const ids = shown.table.routes.map((route) => route.id).filter((_, index) => index % 12 === 0);
    const causes = await page.evaluate((wanted) => {
      const rows = [...document.querySelectorAll("#routes tbody tr")];
      return wanted.map((id) => {
        const selected = rows.find((row) => row.cells[0].textContent === id);
        selected.click();
        return rows.map((row) => {
          if (row === selected) return false;
          row.querySelector("button").click();
          const tables = [...document.querySelectorAll(".causes tbody")];
          return tables.length > 0 && tables.every((body) => body.rows.length > 0);
        });
      });
    }, ids);
    assert.deepEqual(
      causes,
      ids.map((id) => expectedSigns(shown.table, id).map((sign) => /[✕⊗○]/.test(sign))),
    );
  }
});

test("two routes conflict for the reasons that inspect gives", async (t) => {
  const page = await open(t, caseStudy, { route: "Ju92-Ko3" });
  const conflicts = reasons(CASE_STUDY[0], "Ju92-Ko3", "--rules", "rs").filter(
    (reason) => reason.part === "route" && reason.kind === "route",
  );
  assert.ok(conflicts.length > 10);
  for (const { name, because } of conflicts) {
    await routeRow(page, name).locator("button").click();
    const expected = because.map((sentence) => sentence.replace("the route", "Ju92-Ko3").replace(" and ", ", "));
    assert.deepEqual(
      (await texts(page, ".causes td:nth-child(2)")).map((text) => text.trim()),
      expected,
    );
    assert.deepEqual(await texts(page, ".verdict"), ["These routes conflict."]);
  }
});

test("a conflict through an overlap is marked where it arises, and a route that continues has none", async (t) => {
  const page = await open(t, caseStudy, { route: "Ju92-Ko2", versus: "Ko1-LK1" });
  assert.match(await page.textContent(".verdict"), /through an overlap/);
  assert.deepEqual(await texts(page, ".meeting > button"), ["Ju92-Ko2(1) ✕ Ko1-LK1"]);
  assert.deepEqual(await badges(page, "clash"), ["Ko1", "OS8", "S8"]);
  await routeRow(page, "Ko2-LK1").click({ modifiers: ["Shift"] });
  assert.deepEqual(await texts(page, ".verdict"), ["These routes do not conflict."]);
  assert.match(await page.textContent("#detail"), /Ko2-LK1 continues along Ju92-Ko2\(1\)/);
  assert.deepEqual(await badges(page, "clash"), []);
});

test("each finding with a place has a pin of its own that opens it", async (t) => {
  const shown = everyElement[1];
  const page = await open(t, shown);
  const placed = [...shown.table.findings.entries()].filter(([, finding]) => finding.at);
  assert.ok(placed.length > 1);
  assert.equal(await page.locator("#plan .pin").count(), placed.length);
  for (const [index, finding] of placed) {
    await page.locator(`#plan [data-finding="${index}"] text`).click();
    assert.ok((await texts(page, "#detail dd")).includes(finding.message));
  }
});
