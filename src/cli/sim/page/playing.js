// Playing at a rate, and the breakpoints that stop it.

import { act, moveTo, react, show, takeInputs } from "./actions.js";
import { look } from "./api.js";
import { figure } from "./dom.js";
import { nextInstant, state } from "./state.js";

/** The milliseconds that one round of playing should take at most, so that it can be paused. */
const ROUND = 200;

/** Goes on by some instants: along the run while there is one, and then with the chosen inputs. @param {number} most */
async function advance(most) {
  const from = state.count;
  let hit = null;
  if (from < state.run.length) {
    const found = await look(state.side, "break", { from, to: from + most, breaks: state.breaks });
    moveTo(found ? found[0] + 1 : from + most);
    hit = found?.[1] ?? (state.count === state.run.length ? "the run ends" : null);
  } else if (nextInstant() === from) {
    const isFleeting = [...state.choices.values()].some((it) => it.isOn && !it.isHeld);
    hit = await react(takeInputs(), isFleeting ? 1 : most, state.breaks);
  }
  const { difference } = state.run;
  if (difference !== null && from <= difference && difference < state.count) {
    moveTo(difference + 1);
    hit = "the semantics differ";
  }
  if (hit) state.notice = { kind: "info", words: `Paused in instant ${figure(state.count - 1)}: ${hit}.` };
  if (hit || nextInstant() < state.count) state.isPlaying = false;
}

/** Counts the times that playing has begun, so that an earlier loop knows to end. */
let plays = 0;

export async function playOrPause() {
  Object.assign(state, { isPlaying: !state.isPlaying, notice: null });
  const play = ++plays;
  // A round has several instants if the rate is higher than the page can draw.
  for (let most = 1; state.isPlaying && play === plays;) {
    const [begun, count] = [performance.now(), Math.min(most, Math.ceil(state.rate / 20))];
    let working = 0;
    await act(async () => {
      await advance(count);
      working = performance.now() - begun;
    });
    most = working < ROUND ? Math.min(2 * count, 10_000) : Math.ceil(count / 2);
    await new Promise((wake) => setTimeout(wake, begun + (1000 * count) / state.rate - performance.now()));
  }
  act(() => {});
}

/** @param {string} name */
export function toggleNameBreak(name) {
  const { names } = state.breaks;
  show({
    breaks: { ...state.breaks, names: names.includes(name) ? names.filter((it) => it !== name) : [...names, name] },
  });
}

/** @param {number} file @param {number} line */
export function toggleLineBreak(file, line) {
  const others = state.breaks.lines.filter((it) => it[0] !== file || it[1] !== line);
  show({
    breaks: { ...state.breaks, lines: others.length < state.breaks.lines.length ? others : [...others, [file, line]] },
  });
}
