"""A term structure that stands for a rate, a yield or a vol."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, ClassVar

import numpy as np

from xlcheb.arrays import Floats
from xlcheb.errors import InputError, RangeError
from xlcheb.market.limits import LATEST_PILLAR, SAME_TIME
from xlcheb.reading.numbers import write_number, write_percent

MOST_PILLARS = 1000


@dataclass(frozen=True)
class Curve:
    """Zero rates or term vols at pillars, in years.

    Rates are linear in rate · time and vols in vol² · time, so forwards are flat between pillars. The last
    forward continues.
    """

    times: tuple[float, ...]
    values: tuple[float, ...]
    in_percent: bool = field(default=False, repr=False)  # its values above 1 came with a percent sign

    word: ClassVar[str] = "curve"

    def __post_init__(self) -> None:
        times, values = np.ravel(self.times), np.ravel(self.values)
        if len(times) != len(values) or not 1 <= len(times) <= MOST_PILLARS:
            raise InputError(
                f"a curve needs 1 to {MOST_PILLARS} times and a value for each, "
                f"got {len(times)} times and {len(values)} values"
            )
        try:
            pillars = sorted(zip(map(float, times), map(float, values), strict=True))
        except (TypeError, ValueError):
            raise InputError(
                f"a curve's times and values must be numbers, got {times} and {values}"
            ) from None
        for time, value in pillars:
            if not 0 < time <= LATEST_PILLAR:
                raise RangeError(
                    f"a curve's times must be above 0 and at most {LATEST_PILLAR:g}, "
                    f"got {time:.12g}; give years from today"
                )
            if not np.isfinite(value):
                raise RangeError(
                    f"the curve's value at pillar {time:.12g} must be a finite number, got {value}"
                )
        for (time, _), (later, _) in pairwise(pillars):
            if time == later:
                raise RangeError(f"the curve has the pillar {time:.12g} twice; keep one")
        object.__setattr__(self, "times", tuple(time for time, _ in pillars))
        object.__setattr__(self, "values", tuple(value for _, value in pillars))

    def __str__(self) -> str:
        return self._text

    def __add__(self, shift: float) -> "Curve":
        """The curve with every pillar moved."""
        return replace(self, values=tuple(value + shift for value in self.values))

    def pillars(self, until: float) -> list[float]:
        """The times before `until` at which the forward changes."""
        return [time for time in self.times[:-1] if time < until]

    def rolled(self, time: float, squared: bool = False) -> "Curve":
        """The same forwards, as they are seen that much later."""
        ends = np.array([end for end in self.times if end > time + SAME_TIME] or [time + 1.0])
        points, power = np.append(time, ends), 2 if squared else 1
        totals = self.terms(points, squared) ** power * points
        means = (totals[1:] - totals[0]) / (ends - time)
        return replace(
            self, times=tuple(ends - time), values=tuple(np.sqrt(means.clip(0)) if squared else means)
        )

    def check_total_variance(self) -> None:
        """Refuses term vols under which a later option would be worth less than an earlier one."""
        for (before, low), (time, high) in pairwise(zip(self.times, self.values, strict=True)):
            if high**2 * time < low**2 * before * (1 - 1e-12):
                raise RangeError(
                    f"the vol curve's total variance falls at pillar {time:.12g}: after {low:.12g} at "
                    f"{before:.12g}, its vol must be at least {low * (before / time) ** 0.5:.6g}, "
                    f"got {high:.12g}"
                )

    def forwards(self, times: Floats, squared: bool = False) -> Floats:
        """The forward rate just after each time or, if `squared`, the forward vol."""
        pillars, totals = self._totals(squared)
        slopes = (np.diff(totals) / np.diff(pillars))[np.searchsorted(pillars[1:-1], times, side="right")]
        return np.sqrt(np.maximum(slopes, 0.0)) if squared else slopes

    def terms(self, times: Floats, squared: bool = False) -> Floats:
        """The zero rate to each time above 0 or, if `squared`, the term vol."""
        pillars, totals = self._totals(squared)
        slope = (totals[-1] - totals[-2]) / (pillars[-1] - pillars[-2])
        means = (np.interp(times, pillars, totals) + slope * np.maximum(times - pillars[-1], 0.0)) / times
        return np.sqrt(np.maximum(means, 0.0)) if squared else means

    def _totals(self, squared: bool) -> tuple[Floats, Floats]:
        pillars = np.array([0.0, *self.times])
        return pillars, pillars * np.array([0.0, *self.values]) ** (2 if squared else 1)

    @cached_property
    def _text(self) -> str:
        values = (write_percent(v) if v > 1 and self.in_percent else write_number(v) for v in self.values)
        pillars = zip(map(write_number, self.times), values, strict=True)
        return f"curve({', '.join(map(':'.join, pillars))})"


def accrued(rate: Any, times: Any) -> Floats:
    """The integral of a rate, or of a curve of rates, until these times."""
    return times * (rate.terms(np.maximum(times, 1e-300)) if isinstance(rate, Curve) else rate)
