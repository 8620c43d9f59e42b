"""The calls on arrays give what NumPy gives, for every dtype, layout, byte order and axis.

The expected results come from NumPy's stable sort. Its default one misorders some float16 arrays on AVX-512.
"""

import itertools
import math
import os
import sys
import threading
import tracemalloc
import unittest

import apsort
import numpy as np
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as npst

EXAMPLES = 150 * int(os.environ.get("APSORT_TEST_PERCENT", "100")) // 100
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=EXAMPLES,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

CODES = [*"?bBhHiIlLqQefd", "M8[ns]", "M8[D]", "m8[us]", "S1", "S3", "S8", "S21", "U1", "U2", "U9"]
DTYPES = list(dict.fromkeys(np.dtype(code).newbyteorder(order) for code in CODES for order in "<>"))
LAYOUTS = ["c", "fortran", "transposed", "reversed", "spaced", "unaligned", "field"]


def extremes(dtype):
    """The values that an order most easily gets wrong."""
    if dtype.kind in "iu":
        return np.array([np.iinfo(dtype).min, np.iinfo(dtype).max, 0, 1], dtype)
    if dtype.kind in "mM":
        return np.array([-(2**63), 1 - 2**63, 2**63 - 1, 0, -1]).astype(dtype)
    values = {
        "b": [False, True],
        "f": [0.0, -0.0, math.nan, -math.nan, math.inf, -math.inf],
        "S": [b"", b"a", b"a\0b", b"a\0a", b"\xff", b"\x7f"],
        "U": ["", "a", "\0b", "\0a", "\xff", "\u0100", "\uffff", "\U00010000"],
    }
    return np.array(values[dtype.kind], dtype)


def random_values(random, dtype, count):
    if dtype.kind == "U":
        return random.integers(0xD800, size=count * dtype.itemsize // 4).astype(dtype.str[0] + "u4").view(dtype)
    if dtype.kind in "bf":
        return (random.normal(size=count) * 100).astype(dtype)
    return np.frombuffer(random.bytes(count * dtype.itemsize), dtype)


def laid_out(a, layout):
    """A writable array with the same elements."""
    if layout == "transposed":
        return np.moveaxis(np.moveaxis(a, 0, -1).copy(), -1, 0)
    views = {
        "c": lambda: np.empty(a.shape, a.dtype),
        "fortran": lambda: np.empty(a.shape, a.dtype, "F"),
        "reversed": lambda: np.flip(np.empty(a.shape, a.dtype)),
        "spaced": lambda: np.empty((*a.shape, 3), a.dtype)[..., 1],
        "unaligned": lambda: np.ndarray(a.shape, a.dtype, bytearray(a.nbytes + 1), 1),
        "field": lambda: np.empty(a.shape, [("pad", "u1"), ("key", a.dtype)])["key"],
    }
    view = views[layout]()
    view[...] = a
    return view


def made(dtype, shape, layout, variety, seed, more=()):
    """An array of the extremes, `variety` random values and any `more`."""
    random = np.random.default_rng(seed)
    pool = np.concatenate([extremes(dtype), random_values(random, dtype, variety), *more], dtype=dtype)
    if dtype.kind == "U" and seed % 3 == 0:
        # Text that is all Latin-1 takes a way of its own.
        pool.view(dtype.str[0] + "u4")[...] &= 0xFF
    return laid_out(random.choice(pool, shape), layout)


@st.composite
def shapes(draw):
    """Up to four short axes, of which one may be long enough for the sorts that serve long arrays."""
    shape = draw(st.lists(st.sampled_from([3, 2, 5, 1, 4, 3, 2, 5, 0]), min_size=1, max_size=4))
    shape[draw(st.integers(0, len(shape) - 1))] = draw(st.integers(0, 40) | st.integers(40, 1500))
    return tuple(shape)


@st.composite
def arrays(draw, shape=None):
    dtype = draw(st.sampled_from(DTYPES))
    recipe = [st.sampled_from(LAYOUTS), st.sampled_from([0, 5, 5000]), st.integers(0, 2**32)]
    return made(dtype, shape or draw(shapes()), *map(draw, recipe), [draw(npst.arrays(dtype, 3))])


@st.composite
def lines(draw):
    a = draw(arrays())
    return a, draw(st.sampled_from([*range(-a.ndim, a.ndim), None]))


def length_of(a, axis):
    return a.size if axis is None else a.shape[axis]


def stable_order(a, axis, descending):
    """NumPy has no descending order, so that comes from its ranks, with NaN and NaT kept last."""
    if descending:
        ranks = -np.unique(a, return_inverse=True)[1]
        a = np.where(np.isnan(a), 1, ranks) if a.dtype.kind in "fmM" else ranks
    return np.argsort(a, axis, stable=True)


def taken(a, indices, axis):
    return np.take_along_axis(a.ravel() if axis is None else a, indices, axis or 0)


def same(actual, expected):
    """Equal values, with the same shape and dtype. Equal zeros and all NaNs count as the same."""
    np.testing.assert_array_equal(actual, expected, strict=True)


def identical(actual, expected):
    same(actual, expected)
    assert actual.tobytes() == expected.tobytes()


def check_permutation(indices, a, axis):
    same(np.sort(indices, axis), np.argsort(np.zeros(a.shape), axis, stable=True))


def check_sorts(a, axis, descending):
    before, order = a.tobytes(), stable_order(a, axis, descending)
    expected = taken(a, order, axis)
    same(apsort.argsort(a, axis, descending=descending, stable=True), order)
    identical(apsort.sort(a, axis, descending=descending, stable=True), expected)
    same(apsort.sort(a, axis, descending=descending), expected)
    indices = apsort.argsort(a, axis, descending=descending)
    check_permutation(indices, a, axis)
    same(taken(a, indices, axis), expected)
    assert a.tobytes() == before


def check_partitions(a, kth, axis):
    before, expected, indices = a.tobytes(), np.sort(a, axis, stable=True), apsort.argpartition(a, kth, axis)
    check_permutation(indices, a, axis)
    for result in [apsort.partition(a, kth, axis), taken(a, indices, axis)]:
        for k in np.atleast_1d(kth) % max(1, length_of(a, axis)):
            parts = [np.sort(part, axis, stable=True) for part in np.split(result, [k, k + 1], axis or 0)]
            same(np.concatenate(parts, axis, dtype=result.dtype), expected)
    assert a.tobytes() == before


def check_top_k(a, k, axis, largest):
    order = np.take(stable_order(a, axis, largest), np.arange(k), axis)
    values, indices = apsort.top_k(a, k, axis, largest=largest)
    same(indices, order)
    identical(values, taken(a, order, axis))


def check_unique(a, *flags):
    before, actual = a.tobytes(), apsort.unique(a, *flags)
    expected = itertools.compress(np.unique(a, True, True, True), [True, *flags])
    assert isinstance(actual, tuple) == any(flags) and a.tobytes() == before
    for ours, theirs in zip(actual if any(flags) else [actual], expected, strict=True):
        same(ours, theirs)


class LikeNumPy(unittest.TestCase):
    @given(lines(), st.booleans())
    def test_sort_and_argsort(self, line, descending):
        check_sorts(*line, descending)

    @given(lines(), st.data())
    def test_partition_and_argpartition(self, line, data):
        a, axis = line
        positions = st.integers(-length_of(a, axis), max(0, length_of(a, axis) - 1))
        several = st.lists(positions, min_size=1, max_size=4)
        check_partitions(a, data.draw(positions | positions.map(np.int32) | several | several.map(np.array)), axis)

    @given(lines(), st.booleans(), st.data())
    def test_top_k(self, line, largest, data):
        a, axis = line
        check_top_k(a, data.draw(st.integers(0, length_of(a, axis))), axis, largest)

    @given(arrays(), st.tuples(st.booleans(), st.booleans(), st.booleans()))
    def test_unique(self, a, flags):
        check_unique(a, *flags)

    @given(shapes(), st.data())
    def test_lexsort(self, shape, data):
        keys = data.draw(st.lists(arrays(shape), min_size=1, max_size=4))
        axis = data.draw(st.integers(-len(shape), len(shape) - 1))
        native = [key.astype(key.dtype.newbyteorder("=")) for key in keys]
        same(apsort.lexsort(keys, axis), np.lexsort(native, axis))

    @given(lines(), st.booleans(), st.booleans(), st.data())
    def test_sort_inplace(self, line, descending, stable, data):
        keys, axis = line
        places = laid_out(np.arange(keys.size).reshape(keys.shape), data.draw(st.sampled_from(LAYOUTS)))
        further = st.sampled_from([(), (), (3,), (2, 2), (0,)])
        values = [data.draw(arrays(keys.shape + shape)) for shape in data.draw(st.lists(further, max_size=2))]
        originals, order = [array.copy() for array in [keys, *values]], stable_order(keys, axis, descending)
        expected_places = taken(places, order, axis).reshape(keys.shape)

        self.assertIsNone(apsort.sort_inplace(keys, places, *values, axis=axis, descending=descending, stable=stable))
        same(keys, taken(originals[0], order, axis).reshape(keys.shape))
        same(*((places, expected_places) if stable else (np.sort(places, axis), np.sort(expected_places, axis))))
        for array, original in zip([keys, *values], originals, strict=True):
            identical(array, original.reshape(keys.size, *array.shape[keys.ndim :])[places])

    def test_each_dtype_in_each_layout(self):
        """Random cases may miss a combination."""
        for seed, (dtype, layout) in enumerate((dtype, layout) for dtype in DTYPES for layout in LAYOUTS):
            with self.subTest(dtype=dtype, layout=layout):
                a, axis = made(dtype, (7, 9, 5), layout, 20, seed), [0, 1, -1, None][seed % 4]
                for descending in [False, True]:
                    check_sorts(a, axis, descending)
                    check_top_k(a, 3, axis, descending)
                check_partitions(a, 2, axis)
                check_unique(a, False)
                check_unique(a, True, True, True)

    def test_long_arrays_on_threads(self):
        for code, threads in [("i4", 2), (">f8", -1), ("M8[ns]", 3)]:
            a = made(np.dtype(code), 300_000, "c", 100_000, 1)
            order = np.argsort(a, stable=True)
            same(apsort.sort(a, threads=threads), a[order])
            same(apsort.argsort(a, stable=True, threads=threads), order)
            same(apsort.lexsort([a], threads=threads), order)
            same(apsort.top_k(a, 50, largest=False, threads=threads)[1], order[:50])
            same(apsort.partition(a, 150_000, threads=threads)[150_000], a[order[150_000]])
            same(a[apsort.argpartition(a, 150_000, threads=threads)[150_000]], a[order[150_000]])
            same(apsort.unique(a, threads=threads), np.unique(a, return_counts=True)[0])

    def test_what_is_no_plain_array(self):
        class Own(np.ndarray):
            pass

        read_only = np.broadcast_to(np.array([3, 1, 2]), (2, 3))
        for a in [[3, 1, 2], [[2.5, 1], [0, 7]], ["b", "a"], [], range(5, 0, -1), read_only, np.arange(4).view(Own)]:
            for name in ["sort", "argsort", "unique"]:
                same(getattr(apsort, name)(a), getattr(np, name)(a))
            self.assertIs(type(apsort.sort(a)), type(np.sort(a)))
        same(apsort.lexsort(read_only), np.lexsort(read_only))

    def test_scalars(self):
        same(apsort.argsort(5), np.argsort(5))
        same(apsort.argpartition(5, 0), np.argpartition(5, 0))
        same(apsort.sort(5, None), np.sort(5, None))
        same(apsort.lexsort([2, 1]), np.lexsort([2, 1]))
        check_unique(np.array(5), True, True, True)
        self.assertRaises(np.exceptions.AxisError, apsort.sort, 5)


CALLS = {
    "sort": apsort.sort,
    "sort_inplace": apsort.sort_inplace,
    "argsort": apsort.argsort,
    "lexsort": lambda a, **options: apsort.lexsort([a], **options),
    "partition": lambda a, **options: apsort.partition(a, 1, **options),
    "argpartition": lambda a, **options: apsort.argpartition(a, 1, **options),
    "top_k": lambda a, **options: apsort.top_k(a, 1, **options),
    "unique": apsort.unique,
}


class Refusals(unittest.TestCase):
    def test_another_dtype_is_named(self):
        dtypes = [complex, object, "V4", "i4,i4", np.dtypes.StringDType()]
        for dtype in dtypes + [np.longdouble] * (np.dtype(np.longdouble).itemsize > 8):
            for call in CALLS.values():
                with self.assertRaises(TypeError) as raised:
                    call(np.zeros(3, dtype))
                self.assertIn(str(np.dtype(dtype)), str(raised.exception))

    def test_a_masked_array(self):
        for call in [*CALLS.values(), lambda a: apsort.sort_inplace(np.arange(2), a)]:
            self.assertRaisesRegex(TypeError, "masked", call, np.ma.array([2, 1], mask=[False, True]))

    def test_bad_arguments(self):
        a = np.zeros((2, 3))
        for name, call in CALLS.items():
            for threads in [0, -2]:
                self.assertRaisesRegex(ValueError, "threads", call, a, threads=threads)
            for axis, error in [(2, np.exceptions.AxisError), (-3, np.exceptions.AxisError), (1.0, TypeError)]:
                if name != "unique":
                    self.assertRaises(error, call, a, axis=axis)
        for call in [apsort.partition, apsort.argpartition]:
            for kth in [3, -4, [0, 3]]:
                self.assertRaisesRegex(ValueError, r"kth.* out of bounds \(3\)", call, a, kth)
            for kth in [1.5, np.float32(1.5), [1.5], [[1]], "1", None]:
                self.assertRaises(TypeError, call, a, kth)
        for k in [4, -1]:
            self.assertRaisesRegex(ValueError, "out of bounds", apsort.top_k, a, k)
        self.assertRaises(TypeError, apsort.lexsort, [])
        self.assertRaisesRegex(ValueError, "same shape", apsort.lexsort, [a, a.T])

    def test_sort_inplace_changes_nothing_when_it_refuses(self):
        for dtype in ["i8", ">f4", "M8[s]", "U2"]:
            for layout in ["c", "spaced"]:
                keys = laid_out(np.array([3, 1, 2, 0]).astype(dtype), layout)
                values, read_only, before = np.arange(4), np.frombuffer(bytes(4), "u1"), keys.copy()
                for error, arguments in [
                    (ValueError, [keys, values, read_only]),
                    (ValueError, [read_only, keys]),
                    (ValueError, [keys, values[:3]]),
                    (ValueError, [keys, keys]),
                    (ValueError, [keys, values, values[::-1]]),
                    (ValueError, [keys[:3], keys[1:]]),
                    (TypeError, [keys, values, values.astype(object)]),
                    (TypeError, [keys, [1, 2, 3, 4]]),
                ]:
                    self.assertRaises(error, apsort.sort_inplace, *arguments)
                    identical(keys, before)
                    same(values, np.arange(4))


class Resources(unittest.TestCase):
    def test_fields_of_one_array_move_together(self):
        rows = np.array([(2, 1j), (1, 2j)], [("key", "i2"), ("value", "c16")])
        apsort.sort_inplace(rows["key"], rows["value"])
        self.assertEqual(rows.tolist(), [(1, 2j), (2, 1j)])

    def test_sort_inplace_copies_no_contiguous_array(self):
        self.addCleanup(tracemalloc.stop)
        for code, layout, axis in [("f8", "c", 0), (">i4", "fortran", 1), ("M8[s]", "c", 1), ("U2", "c", 0)]:
            keys = made(np.dtype(code), (200, 200), layout, 100, 1)
            values = np.empty_like(keys)
            tracemalloc.start()
            apsort.sort_inplace(keys, values, axis=axis)
            self.assertLess(tracemalloc.get_traced_memory()[1], keys.nbytes // 10)
            tracemalloc.stop()

    def test_no_reference_is_lost_or_kept(self):
        a = made(np.dtype("M8[ms]"), (4, 4), "spaced", 9, 1)
        before = sys.getrefcount(a), sys.getrefcount(a.dtype)
        for call in CALLS.values():
            call(a)
            self.assertRaises(ValueError, call, a, threads=0)
        self.assertEqual((sys.getrefcount(a), sys.getrefcount(a.dtype)), before)

    def test_other_threads_run_meanwhile(self):
        """With no forced switches, the other thread runs only if a call lets go of the GIL.

        NumPy lets go of it to copy more than 500 elements, so there are fewer.
        """
        self.addCleanup(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(1000)
        a = made(np.dtype("f8"), 400, "c", 400, 1)
        for name, call in CALLS.items():
            gate, passed = threading.Lock(), []
            gate.acquire()
            other = threading.Thread(target=lambda gate=gate, passed=passed: passed.append(gate.acquire()))
            other.start()
            gate.release()
            for _ in range(10**6):
                call(a)
                if passed:
                    break
            self.assertTrue(passed, name)
            other.join()
