"""A contract's events and its market's forwards, as the table that the kernels step through."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xlcheb.arrays import Bools
from xlcheb.contracts.events import timeline
from xlcheb.contracts.exercise import Exercise
from xlcheb.induction.program import INTERVAL, NOT_MONITORED
from xlcheb.market.clock import ClockedVol
from xlcheb.market.dividends import Dividends
from xlcheb.models.law import Law

LEAST_VOL = 1e-7  # the grid is laid out in deviations, so an interval needs some
_LEAST_ON_A_CLOCK = 1e-5  # with less, the kinks of week after week would pile up


def intervals(
    law: Law,
    expiry: float,
    exercise: Exercise,
    dividends: Dividends,
    monitored: Sequence[float] = (),
    pillars: Sequence[float] = (),
) -> NDArray[Any]:
    """From expiry back to today. Dividends are in units of the strike. `monitored` times take payoff 0."""
    curves = law.curves()
    events = timeline(expiry, exercise, dividends, monitored, [*law.pillars(expiry), *pillars], law.jumps)
    flat = (0.0, 0.0, 0.0) if curves else (max(law.vol, LEAST_VOL), law.rate, law.dividend_yield)
    rows = [
        (e.tau, *flat, e.dividend, e.share, e.jump, e.exercisable, 0, 0 if e.monitored else NOT_MONITORED)
        for e in events
    ]
    table = np.array(rows, INTERVAL)
    if not curves:
        return table
    forward = law.after(expiry - (table["end"] + np.append(0.0, table["end"][:-1])) / 2)
    table["vol"] = np.maximum(
        forward.vol, _LEAST_ON_A_CLOCK if isinstance(law.vol, ClockedVol) else LEAST_VOL
    )
    table["rate"], table["dividend_yield"] = forward.rate, forward.dividend_yield
    return table


def moves_spot(table: NDArray[Any]) -> Bools:
    """Which intervals have a dividend or a jump at their earlier end."""
    return table["dividend"] + table["share"] + table["jump"] > 0
