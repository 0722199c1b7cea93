// The effect tree.

import assert from "node:assert/strict";

import { explain, programs } from "./browser.js";
import { text, texts, visit } from "./visit.js";

visit(
  "the tree is drawn, with its distribution, and the arrows walk it",
  () => `${explain(programs, "coin.cbv", "--depth", "3")}#view=tree`,
  async (page) => {
    assert.deepEqual(await texts(page, "#drawing .label"), ["Or", "0", "Or", "1", "Or", "Ω", "Ω"]);
    assert.deepEqual(await texts(page, ".chance > :not(.track)"), ["0", "1/2", "1", "1/4", "Ω", "1/4"]);
    assert.match(await text(page, "#source .lit"), /^(Effect\.perform )?Or$/);
    assert.ok(await page.locator(".warnings").isHidden(), "an operation of `main` needs no handler");
    await page.getByRole("tree").focus();
    for (const key of ["ArrowDown", "ArrowRight", "ArrowDown"]) await page.keyboard.press(key);
    assert.equal(await text(page, "#path"), "1 is the result, after Or = false, Or = true");
    assert.deepEqual(await texts(page, ".taken .label"), ["Or", "Or", "1"]);
    await page
      .locator(".vertex.cut rect")
      .first()
      .click({ position: { x: 3, y: 9 } });
    assert.match(await text(page, "#path"), /^Ω is below the depth/);
  },
);

visit(
  "a large tree stops at its limit, and no two nodes overlap",
  () => `${explain(programs, "endless.cbv", "--limit", "300", "--depth", "30")}#view=tree`,
  async (page) => {
    assert.match(await page.locator("#tree-notice").innerText(), /limit of 500 nodes/);
    const boxes = await page
      .locator(".vertex rect")
      .evaluateAll((all) => all.map((rect) => rect.getBoundingClientRect().toJSON()));
    assert.ok(boxes.length >= 500 && boxes.length < 510);
    boxes.sort((a, b) => a.top - b.top || a.left - b.left);
    assert.ok(
      boxes.slice(1).every((box, index) => box.top > boxes[index].top || box.left > boxes[index].right),
    );
  },
);

visit(
  "While's tree has reads and writes, and no distribution",
  () => `${explain(programs, "store.while", "--values", "2")}#view=tree`,
  async (page) => {
    assert.deepEqual(await texts(page, ".operation .label"), ["rd[x]", "wr[y, 1]", "wr[y, 2]"]);
    assert.deepEqual(await texts(page, ".cut .label"), ["…"]);
    assert.ok(await page.locator("#outcomes").isHidden());
  },
);

visit(
  "a program with no effects gets a sentence",
  () => `${explain(programs, "pure.cbpv")}#view=tree`,
  async (page) => {
    assert.match(await page.locator("#drawing").innerText(), /its tree is just the leaf \(3, true\)\./);
    assert.equal(await page.getByRole("tree").count(), 0);
  },
);
