"""One law that covers the three models, with the spot in units of the strike:

    dS / S = (r − q − λκ) dt + σ S^(β/2 − 1) dW + (e^Y − 1) dN,    Y normal, κ = E[e^Y − 1],

where r, q and σ² are constant between pillars. At an event the spot makes a lognormal jump of mean 1.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

_PARAMETERS = {
    "bs": {"vol", "rate"},
    "merton": {"vol", "rate", "intensity", "jump_mean", "jump_vol"},
    "cev": {"sigma", "beta", "rate"},
}

SAME_DATE = 1e-12  # Years. Times such as T·k/n miss the date that they mean by rounding.
TAIL = 1e-10  # The chance of leaving the domain. A wrong value at its edge costs this share of the strike.


@dataclass(frozen=True)
class Dynamics:
    """`rate`, `drift` (between jumps) and `variance` hold from each of `times` to the next."""

    times: np.ndarray
    rate: np.ndarray
    drift: np.ndarray
    variance: np.ndarray
    beta: float
    intensity: float
    jump_mean: float
    jump_vol: float
    events: tuple[tuple[float, float], ...] = ()  # times and variances

    @classmethod
    def read(cls, model: str, params: dict, strike: float, expiry: float) -> Self:
        if set(params) - {"yield", "clock"} != _PARAMETERS.get(model):
            raise ValueError(f"give 'yield' or not, and one of {_PARAMETERS}; got {model!r} with {params}")
        beta = params.get("beta", 2.0)
        intensity, mean, spread = (params.get(name, 0.0) for name in ("intensity", "jump_mean", "jump_vol"))
        rate, dividend_yield, vol = (
            _pillars(curve)
            for curve in (
                params["rate"],
                params.get("yield", 0.0),
                params["sigma" if model == "cev" else "vol"],
            )
        )
        clock = params.get("clock")
        ends, paces = clock.paces(expiry) if clock else (np.array([np.inf]), np.ones(1))
        times = np.unique(np.r_[0, rate[0], dividend_yield[0], vol[0], ends, expiry].clip(max=expiry))
        forward_rate = _forwards(rate[0], rate[1], times)
        forward_yield = _forwards(dividend_yield[0], dividend_yield[1], times)
        drift = forward_rate - forward_yield - intensity * np.expm1(mean + spread**2 / 2)
        variance = _forwards(vol[0], vol[1] ** 2, times) * strike ** (beta - 2)
        if variance.min() < 0 or variance.max() == 0:
            raise ValueError(f"the total variance must grow with time, got {params}")
        variance *= paces[np.searchsorted(ends, times[1:])]
        events = tuple(each for each in clock.jumps() if each[0] <= expiry + SAME_DATE) if clock else ()
        return cls(times, forward_rate, drift, variance, beta, intensity, mean, spread, events)

    def later(self, passed: float) -> Self:
        """A moment later or sooner, at today's forwards."""
        events = tuple((time - passed, variance) for time, variance in self.events)
        return replace(self, times=np.r_[0, self.times[1:] - passed], events=events)

    @property
    def expiry(self) -> float:
        return float(self.times[-1])

    def integral(self, forwards: np.ndarray, time: ArrayLike) -> np.ndarray:
        """∫ forwards dt from 0 to `time`."""
        totals = np.r_[0, np.cumsum(forwards * np.diff(self.times))]
        return np.interp(np.asarray(time), self.times, totals)

    def deviation(self, spot: float = 1.0) -> float:
        """The standard deviation of the log spot's diffusion to expiry, at the local vol of `spot`."""
        variance = self.integral(self.variance, self.expiry) + sum(size for _, size in self.events)
        return float(np.sqrt((variance or 1e-4) * spot ** (self.beta - 2)))  # a mesh needs some width

    def reach(self, spot: float, side: int) -> float:
        """How far up (+1) or down (−1) the log spot may stray from its drift, but for a chance of TAIL."""
        if self.beta == 2:
            # Doob's inequality for e^(θX) gives a bound for each θ: (log E[e^(θX)] − log TAIL) / |θ|.
            theta = side * np.geomspace(1e-2, 1e7, 400)
            exponent = np.minimum(theta * self.jump_mean + (theta * self.jump_vol) ** 2 / 2, 200)
            cumulant = self.deviation() ** 2 * theta * (theta - 1) / 2
            cumulant += self.intensity * self.expiry * np.expm1(exponent)
            return float(np.min((cumulant.clip(0) - np.log(TAIL)) / np.abs(theta)))
        # S^γ has a constant diffusion, and a drift towards zero that matters only on the way down.
        gamma = 1 - self.beta / 2
        lowest = spot * np.exp(self.integral(self.drift, self.times).min())
        deviation = self.deviation(lowest)
        stray = gamma * (deviation * np.sqrt(-2 * np.log(TAIL)) + (side < 0) * deviation**2)
        return float(side * np.log(max(1 + side * stray, TAIL)) / gamma)


def _pillars(curve: ArrayLike) -> np.ndarray:
    """A row of times above a row of values. A number is one pillar, whose time does not matter."""
    return np.array([(np.inf, curve)] if np.ndim(curve) == 0 else curve, dtype=float).T


def _forwards(pillars: np.ndarray, averages: np.ndarray, times: np.ndarray) -> np.ndarray:
    """The forwards between `times` that average `averages` up to each pillar. The last one continues."""
    if len(pillars) > 1:
        averages = np.diff(pillars * averages, prepend=0) / np.diff(pillars, prepend=0)
    return averages[np.searchsorted(pillars, times[1:]).clip(max=len(pillars) - 1)]
