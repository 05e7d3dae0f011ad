"""The model that fits a chain of quotes."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from threadpoolctl import threadpool_limits

from xlcheb.arrays import Bools, Floats
from xlcheb.engines.base import Progress
from xlcheb.errors import InputError, RangeError
from xlcheb.fitting.quotes import Quotes
from xlcheb.market.limits import LARGEST_AMOUNT, SMALLEST_STRIKE
from xlcheb.models import MODELS, BlackScholes, Model
from xlcheb.pricing.limits import MISSING_TODAY
from xlcheb.pricing.router import evaluate
from xlcheb.reading.words import listed


@dataclass(frozen=True, eq=False)
class Fit:
    """`xlcheb.price` takes its `model`, and `str` gives that model's text."""

    spot: float  # as it was given, or implied
    model: Model
    _quotes: Quotes = field(repr=False)
    _shape: tuple[int, ...] = field(default=(-1,), repr=False)
    _estimate: Callable[[Quotes], Floats] | None = field(default=None, repr=False)

    @cached_property
    def quick_prices(self) -> Floats:
        """`prices` or, where those would take minutes, the model's Europeans plus a surface's premiums."""
        return self._estimate(self._quotes).reshape(self._shape) if self._estimate else self.prices

    @cached_property
    def prices(self) -> Floats:
        """Under the model, for each quote. NaN where a row is no option."""
        return evaluate(self._quotes.under(self.model, self.spot)).values["price"].reshape(self._shape)

    @cached_property
    def inside(self) -> Bools:
        """Whether each price lies within bid and ask, give or take half a cent."""
        return self._quotes.holds(self.prices.ravel()).reshape(self._shape)


def fit_quotes(
    held: Model, spot: float | None, quotes: Quotes, progress: Progress = lambda count: None
) -> Fit:
    """The parameters of `held` that are None are fitted, and so is the spot if it is None."""
    if spot is not None and not SMALLEST_STRIKE <= spot <= LARGEST_AMOUNT:
        raise RangeError(f"the spot S must be above 0, got {spot:.12g}; leave it out to imply it")
    for parameter, term in zip(held.parameters, held.values().values(), strict=False):
        if term is not None:
            parameter.check(term)
    if "clock" in held.curves() and quotes.terms.today is None:
        raise InputError(MISSING_TODAY)
    held = held.on(quotes.terms.today)
    if not (isinstance(held, BlackScholes) or held.guesses(0.2, 1.0)):
        others = listed(["bs", *(name for name, model in MODELS.items() if model.guesses(0.2, 1.0))])
        raise InputError(f"a fit does not support the model {held.name}; use {others}")
    from xlcheb.fitting.calibration import calibrate  # these are slow to import, and few programs need them
    from xlcheb.fitting.market_fit import fit_market

    # The matrices are too small to share, and one thread keeps the sums in one order.
    with threadpool_limits(1, "blas"), np.errstate(all="ignore"):
        if isinstance(held, BlackScholes):
            level, model = fit_market(held, spot, quotes.usable(), progress)
            return Fit(level, model, quotes)
        level, calibrated, estimate = calibrate(held, spot, quotes.usable(), progress)
        return Fit(level, calibrated, quotes, _estimate=estimate)
