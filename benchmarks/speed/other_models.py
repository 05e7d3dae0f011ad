"""The paper's surface under Merton and CEV, beside the coarsest COS and tree that reach 1e-3 per 100."""

from collections.abc import Callable, Sequence
from statistics import median

import numpy as np

import xlcheb
from benchmarks.chains import Chain
from benchmarks.references import cos, finite_differences, tree
from benchmarks.speed.lognormal import EXPIRIES, STRIKES
from benchmarks.speed.timing import REPEATS, Row, timed, worst

PROMISE = 1e-3
MERTON = {"vol": 0.25, "rate": 0.03, "intensity": 0.4, "jump_mean": -0.5, "jump_vol": 0.4}
CEV = {"sigma": 0.25, "beta": 1.5, "rate": 0.03}
COS_DATES = (2, 4, 8, 16, 32, 64)  # of the coarsest of its four Bermudans
TREE_STEPS = tuple(96 * round(10 * 2 ** (k / 2)) for k in range(16))


def merton(_: Chain) -> Row:
    def peer(params: dict, spot: float, dates: int) -> np.ndarray:
        return np.array([cos.american(params, spot, STRIKES, expiry, dates) for expiry in EXPIRIES])

    size, *found = _race("merton", MERTON, peer, COS_DATES)
    return Row("The surface under Merton", f"COS, extrapolated from {size} to {8 * size} dates", *found)


def cev(_: Chain) -> Row:
    size, *found = _race(
        "cev", CEV, lambda params, spot, steps: tree.puts(params, spot, STRIKES, EXPIRIES, steps), TREE_STEPS
    )
    return Row("The surface under CEV", f"one tree a strike, {size:,} steps", *found)


def _race(name: str, params: dict, peer: Callable, sizes: Sequence[int]) -> tuple:
    random, markets = np.random.default_rng(4), []
    for _ in range(REPEATS):
        vol = next(iter(params))
        moved = params | {
            vol: params[vol] * random.uniform(0.95, 1.05),
            "rate": 0.03 + random.uniform(-5e-4, 5e-4),
        }
        markets.append((moved, 100 * random.uniform(0.99, 1.01)))

    def ours(params: dict, spot: float, settings: str | None = None) -> np.ndarray:
        text = f"{name}({', '.join(f'{key}={value}' for key, value in params.items())})"
        return xlcheb.price(text, spot, STRIKES, EXPIRIES[:, None], settings=settings)

    ours(params, 100.0)  # fills Γ
    exact = _exact(name, *markets[-1])
    size = next((n for n in sizes if worst(peer(*markets[-1], n), exact, STRIKES) <= PROMISE), sizes[-1])
    runs = [[timed(ours, *market) for market in markets], [timed(peer, *market, size) for market in markets]]
    times = (median(seconds for seconds, _ in side) / exact.size for side in runs)
    return size, *times, *(worst(side[-1][1], exact, STRIKES) for side in runs)


def _exact(name: str, params: dict, spot: float) -> np.ndarray:
    def solve(spots: np.ndarray, strike: float, expiry: float) -> np.ndarray:
        return finite_differences.price(name, params, spots, strike, expiry, False, tolerance=PROMISE / 10)[0]

    if name == "merton":  # a price is proportional to spot and strike together
        return np.array([solve(spot / STRIKES, 1.0, expiry) * STRIKES for expiry in EXPIRIES])
    return np.array(
        [[solve(np.array([spot]), strike, expiry)[0] for strike in STRIKES] for expiry in EXPIRIES]
    )
