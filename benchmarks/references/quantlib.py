"""QuantLib's American engines under Black–Scholes, used as a desk would: built once, fed through quotes."""

import time
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
import QuantLib as ql
from numpy.typing import ArrayLike

_QdFp = ql.QdFpAmericanEngine

ENGINES: dict[str, Callable] = {
    "fast": lambda process: _QdFp(process, _QdFp.fastScheme()),
    "accurate": lambda process: _QdFp(process, _QdFp.accurateScheme()),
    "high precision": lambda process: _QdFp(process, _QdFp.highPrecisionScheme()),
    "finite differences": lambda process: ql.FdBlackScholesVanillaEngine(process, 400, 400),
}

_TODAY = ql.Date(3, 1, 2000)  # Any date will do: only year fractions reach the engines.


class Pricer:
    """One of ENGINES. Making it sets QuantLib's global evaluation date."""

    computing = 0.0  # the seconds that all pricers have spent in their engines, without building objects

    def __init__(
        self,
        engine: str,
        dividends: Sequence[tuple[int, float]] = (),
        rates: Sequence[tuple[int, float]] = (),
    ) -> None:
        """For expiries on whole days, finite differences take `dividends` and a curve of zero `rates`, to
        which an option adds its own. Both have their dates as days from today.
        """
        ql.Settings.instance().evaluationDate = _TODAY
        self._quotes = [ql.SimpleQuote(0.0) for _ in range(4)]
        spot, vol, rate, dividend_yield = map(ql.QuoteHandle, self._quotes)
        day_count = ql.Actual365Fixed()
        interest = ql.FlatForward(_TODAY, rate, day_count)
        if rates:
            dates = [_TODAY, *(_TODAY + day for day, _ in rates)]
            curve = ql.DiscountCurve(
                dates, [1.0, *(np.exp(-zero * day / 365) for day, zero in rates)], day_count
            )
            interest = ql.ZeroSpreadedTermStructure(ql.YieldTermStructureHandle(curve), rate)
        process = ql.BlackScholesMertonProcess(
            spot,
            ql.YieldTermStructureHandle(ql.FlatForward(_TODAY, dividend_yield, day_count)),
            ql.YieldTermStructureHandle(interest),
            ql.BlackVolTermStructureHandle(ql.BlackConstantVol(_TODAY, ql.NullCalendar(), vol, day_count)),
        )
        self._engine = ENGINES[engine](process)
        if dividends:
            schedule = ql.DividendVector(
                [_TODAY + day for day, _ in dividends], [cash for _, cash in dividends]
            )
            self._engine = ql.FdBlackScholesVanillaEngine(process, schedule, 400, 400)

    def price(
        self,
        is_call: bool,
        spot: float,
        strike: float,
        expiry: float,
        vol: float,
        rate: float,
        dividend_yield: float,
    ) -> float:
        """An American option. The QdFp engines raise RuntimeError where there are two boundaries."""
        # QuantLib expires on whole days. The price depends on rT, qT and σ²T alone, so time is stretched to
        # fit. The nearest day keeps r − q close to itself, by whose size QdFp chooses its equation.
        days = max(1, round(365 * expiry))
        stretch = 365 * expiry / days
        spot_quote, vol_quote, rate_quote, yield_quote = self._quotes
        spot_quote.setValue(spot)
        vol_quote.setValue(vol * stretch**0.5)
        rate_quote.setValue(rate * stretch)
        yield_quote.setValue(dividend_yield * stretch)
        payoff = ql.PlainVanillaPayoff(ql.Option.Call if is_call else ql.Option.Put, strike)
        option = ql.VanillaOption(payoff, _exercise(days))
        option.setPricingEngine(self._engine)
        start = time.perf_counter()
        value = option.NPV()
        Pricer.computing += time.perf_counter() - start
        return value

    def prices(self, *columns: ArrayLike) -> np.ndarray:
        """`price` for arguments that broadcast."""
        arrays = np.broadcast_arrays(*columns)
        rows = zip(*(array.ravel().tolist() for array in arrays), strict=True)
        return np.reshape([self.price(*row) for row in rows], arrays[0].shape)


@cache
def _exercise(days: int) -> ql.AmericanExercise:
    return ql.AmericanExercise(_TODAY, _TODAY + days)
