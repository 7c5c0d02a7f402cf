// All that the page shows. `actions.js` changes it, and each panel draws itself from it.

/** @import { Automaton, Finding, Place, Problem, Program, Run, SourceFile, View, Waves } from "./api.js" */

/**
 * @typedef {{isOn: boolean, isHeld: boolean, value: string, returned: string[]}} Choice  What an input is to be given.
 * @typedef {{from: number, columns: number, stride: number, locals: string[], sides: Waves[]}} Window
 * @typedef {{kind: "info" | "error", words: string, problem?: Problem, offer?: [string, () => void]}} Notice
 */

export const state = {
  revision: -1,
  /** @type {number | null} */ version: null,
  /** @type {Program} */ program: { files: [], outline: null, refused: null },
  /** @type {Run} */ run: { length: 0, kept: 0, other: null, sides: [], difference: null, rival: null },
  /** @type {Finding | null} */ verdict: null,

  /** How many instants lie behind the cursor. The one on show is the last of those. */
  count: 0,
  /** @type {View[]} One for each side. */ views: [],
  /** @type {(Automaton | string)[]} */ automata: [],
  /** @type {Window} */ waves: { from: 0, columns: 0, stride: 1, locals: [], sides: [] },
  /** The first instant of the waveforms, and how many they have room for. */
  window: { from: 0, span: 16, isWhole: false },
  /** @type {string[]} The locals that have a waveform. */ pinned: [],

  /** The side that the source and the steps are about. */
  side: 0,
  /** @type {"why" | "threads" | "automaton"} */ tab: "why",
  /** @type {string | null} The name whose reasons are shown, in place of the whole instant. */ name: null,
  /** @type {number | null} The micro-step on show. One past the last is the cycle of a stuck instant. */ step: null,
  file: 0,
  /** The only copy of a module whose marks are shown, unless it is empty. */
  copy: "",
  /** @type {Place | "activity" | null} What the source is to scroll to, when it is next drawn. */ reveal: null,

  /** @type {Map<string, Choice>} */ choices: new Map(),
  /** @type {Problem | null} Why the chosen inputs are not allowed. */ objection: null,
  /** @type {import("./api.js").Breaks} */ breaks: { names: [], lines: [] },
  isPlaying: false,
  rate: 2,

  /** @type {Notice | null} */ notice: null,
  isSearching: false,
  /** @type {[number, number] | null} How far long work has come. */ progress: null,
  isConnected: true,
};

/** @type {(() => void)[]} */
const panels = [];

/** @param {() => void} panel */
export function onDraw(panel) {
  panels.push(panel);
}

export function draw() {
  for (const panel of panels) panel();
}

/** @returns {View | undefined} */
export const view = () => state.views[state.side];

/** The instant that a tick makes. It takes the place of one that has no reaction. */
export const nextInstant = () => Math.min(state.count, Math.max(0, ...state.run.sides.map((side) => side.reacted)));

/** @param {string} name */
export function choice(name) {
  const found = state.choices.get(name) ?? { isOn: false, isHeld: false, value: "", returned: [] };
  state.choices.set(name, found);
  return found;
}

/** @type {WeakMap<SourceFile, {bytes: Uint8Array, starts: number[]}>} */
const indexes = new WeakMap();
const decoder = new TextDecoder();

/** The bytes of a file, in which places count, and where its lines start. @param {SourceFile} file */
export function indexOf(file) {
  let index = indexes.get(file);
  if (!index) {
    const [bytes, starts] = [new TextEncoder().encode(file.text), [0]];
    for (let at = bytes.indexOf(10); at >= 0 && at + 1 < bytes.length; at = bytes.indexOf(10, at + 1))
      starts.push(at + 1);
    indexes.set(file, (index = { bytes, starts }));
  }
  return index;
}

/**
 * How many first items of a sorted list pass a test.
 * @template Item @param {Item[]} items @param {(item: Item) => boolean} isBefore
 */
export function partitionPoint(items, isBefore) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    [low, high] = isBefore(items[middle]) ? [middle + 1, high] : [low, middle];
  }
  return low;
}

/** The line of a place, from 1. @param {Place} place */
export function lineOf(place, files = state.program.files) {
  return partitionPoint(indexOf(files[place.file]).starts, (start) => start <= place.start);
}

/** @param {Place} place */
export function textOf(place, files = state.program.files) {
  return decoder.decode(indexOf(files[place.file]).bytes.subarray(place.start, place.end));
}

/** @param {string} path */
export const baseName = (path) => path.split(/[/\\]/).pop() ?? path;

/** A line, with its file if there are several. @param {number} file @param {number} line */
export function lineName(file, line) {
  return state.program.files.length > 1 ? `${baseName(state.program.files[file].name)}:${line}` : `line ${line}`;
}

/** @param {import("./api.js").Site} site */
export const siteName = ({ place, copy }) => lineName(place.file, lineOf(place)) + (copy ? ` in ${copy}` : "");
