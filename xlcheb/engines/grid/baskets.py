"""Options on two lognormal assets: the ladder of runs, and the promise that each output keeps."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import numpy as np

from xlcheb.arrays import Floats
from xlcheb.chebyshev.stretched import degrees
from xlcheb.contracts.baskets import Basket, has_ridge
from xlcheb.contracts.exercise import Exercise
from xlcheb.engines.accuracy import greek_promise
from xlcheb.engines.base import Engine, row_by_row
from xlcheb.engines.grid.basket_induction import ZOOM, BasketInduction, Held
from xlcheb.engines.grid.ladder import Verdict, settled
from xlcheb.engines.options import Option
from xlcheb.engines.stepping import step_lengths
from xlcheb.engines.valuation import Outputs, Valuation
from xlcheb.errors import InputError
from xlcheb.models import TwoAssets

BASKET_GREEKS = ("price", "delta1", "delta2", "gamma1", "gamma2")
BAND = (
    2e-3  # of a deviation: so near to an American's boundary, a gamma may be anything between its two sides
)

_LAYER = 4e-4  # of a deviation: three of the first step's, over which gamma fades at the boundary
_ZOOMS = 11  # of an American, which make that step so short
_AMERICAN_RUNS = ((32, 96), (64, 128), (128, 192), (256, 256))  # steps in the later half, and degree
_FIRST_DEGREE = 4.8  # times the root of the count of dates: sparser runs may agree and both err
_LEAST_DEGREE, _MOST_DEGREE = 96, 768
_LEAST_AT_RIDGE = 160  # whose kink comes back at every date
_SAFETY = 1.5  # times the gap between two runs
_BUMP = 0.04  # of a deviation, where one Brownian motion moves both assets and the axes cannot part them


@dataclass(frozen=True, eq=False)
class _Run:
    basket: BasketInduction
    steps: Floats
    degree: int
    today: bool  # whether the option can be exercised now

    @cached_property
    def held(self) -> Held:
        return self.basket.held(self.steps, self.degree)

    @cached_property
    def is_exercised(self) -> bool:
        return self.today and bool(self.basket.gain(*self.basket.spots) > max(self.held.value, 0.0))

    @property
    def price(self) -> float:
        return float(self.basket.gain(*self.basket.spots)) if self.is_exercised else self.held.value

    def greek(self, order: int, asset: int) -> tuple[float, float]:
        """Delta or gamma, and the part of its error that a finer run would not show."""
        if self.is_exercised:
            return _at_once(self.basket)[2 * order - 1 + asset], 0.0
        if (along := _direction(self.basket, asset)) is None:
            near, far = (self._by_bumps(asset, size)[order - 1] for size in (1, 2))
            return near, abs(far - near)
        delta = float(self.held.slopes @ along)
        gamma = float(along @ self.held.curvatures @ along - delta / self.basket.spots[asset])
        return (delta if order == 1 else gamma), 0.0

    def _by_bumps(self, asset: int, size: int) -> tuple[float, float]:
        basket = self.basket
        spot, deviation = basket.spots[asset], min(max(basket.vols.max() * math.sqrt(basket.expiry), 1e-3), 1)
        bump = size * _BUMP * deviation * (spot or basket.spots.max() or 1.0)
        moves = bump * (np.arange(3) - (spot > 0))  # a spot of 0 can only rise
        spots = basket.spots + np.outer(moves, np.arange(2) == asset)
        prices = [replace(self, basket=replace(basket, spots=each)).price for each in spots]
        curve, slope, _ = np.polyfit(moves, prices, 2)
        return slope, 2 * curve


def _price(option: Option[Basket], wanted: Valuation) -> Outputs:
    vol1, vol2, correlation, rate, *yields = map(float, option.model.values().values())
    spots, vols = np.array([option.spot, option.contract.spot2]), np.array([vol1, vol2])
    payoff, american = option.contract.payoff, option.exercise.american
    terms = option.strike, option.expiry, payoff, 1.0 if option.is_call else -1.0, american
    basket = BasketInduction(spots, vols, correlation, rate, np.array(yields), *terms)
    if option.expiry == 0:
        return cast(Outputs, dict(zip(BASKET_GREEKS, _at_once(basket), strict=True)))
    if american and has_ridge(payoff, option.is_call):
        raise InputError(
            f"a basket does not support an American {'call' if option.is_call else 'put'} on the "
            f"{payoff}, which is exercised the instant the assets cross; give a count of dates"
        )
    notional = float(option.contract.notional(option.spot, option.strike))

    def judge(output: str, coarse: _Run, fine: _Run) -> Verdict:
        if output == "price":
            return fine.price, _SAFETY * abs(fine.price - coarse.price), option.promise * notional
        value, error = _greek(output, coarse, fine)
        return value, error, greek_promise(output, value, notional or 1.0, factors=2)

    asked = [name for name in BASKET_GREEKS if name in wanted]
    found = settled(_runs(basket, option.exercise), asked, judge, lambda output: _cause(basket, output))
    return cast(Outputs, found)


BASKETS = Engine("the grid induction", Basket, TwoAssets, row_by_row(_price), settings=("tolerance",))


def _at_once(basket: BasketInduction) -> tuple[float, ...]:
    gain = float(basket.gain(*basket.spots))
    return (gain, *basket.shares().tolist(), 0.0, 0.0) if gain > 0 else (0.0,) * len(BASKET_GREEKS)


def _runs(basket: BasketInduction, exercise: Exercise) -> Iterator[_Run]:
    if exercise.american:
        return (_Run(basket, _american_steps(count), degree, True) for count, degree in _AMERICAN_RUNS)
    years = np.array(step_lengths(exercise, basket.expiry, 0)[::-1])
    steps = years / years.sum()
    least = _LEAST_AT_RIDGE if has_ridge(basket.payoff, basket.sign > 0) else _LEAST_DEGREE
    first = min(max(_FIRST_DEGREE / math.sqrt(np.median(steps)), least), _MOST_DEGREE / 3)
    return (_Run(basket, steps, degree, 0.0 in exercise.times) for degree in degrees(first, _MOST_DEGREE))


def _american_steps(count: int) -> Floats:
    """From today on. They shrink with the axes towards today, and before expiry, where the boundary races."""
    steps = [0.5 / count] * (count - 4) + [0.25 / count] * 4 + [0.125 / count] * 8
    for octave in range(1, 2 * _ZOOMS):
        parts = max(count >> (octave + 1) // 2, 8)
        steps = [0.5 ** (octave + 1) / parts] * parts + steps
    return np.array([ZOOM**-_ZOOMS / 16] * 16 + steps)


def _direction(basket: BasketInduction, asset: int) -> Floats | None:
    """The move on the axes for a unit of one spot alone, if there is one."""
    spot = basket.spots[asset]
    return np.linalg.inv(basket.loadings)[:, asset] / spot if spot and basket.area else None


def _greek(output: str, coarse: _Run, fine: _Run) -> tuple[float, float]:
    """The finer run's, with the sign that theory gives it, and its error."""
    basket, order, asset = fine.basket, 1 + output.startswith("gamma"), int(output[-1]) - 1
    (rough, _), (found, unseen) = coarse.greek(order, asset), fine.greek(order, asset)
    error = _SAFETY * abs(found - rough) + unseen
    if order == 1:
        sign = -basket.sign if basket.payoff == "spread" and asset else basket.sign
        value = sign * max(sign * found, 0.0)
    else:
        value = found if has_ridge(basket.payoff, basket.sign > 0) else max(found, 0.0)
        clearance, along = fine.held.clearance, _direction(basket, asset)
        if abs(clearance) < 10 * BAND and along is not None:
            doubt = _SAFETY * abs(clearance - coarse.held.clearance)
            if abs(clearance) + doubt <= BAND:
                error = 0.0
            elif abs(clearance) <= doubt + _LAYER:
                # Either side may be right. The pricing equation bounds the jump between them.
                error += 2 * abs(float(basket.carry(*basket.spots))) * basket.expiry * float(along @ along)
    return value, error + abs(value - found)


def _cause(basket: BasketInduction, output: str) -> str:
    if output == "price":
        return (
            "the finest grid is too coarse for these vols and dates; a larger tolerance in settings may serve"
        )
    if _direction(basket, int(output[-1]) - 1) is None:
        return (
            "the assets cannot move apart, and the price bends sharply in this spot; "
            "use a correlation inside ±1, and vols and spots above 0"
        )
    return (
        "it changes too fast with the spots, as it does at the exercise boundary; use the change in its price"
    )
