// Stepping.

import assert from "node:assert/strict";

import { cbpv, explain, programs, root } from "./browser.js";
import { text, texts, visit } from "./visit.js";

/** @import { Page } from "playwright-core" */

/** @param {Page} page */
async function configuration(page) {
  const parts = ["#rule-name", "#term", "#stack > *", "#output"];
  return Promise.all(parts.map(async (part) => (await texts(page, part)).join(" :: ")));
}

/**
 * @param {Page} page
 * @param {string} rule
 */
function rows(page, rule) {
  return page.getByRole("option").filter({ has: page.getByText(rule, { exact: true }) });
}

visit(
  "the steps are those of `trace`, forwards and backwards",
  () => `${explain(programs, "pure.cbpv")}#view=machine`,
  async (page) => {
    const table = cbpv(programs, "trace", "pure.cbpv", "--width", "1000").split("\n").slice(1, -2);
    const expected = table.map((row) =>
      [row.slice(7, 16), ...row.slice(18).split("│", 2), ""].map((cell) => cell.trim()),
    );
    assert.equal(expected.length, 10);
    for (const step of expected) {
      assert.deepEqual(await configuration(page), step);
      await page.keyboard.press("ArrowRight");
    }
    assert.equal(await text(page, "#rule-words"), "The program ends: (3, true)");
    for (const step of expected.toReversed()) {
      assert.deepEqual(await configuration(page), step);
      await page.keyboard.press("ArrowLeft");
    }
    await page.getByRole("button", { name: "Step", exact: true }).click();
    assert.equal(await text(page, "#counter"), "2 of 9 steps");
    await page.getByRole("slider").fill("5");
    assert.equal(await text(page, "#rule-name"), "operate");
    assert.equal(await text(page, "#source .lit"), "n + 1");
  },
);

visit(
  "the output so far depends on the step and the strategy",
  () => `${explain(programs, "order.cbv")}#view=machine`,
  async (page) => {
    for (const [strategy, output] of [
      ["name", "aa42"],
      ["need", "a42"],
      ["value", "a42"],
    ]) {
      await page.getByLabel(`by ${strategy}`).check();
      await page.getByLabel("Last step").click();
      assert.equal(await text(page, "#output"), output);
    }
    await page.getByLabel("by name").check();
    await page.keyboard.press("ArrowRight");
    assert.ok(await page.getByLabel("by name").isChecked(), "after a click, the arrows are the machine's");
    await rows(page, "output").first().click();
    assert.equal(await text(page, "#output"), "a");
    await page.keyboard.press("ArrowUp");
    assert.equal(await text(page, "#output"), "");
  },
);

visit(
  "a handler goes onto the metacontinuation, is captured, and comes back",
  () => `${explain(root, "docs/examples/choices.cbv")}#view=machine`,
  async (page) => {
    const handlers = () => page.locator("#metacontinuation .handler").count();
    await rows(page, "perform").first().click();
    assert.equal(await handlers(), 1);
    assert.match(await text(page, "#source .lit"), /^(Effect\.perform )?Flip$/);
    await page.keyboard.press(".");
    assert.equal(await handlers(), 0);
    assert.equal(await rows(page, "resume").count(), 6);
    await rows(page, "resume").first().click();
    await page.keyboard.press(".");
    assert.equal(await handlers(), 1);
  },
);

visit(
  "the address has the number that the step is shown with",
  () => `${explain(programs, "order.cbv")}#view=machine`,
  async (page) => {
    await rows(page, "output").first().click();
    const counter = await text(page, "#counter");
    const ordinal = await text(page, "#history [aria-selected] .ordinal");
    const position = await page.getByRole("slider").inputValue();
    assert.ok(Number(ordinal) > Number(position) + 1, "steps of the library come before it");
    await page.waitForURL(new RegExp(`&step=${ordinal}$`));
    await page.reload();
    assert.equal(await text(page, "#counter"), counter);
  },
);

visit(
  "a long run stops at its limit, and a deep stack is counted",
  () => `${explain(programs, "endless.cbv", "--limit", "300", "--depth", "30")}#view=machine&step=9999`,
  async (page) => {
    assert.match(await page.locator("#machine-notice").innerText(), /limit of 300 steps shown; --limit/);
    assert.equal(await page.getByRole("option").count(), 301);
    assert.equal(await text(page, "#rule-name"), "stopped");
    assert.match(await text(page, "#stack .end"), /^and \d+ more frames$/);
  },
);
