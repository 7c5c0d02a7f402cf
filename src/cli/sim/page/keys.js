// The keyboard. One table gives both what the keys do and the help.

import { explain, go, hold, save, selectStep, show, stepBy, tick, toggle, zoom } from "./actions.js";
import { byId, h, patch } from "./dom.js";
import { DIGITS } from "./inputs.js";
import { playOrPause } from "./playing.js";
import { state } from "./state.js";
import { switchTheme } from "./toolbar.js";
import { foldWaves, swap } from "./waves.js";
import { TABS, openTab } from "./why.js";

const help = () => /** @type {HTMLDialogElement} */ (byId("keys")).showModal();

/** @type {[label: string, meaning: string, actions: Record<string, () => unknown>][]} */
const KEYS = [
  ["1 … 0", "Give one of the first ten inputs; with Shift, hold it", {}],
  ["Enter T", "Tick", { enter: tick, t: tick }],
  [
    "← →",
    "One instant back, or on",
    { arrowleft: () => go((count) => count - 1), arrowright: () => go((count) => count + 1) },
  ],
  ["Home End", "The start, or the end of the run", { home: () => go(() => 0), end: () => go(() => Infinity) }],
  ["↑ ↓", "The previous micro-step, or the next", { arrowup: () => stepBy(-1), arrowdown: () => stepBy(1) }],
  ["Esc", "The whole instant again", { escape: () => (state.step === null ? explain(null) : selectStep(null)) }],
  ["P", "Play or pause", { p: playOrPause }],
  ["B", "Break on a name or a line", { b: () => byId("break").focus() }],
  ["O", "The other branch", { o: swap }],
  [
    "V",
    "The next of Why, Threads and Automaton",
    { v: () => openTab(TABS[(TABS.findIndex(([tab]) => tab === state.tab) + 1) % TABS.length][0]) },
  ],
  [
    "X",
    "The other semantics in the source",
    { x: () => show({ side: state.views.length > 1 ? 1 - state.side : 0, step: null }) },
  ],
  [
    "+ − W",
    "Zoom in, out, or to the whole run",
    { "+": () => zoom(0.5), "=": () => zoom(0.5), "-": () => zoom(2), w: () => zoom(Infinity) },
  ],
  ["H", "Hide or show the waveforms", { h: foldWaves }],
  ["L S", "Load a trace, or save the run", { l: () => byId("load").click(), s: () => save("eso") }],
  ["D", "Light or dark", { d: switchTheme }],
  ["?", "These keys", { "?": help }],
];

/** Whether the element that has the focus has a use of its own for a key. @param {HTMLElement} focus @param {string} key */
function keepsKey(focus, key) {
  const moves = key.startsWith("arrow") || key === "home" || key === "end";
  if (focus.matches("#inputs input")) return key !== "enter";
  if (focus.matches("#scrub, #source")) return moves && focus.matches(":focus-visible");
  if (focus.matches("select")) return moves;
  return focus.matches("input, dialog, dialog *") || (key === "enter" && focus.matches("button, summary"));
}

export function setUpKeys() {
  byId("help").onclick = help;
  patch(
    byId("key-list"),
    KEYS.flatMap(([label, meaning]) => [
      h(
        "dt",
        {},
        label.split(" ").map((key) => (key === "…" ? key : h("kbd", {}, key))),
      ),
      h("dd", {}, meaning),
    ]),
  );
  // The mouse leaves the focus on nothing that would keep Enter or the arrows for itself.
  document.addEventListener("click", (event) => {
    const focus = document.activeElement;
    if (event.detail > 0 && focus instanceof HTMLElement && focus.matches("button, summary, #scrub, #source"))
      focus.blur();
  });
  let usesMouse = false;
  document.addEventListener("pointerdown", () => (usesMouse = true));
  document.addEventListener(
    "change",
    ({ target }) => usesMouse && target instanceof HTMLSelectElement && target.blur(),
  );
  document.onkeydown = (event) => {
    usesMouse = false;
    const [focus, key] = [/** @type {HTMLElement} */ (event.target), event.key.toLowerCase()];
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (key === "escape" && focus.matches("input, select")) return focus.blur();
    if (keepsKey(focus, key)) return;
    // The place of a digit's key is the same in all layouts, and with Shift.
    const port =
      /^(Digit|Numpad)\d$/.test(event.code) && state.program.outline?.inputs[DIGITS.indexOf(event.code.slice(-1))];
    const action = port
      ? () => (event.shiftKey ? hold(port) : toggle(port))
      : KEYS.map((row) => row[2][key]).find(Boolean);
    if (!action) return;
    event.preventDefault();
    action();
  };
}
