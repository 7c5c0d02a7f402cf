// One run of `synchro sim`. It knows nothing of the editor.

import { spawn } from "node:child_process";
import { dirname } from "node:path";
import { createInterface } from "node:readline";

/** What the server answers to `synchro/program`. */
export interface Program {
  /** Paths. The first is the file that was asked about. */
  files: string[];
  dialect: string;
  main: string | null;
}

export interface Simulator {
  /** Fails if the command ends before it has printed an address. */
  address: Promise<string>;
  stop(): void;
}

/** Starts the simulator in the folder of the program. `log` gets what it writes on standard error. */
export function simulate(command: string, program: Program, more: string[], log: (text: string) => void): Simulator {
  const main = program.main === null || more.includes("--main") ? [] : ["--main", program.main];
  const all = ["sim", "--no-open", "--dialect", program.dialect, ...main, ...more, "--", ...program.files];
  const child = spawn(command, all, { cwd: dirname(program.files[0] ?? ".") });
  child.stderr.setEncoding("utf8").on("data", log);
  const address = new Promise<string>((resolve, reject) => {
    createInterface(child.stdout).on("line", (line) => {
      const found = /http:\/\/\S+/.exec(line);
      if (found) resolve(found[0]);
    });
    child.on("error", reject);
    child.on("close", () => reject(new Error("the simulator did not start")));
  });
  return { address, stop: () => child.kill() };
}
