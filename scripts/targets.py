"""Prints each of the project's speed targets as met or missed in the last run of the benchmark."""

from collections.abc import Callable, Iterable
from itertools import combinations
from statistics import geometric_mean

from results import USUAL_SIZES, Cell, Results, entries, ratios

WIDE_GOALS = {"u32": 1.35, "f32": 1.25, "u64": 1.6, "4+4": 1.5}
BARE, PAIRS = ["u32", "u64"], ["4+4", "8+8"]


def show(
    name: str,
    goal: float,
    measured: Iterable[float],
    summary: Callable[[list[float]], float] = geometric_mean,
    is_ceiling: bool = False,
) -> None:
    if values := list(measured):
        value = summary(values)
        is_met = value <= goal if is_ceiling else value >= goal
        print(f"{'met' if is_met else 'missed':7}{value:7.2f} {'≤' if is_ceiling else '≥'} {goal:<5.3g} {name}")


def share(marks: list[float]) -> float:
    return sum(marks) / len(marks)


def sorts(results: Results) -> None:
    for layout, goal in WIDE_GOALS.items():
        show(
            f"{layout}, wide (a goal for AVX-512)", goal, ratios(results.where("sort", [layout], ["wide"], USUAL_SIZES))
        )
    every = entries(results.where("sort varied"))
    show(
        "worst cell over 5 ns a call behind", 0.9, (cell.ratio(ours) for cell, ours in every if cell.lag(ours) > 5), min
    )
    show("share of cells below 1", 1 / 30, (cell.ratio(ours) < 1 for cell, ours in every), share, is_ceiling=True)
    show(
        "two threads over one, worst",
        1.6,
        (it.ratio(other="apsort one thread") for it in results.where("threads")),
        min,
    )
    hostile = (1 / cell.ratio(other="apsort on wide keys") for cell in results.where("hostile"))
    show("hostile time over wide, worst", 3, hostile, max, is_ceiling=True)


def worst_growth(cell: Cell) -> float:
    """The benchmark lists the workspaces from the smallest up."""
    times = [time for name, time in cell.times.items() if name.startswith("apsort")]
    return max(larger / smaller for smaller, larger in combinations(times, 2))


def memory(results: Results) -> None:
    show("no workspace, dense keys", 1.3, ratios(results.where("no_workspace", BARE, ["dense"])))
    show("no workspace, dense pairs", 1.1, ratios(results.where("no_workspace", PAIRS, ["dense"])))
    show("no workspace, wide", 0.85, ratios(results.where("no_workspace", None, ["wide"])))
    sweeps = results.where("workspace stable_workspace")
    show("a larger workspace's time over a smaller's, worst", 1.15, map(worst_growth, sweeps), max, is_ceiling=True)


def tables(results: Results) -> None:
    cells = [cell for cell in results.where("table") if "apsort first key" in cell.times]
    show("several keys, or bytes", 4, ratios(cells))
    untied = (1 / cell.ratio(other="apsort first key") for cell in cells if cell.pattern == "no_ties")
    show("time over a first key with no ties", 1.2, untied, is_ceiling=True)
    show("equal segments", 2, ratios(results.where("segments")))
    show("ragged segments", 1.3, ratios(results.where("ragged")))
    top = results.where("top top_indices")
    show("the first k ≤ 100", 2.5, ratios(cell for cell in top if cell.k <= 100 and cell.pattern == "normal"))
    show("the first k, worst", 1, ratios(top), min)


def short_calls(results: Results) -> None:
    show("select", 1.3, ratios(results.where("select")))
    show("nine quantiles", 3, ratios(results.where("quantiles")))
    show("16-bit keys, worst", 0.9, ratios(results.where("sort", ["u16"])), min)
    show("the first k of tables and segments, worst", 0.9, ratios(results.where("table_top top_segments")), min)
    fresh = [cell.ratio(other="apsort warm") for cell in results.where("fresh")]
    show("warm time over fresh", 0.55, fresh)
    show("warm time over fresh, worst", 0.3, fresh, min)


def strings(results: Results) -> None:
    for sizes, goal in [([10], 1.25), ([100, 1000], 2.2), ([30_000], 1.8), ([10**6], 1.5)]:
        show(f"{sizes} strings", goal, ratios(results.where("strings views", sizes=sizes)))
    longer = range(100, 10**6 + 1)
    show("strings over qsort", 6.5, (it.ratio(other="qsort") for it in results.where("strings views", sizes=longer)))
    show("std::string", 1.5, ratios(results.where("std_strings", sizes=longer)))
    show("pointers and computed keys", 2, ratios(results.where("pointers computed", sizes=longer)))
    with_qsort = results.where("strings views pointers computed")
    show("any of them over qsort, worst", 1, (cell.ratio(other="qsort") for cell in with_qsort), min)


def arrow(results: Results) -> None:
    for operation, goal in [("arrow", 4), ("arrow_top", 3), ("arrow_rank", 2.5)]:
        show(operation, goal, ratios(results.where(operation)))
    for operation in ["arrow", "arrow_top"]:
        show(f"{operation}, worst", 1.2, ratios(results.where(operation)), min)
    ours = {(cell.pattern, cell.n): cell.times["apsort"] for cell in results.where("arrow")}
    for variant, goal in [("_nulls", 1.25), ("_batches", 1.5)]:
        costs = (time / ours[it.removesuffix(variant), n] for (it, n), time in ours.items() if it.endswith(variant))
        show(f"the time with {variant[1:]} over that without", goal, costs, is_ceiling=True)


def axes_and_nested_keys(results: Results) -> None:
    for name, operations, mean, worst in [
        ("along axis 0", "axis_sort axis_argsort axis_median axis_first", 2.5, 1.2),
        ("argselect", "argselect", 1.5, 0.9),
        ("struct and list keys", "arrow_nested", 2, 0.9),
    ]:
        show(name, mean, ratios(results.where(operations)))
        show(f"{name}, worst", worst, ratios(results.where(operations)), min)


def python(results: Results) -> None:
    cells = [cell for cell in results.cells if cell.operation.startswith("python_")]
    show("the Python package", 2, ratios(cells))
    show("the Python package, worst", 0.8, ratios(cells), min)


def against_baseline(results: Results) -> None:
    cells = [cell for cell in results.cells if "baseline" in cell.times]
    for operation in dict.fromkeys(cell.operation for cell in cells):
        gains = (cell.ratio(other="baseline") for cell in cells if cell.operation == operation)
        show(f"{operation}, over the baseline", 1, gains)


if __name__ == "__main__":
    for part in [against_baseline, sorts, memory, tables, short_calls, strings, arrow, axes_and_nested_keys, python]:
        part(Results("last"))
