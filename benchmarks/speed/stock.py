"""The stock chain: options beyond 80 days with vols under 60%, quarterly cash dividends and a rate curve."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numba
import numpy as np

import xlcheb
from benchmarks.chains import Chain
from benchmarks.references import finite_differences
from benchmarks.references.quantlib import Pricer
from benchmarks.speed.timing import MANY_REPEATS, REPEATS, Row, medians, ticked, timed, timed_peer, worst

SAMPLE = 40  # options that the peer prices, and on which both errors are measured
PEER = "finite differences 400 × 400"
# Dates are days from the first repetition's today. The dividends are SPY's, as seen from 8 July 2022.
DIVIDENDS = [(day, 1.6) for day in (70, 161, 252, 343, 434, 525, 616, 714, 805, 896)]
RATES = [(30, 0.018), (91, 0.023), (182, 0.027), (365, 0.031), (1095, 0.03)]


class Stock(NamedTuple):
    """The options' rate is a spread over the curve, and the same for all."""

    options: Chain
    day: int = 0

    @classmethod
    def of(cls, chain: Chain) -> "Stock":
        chain = chain.take((chain.expiry > 80 / 365) & (chain.vol < 0.6))
        none = np.zeros(chain.size)
        return cls(chain._replace(expiry=np.round(365 * chain.expiry) / 365, rate=none, dividend_yield=none))

    def next_day(self, random: np.random.Generator) -> "Stock":
        moved = ticked(self.options, random)
        return Stock(moved._replace(expiry=moved.expiry - 1 / 365), self.day + 1)

    def next_spot(self, random: np.random.Generator) -> "Stock":
        return Stock(self.options._replace(spot=self.options.spot * random.uniform(0.97, 1.03)), self.day)

    def dividends(self) -> list[tuple[float, float]]:
        return [((day - self.day) / 365, cash) for day, cash in DIVIDENDS]

    def rates(self) -> list[tuple[float, float]]:
        return [(day / 365, zero + self.options.rate[0]) for day, zero in RATES]

    def arguments(self, vols: np.ndarray | None = None) -> tuple:
        is_call, spot, strike, expiry, vol, *_ = self.options
        model = xlcheb.BlackScholes(
            vol if vols is None else vols, xlcheb.Curve(*zip(*self.rates(), strict=True))
        )
        return model, spot, strike, expiry, np.where(is_call, "call", "put"), "american", self.dividends()

    def exact(self, rows: np.ndarray) -> np.ndarray:
        return np.array(
            [
                finite_differences.price(
                    "bs",
                    {"vol": vol, "rate": self.rates()},
                    [spot],
                    strike,
                    expiry,
                    is_call,
                    dividends=self.dividends(),
                    tolerance=5e-5,
                )[0][0]
                for is_call, spot, strike, expiry, vol, *_ in zip(*self.options.take(rows), strict=True)
            ]
        )


def prices(chain: Chain) -> Row:
    found = _race(chain, Stock.next_day, _timed_prices)
    return Row("The stock chain, with new spot, vols, rates and time", PEER, *found)


def spot_alone(chain: Chain) -> Row:
    return Row("The same when only the spot has moved", PEER, *_race(chain, Stock.next_spot, _timed_prices))


def implied_vols_and_greeks(chain: Chain) -> Row:
    """The quotes are our prices to the cent. The error is that of the price at the implied vol."""

    def ours(stock: Stock) -> tuple[float, np.ndarray]:
        exact = xlcheb.price(*stock.arguments())
        quotes = exact.round(2)
        searching, vols = timed(xlcheb.implied_vol, quotes, *stock.arguments())
        seconds, greeks = timed(xlcheb.greeks, *stock.arguments(np.where(vols > 0, vols, stock.options.vol)))
        return searching + seconds, np.where(vols > 0, greeks.price + exact - quotes, exact)

    return Row(
        "Its implied vols and then all Greeks", f"one price by {PEER}", *_race(chain, Stock.next_day, ours)
    )


def scaling(chain: Chain) -> Iterator[tuple[str, str]]:
    stock, random, cores = Stock.of(chain), np.random.default_rng(6), numba.get_num_threads()
    larger = Stock(stock.options.take(np.tile(np.arange(stock.options.size), 10)))
    times = []
    for _ in range(MANY_REPEATS):
        runs = []
        for threads, each in ((1, stock), (1, larger), (cores, stock)):
            numba.set_num_threads(threads)
            runs.append(_timed_prices(each.next_day(random))[0])
        times.append(runs)
    alone, tenfold, together = np.transpose(times)
    yield f"The stock chain on {cores} cores", f"{np.median(alone / together):.2f}× faster"
    yield "Ten stock chains in one call, one thread", f"{np.median(tenfold / alone):.1f} times one"


def _timed_prices(stock: Stock) -> tuple[float, np.ndarray]:
    return timed(xlcheb.price, *stock.arguments())


def _race(
    chain: Chain,
    move: Callable[[Stock, np.random.Generator], Stock],
    ours: Callable[[Stock], tuple[float, np.ndarray]],
) -> tuple[float, ...]:
    """We price the whole chain, and the peer a sample."""
    stock, random, times = Stock.of(chain), np.random.default_rng(1), []
    ours(stock)
    for _ in range(REPEATS):
        stock = move(stock, random)
        rows = random.permutation(stock.options.size)[:SAMPLE]
        peer = Pricer("finite differences", [(day - stock.day, cash) for day, cash in DIVIDENDS], RATES)
        our_time, our_prices = ours(stock)
        their_time, their_prices = timed_peer(peer.prices, *stock.options.take(rows))
        times.append((our_time / stock.options.size, *their_time / len(rows)))
    exact, strikes = stock.exact(rows), stock.options.strike[rows]
    return medians(times, worst(our_prices[rows], exact, strikes), worst(their_prices, exact, strikes))
