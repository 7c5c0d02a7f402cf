#!/usr/bin/env python3
"""Checks the hardware that a `synchro` binary emits, with Icarus Verilog and Yosys.

Each program is compiled to Verilog and simulated on the `.eso` trace beside it, and the reactions must be those of the
trace's `% Output:` comments. With `--yosys` the Verilog must also synthesise with no logic loop, and so must the BLIF of
a pure program, which is then simulated too. A program without a trace is only synthesised. One that is to be rejected,
or that needs host code or other types than Booleans and integers, is skipped.
"""

import argparse
import os
import random
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

EXTENSIONS = {".sl", ".strl", ".catch", ".scest", ".scl", ".lus"}
TIMEOUT_SECONDS = 600
# `A`, `X(3)` or `X=3`.
EVENT = re.compile(r'(\w+)(?:\s*[(=]\s*"?(-?\w+)"?\s*\)?)?')
REACTION = re.compile(r"(\w+(\(-?\d+\))? )*;")
PORT = re.compile(r"^  (input|output) wire( signed \[31:0\])? \\?(\w+)", re.MULTILINE)

# The value of each signal that is present. A pure one has none, and Booleans are 0 and 1.
Events = dict[str, int | None]


class Failure(Exception):
    """What is wrong with one program."""


class Skipped(Exception):
    """The program is not one for hardware."""


@dataclass
class Signal:
    """A signal of the module, and its ports."""

    name: str
    direction: str
    port: str
    value_port: str | None = None
    value_range: str = ""


def events(text: str) -> Events:
    """The signals that one instant of a trace names."""
    truth = {"true": "1", "false": "0"}
    return {name: int(truth.get(value, value)) if value else None for name, value in EVENT.findall(text)}


def signals(verilog: str, source: str) -> list[Signal]:
    """The signals behind the ports of a module. A name that is not in the source was made from one that is."""
    found: list[Signal] = []
    written = set(re.findall(r"\w+", re.sub(r"%.*", "", source)))
    for direction, bits, port in PORT.findall(verilog)[2:]:
        if port in written:
            found.append(Signal(port, direction, port))
        elif renamed := re.fullmatch(r"(\w+)_(in|out)(_\d+)?", port):
            found.append(Signal(renamed[1], direction, port))
        else:
            found[-1].value_port, found[-1].value_range = port, bits
    return found


def testbench(module: str, ports: list[Signal], trace: str) -> str:
    """Verilog that gives the module each instant of a trace, and prints a line with the outputs of each."""
    lines = ["module synchro$bench;", "reg clk = 0, rst = 0;"]
    pins = [".clk(clk)", ".rst(rst)"]
    idle, report = "", ""
    for index, signal in enumerate(ports):
        kind = "reg" if signal.direction == "input" else "wire"
        lines.append(f"{kind} s{index}; {kind}{signal.value_range} v{index};")
        pins.append(f".\\{signal.port} (s{index})")
        if signal.value_port:
            pins.append(f".\\{signal.value_port} (v{index})")
        if signal.direction == "input":
            idle += f"s{index} = 0; v{index} = 'bx;\n"
        else:
            shown = f'"{signal.name}(%0d) ", v{index}' if signal.value_port else f'"{signal.name} "'
            report += f'if (s{index} === 1) $write({shown}); else if (s{index} !== 0) $write("undefined ");\n'
    lines += [
        f"\\{module} dut({', '.join(pins)});",
        f"task cycle; begin #1 clk = 1; #1 clk = 0; rst = 0;\n{idle}end endtask",
        f'task react; begin #1;\n{report}$display(";"); cycle; end endtask',
        "initial begin rst = 1; cycle;",
    ]
    inputs = {signal.name: index for index, signal in enumerate(ports) if signal.direction == "input"}
    for instant in re.sub(r"%.*", "", trace).split(";")[:-1]:
        if instant.strip().startswith("!"):
            lines.append("rst = 1; cycle;")
            continue
        for name, value in events(instant).items():
            lines.append(f"s{inputs[name]} = 1;" + ("" if value is None else f" v{inputs[name]} = {value};"))
        lines.append("react;")
    return "\n".join([*lines, "end", "endmodule", ""])


def run(*command: str | Path, folder: Path) -> str:
    """The output of a command that must succeed."""
    try:
        done = subprocess.run(
            command, cwd=folder, capture_output=True, text=True, errors="replace", timeout=TIMEOUT_SECONDS, check=False
        )
    except subprocess.TimeoutExpired as error:
        raise Failure(f"{Path(command[0]).name} took over {TIMEOUT_SECONDS} s") from error
    if done.returncode == 1 and "hardware cannot hold" in done.stderr:
        raise Skipped
    if done.returncode != 0:
        raise Failure(f"{Path(command[0]).name}: {(done.stderr + done.stdout).strip()[-600:]}")
    return done.stdout


def simulate(design: str, trace: str, folder: Path) -> None:
    """Compares the reactions of a design, under the testbench in the folder, with those that the trace expects."""
    run("iverilog", "-g2001", "-o", "simulation", "bench.v", design, folder=folder)
    printed = run("vvp", "-n", "simulation", folder=folder).splitlines()
    expected = re.findall(r"% Output:(.*)", trace)
    for number, (line, wanted) in enumerate(zip(printed, expected), 1):
        if not REACTION.fullmatch(line) or events(line) != events(wanted):
            raise Failure(f"{design}, reaction {number}: expected `{wanted.strip()}`, got `{line}`")
    if len(printed) != len(expected):
        raise Failure(f"{design}: {len(printed)} lines for {len(expected)} instants")


def check(synchro: Path, program: Path, yosys: bool, folder: Path) -> None:
    """Checks one program, with its files in a folder."""
    eso = program.with_suffix(".eso")
    trace = eso.read_text(errors="replace") if eso.exists() else ""
    if "% Verdict: reject" in trace:
        raise Skipped
    main = [f"--main={name}" for name in re.findall(r"^% Main: (\w+)", trace, re.MULTILINE)]
    run(synchro, "compile", program, *main, "--emit", "verilog", "-o", "design.v", folder=folder)
    verilog = (folder / "design.v").read_text()
    module = re.findall(r"^module \\?(\S+)", verilog, re.MULTILINE)[0]
    ports = signals(verilog, program.read_text(errors="replace"))
    designs = ["design.v"]
    if yosys or not trace:
        # Mapping a divider to gates takes minutes. The first check sees loops that synthesis would hide.
        synth = "synth -run :fine" if re.search(r" [/%] ", verilog) else "synth"
        run("yosys", "-q", "-p", f"read_verilog design.v; proc; check -assert; {synth}; check -assert", folder=folder)
        if not any(signal.value_port for signal in ports):
            run(synchro, "compile", program, *main, "--emit", "blif", "-o", "design.blif", folder=folder)
            script = "read_blif design.blif; check -assert; techmap; opt -fast; write_verilog blif.v"
            run("yosys", "-q", "-p", script, folder=folder)
            designs.append("blif.v")
    if trace:
        (folder / "bench.v").write_text(testbench(module, ports, trace))
        for design in designs:
            simulate(design, trace, folder)


def outcome(synchro: Path, program: Path, yosys: bool) -> Exception | None:
    """Why a program did not pass, if it did not."""
    with tempfile.TemporaryDirectory() as folder:
        try:
            check(synchro, program.resolve(), yosys, Path(folder))
        except (Failure, Skipped) as reason:
            return reason
    return None


def main() -> int:
    """Checks each path, and tells by the exit status whether all had programs that passed and none that failed."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("synchro", type=Path, help="the binary")
    parser.add_argument("paths", type=Path, nargs="+", help="folders of programs, or single programs")
    parser.add_argument("--sample", type=int, metavar="N", help="check the same N programs of each folder, not all")
    parser.add_argument("--yosys", action="store_true", help="also synthesise, and simulate the BLIF")
    arguments = parser.parse_args()
    status = 0
    for path in arguments.paths:
        programs = sorted(file for file in (path.rglob("*") if path.is_dir() else [path]) if file.suffix in EXTENSIONS)
        if arguments.sample is not None:
            programs = random.Random(0).sample(programs, min(arguments.sample, len(programs)))
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            outcomes = list(pool.map(lambda file: outcome(arguments.synchro.resolve(), file, arguments.yosys), programs))
        failures = [f"  {file.name}: {why}" for file, why in zip(programs, outcomes) if isinstance(why, Failure)]
        passed = outcomes.count(None)
        skipped = len(programs) - passed - len(failures)
        print(f"{path.name}: {passed} passed, {len(failures)} failed, {skipped} skipped", *failures, sep="\n", flush=True)
        status |= bool(failures) or passed == 0
    return status


if __name__ == "__main__":
    sys.exit(main())
