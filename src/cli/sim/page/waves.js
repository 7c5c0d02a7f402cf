// The waveforms. The server sends only the columns in sight, so a long run costs no more than a short one.

/** @import { Cells } from "./api.js" */
import { changeRun, explain, findDifference, go, pan, zoom } from "./actions.js";
import { ask } from "./api.js";
import { byId, clamp, control, counted, figure, h, patch } from "./dom.js";
import { state } from "./state.js";
import { sideName } from "./toolbar.js";

/** In pixels: the height of a row, the width of the names as in the style sheet, and that of a character of a value. */
const [ROW, NAMES, CHARACTER] = [19, 150, 7.3];
const [HIGH, LOW] = [3, ROW - 3];

/** @typedef {{name: string, kind: string, side: number | null, cells: Cells, isLasting: boolean}} Row */

/** The width of one instant. */
const unit = () => Math.max(100, byId("waves").clientWidth - NAMES - 12) / (state.waves.columns * state.waves.stride);

/** @returns {Row[]} */
function rows() {
  const [{ sides, locals }, { outline }] = [state.waves, state.program];
  if (!outline || sides.length === 0) return [];
  /** @param {"outputs" | "locals"} kind @param {string} name @param {number} index @param {boolean} isLasting */
  const each = (kind, name, index, isLasting) =>
    sides.map((waves, side) => ({
      name,
      kind,
      side: sides.length > 1 ? side : null,
      cells: waves[kind][index],
      isLasting,
    }));
  /** @param {number} index */
  const longest = (index) => sides.map((waves) => waves.inputs[index]).reduce((a, b) => (b.length > a.length ? b : a));
  return [
    ...outline.inputs.map(({ name, isLasting }, index) => ({
      name,
      kind: "inputs",
      side: null,
      cells: longest(index),
      isLasting,
    })),
    ...outline.outputs.flatMap(({ name, isLasting }, index) => each("outputs", name, index, isLasting)),
    ...locals.flatMap((name, index) =>
      each("locals", name, index, !outline.objects.find((it) => it.name === name)?.isSignal),
    ),
  ];
}

/** @param {Row} row @param {number} index */
function wave({ kind, side, cells, isLasting }, index) {
  const width = unit() * state.waves.stride;
  const values = [];
  let [line, fill, level] = [`M0,${LOW}`, "", LOW];
  for (let start = 0, end = 1; start < cells.length; start = end++) {
    const cell = cells[start];
    while (cells[end] === cell && (!cell || isLasting)) end++;
    const [left, right] = [start * width, end * width];
    const [next, slant] = [cell === "" ? HIGH : LOW, Math.min(4, width / 4)];
    line += `${next === level ? "" : `V${next}`}${cell ? `M${right},${LOW}` : `H${right}`}`;
    level = next;
    if (cell === "") fill += `M${left},${LOW}V${HIGH}H${right}V${LOW}z`;
    if (!cell) continue;
    const room = Math.floor((right - left - 6) / CHARACTER);
    const d = `M${left},${ROW / 2}L${left + slant},1.5H${right - slant}L${right},${ROW / 2}L${right - slant},${ROW - 1.5}H${left + slant}z`;
    values.push(
      h(
        "g",
        {},
        h("title", {}, cell),
        h("path.box", { d }),
        room > 0 &&
          h("text", { x: (left + right) / 2, y: ROW / 2 }, cell.length > room ? `${cell.slice(0, room - 1)}…` : cell),
      ),
    );
  }
  return h(
    "g.wave",
    { class: side === 1 ? "rival" : kind, transform: `translate(0,${index * ROW})` },
    h("path.fill", { d: fill }),
    h("path.line", { d: line }),
    values,
  );
}

/** The instants that have a number over them: all, or those a round number apart. */
function ticks() {
  const { from, columns, stride } = state.waves;
  const end = from + columns * stride;
  const least = (figure(end).length * 8 + 12) / unit();
  const power = 10 ** Math.max(0, Math.floor(Math.log10(least)));
  const gap = [1, 2, 5, 10].map((factor) => factor * power).find((gap) => gap >= least) ?? power;
  const first = Math.ceil(from / gap) * gap;
  return Array.from({ length: Math.ceil((end - first) / gap) }, (_, index) => first + index * gap);
}

export function drawWaves() {
  const { run, count, waves } = state;
  const [all, width] = [rows(), unit() * waves.columns * waves.stride];
  const left = (/** @type {number} */ instant) => (instant - waves.from) * unit();
  /** @param {string} kind @param {number | null} start */
  const band = (kind, start, instants = 1) =>
    start !== null &&
    start + instants > waves.from &&
    left(start) < width &&
    h(`rect.${kind}`, {
      x: Math.max(0, left(start)),
      width: Math.max(2, Math.min(width, left(start + instants)) - Math.max(0, left(start))),
      height: "100%",
    });
  const bands = () => [
    ...run.sides.map((side) => side.halt && band("halt", side.reacted)),
    band("difference", run.difference),
    count > 0 && band("cursor", count - 1),
  ];
  /** @param {MouseEvent} event */
  const click = (event) => {
    const edge = /** @type {Element} */ (event.currentTarget).getBoundingClientRect().left;
    const instant = waves.from + Math.floor((event.clientX - edge) / unit());
    go(() => instant + 1);
  };
  patch(
    byId("waves"),
    all.length > 0 && [
      h(
        "div.ruler",
        {},
        h("span", {}, waves.stride > 1 ? `${figure(waves.stride)} to a column` : "instant"),
        h(
          "svg",
          { width, height: 22, click },
          bands(),
          ticks().map((instant) =>
            h(
              "text",
              {
                class: instant === count - 1 ? "now" : instant >= run.length && "unborn",
                x: Math.max(6, left(instant + 0.5)),
                y: 12,
              },
              figure(instant),
            ),
          ),
        ),
      ),
      h(
        "div.lanes",
        {},
        h(
          "div.names",
          {},
          all.map(({ name, kind, side }) =>
            h(
              "button",
              { class: side === 1 ? "rival" : kind, title: `Why is ${name} so?`, click: () => explain(name) },
              h("span", {}, name),
              side !== null && h("small", {}, sideName(side)),
            ),
          ),
        ),
        h(
          "svg",
          { width, height: all.length * ROW + 4, click },
          h("path.grid", {
            d: ticks()
              .map((instant) => `M${Math.round(left(instant)) + 0.5},0v${all.length * ROW + 4}`)
              .join(""),
          }),
          bands(),
          all.map(wave),
          count < run.length && band("future", count, run.length - count),
        ),
      ),
    ],
  );
  Object.assign(byId("scrub"), { max: run.length, disabled: run.length === 0 });
  control("scrub").value = String(count);
  const { difference, other } = run;
  patch(
    byId("branches"),
    run.sides.length > 1 && [
      difference === null
        ? h("small", {}, "No difference so far")
        : h(
            "button.differs",
            { click: () => go(() => difference + 1) },
            `First difference: instant ${figure(difference)}`,
          ),
      h(
        "button",
        { disabled: state.isSearching, click: findDifference },
        state.isSearching ? "Searching…" : "Find a shortest difference",
      ),
    ],
    other !== null &&
      h(
        "button",
        { title: "The run as it was before it last lost instants (O)", click: swap },
        `Other branch (${counted(other, "instant")})`,
      ),
  );
}

export function foldWaves() {
  byId("waves").hidden = !byId("waves").hidden;
  patch(byId("fold"), byId("waves").hidden ? "Show" : "Hide");
  drawWaves();
}

export const swap = () => changeRun(() => ask("swap", {}));

export function setUpWaves() {
  byId("fold").onclick = foldWaves;
  byId("zoom-in").onclick = () => zoom(0.5);
  byId("zoom-out").onclick = () => zoom(2);
  byId("zoom-all").onclick = () => zoom(Infinity);
  byId("scrub").oninput = () => {
    const count = Number(control("scrub").value);
    go(() => count);
  };
  byId("waves").addEventListener(
    "wheel",
    (event) => {
      const pixels = event.shiftKey ? event.deltaX + event.deltaY : event.deltaX;
      if (Math.abs(pixels) < Math.abs(event.deltaY)) return;
      event.preventDefault();
      pan(Math.round(pixels / unit()) || clamp(Math.trunc(pixels / 4), -1, 1));
    },
    { passive: false },
  );
  addEventListener("resize", drawWaves);
}
