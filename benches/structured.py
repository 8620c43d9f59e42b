"""Arrow tables whose structure a sort has to notice: existing order, rows that tie on many keys, and nulls."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa

ROWS = 300_000
TIED_ROWS = 10_000


def urls() -> pa.Array:
    numbers = np.random.default_rng(1).integers(10**12, size=ROWS)
    return pa.array(sorted(f"https://example.com/items/{number}" for number in numbers))


def late_times() -> pa.Array:
    """Rising timestamps, and then one in a hundred that came late."""
    random = np.random.default_rng(2)
    rising = np.cumsum(random.integers(1, 10**6, ROWS - ROWS // 100))
    return pa.array(np.concatenate([rising, random.integers(rising[-1], size=ROWS // 100)]))


def pairs_of_rows(keys: int) -> list[pa.Array]:
    """Each row is there twice, so that every key has to be read."""
    random = np.random.default_rng(keys)
    rows = random.permutation(TIED_ROWS) // 2
    return [pa.array(random.integers(2**62, size=TIED_ROWS // 2)[rows]) for _ in range(keys)]


def with_nulls(share: float, convert: Callable[[np.ndarray], np.ndarray]) -> pa.Array:
    random = np.random.default_rng(3)
    return pa.array(convert(random.normal(size=ROWS)), mask=random.random(ROWS) < share)


# For each pattern, its number of rows and what makes its columns.
STRUCTURED: dict[str, tuple[int, Callable[[], list[pa.Array]]]] = {
    "urls_appended": (ROWS, lambda: [pa.concat_arrays([urls()[1:], pa.array(["https://example.com/items/5"])])]),
    "urls_reversed": (ROWS, lambda: [urls()[::-1]]),
    "times_late": (ROWS, lambda: [late_times()]),
    "doubles_falling": (ROWS, lambda: [pa.array(-np.sort(np.random.default_rng(4).normal(size=ROWS)))]),
    "tied_16": (TIED_ROWS, lambda: pairs_of_rows(16)),
    "tied_40": (TIED_ROWS, lambda: pairs_of_rows(40)),
    "tied_100": (TIED_ROWS, lambda: pairs_of_rows(100)),
    "mostly_null": (ROWS, lambda: [with_nulls(0.99, lambda values: values)]),
    "booleans_nulls": (ROWS, lambda: [with_nulls(0.1, lambda values: values > 0)]),
}


def structured(pattern: str) -> pa.Table:
    return pa.table({f"c{number}": column for number, column in enumerate(STRUCTURED[pattern][1]())})
