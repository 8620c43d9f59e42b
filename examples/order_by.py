"""ORDER BY ... LIMIT over a Parquet or CSV file, with apsort's time beside pyarrow's own.

python order_by.py build/cmake/lib/libapsort.so flights.parquet 10 carrier dep_delay:desc
"""

import sys
import time
from collections.abc import Sequence
from ctypes import (
    CDLL,
    CFUNCTYPE,
    POINTER,
    Structure,
    byref,
    c_char_p,
    c_int,
    c_int64,
    c_size_t,
    c_uint32,
    c_void_p,
    py_object,
    pythonapi,
)
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet

DESCENDING, NAN_FIRST, ZEROS_EQUAL, NULLS_FIRST = 1, 8, 16, 32
RELEASE, GET = CFUNCTYPE(None, c_void_p), CFUNCTYPE(c_int, c_void_p, c_void_p)
pythonapi.PyCapsule_GetPointer.restype = c_void_p


class Schema(Structure):
    _fields_ = (("unused", c_int64 * 7), ("release", RELEASE), ("private_data", c_void_p))


class Batch(Structure):
    _fields_ = (("length", c_int64), ("unused", c_int64 * 7), ("release", RELEASE), ("private_data", c_void_p))


class Stream(Structure):
    _fields_ = (("get_schema", GET), ("get_next", GET))


class Key(Structure):
    _fields_ = (("column", c_size_t), ("flags", c_uint32))


class Table(Structure):
    _fields_ = (
        ("schema", POINTER(Schema)),
        ("batches", POINTER(Batch)),
        ("batch_count", c_size_t),
        ("keys", POINTER(Key)),
        ("key_count", c_size_t),
        ("reserved", c_size_t * 4),
    )


class Exported:
    """The batches of any table that has Arrow's stream interface, on a 64-bit machine. No column is copied."""

    def __init__(self, source: Any, keys: Sequence[tuple[int, int]]) -> None:
        capsule, self.schema = source.__arrow_c_stream__(), Schema()
        self.batches: list[Batch] = []
        stream = Stream.from_address(pythonapi.PyCapsule_GetPointer(py_object(capsule), b"arrow_array_stream"))
        status = stream.get_schema(byref(stream), byref(self.schema))
        while not (status := status or stream.get_next(byref(stream), byref(batch := Batch()))) and batch.release:
            self.batches.append(batch)
        if status:
            raise OSError(status, "the table could not be exported")
        self.rows = sum(batch.length for batch in self.batches)
        batches = (Batch * len(self.batches))(*self.batches)
        self.table = Table(
            POINTER(Schema)(self.schema),
            batches,
            len(batches),
            (Key * len(keys))(*(Key(*key) for key in keys)),
            len(keys),
        )

    def __del__(self) -> None:
        for exported in [self.schema, *self.batches]:
            if exported.release:
                exported.release(byref(exported))


def argsort(library: CDLL, exported: Exported, k: int, options: Any = None) -> pa.Array:
    """The numbers of the first k rows."""
    k = min(k, exported.rows)
    indices = pa.allocate_buffer(8 * k)
    if status := library.apsort_arrow_argsort(
        byref(exported.table), c_size_t(k), c_void_p(indices.address), c_size_t(8), options
    ):
        library.apsort_strerror.restype = c_char_p
        raise ValueError(library.apsort_strerror(status).decode())
    return pa.Array.from_buffers(pa.uint64(), k, [None, indices])


def time_of_pyarrow(table: pa.Table, limit: int, keys: list[tuple[str, bool]]) -> str:
    """How long pyarrow takes for the query, or why it cannot answer it."""
    columns = {name: table[name] for name, _ in keys}
    order = [(name, "descending" if falls else "ascending") for name, falls in keys]
    try:
        # select_k_unstable crashes on a type that it lacks, where sort_indices raises an error. It lacks
        # dictionaries, so it gets their values.
        for name, column in columns.items():
            if pa.types.is_dictionary(column.type):
                columns[name] = column.cast(column.type.value_type)
        table = pa.table(columns)
        pc.sort_indices(table.slice(0, 2), order)
        start = time.perf_counter()
        pc.select_k_unstable(table, limit, order)
    except pa.ArrowException as error:
        return f"cannot order by these keys: {error}"
    return f"{1000 * (time.perf_counter() - start):.2f} ms"


def order_by(library: CDLL, path: str, limit: int, columns: list[str]) -> None:
    table = pyarrow.csv.read_csv(path) if path.endswith(".csv") else pyarrow.parquet.read_table(path)
    keys = [(name.removesuffix(":desc"), name.endswith(":desc")) for name in columns]
    if unknown := [name for name, _ in keys if name not in table.column_names]:
        raise ValueError(f"no column is named {unknown[0]}")
    exported = Exported(
        table, [(table.column_names.index(name), ZEROS_EQUAL | DESCENDING * falls) for name, falls in keys]
    )
    start = time.perf_counter()
    first = argsort(library, exported, limit)
    middle = time.perf_counter()
    # Table.take lacks some types, such as string views.
    for row in first.to_pylist():
        print(*(column[row].as_py() for column in table.columns), sep="\t")
    print(f"apsort: {1000 * (middle - start):.2f} ms", file=sys.stderr)
    print(f"pyarrow: {time_of_pyarrow(table, limit, keys)}", file=sys.stderr)


if __name__ == "__main__":
    if len(sys.argv) < 5 or not sys.argv[3].isdecimal():
        sys.exit("usage: order_by.py LIBRARY FILE LIMIT COLUMN[:desc]...")
    try:
        order_by(CDLL(sys.argv[1]), sys.argv[2], int(sys.argv[3]), sys.argv[4:])
    except (OSError, ValueError, pa.ArrowException) as error:
        sys.exit(f"order_by.py: {error}")
