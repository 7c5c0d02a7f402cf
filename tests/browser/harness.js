// Starts `synchro sim` in a scratch copy of the examples, and opens its page in headless Chromium.
// SYNCHRO names the binary, and CHROMIUM the browser. With SYNCHRO_PAGE=1 the page comes from the source tree, so a
// change to it needs no build.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import readline from "node:readline";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const SYNCHRO = path.resolve(process.env.SYNCHRO ?? path.join(ROOT, "target/debug/synchro"));
/** In milliseconds. No test passes or fails by time, so this is long enough for a machine under load. */
export const PATIENCE = 120_000;

/** @typedef {{after: (cleanUp: () => unknown) => void}} Scope  A test, or anything else that cleans up when it ends. */

/** @param {Scope} scope @param {Record<string, string>} files */
export function scratch(scope, files = {}) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "scratch folder "));
  scope.after(() => fs.rmSync(folder, { recursive: true, force: true }));
  fs.cpSync(path.join(ROOT, "examples"), folder, { recursive: true });
  for (const [name, text] of Object.entries(files)) fs.writeFileSync(path.join(folder, name), text);
  return folder;
}

/**
 * Starts a command that prints the address of a simulator first.
 * @param {Scope} scope @param {string} folder @param {string[]} command
 */
export async function launch(scope, folder, [program, ...words], env = process.env) {
  const child = spawn(program, words, { cwd: folder, env });
  scope.after(() => child.kill());
  let errors = "";
  child.stderr.on("data", (text) => (errors += text));
  const [line] = await Promise.race([once(readline.createInterface(child.stdout), "line"), once(child, "close")]);
  assert.match(String(line), /^http:\/\/127\.0\.0\.1:\d+\/[0-9a-f]{32}\/$/, errors);
  return { address: String(line), child, errors: () => errors };
}

/** @param {Scope} scope @param {string} folder @param {string} words */
export const serve = (scope, folder, words) =>
  launch(scope, folder, [SYNCHRO, "sim", "--no-open", ...words.split(" ")]);

/** @param {string} folder @param {string} words */
export const synchro = (folder, words) => execFileSync(SYNCHRO, words.split(" "), { cwd: folder, encoding: "utf8" });

export function startBrowser() {
  const found = () =>
    execFileSync("sh", ["-c", "command -v chromium || command -v chromium-browser"], { encoding: "utf8" });
  const args = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
  ];
  return chromium.launch({ executablePath: process.env.CHROMIUM ?? found().trim(), args, timeout: PATIENCE });
}

/**
 * The page at an address. It must raise no error, and ask for nothing from anywhere else.
 * @param {Scope} scope @param {import("playwright-core").Browser} browser @param {string} address
 * @param {import("playwright-core").BrowserContextOptions} options
 */
export async function visit(scope, browser, address, options = {}) {
  const page = await browser.newPage({ viewport: { width: 1280, height: 720 }, ...options });
  page.setDefaultTimeout(PATIENCE);
  /** @type {string[]} */
  const complaints = [];
  page.on("pageerror", (error) => complaints.push(String(error.stack)));
  page.on(
    "console",
    (message) => message.text().includes("Content Security Policy") && complaints.push(message.text()),
  );
  page.on("request", (request) => request.url().startsWith(address) || complaints.push(request.url()));
  scope.after(() => page.close().then(() => assert.deepEqual(complaints, [])));
  if (process.env.SYNCHRO_PAGE) {
    const file = (/** @type {string} */ url) =>
      path.join(ROOT, "src/cli/sim/page", url.slice(address.length) || "index.html");
    await page.route(/(\/|\.js|\.css)$/, (route) => route.fulfill({ path: file(route.request().url()) }));
  }
  const idle = () => page.locator('body[aria-busy="false"]').waitFor();
  /** @param {string} name  That of a button. */
  const click = (name) => page.getByRole("button", { name, exact: true }).first().click().then(idle);
  await page.goto(address);
  await idle();
  return {
    page,
    idle,
    /** Presses keys, and waits for the page to show what they did. @param {string} keys */
    async press(keys) {
      for (const key of keys.split(" ")) await page.keyboard.press(key);
      await idle();
    },
    click,
    /** The text of each match, with single spaces. @param {string} selector */
    async texts(selector) {
      return (await page.locator(selector).allTextContents()).map((text) => text.replace(/\s+/g, " ").trim());
    },
    /** Waits until a match has some text. @param {string} selector @param {string | RegExp} hasText */
    async sees(selector, hasText) {
      await page.locator(selector, { hasText }).first().waitFor();
      await idle();
    },
    /** @param {string} name @param {string} text */
    async load(name, text) {
      const answered = page.waitForResponse(
        (response) => Boolean(response.request().postData()?.startsWith('{"load"')),
        { timeout: 0 },
      );
      await page.locator("#file").setInputFiles({ name, mimeType: "text/plain", buffer: Buffer.from(text) });
      await answered;
      await idle();
    },
    /** The text of the file that a button saves. @param {string} name */
    async saved(name) {
      const [download] = await Promise.all([page.waitForEvent("download"), click(name)]);
      return fs.readFileSync(await download.path(), "utf8");
    },
  };
}
