// Search, pan and zoom, the keyboard, and what can be told apart without colour.

import assert from "node:assert/strict";
import { test } from "node:test";
import { listedRoutes, open, review, texts } from "./support.js";

const caseStudy = review("drawings/case-study.dxf", "--rules", "rs");
const view = async (page) => (await page.getAttribute("#plan", "viewBox")).split(" ").map(Number);

async function press(page, ...keys) {
  for (const key of keys) await page.keyboard.press(key);
}

test("a search takes whole names, lies and parts of ids", async (t) => {
  const page = await open(t, caseStudy);
  const has = (route, name) => [...route.points, ...route.flank].some((element) => element.name === name);
  const reversed = (route, name) =>
    route.points.some((element) => element.name === name && element.position === "reverse");
  for (const [query, wanted] of [
    ["s1", (route) => has(route, "S1")],
    ["S1- OK3", (route) => reversed(route, "S1") && route.sections.includes("OK3")],
    ["ju92-k", (route) => route.id.startsWith("Ju92-K")],
  ]) {
    await page.fill("#search", query);
    const expected = caseStudy.table.routes.filter(wanted).map((route) => route.id);
    assert.ok(expected.length > 0 && expected.length < 40);
    assert.deepEqual(await listedRoutes(page), expected, query);
  }
  await page.fill("#search", "no such name");
  assert.deepEqual(await listedRoutes(page), []);
  assert.ok(await page.getByText("Nothing matches").first().isVisible());
});

test("the wheel zooms about the pointer, and dragging pans without choosing", async (t) => {
  const page = await open(t, caseStudy);
  const middle = async () => {
    const box = await page.locator("#plan text", { hasText: /^S4$/ }).boundingBox();
    return [box.x + box.width / 2, box.y + box.height / 2];
  };
  await page.waitForFunction(() => document.querySelector("#plan").hasAttribute("viewBox"));
  const [whole, [x, y]] = [await view(page), await middle()];
  await page.mouse.move(x, y);
  await page.mouse.wheel(0, -400);
  await page.waitForFunction((width) => document.querySelector("#plan").viewBox.baseVal.width < width / 2, whole[2]);
  const near = ([a, b], [c, d]) => assert.ok(Math.hypot(a - c, b - d) < 4, `${[a, b]} is not ${[c, d]}`);
  near(await middle(), [x, y]);
  await page.mouse.down();
  await page.mouse.move(x + 120, y + 40, { steps: 4 });
  await page.mouse.up();
  near(await middle(), [x + 120, y + 40]);
  assert.deepEqual(await texts(page, "#detail h2"), []);
  await page.getByRole("button", { name: "Whole plan" }).click();
  assert.deepEqual(await view(page), whole);
});

test("routes, pairs, elements and the plan work by keyboard alone", async (t) => {
  const page = await open(t, caseStudy);
  await press(page, "/");
  await page.keyboard.type("Ju92-Ko");
  await press(page, "ArrowDown", "ArrowDown", "Enter");
  assert.deepEqual(await texts(page, "#detail h2"), ["Ju92-Ko2"]);
  await press(page, "End", "Shift+Enter");
  assert.deepEqual(await texts(page, "#detail h2"), ["Ju92-Ko2", "Ju92-Ko4"]);
  await press(page, "Escape");
  assert.deepEqual(await texts(page, "#detail h2"), ["Ju92-Ko2"]);

  await press(page, "Tab");
  assert.equal(await page.evaluate(() => document.activeElement.id), "plan");
  const before = await view(page);
  await press(page, "+", "ArrowRight");
  const after = await view(page);
  assert.ok(after[2] < before[2] && after[0] + after[2] / 2 > before[0] + before[2] / 2);

  await press(page, "/");
  await page.keyboard.type("OK3b");
  await press(page, "Shift+Tab", "Shift+Tab", "Enter", "/", "Enter");
  assert.deepEqual(await texts(page, "#detail header > *"), ["OK3b", "Section"]);
});

test("O steps through the overlaps, and a pressed button keeps the focus", async (t) => {
  const shown = review("drawings/every-element.dxf", "--rules", "gb");
  const page = await open(t, shown, {
    route: shown.table.routes.find((candidate) => candidate.overlaps.length === 2).id,
  });
  await press(page, "o");
  assert.deepEqual(await texts(page, '.picker [aria-pressed="true"]'), ["2"]);
  await page.locator(".picker button").first().press("Enter");
  assert.deepEqual(await texts(page, '.picker [aria-pressed="true"]:focus'), ["1"]);
});

test("everything in the key differs in more than colour", async (t) => {
  const shown = review("drawings/every-element.dxf", "--rules", "gb");
  const rich = (candidate) =>
    candidate.overlaps.length &&
    candidate.flank_space.length &&
    candidate.opposing_signals.length &&
    candidate.flank.length > 3;
  const page = await open(t, shown, { route: shown.table.routes.find(rich).id });
  const forms = await page.locator("#plan-pane .legend svg").evaluateAll((all) =>
    all.map((sample) => {
      const form = (part) => {
        const { strokeDasharray, strokeWidth, fill } = getComputedStyle(part);
        return [part.getAttribute("d"), strokeDasharray, strokeWidth, fill === "rgb(255, 255, 255)"];
      };
      return JSON.stringify([...sample.querySelectorAll("path")].map(form));
    }),
  );
  assert.ok(forms.length >= 8);
  assert.equal(new Set(forms).size, forms.length);
});

test("every language has every word that the page shows", async (t) => {
  for (const language of ["sr", "de"]) {
    const shown = review("drawings/every-element.dxf", "--rules", "de", "--language", language);
    const page = await open(t, shown);
    const missing = await page.evaluate(
      () =>
        [...document.querySelectorAll(".scroll tbody tr")].filter((row) => {
          row.click();
          const labels = [...document.querySelectorAll("h3, th, dt, .legend li")].map((label) => label.textContent);
          return labels.some((text) => !text.trim() || text.includes("undefined"));
        }).length,
    );
    assert.equal(missing, 0);
    assert.equal(await page.getAttribute("html", "lang"), language);
    assert.notEqual(await page.textContent("#print"), "Print");
  }
});
