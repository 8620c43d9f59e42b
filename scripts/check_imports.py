"""Fails if the engine's modules import each other in a circle, or a step imports what chooses it."""

import graphlib
import re
import sys
from collections.abc import Iterator
from pathlib import Path

Module = tuple[str, ...]

STEPS = {"inspect", "presorted", "keys", "rows", "divide", "in_place", "parallel"}
CHOOSERS = {"plan", "driver", "dispatch", "step"}


def paths_in(tree: str) -> Iterator[list[str]]:
    """Each path of a `use` tree, such as a::{b, c::d}."""
    while group := re.search(r"([\w:]*)\{([^{}]*)\}", tree):
        spelled = ",".join(group[1] + name.strip() for name in group[2].split(",") if name.strip())
        tree = tree[: group.start()] + spelled + tree[group.end() :]
    return (path.split()[0].split("::") for path in tree.split(",") if path.strip())


def imports(module: Module, text: str, modules: set[Module]) -> Iterator[Module]:
    code = re.sub(r"//.*", "", text)
    trees = re.findall(r"\buse ([^;<]+);", code)
    trees += re.findall(r"\b(?:super|crate)(?:::\w+)+", re.sub(r"\buse [^;<]+;", "", code))
    for path in (path for tree in trees for path in paths_in(tree)):
        target = module
        if path[:2] == ["crate", "engine"]:
            target, path = (), path[2:]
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


def problems(engine: Path) -> Iterator[str]:
    files = {
        tuple(part for part in path.relative_to(engine).with_suffix("").parts if part != "mod"): path
        for path in engine.rglob("*.rs")
        if path.stem != "tests"
    }
    graph = {module: set(imports(module, path.read_text(), set(files))) for module, path in files.items()}
    for module, targets in graph.items():
        for target in targets:
            if STEPS & set(module[:1]) and CHOOSERS & set(target[:1]):
                yield f"{files[module]} is a step, and imports {files[target]}"
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        yield "these import each other: " + ", ".join(str(files[module]) for module in error.args[1])


if __name__ == "__main__":
    sys.exit("\n".join(problems(Path(sys.argv[1]))) or None)
