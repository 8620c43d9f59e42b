"""What the Python benchmarks share: the filters on their command line, and their files of results."""

import csv
import sys
from pathlib import Path

from apsort import _core

# A cell runs if it has a word from each set.
Filters = list[set[str]]


def filters_of() -> Filters:
    return [set(argument.split(",")) for argument in sys.argv[1:]]


def is_chosen(filters: Filters, *names: object) -> bool:
    return all(words & set(map(str, names)) for words in filters)


def save(suite: str, results: list[list[str]], filters: Filters) -> None:
    """Writes the files that scripts/results.py reads."""
    Path("build/bench").mkdir(parents=True, exist_ok=True)
    for name in [f"{_core.isa()}-{suite}{'-part' if filters else ''}", "last"]:
        with Path(f"build/bench/{name}.csv").open("w", newline="") as file:
            csv.writer(file).writerows([["operation", "layout", "pattern", "n", "k", "contestant", "ns"], *results])
