"""Fast sorting of NumPy arrays and Arrow tables.

Where NumPy has a call of the same name, the result is NumPy's. Keys may be bool, integers, floats of 16 to 64 bits,
datetime64, timedelta64, S or U, with any strides and byte order. NaN and NaT come last, in either direction.

Every call releases the GIL, and takes `threads`: the most threads to use, or -1 for one on each processor.
"""

from . import _core
from ._arrays import argpartition, argsort, lexsort, partition, sort, sort_inplace, top_k, unique
from ._tables import order_by

__all__ = ["argpartition", "argsort", "lexsort", "order_by", "partition", "sort", "sort_inplace", "top_k", "unique"]
__version__: str = _core.version
