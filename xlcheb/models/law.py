"""The law of a one-factor model, in the form that the engine reads."""

from typing import Any, NamedTuple, Self

import numpy as np

from xlcheb.arrays import Floats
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

    def curves(self) -> dict[str, Curve]:
        return {
            name: field
            for name, field in zip(self._fields, self[:3], strict=False)
            if isinstance(field, Curve)
        }

    def scalar(self) -> "Law":
        """The law of a batch of one, with floats for arrays."""
        return Law(*[field if isinstance(field, Curve) else float(np.ravel(field)[0]) for field in self])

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
