"""Value functions by way of the cache. Each maturity is kept alone, so it serves any later set of options."""

import hashlib
import struct
from itertools import accumulate

import numpy as np

from xlcheb import cache
from xlcheb.arrays import Floats, Ints
from xlcheb.chebyshev.pieces import PIECE
from xlcheb.engines.piecewise.induction import NO_DATES, Induction, ValueFunctions
from xlcheb.induction.step_size import STRETCHABLE

# A solution is a count of dates, the dates and the pieces. One that broke down has no dates, and its cause.
_COUNT = struct.Struct("<q")


def solved(
    induction: Induction, maturities: Floats, tolerance: float, dates: Floats = NO_DATES
) -> ValueFunctions:
    """`Induction.solve`, for the maturities that are new."""
    if not induction.fingerprint:
        return induction.solve(maturities, tolerance, dates)
    return _recalled(induction, induction, maturities, tolerance, dates, np.full(len(maturities), len(dates)))


def retraced(base: Induction, run: ValueFunctions, maturities: Floats, moved: Induction) -> ValueFunctions:
    """`moved` on the dates of a run of `base`, so that no change of grid shows in their difference."""
    return _recalled(base, moved, maturities, run.tolerance, run.dates, run.used)


def _recalled(
    base: Induction, induction: Induction, maturities: Floats, tolerance: float, dates: Floats, used: Ints
) -> ValueFunctions:
    def together(places: list[int]) -> list[bytes]:
        try:
            run = induction.solve(maturities[places], tolerance, dates[: used[places[-1]]])
        except ArithmeticError as breakdown:
            if len(places) > 1:
                return [together([k])[0] for k in places]
            return [_COUNT.pack(0) + str(breakdown).encode()]
        return [
            _COUNT.pack(count) + run.dates[:count].tobytes() + run.function(k).tobytes()
            for k, count in enumerate(run.used.tolist())
        ]

    def branches_off(k: int) -> bool:
        """Whether it leaves a longer maturity's dates where its own end. A rejected step can prevent that."""
        last, following = dates[used[k] - 1 : used[k] + 1] if used[k] < len(dates) else (0.0, np.inf)
        return bool(last + STRETCHABLE * (following - last) >= maturities[k])

    def solve(places: list[int]) -> list[bytes]:
        sharing = list(filter(branches_off, places))
        found = dict(zip(sharing, together(sharing), strict=True)) if sharing else {}
        return [found.get(k) or together([k])[0] for k in places]

    terms = induction.fingerprint + struct.pack("<d", tolerance)
    keys = [
        hashlib.sha256(terms + maturity.tobytes() + dates[:count].tobytes()).digest()
        for maturity, count in zip(maturities, used, strict=True)
    ]
    return _joined(cache.recall("piecewise", base.fingerprint, keys, solve), induction.law.power, tolerance)


def _joined(solutions: list[bytes], power: float, tolerance: float) -> ValueFunctions:
    used = [_COUNT.unpack_from(solution)[0] for solution in solutions]
    if 0 in used:
        raise ArithmeticError(solutions[used.index(0)][_COUNT.size :].decode())
    functions = [each[_COUNT.size * (1 + count) :] for each, count in zip(solutions, used, strict=True)]
    starts = np.array([0, *accumulate(len(each) // PIECE.itemsize for each in functions)], np.int64)
    # Copies, since kernels would be compiled anew for read-only arrays.
    pieces = np.frombuffer(bytearray().join(functions), PIECE)
    dates = np.frombuffer(solutions[-1], np.float64, used[-1], _COUNT.size).copy()
    return ValueFunctions(pieces, starts, dates, np.array(used, np.int64), power, tolerance)
