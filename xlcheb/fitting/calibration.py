"""A model's few parameters, from a chain of quotes and no starting values.

A surface is fitted first. It gives the spot, the curves, and each quote's premium for early exercise and cash
dividends. The model's Europeans are fitted to the quotes less those premiums, from each of the model's own
guesses. Where its inductions are affordable, they then replace the surface's premiums, until the two agree.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from xlcheb.arrays import Floats, Ints
from xlcheb.contracts.exercise import EUROPEAN
from xlcheb.engines.base import Progress
from xlcheb.errors import AccuracyError
from xlcheb.fitting.europeans import Europeans
from xlcheb.fitting.market_fit import fit_market
from xlcheb.fitting.premium import Market
from xlcheb.fitting.quotes import Contracts, Quotes
from xlcheb.market.curve import Curve, accrued
from xlcheb.models import BlackScholes, Model
from xlcheb.models.black import black
from xlcheb.pricing.router import evaluate

_MOST_QUOTES = 1200  # in the search; a longer chain is thinned
_MOST_INDUCTIONS = {1: 400, 2: 60}  # in one pass, by the model's factors
_PASSES, _AGREED = 3, 0.5  # and the change in a premium that needs no further one, in the quote's scale
_VOL_SLACK = 0.003  # a model of a few parameters seldom meets real vols more nearly, however tight the quotes
_CARRY = ("rate", "dividend_yield")
_DIGITS = 6


def calibrate(
    held: Model, spot: float | None, quotes: Quotes, progress: Progress
) -> tuple[float, Model, Callable[[Quotes], Floats] | None]:
    """What is None in `held`, and the spot if that is, is fitted to usable quotes.

    Last comes what estimates the model's prices, unless its inductions are affordable.
    """
    terms = held.values()
    level, surface = fit_market(BlackScholes(None, *map(terms.get, _CARRY)), spot, quotes, progress)
    market = Market(level, surface.rate, surface.dividend_yield, surface)
    some = quotes.take(_thinned(quotes, level))
    search = _Search(held, spot is None, market, some)
    premiums = search.surface_premiums()
    found = []
    for start in search.starts():
        found.append(search.solved(start, premiums, is_rough=True))
        progress(1)
    x = search.solved(min(found, key=lambda each: each[1])[0], premiums)[0]
    search = search.as_strict_as(x, premiums)
    x = search.solved(x, premiums)[0]
    is_affordable = _inductions(quotes) <= _MOST_INDUCTIONS[held.factors]
    for _ in range(_PASSES if is_affordable else 0):
        level, model = search.model(x)
        exact = evaluate(some.under(model, level)).values["price"] - search.europeans(x)
        change, premiums = (
            np.abs(exact - premiums) / search.scales,
            np.where(np.isnan(exact), premiums, exact),
        )
        x = search.solved(x, premiums)[0]
        progress(1)
        if not (change > _AGREED).any():
            break

    def estimate(rows: Quotes) -> Floats:
        prices, is_known = np.full(len(rows), np.nan), rows.is_usable()
        whole = replace(search, quotes=rows.take(is_known))
        prices[is_known] = whole.europeans(x, search.model(x)) + whole.surface_premiums()
        return prices

    return *search.model(x), None if is_affordable else estimate


@dataclass(frozen=True, eq=False)
class _Search:
    """The unknowns are the model's own parameters, a shift in each curve that is fitted, and the spot's
    log."""

    held: Model
    finds_spot: bool
    market: Market  # as the surface has it
    quotes: Quotes
    slack: float = _VOL_SLACK  # in vol: a miss is counted in this and the half spread together

    def as_strict_as(self, x: Floats, premiums: Floats) -> "_Search":
        """A model that comes nearer than the slack is held to the quotes' own spreads."""
        quotes = self.quotes
        beyond = np.maximum(np.abs(self.europeans(x) + premiums - quotes.mid) - quotes.half_spread, 0.0)
        return replace(self, slack=min(self.slack, float(np.median(beyond / np.maximum(self._vegas, 1e-12)))))

    def starts(self) -> list[Floats]:
        last = self.quotes.times[-1:]
        vol = float(self.market.timing.vols(np.array([self.market.spot]), last / 2)[0])
        guesses = self.held.guesses(vol, self.market.spot)
        return [np.clip([guess.get(name, 0.0) for name in self._bounds], *self._limits) for guess in guesses]

    def solved(self, start: Floats, premiums: Floats, is_rough: bool = False) -> tuple[Floats, float]:
        def misses(x: Floats) -> Floats:
            prices, quotes = self.europeans(x) + premiums, self.quotes
            beyond = np.where(quotes.bid > 0, prices - quotes.mid, np.maximum(prices - quotes.ask, 0.0))
            return np.nan_to_num(beyond / self.scales, nan=1e4, posinf=1e4, neginf=-1e4)

        if not len(start):
            return start, 0.0
        effort = {"max_nfev": 25, "ftol": 1e-4} if is_rough else {"max_nfev": 150, "ftol": 1e-7}
        found = least_squares(misses, start, bounds=self._limits, loss="soft_l1", x_scale="jac", **effort)
        if not np.isfinite(found.cost):
            raise AccuracyError(f"no {self.held.name} model comes near these quotes; check the spot")
        return found.x, found.cost

    def model(self, x: Floats, is_rounded: bool = True) -> tuple[float, Model]:
        """With its spot."""
        own: dict[str, Any] = dict(zip(self._bounds, x.tolist(), strict=True))
        own["spot"] = self.market.spot * np.exp(own.get("spot", 0.0))
        for name in own.keys() & _CARRY:
            own[name] = self._curves[name] + own[name]
        if is_rounded:
            own = {name: _rounded(term, _DIGITS + 2 * (name == "spot")) for name, term in own.items()}
        spot = own.pop("spot")
        return spot if self.finds_spot else self.market.spot, replace(self.held, **own)

    def europeans(self, x: Floats, fitted: tuple[float, Model] | None = None) -> Floats:
        spot, model = fitted or self.model(x, is_rounded=False)
        rate, paid = (model.values()[name] for name in _CARRY)
        market = Market(spot, rate, paid, self.market.timing)
        return self._europeans.prices(model, *market.present_values(self.quotes))

    def surface_premiums(self) -> Floats:
        return np.nan_to_num(self.market.premiums(self.quotes, self._deviations(self.quotes) ** 2))

    @cached_property
    def scales(self) -> Floats:
        return np.hypot(self.quotes.half_spread, self.slack * self._vegas)

    @cached_property
    def _vegas(self) -> Floats:
        (shares, cash), quotes = self.market.present_values(self.quotes), self.quotes
        return shares * black(1.0, shares, cash, self._deviations(quotes))[3] * np.sqrt(quotes.expiry)

    def _deviations(self, contracts: Contracts) -> Floats:
        return self.market.timing.vols(contracts.strike, contracts.expiry) * np.sqrt(contracts.expiry)

    @cached_property
    def _europeans(self) -> Europeans:
        quotes, (shares, cash) = self.quotes, self.market.present_values(self.quotes)
        centres = Contracts(
            quotes.terms, np.full(len(quotes.times), self.market.spot), quotes.times, quotes.times > 0
        )
        return Europeans(quotes, np.log(shares / cash), self._deviations(centres))

    @cached_property
    def _curves(self) -> dict[str, float | Curve]:
        """The surface's, or their means if the model takes no curve."""
        last, found = self.quotes.times[-1], {}
        for parameter in self.held.parameters:
            if parameter.attribute in _CARRY:
                curve = getattr(self.market, parameter.attribute)
                is_kept = parameter.takes and isinstance(curve, Curve) and len(curve.times) > 1
                found[parameter.attribute] = curve if is_kept else float(accrued(curve, last) / last)
        return found

    @cached_property
    def _bounds(self) -> dict[str, tuple[float, float]]:
        free = (p for p in self.held.parameters if getattr(self.held, p.attribute) is None)
        bounds = {
            p.attribute: (-0.3, 0.3) if p.attribute in _CARRY else p.usual or (p.low, p.high) for p in free
        }
        return bounds | ({"spot": (-0.01, 0.01)} if self.finds_spot and self._is_exact else {})

    @property
    def _is_exact(self) -> bool:
        """Whether so few quotes are fitted that the model may tell the spot better than a surface."""
        return len(self.quotes) < 100

    @property
    def _limits(self) -> Floats:
        return np.array(list(self._bounds.values())).reshape(-1, 2).T


def _thinned(quotes: Quotes, spot: float) -> Ints:
    """Evenly, and with one in the money for three out of it, which tell more."""
    if len(quotes) <= _MOST_QUOTES:
        return np.arange(len(quotes))
    weights = np.where(quotes.is_call == (quotes.strike > spot), 3.0, 1.0) * np.where(
        quotes.bid > 0, 1.0, 0.3
    )
    order = np.argsort(quotes.is_call, kind="stable")
    counts = np.floor(weights[order].cumsum() * _MOST_QUOTES / weights.sum())
    return np.sort(order[np.diff(counts, prepend=0.0) > 0])


def _inductions(quotes: Quotes) -> int:
    """One serves all strikes, unless a cash dividend comes before its expiry."""
    dividends = quotes.terms.dividends
    if quotes.terms.exercise == EUROPEAN and not dividends:
        return 0
    is_paid = quotes.expiry >= (dividends[0].time if dividends else np.inf)
    return len(np.unique(np.array([quotes.expiry, quotes.is_call, quotes.strike * is_paid]), axis=1).T)


def _rounded(term: float | Curve, digits: int) -> float | Curve:
    if isinstance(term, Curve):
        return replace(term, values=tuple(np.round(term.values, digits + 1)), in_percent=max(term.values) > 1)
    return float(f"{term:.{digits}g}")
