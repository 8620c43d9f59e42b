"""Rewrites the manual's tables and chart from the last whole run of the benchmark."""

import re
import sys
from collections.abc import Iterable
from pathlib import Path
from statistics import geometric_mean, quantiles

from matplotlib.figure import Figure
from results import LAYOUTS, NOT_IN_PLACE, REAL, TWO_ARRAYS, UNIFORM, Cell, Results, entries, ratios

PAGE = Path("docs/performance.md")
CHART = Path("docs/speed.png")
SIZES = [2, 4, 8, 16, 40, 100, 300, 10**3, 10**4, 10**5, 10**6, 10**7]
OPERATIONS = {
    "stable": "stable sort of pairs",
    "argsort": "argsort",
    "stable_argsort": "stable argsort",
    "table_argsort": "argsort through a table",
    "select": "select the median",
    "partial": "sort the first 1%",
    "top": "the first 2 to 10⁴, in place",
    "top_indices": "the first 10 to 10⁴, as indices",
    "table_top": "the first 10 by two keys",
    "top_segments": "the first 1 to 4 of each short segment",
    "unique": "unique",
    "segments": "equal segments of 2 to 32",
    "ragged": "ragged segments",
    "varied": "short arrays of varying length",
    "described": "9 to 900 u32 through `apsort_sort`",
}
ROW_KINDS = {
    "strings": "`char *`",
    "views": "`apsort_string`",
    "std_strings": "`std::string`",
    "pointers": "pointers to structs",
    "computed": "`apsort_by_u64`",
}
TEXTS = ["words", "paths", "source", "hashes", "dna", "carriers"]


def table(heading: list[str], rows: Iterable[list[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in [heading, ["---"] * len(heading), *rows])


def ratio_text(ratio: float) -> str:
    return f"**{ratio:.2f}**" if ratio < 0.995 else f"{ratio:.2f}"


def mean_text(cells: list[Cell], ours: str = "apsort") -> str:
    return ratio_text(geometric_mean(cell.ratio(ours) for cell in cells)) if cells else ""


def size_text(n: int) -> str:
    return "10" + "⁰¹²³⁴⁵⁶⁷⁸⁹"[len(str(n)) - 1] if re.fullmatch("1000+", str(n)) else f"{n:,}"


def by_size(results: Results, operation: str, sizes: list[int]) -> str:
    rows = (
        [f"{name}, {pattern}", *(mean_text(results.where(operation, [layout], [pattern], [n]), ours) for n in sizes)]
        for name, layout, ours in LAYOUTS
        for pattern in UNIFORM
        if results.where(operation, [layout], [pattern])
    )
    return table(["elements", *map(size_text, sizes)], rows)


def by_pattern(results: Results) -> str:
    groups = {layout: results.other_patterns(layout) for _, layout, _ in LAYOUTS if layout != "u16"}
    patterns = dict.fromkeys(cell.pattern for cell in groups["u64"] if cell.pattern not in REAL)
    rows = (
        [name, *(mean_text([cell for cell in cells if cell.pattern == name]) for cells in groups.values())]
        for name in patterns
    )
    return table(["pattern", *groups], rows)


def by_operation(results: Results) -> str:
    def row(operation: str, name: str) -> list[str]:
        values = ratios(results.where(operation))
        return [name, *map(ratio_text, [geometric_mean(values), min(values), max(values)])]

    return table(["operation", "mean", "worst", "best"], (row(*item) for item in OPERATIONS.items()))


def by_kind_of_row(results: Results) -> str:
    sizes = [10, 100, 1000, 30_000, 10**6]

    def row(name: str, cells: list[Cell], ours: str = "apsort", other: str | None = None) -> list[str]:
        groups = ([it.ratio(ours, other) for it in cells if it.n == n and ours in it.times] for n in sizes)
        return [name, *(ratio_text(geometric_mean(group)) if group else "" for group in groups)]

    shuffled = results.where("strings", patterns=TEXTS)
    rows = [row(f"`char *`, {text}", results.where("strings", patterns=[text])) for text in TEXTS]
    rows += [
        row("`char *`, mean", shuffled),
        row("the same, over `qsort`", shuffled, other="qsort"),
        row("the same with the largest workspace", shuffled, "apsort with workspace"),
        row("in their natural order", results.where("strings", patterns=[f"{text}_natural" for text in TEXTS])),
        *(row(name, results.where(kind)) for kind, name in ROW_KINDS.items() if kind != "strings"),
        row("the last two, over `qsort`", results.where("pointers computed"), other="qsort"),
    ]
    hard = (f"{ratio_text(cell.ratio())} on {cell.pattern}" for cell in results.where("strings", sizes=[3000]))
    return f"{table(['elements', *map(size_text, sizes)], rows)}\n3,000 long C strings give {', '.join(hard)}.\n"


def on_fresh_pages(results: Results) -> str:
    sizes = sorted({cell.n for cell in results.where("fresh")})

    def row(name: str, layouts: list[str]) -> list[str]:
        groups = (results.where("fresh", layouts, sizes=[n]) for n in sizes)
        return [name, *(f"{geometric_mean(1 / it.ratio(other='apsort warm') for it in own):.1f}" for own in groups)]

    peers = ["over the fastest vector sort", *(mean_text(results.where("fresh", sizes=[n])) for n in sizes)]
    rows = [row("keys: times the warm time", ["u32", "u64", "f64"]), row("pairs: the same", ["4+4", "8+8"]), peers]
    return table(["elements", *map(size_text, sizes)], rows)


def with_times(chosen: list[tuple[Cell, str]], names_in_place: bool = True) -> str:
    def row(cell: Cell, ours: str) -> list[str]:
        def against(peer: str) -> str:
            return f"{ratio_text(cell.ratio(ours, peer))}, {peer}"

        best, in_place = cell.fastest_peer(), cell.fastest_peer(NOT_IN_PLACE)
        name = f"{cell}, two arrays" if ours == TWO_ARRAYS else str(cell)
        return [name, f"{cell.times[ours]:.2f}", against(best), "" if in_place == best else against(in_place)]

    columns = 4 if names_in_place else 3
    heading = ["input", "apsort, ns", "over the fastest peer", "over the fastest in place, if another"]
    return table(heading[:columns], (row(*entry)[:columns] for entry in chosen))


def as_records(cells: list[Cell]) -> list[tuple[Cell, str]]:
    return [(cell, "apsort") for cell in cells]


def all_times(cells: list[Cell]) -> str:
    names = [name for name in cells[0].times if not name.startswith("baseline")]
    return table(["input", *names], ([str(cell), *(f"{cell.times[name]:.1f}" for name in names)] for cell in cells))


def losses(cells: list[Cell], count: int) -> str:
    every = sorted(entries(cells), key=lambda entry: entry[0].ratio(entry[1]))
    below = sum(cell.ratio(ours) < 1 for cell, ours in every)
    clear = [(cell, ours) for cell, ours in every if cell.ratio(ours) < 0.9 and cell.lag(ours) > 5]
    return (
        f"Of {len(every):,} cells, {below} are below 1, and {len(clear)} are both below 0.9 and more than 5 ns a call"
        f" behind. The worst of those:\n\n{with_times(clear[:count], names_in_place=False)}"
    )


def distribution(cells: list[Cell]) -> str:
    values, marks = ratios(cells), [1, 5, 10, 25, 50, 75, 90]
    percentiles = quantiles(values, n=100)
    row = ["ratio", *(ratio_text(percentiles[mark - 1]) for mark in marks), ratio_text(geometric_mean(values))]
    return f"{table(['percentile', *map(str, marks), 'mean'], [row])}\n{losses(cells, 5)}"


def draw_chart(results: Results) -> None:
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    for axes, pattern in zip(figure.subplots(1, 2, sharey=True), UNIFORM, strict=True):
        for name, layout, ours in LAYOUTS:
            if ours != TWO_ARRAYS and layout != "u16":
                cells = sorted(results.where("sort", [layout], [pattern]), key=lambda cell: cell.n)
                axes.loglog([cell.n for cell in cells], [cell.ratio() for cell in cells], label=name, linewidth=1.3)
        axes.axhline(1, color="black", linewidth=1, linestyle="--")
        axes.set_yticks([0.25, 0.5, 1, 2, 4, 8], ["¼", "½", "1", "2", "4", "8"])
        axes.minorticks_off()
        axes.set(title=f"{pattern} keys", xlabel="elements")
        axes.spines[["top", "right"]].set_visible(False)
    figure.axes[0].set_ylabel("speed over the fastest peer")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=7, frameon=False)
    figure.savefig(CHART, dpi=110, metadata={"Software": None})


def main() -> None:
    isa = next((isa for isa in ["avx512", "avx2", "neon", "scalar"] if Results(isa).cells), None)
    if isa is None:
        sys.exit("There are no results yet: run `make bench`.")
    results, hunt = Results(isa), Results(f"{isa}-hunt")
    shown_tables = [cell for cell in results.where("table") if cell.n not in [10**4, 10**5, 200_000, 10**7]]
    sections = {
        "uniform": by_size(results, "sort", SIZES),
        "times": with_times(as_records(results.where("sort", patterns=UNIFORM, sizes=[10**6]))),
        "patterns": by_pattern(results),
        "real": with_times(as_records(results.where("sort", patterns=REAL))),
        "losses": losses(results.where("sort varied"), 10),
        "strings": by_kind_of_row(results),
        "fresh": on_fresh_pages(results),
        "operations": by_operation(results),
        "tables": with_times(as_records(shown_tables), names_in_place=False),
        "no_workspace": by_size(results, "no_workspace", SIZES[-4:]),
        "paper": all_times(results.where("paper")),
        "threads": all_times(results.where("threads")),
    }
    if (narrow := Results("avx2-part")).where("sort"):
        sections["avx2"] = by_size(narrow, "sort", [16, 100, 10**3, 10**4, 10**5, 10**6])
    if hunt.cells:
        sections["hunt"] = distribution(hunt.cells)
    pattern = r"(?s)(<!-- (\w+) -->\n)(.*?)(<!-- end -->)"
    PAGE.write_text(re.sub(pattern, lambda it: it[1] + sections.get(it[2], it[3]) + it[4], PAGE.read_text()))
    draw_chart(results)


if __name__ == "__main__":
    main()
