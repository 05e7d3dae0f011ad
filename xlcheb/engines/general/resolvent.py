"""The expectation over an exponentially distributed time, during which the holder may stop.

With L the generator and h that time's mean, it solves min(V − h L V − known, V − floor) = 0. Γ for a step of
fixed length is a combination of two of these (`moments.py`).
"""

import numpy as np

from xlcheb.arrays import Bools, Floats
from xlcheb.compiled import entry, kernel
from xlcheb.engines.general.mesh import DEGREE

_MOST_SWEEPS = 400
_PATIENCE = 40  # sweeps, after which a node that has been released stays so: polynomials can make them cycle
_NOISE = 1e-14  # of a value
_SETTLED = 1e-11  # the most that another pass over the jumps may change


@entry
def resolve(
    generator: Floats,
    jumps: Floats,
    mean: float,
    known: Floats,
    floor: Floats,
    pinned: Bools,
    stopped: Bools,
    guess: Floats,
) -> Floats:
    """`generator` is a band, and `jumps` a matrix with no rows if there are none. Where it is `pinned`, the
    value is the floor. `stopped` comes as a guess and leaves as the set of nodes at their floor (Howard,
    1960)."""
    size, value = len(known), guess.copy()
    band, source = np.empty((size, 2 * DEGREE + 1)), known.copy()
    is_free = np.zeros(size, np.bool_)
    is_settled = len(jumps) == 0
    for count in range(_MOST_SWEEPS):
        if len(jumps):
            landed = known + mean * (jumps @ value)
            is_settled = np.max(np.abs(landed - source) / (1 + np.abs(landed))) < _SETTLED
            if is_settled and count > 0:
                return value
            source = landed
        for sweep in range(_MOST_SWEEPS):
            _solve(generator, mean, source, floor, pinned, stopped, band, value)
            if not _improve(
                generator, mean, source, floor, pinned, stopped, value, is_free, sweep > _PATIENCE
            ):
                break
        if is_settled:
            return value
    raise ArithmeticError("the jumps do not settle")


@kernel
def _solve(
    generator: Floats,
    mean: float,
    source: Floats,
    floor: Floats,
    pinned: Bools,
    stopped: Bools,
    band: Floats,
    value: Floats,
) -> None:
    """Gauss's elimination, which needs no pivots here."""
    size = len(value)
    for i in range(size):
        is_fixed = pinned[i] or stopped[i]
        for k in range(2 * DEGREE + 1):
            band[i, k] = 0.0 if is_fixed else -mean * generator[i, k]
        band[i, DEGREE] += 1.0
        value[i] = floor[i] if is_fixed else source[i]
        for back in range(0 if is_fixed else min(i, DEGREE), 0, -1):
            factor = band[i, DEGREE - back]
            if factor:
                for k in range(1, DEGREE + 1):
                    band[i, DEGREE - back + k] -= factor * band[i - back, DEGREE + k]
                value[i] -= factor * value[i - back]
        inverse = 1 / band[i, DEGREE]
        value[i] *= inverse
        for k in range(1, DEGREE + 1):
            band[i, DEGREE + k] *= inverse
    for i in range(size - 2, -1, -1):
        for k in range(1, min(DEGREE, size - 1 - i) + 1):
            value[i] -= band[i, DEGREE + k] * value[i + k]


@kernel
def _improve(
    generator: Floats,
    mean: float,
    source: Floats,
    floor: Floats,
    pinned: Bools,
    stopped: Bools,
    value: Floats,
    is_free: Bools,
    is_cycling: bool,
) -> bool:
    """Stops where the value is under its floor, and holds where that pays. Says whether anything changed."""
    size, changed = len(value), False
    for i in range(size):
        if pinned[i]:
            continue
        noise = _NOISE * (1 + abs(floor[i]))
        if stopped[i]:
            held = source[i] - value[i]
            for k in range(max(DEGREE - i, 0), min(2 * DEGREE + 1, size + DEGREE - i)):
                held += mean * generator[i, k] * value[i + k - DEGREE]
            if held > noise * (1 + mean * abs(generator[i, DEGREE])):
                stopped[i], is_free[i], changed = False, is_cycling, True
        elif value[i] < floor[i] - noise and not is_free[i]:
            stopped[i] = changed = True
    return changed
