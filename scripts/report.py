"""Prints each target as met or missed. With --publish, also rewrites the manual's tables and chart."""

import re
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from statistics import geometric_mean

from matplotlib.figure import Figure
from results import LAYOUT_TARGETS, REAL, TWO_ARRAYS, UNIFORM, USUAL_SIZES, Cell, Results, Target, sort_ratios, targets

PAGE = Path("docs/performance.md")
CHART = Path("docs/speed.png")


def table(heading: list[str], rows: Iterable[list[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in [heading, ["---"] * len(heading), *rows])


def ratio_text(ratio: float) -> str:
    return f"**{ratio:.2f}**" if ratio < 0.995 else f"{ratio:.2f}"


def mean_text(cells: list[Cell], ours: str = "apsort") -> str:
    return ratio_text(geometric_mean(cell.ratio(ours) for cell in cells)) if cells else ""


def size_text(n: int) -> str:
    return str(n) if n < 1000 else "10" + "⁰¹²³⁴⁵⁶⁷⁸⁹"[len(str(n)) - 1]


def target_row(target: Target) -> list[str]:
    goal = f"{'≤' if target.is_ceiling else '≥'} {target.goal:g}"
    return [target.name, goal, f"{target.measured:.2f}", "met" if target.is_met() else "**missed**"]


def by_size(results: Results) -> str:
    sizes = sorted({cell.n for cell in results.where("sort", patterns=UNIFORM)})
    rows = (
        [f"{name}, {pattern}", *(mean_text(results.where("sort", layouts, [pattern], [n]), ours) for n in sizes)]
        for name, layouts, ours, _ in LAYOUT_TARGETS
        for pattern in UNIFORM
    )
    return table(["elements", *map(size_text, sizes)], rows)


def by_pattern(results: Results) -> str:
    cells = results.where("sort")
    layouts = list(dict.fromkeys(cell.layout for cell in cells))
    patterns = dict.fromkeys(cell.pattern for cell in cells if cell.pattern not in UNIFORM + REAL)
    rows = ([name, *(mean_text(results.where("sort", [layout], [name])) for layout in layouts)] for name in patterns)
    return table(["pattern", *layouts], rows)


def with_times(cells: list[Cell], entry: Callable[[Cell], str] = lambda _: "apsort") -> str:
    def row(cell: Cell) -> list[str]:
        ours, peer = entry(cell), cell.fastest_peer()
        name = f"{cell}, two arrays" if ours == TWO_ARRAYS else str(cell)
        return [name, f"{cell.times[ours]:.2f}", f"{cell.times[peer]:.2f}, {peer}", ratio_text(cell.ratio(ours))]

    return table(["input", "apsort, ns", "fastest peer, ns", "ratio"], map(row, cells))


def slower_entry(cell: Cell) -> str:
    return TWO_ARRAYS if cell.times.get(TWO_ARRAYS, 0) > cell.times["apsort"] else "apsort"


def all_times(cells: list[Cell]) -> str:
    names = list(cells[0].times)
    return table(["input", *names], ([str(cell), *(f"{cell.times[name]:.1f}" for name in names)] for cell in cells))


def scaling(cells: list[Cell]) -> str:
    def row(cell: Cell) -> list[str]:
        speedup = cell.ratio(other="apsort one thread")
        serial = max(2 / speedup - 1, 0)
        predictions = (f"{1 / (serial + (1 - serial) / cores):.0f}" for cores in [16, 64])
        measured = [f"{cell.times['apsort']:.1f}", ratio_text(cell.ratio()), f"{speedup:.2f}", f"{serial:.2f}"]
        return [str(cell), *measured, *predictions]

    heading = ["input", "ns", "over the parallel peers", "over one thread", "serial fraction"]
    return table([*heading, "16 cores, predicted", "64 cores, predicted"], map(row, cells))


def losses(results: Results) -> str:
    cells = [cell for cell in results.where("sort") if cell.n >= 1000]
    ratios = [ratio for ratio, _ in sort_ratios(cells)]
    counts = [sum(ratio < limit for ratio in ratios) for limit in [1, 0.85]]
    summary = f"Of {len(ratios)} cells from 10³ elements up, {counts[0]} are below 1 and {counts[1]} below 0.85."
    worst = sorted(cells, key=lambda cell: cell.ratio(slower_entry(cell)))[:8]
    return f"{summary} The worst:\n\n{with_times(worst, slower_entry)}"


def draw_chart(results: Results) -> None:
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    axes = figure.subplots()
    kinds = {"dense keys": ["dense"], "full-width keys": ["wide"], "real data": REAL}
    rows = [row for row in LAYOUT_TARGETS if row[2] == "apsort"]
    for offset, (kind, patterns) in enumerate(kinds.items()):
        sizes = None if patterns is REAL else USUAL_SIZES
        groups = [(at, results.where("sort", row[1], patterns, sizes)) for at, row in enumerate(rows)]
        places = [at + (offset - 1) * 0.28 for at, cells in groups if cells]
        heights = [geometric_mean(cell.ratio() for cell in cells) for _, cells in groups if cells]
        bars = axes.bar(places, heights, 0.26, label=kind, color=["#1f5f99", "#7fb2dd", "#e0912f"][offset], zorder=2)
        axes.bar_label(bars, fmt="%.1f", fontsize=8)
    axes.axhline(1, color="black", linewidth=1, linestyle="--", label="fastest peer", zorder=1)
    axes.set_xticks(range(len(rows)), [row[0] for row in rows])
    axes.set_ylabel("speed over the fastest peer")
    axes.set_title("One thread; geometric mean over 10³ to 10⁷ elements, or over the real data sets", fontsize=10)
    axes.margins(y=0.2)
    axes.legend(frameon=False, ncols=4, loc="upper right", fontsize=9)
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(CHART, dpi=110, metadata={"Software": None})


def publish(results: Results, avx2: Results) -> None:
    sections = {
        "targets": table(["measure", "target", "measured", ""], map(target_row, targets(results, avx2))),
        "sizes": by_size(results),
        "avx2": "" if results is avx2 else f"With AVX2 alone, for apsort and its peers:\n\n{by_size(avx2)}",
        "times": with_times(results.where("sort", patterns=UNIFORM, sizes=[10**6])),
        "patterns": by_pattern(results),
        "real": with_times(results.where("sort", patterns=REAL)),
        "losses": losses(results),
        "paper": all_times(results.where("paper")),
        "threads": scaling(results.where("threads")),
    }
    pattern = r"(?s)(<!-- (\w+) -->\n).*?(<!-- end -->)"
    PAGE.write_text(re.sub(pattern, lambda match: f"{match[1]}{sections[match[2]]}{match[3]}", PAGE.read_text()))
    draw_chart(results)


def main() -> None:
    runs = [Results(isa) for isa in ["avx512", "avx2", "neon", "scalar"]]
    best = next((results for results in runs if results.cells), None)
    if best is None:
        sys.exit("There are no results yet: run `make bench`.")
    for name, goal, measured, verdict in map(target_row, targets(best, runs[1])):
        print(f"{verdict.strip('*'):7}{measured:>7} {goal:7} {name}")
    if "--publish" in sys.argv:
        publish(best, runs[1])


if __name__ == "__main__":
    main()
