"""A chain's rows in strips, such as the strikes of one expiry."""

from collections.abc import Iterable
from itertools import groupby
from typing import Any

import numpy as np

from xlcheb.arrays import Floats, Ints


def groups(rows: Iterable[int], *keys: Any, by: Floats) -> list[Ints]:
    """The rows that agree in every key, in the order of the keys and within that of `by`."""
    ordered = sorted(rows, key=lambda row: [column[row] for column in (*keys, by)])
    return [np.array(list(run)) for _, run in groupby(ordered, lambda row: [key[row] for key in keys])]
