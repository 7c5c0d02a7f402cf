// The bar at the top: the program, the cursor, playing, and files.

import { compare, go, load, save } from "./actions.js";
import { byId, control, figure, h, patch } from "./dom.js";
import { playOrPause } from "./playing.js";
import { state } from "./state.js";

/** Those that the interpreter tells apart, with their titles. */
const SEMANTICS = new Map([
  ["esterel", "Esterel"],
  ["scest", "SCEst"],
  ["sl", "SL"],
]);

/** @param {number} side */
export function sideName(side) {
  const name = state.run.sides[side]?.semantics ?? "";
  return SEMANTICS.get(name) ?? name;
}

export function switchTheme() {
  const root = document.documentElement;
  const isDark = (root.dataset.theme ?? (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "")) === "dark";
  root.dataset.theme = isDark ? "light" : "dark";
}

/** @param {File | undefined} file */
async function open(file) {
  if (!file) return;
  // Traces come in the encodings that `run` reads: UTF-8, UTF-16 with its mark, and else Latin-1.
  const bytes = new Uint8Array(await file.arrayBuffer());
  const encoding = bytes[0] === 0xff ? "utf-16le" : bytes[0] === 0xfe ? "utf-16be" : "utf-8";
  const text = new TextDecoder(encoding).decode(bytes);
  load(file.name, encoding === "utf-8" && text.includes("\ufffd") ? new TextDecoder("latin1").decode(bytes) : text);
}

export function setUpToolbar() {
  byId("first").onclick = () => go(() => 0);
  byId("back").onclick = () => go((count) => count - 1);
  byId("forward").onclick = () => go((count) => count + 1);
  byId("last").onclick = () => go(() => Infinity);
  byId("play").onclick = playOrPause;
  byId("save").onclick = () => save("eso");
  byId("theme").onclick = switchTheme;
  byId("load").onclick = () => byId("file").click();
  byId("file").onchange = () => open(control("file").files?.[0]).then(() => (control("file").value = ""));
  byId("rate").onchange = () => (state.rate = Number(control("rate").value));
  byId("rival").onchange = () => compare(control("rival").value || null);
  state.rate = Number(control("rate").value);
  document.ondragover = (event) => event.preventDefault();
  document.ondrop = (event) => {
    event.preventDefault();
    open(event.dataTransfer?.files[0]);
  };
}

export function drawToolbar() {
  const { count, run, program } = state;
  const title = program.outline?.name ?? "Synchro";
  document.title = `${title} · Synchro`;
  patch(byId("title"), title);
  patch(byId("semantics"), program.outline?.isDataflow ? "Lustre" : sideName(0));
  byId("rival").hidden = Boolean(program.outline?.isDataflow);
  const others = [...SEMANTICS].filter(([name]) => name !== run.sides[0]?.semantics);
  const options = others.map(([value, name]) => h("option", { value }, `versus ${name}`));
  patch(byId("rival"), h("option", { value: "" }, run.rival ? "alone" : "compare…"), options);
  control("rival").value = run.rival?.semantics ?? "";
  const rest = count < run.length && h("small", {}, count > 0 ? ` of ${figure(run.length - 1)}` : "");
  patch(byId("position"), count > 0 ? ["Instant ", h("b", {}, figure(count - 1)), rest] : "Not started");
  patch(byId("play"), state.isPlaying ? "Pause" : "Play");
  byId("play").setAttribute("aria-pressed", String(state.isPlaying));
  for (const id of ["first", "back"]) control(id).disabled = count === 0;
  for (const id of ["forward", "last"]) control(id).disabled = count === run.length;
  for (const id of ["play", "load", "save", "rival"]) control(id).disabled = !program.outline;
}
