// Starts the workbench on a folder of its own, and works it as a user does: with the mouse and the keyboard.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, mkdtempSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { browser, folder, lockplan, root, run } from "./support.js";

export const realPlans = resolve(root, "../shared/cases/real-plans");

/** A new folder with copies of these files. */
export function folderWith(...files) {
  const place = mkdtempSync(join(folder, "workbench-"));
  for (const file of files) copyFileSync(resolve(root, file), join(place, basename(file)));
  return place;
}

class Workbench {
  constructor(page, place, address) {
    Object.assign(this, { page, place, address });
  }

  path(name) {
    return join(this.place, name);
  }

  /** The table that the command gives for a plan of the folder, with the project file as the page has left it. */
  table(plan) {
    return JSON.parse(run(lockplan, ["table", this.path(plan), "--format", "json"]));
  }

  /** Waits until every action has been answered and the plan has been painted. */
  async settled() {
    await this.page.evaluate(async () => {
      const isWorking = () =>
        Number(document.body.dataset.waiting ?? 0) > 0 ||
        !document.getElementById("busy").hidden ||
        document.getElementById("status").textContent.startsWith("Working");
      for (let quietFrames = 0; quietFrames < 2; quietFrames = isWorking() ? 0 : quietFrames + 1) {
        await new Promise(requestAnimationFrame);
      }
    });
  }

  async sharp() {
    await this.settled();
    await this.page.locator("#stage[aria-busy=false]").waitFor();
  }

  /** Whether the picture of the drawing has anything dark on it. */
  hasInk() {
    return this.page.evaluate(() => {
      const canvas = document.querySelector("#stage canvas");
      const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
      return data.some((value, index) => index % 4 === 1 && value < 150 && data[index + 2] > 0);
    });
  }

  async status() {
    await this.settled();
    return (await this.page.locator("#status").textContent()).replace(/, \d+ warnings?$/, "");
  }

  async press(...keys) {
    for (const key of keys) {
      await this.page.keyboard.press(key);
      await this.settled();
    }
  }

  async button(name, within = "body") {
    await this.page.locator(within).getByRole("button", { name }).first().click();
    await this.settled();
  }

  async tab(name) {
    await this.page.locator("#tabs").getByRole("tab", { name }).click();
    await this.settled();
  }

  /** Where a place of the drawing is in the window, and how many pixels one unit has. */
  async onScreen([x, y]) {
    await this.settled();
    const stage = this.page.locator("#stage");
    const [left, top, scale] = (await stage.getAttribute("data-view")).split(" ").map(Number);
    const frame = await stage.boundingBox();
    return { x: frame.x + (x - left) * scale, y: frame.y + (top - y) * scale, scale };
  }

  /** Shows the whole plan, and then turns the wheel over a place until one unit has so many pixels. */
  async zoomTo(place, pixels) {
    await this.button("Whole plan");
    const [{ x, y, scale }, frame] = [await this.onScreen(place), await this.page.locator("#stage").boundingBox()];
    await this.drag({ x, y }, { x: frame.x + frame.width / 2, y: frame.y + frame.height / 3 });
    await this.page.mouse.wheel(0, (-150 * Math.log(pixels / scale)) / Math.log(1.4));
    await this.page.waitForFunction(
      (wanted) => Math.abs(document.getElementById("stage").dataset.view.split(" ")[2] / wanted - 1) < 0.05,
      pixels,
    );
  }

  async drag(from, to) {
    await this.page.mouse.move(from.x, from.y);
    await this.page.mouse.down();
    await this.page.mouse.move(to.x, to.y, { steps: 2 });
    await this.page.mouse.up();
    await this.settled();
  }

  async click(...places) {
    for (const place of places) {
      const { x, y } = await this.onScreen(place);
      await this.page.mouse.click(x, y);
    }
    await this.settled();
  }

  /** Clicks a place, and returns what the page says about it. */
  async inspect(place) {
    await this.press("Escape");
    await this.click(place);
    return this.page.locator("#inspector").innerText();
  }

  async tool(name) {
    await this.button(new RegExp(`^${name}$`), "#palette");
  }

  async leaveOut(corner, opposite) {
    await this.tool("Leave out");
    await this.drag(await this.onScreen(corner), await this.onScreen(opposite));
    await this.press("Escape");
  }

  /** Fills in the dialog that is open, and confirms it. */
  async fill(values) {
    for (const [label, value] of Object.entries(values))
      await this.page.locator("dialog").getByLabel(label).fill(value);
    await this.button("OK", "dialog");
  }

  questions() {
    return this.page.locator(".question.error").evaluateAll((cards) => cards.map((card) => card.dataset.code));
  }

  /** Answers each question with the button that `answerAt` names for its first place. */
  async answerAll(answerAt) {
    await this.tab("Questions");
    for (let answers = 0; (await this.questions()).length; answers++) {
      assert.ok(answers < 20, `the questions do not end: ${await this.questions()}`);
      const place = await this.page.locator(".question:has(.body)").getAttribute("data-at");
      await this.button(answerAt(place.split(" ").map(Number)), ".question .body");
      assert.equal(await this.page.locator("#toast.error:visible").count(), 0);
    }
  }

  /** Types a name into each field that Enter leads to, as long as `nameAt` knows the element that the page shows. */
  async typeNames(nameAt) {
    await this.tab("Names");
    for (;;) {
      const field = await this.page.evaluate(() => {
        const { dataset, labels } = document.activeElement;
        return dataset.at && { at: dataset.at.split(" ").map(Number), title: labels[0].textContent };
      });
      const name = field && nameAt(field.at, field.title);
      if (!name) return this.settled();
      await this.page.keyboard.type(name);
      await this.page.keyboard.press("Enter");
    }
  }
}

/** Opens the workbench for one test, which fails on any script error or request to another address. */
export async function workbench(context, place, plan = "", ...options) {
  const server = spawn(lockplan, ["open", join(place, plan), "--no-browser", ...options]);
  const stopped = once(server, "exit").then(() => assert.fail(`lockplan has stopped: ${server.stderr.read()}`));
  stopped.catch(() => null);
  const address = String(await Promise.race([once(server.stdout, "data"), stopped])).trim();
  const page = await browser.newPage({ viewport: { width: 1500, height: 900 } });
  const faults = [];
  page.setDefaultTimeout(90_000);
  page.on("pageerror", (error) => faults.push(error.stack));
  page.on("console", (message) => /Content Security/.test(message.text()) && faults.push(message.text()));
  page.on("request", (request) => !request.url().startsWith(address) && faults.push(request.url()));
  page.on("dialog", (dialog) => faults.push(dialog.message()) && dialog.dismiss());
  context.after(async () => {
    await page.close();
    server.kill();
    assert.deepEqual(faults, []);
  });
  await page.goto(address);
  await page.locator(plan ? "#bench" : "#drop").waitFor();
  const opened = new Workbench(page, place, address);
  await opened.settled();
  return opened;
}
