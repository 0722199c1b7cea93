// Remakes docs/explain.png, after `cargo build --release` and tests/page/install.

import { join } from "node:path";

import { explain, launch, programs, root } from "./browser.js";

const browser = await launch();
const page = await browser.newPage({ viewport: { width: 1366, height: 680 } });
await page.goto(explain(programs, "score.cbv", "--target", "x86_64-linux"));
await page.locator("#source .stretch", { hasText: "*" }).last().hover();
await page.screenshot({ path: join(root, "docs/explain.png") });
await browser.close();
