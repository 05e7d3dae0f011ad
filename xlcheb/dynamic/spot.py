"""A user's law of the log spot, as a model that every pricing function takes."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from xlcheb.arrays import Floats
from xlcheb.dynamic.models import Factor
from xlcheb.errors import InputError
from xlcheb.market.dividends import Dividends
from xlcheb.models.base import Markov, Model
from xlcheb.models.dynamics import Dynamics
from xlcheb.models.parameters import RATE, YIELD
from xlcheb.models.process import Process

_REACH, _SERVED = 12.0, 0.5  # in deviations; and the share of that within which a spot is priced
_MOVES = np.sinh(np.linspace(-9, 9, 4001)) / 400  # over which a density's variance is found


@dataclass(frozen=True, eq=False)
class _Own(Markov):
    rate: Any
    dividend_yield: Any = 0.0  # the law has its own drift

    name, parameters = "your own model", (RATE, YIELD)
    step: ClassVar[Factor]

    def shifted(self, vol: Any) -> Any:
        raise InputError("your own model has no vol to move; price it again with a changed law")

    def with_rate_shifted(self, shift: float) -> Any:
        raise InputError(
            "your own model holds the rate in its drift, and so has no rho; price it again with another"
        )

    def dynamics(self, strike: float, expiry: float, dividends: Dividends) -> Dynamics:
        process, centre = self.step._process(), math.log(strike)
        mean, deviation = _move(process, centre, expiry)
        digest = self.step._key(centre + np.linspace(1, -1, 9) * deviation, expiry)
        reach = _REACH * deviation + abs(mean) + 2.0
        key = digest and digest + repr((self.rate, strike, self.step._draws())).encode()
        dynamics = Dynamics(
            key, self.rate, self.rate - mean / expiry, deviation, reach, served=_SERVED * reach
        )
        if not (process.drift and process.diffusion):
            return dynamics._replace(step=process, unit=strike)

        def coefficients(spots: Floats) -> tuple[Floats, Floats]:
            assert process.drift and process.diffusion
            x, (growth, variance) = np.log(strike * np.maximum(spots, spots[1])), np.zeros((2, len(spots)))
            alive = x > process.floor
            variance[alive] = np.square(process.diffusion(0.0, x[alive]))
            growth[alive] = process.drift(0.0, x[alive]) + variance[alive] / 2
            return growth, variance

        return dynamics._replace(
            variance=lambda time, spots: coefficients(spots)[1], growth=lambda spots: coefficients(spots)[0]
        )


def spot_model(law: Factor, rate: float) -> Model:
    """A model for `xlcheb.price` and the other contracts, from the risk-neutral law of x = log S.

    The law is a Diffusion, a CharacteristicFunction, a Density or a Simulator. `rate` only discounts.
    """
    if not isinstance(law, Factor):
        raise InputError(
            f"law is {law!r}: give a Diffusion, CharacteristicFunction, Density or Simulator of log S."
        )
    return type("OwnModel", (_Own,), {"step": law})(rate)


def _move(process: Process, x: float, time: float) -> tuple[float, float]:
    """About the mean and the deviation of the move from x."""
    if process.drift and process.diffusion:
        near = np.array([max(x, process.floor + 0.01)])
        return float(np.mean(process.drift(0.0, near))) * time, abs(
            float(np.mean(process.diffusion(0.0, near)))
        ) * math.sqrt(time)
    if process.characteristic:
        exponent = np.log(process.characteristic(0.0, time, np.array([0.1]))[0])
        return exponent.imag / 0.1, math.sqrt(max(-2 * exponent.real, 0.0)) / 0.1
    if process.density:
        moves, weights = (
            _MOVES,
            np.ravel(process.density(0.0, time, np.array([x]), x + _MOVES)) * np.gradient(_MOVES),
        )
    else:
        assert process.simulate
        moves = process.simulate(0.0, time, np.full(len(_MOVES), x), np.random.default_rng(0)) - x
        weights = np.ones(len(moves))
    mean = float(np.average(moves, weights=weights))
    return mean, math.sqrt(np.average((moves - mean) ** 2, weights=weights))
