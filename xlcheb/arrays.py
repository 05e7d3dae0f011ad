"""The array types that all layers use, and records of columns."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Rows = Ints | Bools | slice  # what picks some rows of a column


def take_rows(record: Any, rows: Rows | int, **others: Any) -> Any:
    """A dataclass with these rows of each of its arrays."""
    return replace(record, **{k: v[rows] for k, v in vars(record).items() if type(v) is np.ndarray}, **others)
