"""How a model declares its parameters, and the limits on them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from xlcheb.arrays import Bools, Floats
from xlcheb.errors import RangeError
from xlcheb.market.clock import Clock
from xlcheb.market.curve import Curve
from xlcheb.market.limits import HIGHEST_VOL
from xlcheb.market.structures import Structure
from xlcheb.reading.numbers import write_number, write_percent


@dataclass(frozen=True)
class Parameter:
    """One number of a model. It lies in [low, high], or in (low, high] if `above_low`."""

    name: str  # in model text and messages
    low: float
    high: float
    help: str
    default: float | None = None
    above_low: bool = False
    percent: bool = False  # often quoted in percent, so a value past the limit may be one
    usual: tuple[float, float] | None = None  # where a fit looks for it, if not anywhere
    takes: tuple[type[Structure], ...] = ()  # what may stand for it
    high_in_percent: float = 0.0  # text with a percent sign is no slip, and may go this far beyond `high`

    @property
    def attribute(self) -> str:
        """Its name in Python."""
        return "dividend_yield" if self.name == "yield" else self.name

    @property
    def is_number(self) -> bool:
        """Whether it may be one. An extra has no limits."""
        return self.low <= self.high

    @property
    def highest(self) -> float:
        """The limit of a number that has been read."""
        return max(self.high, self.high_in_percent)

    def is_slip(self, values: Any) -> Any:
        """Whether bare numbers are so large that they need a percent sign."""
        return (values > self.high) & (self.high_in_percent > 0)

    def check(self, term: float | Structure) -> None:
        """Refuses a number, or a curve's pillar, that is outside the limits."""
        if isinstance(term, Curve):
            for time, value in zip(term.times, term.values, strict=True):
                if self.outside(np.array(value)) or (self.is_slip(value) and not term.in_percent):
                    raise RangeError(f"at pillar {time:.12g}, {self.refusal(value)}")
            if self.name == "vol":
                term.check_total_variance()
        elif isinstance(term, Structure):  # it was checked when it was read
            return
        elif not (self.low < term <= self.highest or (term == self.low and not self.above_low)):
            raise self.refusal(term)

    def write(self, term: float | Structure) -> str:
        """Text that reads back as exactly this term."""
        if isinstance(term, Structure):
            return str(term)
        return write_percent(term) if self.is_slip(term) else write_number(term)

    def outside(self, values: Floats) -> Bools:
        """Where the values break the limits. NaN does."""
        enough = values > self.low if self.above_low else values >= self.low
        return ~(enough & (values <= self.highest))

    def refusal(self, value: float) -> RangeError:
        """The error for a value that is outside the limits."""
        if not np.isfinite(value):
            return RangeError(f"{self.name} must be a finite number, got {value}")
        if self.low == 0 and value <= 0:
            rule = "be above 0" if self.above_low else "not be negative"
            return RangeError(f"{self.name} must {rule}, got {value:.12g}")
        message = f"{self.name} must lie between {self.low:g} and {self.high:g}, got {value:.12g}"
        if self.percent:
            message += f"; if you meant {value:.12g}%, write {value / 100:.12g}"
        if self.is_slip(value):
            message += f". Text with a percent sign may go up to {100 * self.highest:.0f}%"
        return RangeError(message)


VOL = Parameter(
    "vol", 0.0, HIGHEST_VOL, "Volatility a year: 0.25 or 25%.", percent=True, usual=(0.02, HIGHEST_VOL)
)
RATE = Parameter(
    "rate", -1.0, 1.0, "Interest rate a year, continuously compounded: 0.03 or 3%.", percent=True
)
YIELD = Parameter(
    "yield",
    -1.0,
    1.0,
    "Dividend yield a year, continuously compounded; 0 if left out. "
    "For a future give the rate, for a currency the foreign rate.",
    default=0.0,
    percent=True,
    high_in_percent=20.0,  # the borrow of a stock that is hard to short
)
CLOCK = Parameter(
    "clock",
    np.nan,
    np.nan,
    "Text from DC_CLOCK, for weekends, holidays and earnings. It needs today.",
    takes=(Clock,),
)
CARRY = tuple(replace(p, takes=(Curve,), help=f"{p.help} Or a curve from DC_CURVE.") for p in (RATE, YIELD))
