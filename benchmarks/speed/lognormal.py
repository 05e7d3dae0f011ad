"""The rows under flat Black–Scholes. Each repetition prices a chain that has moved."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq

import xlcheb
from benchmarks.chains import Chain
from benchmarks.references.quantlib import Pricer
from benchmarks.speed.timing import MANY_REPEATS, REPEATS, Row, medians, ticked, timed, timed_peer, worst
from xlcheb import udfs

SAMPLE = 400  # options that the peer prices, and on which both errors are measured
STRIKES = np.arange(80.0, 121, 5)
EXPIRIES = np.array([1, 2, 3, 6, 9, 12, 15, 18, 24, 30, 36, 48]) / 12

Pricing = Callable[[Chain], np.ndarray]


def arguments(chain: Chain) -> tuple:
    model = xlcheb.BlackScholes(chain.vol, chain.rate, chain.dividend_yield)
    return model, chain.spot, chain.strike, chain.expiry, np.where(chain.is_call, "call", "put")


def quantlib(engine: str) -> Pricing:
    pricer = Pricer(engine)
    return lambda chain: pricer.prices(*chain)


def race(chain: Chain, ours: Pricing, theirs: Pricing, exact: Pricing) -> tuple[float, ...]:
    """Median times and, from the last repetition, errors. We price the whole chain, and the peer a sample."""
    random, times = np.random.default_rng(1), []
    for _ in range(MANY_REPEATS):
        moved, rows = ticked(chain, random), random.permutation(chain.size)[:SAMPLE]
        some = moved.take(rows)
        (our_time, our_prices), (their_time, their_prices) = timed(ours, moved), timed_peer(theirs, some)
        times.append((our_time / moved.size, *their_time / some.size))
    reference = exact(some)
    errors = worst(our_prices[rows], reference, some.strike), worst(their_prices, reference, some.strike)
    return medians(times, *errors)


def our_prices(chain: Chain) -> np.ndarray:
    return xlcheb.price(*arguments(chain))


def prices(chain: Chain) -> Row:
    return Row(
        "The flat chain", "QdFp fast", *race(chain, our_prices, quantlib("fast"), quantlib("high precision"))
    )


def greeks(chain: Chain) -> Row:
    fast = quantlib("fast")

    def six_prices(some: Chain) -> np.ndarray:
        for name in ("spot", "spot", "vol", "expiry", "rate"):
            fast(some._replace(**{name: getattr(some, name) * 1.001}))
        return fast(some)

    found = race(
        chain, lambda moved: xlcheb.greeks(*arguments(moved)).price, six_prices, quantlib("high precision")
    )
    return Row("Its prices and five Greeks", "six QdFp fast prices", *found)


def implied_vols(chain: Chain) -> Row:
    """The errors are those of the exact price at each implied vol, against the quote."""
    near = np.abs(np.log(chain.strike / chain.spot)) <= chain.vol * np.sqrt(chain.expiry)
    chain, pricer, exact = chain.take(near), Pricer("fast"), quantlib("high precision")
    random, times = np.random.default_rng(2), []

    def brent(some: Chain, quotes: np.ndarray) -> np.ndarray:
        def solve(quote: float, *option: float) -> float:
            return brentq(
                lambda vol: pricer.price(*option[:4], vol, *option[5:]) - quote, 0.01, 3.0, xtol=1e-7
            )

        return np.array(
            [solve(*row) for row in zip(quotes.tolist(), *(c.tolist() for c in some), strict=True)]
        )

    for _ in range(REPEATS):
        moved = ticked(chain, random)
        quotes = our_prices(moved)
        our_time, vols = timed(xlcheb.implied_vol, quotes, *arguments(moved))
        rows = random.permutation(np.isfinite(vols).nonzero()[0])[
            : SAMPLE // 2
        ]  # the rest are at intrinsic value
        some = moved.take(rows)
        their_time, their_vols = timed_peer(brent, some, quotes[rows])
        times.append((our_time / moved.size, *their_time / some.size))
    errors = (worst(exact(some._replace(vol=v)), quotes[rows], some.strike) for v in (vols[rows], their_vols))
    return Row("Its implied vols near the money", "Brent over QdFp fast", *medians(times, *errors))


def paper_surface() -> Chain:
    return Chain(
        *(c.ravel() for c in np.broadcast_arrays(False, 100.0, STRIKES, EXPIRIES[:, None], 0.25, 0.03, 0.0))
    )


def surface(_: Chain) -> Row:
    xlcheb.precompute(*arguments(paper_surface()))
    found = race(paper_surface(), our_prices, quantlib("accurate"), quantlib("high precision"))
    return Row("The paper's 108-option surface", "QdFp accurate", *found)


def cell(formula: str, chain: Chain) -> Row:
    function = getattr(udfs, formula)

    def cells(some: Chain) -> np.ndarray:
        found = [
            function(
                f"bs(vol={vol}, rate={rate}, yield={q})", spot, strike, expiry, "call" if call else "put"
            )
            for call, spot, strike, expiry, vol, rate, q in zip(*(c.tolist() for c in some), strict=True)
        ]
        return np.reshape(found, (some.size, -1))[:, 0]

    some = chain.take(np.random.default_rng(3).permutation(chain.size)[:SAMPLE])
    found = race(some, cells, quantlib("accurate"), quantlib("high precision"))
    return Row(f"One `{formula}` cell, with a new model text", "one QdFp accurate price", *found)
