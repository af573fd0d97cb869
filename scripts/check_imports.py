#!/usr/bin/env python3
"""Checks that imports in the Rust source point only down: between layers, and with no cycle among files.

A name that a `mod.rs` only re-exports counts as coming from the file that defines it. Tests may import anything.
"""

import argparse
import graphlib
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

# From the top down. A module may import only from later lines, so those on one line know nothing of each other.
LAYERS = [
    ["cli", "kernels"],
    ["api"],
    ["report", "cluster", "archive"],
    ["job", "columns"],
    ["driver"],
    ["stages"],
    ["physics::waveform"],
    ["physics::isco", "physics::inspiral", "physics::resonance"],
    ["physics::force", "physics::flux_table"],
    ["physics::singular"],
    ["physics::field"],
    ["physics::source"],
    ["physics::orbit", "physics::modes"],
    ["physics::kerr", "physics::error"],
    ["engine", "tuning"],
    ["store", "quantities"],
    ["numerics"],
]
# Physics and caching meet only in `stages`.
CACHING = {"engine", "store"}

Module = tuple[str, ...]

COMMENT_OR_LITERAL = re.compile(r"""//[^\n]*|/\*.*?\*/|r(#*)".*?"\1|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])'""", re.DOTALL)
TEST_ITEM = re.compile(r"#\[cfg\(test\)\][^;{]*[;{]")
USE = re.compile(r"\b(pub(?:\([^)]*\))?\s+)?use\s+([\w\s:{},*]+);")
PATH = re.compile(r"(?<![\w:])\w+(?:::\w+)+")


def without_tests(code: str) -> str:
    while item := TEST_ITEM.search(code):
        end, depth = item.end(), int(item[0].endswith("{"))
        while depth:
            depth += {"{": 1, "}": -1}.get(code[end], 0)
            end += 1
        code = code[: item.start()] + code[end:]
    return code


def flattened(tree: str) -> Iterator[tuple[Module, str]]:
    """Each path of a `use` tree, with the name that it binds."""
    prefixes: list[Module] = [()]
    path: Module = ()
    alias = ""
    for token in [*re.findall(r"as\s+\w+|\w+|[{},*]", tree), ","]:
        if token == "{":
            prefixes.append(prefixes[-1] + path)
            path = ()
        elif token in ",}":
            if path:
                whole = prefixes[-1] + (() if path == ("self",) else path)
                yield whole, alias or whole[-1]
            path, alias = (), ""
            if token == "}":
                prefixes.pop()
        elif re.match(r"as\s", token):
            alias = token.split()[1]
        else:
            path += (token,)


@dataclass
class File:
    path: Path
    # What each `use` binds, and the paths that the file itself relies on.
    names: dict[str, Module] = field(default_factory=dict)
    needs: list[Module] = field(default_factory=list)

    @staticmethod
    def read(path: Path) -> "File":
        file, code = File(path), without_tests(COMMENT_OR_LITERAL.sub(" ", path.read_text(encoding="utf-8")))
        body = USE.sub(" ", code)
        for is_public, tree in USE.findall(code):
            for used, name in flattened(tree):
                file.names[name] = used
                if not is_public or path.stem not in ("mod", "lib") or re.search(rf"(?<!mod )\b{name}\b", body):
                    file.needs.append(used)
        file.needs += [tuple(text.split("::")) for text in PATH.findall(body)]
        return file


def read_tree(source: Path) -> dict[Module, File]:
    files = {}
    for path in sorted(source.rglob("*.rs")):
        parts = path.relative_to(source).with_suffix("").parts
        if "tests" not in parts and parts != ("main",):
            files[parts[:-1] if parts[-1] in ("mod", "lib") else parts] = File.read(path)
    return files


def home(files: dict[Module, File], module: Module, path: Module) -> Module:
    """The module that defines what `path` names, as seen from `module`. For another crate's item, `module` itself."""
    for index, name in enumerate(path):
        if name == "crate":
            module = ()
        elif name == "super":
            module = module[:-1]
        elif (*module, name) in files:
            module = (*module, name)
        elif (used := files[module].names.get(name)) and used[0] != name:
            return home(files, module, used + path[index + 1 :])
        elif name != "self":
            break
    return module


def layer(module: Module) -> tuple[int, str] | None:
    full = "::".join(module) + "::"
    found = ((depth, name) for depth, names in enumerate(LAYERS) for name in names if full.startswith(name + "::"))
    return next(found, None)


def faults(files: dict[Module, File]) -> Iterator[str]:
    graph = {module: {home(files, module, path) for path in file.needs} - {module} for module, file in files.items()}
    for module, imports in graph.items():
        own = layer(module)
        if own is None:
            if imports or module not in ((), ("physics",)):
                yield f"{files[module].path} is in no layer: add its module to LAYERS"
            continue
        for other in sorted(imports):
            depth, name = layer(other) or (-1, "::".join(other) or "the crate's root")
            if name != own[1] and (depth <= own[0] or (module[0] == "physics" and name in CACHING)):
                yield f"{files[module].path} imports {files[other].path}, but {own[1]} may not import {name}"
    while True:
        try:
            graphlib.TopologicalSorter(graph).prepare()
            return
        except graphlib.CycleError as error:
            cycle = error.args[1][::-1]
            yield "a cycle of imports: " + " → ".join(str(files[module].path) for module in cycle)
            graph[cycle[0]].remove(cycle[1])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", type=Path, nargs="?", default=Path("src"), help="the folder of lib.rs")
    source = parser.parse_args().source
    if not (source / "lib.rs").is_file():
        parser.error(f"{source} has no lib.rs")
    files = read_tree(source)
    if found := list(faults(files)):
        sys.exit("\n".join(found))
    print(f"The imports of {len(files)} files point only down.")


if __name__ == "__main__":
    main()
