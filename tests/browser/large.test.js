// London Liverpool Street, from the reference cases.

import assert from "node:assert/strict";
import { statSync } from "node:fs";
import { test } from "node:test";
import { badges, conflictSigns, expectedSigns, listedRoutes, open, printed, review, routeRow } from "./support.js";

const shown = review("../shared/cases/liverpool-street/standard.dxf");
const { routes } = shown.table;

test("the page is small enough to mail, and has every route with the table's verdicts", async (t) => {
  assert.ok(statSync(shown.file).size < 5e6);
  const page = await open(t, shown);
  assert.deepEqual(
    await listedRoutes(page),
    routes.map((route) => route.id),
  );
  const ids = routes.filter((_, index) => index % 29 === 0).map((route) => route.id);
  assert.deepEqual(
    await conflictSigns(page, ids),
    ids.map((id) => expectedSigns(shown.table, id)),
  );
});

test("the fullest routes are lit, and each prints whole on at most two pages", async (t) => {
  const page = await open(t, shown);
  const weight = (route) => JSON.stringify(route).length;
  for (const route of routes.toSorted((a, b) => weight(b) - weight(a)).slice(0, 3)) {
    await routeRow(page, route.id).click();
    const lies = [...route.points, ...(route.overlaps[0]?.points ?? [])];
    assert.deepEqual(
      await badges(page, "points"),
      lies.map((lie) => lie.name + (lie.position === "normal" ? "+" : "-")).sort(),
    );
    const pages = await printed(page);
    assert.ok(pages.length <= 2, route.id);
    assert.ok(pages.join("").includes(route.conflicts.at(-1)));
  }
});
