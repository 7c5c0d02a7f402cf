// What the server refuses, and the way from `xes` to the page.

import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import fs from "node:fs";
import http from "node:http";
import path from "node:path";
import test from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { PATIENCE, ROOT, SYNCHRO, launch, scratch, serve, synchro } from "./harness.js";

/**
 * The status of a request that is sent just as it is given.
 * @param {string} address @param {http.RequestOptions} options @returns {Promise<number | undefined>}
 */
function status(address, options, body = "") {
  return new Promise((resolve, reject) => {
    http
      .request(address, options, (response) => resolve(response.resume().statusCode))
      .on("error", reject)
      .end(body);
  });
}

/** @param {string} address @param {unknown} request */
const ask = async (address, request) =>
  (await fetch(`${address}api`, { method: "POST", body: JSON.stringify(request) })).json();

test("only the page itself is answered", async (scope) => {
  const { address } = await serve(scope, scratch(scope), "abro.strl");
  const { pathname, origin, port } = new URL(address);
  const api = { method: "POST", path: `${pathname}api` };
  /** @type {[number, http.RequestOptions][]} */
  const cases = [
    [200, {}],
    [200, { headers: { Host: `localhost:${port}` } }],
    [200, { ...api, headers: { Origin: origin } }],
    [403, { path: "/" }],
    [403, { path: `/${"0".repeat(32)}/` }],
    [403, { headers: { Host: `example.invalid:${port}` } }],
    [403, { ...api, headers: { Origin: "http://example.invalid" } }],
    [403, { ...api, headers: { Origin: "http://127.0.0.1:1" } }],
    [403, { ...api, headers: { Origin: "null" } }],
    [404, { path: `${pathname}oven.strl` }],
    [404, { path: `${pathname}../oven.strl` }],
    [404, { path: api.path }],
    [411, { ...api, headers: { "Transfer-Encoding": "chunked" } }],
    [413, { ...api, headers: { "Content-Length": String(2 ** 50) } }],
    [431, { headers: { Cookie: "x".repeat(70_000) } }],
  ];
  for (const [expected, options] of cases)
    assert.equal(await status(address, options), expected, JSON.stringify(options).slice(0, 200));

  /** @type {[unknown, RegExp][]} */
  const refusals = [
    [{ load: { name: "t", text: '! load "abro.eso";', run: 0 } }, /may not load files/],
    [{ tick: { at: 5, inputs: "", count: 1 } }, /does not get as far/],
    [{ tick: { at: 0, inputs: "A; B", count: 1 } }, /not the inputs of one instant/],
    [{ tick: { at: 0, inputs: "", count: 2 ** 40 } }, /may have 1000000 instants/],
    [{ look: { side: 1, question: "eso" } }, /no program/],
    ["nonsense", /not understood/],
  ];
  for (const [request, words] of refusals) assert.match((await ask(address, request)).Err.diagnostic.message, words);
  assert.equal((await ask(address, { summary: {} })).Ok.run.kept, 0);
});

test("a second try at a stuck instant keeps the run that the first replaced", async (scope) => {
  const { address } = await serve(scope, scratch(scope), "fallback.strl");
  await ask(address, { load: { name: "t", text: ";;;;;", run: 0 } });
  for (const inputs of ["Ask", ""]) await ask(address, { tick: { at: 1, inputs, count: 1 } });
  await ask(address, { swap: {} });
  assert.equal((await ask(address, { inputs: {} })).Ok, ";\n".repeat(5));
});

test("an absence sends only the first of its emissions", async (scope) => {
  const text = `module M: output O; pause; ${"emit O; pause; ".repeat(200)} end module`;
  const { address } = await serve(scope, scratch(scope, { "m.strl": text }), "m.strl");
  await ask(address, { tick: { at: 0, inputs: "", count: 1 } });
  const { why } = (await ask(address, { look: { side: 0, question: { instant: { count: 1, name: "O" } } } })).Ok;
  assert.deepEqual([why.lines.at(-1).details.length, why.lines.at(-1).detailCount], [150, 200]);
});

test("a file that cannot be read, or a wrong trace, ends the command", (scope) => {
  const cwd = scratch(scope, { "bad.esi": "Nope;" });
  /** @type {[string, number, RegExp][]} */
  const cases = [
    ["absent.strl", 2, /cannot read/],
    ["abro.strl -i bad.esi", 1, /`Nope` is not an input/],
  ];
  for (const [words, expected, message] of cases) {
    const outcome = spawnSync(SYNCHRO, ["sim", "--no-open", ...words.split(" ")], {
      cwd,
      encoding: "utf8",
      timeout: PATIENCE,
    });
    assert.deepEqual([outcome.status, outcome.stdout], [expected, ""]);
    assert.match(outcome.stderr, message);
  }
});

test("xes opens the page at a terminal, with the host code of its objects", { timeout: PATIENCE }, async (scope) => {
  const folder = scratch(scope, { "xdg-open": '#!/bin/sh\necho "$1" >opening && mv opening opened\n' });
  const at = (/** @type {string} */ name) => path.join(folder, name);
  fs.chmodSync(at("xdg-open"), 0o755);
  fs.cpSync(path.join(ROOT, "tests/v5/project"), folder, { recursive: true });
  synchro(folder, "install-v5 v5");
  execFileSync("make", ["ESTEREL=v5", "kettle.exe"], { cwd: folder });
  // Here the host header is named after the C, and not after a source.
  const other = "mv kettle.h other.h && v5/bin/esterel -simul -B other kettle.strl timer.strl && cc -c other.c";
  const env = { ...process.env, PATH: `${folder}${path.delimiter}${process.env.PATH}`, TMPDIR: folder };
  // `script` gives a command a terminal.
  for (const line of ["exec v5/bin/xes kettle.exe", `${other} && exec v5/bin/xes other.o kettle_data.o`]) {
    const { address } = await launch(scope, folder, ["script", "-qc", line, "/dev/null"], env);
    await ask(address, { load: { name: "t", text: "; On Heat=20; Heat=101;", run: 0 } });
    assert.match((await ask(address, { look: { side: 0, question: "eso" } })).Ok, /Heat\(101\) % Output: Done\(101\)/);
    while (!fs.existsSync(at("opened"))) await sleep(20);
    assert.equal(fs.readFileSync(at("opened"), "utf8"), `${address}\n`);
    fs.rmSync(at("opened"));
  }
  fs.rmSync(at("timer.strl"));
  const said = execFileSync("script", ["-qc", "v5/bin/xes kettle.exe", "/dev/null"], {
    cwd: folder,
    env,
    input: ";\n.\n",
    encoding: "utf8",
  });
  assert.match(said, /this is the terminal simulator.*timer\.strl[^]*--- Output:/);
});
