"""All that the general engine asks of a model of one factor. Spots are in units of the strike."""

import math
from collections.abc import Callable
from typing import NamedTuple

from xlcheb.arrays import Floats
from xlcheb.market.curve import Curve
from xlcheb.models.process import Process


class Dynamics(NamedTuple):
    """dS / S = growth dt + √variance dW + compensated jumps, where the growth is the rate less the yield.

    A model that has no such equation gives `step` in place of `variance`.
    """

    key: bytes | None  # everything that determines it; without one, its solutions are not kept
    rate: float | Curve
    dividend_yield: float | Curve
    deviation: float  # of the log spot at expiry, between jumps and roughly
    reach: float  # from a strike, in the log: beyond it a value is a line in the spot
    variance: Callable[[float, Floats], Floats | float] | None = None  # a year, at a time and some spots
    growth: Callable[[Floats], Floats] | None = None  # if it depends on the spot
    # A quadrature rule of about so many points: the logs of the jumps, and how many of each come in a year.
    jumps: Callable[[int], tuple[Floats, Floats]] | None = None
    pillars: tuple[float, ...] = ()  # times at which the variance changes abruptly
    detail: tuple[tuple[float, float], ...] = ()  # spots around which it varies, each with a scale in the log
    step: Process | None = None  # of the log of the spot times `unit`
    unit: float = 1.0
    served: float = math.inf  # from the strike, in the log, if values further out need not be lines
