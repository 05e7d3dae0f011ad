"""The law of a one-factor model, in the form that the engine reads."""

from collections.abc import Iterable
from typing import Any, NamedTuple, Self

import numpy as np

from xlcheb.arrays import Floats
from xlcheb.market.clock import ClockedVol, Jump
from xlcheb.market.curve import Curve


class Law(NamedTuple):
    """dS = (rate − dividend_yield) S dt + vol S^(1 − power) dW, with compensated lognormal jumps.

    In a kernel every field is a float. Before that it may be an array, and the first three may be curves.
    """

    vol: Any
    rate: Any
    dividend_yield: Any
    power: Any = 0.0
    intensity: Any = 0.0
    jump_mean: Any = 0.0
    jump_vol: Any = 0.0

    def curves(self) -> dict[str, Curve | ClockedVol]:
        return {
            name: field
            for name, field in zip(self._fields, self[:3], strict=False)
            if isinstance(field, Curve | ClockedVol)
        }

    def pillars(self, until: float) -> list[float]:
        """The times before `until` at which a forward changes."""
        return [time for curve in self.curves().values() for time in curve.pillars(until)]

    @property
    def jumps(self) -> tuple[Jump, ...]:
        """Those that are scheduled."""
        return self.vol.clock.jumps if isinstance(self.vol, ClockedVol) else ()

    @property
    def level(self) -> Any:
        """Today's vol, whatever the clock says."""
        level = self.vol.level if isinstance(self.vol, ClockedVol) else self.vol
        return level.values[0] if isinstance(level, Curve) else level

    def numbers(self) -> list[Any]:
        """What may differ from option to option, with 0 for a curve."""
        fields = (field.level if isinstance(field, ClockedVol) else field for field in self)
        return [0.0 if isinstance(field, Curve) else field for field in fields]

    def with_numbers(self, numbers: Iterable[Any]) -> "Law":
        """The same curves and clock, around other `numbers`."""

        def filled(field: Any, number: Any) -> Any:
            if isinstance(field, ClockedVol):
                return ClockedVol(filled(field.level, number), field.clock)
            return field if isinstance(field, Curve) else number

        return Law(*map(filled, self, numbers))

    def scalar(self) -> "Law":
        """The law of a batch of one, with floats for arrays."""
        return self.with_numbers(float(np.ravel(number)[0]) for number in self.numbers())

    def after(self, times: Floats | float) -> Self:
        """The law just after these times: forwards in place of curves."""
        curves = self.curves()
        return (
            self._replace(**{k: c.forwards(np.asarray(times), k == "vol") for k, c in curves.items()})
            if curves
            else self
        )

    def until(self, times: Floats | float) -> Self:
        """The flat law that a European of these maturities sees."""
        curves = self.curves()
        return (
            self._replace(**{k: c.terms(np.asarray(times), k == "vol") for k, c in curves.items()})
            if curves
            else self
        )
