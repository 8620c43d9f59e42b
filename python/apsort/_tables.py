"""The call on Arrow tables."""

import operator
from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from . import _core


class ArrowStream(Protocol):
    """A table that Arrow's PyCapsule interface can export."""

    def __arrow_c_stream__(self) -> object: ...


def order_by(
    table: ArrowStream,
    by: str | Sequence[str],
    *,
    descending: bool | Sequence[bool] = False,
    nulls_first: bool | Sequence[bool] = False,
    limit: int | None = None,
    threads: int = 1,
) -> NDArray[np.intp]:
    """The row numbers of `table` in the order of the columns `by`, or the first `limit` of them. Equal rows keep their order.

    The table is anything with `__arrow_c_stream__`, as from pyarrow, pandas, Polars or DuckDB. `descending` and
    `nulls_first` are one value, or one for each column. NaNs lie between the numbers and the nulls. A pandas
    Categorical, a Polars Enum and a DuckDB ENUM sort in the order of their categories.

    Raises ValueError if a name is not that of exactly one column, and TypeError if a column's type has no order.
    """
    names = [by] if isinstance(by, str) else list(by)
    if not names:
        raise ValueError("by names no column")
    if limit is not None and operator.index(limit) < 0:
        raise ValueError(f"limit is negative: {limit}")
    flags = [
        _core.ZEROS_EQUAL | _core.DESCENDING * falls | (_core.NULLS_FIRST | _core.NAN_FIRST) * has_nulls_first
        for falls, has_nulls_first in zip(
            for_each(names, "descending", descending), for_each(names, "nulls_first", nulls_first), strict=True
        )
    ]
    exported = export(table, names)
    found = exported.names()
    keys = [(number_of(name, found), own) for name, own in zip(names, flags, strict=True)]
    indices = np.empty(exported.rows if limit is None else min(limit, exported.rows), np.intp)
    exported.argsort(keys, indices, threads)
    return indices


def for_each(names: list[str], argument: str, value: Any) -> list[bool]:
    if not hasattr(value, "__len__"):
        return [bool(value)] * len(names)
    if len(value) != len(names):
        raise ValueError(f"{argument} has {len(value)} values for {len(names)} columns")
    return [bool(each) for each in value]


def number_of(name: str, found: list[str]) -> int:
    if (count := found.count(name)) != 1:
        problem = f"{count} columns are" if count else "no column is"
        raise ValueError(f"{problem} named {name!r}; the columns are {', '.join(map(repr, found))}")
    return found.index(name)


def export(table: Any, names: list[str]) -> _core.ArrowTable:
    """The table, with the dictionaries marked as ordered that its producer sorts by their indices.

    pandas does so for every Categorical and DuckDB for every ENUM, but their exports need not say it.
    """
    producers = {kind.__module__.partition(".")[0].lstrip("_") for kind in type(table).__mro__}
    categorical = set()
    if "pandas" in producers:
        # pandas converts every column that it exports, and fails on some, so it gets only the keys.
        frame = table.to_frame() if table.ndim == 1 else table
        labels = [str(label) for label in frame.columns]
        numbers = [number_of(name, labels) for name in dict.fromkeys(names)]
        table = frame.iloc[:, numbers].reset_index(drop=True)
        categorical = {number for number, dtype in enumerate(table.dtypes) if dtype.name == "category"}
    exported = _core.ArrowTable(table)
    for number in range(len(exported.names())) if "duckdb" in producers else categorical:
        exported.order_dictionaries(number)
    return exported
