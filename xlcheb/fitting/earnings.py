"""The move on an earnings date that a chain's quotes imply."""

from collections.abc import Sequence
from dataclasses import replace
from math import sqrt

import numpy as np

from xlcheb.engines.base import Progress
from xlcheb.errors import InputError
from xlcheb.fitting.fit import Fit, fit_quotes
from xlcheb.fitting.measures import Expiry
from xlcheb.fitting.quotes import Quotes
from xlcheb.market.clock import Clock
from xlcheb.market.limits import SAME_TIME
from xlcheb.models import BlackScholes, Model
from xlcheb.reading.dates import DAYS_A_YEAR, write_date

_LARGEST_MOVE = 1.0  # that a clock's text takes


def fit_with_earnings(
    held: Model, spot: float | None, quotes: Quotes, date: float, progress: Progress = lambda count: None
) -> tuple[Fit, float]:
    """The fit whose clock has a jump on that date, and the standard deviation of that jump."""
    today, usable = quotes.terms.today, quotes.usable()
    if not isinstance(held, BlackScholes) or held.vol is not None:
        raise InputError(
            f"--earnings needs a bs model whose vol is fitted, got {held.name}; leave the vol out"
        )
    if today is None:
        raise InputError("--earnings needs the valuation date; give --today, and dates as expiries")
    years, times = (date - today) / DAYS_A_YEAR, usable.times
    if not 0 < years <= times[-1] + SAME_TIME or len(times) < 2:
        raise InputError(
            f"--earnings must be after {write_date(today)} and by the last of two or more expiries, got "
            f"{write_date(date)}; give the first day whose close includes the move"
        )
    plain = fit_quotes(held, spot, quotes, progress)
    options = usable.under(plain.model, plain.spot)
    expiries = [Expiry.of(options.take(options.expiry == time)) for time in times]
    move = min(round(implied_jump(expiries, years), 5), _LARGEST_MOVE)
    if not move:
        return plain, 0.0
    clock = held.clock or Clock(1.0)
    clock = replace(clock, events=tuple(sorted([*clock.events, (date, move)])))
    return fit_quotes(replace(held, clock=clock), spot, quotes, progress), move


def implied_jump(expiries: Sequence[Expiry], years: float) -> float:
    """The root of the variance by which the period that holds this time exceeds the periods on either
    side."""
    gains = np.diff([each.vol**2 * each.elapsed for each in expiries], prepend=0.0)
    lengths = np.diff([each.elapsed for each in expiries], prepend=0.0)
    at = int(np.searchsorted([each.years for each in expiries], years - SAME_TIME))
    beside = [place for place in (at - 1, at + 1) if 0 <= place < len(expiries)]
    usual = gains[beside].sum() / max(lengths[beside].sum(), SAME_TIME)
    return sqrt(max(gains[at] - usual * lengths[at], 0.0))
