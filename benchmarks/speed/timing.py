"""One row of the table, and how its times are taken."""

import time
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from benchmarks.chains import Chain
from benchmarks.references.quantlib import Pricer

Result = TypeVar("Result")
REPEATS = 5
MANY_REPEATS = (
    21  # of work that takes milliseconds, which one read from the disk or one interruption distorts
)


class Row(NamedTuple):
    """Times are seconds an option, and errors are the largest per 100 of strike."""

    work: str
    peer: str
    ours: float
    theirs: float
    our_error: float
    their_error: float
    their_engine: float | None = None  # of QuantLib's time, what is not spent on its Python objects


def timed(work: Callable[..., Result], *arguments: object) -> tuple[float, Result]:
    start = time.perf_counter()
    result = work(*arguments)
    return time.perf_counter() - start, result


def timed_peer(work: Callable[..., Result], *arguments: object) -> tuple[np.ndarray, Result]:
    """Two times: the whole, and the part inside QuantLib's engine."""
    before = Pricer.computing
    seconds, result = timed(work, *arguments)
    return np.array([seconds, Pricer.computing - before]), result


def medians(times: list[tuple[float, ...]], *errors: float) -> tuple[float, ...]:
    """A row's numbers, from each repetition's three times: ours, the peer's and its engine's."""
    ours, theirs, engine = np.median(times, axis=0).tolist()
    return ours, theirs, *errors, engine


def ticked(chain: Chain, random: np.random.Generator) -> Chain:
    """The chain after an ordinary move in the spot, in each vol and in the rate."""
    return chain._replace(
        spot=chain.spot * random.uniform(0.99, 1.01),
        vol=chain.vol * random.uniform(0.95, 1.05) * random.uniform(0.98, 1.02, chain.size),
        rate=chain.rate + random.uniform(-5e-4, 5e-4),
    )


def worst(prices: np.ndarray, reference: np.ndarray, strikes: np.ndarray) -> float:
    return float(np.max(100 * np.abs(prices - reference) / strikes))
