"""Puts and calls under Heston: the grid and its refinement. One induction serves nearby strikes."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xlcheb.arrays import Floats
from xlcheb.contracts.exercise import EUROPEAN, Exercise
from xlcheb.contracts.vanilla import ExerciseBoundary, Vanilla, is_never_exercised_early
from xlcheb.engines.accuracy import promise
from xlcheb.engines.base import Engine, Progress, row_by_row
from xlcheb.engines.greeks import DAY, POINT
from xlcheb.engines.heston.moments import HestonGrid, generators, variance_moments
from xlcheb.engines.heston.put import FADE, HestonPut, Modes
from xlcheb.engines.options import Option, Options
from xlcheb.engines.refinement import Accepted, refined
from xlcheb.engines.stepping import step_lengths
from xlcheb.engines.valuation import Outputs, Valuation
from xlcheb.errors import AccuracyError
from xlcheb.models import Heston, Model
from xlcheb.models.heston import Variance

LEVELS = 5  # each has twice the steps of the last, and more nodes on both axes
_FIRST_STEPS = 16
_RARITY = 11.5  # e^−11.5 = 1e-5 bounds the chance of leaving the grid, which is some 20 times less
_RESOLUTION = 7.0  # the highest frequency, times a step's deviation
_PILED_UP = 1 / 16
_MOST_MODES = 1000  # about 200 MB, and a quarter of a minute
_GAP_SHARE = 0.7  # of the gap between two levels, whose errors differ by a factor of about 2.8
_LEAST_VARIANCE, _RATE_BUMP = 1e-4, 1e-4
_PROBES = np.array([0, 1, -1, 2, -2, 4, -4, 7, -7]) / 50  # deviations: two levels may both exercise too soon
_METHOD = (
    "An induction on {} Fourier modes in the log spot and {} Chebyshev nodes in the variance. Time steps: {}."
)
_Run = tuple[HestonPut, Floats]  # with `_today` at each probe of each state


@dataclass(frozen=True)
class PutTerms:
    """What one induction needs to know. A call has been turned into a put."""

    law: Variance
    variance: float
    rate: float
    dividend_yield: float
    expiry: float
    exercise: Exercise
    is_call: bool

    @property
    def deviation(self) -> float:
        """Of the log spot at expiry, roughly."""
        mean = float(np.mean(self.law.mean(self.variance, self.expiry * np.linspace(0.05, 0.95, 10))))
        return _rounded_up(math.sqrt(max(mean, _LEAST_VARIANCE) * self.expiry))

    def put(self, centre: float, level: int) -> HestonPut:
        """The induction for log spots within two deviations of `centre`."""
        steps, deviation = step_lengths(self.exercise, self.expiry, _FIRST_STEPS * 2**level), self.deviation
        below, above = _reaches(
            self.law,
            _rounded_up(self.variance + _LEAST_VARIANCE),
            self.expiry,
            self.exercise.american and self.rate > max(self.dividend_yield, 0),
        )
        growth = (self.rate - self.dividend_yield) * self.expiry
        frequency = _RESOLUTION * math.sqrt(_FIRST_STEPS * 2**level) / deviation
        if (
            self.law.vol_of_vol * self.expiry > deviation
        ):  # the variance can get to zero, where bends are sharp
            frequency *= max(self.law.shape(), _PILED_UP) ** -0.25
        below, above = below + max(-growth, 0.0), above + max(growth, 0.0)
        width = _rounded_up(below + above + 4 * deviation + 2 * FADE / frequency)
        if not width * frequency / (2 * math.pi) < _MOST_MODES:
            raise ArithmeticError("the grid would be too large")
        typical = deviation**2 / self.expiry
        highest = _rounded_up(
            max(self.law.highest(self.variance, self.expiry, _RARITY), 3 * typical, 3 * self.variance)
        )
        highest *= 2**0.25  # the noise fades below it
        grid = HestonGrid(
            width, math.ceil(width * frequency / (2 * math.pi)), typical / 4, highest, 18 + 4 * level
        )

        @cache
        def moments(step: float) -> NDArray[Any]:
            if self.exercise.american and step > min(steps):
                return moments(step / 2) @ moments(step / 2)
            return variance_moments(self.law, grid, step)

        known = moments if len(set(steps)) < 8 else moments.__wrapped__  # uneven dates must not pile up
        return HestonPut(
            grid,
            centre + (above - below) / 2,
            self.rate,
            self.dividend_yield,
            steps,
            self.exercise.american,
            known,
        )


def _terms_of(model: Model, expiry: float, exercise: Exercise, is_call: bool) -> PutTerms:
    variance, reversion, long_variance, *noise, rate, dividend_yield = map(float, model.values().values())
    law = Variance(reversion * long_variance, reversion, *noise)
    if is_never_exercised_early(is_call, rate, dividend_yield):
        exercise = EUROPEAN
    if is_call:
        law, rate, dividend_yield = law.in_shares(), dividend_yield, rate
    return PutTerms(law, variance, rate, dividend_yield, expiry, exercise, is_call)


def _price(options: Options, found: Valuation, progress: Progress) -> None:
    call, spot, strike = options.is_call, np.maximum(options.spot, 1e-12 * options.strike), options.strike
    states, units = np.where(call, -1, 1) * np.log(spot / strike), np.where(call, spot, strike)
    allowed = promise(options, True) * strike / units
    groups, deviation_of = defaultdict(list), cache(lambda terms: terms.deviation)
    for row, expiry in enumerate(options.expiry.tolist()):
        terms = _terms_of(options.model.take(row), expiry, options.exercise, bool(call[row]))
        spacing = 4 * deviation_of(terms)
        groups[terms, spacing * round(states[row] / spacing)].append(row)
    found.put(error=np.inf)
    for (terms, centre), members in groups.items():
        for (put, values), good, errors, _ in _refined(terms, centre, states[members], allowed[members]):
            rows = np.array(members)[good]
            unit, (price, slope, curve, vega, decay) = units[rows], values[:, 0, good]
            delta = price - slope if terms.is_call else slope * strike[rows] / spot[rows]
            found.put(rows, price=unit * price, delta=delta, gamma=(curve - slope) * unit / spot[rows] ** 2)
            found.put(rows, vega=unit * vega, theta=unit * decay, error=unit * errors[good])
            found.put(rows, method=_METHOD.format(put.grid.modes, put.grid.variances, len(put.steps)))
            if "rho" in found:
                found.put(rows, rho=unit * _rho(terms, put, states[rows]))
        progress(len(members))


def _refined(terms: PutTerms, centre: float, states: Floats, allowed: Floats) -> Iterator[Accepted[_Run]]:
    """Two levels must agree at the state and just beside it."""
    probes = states + terms.deviation * _PROBES[:, None]
    puts = (terms.put(centre, level) for level in range(LEVELS))
    runs = ((put, _today(terms, put, probes.ravel()).reshape(-1, *probes.shape)) for put in puts)

    def errors(coarse: _Run, fine: _Run) -> Floats:
        return _GAP_SHARE * np.abs(fine[1][0] - coarse[1][0]).max(axis=0) + 0.1 * allowed

    return refined(runs, errors, allowed)


def _rho(terms: PutTerms, put: HestonPut, states: Floats) -> Floats:
    name = "dividend_yield" if terms.is_call else "rate"
    up, down = (replace(put, **{name: getattr(put, name) + h}) for h in (_RATE_BUMP, -_RATE_BUMP))
    return POINT * (_today(terms, up, states)[0] - _today(terms, down, states)[0]) / (2 * _RATE_BUMP)


def _today(terms: PutTerms, put: HestonPut, states: Floats) -> Floats:
    """Rows of the price, its two derivatives in the log spot, vega and theta."""
    modes, omega = put.solve()[-1], put.grid.frequencies()
    at, by_variance = put.grid.variance_weights(terms.variance)
    value = modes @ at
    generated = (generators(terms.law, put.grid) @ modes[..., None])[..., 0] @ at
    decay = (put.rate - 1j * omega * (put.rate - put.dividend_yield)) * value - generated
    vega = POINT * 2 * math.sqrt(terms.variance) * (modes @ by_variance)
    found = _summed(
        put, np.array([value, 1j * omega * value, -(omega**2) * value, vega, DAY * decay]), states
    )
    if put.american or 0.0 in terms.exercise.times:
        spots, nothing = np.exp(states), 0 * states
        found = np.where(
            (found[0] < 1 - spots) & (spots < 1), [1 - spots, -spots, -spots, nothing, nothing], found
        )
    return found


def _boundary(option: Option, wanted: Valuation) -> Outputs:
    """At today's variance."""
    terms, strike = _terms_of(option.model, option.expiry, option.exercise, option.is_call), option.strike
    if option.expiry == 0:
        return Outputs(boundary=np.array([[0.0, strike, math.nan]]))
    rows = [(terms.expiry, 0.0, math.nan)]
    if not terms.exercise.american:
        rows.append((0.0, math.nan, math.nan))
    else:
        start = math.log(terms.rate / terms.dividend_yield) if terms.dividend_yield > terms.rate else 0.0
        try:
            put = terms.put(start - 2 * terms.deviation, 2)
        except ArithmeticError:
            raise AccuracyError("the boundary needs too large a grid; check for extreme inputs") from None
        times = terms.expiry - np.cumsum(put.steps)
        for time, step, modes in zip(np.round(times, 12).clip(0), put.steps, put.solve(), strict=True):
            if step == max(put.steps) or time == 0:  # the short steps are finer than the grid
                rows.append((time, *_exercised_states(terms, put, modes, step)))
    table = np.array(rows[::-1])
    table[:, 1:] = strike * np.exp(table[:, 1:] * (-1 if terms.is_call else 1))
    return Outputs(boundary=table)


HESTON = Engine("heston", Vanilla, Heston, _price, settings=("tolerance",))
HESTON_BOUNDARY = Engine("heston", ExerciseBoundary, Heston, row_by_row(_boundary), settings=())


def _exercised_states(terms: PutTerms, put: HestonPut, modes: Modes, step: float) -> tuple[float, float]:
    """The upper and lower end. On the boundary itself the trapezoidal rule earns a quarter of a step."""
    x = np.linspace(put.states[0], min(put.states[-1], 0.0), 2000)
    x = x[put.fade(x - 4 * terms.deviation * math.sqrt(step / terms.expiry)) > 1 - 1e-6]
    held = _summed(put, (modes @ put.grid.variance_weights(terms.variance)[0])[None], x)[0]
    carry = put.rate - put.dividend_yield * np.exp(x)
    inside = np.flatnonzero((carry > 0) & (-np.expm1(x) - held > carry * step / 4))
    if not len(inside):
        return math.nan, math.nan
    return x[inside[-1]], x[inside[0]] if put.rate < 0 and inside[0] > 0 else math.nan


def _summed(put: HestonPut, series: Modes, states: Floats) -> Floats:
    phases = np.exp(1j * np.outer(put.grid.frequencies(), states - put.centre))
    phases[1:] *= 2
    phases *= put.damping[:, None]
    return np.einsum("rk,ks->rs", series, phases).real


@lru_cache(maxsize=256)
def _reaches(law: Variance, variance: float, expiry: float, exercised_below: bool) -> tuple[float, float]:
    """A put that is exercised on the way down loses only time value at the grid's lower end."""
    rarity = _RARITY / 2 if exercised_below else _RARITY
    return law.reach(variance, expiry, rarity, -1), law.reach(variance, expiry, _RARITY, 1)


def _rounded_up(size: float) -> float:
    """To a ladder of steps of 19%, so that inputs can tick without a new Γ."""
    return 2 ** (math.ceil(4 * math.log2(size)) / 4) if size < math.inf else size
