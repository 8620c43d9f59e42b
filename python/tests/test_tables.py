"""order_by gives the rows in the order in which pyarrow, pandas, Polars and DuckDB sort their own tables."""

import datetime
import itertools
import math
import random
import unittest

import apsort
import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc

ROWS = 3000
RANDOM = random.Random(1)
LEVELS = ["low", "medium", "high"]
VALUES = {
    "flag": [False, True],
    "number": [-(2**40), -1, 0, 7, 2**40],
    "real": [-0.0, 0.0, -math.inf, math.inf, 1.5, -2.25],
    "text": ["", "a", "B", "é", "a long shared prefix 1", "a long shared prefix 2"],
    "time": [datetime.datetime(year, 1, 1) for year in [1950, 1970, 2020]],
    "level": LEVELS,
}
TABLE = pa.table({name: RANDOM.choices([*values, None], k=ROWS) for name, values in VALUES.items()})


def queries(names=tuple(VALUES)):
    """The columns, and for each whether it falls and whether its nulls come first."""
    for name, falls, nulls_first in itertools.product(names, [False, True], [False, True]):
        yield [name], [falls], [nulls_first]
    for _ in range(12):
        by = RANDOM.sample(names, min(3, len(names)))
        yield by, *(RANDOM.choices([False, True], k=len(by)) for _ in range(2))


class Engines(unittest.TestCase):
    def check(self, source, query, expected):
        """`source` makes the table, since a stream may be read only once."""
        by, descending, nulls_first = query
        for limit in [None, 7]:
            rows = apsort.order_by(source(), by, descending=descending, nulls_first=nulls_first, limit=limit)
            np.testing.assert_array_equal(rows, np.array(expected, np.intp)[:limit], str(query), strict=True)

    def test_pyarrow_with_nans_beside_the_nulls(self):
        table = TABLE.append_column("nan", pa.array(RANDOM.choices([math.nan, None, 1.0, math.inf], k=ROWS)))
        for query in queries(table.column_names):
            keys = [
                (name, "descending" if falls else "ascending", "at_start" if first else "at_end")
                for name, falls, first in zip(*query, strict=True)
            ]
            self.check(lambda: table.to_reader(700), query, pc.sort_indices(table, keys))

    def test_pandas(self):
        plain = TABLE.to_pandas(types_mapper={pa.bool_(): pd.BooleanDtype()}.get)
        # Among several keys, pandas takes -inf for NaN.
        plain["real"] = plain["real"].clip(lower=-9)
        frame = plain.assign(
            level=pd.Categorical(plain["level"], LEVELS),
            ordered=pd.Categorical(plain["level"], LEVELS, ordered=True),
            bins=pd.cut(plain["real"], [-3, 0, 3]),
            mixed=[1, "a", None] * (ROWS // 3),
        ).set_axis(range(ROWS, 0, -1))
        for by, descending, [first, *_] in queries([name for name in frame if name != "mixed"]):
            ascending, place = [not falls for falls in descending], "first" if first else "last"
            rows = frame.reset_index().sort_values(by, ascending=ascending, na_position=place, kind="stable")
            self.check(lambda: frame, (by, descending, first), rows.index)

    def test_polars(self):
        frame = pl.DataFrame(TABLE).with_columns(
            pl.col("level").cast(pl.Enum(LEVELS)), category=pl.col("level").cast(pl.Categorical)
        )
        chunked = pl.concat([frame[:900], frame[900:]], rechunk=False)
        for by, descending, nulls_first in queries(frame.columns):
            nulls_last = [not first for first in nulls_first]
            rows = frame.with_row_index().sort(by, descending=descending, nulls_last=nulls_last, maintain_order=True)
            self.check(lambda: chunked, (by, descending, nulls_first), rows["index"])

    def test_duckdb(self):
        database = duckdb.connect()
        database.register("source", TABLE)
        database.execute(
            "create table input as select * replace (level::enum('low', 'medium', 'high') as level) from source"
        )
        for query in queries():
            order = ", ".join(
                f'"{name}" {"desc" * falls} nulls {"first" if first else "last"}'
                for name, falls, first in zip(*query, strict=True)
            )
            rows = database.sql(f"select rowid from input order by {order}, rowid").fetchnumpy()["rowid"]
            self.check(lambda: database.sql("from input"), query, rows)

    def test_a_duckdb_enum_within_a_nested_key(self):
        levels = "select unnest(['medium', 'high', 'low'])::enum('low', 'medium', 'high') as level"
        for key in ["[level]", "{'inner': level}"]:
            self.assertEqual(apsort.order_by(duckdb.sql(f"select {key} as a from ({levels})"), "a").tolist(), [2, 0, 1])

    def test_a_plain_dictionary_sorts_by_its_values(self):
        table = pa.table({"a": pa.array(["b", "c", "a"]).dictionary_encode()})
        for source in [table, table.to_pandas(types_mapper=pd.ArrowDtype)]:
            self.assertEqual(apsort.order_by(source, "a").tolist(), [2, 0, 1])

    def test_a_lone_column(self):
        for column, name in [
            (pl.Series("a", [2, 3, 1]), "a"),
            (pd.Series(pd.Categorical(["medium", "high", "low"], LEVELS), name="a"), "a"),
            (pa.chunked_array([[2], [3, 1]]), ""),
        ]:
            self.assertEqual(apsort.order_by(column, name).tolist(), [2, 0, 1])


class Arguments(unittest.TestCase):
    table = pa.table({"a": [2, 1, 2], "b": ["x", "y", "z"]})

    def test_limits_and_one_flag_for_all_columns(self):
        for limit, expected in [(0, []), (np.int8(2), [2, 0]), (10**30, [2, 0, 1])]:
            rows = apsort.order_by(self.table, ("a", "b"), descending=True, limit=limit, threads=2)
            self.assertEqual(rows.tolist(), expected)
        self.assertEqual(apsort.order_by(self.table[:0], "a").tolist(), [])

    def test_mistakes_are_named(self):
        for source in [self.table, self.table.to_pandas()]:
            for message, by, options in [
                ("no column is named 'c'; the columns are 'a', 'b'", ["a", "c"], {}),
                ("no column", [], {}),
                ("descending has 2 values for 1", "a", {"descending": [True, False]}),
                ("limit", "a", {"limit": -1}),
                ("threads", "a", {"threads": 0}),
            ]:
                self.assertRaisesRegex(ValueError, message, apsort.order_by, source, by, **options)
        self.assertRaisesRegex(ValueError, "2 columns", apsort.order_by, self.table.rename_columns(["a", "a"]), "a")
        self.assertRaisesRegex(TypeError, "dict is no table", apsort.order_by, {"a": [1]}, "a")
        spans = self.table.append_column("span", pa.array([pa.MonthDayNano([1, 0, 0])] * 3))
        self.assertRaisesRegex(TypeError, "column 'span'", apsort.order_by, spans, ["a", "span"])

    def test_batches_are_released_even_if_the_stream_fails(self):
        def reader(fails):
            def batches():
                yield pa.record_batch({"a": pa.array(range(1000))})
                if fails:
                    raise RuntimeError("the disk is gone")

            return pa.RecordBatchReader.from_batches(pa.schema({"a": pa.int64()}), batches())

        before = pa.total_allocated_bytes()
        self.assertEqual(len(apsort.order_by(reader(False), "a")), 1000)
        self.assertRaisesRegex(OSError, "the disk is gone", apsort.order_by, reader(True), "a")
        self.assertEqual(pa.total_allocated_bytes(), before)
