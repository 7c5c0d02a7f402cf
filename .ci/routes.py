#!/usr/bin/env python3
"""Checks that programs react as their `.eso` traces say when they take another route than the compiler's own.

The route `scl` translates each program to SCL and runs that, and `esterel` does the same with Esterel. A program that is
to be rejected is skipped. So is one that the route calls inexpressible, unless `--all` is given.
"""

import argparse
import json
import math
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

EXTENSIONS = {".sl", ".strl", ".catch", ".scest", ".scl", ".lus"}
TIMEOUT_SECONDS = 600
# `A`, `X(3)`, `X=3` or `X("text")`.
EVENT = re.compile(r'(\w+)(?:\s*\(("[^"]*"|[^)]*)\)|\s*=\s*("[^"]*"|[^\s,;]+))?')
RESET = re.compile(r"\s*!\s*reset")

# The value of each signal that is present, as text. That of a pure signal is empty.
Events = dict[str, str]


class Failure(Exception):
    """What is wrong with one program."""


@dataclass
class Case:
    """A program, with the items of its trace and a folder for what is made of it."""

    synchro: Path
    source: Path
    options: list[str]
    items: list[str]
    scratch: Path

    def run(self, *arguments: str | Path, items: list[str] | None = None) -> subprocess.CompletedProcess[str]:
        """Runs `synchro`, which must succeed."""
        trace = "".join(f"{item};\n" for item in items or [])
        command = [self.synchro, *arguments]
        done = subprocess.run(command, input=trace, capture_output=True, text=True, timeout=TIMEOUT_SECONDS)
        if done.returncode:
            raise Failure(f"`{arguments[0]}`: {done.stderr.partition(chr(10))[0]}")
        return done

    def translate(self, target: str, extension: str) -> tuple[Path, str]:
        """The file of a translation, with the host header beside it, and what the command has remarked."""
        out = self.scratch / f"{self.source.stem}{extension}"
        if self.source.with_suffix(".h").exists():
            shutil.copy(self.source.with_suffix(".h"), self.scratch)
        return out, self.run("translate", self.source, *self.options, "--to", target, "-o", out).stderr

    def react(self, program: Path, items: list[str]) -> list[dict[str, object]]:
        """The outputs of a program in each instant."""
        lines = self.run("run", program, "-I", self.source.parent, "--format", "jsonl", items=items).stdout.splitlines()
        return [json.loads(line)["outputs"] for line in lines]


def events(text: str) -> Events:
    """The signals that one instant of a trace names."""
    return {name: bracketed or assigned for name, bracketed, assigned in EVENT.findall(text)}


def through_esterel(case: Case) -> tuple[str, list[dict[str, object]]]:
    """How a case fares as Esterel, and its reactions."""
    return "react the same", case.react(case.translate("esterel", ".strl")[0], case.items)


def through_scl(case: Case) -> tuple[str, list[dict[str, object]]]:
    """The same for SCL, where a signal `S` is a Boolean variable that is given in every instant, and perhaps `S_val`."""
    out, remarks = case.translate("scl", ".scl")
    ports = case.run("show", case.source, *case.options).stdout.partition("\n{")[0]
    declared = re.findall(r"^(input |return )?(?:output )?signal (?:\w+ (?!combine |=))?(\w+)", ports, re.MULTILINE)
    signals, inputs = [name for _, name in declared], [name for is_input, name in declared if is_input]

    def give(item: str) -> str:
        given = events(item)
        statuses = [f"{name}({str(name in given).lower()})" for name in inputs]
        values = [f"{name}{'_val' * (name in inputs)}({value})" for name, value in given.items() if value]
        return item if RESET.match(item) else " ".join(statuses + values)

    def report(outputs: dict[str, object]) -> dict[str, object]:
        present = {name: outputs.get(f"{name}_val", True) for name in signals if outputs.get(name)}
        return present | {name: it for name, it in outputs.items() if name.removesuffix("_val") not in signals}

    reactions = [report(outputs) for outputs in case.react(out, [give(item) for item in case.items])]
    return "react the same as one thread" if "scheduled into one" in remarks else "react the same", reactions


ROUTES: dict[str, Callable[[Case], tuple[str, list[dict[str, object]]]]] = {
    "scl": through_scl,
    "esterel": through_esterel,
}


def matches(expected: str, found: object) -> bool:
    """Whether a value of JSON is the one that a trace spells."""
    if isinstance(found, bool):
        return (expected or "true") == str(found).lower()
    if isinstance(found, float):
        return math.isclose(float(expected.rstrip("f")), found, rel_tol=1e-5, abs_tol=1e-5)
    return expected.strip('"') == str(found)


def check(synchro: Path, route: str, source: Path, needs_all: bool) -> str:
    """How one program fares. A failure starts with `FAILED`."""
    text = source.with_suffix(".eso").read_text(errors="replace")
    header = dict(re.findall(r"^% (Verdict|Main): (.*)", text, re.MULTILINE))
    if header.get("Verdict", "accept") != "accept":
        return "to be rejected"
    items = re.findall(r'((?:"[^"]*"|[^;"])*);', re.sub(r"%.*", "", text))
    expected = [events(outputs) for outputs in re.findall(r"% Output:(.*)", text)]
    options = ["--main", header["Main"]] if "Main" in header else []
    with tempfile.TemporaryDirectory() as scratch:
        try:
            outcome, reactions = ROUTES[route](Case(synchro, source, options, items, Path(scratch)))
        except Failure as failure:
            is_allowed = "error[inexpressible]" in str(failure) and not needs_all
            return "inexpressible" if is_allowed else f"FAILED {source}: {failure}"
    for instant, (wanted, found) in enumerate(zip(expected, reactions)):
        if wanted.keys() != found.keys() or not all(matches(wanted[name], found[name]) for name in wanted):
            return f"FAILED {source}: in instant {instant} of the file, expected {wanted} and found {found}"
    return outcome if len(reactions) == len(expected) else f"FAILED {source}: {len(reactions)} reactions"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("synchro", type=lambda path: Path(path).resolve())
    parser.add_argument("route", choices=ROUTES)
    parser.add_argument("paths", type=Path, nargs="+", help="programs, or folders of them")
    parser.add_argument("--all", action="store_true", help="no accepted program may be inexpressible")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take one program in N")
    args = parser.parse_args()
    failed = False
    for path in args.paths:
        found = sorted(path.iterdir()) if path.is_dir() else [path]
        sources = [it for it in found if it.suffix in EXTENSIONS and it.with_suffix(".eso").exists()][:: args.every]
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            outcomes = list(pool.map(lambda source: check(args.synchro, args.route, source, args.all), sources))
        failures = [outcome for outcome in outcomes if outcome.startswith("FAILED")]
        tally = Counter(outcome for outcome in outcomes if outcome not in failures)
        print(f"{path.name} by {args.route}:", ", ".join(f"{count} {what}" for what, count in tally.most_common()))
        print(*failures, sep="\n", end="\n" * bool(failures), flush=True)
        failed |= bool(failures) or not sources
    sys.exit(failed)


if __name__ == "__main__":
    main()
