// Times the page on a long run of random inputs: node measure.js INSTANTS FILE [OPTION...]
// Each time runs from a key or a click until the page has drawn its effect. The program must have no relations.

import { SYNCHRO, launch, startBrowser, visit } from "./harness.js";

const [instants, words] = [Number(process.argv[2]), process.argv.slice(3)];
/** @type {(() => unknown)[]} */
const cleanUps = [];
const scope = { after: (/** @type {() => unknown} */ cleanUp) => cleanUps.unshift(cleanUp) };
const browser = await startBrowser();
const { address } = await launch(scope, ".", [SYNCHRO, "sim", "--no-open", ...words]);
const { page, load } = await visit(scope, browser, address);
page.setDefaultTimeout(0);

const summary = await (await fetch(`${address}api`, { method: "POST", body: '{"summary":{}}' })).json();
/** @type {import("../../src/cli/sim/page/api.js").Port[]} */
const ports = summary.Ok.program.outline.inputs;
let seed = 1;
const random = (/** @type {number} */ below) => (seed = (seed * 48271) % 2147483647) % below;
const item = (/** @type {typeof ports[0]} */ { name, type }) =>
  name + (type ? `(${type === "boolean" ? random(2) > 0 : 1 + random(60)})` : "");
const trace = Array.from(
  { length: instants },
  () =>
    `${ports
      .filter(() => random(12) === 0)
      .map(item)
      .join(" ")};\n`,
).join("");

const start = performance.now();
await load("random.esi", trace);
console.log(
  `load ${await page.locator("#position").textContent()}: ${((performance.now() - start) / 1000).toFixed(1)} s`,
);

/** Prints the median of five tries. @param {string} name @param {string} id  What is clicked, or else moved. */
async function time(name, id) {
  const times = [];
  for (let turn = 0; turn < 5; turn++) {
    times.push(
      await page.evaluate(
        async ([id, share]) => {
          const [target, start] = [/** @type {HTMLInputElement} */ (document.getElementById(id)), performance.now()];
          if (id === "source") target.scrollTop = share * target.scrollHeight;
          else if (id !== "scrub") target.click();
          else
            Object.assign(target, { value: Math.floor(share * Number(target.max)) }).dispatchEvent(new Event("input"));
          do await new Promise(requestAnimationFrame);
          while (document.body.ariaBusy === "true");
          await new Promise((wake) => setTimeout(wake));
          return performance.now() - start;
        },
        /** @type {const} */ ([id, random(1000) / 1000]),
      ),
    );
  }
  console.log(`${name}: ${times.sort((a, b) => a - b)[2].toFixed(0)} ms`);
}

await time("tick", "tick");
await time("one instant back", "back");
await time("jump to any instant", "scrub");
await time("scroll the source", "source");
await time("waveforms of the whole run", "zoom-all");
for (const cleanUp of cleanUps) await cleanUp();
await browser.close();
