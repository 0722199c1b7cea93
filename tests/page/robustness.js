// The program's text stays text, whatever it is and however much.

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";

import { explain, programs, scratch } from "./browser.js";
import { pointAt, text, texts, visit } from "./visit.js";

const MARKUP = `</script><!--<script>alert(1)</script><img src=x onerror=alert(2)>]]>&lt;'"\\ \${x} {data}`;
const INVISIBLE = "\u2028\u202e\x1b[2J\x7f";
const ESCAPED = String.raw`\u{2028}\u{202e}\u{1b}[2J\u{7f}`;
const NAME = `<img src=x onerror=alert(3)>"'&amp;\n\u202e<!--.cbv`;

function hostile() {
  const source = [
    `let text = {|${MARKUP}${INVISIBLE}|}`,
    `let () = ignore "😀日本"; print_int (String.length text * 0)`,
    String.raw`let () = print_string text; print_string "\255\000"; print_char '\195'; print_char '\169'`,
    "let partial = function 0 -> failwith text",
    "let () = partial 0",
  ];
  writeFileSync(join(scratch, NAME), source.join("\n"));
  return explain(scratch, NAME);
}

visit("markup and control characters are shown, not obeyed", hostile, async (page) => {
  const name = String.raw`<img src=x onerror=alert(3)>"'&amp;\u{a}\u{202e}<!--.cbv`;
  assert.equal(await text(page, "#title"), name);
  assert.equal(await page.title(), `${name} · cbpv explain`);
  assert.equal((await texts(page, "#source .line"))[0], `let text = {|${MARKUP}${ESCAPED}|}`);
  assert.match(await text(page, ".warnings"), /warning: .*<img src=x/s);
  await pointAt(page, "source", "* 0");
  assert.match(await text(page, "#source .lit"), /^\(?String\.length text \* 0\)?$/);

  for (const key of ["v", "End"]) await page.keyboard.press(key);
  assert.equal(await text(page, "#output"), String.raw`0${MARKUP}${ESCAPED}\xff\u{0}é`);
  assert.match(await text(page, "#rule-words"), /raise \(Failure "<\/script><!--/);
  await page.keyboard.press("v");
  assert.match(await text(page, "#path"), /^print\["0<\/script><!--/);

  assert.equal(await page.locator("img").count(), 0);
  assert.equal(await page.locator("script").count(), 2);
  assert.doesNotMatch(await page.locator("body").innerText(), /(?![\n\t])[\p{Cc}\u2028\u202e]/u);
});

visit(
  "a Latin-1 file is shown as it was meant",
  () => {
    writeFileSync(join(scratch, "latin.cbv"), Buffer.from('let () = print_string "caf\xe9"\r\n', "latin1"));
    return explain(scratch, "latin.cbv");
  },
  async (page) => {
    assert.deepEqual(await texts(page, "#source .line"), ['let () = print_string "café"']);
    for (const key of ["v", "End"]) await page.keyboard.press(key);
    assert.equal(await text(page, "#output"), String.raw`caf\xe9`);
  },
);

visit(
  "a long listing and a long output stop at their limits",
  () => {
    const source = `let () = print_string (String.make 100_000 'x')${"\n".repeat(5000)}let late = 1`;
    writeFileSync(join(scratch, "tall.cbv"), source);
    return explain(scratch, "tall.cbv");
  },
  async (page) => {
    assert.equal(await page.locator("#source .line").count(), 4000);
    assert.match(await text(page, "#source .notice"), /limit of 4000 lines/);
    for (const key of ["v", "End"]) await page.keyboard.press(key);
    assert.equal((await text(page, "#output")).length, 65536);
    assert.match(await text(page, "#machine-notice"), /limit of 64 KiB/);
  },
);

visit(
  "the policy refuses markup, and any style but the page's own",
  () => explain(programs, "pure.cbpv"),
  async (page, faults) => {
    await assert.rejects(
      page.evaluate(() => document.body.setHTMLUnsafe("<b>")),
      /TrustedHTML/,
    );
    const style = await page.evaluate(() => {
      document.head.append(
        Object.assign(document.createElement("style"), { textContent: "body { opacity: 0 }" }),
      );
      return getComputedStyle(document.body).opacity;
    });
    assert.equal(style, "1");
    assert.match(
      (await page.locator("meta[http-equiv]").getAttribute("content")) ?? "",
      /^default-src 'none';/,
    );
    // The browser's complaints are what was wanted.
    faults.splice(
      0,
      Infinity,
      ...faults.filter((fault) => !/TrustedHTML|Content Security Policy/.test(fault)),
    );
  },
);
