// The lines under the toolbar: what has gone wrong, and what can be done about it.

/** @import { Problem } from "./api.js" */
/** @import { Child } from "./dom.js" */
import { ask } from "./api.js";
import { changeRun, go, load, save, show } from "./actions.js";
import { byId, capitalised, counted, figure, h, patch, sentence } from "./dom.js";
import { state } from "./state.js";
import { sideName } from "./toolbar.js";

/** @param {string} title @param {() => void} click */
const offer = (title, click) => h("button", { click }, title);
const retry = () => changeRun(() => ask("retry", {}));

/** @param {string} kind @param {string} words @param {Problem[]} problems @param {Child[]} offers */
function notice(kind, words, problems = [], offers = []) {
  const text = problems.map((problem) => problem.diagnostic.rendered).join("\n\n");
  const body = text.includes("\n")
    ? h("details", {}, h("summary", {}, sentence(words)), h("pre", {}, text))
    : h("p", {}, sentence(words));
  return h("div.notice", { class: kind }, body, offers);
}

/** @param {import("./api.js").Side} side @param {number} index */
function halted({ halt, reacted }, index) {
  if (!halt) return null;
  const [{ problem, inputs }, { run, count }] = [halt, state];
  const later = run.kept - reacted - 1;
  const where = `${run.sides.length > 1 ? `Under ${sideName(index)}, instant` : "Instant"} ${figure(reacted)}`;
  const kept = later > 0 && run.length < run.kept ? ` The inputs of ${counted(later, "later instant")} are kept.` : "";
  const isTheProgram = problem.marks.length > 0;
  return notice(
    "error",
    `${where}${inputs && !isTheProgram ? ` (\`${inputs}\`)` : ""} has no reaction. ${capitalised(problem.diagnostic.message)}.${kept}`,
    [problem],
    [
      count !== reacted + 1 && offer("Go there", () => go(() => reacted + 1)),
      !isTheProgram && offer("Try again", retry),
      offer("Save the inputs", () => save("esi")),
    ],
  );
}

function refused() {
  const { refused, outline } = state.program;
  if (!refused) return null;
  const [{ diagnostic, marks }, more] = [refused.problems[0], refused.problems.length - 1];
  const words = `${capitalised(diagnostic.message)}${more > 0 ? ` (and ${counted(more, "more error")})` : ""}.`;
  const comfort = outline ? "The run goes on with the last version that loaded." : "Save the file to try again.";
  return notice("error", `${words} ${comfort}`, refused.problems, [
    marks.length > 0 && offer("Show", () => show({ reveal: marks[0][0] })),
  ]);
}

/** The verdict of `check`, unless the run already shows an instant that is stuck. */
function verdict() {
  const { problem, witness } = state.verdict ?? {};
  if (!problem || state.run.sides[0]?.halt?.problem.diagnostic.class === "causality") return null;
  const words = `\`synchro check\` refuses it: ${problem.diagnostic.message}.`;
  return notice(
    "warning",
    words,
    [problem],
    [witness && offer("Show a run that gets stuck", () => load("the witness", witness))],
  );
}

export function drawNotices() {
  const { run, progress, notice: own } = state;
  if (!state.isConnected)
    return patch(byId("notices"), notice("error", "`synchro sim` has ended, or cannot be reached."));
  patch(
    byId("notices"),
    progress &&
      notice(
        "info",
        progress[1] > 1 ? `Running instant ${figure(progress[0])} of ${figure(progress[1])}…` : "Working…",
        [],
        [offer("Stop", () => ask("stop", {}))],
      ),
    refused(),
    run.sides.map(halted),
    verdict(),
    run.rival?.problem &&
      notice("error", `There is nothing to compare with: ${run.rival.problem.diagnostic.message}.`, [
        run.rival.problem,
      ]),
    run.sides.some((side) => side.isTainted) &&
      notice(
        "warning",
        "Host code remembers what it did in the instants that you left. A replay from the start undoes that.",
        [],
        [offer("Replay", retry)],
      ),
    own &&
      notice(own.kind, capitalised(own.words), own.problem ? [own.problem] : [], [
        own.offer && offer(...own.offer),
        h("button", { "aria-label": "Dismiss", click: () => show({ notice: null }) }, "×"),
      ]),
  );
}
