"""Bermudans on two lognormal assets, by the trapezoidal rule on an even grid of two Brownian motions.

Results are the price, both deltas and both gammas of holding on today.
`params` has the names of the model's text.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.linalg import toeplitz

REACH = 5.0  # Deviations that the nodes cover, besides those by which a call's value lies further out.
PAYOFFS = {"max": np.maximum, "min": np.minimum, "average": lambda a, b: (a + b) / 2, "spread": np.subtract}


def bermudan(
    params: dict,
    spots: Sequence[float],
    strike: float,
    times: Sequence[float],
    payoff: str,
    is_call: bool,
    fineness: float,
) -> np.ndarray:
    """`fineness` is the count of nodes to a deviation of the shortest step, or of a 400th of the life."""
    vols, yields = (np.array([params[f"{name}1"], params[f"{name}2"]]) for name in ("vol", "yield"))
    steps, rate, expiry = np.diff([0.0, *times]), params["rate"], times[-1]
    spacing = math.sqrt(min(steps.min(), expiry / 400)) / fineness
    # Each fineness turns the grid in its own way, so that two do not err alike at a kink.
    angles = fineness + np.array([0.0, math.acos(params["correlation"])])
    loadings = (vols * [np.cos(angles), np.sin(angles)]).T

    def nodes(time: float) -> np.ndarray:
        count = math.ceil((REACH * math.sqrt(time) + vols.max() * time) / spacing) + 8
        return spacing * np.arange(-count, count + 1)

    def normal(moves: np.ndarray, step: float) -> np.ndarray:
        density = np.exp(-np.minimum(moves**2 / (2 * step), 60.0))  # no denormals, which are slow
        return density * spacing / math.sqrt(2 * math.pi * step)

    value = np.zeros((len(nodes(expiry)),) * 2)
    for date in reversed(range(len(times))):
        z, levels = nodes(times[date]), spots * np.exp((rate - yields - vols**2 / 2) * times[date])
        assets = (
            np.outer(s * np.exp(a * z), np.exp(b * z)) for s, (a, b) in zip(levels, loadings, strict=True)
        )
        value = np.maximum(value, (PAYOFFS[payoff](*assets) - strike) * (1 if is_call else -1))
        value *= math.exp(-rate * steps[date])
        if date:
            cut = (len(z) - len(nodes(times[date - 1]))) // 2
            weights = toeplitz(normal(z - z[0], steps[date]))[cut : len(z) - cut]
            weights /= weights.sum(axis=1, keepdims=True)
            value = weights @ value @ weights.T

    scores = normal(z, steps[0]) * np.array([z**0, z / steps[0], (z**2 / steps[0] - 1) / steps[0]])
    d, along = scores @ value @ scores.T, np.linalg.inv(loadings) / spots
    deltas = np.array([d[1, 0], d[0, 1]]) @ along
    gammas = np.diag(along.T @ [[d[2, 0], d[1, 1]], [d[1, 1], d[0, 2]]] @ along) - deltas / spots
    return np.array([d[0, 0], *deltas, *gammas])
