// The requests to the server, and the types of its answers. `api.rs` is the other end.

/**
 * @typedef {{file: number, start: number, end: number}} Place  Bytes of a source file.
 * @typedef {{place: Place, copy: string | null}} Site  A place in one copy of a module. The main one has no name.
 * @typedef {Site & {text: string}} Remark
 * @typedef {{severity: string, class: string, message: string, helps: string[], rendered: string}} Diagnostic
 * @typedef {{diagnostic: Diagnostic, marks: [Place, string][]}} Problem
 *
 * @typedef {[start: number, end: number, kind: string, file?: number, declaration?: number]} Token
 * @typedef {{name: string, text: string, tokens: Token[]}} SourceFile
 * @typedef {{name: string, type: string | null, isLasting: boolean, returned: string[]}} Port
 * @typedef {Site & {name: string, isPort: boolean, isSignal: boolean}} Declared
 * @typedef {object} Outline
 * @property {string} name
 * @property {boolean} isDataflow
 * @property {Port[]} inputs
 * @property {Port[]} outputs
 * @property {Declared[]} objects
 * @property {string[]} copies
 * @property {Problem[]} warnings
 * @typedef {{files: SourceFile[], outline: Outline | null, refused: {files: SourceFile[], problems: Problem[]} | null}} Program
 *
 * @typedef {{semantics: string, reacted: number, halt: {problem: Problem, inputs: string | null} | null, isTainted: boolean}} Side
 * @typedef {object} Run
 * @property {number} length  The instants that some side has tried.
 * @property {number} kept  Those in the trace.
 * @property {number | null} other  Those in the trace before the last branch.
 * @property {Side[]} sides
 * @property {number | null} difference
 * @property {{semantics: string, problem: Problem | null} | null} rival
 *
 * @typedef {object} Step
 * @property {Remark} remark
 * @property {string} kind
 * @property {number[]} from
 * @property {Remark[]} details  The first of them, if there are many.
 * @property {number} detailCount
 * @property {[name: string, present: boolean] | null} decides
 * @property {[name: string, value: string][]} writes
 * @typedef {{summary: string | null, lines: Step[], cycle: Remark[]}} Explanation
 * @typedef {{name: string, returns: string, site: Site, references: (string | null)[]}} Task
 * @typedef {object} View
 * @property {string | null} inputs
 * @property {boolean} hasReacted
 * @property {boolean} hasTerminated
 * @property {Site[]} paused
 * @property {Site[]} ran
 * @property {[name: string, present: boolean | null, value: string | null][]} objects
 * @property {Task[]} tasks
 * @property {Explanation | null} why
 *
 * @typedef {(string | null)[]} Cells  Low, high (the empty string) or a value, for each column.
 * @typedef {{inputs: Cells[], outputs: Cells[], locals: Cells[]}} Waves
 * @typedef {{from: number, to: number, label: string}} Transition
 * @typedef {{states: string[], transitions: Transition[], current: number[], taken: number[]}} Automaton
 * @typedef {{names: string[], lines: [file: number, line: number][]}} Breaks
 * @typedef {{words: string | null, witness: string | null, problem: Problem | null}} Finding
 */

/**
 * What each request takes, and what it gives.
 * @typedef {object} Requests
 * @property {[{}, {revision: number, progress: [number, number] | null}]} pulse
 * @property {[{}, boolean]} stop
 * @property {[{version: number | null}, {revision: number, version: number, run: Run, program: Program | null}]} summary
 * @property {[{side: number, question: unknown}, unknown]} look
 * @property {[{}, string]} inputs
 * @property {[{inputs: string}, string]} check
 * @property {[{at: number, inputs: string, count: number, breaks: Breaks | null}, string | null]} tick
 * @property {[{name: string, text: string, run: number}, number]} load
 * @property {[{}, null]} swap
 * @property {[{}, null]} retry
 * @property {[{semantics: string | null}, null]} compare
 * @property {[{}, Finding]} verdict
 * @property {[{}, Finding]} difference
 */

/**
 * The same for the questions to one side.
 * @typedef {object} Questions
 * @property {[{count: number, name: string | null}, View]} instant
 * @property {[{from: number, columns: number, stride: number, locals: string[]}, Waves]} waves
 * @property {[{count: number}, Automaton | string]} automaton
 * @property {[{from: number, to: number, breaks: Breaks}, [number, string] | null]} break
 * @property {[null, string]} eso
 */

/** The server has understood a request, and cannot do it. */
export class Refusal extends Error {
  /** @param {Problem} problem */
  constructor(problem) {
    super(problem.diagnostic.message);
    this.problem = problem;
  }
}

/**
 * @template {keyof Requests} Name
 * @param {Name} name
 * @param {Requests[Name][0]} fields
 * @returns {Promise<Requests[Name][1]>}
 */
export async function ask(name, fields) {
  const response = await fetch("api", { method: "POST", body: JSON.stringify({ [name]: fields }) });
  if (!response.ok) throw new Error(await response.text());
  const answer = await response.json();
  if ("Err" in answer) throw new Refusal(answer.Err);
  return answer.Ok;
}

/**
 * @template {keyof Questions} Name
 * @param {number} side
 * @param {Name} name
 * @param {Questions[Name][0]} fields
 */
export function look(side, name, fields) {
  return /** @type {Promise<Questions[Name][1]>} */ (ask("look", { side, question: { [name]: fields } }));
}
