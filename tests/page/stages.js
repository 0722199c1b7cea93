// The panes: what they hold, how they are linked, and the controls.

import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import { cbpv, explain, programs, scratch } from "./browser.js";
import { pointAt, showsLit, text, texts, visit } from "./visit.js";

const STAGES = ["cbpv", "opt", "cps", "clif", "asm"];
const order = () => explain(programs, "order.cbv", "--target", "x86_64-linux");

/** Many functions that no optimiser can fold away, so that every pane has to scroll. */
function long() {
  const line = (/** @type {number} */ n) =>
    `let () = print_int (Array.length Sys.argv ${n === 40 ? "lxor" : "+"} ${n})\n`;
  writeFileSync(join(scratch, "long.cbv"), Array.from({ length: 60 }, (_, n) => line(n)).join(""));
  return explain(scratch, "long.cbv", "--target", "x86_64-linux");
}

visit("each pane holds its stage, under each strategy and target", order, async (page) => {
  const shown = async (/** @type {string} */ pane) => (await texts(page, `#${pane} .line`)).join("\n").trim();
  assert.equal(await shown("source"), readFileSync(join(programs, "order.cbv"), "utf8").trim());
  assert.deepEqual(await texts(page, "#source .line:first-child .keyword"), ["let"]);
  for (const [strategy, target] of [
    ["value", "x86_64"],
    ["name", "aarch64"],
    ["need", "x86_64"],
  ]) {
    await page.getByLabel(`by ${strategy}`).check();
    await page.getByLabel(target).check();
    for (const stage of STAGES) {
      const options = ["--stage", stage, "--strategy", strategy, "--target", `${target}-linux`];
      assert.equal(
        await shown(stage),
        cbpv(programs, "dump", "order.cbv", "--width", "56", ...options).trim(),
      );
    }
  }
});

visit("pointing at the source lights every stage, and scrolls to it", long, async (page) => {
  await pointAt(page, "source", "lxor");
  assert.match(await text(page, "#source .lit"), /^\(?Array\.length Sys\.argv lxor 40\)?$/);
  for (const stage of STAGES) {
    assert.match(await text(page, `#${stage} .lit`), /xor/, stage);
    assert.doesNotMatch(await text(page, `#${stage} .lit`), /addint/, stage);
    assert.ok(await showsLit(page, stage), stage);
  }
  assert.match(await text(page, "#status"), /^long\.cbv:41 /);
  await page.mouse.move(0, 0);
  assert.deepEqual(await texts(page, ".lit"), []);
});

visit("pointing at any stage lights the source", long, async (page) => {
  for (const stage of STAGES) {
    await page.locator("#source .code").evaluate((code) => code.scrollTo(0, 0));
    await pointAt(page, stage, "xor");
    assert.match(await text(page, "#source .lit"), /lxor 40/, stage);
    assert.ok(await showsLit(page, "source"), stage);
    await page.mouse.move(0, 0);
  }
});

visit("a click holds a place, and a pane says when it has no code for it", order, async (page) => {
  const { x, y } = await pointAt(page, "source", "* 77");
  await page.mouse.click(x, y);
  await pointAt(page, "source", "+ x");
  assert.equal(await text(page, "#source .lit"), "x * 77");
  assert.equal(await text(page, "#asm .tally"), "no code");
  await page.getByLabel("by name").check();
  assert.equal(await text(page, "#source .lit"), "x * 77");
  await page.keyboard.press("Escape");
  assert.deepEqual(await texts(page, ".lit"), []);
});

visit("the keyboard reaches the panes, and moves through expressions", order, async (page) => {
  for (let tabs = 0; (await page.locator("#source .code:focus").count()) === 0; tabs++) {
    assert.ok(tabs < 20, "Tab never gets to the source");
    await page.keyboard.press("Tab");
  }
  await page.keyboard.press("ArrowDown");
  for (let moves = 0; (await text(page, "#source .lit")) !== "x + x"; moves++) {
    assert.ok(moves < 10, "the arrows never get to the sum");
    await page.keyboard.press("ArrowRight");
  }
  assert.match(await text(page, "#cbpv .lit"), /addint/);
  await page.keyboard.press("w");
  assert.match(await text(page, "#source .lit"), /.+x \+ x$/);
  await page.keyboard.press("End");
  assert.match(await text(page, "#status"), /^order\.cbv:6 /);
});

visit("keys work the controls, and the address remembers them", order, async (page) => {
  for (const key of ["s", "t", "3", "5"]) await page.keyboard.press(key);
  await page.waitForURL(/#strategy=name&target=aarch64-linux&hide=opt\+clif$/);
  await page.reload();
  assert.deepEqual(await texts(page, ".pane:visible h2"), ["Source", "CBPV", "CPS", "Assembly"]);
  assert.ok(await page.getByLabel("by name").isChecked());
  assert.equal(await text(page, "#asm .about"), "aarch64-linux");
  await page.keyboard.press("?");
  assert.ok(await page.getByRole("dialog").isVisible());
  await page.keyboard.press("Escape");
  assert.ok(await page.getByRole("dialog").isHidden());
});

visit(
  "a strategy that does not compile shows why",
  () => explain(programs, "nested.cbv"),
  async (page) => {
    await page.getByLabel("by need").check();
    assert.match(await page.locator("#failure").innerText(), /By need, .*error: .*nested\.cbv:\d/s);
    assert.deepEqual(await texts(page, ".pane:visible h2"), ["Source"]);
    await page.getByLabel("by value").check();
    assert.ok(await page.locator("#failure").isHidden());
    assert.ok(await page.locator("#asm").isVisible());
  },
);

visit(
  "the source pane turns to the file that code comes from",
  () => explain(join(programs, "shapes"), "main.cbv", "--", "7"),
  async (page) => {
    assert.deepEqual(await texts(page, "#source option"), ["main.cbv", "square.cbn"]);
    await pointAt(page, "cbpv", "mulint");
    assert.equal(await text(page, "#source .lit"), "side * side");
    await page.getByLabel("File").selectOption("main.cbv");
    assert.match(await text(page, "#source .line"), /Square\.area/);
    for (const key of ["v", "End"]) await page.locator("#theme").press(key);
    assert.equal(await text(page, "#output"), "49");
  },
);

for (const [file, words] of [
  ["pure.cbpv", "+ 1"],
  ["store.while", "+ 1"],
]) {
  visit(
    `${file} is linked too, and has no strategies`,
    () => explain(programs, file),
    async (page) => {
      assert.ok(await page.locator("#strategies").isHidden());
      await pointAt(page, "source", words);
      assert.match(await text(page, "#cbpv .lit"), /addint/);
    },
  );
}

visit(
  "the page follows the system's colours, until told otherwise",
  order,
  async (page) => {
    const red = () =>
      page.evaluate(() => Number(getComputedStyle(document.body).backgroundColor.match(/\d+/)));
    assert.ok((await red()) < 64);
    await page.keyboard.press("d");
    assert.ok((await red()) > 192);
  },
  { colorScheme: "dark" },
);

visit("no view is wider than a laptop or a phone", order, async (page) => {
  for (const width of [1366, 900, 380]) {
    await page.setViewportSize({ width, height: 700 });
    for (let view = 0; view < 3; view++) {
      assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), width);
      await page.keyboard.press("v");
    }
  }
});
