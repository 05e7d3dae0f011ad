"""What a clock and a ladder cost, each beside plain prices and from an empty memory cache."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from time import process_time

import numpy as np

import xlcheb
from benchmarks.chains import Chain
from benchmarks.speed.stock import Stock
from benchmarks.speed.timing import REPEATS
from xlcheb import cache

TODAY = 44750  # Friday 8 July 2022, from which the stock chain's dividends count
EARNINGS = [(TODAY + 20 + 91 * quarter, 0.05) for quarter in range(12)]
POSITIONS, SPOT_MOVES, VOL_MOVES = 200, np.linspace(-0.2, 0.2, 21), np.linspace(-0.02, 0.1, 7)


def measure(chain: Chain) -> Iterator[tuple[str, str]]:
    stock, random = Stock.of(chain), np.random.default_rng(7)
    model, spot, strike, expiry, kind, exercise, dividends = stock.arguments()
    dated = (
        spot,
        strike,
        TODAY + 365 * expiry,
        kind,
        exercise,
        [(TODAY + 365 * t, cash) for t, cash in dividends],
    )
    plain = partial(xlcheb.price, model, *dated, TODAY)
    for closed in (0.1, 0.0):
        clocked = replace(model, clock=xlcheb.clock(closed, "NYSE", EARNINGS))
        ratio = _ratio(partial(xlcheb.price, clocked, *dated, TODAY), plain)
        yield f"The stock chain with quarterly events and `closed` = {closed:g}", f"{ratio:.1f} times without"

    book = Stock(stock.options.take(random.permutation(stock.options.size)[:POSITIONS]))
    model, spot, *terms, _, dividends = book.arguments()
    positions = model, spot, 100.0 * random.integers(-20, 21, POSITIONS), *terms
    ladder = partial(xlcheb.ladder, *positions, SPOT_MOVES, VOL_MOVES, dividends=dividends)
    ratio = _ratio(ladder, partial(xlcheb.price, *book.arguments()))
    yield f"A 21 × 7 ladder of {POSITIONS} of its options", f"{ratio:.1f} times their prices"


def _ratio(work: Callable[[], object], plain: Callable[[], object]) -> float:
    def seconds(each: Callable[[], object]) -> float:
        cache.forget()
        start = process_time()
        each()
        return process_time() - start

    return float(np.median([seconds(work) / seconds(plain) for _ in range(2 * REPEATS + 1)]))
