// Connects VS Code to `synchro lsp`, and adds the command that opens the simulator.

import * as vscode from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

import { type Program, type Simulator, simulate } from "./simulator";

const LANGUAGES = ["sl", "esterel", "catch", "scest", "scl", "lustre"];
const SCHEMES = ["file", "untitled"];

let client: LanguageClient | undefined;
let simulator: Simulator | undefined;

export async function activate(context: vscode.ExtensionContext): Promise<void> {
  const command = vscode.workspace.getConfiguration("synchro").get("path", "synchro");
  const documentSelector = LANGUAGES.flatMap((language) => SCHEMES.map((scheme) => ({ language, scheme })));
  const server = new LanguageClient("synchro", "Synchro", { command, args: ["lsp"] }, { documentSelector });
  client = server;
  context.subscriptions.push(vscode.commands.registerCommand("synchro.simulate", () => openSimulator(server, command)));
  await server.start().catch(() => {
    void vscode.window.showErrorMessage(`Cannot start "${command} lsp". Put it on the PATH, or set synchro.path.`);
  });
}

export async function deactivate(): Promise<void> {
  simulator?.stop();
  if (client?.isRunning()) await client.stop();
}

/** The simulator reads from disk, so the files of the program are saved first. It replaces the one before. */
async function openSimulator(server: LanguageClient, command: string): Promise<void> {
  const document = vscode.window.activeTextEditor?.document;
  if (document === undefined || !vscode.workspace.isTrusted) return;
  try {
    const program = await server.sendRequest<Program>("synchro/program", { uri: document.uri.toString() });
    const unsaved = vscode.workspace.textDocuments.filter((it) => it.isDirty && program.files.includes(it.uri.fsPath));
    await Promise.all(unsaved.map((it) => it.save()));
    const more = vscode.workspace.getConfiguration("synchro", document).get<string[]>("simulatorArguments", []);
    simulator?.stop();
    simulator = simulate(command, program, more, (text) => server.outputChannel.append(text));
    await vscode.env.openExternal(vscode.Uri.parse(await simulator.address));
  } catch (error) {
    server.outputChannel.show(true);
    void vscode.window.showErrorMessage(`Synchro: ${error instanceof Error ? error.message : String(error)}`);
  }
}
