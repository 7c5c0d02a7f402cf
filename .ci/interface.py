#!/usr/bin/env python3
"""Checks that the `synchro` crate still has the public interface of a released commit.

Both trees are described by rustdoc's JSON, and each is boiled down to a set of facts: an item exists with this
signature, a type implements this trait. Every fact of the release must still hold. New ones are welcome, unless they
let a type of an inner crate out, since those may change.

The JSON is an unstable output of rustdoc, which `RUSTC_BOOTSTRAP` unlocks. Both sides come from the same rustdoc, so
signatures are compared as it gives them, and little depends on the version of its format.
"""

import argparse
import json
import os
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

Json = Any

ROOT = Path(__file__).resolve().parent.parent
# Automatic traits that only nightly Rust can name.
UNSTABLE_TRAITS = {"Freeze", "UnsafeUnpin", "StructuralPartialEq"}


def describe(tree: Path) -> Json:
    """Rustdoc's description of the library in a tree. The trees share one folder of built dependencies."""
    target = ROOT / "target"
    # Only rustdoc is unlocked: cargo would otherwise build every dependency again.
    wrapper = target / "rustdoc-json"
    wrapper.write_text('#!/bin/sh\nRUSTC_BOOTSTRAP=1 exec rustdoc "$@" -Z unstable-options --output-format json\n')
    wrapper.chmod(0o755)
    result = target / "doc" / "synchro.json"
    result.unlink(missing_ok=True)
    # Cargo looks for the page, and would take an old one as a sign that there is nothing to do.
    (target / "doc" / "synchro" / "index.html").unlink(missing_ok=True)
    command = ["cargo", "doc", "--quiet", "--locked", "--lib", "--no-deps", "--target-dir", str(target)]
    subprocess.run(command, cwd=tree, env=os.environ | {"RUSTDOC": str(wrapper)}, check=True)
    return json.loads(result.read_text())


def released_tree(commit: str) -> Path:
    """The files of a commit. Its crates get a version of their own, so that cargo never takes them for today's."""
    tree = ROOT / "target" / f"released-{commit}"
    if not (tree / "complete").exists():
        tree.mkdir(parents=True, exist_ok=True)
        archive = subprocess.run(["git", "archive", commit], cwd=ROOT, stdout=subprocess.PIPE, check=True)
        subprocess.run(["tar", "x"], cwd=tree, input=archive.stdout, check=True)
        manifest, lock = tree / "Cargo.toml", tree / "Cargo.lock"
        manifest.write_text(re.sub(r'(?m)^(version = "[^"]*)', r"\1+released", manifest.read_text()))
        lock.write_text(re.sub(r'(name = "synchro[^"]*"\nversion = "[^"]*)', r"\1+released", lock.read_text()))
        (tree / "complete").touch()
    return tree


class Crate:
    """The facts about one crate's public interface."""

    def __init__(self, description: Json) -> None:
        self.items: dict[str, Json] = description["index"]
        self.paths: dict[str, Json] = description["paths"]
        self.facts = set(self.facts_of(description["root"], ""))

    def plain(self, value: Json) -> Json:
        """A signature, without what no caller sees: ids, the names of parameters, and where a type is defined."""
        if isinstance(value, list):
            return [self.plain(each) for each in value]
        if not isinstance(value, dict):
            return value
        if "id" in value and "path" in value:
            path = self.paths[str(value["id"])]["path"]
            return {"name": f"{path[0]}::{path[-1]}", "args": self.plain(value["args"])}
        if "is_c_variadic" in value:
            value = value | {"inputs": [ty for _, ty in value["inputs"]]}
        return {key: self.plain(each) for key, each in value.items()}

    def text(self, value: Json) -> str:
        return json.dumps(self.plain(value), sort_keys=True)

    def facts_of(self, number: int, parent: str) -> Iterator[str]:
        item = self.items[str(number)]
        [(kind, inner)] = item["inner"].items()
        name = f"{parent}::{item['name']}" if parent else str(item["name"])
        if kind == "use":
            if str(inner["id"]) in self.items:
                yield from self.facts_of(inner["id"], parent)
            else:
                yield f"{parent}::{inner['name']} is {inner['source']}"
        elif kind == "impl":
            yield from self.facts_of_impl(inner, parent)
        elif kind in ("module", "struct", "enum", "variant", "trait"):
            yield from self.facts_of_container(item, kind, name)
        else:
            yield f"{name} is {kind} {self.text(inner)}"

    def facts_of_impl(self, block: Json, parent: str) -> Iterator[str]:
        if block["trait"] is None:
            for member in block["items"]:
                yield from self.facts_of(member, parent)
        elif not block["is_negative"] and block["blanket_impl"] is None:
            if block["trait"]["path"].split("::")[-1] not in UNSTABLE_TRAITS:
                yield f"{parent} has impl {self.text([block['trait'], block['for'], block['generics']])}"

    def facts_of_container(self, item: Json, kind: str, name: str) -> Iterator[str]:
        inner = item["inner"][kind]
        yield f"{name} is {kind} {self.text(inner.get('generics'))}"
        shape = inner.get("kind")
        fields = next(iter(shape.values())) if isinstance(shape, dict) else []
        has_private = isinstance(fields, dict) and fields["has_stripped_fields"]
        fields = fields["fields"] if isinstance(fields, dict) else fields
        parts = [part for part in [*fields, *inner.get("variants", [])] if part is not None]
        if kind in ("struct", "enum", "variant") and not has_private and None not in fields:
            # Users may match on all the parts of such a type, so a new part would break them.
            if "non_exhaustive" not in json.dumps(item["attrs"]):
                yield f"{name} has exactly {[self.items[str(part)]['name'] for part in parts]}"
        for member in [*parts, *inner.get("items", []), *inner.get("impls", [])]:
            yield from self.facts_of(member, name)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("commit", help="the released commit")
    commit: str = parser.parse_args().commit
    released, today = Crate(describe(released_tree(commit))).facts, Crate(describe(ROOT)).facts
    broken = [f"no longer true: {fact}" for fact in sorted(released - today)]
    broken += [f"names an inner crate: {fact}" for fact in sorted(today) if re.search(r"synchro_\w+::", fact)]
    for complaint in broken:
        print(complaint)
    print(f"public interface: {len(released)} facts released, {len(today - released)} added, {len(broken)} broken")
    return 1 if broken or not released else 0


if __name__ == "__main__":
    sys.exit(main())
