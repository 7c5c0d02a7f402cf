// The page, used as a person would use it.

import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import test from "node:test";
import { scratch, serve, startBrowser, synchro, visit } from "./harness.js";

const browser = await startBrowser();
test.after(() => browser.close());

/** @param {import("./harness.js").Scope} scope @param {string} words @param {Record<string, string>} files */
async function open(scope, words, files = {}) {
  const folder = scratch(scope, files);
  const server = await serve(scope, folder, words);
  const user = await visit(scope, browser, server.address);
  /** @param {string} name @param {string} text */
  const write = (name, text) => fs.writeFileSync(path.join(folder, name), text);
  /** The instant on show, and its reaction on each side. */
  const shown = async () => (await user.texts("#position b, .reaction p")).join(" | ");
  return { ...user, server, folder, write, shown };
}

test("the oven runs, goes back, branches, and saves a test that passes", async (scope) => {
  const { page, press, click, texts, sees, shown, idle, ...user } = await open(scope, "oven.strl");
  await press("Enter");
  await page.getByLabel("Value of Start").fill("2");
  await press("Enter Escape Shift+3 Enter Enter");
  assert.equal(await shown(), "3 | Second → Heat Bell Display(0)");
  assert.deepEqual(await texts(".signal:has(.present) .name"), ["Heat", "Bell", "Display"]);

  await page.locator(".ruler text", { hasText: /^2$/ }).click();
  await idle();
  assert.equal(await shown(), "2 | Second → Heat Display(1)");
  assert.deepEqual(await texts('[data-name="left"] .value'), ["1"]);
  await press("v");
  assert.deepEqual(await texts(".thread small"), ["line 23", "line 10 in Countdown", "line 36"]);

  await press("4 5");
  await sees("#objection", "A relation forbids Open and Close together: Open # Close");
  await press("Enter");
  assert.equal(await shown(), "2 | Second → Heat Display(1)");
  await press("5 Enter");
  assert.equal(await shown(), "3 | Second Open → Lamp");

  await click("Heat");
  assert.deepEqual(await texts(".summary b"), ["Heat is absent"]);
  assert.match((await texts(".step")).join("\n"), /emit Heat is cut off by step/);

  user.write("mine.eso", await user.saved("Save"));
  assert.equal(synchro(user.folder, "test oven.strl --input mine.eso"), "ok: 4 of 4 reactions as expected\n");
  assert.match(fs.readFileSync(path.join(user.folder, "mine.eso"), "utf8"), /Second Open % Output: Lamp\n;\n$/);
  await press("Escape o");
  assert.equal(await shown(), "3 | Second → Heat Bell Display(0)");
});

test("a stuck instant is stepped through, and compared with other semantics", async (scope) => {
  const { page, press, click, texts, sees, shown, idle } = await open(scope, "fallback.strl");
  await click("Show a run that gets stuck");
  assert.equal(await shown(), "1 | Ask → no reaction");
  const marked = async (/** @type {string} */ kind) =>
    (await page.locator(`.text .${kind}`).allTextContents()).join("");
  await press("ArrowDown");
  assert.equal(await marked("current"), "await Ask");
  await press("ArrowDown");
  assert.match(
    (await texts(".step.current"))[0],
    /present Answer has to wait for Answer, since emit Answer can still be reached/,
  );
  assert.deepEqual([await marked("current"), await marked("cause")], ["present Answer", "await Ask"]);
  await press("ArrowDown");
  assert.equal(await marked("cycle"), "Answeremit Answer");
  assert.equal((await texts(".note .words"))[1], "2. emit Answer cannot run until present Answer has gone on");

  await page.selectOption("#rival", "scest");
  await sees(".differs", "instant 1");
  assert.equal(await shown(), "1 | Ask → no reaction | Ask → Answer(terminated)");
  await press("Home Enter");
  await click("Find a shortest difference");
  await sees(".notice", "A shortest run that gets stuck under esterel: 2 instants");
  await idle();
  assert.equal(await shown(), "1 | Ask → no reaction | Ask → Answer(terminated)");
});

test("a shortest difference is found where both semantics accept the program", async (scope) => {
  const { page, click, sees, shown } = await open(scope, "fallback.strl --semantics scest");
  await page.selectOption("#rival", "sl");
  await click("Find a shortest difference");
  await sees(".notice", "A shortest run on which they differ: 2 instants");
  assert.equal(await shown(), "1 | Ask → Answer(terminated) | Ask → no output");
});

test("playing stops at a signal and at a line, and the automaton follows", async (scope) => {
  const { page, press, click, texts, sees, load } = await open(scope, "abro.strl");
  await load("two.esi", "! reset; ; A; ; B; ; R; ; ! reset; ; A B;");
  await sees(".notice", "run 1 of the 2 runs");
  await page.selectOption("#rate", "Infinity");
  await page.locator("#break").fill("O");
  await press("Enter Escape Home p");
  await sees(".notice", "Paused in instant 3: O is present");
  await page.locator('[data-line="6"] .number').click();
  await press("p");
  await sees(".notice", "Paused in instant 5: line 6 of abro.strl runs");
  await click("Remove the break on line 6");
  await press("End Shift+1 Shift+2 p");
  await sees(".notice", "Paused in instant 7: O is present");
  await click("Automaton");
  assert.equal((await texts(".state")).length, 5);
  assert.match((await texts(".transitions.taken code")).join(), /^A and B and not R \/ O$/);
  const [lit] = await texts(".state.lit");
  assert.deepEqual(await texts(".transitions.taken b"), [`1 → ${lit}`]);
  await press("Home");
  assert.deepEqual(await texts(".state.lit"), ["0"]);
});

test("a saved source is replayed, and neither an error nor a lost input loses the run", async (scope) => {
  const program = (/** @type {string} */ input, /** @type {string} */ body) =>
    `module M: input ${input}; output O: integer;\n% é\nevery ${input} do ${body} end\nend module\n`;
  const { texts, sees, shown, write } = await open(scope, "m.strl -i m.esi", {
    "m.strl": program("A", "emit O(1)"),
    "m.esi": ";;A;A;",
  });
  await sees(".reaction", "O(1)");
  write("m.strl", program("A", "emit Oh(2)"));
  await sees(".note", "Oh");
  assert.deepEqual(await texts(".text .error"), ["Oh"]);
  assert.equal(await shown(), "3 | A → O(1)");
  write("m.strl", program("B", "emit O(22)"));
  await sees(".notice", "A is not an input. The inputs of 1 later instant are kept");
  write("m.strl", program("A", "emit O(333)"));
  await sees(".reaction", "O(333)");
  assert.equal(await shown(), "3 | A → O(333)");
});

const HOSTED = {
  "h.strl": `module H: function next(): integer; procedure crash()(), spin()();
input Go, Crash, Spin; output N: integer;
every Go do emit N(next()) end || await Crash; call crash()() || await Spin; call spin()()
end module`,
  "host.c": `#include <signal.h>
#include <stdio.h>
#include <unistd.h>
int next(void) { static int n; printf("{ noise\\n"); getchar(); return ++n; }
void crash(void) { raise(SIGKILL); }
void spin(void) { for (;;) sleep(1); }`,
};

test("host code starts afresh for a branch, and its crash or endless loop keeps the trace", async (scope) => {
  const { press, sees, shown, ...user } = await open(scope, "h.strl --host host.c --timeout 4", HOSTED);
  await press("Enter 1 Enter 1 Enter 1 Enter ArrowLeft ArrowLeft 1 Enter");
  assert.equal(await shown(), "2 | Go → N(2)");
  await press("2 Enter");
  await sees(".notice", /Instant 3 \(Crash\) has no reaction. Host code crashed \(signal: 9/);
  assert.equal(await user.saved("Save the inputs"), ";\nGo;\nGo;\nCrash;\n");
  await press("3 Enter");
  await sees(".notice", "may be in an endless loop");
  await press("1 Enter");
  assert.equal(await shown(), "3 | Go → N(3)");
  user.write("h.eso", await user.saved("Save"));
  assert.match(synchro(user.folder, "test h.strl --host host.c"), /ok: 4 of 4/);
  assert.match(user.server.errors(), /\{ noise/);
});

test("sensors, tasks and copies of modules work, and text stays text", async (scope) => {
  const markup = `<img src=x onerror=alert(1)>""</script>`;
  const files = {
    "<b>.strl": `module Cell: output Out: string; var n := 1 : integer in pause; emit Out("${markup}") end end module % <i>x</i>
module M: task Move(integer)(); sensor T: integer; input Say: string; return Done; output A: string, B: string, C: string, X: integer;
run Cell [signal A / Out] || run Cell [signal B / Out] || every Say do emit C(?Say) end
|| var x := 5 : integer in exec Move(x)() return Done; emit X(x + ?T) end
end module`,
  };
  const { page, press, click, texts, shown } = await open(scope, "<b>.strl", files);
  await page.getByLabel("Value of T").fill("100");
  await press("Enter Escape");
  assert.deepEqual(await texts('[data-line="1"] .badge.paused'), ["Cell@1 Cell@2"]);
  await page.selectOption("#copy", "Cell@2");
  assert.deepEqual(await texts(".badge.paused, .signal:has(.pin) .name"), ["Cell@2.n", "Cell@2"]);
  assert.deepEqual(await texts(".task span"), ["Move(5)line 4"]);
  await click("End Move");
  await page.getByLabel("Reference 1 of Done").fill("7");
  await page.getByLabel("Value of Say").fill('<u>"); Done;');
  await press("Enter");
  assert.equal(
    await shown(),
    `1 | T(100) Say("<u>""); Done;") Done return(7) → A("${markup}") B("${markup}") C("<u>""); Done;") X(107)`,
  );
  assert.deepEqual(await texts("#files button"), ["<b>.strl"]);
  assert.equal(await page.locator("main img, main u, main script").count(), 0);
});

test("each dialect saves the test that it has loaded", async (scope) => {
  for (const words of [
    "crossing.sl",
    "i2c.catch",
    "turnstile.scest",
    "debounce.scl",
    "tank.lus",
    "meter.strl --host meter_host.c",
  ]) {
    const user = await open(scope, `${words} --input ${words.split(".")[0]}.eso`);
    assert.ok((await user.texts(".step")).length > 0, words);
    user.write("mine.eso", await user.saved("Save"));
    assert.match(synchro(user.folder, `test ${words} --input mine.eso`), /^ok: [1-9]/);
  }
});

test("a long file and a long run are drawn only where they are in sight", async (scope) => {
  const text = `module Long: input A; output O;\n${"% filler\n".repeat(7000)}every A do emit O end\nend module`;
  const { page, press, texts, shown, load } = await open(scope, "long.strl", { "long.strl": text });
  await load("long.esi", ";;;A;".repeat(2500));
  await press("w");
  assert.equal(await shown(), "9,999 | A → O");
  assert.deepEqual(await texts(".has-ran .number"), ["7002"]);
  assert.ok((await page.locator("body *").count()) < 1000);
});
