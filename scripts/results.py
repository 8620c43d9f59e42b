"""The benchmark's results, and the targets that they are held to."""

import csv
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from statistics import geometric_mean

FOLDER = Path("build/bench")
USUAL_SIZES = [10**3, 10**4, 10**5, 10**6, 10**7]
UNIFORM = ["dense", "wide"]
REAL = ["genome31", "genome11", "words", "flight_times", "flight_distances", "flight_delays"]
TWO_ARRAYS = "apsort two arrays"

# A name, its layouts, apsort's entry, and the targets for dense keys, wide keys and all others.
LAYOUT_TARGETS = [
    ("u32", ["u32"], "apsort", (1.75, 1.15, 1.15)),
    ("f32", ["f32"], "apsort", (1.75, 1.15, 1.15)),
    ("u64", ["u64"], "apsort", (2.25, 1.5, 1.3)),
    ("f64", ["f64"], "apsort", (2.25, 1.5, 1.3)),
    ("4+4 records", ["4+4"], "apsort", (2, 1.4, 1.3)),
    ("4+4 two arrays", ["4+4"], TWO_ARRAYS, (2, 1.4, 1.3)),
    ("8+8 records", ["8+8"], "apsort", (3, 2.5, 2)),
    ("8+8 two arrays", ["8+8"], TWO_ARRAYS, (3, 2.5, 2)),
    ("64-byte records", ["64B"], "apsort", (2, 2, 1.5)),
]


@dataclass
class Cell:
    operation: str
    layout: str
    pattern: str
    n: int
    times: dict[str, float] = field(default_factory=dict)

    def __str__(self) -> str:
        return f"{self.layout} {self.pattern}, n = {self.n:,}"

    def fastest_peer(self) -> str:
        return min((name for name in self.times if not name.startswith("apsort")), key=self.times.__getitem__)

    def ratio(self, ours: str = "apsort", other: str | None = None) -> float:
        return self.times[other or self.fastest_peer()] / self.times[ours]


class Results:
    """The last run on one instruction set."""

    def __init__(self, isa: str) -> None:
        cells: dict[tuple[str, ...], Cell] = {}
        path = FOLDER / f"{isa}.csv"
        for *key, name, time in list(csv.reader(path.read_text().splitlines()))[1:] if path.exists() else []:
            cells.setdefault(tuple(key), Cell(key[0], key[1], key[2], int(key[3]))).times[name] = float(time)
        self.cells = list(cells.values())

    def where(
        self,
        operation: str,
        layouts: list[str] | None = None,
        patterns: list[str] | None = None,
        sizes: list[int] | None = None,
    ) -> list[Cell]:
        return [
            cell
            for cell in self.cells
            if cell.operation == operation
            and (layouts is None or cell.layout in layouts)
            and (patterns is None or cell.pattern in patterns)
            and (sizes is None or cell.n in sizes)
        ]


@dataclass
class Target:
    name: str
    goal: float
    measured: float
    is_ceiling: bool = False

    def is_met(self) -> bool:
        return self.measured <= self.goal if self.is_ceiling else self.measured >= self.goal


def mean(name: str, goal: float, ratios: Iterable[float], is_ceiling: bool = False) -> Iterator[Target]:
    if values := list(ratios):
        yield Target(name, goal, geometric_mean(values), is_ceiling)


def worst(name: str, goal: float, ratios: Iterable[tuple[float, Cell]], is_ceiling: bool = False) -> Iterator[Target]:
    if values := sorted(ratios, key=lambda pair: pair[0], reverse=is_ceiling):
        yield Target(f"{name} ({values[0][1]})", goal, values[0][0], is_ceiling)


def layout_targets(results: Results) -> Iterator[Target]:
    for name, layouts, ours, goals in LAYOUT_TARGETS:
        others = [cell for cell in results.where("sort", layouts) if cell.pattern not in UNIFORM]
        groups = [*(results.where("sort", layouts, [pattern], USUAL_SIZES) for pattern in UNIFORM), others]
        for kind, goal, cells in zip([*UNIFORM, "other and real"], goals, groups, strict=True):
            yield from mean(f"{name}, {kind}", goal, (cell.ratio(ours) for cell in cells))


def sort_ratios(cells: Iterable[Cell]) -> list[tuple[float, Cell]]:
    return [(cell.ratio(ours), cell) for cell in cells for ours in ["apsort", TWO_ARRAYS] if ours in cell.times]


def operation_targets(results: Results) -> Iterator[Target]:
    stable = results.where("stable")
    yield from mean("stable, over std::stable_sort", 3, (cell.ratio(other="std::stable_sort") for cell in stable))
    yield from mean(
        "stable, time over unstable", 1.5, (cell.ratio("apsort unstable", "apsort") for cell in stable), True
    )
    for operation, goal in [("argsort", 3), ("stable_argsort", 8), ("select", 1), ("partial", 1)]:
        yield from mean(f"{operation}, over NumPy", goal, (cell.ratio() for cell in results.where(operation)))
    paper = ((cell.ratio("apsort no workspace", "std::sort"), cell) for cell in results.where("paper"))
    yield from worst("no workspace, over std::sort, worst", 1.5, paper)
    threaded = results.where("threads")
    yield from mean("2 threads, over 1", 1.7, (cell.ratio(other="apsort one thread") for cell in threaded))
    yield from worst("2 threads, over parallel peers, worst", 1, ((cell.ratio(), cell) for cell in threaded))


def slowdowns(cells: list[Cell], baselines: list[Cell]) -> Iterator[tuple[float, Cell]]:
    """Each cell's time over that of the baseline with its layout and pattern."""
    for cell in cells:
        for baseline in baselines:
            if (baseline.layout, baseline.pattern) == (cell.layout, cell.pattern):
                yield cell.times["apsort"] / baseline.times["apsort"], cell


def targets(results: Results, avx2: Results) -> Iterator[Target]:
    """Each target for which there are cells."""
    yield from layout_targets(results)
    yield from worst("worst cell", 0.85, sort_ratios(cell for cell in results.where("sort") if cell.n >= 1000))
    for n in [16, 100]:
        yield from mean(f"n = {n}", 0.9, (ratio for ratio, _ in sort_ratios(results.where("sort", sizes=[n]))))
    dense = results.where("sort", ["u32"], ["dense"], [10**6])
    yield from mean("over qsort, 10⁶ dense u32", 35, (cell.ratio(other="qsort") for cell in dense))
    yield from mean(
        "AVX2 alone", 1.5, (ratio for ratio, _ in sort_ratios(avx2.where("sort", None, UNIFORM, USUAL_SIZES)))
    )
    yield from operation_targets(results)
    growth = slowdowns(results.where("sort", sizes=[10**8]), results.where("sort", sizes=[10**7]))
    yield from worst("time at 10⁸ over 10⁷, worst", 1.3, growth, True)
    hostile = ((cell.ratio("apsort on wide keys", "apsort"), cell) for cell in results.where("hostile"))
    yield from worst("hostile time over wide, worst", 3, hostile, True)
