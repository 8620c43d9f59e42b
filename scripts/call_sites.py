"""The results of `make hunt`, which races apsort against the standard call that it replaces."""

import csv
from dataclasses import dataclass
from math import log2
from pathlib import Path
from statistics import geometric_mean

from matplotlib.figure import Figure
from results import FOLDER

SUITES = {
    "c": "C by key, against qsort",
    "compare": "apsort_by_compare, against qsort",
    "cpp": "C++, against the standard library",
}
LENGTHS = {
    "2–4": range(2, 5),
    "5–11": range(5, 12),
    "12–32": range(12, 33),
    "33–99": range(33, 100),
    "100–999": range(100, 1000),
    "10³–10⁴": range(1000, 10_000),
    "more": range(10_000, 10**7),
}


@dataclass
class Call:
    operation: str
    length: int
    ratio: float
    loses: bool


def read(suite: str) -> list[Call]:
    path = FOLDER / f"call-sites-{suite}.csv"
    rows = csv.DictReader(path.read_text().splitlines() if path.exists() else [])
    return [Call(it["operation"], int(it["length"]), float(it["ratio"]), it["loses"] == "1") for it in rows]


def draw(suites: dict[str, list[Call]], path: Path) -> None:
    """A heat map for each suite: the mean ratio of each operation at each range of lengths."""
    operations = {suite: sorted({call.operation for call in calls}) for suite, calls in suites.items()}
    figure = Figure(figsize=(7.5, 7), layout="constrained")
    heights = [len(names) for names in operations.values()]
    panels = figure.subplots(len(suites), squeeze=False, height_ratios=heights)[:, 0]
    for axes, (suite, calls) in zip(panels, suites.items(), strict=True):
        colours = [[float("nan")] * len(LENGTHS) for _ in operations[suite]]
        for row, name in enumerate(operations[suite]):
            for column, lengths in enumerate(LENGTHS.values()):
                if ratios := [it.ratio for it in calls if it.operation == name and it.length in lengths]:
                    mean = geometric_mean(ratios)
                    colours[row][column] = log2(mean)
                    axes.text(column, row, f"{mean:.1f}", ha="center", va="center")
        axes.imshow(colours, cmap="RdBu", vmin=-7, vmax=7, aspect="auto")
        axes.set_xticks(range(len(LENGTHS)), list(LENGTHS))
        axes.set_yticks(range(len(colours)), [name.replace("_", " ") for name in operations[suite]])
        axes.set_title(f"{SUITES[suite]} (times as fast)", fontsize=10)
    panels[-1].set_xlabel("elements")
    figure.savefig(path, dpi=100, metadata={"Software": None})
