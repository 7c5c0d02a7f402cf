// The grammars, run by the tokeniser that VS Code itself uses.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import * as oniguruma from "vscode-oniguruma";
import * as textmate from "vscode-textmate";

const engine = readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm"));
const registry = new textmate.Registry({
  onigLib: oniguruma.loadWASM(engine).then(() => oniguruma),
  loadGrammar: async (scope) => {
    const path = `syntaxes/${scope.replace("source.", "")}.json`;
    return textmate.parseRawGrammar(readFileSync(path, "utf8"), path);
  },
});

/** The innermost scope of each piece of a text, or "" if it has none. */
async function scopes(language: string, text: string): Promise<Map<string, string>> {
  const grammar = await registry.loadGrammar(`source.${language}`);
  assert(grammar);
  const found = new Map<string, string>();
  let state = textmate.INITIAL;
  for (const line of text.split("\n")) {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, state);
    tokens.forEach((it) => found.set(line.slice(it.startIndex, it.endIndex).trim(), it.scopes.slice(1).at(-1) ?? ""));
    state = ruleStack;
  }
  assert.equal(state.depth, 1, "a comment or a piece of C is left open");
  return found;
}

const CASES: [language: string, text: string, expected: Record<string, string>][] = [
  [
    "esterel",
    'module M: %{ %{ inner }% loop }%\nemit emitter("a""%b") % halt\n1.5f',
    {
      M: "entity.name.type",
      loop: "comment.block",
      emit: "keyword.control",
      "emitter(": "",
      '"a""%b"': "string.quoted.double",
      "% halt": "comment.line",
      "1.5f": "constant.numeric",
    },
  ],
  ["catch", "catch T; pause % gotopause", { catch: "keyword.control", pause: "keyword.control", "% gotopause": "comment.line" }],
  ["scest", "int x; unemit S // halt", { int: "support.type", unemit: "keyword.control", "// halt": "comment.line" }],
  ["sl", "Loop -[ a[i]-stop % 2 ]-; halt", { Loop: "keyword.control", "-stop % 2": "meta.embedded.c", halt: "keyword.control" }],
  ["scl", "x = a % b; /* if\n*/ pause", { "x = a % b;": "", if: "comment.block", pause: "keyword.control" }],
  [
    "lustre",
    "node N (* let *)\n--%PROPERTY ok; -- tel\npre x",
    { N: "entity.name.type", let: "comment.block", "--%PROPERTY": "keyword.other", "-- tel": "comment.line", pre: "keyword.operator.word" },
  ],
];

for (const [language, text, expected] of CASES) {
  test(`the grammar of ${language}`, async () => {
    const found = await scopes(language, text);
    assert.deepEqual(Object.fromEntries(Object.keys(expected).map((piece) => [piece, found.get(piece)])), expected);
  });
}
