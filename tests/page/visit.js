// What the tests share: a browser, and visits that fail on any error, dialog or request.

import assert from "node:assert/strict";
import { after, before, test } from "node:test";

import { launch } from "./browser.js";

/** @import { Browser, BrowserContextOptions, Page } from "playwright-core" */

/** @type {Browser} */
let browser;
before(async () => (browser = await launch()));
after(() => browser.close());

/**
 * @param {string} name
 * @param {() => string} address
 * @param {(page: Page, faults: string[]) => Promise<void>} body
 * @param {BrowserContextOptions} [options]
 */
export function visit(name, address, body, options) {
  test(name, async () => {
    const page = await browser.newPage({ viewport: { width: 1366, height: 700 }, offline: true, ...options });
    const url = address();
    /** @type {string[]} */
    const faults = [];
    page.on("console", (message) => faults.push(`console: ${message.text()}`));
    page.on("pageerror", (error) => faults.push(`error: ${error.stack}`));
    page.on("dialog", (dialog) => faults.push(`dialog: ${dialog.message()}`) && dialog.dismiss());
    page.on(
      "request",
      (request) => url.startsWith(request.url()) || faults.push(`request: ${request.url()}`),
    );
    try {
      await page.goto(url);
      await body(page, faults);
    } finally {
      await page.close();
      assert.deepEqual(faults, []);
    }
  });
}

/**
 * @param {Page} page
 * @param {string} selector
 */
export function texts(page, selector) {
  return page.locator(selector).allTextContents();
}

/**
 * @param {Page} page
 * @param {string} selector
 */
export async function text(page, selector) {
  return (await texts(page, selector)).join("");
}

/**
 * Moves the pointer onto the first line of a pane that holds the words, at the first of them.
 * @param {Page} page
 * @param {string} pane
 * @param {string} words
 */
export async function pointAt(page, pane, words) {
  const line = page.locator(`#${pane} .line`, { hasText: words }).first();
  const { x, y } = await line.evaluate((element, words) => {
    let offset = element.textContent.indexOf(words);
    const walker = document.createTreeWalker(element, NodeFilter.SHOW_TEXT);
    let node = /** @type {Text} */ (walker.nextNode());
    while (offset >= node.length) {
      offset -= node.length;
      node = /** @type {Text} */ (walker.nextNode());
    }
    node.parentElement?.scrollIntoView({ block: "nearest", inline: "center" });
    const range = new Range();
    range.setStart(node, offset);
    range.setEnd(node, offset + 1);
    const box = range.getBoundingClientRect();
    return { x: box.x + box.width / 2, y: box.y + box.height / 2 };
  }, words);
  await page.mouse.move(x, y);
  return { x, y };
}

/**
 * Whether something lit in the pane is within its scrolled window.
 * @param {Page} page
 * @param {string} pane
 */
export function showsLit(page, pane) {
  return page.locator(`#${pane} .code`).evaluate((code) => {
    const { top, bottom } = code.getBoundingClientRect();
    const boxes = [...code.querySelectorAll(".lit")].map((element) => element.getBoundingClientRect());
    return boxes.some((box) => box.top >= top && box.bottom <= bottom);
  });
}
