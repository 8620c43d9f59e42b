"""Tables that pyarrow, Polars and DuckDB export get each engine's own order, under the manual's flags."""

import datetime
import decimal
import itertools
import math
import random
import subprocess
import unittest
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
from apsort._core import DESCENDING, NAN_FIRST, NULLS_FIRST, ZEROS_EQUAL, ArrowTable

SOURCE = Path(__file__).resolve().parents[2]
ROWS = 6000
RANDOM = random.Random(1)


def flags_of(engine, falls):
    """The table in docs/arrow.md."""
    direction = ZEROS_EQUAL | DESCENDING * falls
    if engine == "pyarrow":
        return direction
    return direction | NAN_FIRST * falls | NULLS_FIRST * (engine == "polars")


def integers(bits, is_signed):
    low = -(1 << bits - 1) if is_signed else 0
    return [low, low + (1 << bits) - 1, 0, *(low + RANDOM.getrandbits(bits) for _ in range(200))]


def decimals(digits):
    values = [10**digits - 1, 1 - 10**digits, 0, 1, -1]
    values += [RANDOM.randrange(-(10**size), 10**size) for size in range(1, digits) for _ in range(4)]
    return [decimal.Decimal(f"{value}e-2") for value in values]


FLOATS = [0.0, -0.0, math.nan, -math.nan, math.inf, -math.inf, *(RANDOM.randrange(-999, 999) / 4 for _ in range(200))]
TEXTS = [
    "",
    "a",
    "a\0",
    "é",
    "Z",
    *(RANDOM.choice(["", "shared prefix, and a long one "]) + "ab" * RANDOM.randrange(9) + str(n) for n in range(200)),
]
BYTES = [text.encode() for text in TEXTS]
VALUES = {
    pa.bool_(): [False, True],
    **{
        pa.type_for_alias(f"{sign}int{bits}"): integers(bits, not sign)
        for sign in ["", "u"]
        for bits in [8, 16, 32, 64]
    },
    pa.float32(): FLOATS,
    pa.float64(): FLOATS,
    pa.decimal32(9, 2): decimals(9),
    pa.decimal64(18, 2): decimals(18),
    pa.decimal128(18, 2): decimals(18),
    pa.decimal128(38, 2): decimals(38),
    pa.date32(): [datetime.date(1900 + n, 1, 1) for n in range(200)],
    pa.date64(): [datetime.date(1900 + n, 1, 1) for n in range(200)],
    **{kind: range(0, 86_400, 431) for kind in [pa.time32("s"), pa.time32("ms"), pa.time64("us"), pa.time64("ns")]},
    **{
        kind: range(-(10**9), 10**9, 10**7)
        for kind in [pa.timestamp("ms"), pa.timestamp("ns"), pa.timestamp("us", "UTC")]
    },
    pa.binary(3): [bytes(RANDOM.choices(b"\0a\xff", k=3)) for _ in range(50)],
    pa.binary(40): [bytes(39 - n) + b"\xff" * (n + 1) for n in range(40)],
    **dict.fromkeys([pa.string(), pa.large_string(), pa.string_view()], TEXTS),
    **dict.fromkeys([pa.binary(), pa.large_binary(), pa.binary_view()], BYTES),
}
DURATIONS = {pa.duration(unit): range(-(10**9), 10**9, 10**7) for unit in ["ms", "ns"]}
STRUCTS = [
    pa.struct({"x": pa.int8(), "y": pa.float64(), "z": pa.string()}),
    pa.struct({"x": pa.struct({"p": pa.bool_(), "q": pa.decimal128(38, 2)}), "y": pa.uint64()}),
]
LISTS = [
    pa.list_(pa.int64()),
    pa.large_list(pa.string()),
    pa.list_(pa.float32(), 2),
    pa.list_(pa.list_(pa.int16())),
    pa.list_(STRUCTS[0]),
    pa.struct({"x": pa.list_(pa.bool_()), "y": pa.date32()}),
]
WIDEST = {pa.decimal256(76, 2): decimals(76), pa.decimal256(40, 2): decimals(18)}


def column(kind, values, rows=ROWS, nulls=0.1):
    return pa.array([None if RANDOM.random() < nulls else RANDOM.choice(values) for _ in range(rows)], kind)


def nested_column(kind, rows=ROWS // 4, has_null_structs=True):
    """Nulls at every level, and few different values, so that later fields and elements decide."""

    def value(kind):
        if RANDOM.random() < 0.1 and (has_null_structs or not pa.types.is_struct(kind)):
            return None
        if pa.types.is_struct(kind):
            return {field.name: value(field.type) for field in kind}
        if pa.types.is_nested(kind):
            return [value(kind.value_type) for _ in range(getattr(kind, "list_size", RANDOM.randrange(4)))]
        return RANDOM.choice(VALUES[kind][:7])

    return pa.array([value(kind) for _ in range(rows)], kind)


def in_batches(table):
    """Slices of all sizes, some of them empty."""
    ends = sorted([3, 3, len(table), len(table), *(RANDOM.randrange(3, len(table)) for _ in range(5))])
    [batch] = table.combine_chunks().to_batches()
    return pa.Table.from_batches([batch[start:end] for start, end in itertools.pairwise(ends)])


def argsort(exported, keys, k):
    """apsort_arrow_argsort, through the Python package's binding, which passes the flags on as they are."""
    indices = np.empty(min(k, exported.rows), np.intp)
    exported.argsort(keys, indices, 1)
    return indices.tolist()


def groups(source, keys):
    exported = ArrowTable(source)
    indices, offsets = np.empty(exported.rows, "u4"), np.empty(exported.rows + 1, "u4")
    count = exported.argsort_groups(keys, indices, offsets)
    return [indices[start:end] for start, end in itertools.pairwise(offsets[: count + 1])]


class Clients(unittest.TestCase):
    def check(self, engine, source, falling, expected):
        self.check_keys(source, [(number, flags_of(engine, falls)) for number, falls in enumerate(falling)], expected)

    def check_keys(self, source, keys, expected):
        exported = ArrowTable(source)
        for k in [len(expected), 7]:
            # A report of how two long lists differ would take minutes.
            self.assertTrue(argsort(exported, keys, k) == expected[:k], f"the first {k} are wrong")

    def check_pyarrow(self, table, plain=None):
        """`plain` has the same values, in types that pyarrow sorts."""
        for falling in itertools.product([False, True], repeat=table.num_columns):
            keys = [
                (name, "descending" if falls else "ascending")
                for name, falls in zip(table.column_names, falling, strict=True)
            ]
            self.check("pyarrow", table, falling, pc.sort_indices(plain or table, keys).to_pylist())

    def check_polars(self, frame):
        for falling in itertools.product([False, True], repeat=frame.width):
            rows = frame.with_row_index().sort(frame.columns, descending=falling, maintain_order=True)
            self.check("polars", frame, falling, rows["index"].to_list())

    def check_duckdb(self, table, selected="*"):
        database = duckdb.connect(config={"threads": 1})
        database.register("source", table)
        database.execute(f"create table input as select {selected} from source")
        for falling in itertools.product([False, True], repeat=table.num_columns):
            order = ", ".join(
                f"{name} {'desc' * falls}" for name, falls in zip(table.column_names, falling, strict=True)
            )
            rows = database.sql(f"select rowid from input order by {order}, rowid").fetchall()
            self.check("duckdb", database.sql("from input"), falling, [row for (row,) in rows])

    def test_each_type_from_pyarrow(self):
        sortable = {pa.string_view(): pa.string(), pa.binary_view(): pa.binary()}
        for (kind, values), nulls in itertools.product((VALUES | DURATIONS | WIDEST).items(), [0, 0.1, 1]):
            with self.subTest(kind=kind, nulls=nulls):
                table = in_batches(pa.table({"a": column(kind, values, nulls=nulls)}))
                plain = (
                    pa.decimal128(18, 2)
                    if pa.types.is_decimal(kind) and kind.bit_width < 128
                    else sortable.get(kind, kind)
                )
                self.check_pyarrow(table, table.cast(pa.schema({"a": plain})))

    def test_half_floats_and_the_null_type(self):
        plain = pa.table({"a": pa.nulls(ROWS), "b": column(pa.float32(), FLOATS)})
        self.check_pyarrow(plain.cast(pa.schema({"a": pa.null(), "b": pa.float16()})), plain)
        self.check_polars(pl.DataFrame(plain))

    def test_each_type_from_polars_and_duckdb(self):
        for kind, values in (VALUES | DURATIONS).items():
            with self.subTest(kind):
                table = pa.table({"a": column(kind, values)})
                frame = pl.DataFrame(table)
                self.check_polars(frame[5:])
                self.check_polars(pl.concat([frame[5:900], frame[:0], frame[1000:]], rechunk=False))
                # DuckDB exports a duration as an interval, which has no order.
                if kind not in DURATIONS:
                    self.check_duckdb(table)

    def test_several_keys(self):
        for _ in range(12):
            kinds = RANDOM.sample(
                [kind for kind in VALUES if "view" not in str(kind) and "decimal" not in str(kind)], 3
            )
            with self.subTest(kinds):
                table = pa.table(
                    {name: column(kind, VALUES[kind][:9]) for name, kind in zip("abc", kinds, strict=True)}
                )
                self.check_pyarrow(in_batches(table))
                self.check_polars(pl.DataFrame(table))
                self.check_duckdb(table)

    def test_structs_as_pyarrow_orders_them(self):
        """It does not tell a null struct from a struct of nulls, so there are only the latter."""
        for kind in STRUCTS:
            with self.subTest(kind):
                table = pa.table({"a": nested_column(kind, has_null_structs=False), "b": nested_column(pa.int8())})
                self.check_pyarrow(in_batches(table))

    def test_nested_keys_as_polars_and_duckdb_order_them(self):
        """Within a key, a null is Polars' least value and DuckDB's greatest. So it moves with the direction."""
        database = duckdb.connect(config={"threads": 1})
        for kind, falls in itertools.product(STRUCTS + LISTS, [False, True]):
            with self.subTest(kind=kind, falls=falls):
                table = in_batches(pa.table({"a": nested_column(kind)}))
                direction = ZEROS_EQUAL | (DESCENDING | NAN_FIRST) * falls
                frame = pl.DataFrame(table)
                of_polars = frame.with_row_index().sort("a", descending=falls, nulls_last=falls, maintain_order=True)
                database.register("source", table)
                database.execute("create or replace table input as from source")
                of_duckdb = database.sql(f"select rowid from input order by a {'desc nulls first' * falls}, rowid")
                for own, nulls_first, expected in [
                    (frame, not falls, of_polars["index"].to_list()),
                    (database.sql("from input"), falls, [row for (row,) in of_duckdb.fetchall()]),
                ]:
                    for source in [own, table]:
                        self.check_keys(source, [(0, direction | NULLS_FIRST * nulls_first)], expected)

    def test_list_views_and_run_ends_sort_as_their_values(self):
        lists = nested_column(LISTS[0])
        expected = argsort(ArrowTable(pa.table({"a": lists[9:]})), [(0, 0)], ROWS)
        for view in [pa.list_view, pa.large_list_view]:
            self.check_keys(pa.table({"a": pa.array(lists.to_pylist(), view(pa.int64()))[9:]}), [(0, 0)], expected)
        for kind, ends in itertools.product([pa.string(), pa.float64(), pa.int8()], [pa.int16(), pa.int64()]):
            with self.subTest(kind=kind, ends=ends):
                values = column(kind, VALUES[kind], 900).take(sorted(RANDOM.choices(range(900), k=ROWS)))
                runs = pc.run_end_encode(values, run_end_type=ends)
                self.check_pyarrow(in_batches(pa.table({"a": runs})), pa.table({"a": values[3:]}))

    def test_the_widest_integers_of_polars(self):
        for kind, is_signed in [(pl.Int128, True), (pl.UInt128, False)]:
            values = RANDOM.choices([None, 1, *integers(128, is_signed)], k=ROWS)
            self.check_polars(pl.DataFrame({"a": pl.Series(values, dtype=kind)})[5:])

    def test_categories_within_a_nested_key(self):
        names = [f"name {number}" for number in RANDOM.sample(range(30), 30)]
        for kind in [pl.Categorical, pl.Enum(names)]:
            frame = pl.DataFrame({"a": [RANDOM.choices(names, k=2) for _ in range(500)]}).cast({"a": pl.List(kind)})
            expected = frame.with_row_index().sort("a", maintain_order=True)["index"].to_list()
            self.check("polars", frame, [False], expected)
        coded = (pa.DictionaryArray.from_arrays([0], [name], ordered=True) for name in "za")
        lists = pa.chunked_array(pa.ListArray.from_arrays([0, 1], it) for it in coded)
        with self.assertRaisesRegex(TypeError, "bad layout"):
            argsort(ArrowTable(lists), [(0, 0)], 1)

    def test_dictionaries_that_differ_repeat_and_hold_nulls(self):
        for kind, index, size in itertools.product(
            [pa.string(), pa.float64(), pa.bool_()], [pa.int8(), pa.uint64()], [20, 120]
        ):
            with self.subTest(kind=kind, index=index, size=size):
                chunks = [
                    (column(index, range(size), rows), column(kind, VALUES[kind], size + 2)[2:])
                    for rows in [90, 0, 70, 50]
                ]
                coded = pa.chunked_array(pa.DictionaryArray.from_arrays(*chunk) for chunk in chunks)
                plain = pa.chunked_array(values.take(indices) for indices, values in chunks)
                self.check_pyarrow(pa.table({"a": coded}), pa.table({"a": plain}))

    def test_categories_and_enums(self):
        names = [f"name {number}" for number in RANDOM.sample(range(300), 300)]
        table = pa.table({"a": column(pa.string(), names), "b": column(pa.int32(), range(50))})
        self.check_polars(pl.DataFrame(table).cast({"a": pl.Categorical}))
        enum = pl.DataFrame(table).cast({"a": pl.Enum(names)})
        self.check_polars(enum)
        self.check_polars(pl.concat([enum[:900], enum[:0], enum[1000:]], rechunk=False))

    def test_a_duckdb_enum_needs_the_flag(self):
        levels = "select unnest(['medium', 'high', 'low'])::enum('low', 'medium', 'high') as a"
        self.check("duckdb", duckdb.sql(levels), [False], [1, 2, 0])
        table = pa.table(duckdb.sql(levels))
        kind = table.schema.types[0]
        ordered = pa.schema({"a": pa.dictionary(kind.index_type, kind.value_type, ordered=True)})
        self.check("duckdb", table.cast(ordered), [False], [2, 0, 1])

    def test_pandas_categoricals(self):
        levels = ["low", "medium", "high"]
        picks = RANDOM.choices([*levels, None], k=ROWS)
        columns = [
            pd.Categorical(picks, levels, ordered=True),
            pd.cut([RANDOM.random() * 12 for _ in range(ROWS)], [0, 2, 10, 11]),
        ]
        for values, falls in itertools.product(columns, [False, True]):
            frame = pd.DataFrame({"a": values})
            self.check(
                "pyarrow", frame, [falls], list(frame.sort_values("a", ascending=not falls, kind="stable").index)
            )

    def test_ordered_dictionaries_may_grow_but_not_change(self):
        def chunks(*dictionaries):
            coded = (pa.DictionaryArray.from_arrays([len(it) - 1, 0], it, ordered=True) for it in dictionaries)
            return pa.chunked_array(coded)

        self.check("pyarrow", chunks(["z", "b"], ["z", "b", "a"], ["z"]), [False], [1, 3, 4, 5, 0, 2])
        with self.assertRaisesRegex(TypeError, "bad layout"):
            argsort(ArrowTable(chunks(["z", "b"], ["z"], ["z", "a"])), [(0, 0)], 1)

    def test_duckdb_s_lossless_types(self):
        database = duckdb.connect(config={"threads": 1, "arrow_lossless_conversion": True})
        values = {
            "hugeint": [256, 1, -1, None, 2**100, -(2**100), 2**64, -(2**127) + 1],
            "uhugeint": [256, 1, 2**128 - 1, None, 2**127, 2**64, 0],
            "boolean": [True, None, False, True],
            "uuid": [f"{digit}0000000-0000-0000-0000-00000000000{9 - int(digit)}" for digit in "8190"],
        }
        for (kind, own), falls in itertools.product(values.items(), [False, True]):
            texts = [None if value is None else str(value) for value in own]
            database.execute(f"create or replace table input as select unnest(?)::{kind} as a", [texts])
            rows = database.sql(f"select rowid from input order by a {'desc' * falls}, rowid").fetchall()
            self.check("duckdb", database.sql("from input"), [falls], [row for (row,) in rows])
        for value in ["'12:00:00+02'::timetz", "'101'::bit"]:
            with self.assertRaisesRegex(TypeError, "bad layout"):
                argsort(ArrowTable(database.sql(f"select {value}")), [(0, 0)], 1)

    def test_what_lies_under_nulls_does_not_outrank_the_next_key(self):
        validity, noise = pa.py_buffer(RANDOM.randbytes(ROWS // 8)), pa.py_buffer(RANDOM.randbytes(8 * ROWS))
        first = pa.Array.from_buffers(pa.int64(), ROWS, [validity, noise])
        self.check_pyarrow(in_batches(pa.table({"a": first, "b": column(pa.int16(), range(999))})))

    def test_null_rows_of_a_struct_and_columns_that_are_no_key(self):
        mask = column(pa.bool_(), [False, False, True], nulls=0)
        rows = pa.StructArray.from_arrays(
            [column(pa.string(), TEXTS), pa.array([[(1, 2)]] * ROWS, pa.map_(pa.int8(), pa.int8()))],
            ["a", "map"],
            mask=mask,
        )[11:]
        self.check("pyarrow", pa.chunked_array([rows]), [False], pc.sort_indices(rows.flatten()[0]).to_pylist())
        with self.assertRaisesRegex(TypeError, "bad layout"):
            argsort(ArrowTable(pa.chunked_array([rows])), [(1, 0)], 1)

    def test_a_lone_struct_column_by_all_its_fields(self):
        rows = pa.chunked_array([nested_column(STRUCTS[0])])
        fields = pa.Table.from_arrays(rows.flatten(), ["x", "y", "z"])
        by_fields = pc.sort_indices(fields, [(name, "ascending") for name in fields.column_names])
        self.check("pyarrow", rows, [False] * 3, by_fields.to_pylist())

    def test_a_lone_column_and_no_rows(self):
        values = pa.chunked_array([column(pa.float64(), FLOATS)[9:], column(pa.float64(), FLOATS)])
        self.check("pyarrow", values, [False], pc.sort_indices(values).to_pylist())
        self.check("pyarrow", pa.chunked_array([], pa.string()), [False], [])

    def test_groups_give_dense_ranks(self):
        for kind in [pa.int8(), pa.int64(), pa.float64(), pa.string(), pa.binary(40)]:
            values = column(kind, VALUES[kind])
            expected = pc.rank(values, tiebreaker="dense").to_pylist()
            for source in [values, values.dictionary_encode()]:
                found = groups(pa.chunked_array([source]), [(0, ZEROS_EQUAL)])
                self.assertEqual(
                    [{expected[row] for row in group} for group in found],
                    [{rank} for rank in range(1, max(expected) + 1)],
                )


class Header(unittest.TestCase):
    def test_the_header_compiles_beside_arrow_s_own(self):
        ours, theirs = "#include <apsort_arrow.h>\n", "#include <arrow/c/abi.h>\n"
        # nanoarrow declares the same, unless this flag is defined. Then it uses the stream.
        guarded = f"#ifndef ARROW_FLAG_DICTIONARY_ORDERED\n{theirs}#endif\nextern char size[sizeof(struct ArrowArrayStream)];\n"
        flags = [
            "-fsyntax-only",
            "-Wall",
            "-Wextra",
            "-Wpedantic",
            "-Werror",
            f"-I{SOURCE / 'include'}",
            f"-I{pa.get_include()}",
        ]
        for other, compiler in itertools.product([theirs, guarded], [["cc", "-xc", "-std=c99"], ["c++", "-xc++"]]):
            for text in [ours + other, other + ours]:
                subprocess.run([*compiler, *flags, "-"], input=text, text=True, check=True)


if __name__ == "__main__":
    unittest.main()
