"""A put with strike 1 under Heston, on the one loop."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from xlcheb.arrays import Floats
from xlcheb.engines.heston.moments import HestonGrid, spot_factors
from xlcheb.engines.stepping import with_carry
from xlcheb.induction.loop import induct

Modes = NDArray[Any]  # complex, [frequency, variance node]

FADE = 36.0  # in units of 1 / highest frequency: the value fades to 0 over this much at each end of the grid


class _State(NamedTuple):
    date: int  # counted from expiry
    modes: Modes
    continuations: tuple[Modes, ...]


@dataclass(frozen=True, eq=False)
class HestonPut:
    grid: HestonGrid
    centre: float  # of the log spot's interval
    rate: float
    dividend_yield: float
    steps: Sequence[float]  # from expiry back to today, with an exercise date between each two
    american: bool
    moments: Callable[[float], NDArray[Any]]  # the middle factor of Γ for a step

    def solve(self) -> tuple[Modes, ...]:
        """The continuation value after each step."""
        return induct(self, _State(0, self._payoff_modes(), ()), _unfinished, _expect, _decide).continuations

    @cached_property
    def states(self) -> Floats:
        return self.centre + self.grid.width / 2 * spot_factors(self.grid.modes)[0]

    @cached_property
    def gain(self) -> Floats:
        return -np.expm1(np.minimum(self.states, 50.0))[:, None]

    @cached_property
    def carry(self) -> Floats:
        return np.maximum(self.rate - self.dividend_yield * (1 - self.gain), 0.0) * (self.gain > 0)

    @cached_property
    def damping(self) -> Floats:
        """A filter on the highest frequencies. Without it a kink rings across the whole grid."""
        return np.exp(-18 * np.linspace(0, 1, self.grid.modes) ** 8)

    def fade(self, x: Floats) -> Floats:
        reach = FADE / self.grid.frequencies()[-1]
        return ndtr(10 * (self.grid.width / 2 - np.abs(x - self.centre)) / reach - 5)

    def at_nodes(self, modes: Modes) -> Floats:
        return spot_factors(self.grid.modes)[2] @ np.stack([modes.real, modes.imag], 1).reshape(
            -1, modes.shape[1]
        )

    def _payoff_modes(self) -> Modes:
        """By the trapezoidal rule on a grid so fine that the kink costs nothing."""
        count, width = 128 * self.grid.modes, self.grid.width
        x = self.centre + width * np.fft.fftfreq(count)
        modes = np.fft.rfft(-np.expm1(np.minimum(x, 0.0)) * self.fade(x))[: self.grid.modes] / count
        return np.repeat(modes[:, None], self.grid.variances, axis=1)


def _unfinished(put: HestonPut, state: _State) -> bool:
    return state.date < len(put.steps)


def _expect(put: HestonPut, state: _State) -> Modes:
    step = put.steps[state.date]
    drifted = np.exp(1j * put.grid.frequencies() * (put.rate - put.dividend_yield) * step)
    return (put.moments(step) @ state.modes[..., None])[..., 0] * (math.exp(-put.rate * step) * drifted)[
        :, None
    ]


def _decide(put: HestonPut, state: _State, continuation: Modes) -> _State:
    date, kept = state.date + 1, (*state.continuations, continuation)
    if date == len(put.steps):
        return _State(date, continuation, kept)
    held = put.at_nodes(continuation * put.damping[:, None])
    fade = put.fade(put.states)[:, None]
    premium = np.maximum(put.gain * fade - held, 0.0) * (put.gain > 0)
    if put.american:
        premium = with_carry(premium, put.carry * fade, put.steps[date - 1], put.steps[date])
    parts = spot_factors(put.grid.modes)[1] @ premium
    return _State(date, continuation + parts[::2] + 1j * parts[1::2], kept)
