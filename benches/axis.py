"""Calls along axis 0 of a matrix, and argselect, beside NumPy.

axis.py LIBRARY [FILTER...]: each filter names an operation, a type or a length.
"""

import csv
import sys
import time
from collections.abc import Callable, Iterator
from ctypes import CDLL, POINTER, Structure, byref, c_char_p, c_size_t, c_uint32, c_void_p, pointer
from pathlib import Path
from typing import Any

import numpy as np

KEY_TYPES = {"u2": 2, "i4": 8, "i8": 9, "f4": 12, "f8": 13}
# The lengths of the axis. Each matrix has as many columns as make up the elements.
AXES, ELEMENTS = [3, 10, 100, 1000, 10**4, 10**5, 10**6], 4 * 10**6
LENGTHS = [100, 1000, 10**4, 10**5, 10**6, 10**7]
FIRST, ROUNDS = 10, 5

# A call changes the array that it is given, or returns indices.
Call = Callable[[Any], Any]
# An operation, its k, and what apsort and NumPy do for it.
Race = tuple[str, int, Call, Call]


class Column(Structure):
    _fields_ = (("data", c_void_p), ("element_size", c_size_t))


class Key(Structure):
    _fields_ = (("place", c_size_t * 2), ("type", c_uint32), ("flags", c_uint32), ("unused", c_size_t * 3))


class Table(Structure):
    _fields_ = (
        ("columns", POINTER(Column)),
        ("column_count", c_size_t),
        ("count", c_size_t),
        ("keys", POINTER(Key)),
        ("key_count", c_size_t),
        ("offsets", c_size_t * 2),
        ("segment_count", c_size_t),
        ("interleave", c_size_t),
        ("reserved", c_size_t * 3),
    )


def along(axis: int, function: Any, k: int | None = None, indices: int = 0) -> Call:
    """A table call on a matrix. If it writes `indices` for each segment, they go to a new array, as NumPy's do."""

    def call(matrix: Any) -> Any:
        column, key = Column(matrix.ctypes.data, matrix.itemsize), Key(type=KEY_TYPES[matrix.dtype.str[1:]])
        segments = matrix.shape[1 - axis]
        table = Table(pointer(column), 1, matrix.size, pointer(key), 1, (0, 0), segments, 1 if axis else segments)
        output = np.empty((segments, indices) if axis else (indices, segments), np.intp)
        arguments = [] if k is None else [c_size_t(k)]
        where = [c_void_p(output.ctypes.data), c_size_t(output.itemsize)] if indices else []
        assert not function(byref(table), *arguments, *where, None)
        return output if indices else None

    return call


def along_axis_0(library: CDLL, n: int) -> Iterator[Race]:
    middle, k = n // 2, min(FIRST, n // 3)

    def first_of_numpy(matrix: Any) -> None:
        matrix.partition(k - 1, axis=0)
        matrix[:k].sort(axis=0)

    yield "axis_sort", 0, along(0, library.apsort_table_sort), lambda it: it.sort(axis=0)
    yield "axis_argsort", 0, along(0, library.apsort_table_argsort, None, n), lambda it: it.argsort(axis=0)
    yield "axis_median", middle, along(0, library.apsort_table_select, middle), lambda it: it.partition(middle, axis=0)
    yield "axis_first", k, along(0, library.apsort_table_partial_sort, k), first_of_numpy


def argselects(library: CDLL, n: int) -> Iterator[Race]:
    """Short arrays are the rows of a matrix, so that neither side is timed on Python."""

    def race(k: int) -> Race:
        return "argselect", k, along(1, library.apsort_table_argselect, k, n), lambda it: it.argpartition(k, axis=1)

    return map(race, [FIRST, n // 2])


def promised(operation: str, k: int, matrix: Any, indices: Any) -> Any:
    """The keys that an operation has to put in their places."""
    if operation == "argselect":
        return np.take_along_axis(matrix, indices[:, k : k + 1], 1)
    keys = matrix if indices is None else np.take_along_axis(matrix, indices, 0)
    return {"axis_median": keys[k], "axis_first": keys[:k]}.get(operation, keys)


def measure(race: Race, original: Any) -> list[float]:
    """Each side's best time for an element, over rounds in which they take turns."""
    operation, k, *calls = race
    times, results, matrix = [np.inf] * 2, [], original.copy()
    for turn in range(ROUNDS):
        for side, call in enumerate(calls):
            matrix[:] = original
            start = time.perf_counter_ns()
            indices = call(matrix)
            times[side] = min(times[side], (time.perf_counter_ns() - start) / matrix.size)
            if turn == 0:
                results.append(promised(operation, k, matrix, indices).copy())
    assert np.array_equal(*results), f"apsort's {operation} is wrong"
    return times


def random_matrix(kind: str, shape: tuple[int, int]) -> Any:
    random = np.random.default_rng(shape[0])
    if kind.startswith("f"):
        return random.normal(size=shape).astype(kind)
    return random.integers(np.iinfo(kind).min, np.iinfo(kind).max, shape, kind)  # type: ignore[call-overload]


def main() -> None:
    library, filters = CDLL(sys.argv[1]), [set(word.split(",")) for word in sys.argv[2:]]
    library.apsort_isa.restype = c_char_p
    cells = [(race, n, (n, ELEMENTS // n)) for n in AXES for race in along_axis_0(library, n)]
    cells += [(race, n, (max(1, 10**6 // n), n)) for n in LENGTHS for race in argselects(library, n)]
    results = [["operation", "layout", "pattern", "n", "k", "contestant", "ns"]]
    for kind in KEY_TYPES:
        for race, n, shape in cells:
            operation, k, *_ = race
            if all(words & {operation, kind, str(n)} for words in filters):
                ours, theirs = measure(race, random_matrix(kind, shape))
                for name, it in [("apsort", ours), ("numpy", theirs)]:
                    results.append([operation, kind, "random", str(n), str(k), name, f"{it:.4f}"])
                cell = f"{operation:12} {kind} {n:8} k={k:<7}"
                print(f"{cell} | apsort {ours:.2f} = {theirs / ours:.2f}x | numpy {theirs:.2f}", flush=True)
    Path("build/bench").mkdir(parents=True, exist_ok=True)
    for name in [f"{library.apsort_isa().decode()}-axis{'-part' if filters else ''}", "last"]:
        with Path(f"build/bench/{name}.csv").open("w", newline="") as file:
            csv.writer(file).writerows(results)


if __name__ == "__main__":
    main()
