// The source, with what ran, where threads are paused, and remarks under the places that they are about.
// Only the rows in sight have elements, so a long file costs no more than a short one.

/** @import { Declared, Place, Problem, Site, SourceFile } from "./api.js" */
import { explain, show } from "./actions.js";
import { byId, control, h, patch, sentence } from "./dom.js";
import { toggleLineBreak, toggleNameBreak } from "./playing.js";
import { baseName, indexOf, lineName, lineOf, partitionPoint, state, textOf, view } from "./state.js";

/** The height of a row in pixels, as in the style sheet. */
const ROW = 20;
/** The rows that are drawn beyond either edge. */
const MARGIN = 12;
/** The width of the line numbers, and at most that of a character of a note, in pixels. */
const [GUTTER, CHARACTER] = [54, 7.6];
/** How many copies of a module one line names. */
const MOST_COPIES = 3;

/**
 * @typedef {{place: Place, kind: string, copy?: string | null, title?: string, note?: string, link?: number}} Mark
 *   A note gets rows of its own. A link is the number of a place in a cycle.
 * @typedef {{line: number, note?: string, height?: number}} Row  A note reaches over the blank rows that follow it.
 */

/** What is drawn. Scrolling draws other rows of it. */
let sheet = {
  /** @type {SourceFile[]} */ files: [],
  /** @type {Row[]} */ rows: [],
  /** @type {Map<number, Mark[]>} */ marks: new Map(),
  /** @type {Map<string, Declared>} By the place of the declaration. */ objects: new Map(),
};

/** @param {Problem} problem @returns {Mark[]} */
function errorMarks({ diagnostic, marks }) {
  const words = (/** @type {string} */ remark) => diagnostic.message + (remark && `: ${remark}`);
  return marks.map(([place, remark], index) => ({ place, kind: "error", note: index === 0 ? words(remark) : remark }));
}

/** The marks in all files, with those that deserve to be seen first. @returns {Mark[]} */
function allMarks() {
  const { program, step, run, count } = state;
  const shown = view();
  if (program.refused) return program.refused.problems.flatMap(errorMarks);
  if (!shown) return [];
  /** @param {string} kind @param {Site[]} sites @returns {Mark[]} */
  const marks = (kind, sites) => sites.map(({ place, copy }) => ({ place, copy, kind }));
  const isWanted = (/** @type {Site} */ site) => !state.copy || site.copy === state.copy;
  const [lines, halt] = [shown.why?.lines ?? [], run.sides[state.side]?.halt];
  const current = step === null ? undefined : lines[step];
  if (current) {
    const key = (/** @type {Site} */ { place, copy }) => `${place.file} ${place.start} ${copy}`;
    const later = new Set(lines.slice(step ?? 0).map((line) => key(line.remark)));
    const earlier = new Set(lines.slice(0, step ?? 0).map((line) => key(line.remark)));
    return [
      ...marks("current", [current.remark]),
      ...current.details.map(({ place, copy, text }) => ({ place, copy, kind: "detail", title: text })),
      ...marks(
        "cause",
        current.from.map((number) => lines[number - 1].remark),
      ),
      ...marks(
        "ran",
        shown.ran.filter((site) => earlier.has(key(site)) && !later.has(key(site)) && isWanted(site)),
      ),
    ];
  }
  const cycle = (shown.why?.cycle ?? []).map(({ place, copy, text }, index) => ({
    place,
    copy,
    kind: "cycle",
    link: index + 1,
    note: `${index + 1}. ${text}`,
  }));
  const hasFailed = halt && count > run.sides[state.side].reacted && cycle.length === 0;
  return [
    ...cycle,
    ...(hasFailed ? errorMarks(halt.problem) : []),
    ...marks("ran", shown.ran.filter(isWanted)),
    ...marks("paused", shown.hasReacted ? shown.paused.filter(isWanted) : []),
    ...(program.outline?.warnings ?? []).flatMap(({ diagnostic, marks }) =>
      marks.slice(0, 1).map(([place]) => ({ place, kind: "warning", title: `Warning: ${diagnostic.message}` })),
    ),
  ];
}

/** The text of a line, cut wherever a token or a mark starts or ends. @param {number} line @param {Mark[]} marks */
function pieces(line, marks) {
  const [file, listed] = [state.file, sheet.files[state.file]];
  const { bytes, starts } = indexOf(listed);
  const [start, end] = [starts[line - 1], (starts[line] ?? bytes.length + Number(bytes.at(-1) !== 10)) - 1];
  const tokens = listed.tokens.slice(
    partitionPoint(listed.tokens, (token) => token[1] <= start),
    partitionPoint(listed.tokens, (token) => token[0] < end),
  );
  const edges = [
    ...tokens.flatMap((token) => [token[0], token[1]]),
    ...marks.flatMap(({ place }) => [place.start, place.end]),
  ];
  const cuts = [...new Set([start, end, ...edges.filter((at) => start < at && at < end)])].sort((a, b) => a - b);
  return cuts.slice(1).map((to, index) => {
    const from = cuts[index];
    const token = tokens[partitionPoint(tokens, (token) => token[0] <= from) - 1];
    const [, , kind, ...declaration] = token && from < token[1] ? token : [];
    const over = marks.filter(({ place }) => place.start <= from && from < place.end);
    const object = sheet.objects.get(declaration.join());
    const opens = over.some(({ kind, place }) => kind === "paused" && place.start === from);
    return h(
      "span",
      {
        class: [...new Set([kind, object && "object", opens && "opens", ...over.map((mark) => mark.kind)])]
          .filter(Boolean)
          .join(" "),
        "data-link": over.flatMap(({ link, place }) => (link && place.start === from ? [link] : [])).join() || null,
        title: over.find((mark) => mark.title)?.title,
        click: object && (() => explain(object.name)),
      },
      textOf({ file, start: from, end: to }, sheet.files),
    );
  });
}

const noteWidth = () => Math.max(200, byId("source").clientWidth - GUTTER - 8);

/** @param {Row} row */
function drawRow({ line, note, height = 1 }) {
  if (note !== undefined) {
    const style = `max-width: ${noteWidth()}px; max-height: ${height * ROW - 2}px`;
    return h("div.row.note", {}, h("span.number"), note && h("span.words", { style }, sentence(note)));
  }
  const marks = sheet.marks.get(line) ?? [];
  const isBreak = state.breaks.lines.some((it) => it[0] === state.file && it[1] === line);
  const badges = ["current", "cycle", "paused", "ran"].flatMap((kind) => {
    const copies = [...new Set(marks.flatMap((mark) => (mark.kind === kind && mark.copy ? [mark.copy] : [])))];
    const more = copies.length > MOST_COPIES ? ` +${copies.length - MOST_COPIES}` : "";
    const isTelling = copies.some((copy) => kind !== "ran" || copy.includes("@"));
    return isTelling
      ? [
          h(
            "span.badge",
            { class: kind, title: `${kind} in ${copies.join(", ")}` },
            copies.slice(0, MOST_COPIES).join(" ") + more,
          ),
        ]
      : [];
  });
  return h(
    "div.row",
    { "data-line": line, class: [...new Set(marks.map((mark) => `has-${mark.kind}`))].join(" ") },
    h(
      "span.number",
      { class: isBreak && "break", title: "Break on this line", click: () => toggleLineBreak(state.file, line) },
      String(line),
    ),
    h("span.text", {}, pieces(line, marks)),
    badges,
  );
}

function drawRows() {
  const { scrollTop, clientHeight } = byId("source");
  const first = Math.max(0, Math.floor(scrollTop / ROW) - MARGIN);
  Object.assign(byId("rows").style, {
    height: `${sheet.rows.length * ROW + 12}px`,
    paddingTop: `${first * ROW + 6}px`,
  });
  patch(byId("rows"), sheet.rows.slice(first, first + Math.ceil(clientHeight / ROW) + 2 * MARGIN).map(drawRow));
}

/** The offset of a line in pixels. @param {number} line */
const topOf = (line) => partitionPoint(sheet.rows, (row) => row.line < line) * ROW;

/**
 * Brings as many of some lines into sight as fit. If not all do, it leaves a reader who has any mark in sight alone.
 * @param {number[]} lines
 */
function scrollToLines(lines) {
  const source = byId("source");
  const sorted = [...new Set(lines)].sort((a, b) => a - b);
  /** @param {number} top */
  const seen = (top) =>
    sorted.slice(
      partitionPoint(sorted, (line) => topOf(line) < top),
      partitionPoint(sorted, (line) => topOf(line + 1) + 6 <= top + source.clientHeight),
    );
  const best = sorted
    .map((line) => seen(topOf(line)))
    .reduce((best, next) => (next.length > best.length ? next : best), sorted.slice(0, 1));
  const isInSight = (/** @type {number} */ line) =>
    Math.abs(topOf(line) - source.scrollTop - source.clientHeight / 2) < source.clientHeight / 2;
  if (seen(source.scrollTop - 6).length === sorted.length) return;
  if (best.length < sorted.length && sorted.length > 1 && [...sheet.marks.keys()].some(isInSight)) return;
  const middle = (topOf(best[0]) + topOf(best[best.length - 1] + 1)) / 2;
  source.scrollTo(0, Math.ceil((middle - source.clientHeight / 2) / ROW) * ROW + 6);
}

/** Beside the scroll bar, where in the file the marks are. */
function drawOverview() {
  /** @type {Map<string, string>} */
  const ticks = new Map();
  for (const [line, marks] of sheet.marks) {
    const kind = ["error", "cycle", "current", "cause", "paused", "ran"].find((kind) =>
      marks.some((it) => it.kind === kind),
    );
    if (kind) ticks.set(`top: ${Math.round((100 * topOf(line)) / (sheet.rows.length * ROW))}%`, kind);
  }
  const scrolls = sheet.rows.length * ROW > byId("source").clientHeight;
  patch(byId("overview"), scrolls && [...ticks].map(([style, kind]) => h("i", { class: kind, style })));
}

export function drawSource() {
  const { program, reveal } = state;
  const [files, marks] = [program.refused?.files ?? program.files, allMarks()];
  const firstKind = marks.find((mark) => mark.kind !== "warning")?.kind;
  const targets =
    reveal === "activity" ? marks.filter((it) => it.kind === firstKind).map((it) => it.place) : reveal ? [reveal] : [];
  if (targets.length > 0 && !targets.some((place) => place.file === state.file)) state.file = targets[0].file;
  state.reveal = null;
  sheet = { files, rows: [], marks: new Map(), objects: new Map() };
  if (!files[state.file]) return;

  for (const mark of marks.filter((mark) => mark.place.file === state.file)) {
    const line = lineOf(mark.place, files);
    sheet.marks.set(line, [...(sheet.marks.get(line) ?? []), mark]);
  }
  for (let line = 1; line <= indexOf(files[state.file]).starts.length; line++) {
    sheet.rows.push({ line });
    for (const { note } of sheet.marks.get(line) ?? []) {
      const height = note ? Math.ceil((note.length * CHARACTER) / noteWidth()) : 0;
      for (let row = 0; row < height; row++) sheet.rows.push({ line, note: row === 0 ? note : "", height });
    }
  }
  for (const object of program.refused ? [] : (program.outline?.objects ?? [])) {
    const key = [object.place.file, object.place.start].join();
    if (!sheet.objects.has(key) || object.copy === state.copy) sheet.objects.set(key, object);
  }
  drawRows();
  scrollToLines(targets.filter((place) => place.file === state.file).map((place) => lineOf(place, files)));
  drawRows();
  drawOverview();
  drawBars(files, marks);
}

/** @param {SourceFile[]} files @param {Mark[]} marks */
function drawBars(files, marks) {
  patch(
    byId("files"),
    files.map(({ name }, file) =>
      h(
        "button",
        { "aria-pressed": file === state.file, title: name, click: () => show({ file }) },
        baseName(name),
        files.length > 1 && marks.some((mark) => mark.place.file === file && mark.kind !== "warning") && h("i.dot"),
      ),
    ),
  );
  const copies = state.program.outline?.copies ?? [];
  patch(
    byId("copy"),
    h("option", { value: "" }, "all modules"),
    copies.map((value) => h("option", { value }, value)),
  );
  Object.assign(byId("copy"), { value: state.copy, hidden: copies.length === 0 });
  /** @param {string} name @param {() => void} click */
  const chip = (name, click) =>
    h("button.chip", { type: "button", "aria-label": `Remove the break on ${name}`, click }, name, " ×");
  patch(
    byId("breaks"),
    state.breaks.names.map((name) => chip(name, () => toggleNameBreak(name))),
    state.breaks.lines.map(([file, line]) => chip(lineName(file, line), () => toggleLineBreak(file, line))),
  );
}

export function setUpSource() {
  byId("source").onscroll = drawRows;
  new ResizeObserver(() => show({})).observe(byId("source-panel"));
  byId("copy").onchange = () => show({ copy: control("copy").value, reveal: "activity" });
  const [field, names] = [control("break"), () => (state.program.outline?.objects ?? []).map((it) => it.name)];
  field.onfocus = () =>
    patch(
      byId("names"),
      names().map((value) => h("option", { value })),
    );
  field.oninput = () => field.setCustomValidity("");
  byId("break-form").onsubmit = (event) => {
    event.preventDefault();
    const text = field.value.trim();
    if (names().includes(text)) toggleNameBreak(text);
    else if (sheet.rows.some((row) => String(row.line) === text)) toggleLineBreak(state.file, Number(text));
    else field.setCustomValidity("Give a signal, a variable, or the number of a line in this file.");
    if (field.reportValidity()) field.value = "";
  };
}
