"""Implied vols of whole chains: a secant search on every quote at once, kept inside a bracket."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from xlcheb.arrays import Bools, Floats
from xlcheb.engines.accuracy import DETERMINED, LEAST_IMPLIED_VOL, NEAR_ENOUGH, SETTLED, promise
from xlcheb.engines.options import Options
from xlcheb.engines.settings import DEFAULT_SETTINGS
from xlcheb.engines.valuation import Valuation
from xlcheb.errors import AccuracyError, RangeError, XlchebError
from xlcheb.models import MODELS
from xlcheb.models.parameters import VOL
from xlcheb.models.text import ANY_VOL
from xlcheb.pricing.limits import STILL_TRADING, refusals
from xlcheb.pricing.price_scale import PriceScale
from xlcheb.pricing.router import engines_for, evaluate
from xlcheb.reading.words import listed

_MOST_ROUNDS = 60


class NoVolError(XlchebError):
    """The option is sound, but has no implied vol. Python gives NaN for it."""


class _QuoteError(NoVolError, RangeError):
    """No vol gives this quote."""


def implied_vols(
    options: Options, quotes: Floats, progress: Callable[[int], None] | None = None
) -> Valuation:
    """The vol or sigma that gives each quote, as the output "implied_vol". The model's own is ignored."""
    options = _with_vols(options, np.full(len(options), ANY_VOL))
    failures = refusals(options)
    if options.model.vol_name is None:
        others = listed(name for name, model in MODELS.items() if model.vol_name)
        refusal = NoVolError(f"{options.model.name} has no single vol to imply; use {others}")
        failures = dict.fromkeys(range(len(options)), refusal) | failures
        return Valuation({"implied_vol": np.full(len(options), np.nan)}, failures)
    for row in (~((quotes >= 0) & (quotes < np.inf))).nonzero()[0].tolist():
        failures.setdefault(row, _QuoteError(f"price must be a number of at least 0, got {quotes[row]:.12g}"))
    tell, waiting = progress or (lambda count: None), np.ones(len(options), bool)
    waiting[list(failures)] = False
    tell(len(failures))
    vols = _settled_at_once(options, quotes, waiting, tell)
    if len(rows := (waiting & np.isnan(vols)).nonzero()[0]):
        vols[rows], failed = _search(options.take(rows), quotes[rows], tell)
        failures |= {int(rows[k]): error for k, error in failed.items()}
    return Valuation({"implied_vol": vols}, failures)


def _settled_at_once(
    options: Options, quotes: Floats, waiting: Bools, progress: Callable[[int], None]
) -> Floats:
    """The vols that engines find by searches of their own, and NaN for the other rows."""
    vols, paying = np.full(len(options), np.nan), options.paying()
    for engine in engines_for(type(options.contract), type(options.model)):
        if not engine.imply:
            continue
        rows = (waiting & np.isnan(vols) & (engine.dividends | ~paying)).nonzero()[0]
        if len(rows) and not engine.objection(options, paying=False):
            with np.errstate(all="ignore"):
                found = engine.imply(
                    options if len(rows) == len(options) else options.take(rows), quotes[rows]
                )
            vols[rows] = found
            progress(int(np.count_nonzero(~np.isnan(found))))
    return vols


def _with_vols(options: Options, vols: Floats) -> Options:
    return replace(options, model=options.model.with_vol(vols))


def _search(
    options: Options, quotes: Floats, progress: Callable[[int], None]
) -> tuple[Floats, dict[int, XlchebError]]:
    """The search runs in lognormal vols, of which CEV's sigma is a multiple."""
    unit = np.ones(len(options)) * options.model.vol_unit(np.maximum(options.spot, 1e-12 * options.strike))
    accuracy = promise(options, options.paying()) * options.strike
    floors, failures = _below_any_vol(options, quotes, DETERMINED * accuracy)
    found, rows = np.full(len(options), np.nan), np.delete(np.arange(len(options)), list(failures))
    progress(len(failures))
    scale = PriceScale.of(options.take(rows), floors[rows])
    vol, target = scale.first_guess(quotes[rows]), scale.level(quotes[rows])
    low, high = np.zeros(len(rows)), np.full(len(rows), np.inf)
    last_vol = last_gap = np.full(len(rows), np.nan)
    for _ in range(_MOST_ROUNDS):
        if not len(rows):
            break
        priced = evaluate(_with_vols(options.take(rows), vol * unit[rows]))
        prices = priced.values["price"]
        miss, gap = prices - quotes[rows], scale.level(prices) - target
        low, high = np.where(miss < 0, vol, low), np.where(miss > 0, vol, high)
        with np.errstate(all="ignore"):
            slope = np.where(
                np.isnan(last_gap), scale.slope(gap + target, vol), (gap - last_gap) / (vol - last_vol)
            )
            secant = vol - gap / slope
        trusted = (secant >= np.maximum(low, vol / 2)) & (secant <= np.minimum(high, 2 * vol)) & (slope > 0)
        halved = np.where(
            high == np.inf, 2 * vol, np.where(low == 0, vol / 2, np.sqrt(low * np.minimum(high, 1e9)))
        )
        following = np.where(trusted, secant, halved)
        step, last_step = np.abs(following / vol - 1), np.abs(last_vol / vol - 1)
        done = (miss == 0) | ((np.abs(miss) <= NEAR_ENOUGH * accuracy[rows]) & (step <= 100 * SETTLED))
        # A secant step errs by about its product with the step before.
        done |= (np.abs(miss) <= accuracy[rows] / 4) & trusted & (step * last_step <= SETTLED / 10)
        done |= (np.abs(miss) <= accuracy[rows]) & (step <= SETTLED)
        found[rows[done]] = (np.where(trusted, secant, vol) * unit[rows])[done]
        beyond = ~done & (((vol == VOL.high) & (miss < 0)) | ((vol == LEAST_IMPLIED_VOL) & (miss > 0)))
        for k in beyond.nonzero()[0].tolist():
            failures[int(rows[k])] = _out_of_reach(quotes[rows[k]], prices[k])
        failures |= {int(rows[k]): error for k, error in priced.failures.items()}
        going = ~(done | beyond | np.isnan(miss))
        progress(len(rows) - int(going.sum()))
        # A price at the floor says nothing of the slope, so the point before it stays in use.
        is_live = prices > scale.floor + NEAR_ENOUGH * accuracy[rows]
        last_vol, last_gap = np.where(is_live, vol, last_vol)[going], np.where(is_live, gap, last_gap)[going]
        vol, scale = np.clip(following, LEAST_IMPLIED_VOL, VOL.high)[going], scale.take(going)
        rows, low, high, target = rows[going], low[going], high[going], target[going]
    for row in rows.tolist():
        failures[row] = AccuracyError(f"no vol settles on the price {quotes[row]:.12g}; check the quote")
    return found, failures


def _below_any_vol(options: Options, quotes: Floats, margin: Floats) -> tuple[Floats, dict[int, XlchebError]]:
    """The prices at zero vol, and the quotes that leave no room above them."""
    floor = evaluate(replace(options.without_risk(), settings=DEFAULT_SETTINGS))
    bounds, failures = floor.values["price"], dict(floor.failures)
    fixed = (options.expiry == 0) | (options.spot == 0)
    for row in ((quotes <= bounds + margin) | fixed).nonzero()[0].tolist():
        quote, bound = quotes[row], bounds[row]
        if options.expiry[row] == 0:
            failures[row] = _QuoteError(
                f"the expiry T is now, so the price is the payoff {bound:.10g} at any vol, got {quote:.12g}. "
                + STILL_TRADING
            )
        elif abs(quote - bound) > margin[row]:
            failures[row] = _out_of_reach(quote, bound)
        else:
            failures[row] = _QuoteError(
                f"price {quote:.12g} is at the lower bound {bound:.10g}, where the vol is not determined; "
                "use a quote with time value"
            )
    return bounds, failures


def _out_of_reach(quote: float, bound: float) -> RangeError:
    side = "below the least" if quote < bound else "above the most"
    return _QuoteError(
        f"price {quote:.12g} is {side} that any vol gives, {bound:.10g}; check the quote and the spot"
    )
