"""An option of strike 1, its dates, and the frame in which it is solved."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from benchmarks.references.finite_differences.dynamics import SAME_DATE, Dynamics


@dataclass(frozen=True)
class Problem:
    """`dates` run from 0 to expiry, with an event, a dividend (both mostly 0) and a right to exercise (or
    not) at each, in that order.

    In a `moving` frame the nodes drift with the spot, so that a kink in the value stays where it is.
    """

    dynamics: Dynamics
    sign: float
    american: bool
    dates: np.ndarray
    dividends: np.ndarray
    shares: np.ndarray  # of the spot, which are paid beside the cash
    events: np.ndarray  # variances
    exercisable: np.ndarray
    moving: bool
    lockout: float = 0.0  # until then, and so until after a dividend then, an American cannot be exercised
    short_steps_today: bool = False  # for Greeks, which see how the boundary moves at the very end

    @classmethod
    def state(
        cls,
        dynamics: Dynamics,
        is_call: bool,
        exercise: str | Sequence[float],
        dividends: Sequence[tuple[float, ...]],
        lockout: float = 0.0,
    ) -> Self:
        if isinstance(exercise, str) and exercise not in ("american", "european"):
            raise ValueError(f"exercise must be 'american', 'european' or times, got {exercise!r}")
        american = isinstance(exercise, str) and exercise == "american"
        last = dynamics.expiry + SAME_DATE
        rights = [t for t in ([] if isinstance(exercise, str) else exercise) if 0 < t <= last]
        happenings = [(t, cash, sum(share), 0.0) for t, cash, *share in dividends if cash or any(share)]
        happenings += [(t, 0.0, 0.0, variance) for t, variance in [*dynamics.events, (lockout, 0.0)]]
        happenings = [each for each in happenings if 0 < each[0] <= last]
        later = np.unique(np.r_[dynamics.times[1:], rights, [each[0] for each in happenings]])
        dates = np.r_[0, later[np.diff(later, prepend=-1) > SAME_DATE]]

        amounts, exercisable = np.zeros((3, len(dates))), np.zeros(len(dates), dtype=bool)
        for t, *sizes in happenings:
            amounts[:, 1 + np.abs(dates[1:] - t).argmin()] += sizes
        for t in [*rights, dynamics.expiry]:
            exercisable[1 + np.abs(dates[1:] - t).argmin()] = True

        # An American's boundary stands still, and where the spot drifts away from it the value has a thin
        # layer there. Its nodes move only when a strong drift carries the spot into the money.
        sign = 1.0 if is_call else -1.0
        inwards = sign * dynamics.integral(dynamics.drift, dynamics.expiry) > 2 * dynamics.deviation()
        (cash, shares, events), moving = amounts, bool(inwards) or not american
        return cls(dynamics, sign, american, dates, cash, shares, events, exercisable, moving, lockout)

    def is_free(self, date: int) -> bool:
        """Whether it can be exercised at any time in the interval that ends at this date."""
        return self.american and bool(self.dates[date] > self.lockout + SAME_DATE)

    def gain(self, spots: np.ndarray) -> np.ndarray:
        """What exercise pays, negative out of the money."""
        return self.sign * (spots - 1)

    def growth(self, time: ArrayLike) -> np.ndarray:
        """The spot at a node at `time`, over the spot at that node today."""
        return np.exp(self.moving * self.dynamics.integral(self.dynamics.drift, time))
