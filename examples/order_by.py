"""ORDER BY ... LIMIT over a Parquet or CSV file, with apsort's time beside pyarrow's own.

pip install . duckdb pyarrow
python examples/order_by.py flights.parquet 10 carrier dep_delay:desc
"""

import sys
import time

import apsort
import duckdb
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet


def read(path: str) -> pa.Table:
    with open(path, "rb") as file:
        if file.read(4) == b"PAR1":
            return pyarrow.parquet.read_table(path)
    # DuckDB finds the dialect, and each column's type from all of its rows. pyarrow knows the spellings of a null.
    nulls = pyarrow.csv.ConvertOptions().null_values
    return pa.table(duckdb.read_csv(path, header=True, sample_size=-1, na_values=nulls))


def column_named(name: str, table: pa.Table) -> str:
    """As in SQL, case does not matter, unless it tells two columns apart."""
    alike: list[str] = [found for found in table.column_names if found.casefold() == name.casefold()]
    return alike[0] if len(alike) == 1 else name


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


def order_by(path: str, limit: int, columns: list[str]) -> None:
    table = read(path)
    keys = [(column_named(name.removesuffix(":desc"), table), name.endswith(":desc")) for name in columns]
    names, descending = zip(*keys, strict=True)
    start = time.perf_counter()
    first = apsort.order_by(table, names, descending=descending, limit=limit)
    end = time.perf_counter()
    # Table.take lacks some types, such as string views.
    for row in first:
        print(*(column[row].as_py() for column in table.columns), sep="\t")
    # A column of numbers with one stray word is text, and sorts as text.
    for name, falls in keys:
        print(f"key {name}: {table[name].type}, {'descending' if falls else 'ascending'}", file=sys.stderr)
    print(f"apsort: {1000 * (end - start):.2f} ms", file=sys.stderr)
    print(f"pyarrow: {time_of_pyarrow(table, len(first), keys)}", file=sys.stderr)


if __name__ == "__main__":
    if len(sys.argv) < 4 or not sys.argv[2].isdecimal():
        sys.exit("usage: order_by.py FILE LIMIT COLUMN[:desc]...")
    try:
        order_by(sys.argv[1], int(sys.argv[2]), sys.argv[3:])
    except (OSError, TypeError, ValueError, duckdb.Error, pa.ArrowException) as error:
        sys.exit(f"order_by.py: {error}")
