// The outputs, local signals, variables and tasks, as they end the instant on show.

/** @import { Task, View } from "./api.js" */
import { choose, explain, togglePin } from "./actions.js";
import { byId, control, figure, h, patch } from "./dom.js";
import { toggleNameBreak } from "./playing.js";
import { choice, siteName, state, view } from "./state.js";
import { sideName } from "./toolbar.js";

/** The most rows under one heading. The others are found by name. */
const MOST_ROWS = 60;

/** @typedef {Map<string, {present: boolean | null, value: string | null}>} Endings */

/** How each name has ended the instant, or what is known of it by the micro-step on show. @param {View} view @param {number} side */
function endings({ objects, why }, side) {
  /** @type {Endings} */
  const known = new Map(objects.map(([name, present, value]) => [name, { present, value }]));
  if (state.step === null || side !== state.side || !why) return known;
  for (const { decides, writes } of why.lines.slice(state.step + 1)) {
    if (decides) known.set(decides[0], { present: null, value: null });
    for (const [name] of writes) known.set(name, { present: null, value: null });
  }
  for (const { decides, writes } of why.lines.slice(0, state.step + 1)) {
    if (decides) known.set(decides[0], { value: known.get(decides[0])?.value ?? null, present: decides[1] });
    for (const [name, value] of writes) known.set(name, { present: known.get(name)?.present ?? null, value });
  }
  return known;
}

/** @param {Endings} endings @param {string} name @param {boolean} isSignal */
function cell(endings, name, isSignal) {
  const ending = endings.get(name);
  const status = !ending ? "idle" : ending.present === null ? "undecided" : ending.present ? "present" : "absent";
  const value = ending && (isSignal ? ending.present && ending.value : (ending.value ?? "?"));
  return h(
    "span.ending",
    { class: isSignal ? status : "variable", title: value || null },
    value && h("span.value", { class: !isSignal && value === "true" && "true" }, value),
    isSignal && h("i.lamp", { role: "img", "aria-label": status }, status === "undecided" && "?"),
  );
}

/** @param {Task} task */
function taskRow({ name, returns, site, references }) {
  const { isOn } = choice(returns);
  const end = () => choose(returns, { isOn: !isOn, isHeld: false });
  return h(
    "div.task",
    {},
    h(
      "span",
      {},
      h("b", {}, name),
      `(${references.map((value) => value ?? "…").join(", ")})`,
      h("small", {}, siteName(site)),
    ),
    h(
      "button",
      { "aria-pressed": isOn, "aria-label": `End ${name}`, title: `Give ${returns} in the next instant`, click: end },
      "End",
    ),
  );
}

export function setUpSignals() {
  byId("filter").oninput = drawSignals;
  document.addEventListener("choice", drawSignals);
}

export function drawSignals() {
  const { outline } = state.program;
  const [sides, wanted] = [state.views.map(endings), control("filter").value.toLowerCase()];
  const ports = new Set([...(outline?.inputs ?? []), ...(outline?.outputs ?? [])].map((port) => port.name));
  const locals = (outline?.objects ?? []).filter(
    (it) => !ports.has(it.name) && (!state.copy || it.copy === state.copy) && sides.some((side) => side.has(it.name)),
  );
  /** @param {{name: string, isSignal: boolean}} object */
  const row = ({ name, isSignal }) =>
    h(
      "div.signal",
      { "data-name": name, class: state.name === name && "chosen" },
      h("button.name", { title: `Why is ${name} so?`, click: () => explain(state.name === name ? null : name) }, name),
      !ports.has(name) &&
        h(
          "button.tool.pin",
          {
            "aria-pressed": state.pinned.includes(name),
            "aria-label": `Waveform of ${name}`,
            title: "Show its waveform",
            click: () => togglePin(name),
          },
          h("svg", { viewBox: "0 0 16 16" }, h("path", { d: "M1 12h4V4h6v8h4" })),
        ),
      h("button.tool.stop", {
        "aria-pressed": state.breaks.names.includes(name),
        "aria-label": `Break on ${name}`,
        title: isSignal ? "Break when it is present" : "Break when it changes",
        click: () => toggleNameBreak(name),
      }),
      sides.map((side) => cell(side, name, isSignal)),
    );
  /** @param {string} title @param {{name: string, isSignal: boolean}[]} objects */
  const group = (title, objects) => {
    const found = objects.filter((it) => it.name.toLowerCase().includes(wanted));
    return (
      found.length > 0 &&
      h(
        "div",
        {},
        h(
          "h2",
          {},
          title,
          sides.length > 1 &&
            h(
              "span.sides",
              {},
              sides.map((_, side) => h(`small.side${side}`, {}, sideName(side))),
            ),
        ),
        found.slice(0, MOST_ROWS).map(row),
        found.length > MOST_ROWS && h("p.empty", {}, `and ${figure(found.length - MOST_ROWS)} more: find them by name`),
      )
    );
  };
  const tasks = view()?.tasks ?? [];
  patch(
    byId("signals"),
    group(
      "Outputs",
      (outline?.outputs ?? []).map(({ name, isLasting }) => ({ name, isSignal: !isLasting })),
    ),
    tasks.length > 0 && h("div", {}, h("h2", {}, "Tasks"), tasks.map(taskRow)),
    group(
      "Local signals",
      locals.filter((it) => it.isSignal),
    ),
    group(
      "Variables",
      locals.filter((it) => !it.isSignal),
    ),
  );
  byId("filter").hidden = (outline?.objects.length ?? 0) <= 20 && !wanted;
}
