"""Plain Americans go straight to the tables, since reading and routing a few of them costs more than pricing.

The numbers are those of the long way. A shortcut gives None for any other option or input, and the long way
then prices it or words its failure.
"""

from collections.abc import Sequence
from math import isfinite
from typing import Any

import numpy as np

from xlcheb.engines.settings import DEFAULT_SETTINGS
from xlcheb.engines.tables.vanilla import plain_outputs
from xlcheb.functions.ranges import Cells
from xlcheb.models import BlackScholes
from xlcheb.models.text import Parsed, read_model

_MOST_OPTIONS = 1024  # beyond this a shortcut saves less than it wastes if one option needs the long way
_NUMBERS = frozenset((float, int, np.float64, np.ndarray, list))
_IS_CALL = {"put": 0.0, "call": 1.0}


def one_cell(
    outputs: Sequence[str],
    model: Parsed,
    spot: float,
    strike: float,
    expiry: float,
    is_call: bool,
    *terms: Any,
) -> Cells | None:
    """From a formula's arguments, once they are read."""
    (family, numbers), (exercise, dividends, _, settings) = model, terms
    if family is not BlackScholes or not _NUMBERS.issuperset(map(type, numbers)):
        return None
    if dividends or not exercise.american or settings is not DEFAULT_SETTINGS:
        return None
    vol, rate, dividend_yield = numbers
    table = np.array((spot, strike, expiry, is_call, vol, rate, dividend_yield, 0.0)).reshape(-1, 1)
    found = [row.item() + 0.0 for row in plain_outputs(outputs, table)]
    if not (found and isfinite(sum(found))):
        return None
    return [found] if len(found) > 1 else found[0]


def small_arrays(
    outputs: Sequence[str],
    model: Any,
    spot: Any,
    strike: Any,
    expiry: Any,
    kind: Any,
    exercise: Any,
    *others: Any,
) -> list[Any] | None:
    """From Python's arguments as they were given. Each output has their shape."""
    if type(exercise) is not str or exercise != "american" or any(other is not None for other in others):
        return None
    family, terms = read_model(model) if type(model) is str else (type(model), None)
    if family is not BlackScholes:
        return None
    numbers = spot, strike, expiry, *(terms or (term for _, term in model.given()))
    if not _NUMBERS.issuperset(map(type, numbers)) or type(kind) not in (str, list, np.ndarray):
        return None
    try:
        kinds, arrays = np.asarray(kind), list(map(np.asarray, numbers))
        frame = np.broadcast(kinds, *arrays)
    except ValueError:
        return None
    if (
        not 0 < frame.size <= _MOST_OPTIONS
        or kinds.dtype.kind != "U"
        or any(a.dtype.kind not in "fiu" for a in arrays)
    ):
        return None
    if None in (calls := list(map(_IS_CALL.get, kinds.ravel().tolist()))):
        return None
    rows: list[Any] = [*arrays[:3], np.array(calls).reshape(kinds.shape), *arrays[3:], 0.0]
    table = np.empty((len(rows), *frame.shape))
    for row, values in enumerate(rows):
        table[row] = values
    found = plain_outputs(outputs, table.reshape(len(rows), -1))
    if not (found and all(isfinite(sum(row.tolist())) for row in found)):
        return None
    return [row.reshape(frame.shape) if frame.shape else row.item() for row in found]
