"""The calls on NumPy arrays. The extension does all the work: a few lines of Python would cost as much as a short sort."""

from collections.abc import Sequence
from typing import Any, Literal, SupportsIndex, TypeAlias, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core

Array: TypeAlias = NDArray[Any]
Indices: TypeAlias = NDArray[np.intp]
Axis: TypeAlias = SupportsIndex | None
Kth: TypeAlias = SupportsIndex | Sequence[SupportsIndex] | NDArray[np.integer[Any]]


def sort(a: ArrayLike, axis: Axis = -1, *, descending: bool = False, stable: bool = False, threads: int = 1) -> Array:
    """A copy of `a`, sorted along `axis`, or flattened and sorted if that is None.

    With `stable`, equal elements keep their order. That shows only in the signs of zeros and the bits of NaNs.
    """
    return _core.sort(a, axis, bool(descending), bool(stable), threads)


def sort_inplace(
    keys: Array, *values: Array, axis: Axis = -1, descending: bool = False, stable: bool = False, threads: int = 1
) -> None:
    """Sorts `keys` along `axis`, and moves the elements of each array of `values` with them.

    The values have the shape of the keys, or further dimensions after it, and any dtype that holds no Python objects.
    With `stable`, those with equal keys keep their order. Contiguous arrays are not copied.

    Raises ValueError, and changes nothing, if an array is read-only or shares memory with another.
    """
    _core.sort_inplace((keys, *values), axis, bool(descending), bool(stable), threads)


def argsort(
    a: ArrayLike, axis: Axis = -1, *, descending: bool = False, stable: bool = False, threads: int = 1
) -> Indices:
    """The indices that sort `a` along `axis`. With `stable`, those of equal elements rise, in either direction."""
    return _core.argsort(a, axis, bool(descending), bool(stable), threads)


def lexsort(keys: Sequence[ArrayLike] | Array, axis: Axis = -1, *, threads: int = 1) -> Indices:
    """The indices of a stable sort by several keys of one shape. As in NumPy, the last key is the most significant."""
    return _core.lexsort(keys, axis, threads)


def partition(a: ArrayLike, kth: Kth, axis: Axis = -1, *, threads: int = 1) -> Array:
    """A copy of `a` with element `kth` where a sort would put it, none greater before it and none less after it.

    `kth` may count from the end, and may be a sequence of positions.
    """
    return _core.partition(a, kth, axis, threads)


def argpartition(a: ArrayLike, kth: Kth, axis: Axis = -1, *, threads: int = 1) -> Indices:
    """The indices that partition `a` at `kth` along `axis`. See `partition`."""
    return _core.argpartition(a, kth, axis, threads)


def top_k(
    a: ArrayLike, k: SupportsIndex, axis: Axis = -1, *, largest: bool = True, threads: int = 1
) -> tuple[Array, Indices]:
    """The `k` largest or smallest elements along `axis`, and their indices.

    They are the first `k` of a stable sort, so NaN and NaT are chosen last. Raises ValueError if there are fewer than `k`.
    """
    return _core.top_k(a, k, axis, bool(largest), threads)


@overload
def unique(
    a: ArrayLike,
    return_index: Literal[False] = False,
    return_inverse: Literal[False] = False,
    return_counts: Literal[False] = False,
    *,
    threads: int = 1,
) -> Array: ...
@overload
def unique(
    a: ArrayLike, return_index: bool = ..., return_inverse: bool = ..., return_counts: bool = ..., *, threads: int = 1
) -> Any: ...
def unique(
    a: ArrayLike,
    return_index: bool = False,
    return_inverse: bool = False,
    return_counts: bool = False,
    *,
    threads: int = 1,
) -> Any:
    """The different elements of the flattened `a`, sorted. All NaNs count as one, as do all NaTs.

    With any flag the result is a tuple: those elements, and then what was asked for, in this order.

    return_index: where each first occurs in the flattened `a`.
    return_inverse: for each element of `a`, and in its shape, the position among them.
    return_counts: how often each occurs.
    """
    return _core.unique(a, bool(return_index), bool(return_inverse), bool(return_counts), threads)
