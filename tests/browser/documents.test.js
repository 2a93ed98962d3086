// The page as a document: its notices, odd names, and what it prints.

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { test } from "node:test";
import { alteredCaseStudy, listedRoutes, open, printed, review, routeRow, texts } from "./support.js";

const caseStudy = review("drawings/case-study.dxf", "--rules", "rs");
const DESIGN_AID = /A design aid\. No authority has approved/;

test("the page opens on its sources and assumed values, and always has the notice", async (t) => {
  const page = await open(t, caseStudy);
  const assumed = caseStudy.table.rules.filter((rule) => rule.assumed).map((rule) => rule.id);
  assert.ok(assumed.length > 0);
  assert.deepEqual(await texts(page, ".assumed td:first-child"), assumed);
  assert.equal(await page.locator(".draft").count(), 0);
  await routeRow(page, "Ju92-Ko2").click();
  assert.ok(await page.getByText(DESIGN_AID).isVisible());
  await page.click("#about");
  assert.deepEqual(await texts(page, ".assumed td:first-child"), assumed);
});

test("a chosen route prints on one page with its cells and conflicts", async (t) => {
  const pages = await printed(await open(t, caseStudy, { route: "Ju92-Ko2" }));
  const route = caseStudy.table.routes.find((candidate) => candidate.id === "Ju92-Ko2");
  assert.equal(pages.length, 1);
  for (const text of [
    "S2+ S3+ S5+",
    route.sections.join(" "),
    ...route.conflicts,
    ...route.overlaps[0].conflicts,
    "RS-O1",
  ]) {
    assert.ok(pages[0].includes(text), text);
  }
  assert.match(pages[0], DESIGN_AID);
});

test("a sheet has each further conflict under exactly the overlaps that have it", async (t) => {
  const shown = review("drawings/every-element.dxf", "--rules", "gb");
  const page = await open(t, shown);
  await page.evaluate(() => dispatchEvent(new Event("beforeprint")));
  const sheets = await page
    .locator(".sheet .facts.wide")
    .evaluateAll((all) =>
      all.map((list) =>
        [...list.children].map((line) => [line.firstChild.textContent, line.lastChild.textContent.trim()]),
      ),
    );
  assert.ok(shown.table.routes.some((route) => route.overlaps.length > 1));
  for (const [index, route] of shown.table.routes.entries()) {
    for (const { number, conflicts, conflicting_overlaps: overlaps } of route.overlaps) {
      const matching = sheets[index].filter(([label]) => label.match(/\d+/g)?.includes(String(number)));
      const listed = matching.flatMap(([, ids]) => (ids === "–" ? [] : ids.split(", ")));
      const expected = [...conflicts, ...overlaps.map((other) => `${other.route}(${other.overlap})`)];
      assert.deepEqual(listed.sort(), expected.sort(), route.id);
    }
  }
});

test("the listed routes print one to a page behind a front sheet", async (t) => {
  const pages = await printed(await open(t, caseStudy));
  assert.match(pages[0], /^Sources and assumed values/);
  assert.deepEqual(
    pages.slice(1).map((text) => text.split(" ")[0]),
    caseStudy.table.routes.map((route) => route.id),
  );
});

test("a draft says so and why, on the screen and on every printed page", async (t) => {
  const draft = review(alteredCaseStudy("twice.dxf", { Ko2: "Ko1" }), "--rules", "rs", "--draft");
  const { code } = draft.table.findings.find((finding) => finding.severity === "error");
  const notice = new RegExp(`DRAFT, not to be signed.*× ${code}`);
  const page = await open(t, draft);
  assert.match(await page.title(), notice);
  assert.ok(await page.getByText(notice).isVisible());
  assert.ok((await page.locator("#plan .pin.error").count()) > 0);
  await page.fill("#search", "Ju92-");
  const pages = await printed(page);
  assert.ok(pages.length > (await listedRoutes(page)).length);
  for (const text of pages) assert.match(text, notice);
});

test("names from the drawing stay text", async (t) => {
  const names = {
    Ju92: "</script><img src=x onerror=alert(1)>",
    S5: `"'><svg onload=alert(2)>$&`,
    OK2: "<!--<script>&lt;",
  };
  const station = "</title></h1><img src=x onerror=alert(3)>";
  const layout = alteredCaseStudy("odd.dxf", names);
  writeFileSync(layout.replace(/dxf$/, "toml"), `format = "lockplan-project/1"\nstation = '${station}'\n`);
  const shown = review(layout, "--rules", "rs");
  const id = `${names.Ju92}-Ko2`;
  const page = await open(t, shown, { route: id, versus: `${names.Ju92}-Ko1` });
  assert.equal(await page.title(), `Control table: ${station}`);
  assert.ok((await page.textContent(".causes")).includes(`where ${id} needs ${names.S5}+`));
  await routeRow(page, id).click();
  for (const name of Object.values(names)) {
    assert.ok((await texts(page, "#plan text")).includes(name), name);
    assert.ok((await texts(page, ".reasons b, #route-cells dd")).includes(name), name);
  }
  assert.equal(await page.locator("img, [onload], [onerror]").count(), 0);
  assert.equal(await page.locator("script").count(), 2);
  assert.ok((await printed(page))[0].includes(id));
});
