"""Times NumPy, and so x86-simd-sort, on arrays that the benchmark sends over a pipe.

A request is the line "operation dtype length bytes k" and then the bytes. The reply is a line with
the nanoseconds taken, and then the result.
"""

import sys
import time
from typing import Any

import numpy as np
from numpy.typing import NDArray

# As in race.rs, a shorter run is repeated at once and only the second counts.
WARM_UP_NANOSECONDS = 2_000_000


def run(operation: str, arrays: NDArray[Any], k: int) -> NDArray[Any]:
    """Each row is one array, so that Python's call overhead is paid once for all of them."""
    if operation == "argsort":
        return arrays.argsort(axis=1)
    if operation == "stable_argsort":
        return arrays.argsort(axis=1, kind="stable")
    if operation == "sort":
        arrays.sort(axis=1)
    else:
        arrays.partition(k, axis=1)
        if operation == "partial":
            arrays[:, :k].sort(axis=1)
    return arrays


def timed(operation: str, arrays: NDArray[Any], k: int) -> tuple[int, NDArray[Any]]:
    start = time.perf_counter_ns()
    result = run(operation, arrays, k)
    return time.perf_counter_ns() - start, result


def main() -> None:
    source, sink = sys.stdin.buffer, sys.stdout.buffer
    while request := source.readline().decode().split():
        operation, dtype, length, size, k = request
        arrays = np.frombuffer(source.read(int(size)), dtype).reshape(-1, int(length))
        nanoseconds, result = timed(operation, arrays.copy(), int(k))
        if nanoseconds < WARM_UP_NANOSECONDS:
            nanoseconds, result = timed(operation, arrays.copy(), int(k))
        sink.write(b"%d\n" % nanoseconds)
        sink.write(result.data)
        sink.flush()


if __name__ == "__main__":
    main()
