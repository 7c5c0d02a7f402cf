// The panel beside the source: the micro-steps of the instant, the threads after it, or the automaton.

/** @import { Remark, Step, View } from "./api.js" */
import { act, explain, selectStep, show, stepBy, stepCount } from "./actions.js";
import { automatonPicture } from "./automaton.js";
import { byId, capitalised, counted, figure, h, patch, sentence } from "./dom.js";
import { siteName, state, textOf } from "./state.js";
import { sideName } from "./toolbar.js";

/** How many steps or threads are listed at once, and how many details or causes of a step that is not selected. */
const [PAGE, FEW] = [150, 6];

/** @type {[typeof state.tab, string][]} */
export const TABS = [
  ["why", "Why"],
  ["threads", "Threads"],
  ["automaton", "Automaton"],
];

/** @param {typeof state.tab} tab */
export const openTab = (tab) => act(() => Object.assign(state, { tab, step: null }));

/** A handler for something inside another thing that has one. @param {() => void} work */
const only = (work) => (/** @type {MouseEvent} */ event) => {
  event.stopPropagation();
  work();
};

/** @param {Remark} remark @param {number} side */
function detail(remark, side) {
  return h(
    "li",
    { click: only(() => show({ side, reveal: remark.place })) },
    sentence(remark.text),
    " ",
    h("small", {}, siteName(remark)),
  );
}

/** @param {Step} step @param {number} index @param {number} side @param {Step | undefined} current */
function stepRow({ remark, kind, from, details, detailCount }, index, side, current) {
  const selected = side === state.side ? state.step : null;
  const role =
    index === selected
      ? "current"
      : current?.from.includes(index + 1)
        ? "cause"
        : selected !== null && index > selected
          ? "later"
          : "";
  const most = index === selected ? PAGE : FEW;
  const shown = details.slice(0, most);
  const causes = from
    .slice(0, most)
    .map((number) =>
      h(
        "button.from",
        { tabindex: index === selected ? 0 : -1, click: only(() => selectStep(number - 1, side)) },
        String(number),
      ),
    );
  return h(
    "li.step",
    {
      class: `${kind} ${role}`,
      "aria-current": index === selected,
      click: () => selectStep(index === selected ? null : index, side),
    },
    h("span.ordinal", {}, String(index + 1)),
    h(
      "div",
      {},
      h(
        "p",
        {},
        sentence(capitalisedUnlessName(remark.text)),
        " ",
        h("small", {}, siteName(remark), from.length > 0 && [" · from ", ...causes, from.length > most && "…"]),
      ),
      details.length > 0 &&
        h(
          "ul",
          {},
          shown.map((it) => detail(it, side)),
          detailCount > shown.length && h("li", {}, `and ${figure(detailCount - shown.length)} more`),
        ),
    ),
  );
}

/** A sentence may start with a name of the program, whose case matters. @param {string} text */
function capitalisedUnlessName(text) {
  return /^(the|a|if|every|control) (?!is |starts as )/.test(text) ? capitalised(text) : text;
}

/** @param {View} view @param {number} side */
function reasons({ why }, side) {
  if (state.count === 0) {
    return [
      h(
        "div.welcome",
        {},
        h("p", {}, "Choose inputs, then press ", h("kbd", {}, "Enter"), " to run an instant."),
        h("p", {}, "Its steps will be listed here. Click a signal for its reasons, or a waveform to go back."),
      ),
    ];
  }
  const reacted = state.run.sides[side]?.reacted ?? 0;
  if (!why) return [h("p.empty", {}, `The run has stopped in instant ${figure(reacted)}.`)];
  const selected = side === state.side ? state.step : null;
  const first = Math.floor(Math.min(selected ?? 0, Math.max(0, why.lines.length - 1)) / PAGE) * PAGE;
  const [current, rest] = [selected === null ? undefined : why.lines[selected], why.lines.length - first - PAGE];
  return [
    why.summary !== null &&
      h(
        "p.summary",
        {},
        h("b", {}, why.summary),
        h("button", { title: "Esc", click: () => explain(null) }, "Whole instant"),
      ),
    first > 0 && h("button.more", { click: () => selectStep(first - 1, side) }, counted(first, "earlier step")),
    h(
      "ol.steps",
      {},
      why.lines.slice(first, first + PAGE).map((step, index) => stepRow(step, first + index, side, current)),
    ),
    rest > 0 && h("button.more", { click: () => selectStep(first + PAGE, side) }, counted(rest, "more step")),
    why.lines.length === 0 && why.summary === null && h("p.empty", {}, "Nothing runs."),
    why.cycle.length > 0 &&
      h(
        "div.stuck",
        { class: selected === why.lines.length && "current", click: () => selectStep(why.lines.length, side) },
        h("b", {}, "Stuck on a cycle"),
        h(
          "ol",
          {},
          why.cycle.map((link) => detail(link, side)),
        ),
      ),
  ];
}

/** @param {View} view @param {number} side */
function threads({ paused, hasTerminated }, side) {
  const shown = paused.filter((site) => !state.copy || site.copy === state.copy);
  if (shown.length === 0)
    return [h("p.empty", {}, hasTerminated ? "The program has terminated." : "No thread is paused.")];
  return [
    ...shown
      .slice(0, PAGE)
      .map((site) =>
        h(
          "button.thread",
          { click: () => show({ side, reveal: site.place }) },
          h("code", {}, textOf(site.place).split("\n")[0]),
          h("small", {}, siteName(site)),
        ),
      ),
    shown.length > PAGE &&
      h("p.empty", {}, `and ${figure(shown.length - PAGE)} more: choose a module above the source`),
  ];
}

/** The inputs and the outputs of the instant. @param {View} view @param {number} side */
function heading({ inputs, objects, hasReacted, hasTerminated }, side) {
  const outputs = new Set(state.program.outline?.outputs.map((port) => port.name));
  const emitted = objects.filter(([name, present]) => outputs.has(name) && present !== false);
  const text = emitted.map(([name, , value]) => (value === null ? name : `${name}(${value})`)).join(" ");
  return h(
    "div.reaction",
    {},
    state.views.length > 1 &&
      h(
        `button.label.side${side}`,
        {
          "aria-pressed": side === state.side,
          title: "Show this one in the source (X)",
          click: () => show({ side, step: null }),
        },
        sideName(side),
      ),
    inputs !== null &&
      h(
        "p",
        { title: `${inputs} → ${hasReacted ? text : ""}` },
        inputs ? h("span.given", {}, inputs) : h("i", {}, "no input"),
        " → ",
        !hasReacted
          ? h("span.failed", {}, "no reaction")
          : text
            ? h("span.emitted", {}, text)
            : h("i", {}, "no output"),
        hasTerminated && h("i", {}, "(terminated)"),
      ),
  );
}

/** What was last scrolled to. */
let seen = "";

export function drawDetails() {
  const { tab, step, views } = state;
  document.body.classList.toggle("comparing", views.length > 1);
  patch(
    byId("tabs"),
    TABS.map(([name, title]) => h("button", { "aria-pressed": name === tab, click: () => openTab(name) }, title)),
  );
  patch(
    byId("stepper"),
    tab === "why" &&
      stepCount() > 0 && [
        h("small", {}, step === null ? "Step" : `${step + 1} / ${stepCount()}`),
        h("button", { "aria-label": "Previous step", title: "Previous step (↑)", click: () => stepBy(-1) }, "↑"),
        h("button", { "aria-label": "Next step", title: "Next step (↓)", click: () => stepBy(1) }, "↓"),
      ],
  );
  patch(
    byId("details"),
    views.map((view, side) =>
      h(
        "div.column",
        {},
        heading(view, side),
        h(
          "div.scroller",
          {},
          tab === "why"
            ? reasons(view, side)
            : tab === "threads"
              ? threads(view, side)
              : automatonPicture(state.automata[side]),
        ),
      ),
    ),
  );
  const shown = [state.count, state.name, state.side, step, tab].join();
  if (shown === seen) return;
  seen = shown;
  const current = byId("details").querySelector(".current");
  if (current && tab === "why") current.scrollIntoView({ block: "nearest" });
  else
    for (const scroller of byId("details").querySelectorAll(".scroller"))
      scroller.scrollTop = scroller.querySelector(".stuck") ? scroller.scrollHeight : 0;
}
