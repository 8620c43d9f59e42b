"""Rewrites the manual's tables and chart from the last whole run of the benchmark."""

import csv
import re
import sys
from collections.abc import Iterable
from pathlib import Path
from statistics import geometric_mean, quantiles

import call_sites
from matplotlib.figure import Figure
from results import FOLDER, LAYOUTS, REAL, TWO_ARRAYS, UNIFORM, Cell, Results, entries, ratios

PAGE = Path("docs/performance.md")
CHART = Path("docs/speed.png")
CALL_SITES_CHART = Path("docs/call_sites.png")
SIZES = [4, 16, 100, 10**3, 10**4, 10**6, 10**7]
LONG = range(1000, 10**8)
KEYS, PAIRS = ["u32", "f32", "u64", "f64"], ["4+4", "8+8"]
OPERATIONS = {
    "stable": "stable sort of pairs",
    "argsort table_argsort": "argsort",
    "stable_argsort": "stable argsort",
    "select": "the median",
    "quantiles": "nine quantiles",
    "top partial": "the first k, in place",
    "top_indices table_top": "the first k, as indices",
    "top_segments": "the first 1 to 4 of each short segment",
    "unique": "unique",
    "segments ragged": "short segments",
    "described": "9 to 900 u32 through `apsort_sort`",
}
FAMILIES = {
    "2 to 256 values": "distinct2 distinct16 distinct256",
    "one value, or one that is most keys": "equal heavy",
    "Zipf, or a long tail": "zipf sizes",
    "normal, exponential": "normal exponential",
    "addresses, times, clusters": "addresses timestamps clusters",
    "fields, sparse bits": "fields sparse_bits ternary_bytes",
    "in order, or reversed": "sorted reversed",
    "nearly in order": "displaced prepended appended",
    "a few runs": "organ_pipe rotated runs ramps",
}
ARROW_KINDS = {
    "integers, floats, decimals": "i64 f64 decimal i64_batches",
    "the same with nulls": "i64_nulls f64_nulls",
    "text and views": "text text_nulls text_batches views flights_tail",
    "a dictionary": "dictionary",
    "integers of a small range": "flights_delay",
    "two to four keys": "two_keys flights_two flights_four",
    "text that is reversed, or sorted with one appended": "urls_appended urls_reversed",
    "numbers that are reversed, or sorted with 1% appended": "times_late doubles_falling",
    "rows that tie on 16 to 100 keys": "tied_16 tied_40 tied_100",
    "99% nulls": "mostly_null",
    "booleans with nulls": "booleans_nulls",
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


def spread(groups: dict[str, list[Cell]], heading: str) -> str:
    def row(name: str, values: list[float]) -> list[str]:
        return [name, ratio_text(geometric_mean(values)), ratio_text(min(values))]

    return table([heading, "mean", "worst"], (row(name, ratios(cells)) for name, cells in groups.items() if cells))


def summary(results: Results, arrow: Results) -> str:
    several = [cell for cell in results.where("table", sizes=LONG) if cell.pattern != "forty_columns"]
    groups = {
        "numbers below their count, 10³ to 10⁷ of them": results.where("sort", KEYS, ["dense"], LONG),
        "numbers that use all their bits": results.where("sort", KEYS, ["wide"], LONG),
        "records of 8 to 64 bytes, by either kind": results.where("sort", [*PAIRS, "64B"], UNIFORM, LONG),
        "several keys, or bytes": several,
        "C strings, 100 to 10⁶": results.where("strings", patterns=TEXTS, sizes=range(100, 10**7)),
        "strings with a size": results.where("views", patterns=TEXTS, sizes=range(100, 10**7)),
        "pointers to structs, computed keys": results.where("pointers computed", sizes=range(100, 10**7)),
        "Arrow columns: all indices": arrow.where("arrow"),
        "Arrow columns: the first 10 or 1,000": arrow.where("arrow_top"),
        "short calls: 2 to 999 numbers or records": results.where("sort varied", sizes=range(1000)),
        "short calls: 10 strings or pointers": results.where("strings views pointers computed", sizes=[10]),
        "short calls: 5 or 20 rows by two keys, through C": results.where("table", sizes=range(1000)),
    }
    return spread(groups, "you sort")


def by_size(results: Results) -> str:
    def row(layout: str, pattern: str) -> list[str]:
        return [f"{layout}, {pattern}", *(mean_text(results.where("sort", [layout], [pattern], [n])) for n in SIZES)]

    shown = [
        ("u16", "wide"),
        *((layout, it) for layout in ["u32", "u64", "f64", *PAIRS] for it in UNIFORM),
        ("64B", "wide"),
    ]
    return table(["elements", *map(size_text, SIZES)], (row(*it) for it in shown))


def by_pattern(results: Results) -> str:
    rows = (
        [name, *(mean_text(results.where("sort", it, patterns.split(), LONG)) for it in [KEYS, PAIRS, ["64B"]])]
        for name, patterns in FAMILIES.items()
    )
    return table(["pattern", "numbers", "pairs", "64 bytes"], rows)


def on_real_data(results: Results) -> str:
    rows = ([name, *(mean_text(results.where("sort", it, [name])) for it in [KEYS, PAIRS])] for name in REAL)
    return table(["keys", "bare", "pairs"], rows)


def by_operation(results: Results) -> str:
    groups = {name: results.where(operations) for operations, name in OPERATIONS.items()}
    return spread(groups | {"forty columns": results.where("table", patterns=["forty_columns"])}, "operation")


def by_kind_of_row(results: Results) -> str:
    sizes = [10, 100, 1000, 30_000, 10**6]

    def row(name: str, cells: list[Cell], ours: str = "apsort", other: str | None = None) -> list[str]:
        groups = ([it.ratio(ours, other) for it in cells if it.n == n and ours in it.times] for n in sizes)
        return [name, *(ratio_text(geometric_mean(group)) if group else "" for group in groups)]

    shuffled = results.where("strings", patterns=TEXTS)
    rows = [
        row("`char *`", shuffled),
        row("`char *`, over `qsort`", shuffled, other="qsort"),
        row("the same with the largest workspace", shuffled, "apsort with workspace"),
        row("only the 16 codes", results.where("strings", patterns=["carriers"])),
        row("in their natural order", results.where("strings", patterns=[f"{text}_natural" for text in TEXTS])),
        row("nearly in order", results.where("strings", patterns=[f"{text}_displaced" for text in TEXTS])),
        row("`apsort_string`", results.where("views")),
        row("`std::string`", results.where("std_strings")),
        row("pointers to structs", results.where("pointers")),
        row("`apsort_by_u64`", results.where("computed")),
    ]
    hard = (f"{ratio_text(cell.ratio())} on {cell.pattern}" for cell in results.where("strings", sizes=[3000]))
    return f"{table(['elements', *map(size_text, sizes)], rows)}\n3,000 long C strings give {', '.join(hard)}.\n"


def by_kind_of_column(arrow: Results) -> str:
    rows = (
        [name, *(mean_text(arrow.where(it, patterns=patterns.split())) for it in ["arrow", "arrow_top", "arrow_rank"])]
        for name, patterns in ARROW_KINDS.items()
    )
    nested = ["structs and lists", mean_text(arrow.where("arrow_nested")), "", ""]
    return table(["keys", "all indices", "the first k", "dense ranks"], [*rows, nested])


def on_threads() -> str:
    rows = list(csv.reader((FOLDER / "threads.csv").read_text().splitlines()))[1:]
    shown = (
        [name.replace("_", " "), ratio_text(float(two)), *(["", ""] if name == "memmove" else [openmp, bound])]
        for name, _, two, bound, *_, openmp in rows
    )
    return table(["call", "two threads over one", "on OpenMP's threads, over apsort's own", "bound for 32"], shown)


def thread_costs() -> str:
    rows = list(csv.reader((FOLDER / "thread-costs.csv").read_text().splitlines()))[1:]
    sizes, calls = (list(dict.fromkeys(row[column] for row in rows)) for column in (1, 0))

    def entry(gain: str, peers: str) -> str:
        return ratio_text(float(gain)) + (f" ({ratio_text(float(peers))})" if peers else "")

    shown = ([call, *(entry(*row[2:]) for row in rows if row[0] == call)] for call in calls)
    return table(["elements", *(size_text(int(size)) for size in sizes)], shown)


def without_workspace(results: Results) -> str:
    rows = (
        [it, *(mean_text(results.where("no_workspace", [layout], [it])) for layout in ["u32", "u64", *PAIRS])]
        for it in UNIFORM
    )
    return table(["keys", "u32", "u64", *PAIRS], rows)


def on_fresh_pages(results: Results) -> str:
    sizes = sorted({cell.n for cell in results.where("fresh")})

    def row(name: str, layouts: list[str]) -> list[str]:
        groups = (results.where("fresh", layouts, sizes=[n]) for n in sizes)
        return [name, *(f"{geometric_mean(1 / it.ratio(other='apsort warm') for it in own):.1f}" for own in groups)]

    peers = ["over the fastest vector sort", *(mean_text(results.where("fresh", sizes=[n])) for n in sizes)]
    rows = [row("keys: times the warm time", ["u32", "u64", "f64"]), row("pairs: the same", ["4+4", "8+8"]), peers]
    return table(["elements", *map(size_text, sizes)], rows)


def all_times(cells: list[Cell]) -> str:
    names = [name for name in cells[0].times if not name.startswith("baseline")]
    return table(["input", *names], ([str(cell), *(f"{cell.times[name]:.1f}" for name in names)] for cell in cells))


def losses(cells: list[Cell], count: int) -> str:
    every = sorted(entries(cells), key=lambda entry: entry[0].ratio(entry[1]))
    below = sum(cell.ratio(ours) < 1 for cell, ours in every)
    clear = [(cell, ours) for cell, ours in every if cell.ratio(ours) < 0.9 and cell.lag(ours) > 5]
    rows = (
        [f"{cell}, two arrays" if ours == TWO_ARRAYS else str(cell), ratio_text(cell.ratio(ours)), cell.fastest_peer()]
        for cell, ours in clear[:count]
    )
    return (
        f"Of {len(every):,} cells of plain sorts, {below} are below 1, and {len(clear)} are both below 0.9 and more than"
        f" 5 ns a call behind. The worst of those:\n\n{table(['input', 'ratio', 'peer'], rows)}"
    )


def distribution(cells: list[Cell]) -> str:
    percentiles, marks = quantiles(ratios(cells), n=100), [1, 10, 25, 50, 75, 90]
    return table(["percentile", *map(str, marks)], [["ratio", *(ratio_text(percentiles[mark - 1]) for mark in marks)]])


def by_suite(suites: dict[str, list[call_sites.Call]]) -> str:
    def row(suite: str, calls: list[call_sites.Call]) -> list[str]:
        values, losing = [call.ratio for call in calls], [call for call in calls if call.loses]
        short = sum(call.length < 12 for call in losing)
        shares = [f"{count / len(calls):.1%}" for count in [len(losing), len(losing) - short]]
        means = [ratio_text(geometric_mean(values)), ratio_text(min(values))]
        return [call_sites.SUITES[suite], f"{len(calls):,}", *means, *shares]

    heading = ["calls", "cells", "mean", "worst", "cells that lose", "cells that lose and have 12 elements or more"]
    return table(heading, (row(*it) for it in suites.items()))


def by_instruction_set(runs: dict[str, Results]) -> str:
    layouts = ["u32", "u64", "f64", *PAIRS]
    rows = ([isa, *(mean_text(run.where("sort", [it], ["wide"], LONG)) for it in layouts)] for isa, run in runs.items())
    return table(["wide keys, 10³ to 10⁷", *layouts], rows)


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
    results, hunt, arrow = Results(isa), Results(f"{isa}-hunt"), Results(f"{isa}-arrow")
    sections = {
        "summary": summary(results, arrow),
        "uniform": by_size(results),
        "patterns": by_pattern(results),
        "real": on_real_data(results),
        "losses": losses(results.where("sort varied"), 5),
        "strings": by_kind_of_row(results),
        "fresh": on_fresh_pages(results),
        "operations": by_operation(results),
        "no_workspace": without_workspace(results),
        "paper": all_times(results.where("paper", sizes=[10**4, 10**6])),
    }
    if arrow.cells:
        sections["arrow"] = by_kind_of_column(arrow)
    if (FOLDER / "threads.csv").exists():
        sections["threads"] = on_threads()
    if (FOLDER / "thread-costs.csv").exists():
        sections["thread_costs"] = thread_costs()
    if suites := {suite: calls for suite in call_sites.SUITES if (calls := call_sites.read(suite))}:
        sections["call_sites"] = by_suite(suites)
        call_sites.draw(suites, CALL_SITES_CHART)
    if isa == "avx512" and (narrower := Results("avx2-part")).cells:
        sections["isas"] = by_instruction_set({"AVX-512": results, "AVX2": narrower})
    if hunt.cells:
        sections["hunt"] = distribution(hunt.cells)
    pattern = r"(?s)(<!-- (\w+) -->\n)(.*?)(<!-- end -->)"
    PAGE.write_text(re.sub(pattern, lambda it: it[1] + sections.get(it[2], it[3]) + it[4], PAGE.read_text()))
    draw_chart(results)


if __name__ == "__main__":
    main()
