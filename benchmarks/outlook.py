"""Heston, Bates, a basket and a swing beside QuantLib's finite differences, on one thread.

    python -m benchmarks.outlook

QuantLib runs on the coarsest grid of a ladder that reaches the stated error. The reference is its own
result on finer grids.
"""

import os
import statistics
import tempfile
from collections.abc import Callable, Sequence

import numba
import numpy as np
import QuantLib as ql
from threadpoolctl import threadpool_limits

from benchmarks.paper.output import seconds, small, table
from benchmarks.speed.lognormal import EXPIRIES, STRIKES
from benchmarks.speed.timing import timed
from xlcheb import udfs

TODAY, DAYS = ql.Date(3, 1, 2000), ql.Actual360()  # 360 days make a year, so every month is whole
HESTON = {"variance": 0.04, "reversion": 2, "long_variance": 0.05, "vol_of_vol": 0.3, "correlation": -0.7}
JUMPS = {"intensity": 0.6, "jump_mean": -0.1, "jump_vol": 0.1}
HESTON_SAMPLE = ((1, 4), (3, 6), (5, 2), (8, 4), (11, 8))  # expiry and strike, by index
TWO_FACTOR_ERROR = 5e-3


def flat(rate: float) -> ql.YieldTermStructureHandle:
    return ql.YieldTermStructureHandle(ql.FlatForward(TODAY, rate, DAYS))


def lognormal(spot: float, vol: float, rate: float, dividend_yield: float) -> ql.BlackScholesMertonProcess:
    vols = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(TODAY, ql.NullCalendar(), vol, DAYS))
    return ql.BlackScholesMertonProcess(ql.makeQuoteHandle(spot), flat(dividend_yield), flat(rate), vols)


def value(option: ql.Instrument, engine: ql.PricingEngine) -> float:
    option.setPricingEngine(engine)
    return option.NPV()


def race(
    ours: Callable, theirs: Callable, sizes: Sequence[int], exact: float, allowed: float | None
) -> tuple:
    """`ours(spot)` is timed at a new spot. Without `allowed`, the peer must match our error."""
    cold = timed(ours, 100.5)[0]
    warm, error = (
        statistics.median(timed(ours, 100.0 + k / 10)[0] for k in range(1, 6)),
        abs(ours(100.0) - exact),
    )
    size = next((size for size in sizes if abs(theirs(size) - exact) <= (allowed or error)), sizes[-1])
    time = statistics.median(timed(theirs, size)[0] for _ in range(5))
    return size, *_cells(cold, warm, time, error, abs(theirs(size) - exact))


def _cells(cold: float, warm: float, peer: float, error: float, peer_error: float) -> tuple:
    return *map(seconds, (cold, warm, peer)), f"{peer / warm:.0f}×", small(error), small(peer_error)


def heston(jumps: dict[str, float] | None = None) -> tuple:
    """With jumps it is Bates."""
    name, numbers = "Bates" if jumps else "Heston", HESTON | (jumps or {})
    pairs = ", ".join(f"{key}={number}" for key, number in numbers.items())
    model = f"{name.lower()}({pairs}, rate=0.04, yield=0.01)"
    process = getattr(ql, f"{name}Process")(
        flat(0.04), flat(0.01), ql.makeQuoteHandle(100.0), *numbers.values()
    )
    peer, engine = getattr(ql, f"{name}Model")(process), f"Fd{name}VanillaEngine"

    def ours(spot: float) -> np.ndarray:
        return np.array(udfs.DC_PRICE(model, spot, [STRIKES.tolist()], EXPIRIES[:, None].tolist()))

    def theirs(place: tuple[int, int], steps: int, spots: int, variances: int) -> float:
        exercise = ql.AmericanExercise(TODAY, TODAY + round(360 * EXPIRIES[place[0]]))
        option = ql.VanillaOption(ql.PlainVanillaPayoff(ql.Option.Put, STRIKES[place[1]]), exercise)
        return value(option, getattr(ql, engine)(peer, steps, spots, variances))

    def exact(place: tuple[int, int]) -> float:
        """Extrapolated along each axis: early exercise makes time first order, and the others are second."""
        sizes = np.array([200, 150, 30] if jumps else [600, 300, 60])  # its jumps cost ten times as much
        base, finer = (
            theirs(place, *sizes.tolist()),
            [theirs(place, *each.tolist()) for each in sizes * (1 + np.eye(3, dtype=int))],
        )
        return base + float(np.dot((2, 4 / 3, 4 / 3), np.array(finer) - base))

    def coarsest(place: tuple[int, int], exact: float) -> tuple[float, float]:
        for size in (12, 18, 25, 35, 50, 70, 100, 140, 200):
            time, price = timed(theirs, place, 6 * size, 2 * size, 3 * size // 5)
            if (error := abs(price - exact) * 100 / STRIKES[place[1]]) <= TWO_FACTOR_ERROR:
                break
        return time, error

    exacts = np.array([exact(place) for place in HESTON_SAMPLE])
    times, errors = np.transpose(list(map(coarsest, HESTON_SAMPLE, exacts)))
    cold, (warm, prices) = timed(ours, 100.5)[0], timed(ours, 100.0)
    error = max(
        abs(prices[place] - e) * 100 / STRIKES[place[1]]
        for place, e in zip(HESTON_SAMPLE, exacts, strict=True)
    )
    found = _cells(cold, warm, times.mean() * prices.size, error, errors.max())
    return f"{name} American puts, 9 × 12", f"`{engine}`, a grid for each option", *found


def basket() -> tuple:
    model, asset = (
        "bs2(vol1=0.2, vol2=0.2, correlation=0, rate=0.05, yield1=0.1, yield2=0.1)",
        lognormal(100, 0.2, 0.05, 0.1),
    )
    payoff = ql.MaxBasketPayoff(ql.PlainVanillaPayoff(ql.Option.Call, 100.0))
    option = ql.BasketOption(payoff, ql.BermudanExercise([TODAY + 120 * k for k in range(1, 10)]))

    def ours(spot: float) -> float:
        return udfs.DC_BASKET(model, spot, 100.0, 100.0, 3.0, "max", "call", 9.0)

    def theirs(size: int) -> float:
        return value(option, ql.Fd2dBlackScholesVanillaEngine(asset, asset, 0.0, size, size, size // 2))

    exact = (4 * theirs(300) - theirs(150)) / 3
    size, *found = race(ours, theirs, (50, 70, 100, 140, 200, 280), exact, TWO_FACTOR_ERROR)
    return (
        "Bermudan max call, 9 dates",
        f"`Fd2dBlackScholesVanillaEngine` {size} × {size} × {size // 2}",
        *found,
    )


def swing() -> tuple:
    exercise = ql.SwingExercise([TODAY + 7 * k for k in range(1, 53)])
    option = ql.VanillaSwingOption(ql.VanillaForwardPayoff(ql.Option.Put, 100.0), exercise, 0, 20)

    def ours(spot: float) -> float:
        return udfs.DC_SWING("bs(vol=0.25, rate=0.03)", spot, 100.0, 364 / 360, 52.0, 20.0, 0.0, "put")

    def theirs(size: int) -> float:
        return value(option, ql.FdSimpleBSSwingEngine(lognormal(100, 0.25, 0.03, 0.0), size // 2, size))

    exact = (4 * theirs(4800) - theirs(2400)) / 3
    size, *found = race(ours, theirs, (400, 560, 800, 1120, 1600, 2240, 3200), exact, None)
    return "Swing, 52 dates and 20 rights", f"`FdSimpleBSSwingEngine` {size // 2} × {size}", *found


def main() -> None:
    ql.Settings.instance().evaluationDate = TODAY
    numba.set_num_threads(1)
    with tempfile.TemporaryDirectory() as scratch, threadpool_limits(1):
        os.environ["XLCHEB_CACHE"] = scratch
        header = ("Work", "Peer", "Ours, empty cache", "Ours", "Peer's", "Ratio", "Our error", "Peer's error")
        print(table(header, [heston(), heston(JUMPS), basket(), swing()]))


if __name__ == "__main__":
    main()
