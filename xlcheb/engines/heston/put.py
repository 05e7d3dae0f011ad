"""One stage of a put with strike 1 under Heston, on the one loop: from a horizon back to today."""

import hashlib
import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.special import ndtr

from xlcheb import cache
from xlcheb.arrays import Bools, Complexes, Floats
from xlcheb.chebyshev.basis import transform_at_zeros, zeros
from xlcheb.engines.heston.layout import FADE, Layout, PutTerms
from xlcheb.engines.heston.moments import Moments, generator
from xlcheb.engines.stepping import with_carry
from xlcheb.induction.loop import induct

_OVERSAMPLING = 3  # nodes in the log spot for each mode
_NARROW = 1.0  # a grid of less width holds the value less 1 − S, which is small near the boundary
_MOST_WAVES = 2**18  # evaluated at once: all points times all modes could take gigabytes
_LAYER = 3.5  # deviations of a step, within which the steps show beside the boundary


class _State(NamedTuple):
    date: int  # counted from the horizon
    modes: Complexes  # [frequency, variance node]
    continuations: tuple[Complexes, ...]


@dataclass(frozen=True, eq=False)
class Stage:
    """It starts from the payoff, or from what a coarser stage has found at its horizon."""

    terms: PutTerms
    layout: Layout
    moments: Moments
    centre: float  # of the log spot's interval
    coarser: "Stage | None" = None

    @cached_property
    def continuations(self) -> tuple[Complexes, ...]:
        """After each step."""
        start = self._handed_over(self.coarser) if self.coarser else self._payoff()
        return induct(self, _State(0, start, ()), _unfinished, _expect, _decide).continuations

    def today(self, x: Floats) -> Floats:
        """Rows of the continuation value, two derivatives in x, one in the variance and one in time."""
        terms, spots, (value, by_variance, decay) = self.terms, np.exp(x), self._today[0]
        wave = 1j * self.layout.grid.frequencies()
        owed = 0 * x if terms.exercise.american else terms.rate - terms.dividend_yield * spots
        series = np.array([value, wave * value, wave**2 * value, by_variance, decay])
        return self._summed(series, x) + self.is_net * np.array([1 - spots, -spots, -spots, 0 * x, owed])

    def held(self, step: int, x: Floats, variances: Floats) -> Floats:
        """The continuation value less 1 − S after that step, as [x, variance]."""
        grid = self.layout.grid
        at = grid.reading(grid.place_of(variances))[0]
        modes = self.continuations[step] * self._damping[:, None]
        blocks = np.array_split(x, 1 + len(x) * grid.modes // _MOST_WAVES)
        found = np.concatenate([(self._waves(block) @ modes).real for block in blocks]) @ at.T
        return found if self.is_net else found + np.expm1(x)[:, None]

    def is_near_boundary(self, x: Floats) -> Bools:
        """Whether exercise begins within a step's reach, or a few nodes, of each x and today's variance."""
        deviation, frequency = self.terms.deviation(max(self.steps[-3:])), self.layout.grid.frequencies()[-1]
        reach, (stopping, holding) = max(_LAYER * deviation, FADE / 2 / frequency), self._today[1]

        def within_reach(states: Floats) -> Bools:
            return np.searchsorted(states, x - reach) < np.searchsorted(states, x + reach)

        return within_reach(self._states[stopping]) & within_reach(self._states[holding])

    @cached_property
    def steps(self) -> list[float]:
        return self.layout.steps

    @property
    def is_net(self) -> bool:
        return self.coarser is not None and self.layout.grid.width < _NARROW

    def faded(self, x: Floats) -> Floats:
        grid = self.layout.grid
        return ndtr(11 * (grid.width / 2 - np.abs(x - self.centre)) * grid.frequencies()[-1] / FADE - 5.5)

    def stepped(self, step: int, modes: Complexes) -> Complexes:
        """Γ c, discounted."""
        terms, length = self.terms, self.steps[step]
        modes = self.moments.expect(step, modes) * np.exp(self._growth * length)
        if self.is_net:
            cash, share = self._cash_and_share
            modes += (
                math.expm1(-terms.rate * length) * cash - math.expm1(-terms.dividend_yield * length) * share
            )
        return modes

    def decided(self, step: int, continuation: Complexes) -> Complexes:
        """The value on the date between that step and the next."""
        after = self.steps[step] + self.layout.waits[step]
        held = self._at_nodes(continuation)[self._in_the_money] @ self._finer[1]
        return continuation + self._premium(held, after, step + 1)

    @cached_property
    def _today(self) -> tuple[Complexes, Bools]:
        """`_series` and `_regions`, by way of the cache. They serve every spot of the tile."""
        [kept] = cache.recall(
            "heston-stage",
            repr(self.terms).encode(),
            [self._fingerprint],
            lambda _: [self._series().tobytes() + self._regions().tobytes()],
        )
        series = np.frombuffer(kept, np.complex128, 3 * self.layout.grid.modes)
        return series.reshape(3, -1), np.frombuffer(kept, np.bool_, offset=series.nbytes).reshape(2, -1)

    @cached_property
    def _fingerprint(self) -> bytes:
        """Of its grid and its dates, and those of the coarser stages."""
        numbers = np.concatenate([self.layout.grid, [self.centre], self.layout.times, self.layout.waits])
        return (self.coarser._fingerprint if self.coarser else b"") + hashlib.sha256(numbers.data).digest()

    def _series(self) -> Complexes:
        """At today's variance, the modes of the continuation value and of its slopes in variance and time."""
        terms, grid, modes = self.terms, self.layout.grid, self.continuations[-1]
        reading = np.concatenate(grid.reading(grid.place_of(np.array([terms.variance]))))
        at, by_variance = reading @ _smoothing(grid.variances).T
        value, wave = modes @ at, 1j * grid.frequencies()
        if terms.exercise.american:  # the pricing equation would take a small difference of large terms
            later = 4 * self.continuations[-2] - self.continuations[-3]
            decay = (later @ at - 3 * value) / (2 * self.steps[-1])
        else:
            own, first, second = at @ generator(terms.law, grid) @ modes.T
            drift = (terms.rate - terms.dividend_yield) * value + first
            decay = terms.rate * value - own - wave * drift - wave**2 * second
        return np.array([value, modes @ by_variance, decay])

    def _regions(self) -> Bools:
        """The states that are exercised at some variance near today's, and those that are held at some."""
        terms, grid, time = self.terms, self.layout.grid, max(self.steps[-3:])
        place = grid.place_of(np.array([terms.variance, *terms.law.bounds(terms.variance, time, _LAYER)]))
        nodes = 2.5 * np.pi / grid.variances
        places = np.linspace(min(place[1], place[0] - nodes), max(place[2], place[0] + nodes), 5)
        step = -1 if terms.exercise.american or len(self.steps) == 1 else -2
        held = self._at_nodes(self.continuations[step] @ grid.reading(places)[0].T)
        stops = (held < self._gain) & (self._carry > 0) & (self._fade > 0.999)
        return np.array([stops.any(axis=1), ~stops.all(axis=1)])

    def _premium(self, held: Floats, after: float, step: int) -> Complexes:
        """What exercise adds on a date, with the carry for the dates that the next step leaves out."""
        rows, before = self._in_the_money, self.steps[step] - self.layout.waits[step]
        premium = with_carry(np.maximum(self._gain[rows] - held, 0.0), self._carry[rows], after, before)
        return self._to_modes(premium @ self._finer[2])

    def _payoff(self) -> Complexes:
        """By the trapezoidal rule on a grid so fine that the kink costs nothing."""
        grid = self.layout.grid
        x = self._points(64)
        spots = np.exp(np.minimum(x, 0.0))
        carry = np.maximum(self.terms.rate - self.terms.dividend_yield * spots, 0.0) * (x < 0)
        payoff = 1 - spots + carry * (self.steps[0] - self.layout.waits[0]) / 2
        modes = fft.rfft(payoff * self.faded(x), norm="forward")[: grid.modes]
        return np.repeat(modes[:, None], grid.variances, axis=1)

    def _handed_over(self, coarser: "Stage") -> Complexes:
        step = int(np.argmin(np.abs(coarser.layout.times[1:] - self.layout.times[0])))
        held = coarser.held(step, self._states, self._finer[0])
        held = held * self._fade + self._gain
        after = coarser.steps[step] + coarser.layout.waits[step]
        return self._to_modes(held @ self._finer[2]) + self._premium(held[self._in_the_money], after, 0)

    def _points(self, per_mode: int) -> Floats:
        grid = self.layout.grid
        count = fft.next_fast_len(per_mode * grid.modes, True)
        return self.centre + grid.width * (np.arange(count) / count - 0.5)

    @cached_property
    def _states(self) -> Floats:
        return self._points(_OVERSAMPLING)

    @cached_property
    def _growth(self) -> Complexes:
        rate, paid = self.terms.rate, self.terms.dividend_yield
        return self.layout.grid.frequencies().astype(np.complex128)[:, None] * 1j * (rate - paid) - rate

    @cached_property
    def _in_the_money(self) -> slice:
        return slice(np.count_nonzero(self._states < 0))

    @cached_property
    def _finer(self) -> tuple[Floats, Floats, Floats]:
        """Variances at which exercise is decided, the matrix from the nodes to them, and the one back.

        At the nodes alone, an oblique boundary would become a staircase, with a spike of gamma at each step.
        """
        grid = self.layout.grid
        z, back = _finer_zeros(grid.variances)
        return grid.variance_at(z), grid.reading(z)[0].T, back

    @cached_property
    def _fade(self) -> Floats:
        return self.faded(self._states)[:, None]

    @cached_property
    def _gain(self) -> Floats:
        return -np.expm1(np.minimum(self._states, 50.0))[:, None] * self._fade * (not self.is_net)

    @cached_property
    def _carry(self) -> Floats:
        x = self._states[:, None]
        carry = self.terms.rate - self.terms.dividend_yield * np.exp(np.minimum(x, 0.0))
        return np.maximum(carry, 0.0) * (x < 0) * self._fade

    @cached_property
    def _cash_and_share(self) -> tuple[Complexes, Complexes]:
        return self._to_modes(self._fade), self._to_modes(self._fade * np.exp(self._states)[:, None])

    @cached_property
    def _damping(self) -> Floats:
        return _filter(self.layout.grid.modes, 18)

    def _at_nodes(self, modes: Complexes) -> Floats:
        return fft.irfft(modes * self._damping[:, None], len(self._states), axis=0, norm="forward")

    def _to_modes(self, values: Floats) -> Complexes:
        """`values` may stop short of the last states, where they are 0."""
        return fft.rfft(values, len(self._states), axis=0, norm="forward")[: self.layout.grid.modes]

    def _waves(self, x: Floats) -> Complexes:
        """[x, frequency]. Powers of the first wave cost far less than exponentials."""
        grid = self.layout.grid
        waves = np.repeat(
            np.exp(2j * np.pi * (x[:, None] - self._states[0]) / grid.width), grid.modes, axis=1
        )
        waves[:, 0] = 2.0
        np.cumprod(waves, axis=1, out=waves)
        waves[:, 0] = 1.0
        return waves

    def _summed(self, series: Complexes, x: Floats) -> Floats:
        """Each x by itself, so that not even its rounding depends on the others."""
        series = series * self._damping
        return np.array([(series @ self._waves(each)[0]).real for each in x[:, None]]).T


def _filter(terms: int, strength: float) -> Floats:
    """On a series' highest terms. Without it a kink rings across the whole grid."""
    return np.exp(-strength * np.linspace(0, 1, terms) ** 8)


@lru_cache
def _smoothing(count: int) -> Floats:
    """The filter on the variance's series, as a matrix on its values at the nodes."""
    transform = transform_at_zeros(count)
    return transform * _filter(count, 8) @ np.linalg.inv(transform)


@lru_cache
def _finer_zeros(count: int) -> tuple[Floats, Floats]:
    """Half as many again, and the projection from values at them to values at the nodes."""
    z = zeros(3 * count // 2)
    return z, transform_at_zeros(len(z))[:, :count] @ np.linalg.inv(transform_at_zeros(count))


def _unfinished(stage: Stage, state: _State) -> bool:
    return state.date < len(stage.steps)


def _expect(stage: Stage, state: _State) -> Complexes:
    return stage.stepped(state.date, state.modes)


def _decide(stage: Stage, state: _State, continuation: Complexes) -> _State:
    date, kept = state.date + 1, (*state.continuations, continuation)
    is_today = date == len(stage.steps)
    return _State(date, continuation if is_today else stage.decided(state.date, continuation), kept)
