"""One stage of a put with strike 1 under Heston or Bates, on the one loop: from a horizon back to today."""

import hashlib
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy
from scipy import fft
from scipy.special import ndtr

from xlcheb import cache
from xlcheb.arrays import Bools, Complexes, Floats
from xlcheb.chebyshev.basis import transform_at_zeros, zeros
from xlcheb.engines.heston.layout import FADE, Layout
from xlcheb.engines.heston.moments import Moments, generator
from xlcheb.engines.heston.terms import PutTerms
from xlcheb.engines.stepping import with_carry
from xlcheb.induction.loop import induct
from xlcheb.market.limits import SAME_TIME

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
        start = self._before_dividend(start, 0)
        return induct(self, _State(0, start, ()), _unfinished, _expect, _decide).continuations

    def today(self, x: Floats) -> Floats:
        """Rows of the continuation value, two derivatives in x, one in the variance and one in time."""
        spots, (value, by_variance, decay) = np.exp(x), self._today[0]
        wave = 1j * self.layout.grid.frequencies()
        rate, paid = self._forwards[-1]
        owed = 0 * x if self._is_even else rate - paid * spots
        series = np.array([value, wave * value, wave**2 * value, by_variance, decay])
        return self._summed(series, x) + self.is_net * np.array([1 - spots, -spots, -spots, 0 * x, owed])

    def held(self, step: int, x: Floats, variances: Floats) -> Floats:
        """The continuation value less 1 − S after that step, as [x, variance]."""
        found = self._read(self.continuations[step], x, variances)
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
        length, (rate, paid) = self.steps[step], self._forwards[step]
        if self._is_told:  # by the trapezoidal rule
            modes = modes + length / 2 * self._landed(step)
        modes = self.moments.expect(step, modes) * np.exp(
            (self._jumping + self._wave * (rate - paid) - rate) * length
        )
        if self._is_told:
            modes += length / 2 * self._landed(step + 1)
        if self.is_net:
            cash, share = self._cash_and_share
            modes += math.expm1(-rate * length) * cash - math.expm1(-paid * length) * share
        return modes

    def decided(self, step: int, continuation: Complexes) -> Complexes:
        """The value on the date between that step and the next."""
        return self._before_dividend(self._exercised(step, continuation), step + 1)

    def after_jump(self, step: int, x: Floats, variances: Floats) -> Floats:
        """The mean value after a jump from these states, on the date after that step, as [x, variance]."""
        # In the exercise region the two lack and hold half a step's carry.
        modes = self.continuations[step]
        modes = (modes + self._exercised(step, modes)) / 2 if step + 1 < len(self.steps) else modes
        return self._read(modes * (1 + self.terms.jumps.gain(self._wave)), x, variances)

    def _exercised(self, step: int, continuation: Complexes) -> Complexes:
        if not self.terms.is_open(self.layout.times[step + 1]):
            return continuation
        after = self.steps[step] + self.layout.waits[step]
        held = self._at_nodes(continuation)[self._in_the_money] @ self._finer[1]
        return continuation + self._premium(held, after, step + 1)

    def _before_dividend(self, modes: Complexes, step: int) -> Complexes:
        """If one goes ex where that step starts. A drop that leaves the grid ends on a line."""
        terms, time, x = self.terms, self.layout.times[step], self._states
        if not (dividend := terms.dividend_at(time)):
            return modes
        (moved, unit), sound = terms.dropped(dividend, x), x[self._fade[:, 0] > 1 - 1e-7]
        nearest = np.clip(moved, sound[0], sound[-1])
        values = scipy.interpolate.CubicSpline(x, self._at_nodes(modes))(nearest)
        values += (
            self.is_net * -np.expm1(nearest)
            + np.maximum(np.exp(nearest) - np.exp(np.minimum(moved, 0.0)), 0.0) * (moved < nearest)
        )[:, None]
        values = (unit[:, None] * values + self.is_net * np.expm1(x)[:, None]) * self._fade
        if not (terms.exercise.american and terms.is_open(time - 2 * SAME_TIME)):
            return self._to_modes(values)
        held = values[self._in_the_money] @ self._finer[1]
        return self._to_modes(values) + self._premium(held, self.steps[step] / 4, step, is_before_drop=True)

    def _landed(self, date: int) -> Complexes:
        """What jumps bring in a year, from the first stage's values. That is linear in time between its
        dates."""
        first, time = self._first, self.layout.times[date]
        dates = first.layout.times[1:]
        later = int(
            np.clip(np.searchsorted(-dates, -time - SAME_TIME) - (date > 0 or time == 0), 0, len(dates) - 2)
        )
        share = (dates[later] - time) / (dates[later] - dates[later + 1])
        if self.terms.dividend_at(dates[later]):  # its value is that after the drop
            share = 1.0
        return (1 - share) * self._landings(later) + share * self._landings(later + 1)

    @cached_property
    def _landings(self) -> Callable[[int], Complexes]:
        first, jumps, x = self._first, self.terms.jumps, self._states

        def landed(step: int) -> Complexes:
            values = (
                first.after_jump(step, x, self._finer[0])
                + self.is_net * (np.exp(x) * (1 + jumps.gain()) - 1)[:, None]
            )
            return jumps.intensity * self._to_modes(values * self._fade @ self._finer[2])

        return lru_cache(None)(landed)

    @property
    def _first(self) -> "Stage":
        return self.coarser._first if self.coarser else self

    @property
    def _is_told(self) -> bool:
        """Whether jumps would leave its grid, so that the first stage must say where they land."""
        return bool(self.coarser and self.terms.jumps.intensity)

    @cached_property
    def _is_even(self) -> bool:
        """Whether an American's last three dates are evenly spaced, with nothing happening between them."""
        terms, time = self.terms, self.layout.times[-3 if len(self.steps) > 2 else 0]
        is_quiet = not terms.lockout and all(each.time > time + SAME_TIME for each in terms.dividends)
        return terms.exercise.american and is_quiet and math.isclose(*self.steps[-2:], rel_tol=1e-6)

    def _read(self, modes: Complexes, x: Floats, variances: Floats) -> Floats:
        grid = self.layout.grid
        at, modes = grid.reading(grid.place_of(variances))[0], modes * self._damping[:, None]
        blocks = np.array_split(x, 1 + len(x) * grid.modes // _MOST_WAVES)
        return np.concatenate([(self._waves(block) @ modes).real for block in blocks]) @ at.T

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
        if self._is_even:  # the pricing equation would take a small difference of large terms
            later = 4 * self.continuations[-2] - self.continuations[-3]
            decay = (later @ at - 3 * value) / (2 * self.steps[-1])
        else:
            own, first, second = at @ generator(terms.law, grid) @ modes.T
            rate, paid = self._forwards[-1]
            decay = (
                (rate - self._jumping[:, 0]) * value
                - own
                - wave * ((rate - paid) * value + first)
                - wave**2 * second
            )
            decay -= self._landed(len(self.steps)) @ at if self._is_told else 0.0
        return np.array([value, modes @ by_variance, decay])

    def _regions(self) -> Bools:
        """The states that are exercised at some variance near today's, and those that are held at some."""
        terms, grid, time = self.terms, self.layout.grid, max(self.steps[-3:])
        place = grid.place_of(np.array([terms.variance, *terms.law.bounds(terms.variance, time, _LAYER)]))
        nodes = 2.5 * np.pi / grid.variances
        places = np.linspace(min(place[1], place[0] - nodes), max(place[2], place[0] + nodes), 5)
        step = -1 if terms.exercise.american or len(self.steps) == 1 else -2
        held = self._at_nodes(self.continuations[step] @ grid.reading(places)[0].T)
        stops = (held < self._gain) & (self._carry(-1) > 0) & (self._fade > 0.999)
        return np.array([stops.any(axis=1), ~stops.all(axis=1)])

    def _premium(self, held: Floats, after: float, step: int, is_before_drop: bool = False) -> Complexes:
        """What exercise adds on a date, with the carry for the dates that the next step leaves out."""
        rows, before = self._in_the_money, self.steps[step] - self.layout.waits[step]
        time = self.layout.times[step]
        if self.terms.exercise.american and not is_before_drop:
            before *= self.terms.is_open(time - 2 * SAME_TIME) and not self.terms.dividend_at(time)
        premium = with_carry(np.maximum(self._gain[rows] - held, 0.0), self._carry(step)[rows], after, before)
        return self._to_modes(premium @ self._finer[2])

    def _payoff(self) -> Complexes:
        """By the trapezoidal rule on a grid so fine that the kink costs nothing."""
        grid = self.layout.grid
        x = self._points(64)
        spots = np.exp(np.minimum(x, 0.0))
        (rate, paid), is_paid = self._forwards[0], self.terms.dividend_at(self.terms.expiry)
        carry = np.maximum(rate - paid * spots, 0.0) * (x < 0) * (not is_paid)
        payoff = 1 - spots + carry * (self.steps[0] - self.layout.waits[0]) / 2
        modes = fft.rfft(payoff * self.faded(x), norm="forward")[: grid.modes]
        return np.repeat(modes[:, None], grid.variances, axis=1)

    def _handed_over(self, coarser: "Stage") -> Complexes:
        step = int(np.argmin(np.abs(coarser.layout.times[1:] - self.layout.times[0])))
        held = coarser.held(step, self._states, self._finer[0])
        held = held * self._fade + self._gain
        after = coarser.steps[step] + coarser.layout.waits[step]
        modes = self._to_modes(held @ self._finer[2])
        return (
            modes + self._premium(held[self._in_the_money], after, 0)
            if self.terms.is_open(self.layout.times[0])
            else modes
        )

    def _points(self, per_mode: int) -> Floats:
        grid = self.layout.grid
        count = fft.next_fast_len(per_mode * grid.modes, True)
        return self.centre + grid.width * (np.arange(count) / count - 0.5)

    @cached_property
    def _states(self) -> Floats:
        return self._points(_OVERSAMPLING)

    @cached_property
    def _wave(self) -> Complexes:
        return 1j * self.layout.grid.frequencies().astype(np.complex128)[:, None]

    @cached_property
    def _jumping(self) -> Complexes:
        """What jumps add to each mode's growth in a year."""
        jumps = self.terms.jumps
        return jumps.cumulant(self._wave) - self._is_told * jumps.intensity * (1 + jumps.gain(self._wave))

    @cached_property
    def _forwards(self) -> list[tuple[float, float]]:
        return [self.terms.forwards(start, end) for end, start in pairwise(self.layout.times.tolist())]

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

    def _carry(self, step: int) -> Floats:
        (rate, paid), (spots, weights) = self._forwards[step], self._in_the_money_spots
        return np.maximum(rate - paid * spots, 0.0) * weights

    @cached_property
    def _in_the_money_spots(self) -> tuple[Floats, Floats]:
        x = self._states[:, None]
        return np.exp(np.minimum(x, 0.0)), (x < 0) * self._fade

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
