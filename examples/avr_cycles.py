#!/usr/bin/env python3
"""Times the witness of `synchro bound` on a simulated AVR, against the slowest of many random instants.

    examples/avr_cycles.py examples/lift.strl examples/i2c.catch

It needs avr-gcc and simavr. Each program becomes a firmware that reads a timer around every call of its `tick`. Ports
may be pure, Boolean or integer, and host code must be in the program's header. The exit status is 4 if a witness takes
less than 90% of the cycles of the slowest random instant.
"""

import argparse
import itertools
import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

FIRMWARE = r"""
#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/sleep.h>
#include <string.h>
#include "program.h"

static MODULE_state state;
static MODULE_inputs in;
static MODULE_outputs out;
static MODULE_status status;
static uint8_t rates[INPUTS + 1];
static uint16_t cycles;

/* A xorshift generator on bytes, which an AVR shifts quickly. Its period is 2^32 - 1. */
static uint8_t draw(void) {
  static uint8_t x = 21, y = 229, z = 181, w = 51;
  uint8_t t = x ^ (uint8_t)(x << 3);
  x = y, y = z, z = w;
  return w ^= (w >> 5) ^ t ^ (t >> 2);
}

/* Mostly a small number, as programs compare with, and sometimes one of 16 bits. */
static inline int16_t number(void) {
  uint8_t kind = draw(), low = draw();
  return kind < 128 ? low & 3 : kind < 224 ? low & 15 : (int16_t)((uint16_t)draw() << 8 | low);
}

static void say(uint16_t value) {
  char text[8] = "=00000\n";
  for (uint8_t place = 5; place > 0; place--, value /= 10) text[place] += value % 10;
  for (char *next = text; *next; next++) {
    while (!(UCSR0A & 1 << UDRE0)) {}
    UDR0 = *next;
  }
}

/* The timer counts every cycle. If it overflows, the reaction counts as 65535. */
static __attribute__((noinline)) void react(void) {
  TCNT1 = 0;
  TIFR1 = 1 << TOV1;
  uint16_t start = TCNT1;
  status = MODULE_tick(&state, &in, &out);
  cycles = TCNT1 - start;
  if (TIFR1 & 1 << TOV1) cycles = 65535;
  memset(&in, 0, sizeof in);
}

int main(void) {
  uint16_t slowest = 0;
  UCSR0B = 1 << TXEN0;
  TCCR1B = 1 << CS10;
  MODULE_reset(&state);
WITNESS
  say(cycles);
  for (uint32_t instant = 0; instant < INSTANTS; instant++) {
    if ((instant & 2047) == 0 || status != MODULE_ALIVE) MODULE_reset(&state);
    /* Each input is rare for a while, or frequent. */
    if ((instant & 127) == 0)
      for (uint16_t input = 0; input < INPUTS; input++) rates[input] = "\x00\x10\x40\x40\x80\x80\xc0\xf0"[draw() & 7];
RANDOM
    react();
    if (cycles > slowest) slowest = cycles;
  }
  say(slowest);
  cli();
  sleep_mode();
}
"""


def run(*command: str | Path) -> str:
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode != 0:
        sys.exit(f"`{' '.join(map(str, command))}` failed:\n{done.stderr}")
    return done.stdout + (done.stderr if command[0] == "simavr" else "")


def give(item: str) -> str:
    """C that gives one input of a trace, such as `X(3)`."""
    name, _, value = item.removesuffix(")").partition("(")
    value = {"true": "1", "false": "0"}.get(value, value)
    return f"in.has_{name} = 1; " + (f"in.value_{name} = {value}; " if value else "")


def witness_code(instants: list[list[str]]) -> str:
    """Equal instants in a row share their code, since a witness may have to wait out a long count."""
    rows = ((inputs, len(list(same))) for inputs, same in itertools.groupby(instants))
    return "".join(f"  for (long n = {n}; n--;) {{ {''.join(map(give, inputs))}react(); }}\n" for inputs, n in rows)


def random_code(inputs: list[str], kernel: str) -> str:
    """C that draws the inputs, and then takes some back until the relations hold."""
    lines = []
    for index, name in enumerate(inputs):
        declaration = re.search(rf"^input.* {name}\b.*$", kernel, re.M)
        words = set(re.findall(r"\w+", declaration[0] if declaration else "")) - {name}
        if words - set("input signal sensor return output boolean integer combine with and or".split()):
            sys.exit(f"the input `{name}` is not pure, Boolean or integer")
        value = "draw() & 1" if "boolean" in words else "number()" if "integer" in words else ""
        lines.append(f"if (draw() < rates[{index}]) {{ in.has_{name} = 1; {value and f'in.value_{name} = {value};'} }}")
    relations = re.findall(r"^relation (.*);$", kernel, re.M)
    implications = [relation.split(" => ") for relation in relations if " => " in relation]
    lines += [f"if (in.has_{cause} && draw() < 192) in.has_{effect} = 1;" for cause, effect in implications]
    for members in (relation.split(" # ") for relation in relations if " # " in relation):
        for a, b in itertools.combinations(members, 2):
            lines.append(f"if (in.has_{a} && in.has_{b}) *(draw() & 1 ? &in.has_{a} : &in.has_{b}) = 0;")
    lines += [f"in.has_{cause} &= in.has_{effect};" for cause, effect in implications] * len(implications)
    return "\n".join("    " + line for line in lines)


def measure(source: Path, options: argparse.Namespace, folder: Path) -> tuple[str, int, int]:
    """The bound in words, the cycles of the last reaction of its witness, and those of the slowest random one."""
    costs = [f"--cost={cost}" for cost in options.cost]
    answer = json.loads(run(options.synchro, "bound", source, "--format=json", f"--budget={options.budget}", *costs))
    run(options.synchro, "compile", source, "-o", folder / "step.c")
    header = next(folder.glob("step*.h"))
    text = header.read_text()
    module = re.findall(r"(\w+)_tick\(", text)[0]
    inputs = re.findall(r"has_(\w+);", text[: text.index(f"}} {module}_inputs;")])
    parts: dict[str, str] = {
        "program.h": header.name,
        "MODULE": module,
        "INPUTS": str(len(inputs)),
        "INSTANTS": f"{options.instants}UL",
        "WITNESS": witness_code(answer["inputs"]),
        "RANDOM": random_code(inputs, run(options.synchro, "show", source)),
    }
    (folder / "main.c").write_text(re.sub("|".join(parts), lambda found: parts[found[0]], FIRMWARE))
    flags = [f"-mmcu={options.mcu}", "-Os", f"-I{source.parent}"]
    run("avr-gcc", *flags, folder / "main.c", folder / "step.c", "-o", folder / "main.elf")
    printed = run("simavr", "-m", options.mcu, "-f", "16000000", folder / "main.elf")
    witness, slowest = map(int, re.findall(r"=(\d{5})", printed))
    if max(witness, slowest) == 65535:
        sys.exit(f"a reaction of {source} is too slow for a timer of 16 bits")
    return f"{answer['bound']}, {'reached' if answer['reached'] else 'safe'}", witness, slowest


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("programs", nargs="+", type=Path)
    parser.add_argument("--synchro", default="synchro", help="the compiler")
    parser.add_argument("--mcu", default="atmega328p")
    parser.add_argument("--instants", type=int, default=100_000, help="how many random instants to time")
    parser.add_argument("--budget", default="20", help="as for `synchro bound`")
    parser.add_argument("--cost", action="append", default=[], metavar="NAME=N", help="as for `synchro bound`")
    options = parser.parse_args()
    print("| Program | Bound | Witness, cycles | Slowest random, cycles | Ratio |\n|---|---|---|---|---|")
    status = 0
    for source in options.programs:
        with tempfile.TemporaryDirectory() as folder:
            bound, witness, slowest = measure(source, options, Path(folder))
        print(f"| `{source.name}` | {bound} | {witness} | {slowest} | {witness / slowest:.2f} |", flush=True)
        status = 4 if witness < 0.9 * slowest else status
    return status


if __name__ == "__main__":
    sys.exit(main())
