// What the user can do. Whatever needs the server waits its turn, so keys that are pressed quickly keep their order.

/** @import { Finding, Port, Program } from "./api.js" */
import { Refusal, ask, look } from "./api.js";
import { clamp, counted } from "./dom.js";
import { baseName, choice, draw, nextInstant, state, view } from "./state.js";

/** The most columns of waveforms. Beyond that, a column stands for several instants. */
const MOST_COLUMNS = 400;
/** A program with no more locals than this has waveforms for them from the start. */
const FEW_LOCALS = 4;
/** The milliseconds between two looks at the server. */
const PULSE = 250;

let queue = Promise.resolve();
let waiting = 0;

/**
 * Does some work after all that is waiting. The last in the queue then fetches what is on show, and draws it.
 * @param {() => unknown} work
 */
export function act(work) {
  waiting += 1;
  document.body.setAttribute("aria-busy", "true");
  queue = queue.then(async () => {
    await attempt(work);
    if (waiting === 1) await attempt(fetchViews);
    waiting -= 1;
    if (waiting > 0) return;
    state.progress = null;
    document.body.setAttribute("aria-busy", "false");
    await attempt(draw);
  });
  return queue;
}

/** @param {() => unknown} work */
async function attempt(work) {
  try {
    await work();
  } catch (error) {
    const problem = error instanceof Refusal ? error.problem : undefined;
    state.notice = { kind: "error", words: error instanceof Error ? error.message : String(error), problem };
    state.isPlaying = false;
  }
}

/** Learns how far the run goes. A cursor at its end stays there. */
async function summarise() {
  const { revision, version, run, program } = await ask("summary", { version: state.version });
  const count = state.count === state.run.length ? run.length : Math.min(state.count, run.length);
  Object.assign(state, { revision, version, run, side: clamp(state.side, 0, run.sides.length - 1) });
  if (program) adopt(program);
  if (program || count !== state.count) moveTo(count);
}

/** @param {Program} program */
function adopt(program) {
  const objects = program.outline?.objects ?? [];
  const [names, locals] = [
    new Set(objects.map((it) => it.name)),
    objects.filter((it) => !it.isPort).map((it) => it.name),
  ];
  const isFirst = !state.program.outline;
  state.pinned = isFirst && locals.length <= FEW_LOCALS ? locals : state.pinned.filter((name) => names.has(name));
  if (!names.has(state.name ?? "")) state.name = null;
  if (!program.outline?.copies.includes(state.copy)) state.copy = "";
  Object.assign(state, { program, verdict: null, notice: null, views: [], automata: [] });
  state.waves.sides = [];
  if (!program.outline || program.refused) return;
  const version = state.version;
  /** @param {Finding | null} verdict */
  const show = (verdict) => {
    if (version === state.version) state.verdict = verdict;
    if (waiting === 0) draw();
  };
  ask("verdict", {}).then(show, () => show(null));
  check();
}

/** @param {number} count */
export function moveTo(count) {
  Object.assign(state, { count: clamp(count, 0, state.run.length), step: null, reveal: "activity" });
  keepCursorInWindow();
}

function keepCursorInWindow() {
  const { window, count, run } = state;
  window.from = clamp(clamp(window.from, count + 1 - window.span, count - 2), 0, run.length + 1 - window.span);
}

async function fetchViews() {
  const { count, name, window, run } = state;
  if (window.isWhole) Object.assign(window, { from: 0, span: Math.max(16, run.length + 1) });
  const stride = Math.ceil(window.span / MOST_COLUMNS);
  const from = window.from - (window.from % stride);
  const frame = { from, columns: Math.ceil(window.span / stride), stride, locals: [...state.pinned] };
  const sides = run.sides.map((_, side) => side);
  const [views, waves, automata] = await Promise.all([
    Promise.all(sides.map((side) => look(side, "instant", { count, name }))),
    Promise.all(sides.map((side) => look(side, "waves", frame))),
    Promise.all(state.tab === "automaton" ? sides.map((side) => look(side, "automaton", { count })) : []),
  ]);
  Object.assign(state, { views, automata, waves: { ...frame, sides: waves } });
}

/** Shows the run, and then follows what other tabs and the editor do to it. */
export async function start() {
  act(summarise);
  for (let wasBusy = false; ; await new Promise((wake) => setTimeout(wake, PULSE))) {
    const pulse = await ask("pulse", {}).catch(() => null);
    const progress = wasBusy && !state.isPlaying ? (pulse?.progress ?? null) : null;
    wasBusy = Boolean(pulse?.progress);
    if (state.isConnected !== Boolean(pulse) || progress || state.progress) {
      Object.assign(state, { isConnected: Boolean(pulse), progress });
      document.dispatchEvent(new Event("pulse"));
    }
    if (pulse && pulse.revision > state.revision && waiting === 0) act(summarise);
  }
}

/** @param {(count: number) => number} target */
export function go(target) {
  state.isPlaying = false;
  return act(() => moveTo(target(state.count)));
}

/** The value that an input has until another is typed. @param {string} type */
export function defaultValue(type) {
  return (
    new Map([
      ["boolean", "false"],
      ["integer", "0"],
      ["float", "0.0"],
      ["double", "0.0"],
    ]).get(type) ?? ""
  );
}

/** The chosen inputs, as a trace spells them. Any value may stand in quotes, so no field can spell another input. */
function chosenInputs() {
  /** @param {string | undefined} text @param {string} type */
  const value = (text, type) =>
    `"${((defaultValue(type) ? text?.trim() : text) || defaultValue(type)).replaceAll('"', '""')}"`;
  /** @param {Port} port */
  const item = ({ name, type, returned }) => {
    const chosen = choice(name);
    const references = returned.map((type, index) => value(chosen.returned[index], type));
    return (
      name +
      (type ? `(${value(chosen.value, type)})` : "") +
      (chosen.returned.some(Boolean) ? ` return(${references})` : "")
    );
  };
  return (state.program.outline?.inputs ?? [])
    .filter((port) => choice(port.name).isOn)
    .map(item)
    .join(" ");
}

/** Asks whether the chosen inputs are allowed. */
async function check() {
  const inputs = chosenInputs();
  const reply = inputs ? await ask("check", { inputs }).catch((/** @type {unknown} */ error) => error) : null;
  if (inputs !== chosenInputs()) return;
  state.objection = reply instanceof Refusal ? reply.problem : null;
  document.dispatchEvent(new Event("choice"));
}

/** @param {string} name @param {Partial<import("./state.js").Choice>} change */
export function choose(name, change) {
  Object.assign(choice(name), change);
  document.dispatchEvent(new Event("choice"));
  check();
}

/** A Boolean sensor or variable is a switch, and any other input a button. @param {Port} port */
export function toggle({ name, type, isLasting }) {
  const { isOn, value } = choice(name);
  if (isLasting && type === "boolean") choose(name, { isOn: true, isHeld: true, value: String(value !== "true") });
  else choose(name, { isOn: !isOn, isHeld: !isOn && isLasting });
}

/** @param {Port} port */
export function hold({ name }) {
  const isHeld = !choice(name).isHeld;
  choose(name, { isHeld, isOn: isHeld });
}

/** Takes the chosen inputs, and lets go of those that are not held. It gives a way to choose them again. */
export function takeInputs() {
  const [inputs, released] = [chosenInputs(), [...state.choices.values()].filter((it) => it.isOn && !it.isHeld)];
  for (const it of released) it.isOn = false;
  return { inputs, restore: () => released.forEach((it) => (it.isOn = true)) };
}

/**
 * Adds instants at the cursor, and gives the breakpoint that they meet. Inputs that are refused stay chosen.
 * @param {ReturnType<typeof takeInputs>} taken @param {number} count @param {import("./api.js").Breaks | null} breaks
 */
export async function react({ inputs, restore }, count, breaks) {
  try {
    const hit = await ask("tick", { at: nextInstant(), inputs, count, breaks });
    state.notice = null;
    await summarise();
    moveTo(Infinity);
    return hit;
  } catch (error) {
    restore();
    await summarise();
    if (!(error instanceof Refusal && error.problem.diagnostic.class === "trace")) throw error;
    state.isPlaying = false;
    return null;
  } finally {
    await check();
  }
}

export function tick() {
  const taken = takeInputs();
  return act(() => react(taken, 1, null));
}

/** Does something to the whole run, and goes to its end. @param {() => Promise<unknown>} change */
export function changeRun(change) {
  Object.assign(state, { isPlaying: false, notice: null });
  return act(async () => {
    await change();
    await summarise();
    moveTo(Infinity);
  });
}

/** @param {string} name @param {string} text */
export function load(name, text, run = 0) {
  return changeRun(async () => {
    const runs = await ask("load", { name, text, run });
    if (runs === 1) return;
    const words = `This is run ${run + 1} of the ${counted(runs, "run")} that \`! reset\` parts ${name} into.`;
    state.notice = { kind: "info", words, offer: ["Next run", () => load(name, text, (run + 1) % runs)] };
  });
}

/** Saves the reactions as a test, or all the inputs alone. @param {"eso" | "esi"} kind */
export function save(kind) {
  return act(async () => {
    const text = await (kind === "eso" ? look(state.side, "eso", null) : ask("inputs", {}));
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
    link.download = `${baseName(state.program.files[0].name).replace(/\.[^.]*$/, "")}.${kind}`;
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  });
}

/** @param {string | null} semantics */
export function compare(semantics) {
  return act(async () => {
    state.notice = null;
    await ask("compare", { semantics });
    await summarise();
    state.step = null;
  });
}

export async function findDifference() {
  if (state.isSearching) return;
  await act(() => Object.assign(state, { isSearching: true, notice: null }));
  const [search, rival] = [ask("difference", {}), state.run.rival?.semantics];
  await search.catch(() => {});
  await act(async () => {
    state.isSearching = false;
    const { words, witness } = await search;
    if (rival !== state.run.rival?.semantics) return;
    if (witness !== null) {
      await ask("load", { name: "the witness", text: witness, run: 0 });
      await summarise();
      moveTo(Infinity);
    }
    if (words) state.notice = { kind: "info", words: `${words}.` };
  });
}

/** Shows the reasons for one name, or else the whole instant. @param {string | null} name */
export function explain(name) {
  return act(() => Object.assign(state, { name, step: null, tab: "why" }));
}

/** Shows one micro-step, or none. @param {number | null} step */
export function selectStep(step, side = state.side) {
  const why = state.views[side]?.why;
  Object.assign(state, { side, step, tab: "why", isPlaying: false });
  if (why && step !== null) state.reveal = (why.lines[step]?.remark ?? why.cycle[0])?.place ?? null;
  if (waiting === 0) draw();
}

/** The number of micro-steps on show. The cycle of a stuck instant counts as one. */
export function stepCount() {
  const why = view()?.why;
  return why ? why.lines.length + Math.min(1, why.cycle.length) : 0;
}

/** Beyond either end, no step is selected. @param {1 | -1} direction */
export async function stepBy(direction) {
  await queue;
  const step = state.step === null ? (direction > 0 ? 0 : stepCount() - 1) : state.step + direction;
  selectStep(step >= 0 && step < stepCount() ? step : null);
}

/** Changes something that needs nothing from the server. @param {Partial<typeof state>} change */
export function show(change) {
  Object.assign(state, change);
  if (waiting === 0) draw();
}

/** Gives a local a waveform, or takes that away. @param {string} name */
export function togglePin(name) {
  return act(
    () =>
      (state.pinned = state.pinned.includes(name) ? state.pinned.filter((it) => it !== name) : [...state.pinned, name]),
  );
}

/** @param {number} factor  How many times as many instants the waveforms are to show. */
export function zoom(factor) {
  return act(() => {
    const { window, run, count } = state;
    window.isWhole = factor === Infinity;
    window.span = clamp(Math.round(window.span * factor), 8, Math.max(64, 2 * run.length));
    window.from = count - (window.span >> 1);
    keepCursorInWindow();
  });
}

/** @param {number} instants */
export function pan(instants) {
  const { window } = state;
  return act(() => (window.from = clamp(window.from + instants, 0, state.run.length + 1 - window.span)));
}
