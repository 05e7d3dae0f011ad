"""How well and how fast `DC_FIT` fits a chain, beside raw SVI.

    python -m benchmarks.fit [--chain FILE TODAY RATE [DIVIDENDS]]...

Without a chain it makes one up. The spot is implied. Times are the process's CPU time.
"""

import argparse
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.stats import norm

from benchmarks.references.quantlib import Pricer
from benchmarks.references.svi import fit_smile
from xlcheb.files.listing import Listing, read_fields
from xlcheb.files.markets import quoted_markets
from xlcheb.fitting.fit import Fit, fit_quotes
from xlcheb.fitting.measures import Expiry
from xlcheb.fitting.quotes import Contracts, Quotes, Terms
from xlcheb.market.dividends import Dividend
from xlcheb.models import BlackScholes, Model
from xlcheb.pricing.implied import implied_vols
from xlcheb.pricing.router import evaluate

Prices = Callable[[Contracts], np.ndarray]
_REPEATS, _STRIKES = 3, 101


def made_up() -> tuple[Model, Quotes]:
    """Four cents wide on 100, with dividends, and a W-shaped smile at the short end."""
    grid = np.meshgrid(np.arange(70.0, 131), np.array([7, 30, 91, 182, 365]) / 365, [False, True])
    strike, years, is_call = (each.ravel() for each in grid)
    terms = Terms(dividends=tuple(Dividend(time, 0.5) for time in (0.1, 0.35, 0.6, 0.85)))
    options = Contracts(terms, strike, years, is_call).under(BlackScholes(0.25, 0.04, 0.01), 100.0)
    k = np.log(strike / 100)
    variances = 0.06 * years * (1 - 0.6 * k + 1.5 * k**2) + 0.003 * (1 + 0.1 * np.exp(-((k / 0.05) ** 2)))
    prices = evaluate(replace(options, model=options.model.with_vol(np.sqrt(variances / years)))).values[
        "price"
    ]
    bid, ask = np.maximum(np.round(prices - 0.02, 2), 0), np.round(prices + 0.02, 2)
    return BlackScholes(None, 0.04, None), Quotes(terms, strike, years, is_call, bid, ask)


def read(file: str, today: str, rate: str, dividends: str | None = None) -> tuple[Model, Quotes]:
    flags = {"today": today, "rate": rate, "spot": "implied"}
    fields = read_fields(Path(file), flags, Path(dividends) if dividends else None)
    market = max(quoted_markets(fields, Listing.of(fields), flags), key=lambda each: len(each.rows))
    return market.held, market.quotes.take(market.quotes.is_usable())


def ours(fit: Fit, quotes: Quotes) -> Prices:
    return lambda contracts: evaluate(contracts.under(fit.model, fit.spot)).values["price"]


def svi(fit: Fit, quotes: Quotes) -> Prices:
    """With our spot and forwards, on the American implied vols of the mids out of the money."""
    smiles = {}
    for years in quotes.times:
        strip = quotes.take(quotes.expiry == years)
        forward = Expiry.of(strip.under(fit.model, fit.spot)).forward
        strip = strip.take((strip.bid > 0) & (strip.is_call == (strip.strike >= forward)))
        vols = implied_vols(strip.under(fit.model, fit.spot), strip.mid).values["implied_vol"]
        k, deviations, known = np.log(strip.strike / forward), vols * years**0.5, np.isfinite(vols)
        doubts = strip.half_spread / (forward * norm.pdf(deviations / 2 - k / deviations))
        smiles[years] = forward, fit_smile(k[known], deviations[known], doubts[known])

    def prices(contracts: Contracts) -> np.ndarray:
        vols, options = np.full(len(contracts), np.nan), contracts.under(fit.model, fit.spot)
        for years, (forward, smile) in smiles.items():
            rows = contracts.expiry == years
            vols[rows] = smile(np.log(contracts.strike[rows] / forward)) / years**0.5
        return evaluate(replace(options, model=options.model.with_vol(vols), is_vetted=True)).values["price"]

    return prices


def worst_spreads(prices: Prices, quotes: Quotes) -> tuple[float, float]:
    """The most that a butterfly and a calendar spread gain, per 100 of strike, at the quoted expiries."""
    strikes = np.geomspace(quotes.strike.min(), quotes.strike.max(), _STRIKES)
    is_call, years, strike = np.meshgrid([False, True], quotes.times, strikes, indexing="ij")
    grid = prices(Contracts(quotes.terms, strike.ravel(), years.ravel(), is_call.ravel())).reshape(
        strike.shape
    )
    weights = np.diff(strikes)[1:] / (strikes[2:] - strikes[:-2])
    flies = grid[..., 1:-1] - weights * grid[..., :-2] - (1 - weights) * grid[..., 2:]
    calendars = np.fmax.accumulate(grid, axis=1) - grid
    return 100 * np.nanmax(flies / strikes[1:-1], initial=0), 100 * np.nanmax(calendars / strikes)


def seconds(work: Callable[..., object], *arguments: object) -> float:
    times = []
    for _ in range(_REPEATS):
        start = time.process_time()
        work(*arguments)
        times.append(time.process_time() - start)
    return float(np.median(times))


def show(name: str, held: Model, quotes: Quotes) -> None:
    is_odd = np.zeros(len(quotes), bool)
    for years in quotes.times:
        rows = quotes.expiry == years
        is_odd[rows] = np.unique(quotes.strike[rows], return_inverse=True)[1] % 2 == 1
    kept, left = quotes.take(~is_odd), quotes.take(is_odd)
    whole, half = fit_quotes(held, None, quotes), fit_quotes(held, None, kept)
    strikes = np.linspace(80, 120, 20)
    unit = seconds(Pricer("finite differences").prices, False, 100, strikes, 1, 0.25, 0.04, 0) / len(strikes)
    timed = seconds(fit_quotes, held, None, quotes), seconds(svi, whole, quotes)
    for label, method, taken in zip(("`DC_FIT`", "SVI"), (ours, svi), timed, strict=True):
        prices = method(whole, quotes)
        shares = quotes.holds(prices(quotes)).mean(), left.holds(method(half, kept)(left)).mean()
        cells = [name, f"{len(quotes):,}"] if method is ours else ["", ""]
        cells += [label, *map("{:.1%}".format, shares), *map("{:.4f}".format, worst_spreads(prices, quotes))]
        print("|", " | ".join([*cells, f"{taken:.2f}", f"{taken / unit:,.0f}"]), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--chain", nargs="+", action="append", help="FILE TODAY RATE [DIVIDENDS]")
    chains = parser.parse_args().chain
    print("| Chain | Quotes | Fit | Inside | Held out | Butterfly | Calendar | Seconds | QuantLib prices |")
    print("| --- " * 9 + "|")
    for chain in chains or ():
        show(Path(chain[0]).stem, *read(*chain))
    if not chains:
        show("Made up", *made_up())


if __name__ == "__main__":
    main()
