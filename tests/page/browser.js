// Makes pages with the compiler that CBPV names, and opens them in the Chromium on PATH or in CHROMIUM.

import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";

import { chromium } from "playwright-core";

export const root = fileURLToPath(new URL("../..", import.meta.url));
export const programs = join(root, "tests/page/programs");
export const scratch = mkdtempSync(join(tmpdir(), "cbpv-page-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

const compiler = resolve(process.env.CBPV ?? join(root, "target/release/cbpv"));
/** @type {Map<string, string>} */
const pages = new Map();

/**
 * @param {string} folder
 * @param {string[]} args
 */
export function cbpv(folder, ...args) {
  return execFileSync(compiler, args, { cwd: folder, encoding: "utf8", stdio: ["ignore", "pipe", "pipe"] });
}

/**
 * The address of the page for these arguments.
 * @param {string} folder
 * @param {string[]} args
 */
export function explain(folder, ...args) {
  const key = [folder, ...args].join("\0");
  const path = pages.get(key) ?? join(scratch, `${pages.size}.html`);
  if (!pages.has(key)) cbpv(folder, "explain", "-o", path, ...args);
  pages.set(key, path);
  return pathToFileURL(path).href;
}

export function launch() {
  const name = process.env.CHROMIUM ?? "chromium";
  const folders = process.env.PATH?.split(delimiter) ?? [];
  const executablePath = folders.map((folder) => resolve(folder, name)).find(existsSync);
  if (!executablePath) throw new Error(`there is no ${name} on PATH; tests/page/install installs it`);
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
}
