"""The Python package beside NumPy: whole calls on one thread, from the array to the result.

numpy_calls.py [FILTER...]: each filter names an operation, a dtype, a pattern or a size.
"""

import itertools
import time
from collections.abc import Callable
from statistics import geometric_mean
from typing import Any

import apsort
import numpy as np
from numpy.typing import NDArray
from race import filters_of, is_chosen, save

Array = NDArray[Any]
Call = Callable[[Array], Any]

SIZES = [10**power for power in range(2, 8)]
# A pattern of keys for each dtype. NumPy takes seconds for 10⁷ strings, so those stop a size earlier.
INPUTS = [("int16", "wide"), ("int32", "wide"), ("int64", "wide"), ("int64", "dense"), ("float32", "normal")]
INPUTS += [("float64", "normal"), ("datetime64[s]", "dense"), ("U8", "letters")]
# A round has different arrays with this many elements in all, so that no branch predictor learns one.
ROUND_ELEMENTS = 10**5
# Rounds go on for this long, and there are at least two.
CELL_SECONDS = 0.1
TOP = 10


def numpy_top_k(a: Array) -> tuple[Array, Array]:
    chosen = a.argpartition(-TOP)[-TOP:]
    chosen = chosen[a[chosen].argsort()[::-1]]
    return a[chosen], chosen


def numpy_sort_pairs(a: Array) -> tuple[Array, Array]:
    order = a.argsort()
    return a[order], a[::-1][order]


def apsort_sort_pairs(a: Array) -> tuple[Array, Array]:
    keys, values = a.copy(), a[::-1].copy()
    apsort.sort_inplace(keys, values)
    return keys, values


def both(call: Callable[[Any, Array], Any]) -> tuple[Call, Call]:
    return lambda a: call(apsort, a), lambda a: call(np, a)


def itself(_: Array, result: Any) -> Any:
    return result


# For each operation: apsort's call, NumPy's, and the part of a result in which they have to agree.
OPERATIONS: dict[str, tuple[Call, Call, Callable[[Array, Any], Any]]] = {
    "sort": (apsort.sort, np.sort, itself),
    "argsort": (apsort.argsort, np.argsort, lambda a, order: a[order]),
    "stable_argsort": (*both(lambda it, a: it.argsort(a, stable=True)), itself),
    "partition": (*both(lambda it, a: it.partition(a, len(a) // 2)), lambda a, result: result[len(a) // 2]),
    "argpartition": (*both(lambda it, a: it.argpartition(a, len(a) // 2)), lambda a, order: a[order[len(a) // 2]]),
    "top_k": (lambda a: apsort.top_k(a, TOP), numpy_top_k, lambda _, result: result[0]),
    "unique": (apsort.unique, np.unique, itself),
    "unique_inverse": (*both(lambda it, a: it.unique(a, return_inverse=True)), lambda _, result: result[1]),
    "lexsort": (*both(lambda it, a: it.lexsort(a.reshape(2, -1))), itself),
    "sort_pairs": (apsort_sort_pairs, numpy_sort_pairs, lambda _, result: result[0]),
    "sort_rows": (*both(lambda it, a: it.sort(a.reshape(-1, 20))), itself),
    "sort_columns": (*both(lambda it, a: it.sort(a.reshape(-1, 20), axis=0)), itself),
}


def arrays(dtype: str, pattern: str, n: int) -> list[Array]:
    random, shape = np.random.default_rng(n), (max(1, ROUND_ELEMENTS // n), n)
    makers: dict[str, Callable[[], Array]] = {
        "wide": lambda: random.integers(2**64, size=shape, dtype="u8"),
        "dense": lambda: random.integers(n, size=shape),
        "normal": lambda: random.normal(size=shape),
        "letters": lambda: random.integers(ord("a"), ord("z") + 1, (*shape, 8), "u4").view("U8")[..., 0],
    }
    return list(makers[pattern]().astype(dtype))


def measure(operation: str, inputs: list[Array]) -> list[float]:
    """The best nanoseconds an element of apsort and of NumPy, over rounds in which they take turns."""
    *calls, essence = OPERATIONS[operation]
    best, essences, end = [np.inf, np.inf], [], time.perf_counter() + CELL_SECONDS
    for turn in itertools.count():
        if turn >= 2 and time.perf_counter() > end:
            break
        for side, call in enumerate(calls):
            start = time.thread_time_ns()
            for a in inputs:
                result = call(a)
            best[side] = min(best[side], (time.thread_time_ns() - start) / (len(inputs) * len(a)))
            if turn == 0:
                essences.append(essence(a, result))
            del result
    assert np.array_equal(*essences), f"apsort's {operation} differs from NumPy's"
    return best


def main() -> None:
    filters = filters_of()
    results: list[list[str]] = []
    ratios: dict[str, dict[int, list[float]]] = {}
    for (dtype, pattern), n in itertools.product(INPUTS, SIZES):
        operations = [it for it in OPERATIONS if is_chosen(filters, it, dtype, pattern, n)]
        if not operations or (pattern == "letters" and n == SIZES[-1]):
            continue
        inputs = arrays(dtype, pattern, n)
        for operation in operations:
            ours, theirs = measure(operation, inputs)
            for name, nanoseconds in [("apsort", ours), ("numpy", theirs)]:
                results.append([f"python_{operation}", dtype, pattern, str(n), "0", name, f"{nanoseconds:.4f}"])
            ratios.setdefault(operation, {}).setdefault(n, []).append(theirs / ours)
            cell = f"{operation:14} {dtype:13} {pattern:7} {n:8}"
            print(f"{cell} | apsort {ours:.2f} = {theirs / ours:.2f}x | numpy {theirs:.2f}", flush=True)
    save("python", results, filters)
    print("\nThe mean at each size, and the worst cell:")
    for operation, by_size in ratios.items():
        means = (f"{geometric_mean(own):.2f}" for own in by_size.values())
        print(f"| {operation} | {' | '.join(means)} | {min(map(min, by_size.values())):.2f} |")


if __name__ == "__main__":
    main()
