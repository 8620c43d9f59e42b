"""Times NumPy, SciPy, Polars and DuckDB on inputs that the benchmark sends over a pipe.

A request is the line "peer operation types k size..." and then inputs of those sizes. The reply is a
line with the nanoseconds taken, or 0 for an input that the peer cannot take, and the size of the
result; and then the result.
"""

import importlib
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
# The work that is timed, and what makes the result of its value.
Job = tuple[Callable[[], Any], Callable[[Any], Array]]

# As in main.rs, a shorter run is repeated at once and only the second counts.
WARM_UP_NANOSECONDS = 2_000_000


def along_rows(operation: str, arrays: Array, k: int) -> Array:
    """Each row is one array, so that Python's call overhead is paid once for all of them."""
    if operation.endswith("argsort"):
        return arrays.argsort(axis=1, kind="stable" if operation == "stable_argsort" else None)
    if operation.startswith("top_") and k == 1:
        return np.asarray(arrays.argmin(axis=1))
    if operation.startswith("top_") and arrays.shape[1] <= 8:
        return arrays.argsort(axis=1)[:, :k]
    if operation.startswith("top_"):
        best = arrays.argpartition(k - 1, axis=1)[:, :k]
        return np.take_along_axis(best, np.take_along_axis(arrays, best, 1).argsort(axis=1), 1)
    if operation == "quantiles":
        arrays.partition([part * arrays.shape[1] // (k + 1) for part in range(1, k + 1)], axis=1)
    elif operation in ("select", "partial", "top"):
        arrays.partition(k, axis=1)
        if operation != "select":
            arrays[:, :k].sort(axis=1)
    else:
        arrays.sort(axis=1)
    return arrays


def sparse_rows(types: str, elements: Array, offsets: Array) -> Job | None:
    """SciPy's keys are signed, so they are shifted there and back. It always moves a value."""
    if types[0] != "u":
        return None
    fields = elements.view(types[:2]).reshape(len(elements), -1)
    top = fields.dtype.type(1 << (8 * fields.itemsize - 1))
    matrix = importlib.import_module("scipy.sparse").csr_array((len(offsets) - 1, 1))
    matrix.indices = (fields[:, -1] ^ top).view(f"i{fields.itemsize}")
    matrix.data, matrix.indptr = fields[:, 0].copy(), offsets.astype(matrix.indices.dtype)
    matrix.has_sorted_indices = False

    def result(_: None) -> Array:
        fields[:, 0], fields[:, -1] = matrix.data, matrix.indices.view(fields.dtype) ^ top
        return fields

    return matrix.sort_indices, result


def table(peer: str, types: list[str], inputs: list[bytes]) -> Job:
    """Each peer makes all columns anew in sorted order, from a table in its own format."""
    columns = [np.frombuffer(data, name.lstrip("-")) for data, name in zip(inputs, [*types, "u4"], strict=True)]
    falling = [name.startswith("-") for name in types]
    if peer == "lexsort":
        keys = [-column if falls else column for column, falls in zip(columns, falling, strict=False)]

        def take_all() -> list[Array]:
            order = np.lexsort(keys[::-1])
            return [column[order] for column in columns]

        return take_all, lambda result: result[-1]
    polars = importlib.import_module("polars")
    frame = polars.DataFrame({f"c{i}": column for i, column in enumerate(columns)}, nan_to_null=True)
    *names, numbers = frame.columns
    if peer == "polars":
        return lambda: frame.sort(names, descending=falling, nulls_last=True), lambda rows: rows[numbers].to_numpy()
    database = importlib.import_module("duckdb").connect(config={"threads": 1})
    database.register("frame", frame)
    database.execute("create table input as from frame")
    order = ", ".join(f"{name} {'desc' if falls else ''}" for name, falls in zip(names, falling, strict=True))
    return (
        lambda: database.execute(f"create table output as from input order by {order}"),
        lambda _: database.sql(f"select {numbers} from output").fetchnumpy()[numbers],
    )


def prepare(peer: str, operation: str, types: str, k: int, inputs: list[bytes]) -> Job | None:
    if operation == "table":
        return table(peer, types.split(","), inputs)
    elements, offsets = np.frombuffer(inputs[0], types).copy(), np.frombuffer(inputs[1], "u8")
    if peer == "scipy":
        return sparse_rows(types, elements, offsets)
    return lambda: along_rows(operation, elements.reshape(len(offsets) - 1, -1), k), np.ascontiguousarray


def timed(job: Job | None) -> tuple[int, Array]:
    if job is None:
        return 0, np.empty(0)
    start = time.perf_counter_ns()
    value = job[0]()
    return time.perf_counter_ns() - start, job[1](value)


def main() -> None:
    source, sink = sys.stdin.buffer, sys.stdout.buffer
    while request := source.readline().decode().split():
        peer, operation, types, k, *sizes = request
        inputs = [source.read(int(size)) for size in sizes]
        nanoseconds, result = timed(prepare(peer, operation, types, int(k), inputs))
        if nanoseconds < WARM_UP_NANOSECONDS:
            nanoseconds, result = timed(prepare(peer, operation, types, int(k), inputs))
        sink.write(b"%d %d\n" % (nanoseconds, result.nbytes))
        sink.write(result.data)
        sink.flush()


if __name__ == "__main__":
    main()
