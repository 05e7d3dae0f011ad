"""An option of strike 1, its dates, and the frame in which it is solved."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from benchmarks.references.finite_differences.dynamics import Dynamics

SAME_DATE = 1e-12  # Years. Times such as T·k/n miss the date that they mean by rounding.


@dataclass(frozen=True)
class Problem:
    """`dates` run from 0 to expiry, with a dividend (mostly 0) and a right to exercise (or not) at each.

    In a `moving` frame the nodes drift with the spot, so that a kink in the value stays where it is.
    """

    dynamics: Dynamics
    sign: float
    american: bool
    dates: np.ndarray
    dividends: np.ndarray
    exercisable: np.ndarray
    moving: bool
    short_steps_today: bool = False  # for Greeks, which see how the boundary moves at the very end

    @classmethod
    def state(
        cls,
        dynamics: Dynamics,
        is_call: bool,
        exercise: str | Sequence[float],
        dividends: Sequence[tuple[float, float]],
    ) -> Self:
        if isinstance(exercise, str) and exercise not in ("american", "european"):
            raise ValueError(f"exercise must be 'american', 'european' or times, got {exercise!r}")
        american = isinstance(exercise, str) and exercise == "american"
        last = dynamics.expiry + SAME_DATE
        rights = [t for t in ([] if isinstance(exercise, str) else exercise) if 0 < t <= last]
        paid = [(t, amount) for t, amount in dividends if 0 < t <= last and amount != 0]
        later = np.unique(np.r_[dynamics.times[1:], rights, [t for t, _ in paid]])
        dates = np.r_[0, later[np.diff(later, prepend=-1) > SAME_DATE]]

        amounts, exercisable = np.zeros(len(dates)), np.zeros(len(dates), dtype=bool)
        for t, amount in paid:
            amounts[1 + np.abs(dates[1:] - t).argmin()] += amount
        for t in [*rights, dynamics.expiry]:
            exercisable[1 + np.abs(dates[1:] - t).argmin()] = True

        # An American's boundary stands still, and where the spot drifts away from it the value has a thin
        # layer there. Its nodes move only when a strong drift carries the spot into the money.
        sign = 1.0 if is_call else -1.0
        inwards = sign * dynamics.integral(dynamics.drift, dynamics.expiry) > 2 * dynamics.deviation()
        return cls(dynamics, sign, american, dates, amounts, exercisable, bool(inwards) or not american)

    def gain(self, spots: np.ndarray) -> np.ndarray:
        """What exercise pays, negative out of the money."""
        return self.sign * (spots - 1)

    def growth(self, time: ArrayLike) -> np.ndarray:
        """The spot at a node at `time`, over the spot at that node today."""
        return np.exp(self.moving * self.dynamics.integral(self.dynamics.drift, time))
