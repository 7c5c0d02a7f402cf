// The automaton, with its states on an ellipse. Conditions are long, so they stand in a list under the picture.

/** @import { Automaton } from "./api.js" */
import { counted, h, sentence } from "./dom.js";

/** @typedef {[x: number, y: number]} Point */

const WIDTH = 380;

/** The point at a distance from one, towards another. @param {Point} from @param {Point} to @param {number} distance @returns {Point} */
function towards([x, y], [toX, toY], distance) {
  const share = distance / (Math.hypot(toX - x, toY - y) || 1);
  return [x + (toX - x) * share, y + (toY - y) * share];
}

/** The head of an arrow that comes from a point. @param {Point} tip @param {Point} from */
function head(tip, from) {
  const [x, y] = towards(tip, from, 9);
  const [dx, dy] = [(y - tip[1]) * 0.45, (tip[0] - x) * 0.45];
  return h("path.head", { d: `M${tip}L${x + dx},${y + dy}L${x - dx},${y - dy}z` });
}

/**
 * An arrow between two circles, bent so that the one back does not cover it. A loop points away from the centre.
 * @param {Point} from @param {Point} to @param {Point} centre @param {number} radius
 */
function arrow(from, to, centre, radius) {
  if (from === to) {
    const away = Math.atan2(from[1] - centre[1], from[0] - centre[0]);
    /** @param {number} turn @param {number} far @returns {Point} */
    const at = (turn, far) => [from[0] + far * Math.cos(away + turn), from[1] + far * Math.sin(away + turn)];
    return [
      h("path", { d: `M${at(-0.5, radius)}C${at(-0.6, radius + 32)} ${at(0.6, radius + 32)} ${at(0.5, radius + 4)}` }),
      head(at(0.5, radius), at(0.6, radius + 32)),
    ];
  }
  /** @type {Point} */
  const bend = [(from[0] + to[0]) / 2 + (to[1] - from[1]) * 0.13, (from[1] + to[1]) / 2 - (to[0] - from[0]) * 0.13];
  return [
    h("path", { d: `M${towards(from, bend, radius)}Q${bend} ${towards(to, bend, radius + 6)}` }),
    head(towards(to, bend, radius + 1), bend),
  ];
}

/** @param {Automaton | string | undefined} automaton  A string tells why there is none. */
export function automatonPicture(automaton) {
  if (typeof automaton !== "object") return [h("p.empty", {}, sentence(automaton ?? ""))];
  const { states, transitions, current, taken } = automaton;
  const [radius, height] = states.length > 24 ? [10, 360] : states.length > 10 ? [13, 300] : [16, 220];
  /** @type {Point} */
  const centre = [WIDTH / 2, height / 2];
  /** @type {Point[]} */
  const points = states.map((_, state) => {
    const angle = Math.PI * (1 + (2 * state) / states.length);
    return [
      centre[0] + (centre[0] - radius - 30) * Math.cos(angle),
      centre[1] + (centre[1] - radius - 26) * Math.sin(angle),
    ];
  });
  const rank = (/** @type {number} */ index) =>
    taken.includes(index) ? 2 : Number(current.includes(transitions[index].from));
  /** @type {Map<string, number[]>} The transitions between each pair of states, with the most notable pairs last. */
  const pairs = new Map();
  for (const index of [...transitions.keys()].sort((a, b) => rank(b) - rank(a))) {
    const key = `${transitions[index].from} ${transitions[index].to}`;
    pairs.set(key, [...(pairs.get(key) ?? []), index]);
  }
  const arrows = [...pairs.values()].reverse().map((all) => {
    const { from, to } = transitions[all[0]];
    return h(
      "g.arrow",
      { class: ["", "open", "taken"][rank(all[0])] },
      h("title", {}, all.map((index) => transitions[index].label).join("\n")),
      arrow(points[from], points[to], centre, radius),
    );
  });
  const circles = states.map((kind, state) =>
    h(
      "g.state",
      { class: `${kind} ${current.includes(state) ? "lit" : ""}`, transform: `translate(${points[state]})` },
      h("circle", { r: radius }),
      kind === "terminated" && h("circle", { r: radius - 3 }),
      h("text", { "font-size": radius }, kind === "failed" ? "!" : String(state)),
    ),
  );
  /** @param {string} title @param {string} kind @param {import("./api.js").Transition[]} list */
  const table = (title, kind, list) =>
    list.length > 0 &&
    h(
      "div.transitions",
      { class: kind },
      h("h2", {}, title),
      list.map(({ from, to, label }) => h("p", {}, h("b", {}, `${from} → ${to}`), h("code", {}, label))),
    );
  return [
    h(
      "svg.automaton",
      {
        viewBox: `0 0 ${WIDTH} ${height}`,
        role: "img",
        "aria-label": `${counted(states.length, "state")}; now in ${current.join(" or ")}`,
      },
      arrows,
      circles,
    ),
    current.length > 1 && h("p.empty", {}, "Tests on data decide which of the lit states this is."),
    table(
      "Just taken",
      "taken",
      taken.map((index) => transitions[index]),
    ),
    table(
      "From here",
      "open",
      transitions.filter((it) => current.includes(it.from)),
    ),
  ];
}
