// The inputs of the next instant.

/** @import { Port } from "./api.js" */
import { choose, defaultValue, hold, tick, toggle } from "./actions.js";
import { byId, capitalised, control, figure, h, patch, sentence } from "./dom.js";
import { choice, nextInstant, state, textOf } from "./state.js";

/** The keys of the first inputs. */
export const DIGITS = "1234567890";

/** @param {Port} port @param {number} index */
function row(port, index) {
  const { name, type, isLasting, returned } = port;
  const { isOn, isHeld, value } = choice(name);
  const isSwitch = isLasting && type === "boolean";
  /** @param {string} type @param {string} label @param {number} [reference] */
  const field = (type, label, reference) =>
    h("input", {
      "data-port": index,
      "data-reference": reference,
      "aria-label": label,
      title: type,
      placeholder: reference === undefined ? defaultValue(type) || type : type,
      spellcheck: "false",
    });
  const flip = () => choose(name, { isOn: true, isHeld: isHeld || isLasting, value: String(value !== "true") });
  return h(
    "div.input",
    {},
    h(
      "button.give",
      {
        "aria-pressed": isSwitch ? value === "true" : isOn,
        "aria-label": name,
        title: name,
        click: () => toggle(port),
      },
      h("kbd", {}, DIGITS[index] ?? ""),
      h("span", {}, name),
    ),
    type === "boolean"
      ? h("button.truth", { "aria-label": `Value of ${name}`, click: flip }, value === "true" ? "true" : "false")
      : type && field(type, `Value of ${name}`),
    h(
      "button.hold",
      {
        "aria-pressed": isHeld,
        "aria-label": `Hold ${name}`,
        title: `Give ${name} in every instant`,
        click: () => hold(port),
      },
      "hold",
    ),
    isOn &&
      returned.length > 0 &&
      h(
        "div.returned",
        {},
        "returns",
        returned.map((type, at) => field(type, `Reference ${at + 1} of ${name}`, at)),
      ),
  );
}

/** The input that a field belongs to, and which of its task's references it is for. @param {HTMLInputElement} field */
function ownerOf({ dataset }) {
  const port = state.program.outline?.inputs[Number(dataset.port)];
  return { port, reference: dataset.reference === undefined ? null : Number(dataset.reference) };
}

export function setUpInputs() {
  byId("tick").onclick = tick;
  byId("inputs").oninput = (event) => {
    const field = /** @type {HTMLInputElement} */ (event.target);
    const { port, reference } = ownerOf(field);
    if (!port) return;
    const { isHeld, returned } = choice(port.name);
    if (reference === null) choose(port.name, { isOn: true, isHeld: isHeld || port.isLasting, value: field.value });
    else choose(port.name, { returned: Object.assign([...returned], { [reference]: field.value }) });
  };
  document.addEventListener("choice", drawInputs);
}

export function drawInputs() {
  const { objection, program, run } = state;
  const ports = program.outline?.inputs ?? [];
  patch(byId("inputs"), ports.length > 0 ? ports.map(row) : h("p.empty", {}, "None"));
  for (const field of byId("inputs").querySelectorAll("input")) {
    const { port, reference } = ownerOf(field);
    const { value, returned } = choice(port?.name ?? "");
    const text = reference === null ? value : (returned[reference] ?? "");
    if (field.value !== text) field.value = text;
  }
  const relation = objection?.marks.find(([, remark]) => remark === "the relation");
  const reason =
    objection && `${capitalised(objection.diagnostic.message)}${relation ? `: \`${textOf(relation[0])}\`` : ""}`;
  patch(byId("objection"), reason ? sentence(reason) : null);
  patch(byId("next"), `for instant ${figure(nextInstant())}`);
  patch(byId("tick-label"), nextInstant() < run.kept ? "Branch off" : "Tick");
  control("tick").disabled = Boolean(objection) || !program.outline;
}
