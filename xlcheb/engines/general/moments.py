"""Γ on a mesh, in whichever of the paper's ways a model offers, as the step V = f(g, Γ V)."""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft

from xlcheb.arrays import Bools, Floats
from xlcheb.engines.general.mesh import DEGREE, Mesh
from xlcheb.engines.general.resolvent import resolve
from xlcheb.market.curve import accrued
from xlcheb.models.dynamics import Dynamics

_STAGE = 1 - math.sqrt(0.5)  # of a step: Alexander's (1977) scheme, which is of second order and damps kinks
_JUMP_POINTS, _LATTICE = 100, 4096  # at a fineness of 1
_DRAWS = 100  # in a group
_MOMENT = 2e-3  # of the life: the step over which theta is taken
_BINS = 60  # around a law's peak, each a point of the lattice; those further out widen
_NO_JUMPS = np.empty((0, 0))


class Rule(NamedTuple):
    """What stopping does to one function during a step."""

    floor: Floats  # −∞ where the holder cannot stop
    pinned: Bools  # where the value is the floor, whatever the holder wants
    hazard: float = 0.0  # a further rate of discount


class Layer(NamedTuple):
    values: Floats
    stopped: Bools  # by choice


Rules = Callable[[list[Layer]], Rule]  # of a layer, from those before it


class BackwardEquation:
    """Γ = exp(Δ L) as a rational function of the generator L. Stopping is continuous within each of its
    terms."""

    def __init__(self, dynamics: Dynamics, mesh: Mesh, fineness: int) -> None:
        self.dynamics, self.mesh, self.fineness = dynamics, mesh, fineness

    def step(self, layers: list[Layer], rules: list[Rules], start: float, end: float) -> list[Layer]:
        generator, mean = self.generator(start, end), _STAGE * (end - start)

        def stage(knowns: list[Floats], guesses: list[Layer]) -> list[Layer]:
            found: list[Layer] = []
            for known, (guess, stopped), rule_of in zip(knowns, guesses, rules, strict=True):
                floor, pinned, hazard = rule_of(found)
                own, stopped = (
                    generator - hazard * np.eye(2 * DEGREE + 1)[DEGREE] if hazard else generator,
                    stopped & (floor > -np.inf),
                )
                found.append(
                    Layer(resolve(own, self._jumps[0], mean, known, floor, pinned, stopped, guess), stopped)
                )
            return found

        first = stage([layer.values for layer in layers], layers)
        changes = [one.values - layer.values for one, layer in zip(first, layers, strict=True)]
        knowns = [
            layer.values + change * (1 / _STAGE - 1) for layer, change in zip(layers, changes, strict=True)
        ]
        return stage(
            knowns,
            [
                Layer(known + change, one.stopped)
                for known, change, one in zip(knowns, changes, first, strict=True)
            ],
        )

    def decay(self, layer: Layer, expiry: float) -> Floats:
        """∂V/∂t today, by the pricing equation."""
        windows = np.lib.stride_tricks.sliding_window_view(np.pad(layer.values, DEGREE), 2 * DEGREE + 1)
        landed = self._jumps[0] @ layer.values if self.dynamics.jumps else 0.0
        return -(self.generator(0.0, 1e-7 * expiry) * windows).sum(axis=1) - landed

    def generator(self, start: float, end: float) -> Floats:
        """As a band, without where the jumps land. At an edge the slope is taken on the side to which the
        spot drifts."""
        dynamics, (curve, below, above), spots = self.dynamics, self.mesh.derivatives, self.mesh.spots
        assert dynamics.variance
        (rate, paid), (_, intensity, compensation) = _forwards(dynamics, start, end), self._jumps
        growth = (dynamics.growth(spots) if dynamics.growth else rate - paid) - compensation
        band = np.reshape(dynamics.variance((start + end) / 2, spots), (-1, 1)) / 2 * curve
        band += growth[:, None] * np.where(growth[:, None] > 0, above, below)
        band[:, DEGREE] -= rate + intensity
        return band

    @cached_property
    def _jumps(self) -> tuple[Floats, float, Floats]:
        """Where they land, how many come in a year, and the growth that they cause."""
        spots = self.mesh.spots
        if not self.dynamics.jumps:
            return _NO_JUMPS, 0.0, np.zeros(len(spots))
        sizes, rates = self.dynamics.jumps(round(_JUMP_POINTS * self.fineness**0.75))
        matrix = _mean_reading(self.mesh, np.outer(spots, np.exp(sizes)), rates)
        return matrix, float(rates.sum()), np.full(len(spots), rates @ np.expm1(sizes))


class StepLaw:
    """Γ as a full matrix, from a density, a characteristic function or draws. The holder stops at the end of
    a step, and is credited the carry on the way."""

    def __init__(self, dynamics: Dynamics, mesh: Mesh, fineness: int) -> None:
        self.dynamics, self.mesh, self.fineness = dynamics, mesh, fineness
        self._matrix = lru_cache(2)(self._moments)

    def step(self, layers: list[Layer], rules: list[Rules], start: float, end: float) -> list[Layer]:
        """Twice a half step less a whole one has no error of first order in the step."""
        length = float(f"{end - start:.10g}")
        if not any((rule_of(layers).floor > -np.inf).any() for rule_of in rules):
            return self._once(layers, rules, length)
        whole, halves = (
            self._once(layers, rules, length),
            self._once(self._once(layers, rules, length / 2), rules, length / 2),
        )
        found: list[Layer] = []
        for rough, fine, rule_of in zip(whole, halves, rules, strict=True):
            floor, pinned, _ = rule_of(found)
            found.append(
                Layer(
                    np.where(pinned, floor, np.maximum(2 * fine.values - rough.values, floor)), fine.stopped
                )
            )
        return found

    def decay(self, layer: Layer, expiry: float) -> Floats:
        length = _MOMENT * expiry / self.fineness
        held = self._moments(length) @ layer.values * np.exp(-accrued(self.dynamics.rate, length))
        return (layer.values - held) / length

    def _once(self, layers: list[Layer], rules: list[Rules], length: float) -> list[Layer]:
        found: list[Layer] = []
        for layer, rule_of in zip(layers, rules, strict=True):
            floor, pinned, hazard = rule_of(found)
            held = (
                self._matrix(length)
                @ layer.values
                * np.exp(-accrued(self.dynamics.rate, length) - hazard * length)
            )
            found.append(Layer(np.where(pinned | (held < floor), floor, held), (held < floor) & ~pinned))
        return found

    def _moments(self, length: float) -> Floats:
        process, mesh, unit = self.dynamics.step, self.mesh, self.dynamics.unit
        assert process
        x, matrix = np.log(mesh.spots[1:]), np.eye(len(mesh.spots))
        if process.simulate:
            groups = _BINS * self.fineness * 4  # of neighbouring draws, each of which counts by its mean

            def landings(start: float) -> Floats:
                assert process.simulate
                draws = process.simulate(
                    0.0, length, np.full(groups * _DRAWS, start), np.random.default_rng(self.fineness)
                )
                return np.exp(np.sort(draws)).reshape(groups, -1).mean(axis=1) / unit

            matrix[1:] = _mean_reading(
                mesh, np.array(list(map(landings, x + math.log(unit)))), np.full(groups, 1 / groups)
            )
            return matrix
        span = self.dynamics.reach
        moves = np.linspace(-span, span, _LATTICE * self.fineness, endpoint=False)
        inner = _BINS * self.fineness
        offsets = inner * np.sinh(np.arange(-6 * inner, 6 * inner) / inner)
        bins = np.unique(np.clip(len(moves) // 2 + np.round(offsets), 0, len(moves) - 1).astype(np.int64))
        for rows in np.array_split(np.arange(len(x)), self.fineness**2):
            if process.density:
                starts = x[rows, None] + math.log(unit)
                chances = process.density(0.0, length, starts, starts + moves)
            else:
                chances = self._lattice_chances(length, span)
            # Each bin of the lattice keeps its mass and its mean.
            masses, totals = (np.add.reduceat(each, bins, axis=-1) for each in (chances, chances * moves))
            means = np.clip(
                totals / np.where(masses == 0, 1.0, masses), moves[bins], moves[np.append(bins[1:], 0) - 1]
            )
            matrix[1 + rows] = _mean_reading(
                mesh, np.exp(x[rows, None] + means), masses / masses.sum(axis=-1, keepdims=True)
            )
        return matrix

    def _lattice_chances(self, length: float, span: float) -> Floats:
        """The filter keeps the first moments, and lets a law with a spike fit on the lattice."""
        assert self.dynamics.step and self.dynamics.step.characteristic
        steps = np.arange(_LATTICE * self.fineness // 2 + 1)
        waves = self.dynamics.step.characteristic(0.0, length, np.pi * steps / span)
        return fft.fftshift(fft.irfft(waves.conj() * np.exp(-36 * (steps / steps[-1]) ** 8)))


def transition(dynamics: Dynamics, mesh: Mesh, fineness: int) -> BackwardEquation | StepLaw:
    return (BackwardEquation if dynamics.variance else StepLaw)(dynamics, mesh, fineness)


def _forwards(dynamics: Dynamics, start: float, end: float) -> list[float]:
    """The mean rate and yield."""
    times = np.array([start, end])
    return [
        each if isinstance(each, float) else float(np.diff(accrued(each, times))[0]) / (end - start)
        for each in dynamics[1:3]
    ]


def _mean_reading(mesh: Mesh, spots: Floats, weights: Floats) -> Floats:
    """The matrix that gives, for each row of spots, a weighted sum of a function's values at them."""
    reader, width = mesh.reader(spots.ravel()), len(mesh.spots)
    places = np.arange(len(spots)).repeat(spots.shape[1] * (DEGREE + 1)) * width + reader.indices
    amounts = reader.data * np.broadcast_to(weights, spots.shape).repeat(DEGREE + 1)
    return np.bincount(places, amounts, len(spots) * width).astype(float, copy=False).reshape(-1, width)
