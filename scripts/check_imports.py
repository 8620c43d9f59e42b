"""Fails if a crate's files or folders import each other in a circle, or a step imports what chooses it."""

import graphlib
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path

Module = tuple[str, ...]

STEPS = {("engine", "steps"), ("engine", "inspect")}
CHOOSERS = {("engine", "plan"), ("engine", "drive"), ("engine", "operations")}


def paths_in(tree: str) -> Iterator[list[str]]:
    """Each path of a `use` tree, such as a::{b, c::d}."""
    while group := re.search(r"([\w:]*)\{([^{}]*)\}", tree):
        spelled = ",".join(group[1] + name.strip() for name in group[2].split(",") if name.strip())
        tree = tree[: group.start()] + spelled + tree[group.end() :]
    return (path.split()[0].split("::") for path in tree.split(",") if path.strip())


def imports(module: Module, text: str, modules: set[Module]) -> Iterator[Module]:
    # Comments, visibilities and the paths in macros import nothing.
    code = re.sub(r"//.*|pub\(in [\w:]+\)|\$crate", "", text.split("#[cfg(test)]\nmod tests {")[0])
    trees = re.findall(r"\buse ([^;<]+);", code)
    trees += re.findall(r"\b(?:super|crate)(?:::\w+)+", re.sub(r"\buse [^;<]+;", "", code))
    for path in (path for tree in trees for path in paths_in(tree)):
        target = module
        if path[0] == "crate":
            target, path = (), path[1:]
        elif path[0] != "super" and (*module, path[0]) not in modules:
            continue
        for name in path:
            if name == "super":
                target = target[:-1]
            elif (*target, name) in modules:
                target = (*target, name)
            else:
                break
        if target != module:
            yield target


def problems(root: Path) -> Iterator[str]:
    files = {
        tuple(part for part in path.relative_to(root).with_suffix("").parts if part not in ("mod", "lib", "main")): path
        for path in root.rglob("*.rs")
        if path.stem != "tests" and "target" not in path.relative_to(root).parts
    }
    # These include the modules whose files have other names.
    declared = {
        (*module, name) for module, path in files.items() for name in re.findall(r"\bmod (\w+);", path.read_text())
    }
    graph: dict[Module, set[Module]] = {module: set() for module in files}
    for module, path in files.items():
        for target in imports(module, path.read_text(), declared):
            if module[:2] in STEPS and target[:2] in CHOOSERS:
                yield f"{path} is a step, and imports {files[target]}"
            # An import also counts between the two folders where the paths part.
            depth = 1 + len(os.path.commonprefix([module, target]))
            graph[module].add(target)
            graph.setdefault(module[:depth], set()).add(target[:depth])
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        yield f"in {root}, these import each other: " + ", ".join("::".join(module) for module in error.args[1])


if __name__ == "__main__":
    sys.exit("\n".join(problem for root in sys.argv[1:] for problem in problems(Path(root))) or None)
