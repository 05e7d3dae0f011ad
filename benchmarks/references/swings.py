"""Swings with many dates, on a Markov chain in continuous time, under Black–Scholes, Merton and CEV.

The step between two dates is the exponential of the chain's generator, so only the spacing errs.
"""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy.linalg import expm
from scipy.special import ndtr

REACH = 6.5  # Deviations that the nodes cover, jumps aside.


def swing(
    params: dict, spot: float, strike: float, times: Sequence[float], is_call: bool, most: int, least: int
) -> tuple[np.ndarray, np.ndarray]:
    """Price, delta and gamma, extrapolated from the finer two of three chains, and their errors."""
    terms = params, spot, strike, times, is_call, most, least
    found = np.array([_on_chain(*terms, fineness) for fineness in (1, 2, 4)])
    rough, best = found[1:] + np.diff(found, axis=0) / 3
    return best, np.abs(best - rough) / 2


def _on_chain(
    params: dict,
    spot: float,
    strike: float,
    times: Sequence[float],
    is_call: bool,
    most: int,
    least: int,
    fineness: int,
) -> np.ndarray:
    spots, generator = _chain(params, spot, times[-1], fineness)
    gain = (spots - strike) * (1 if is_call else -1)

    @cache
    def back(step: float) -> np.ndarray:
        chances = expm(step * generator).T
        return chances * (np.abs(chances) > 1e-30) * math.exp(-params["rate"] * step)  # denormals are slow

    value = np.zeros((most + 1, len(spots)))  # row k has used k rights
    for date, step in reversed(list(enumerate(np.diff([0.0, *times]).round(12)))):
        rows, forced = min(date + 1, most), max(least - (len(times) - 1 - date), 0)
        premium = value[1 : rows + 1] + gain - value[:rows]
        premium[forced:] = _positive_on_average(premium[forced:])
        value[:rows] += premium
        value = value[: date + 1] @ back(step)
    near = np.abs(spots - spot).argmin() + np.arange(-1, 2)
    curve, slope, price = np.polyfit(spots[near] - spot, value[0, near], 2)
    return np.array([price, slope, 2 * curve])


def _positive_on_average(premium: np.ndarray) -> np.ndarray:
    """Over each node's cell, so that the error does not depend on where a kink falls."""
    half = np.abs(np.gradient(premium, axis=1)) / 2 + 1e-100
    return np.where(np.abs(premium) < half, (premium + half) ** 2 / (4 * half), np.maximum(premium, 0))


def _chain(params: dict, spot: float, expiry: float, fineness: int) -> tuple[np.ndarray, np.ndarray]:
    """The nodes, which gather at the spot, and the rates between them. The two outermost never move."""
    power, sigma = 1 - params.get("beta", 2) / 2, params.get("vol", params.get("sigma", 0.0))
    intensity, mean, spread = (params.get(name, 0.0) for name in ("intensity", "jump_mean", "jump_vol"))
    growth, deviation = params["rate"] - params["yield"], sigma / spot**power * math.sqrt(expiry)
    jumps = math.sqrt(intensity * expiry + 1) * math.hypot(mean, spread) * (intensity > 0)
    reach = REACH * math.hypot(deviation, jumps) + deviation**2 + abs(growth) * expiry
    lo, width = max(-reach, -1 / power) if power else -reach, 0.6 * deviation
    below, above = (math.asinh(end / width) for end in (-lo, reach))
    count = math.ceil(20 * below)
    u = (
        np.arange(-count * fineness, math.ceil(count * above / below) * fineness + 1)
        * below
        / (count * fineness)
    )
    x = width * np.sinh(u)
    s = spot * (np.maximum(1 + power * x, 0) ** (1 / power) if power else np.exp(x))

    generator, inner = np.zeros((len(s), len(s))), np.arange(1, len(s) - 1)
    if intensity:
        edges = np.concatenate([[-1e3], width * np.sinh((u[1:] + u[:-1]) / 2), [1e3]])
        generator[inner] = intensity * np.diff(ndtr((edges - x[inner, None] - mean) / spread))
    drift = (growth - intensity * math.expm1(mean + spread**2 / 2)) * s[inner]
    down, up, variance = np.diff(s)[:-1], np.diff(s)[1:], (sigma * s[inner] ** (1 - power)) ** 2
    generator[inner, inner - 1] += (variance - drift * up) / (down * (down + up))
    generator[inner, inner + 1] += (variance + drift * down) / (up * (down + up))
    return s, generator - np.diag(generator.sum(axis=1))
