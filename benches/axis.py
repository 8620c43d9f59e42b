"""The Python package's calls along axis 0 of a matrix, and argselect, beside NumPy.

axis.py [FILTER...]: each filter names an operation, a type or a length.
"""

import time
from collections.abc import Callable, Iterator
from typing import Any

import apsort
import numpy as np
from race import filters_of, is_chosen, save

KINDS = ["u2", "i4", "i8", "f4", "f8"]
# The lengths of the axis. Each matrix has as many columns as make up the elements.
AXES, ELEMENTS = [3, 10, 100, 1000, 10**4, 10**5, 10**6], 4 * 10**6
LENGTHS = [100, 1000, 10**4, 10**5, 10**6, 10**7]
FIRST, ROUNDS = 10, 5

# A call changes the array that it is given, or returns values or indices.
Call = Callable[[Any], Any]
# An operation, its k, and what apsort and NumPy do for it.
Race = tuple[str, int, Call, Call]


def along_axis_0(n: int) -> Iterator[Race]:
    middle, k = n // 2, min(FIRST, n // 3)

    def first_of_numpy(matrix: Any) -> Any:
        """As top_k does, this finds the indices as well as the values."""
        chosen = matrix.argpartition(k - 1, axis=0)[:k]
        indices = np.take_along_axis(chosen, np.take_along_axis(matrix, chosen, 0).argsort(axis=0), 0)
        return np.take_along_axis(matrix, indices, 0)

    yield "axis_sort", 0, lambda it: apsort.sort_inplace(it, axis=0), lambda it: it.sort(axis=0)
    yield "axis_argsort", 0, lambda it: apsort.argsort(it, 0), lambda it: it.argsort(axis=0)
    yield "axis_median", middle, lambda it: apsort.partition(it, middle, 0), lambda it: np.partition(it, middle, 0)
    yield "axis_first", k, lambda it: apsort.top_k(it, k, 0, largest=False)[0], first_of_numpy


def argselects(n: int) -> Iterator[Race]:
    """Short arrays are the rows of a matrix, so that neither side is timed on Python."""

    def race(k: int) -> Race:
        return "argselect", k, lambda it: apsort.argpartition(it, k, 1), lambda it: it.argpartition(k, axis=1)

    return map(race, [FIRST, n // 2])


def promised(operation: str, k: int, matrix: Any, result: Any) -> Any:
    """The keys that an operation has to put in their places."""
    if operation == "argselect":
        return np.take_along_axis(matrix, result[:, k : k + 1], 1)
    if operation == "axis_argsort":
        return np.take_along_axis(matrix, result, 0)
    return matrix if result is None else result[k] if operation == "axis_median" else result


def measure(race: Race, original: Any) -> list[float]:
    """Each side's least processor time for an element, over rounds in which they take turns."""
    operation, k, *calls = race
    times, results, matrix = [np.inf] * 2, [], original.copy()
    for turn in range(ROUNDS):
        for side, call in enumerate(calls):
            matrix[:] = original
            start = time.thread_time_ns()
            result = call(matrix)
            times[side] = min(times[side], (time.thread_time_ns() - start) / matrix.size)
            if turn == 0:
                results.append(promised(operation, k, matrix, result).copy())
    assert np.array_equal(*results), f"apsort's {operation} is wrong"
    return times


def random_matrix(kind: str, shape: tuple[int, int]) -> Any:
    random = np.random.default_rng(shape[0])
    if kind.startswith("f"):
        return random.normal(size=shape).astype(kind)
    return random.integers(np.iinfo(kind).min, np.iinfo(kind).max, shape, kind)


def main() -> None:
    filters = filters_of()
    cells = [(race, n, (n, ELEMENTS // n)) for n in AXES for race in along_axis_0(n)]
    cells += [(race, n, (max(1, 10**6 // n), n)) for n in LENGTHS for race in argselects(n)]
    results: list[list[str]] = []
    for kind in KINDS:
        for race, n, shape in cells:
            operation, k, *_ = race
            if is_chosen(filters, operation, kind, n):
                ours, theirs = measure(race, random_matrix(kind, shape))
                for name, it in [("apsort", ours), ("numpy", theirs)]:
                    results.append([operation, kind, "random", str(n), str(k), name, f"{it:.4f}"])
                cell = f"{operation:12} {kind} {n:8} k={k:<7}"
                print(f"{cell} | apsort {ours:.2f} = {theirs / ours:.2f}x | numpy {theirs:.2f}", flush=True)
    save("axis", results, filters)


if __name__ == "__main__":
    main()
