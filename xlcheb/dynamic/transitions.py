"""From a user's model to the Γ of each step."""

from collections.abc import Callable, Sequence

from xlcheb.chebyshev.tensor import Grid
from xlcheb.dynamic.joint import JointDensity, JointSimulator
from xlcheb.dynamic.models import Factor
from xlcheb.errors import InputError
from xlcheb.induction.grid import MomentMatrix, require_memory

StepLaw = Factor | Sequence[Factor] | JointDensity | JointSimulator

SAME_STEP = 1e-10  # relative: evenly spaced dates differ by their rounding, and must share one Γ


class Transitions:
    """Γ by date. Only the latest is held, so that memory does not grow with the number of dates."""

    def __init__(
        self, model: StepLaw | Callable[[float], StepLaw], grid: Grid, times: Sequence[float]
    ) -> None:
        self._model, self._grid, self._times = model, grid, times
        self._moments: MomentMatrix = ()
        self._date, self._dt = -1, 0.0

    def __call__(self, date: int) -> MomentMatrix:
        model, t = self._model, self._times[date]
        dt = self._times[date + 1] - t
        same = date == self._date if callable(model) else abs(dt - self._dt) <= SAME_STEP * dt
        if not same:
            self._moments = ()  # freed before the next is made
            self._moments = _moments(model(t) if callable(model) else model, self._grid, dt)
            self._date, self._dt = date, dt
        return self._moments


def _moments(law: StepLaw, grid: Grid, dt: float) -> MomentMatrix:
    if isinstance(law, JointDensity | JointSimulator):
        return law._moments(grid, dt)
    factors: Sequence = law if isinstance(law, list | tuple) else [law]
    if not all(isinstance(factor, Factor) for factor in factors):
        raise InputError(
            f"model is {law!r}: give a Density, CharacteristicFunction, Simulator or Diffusion, a list of "
            "them, a JointDensity or a JointSimulator."
        )
    if len(factors) != grid.dimension:
        raise InputError(f"model has {len(factors)} factors: give one for each of {grid.dimension} axes.")
    require_memory(sum(n**2 for n in grid.shape), f"Γ of degree {grid.degree}", "lower the degree")
    return tuple(factor._moments(grid, axis, dt) for axis, factor in enumerate(factors))
