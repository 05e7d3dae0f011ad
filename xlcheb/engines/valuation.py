"""What an engine gives back."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Self, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xlcheb.arrays import Bools, Ints, Rows
from xlcheb.reading.columns import Failures

GREEKS = ("price", "delta", "gamma", "vega", "theta", "rho")
_NOT_NUMBERS = ("method", "boundary")


class Outputs(TypedDict, total=False):
    """All that an engine can be asked for, in the strike's currency and the manual's units."""

    price: ArrayLike
    delta: ArrayLike
    gamma: ArrayLike
    vega: ArrayLike
    theta: ArrayLike
    rho: ArrayLike
    error: ArrayLike  # an estimate of the price's
    method: Any  # a sentence that names the engine and its grid
    delta1: ArrayLike
    delta2: ArrayLike
    gamma1: ArrayLike
    gamma2: ArrayLike
    expected: ArrayLike  # exposure
    at_quantile: ArrayLike
    boundary: Any  # a table of a time, the critical spot and the far end of the exercise region


def with_spot_greeks(price: float, delta: float = 0.0, gamma: float = 0.0) -> Outputs:
    return Outputs(price=price, delta=delta, gamma=gamma)


@dataclass(eq=False)
class Valuation:
    """A column for each output that was asked for. A row that failed has its cause in `failures`."""

    values: dict[str, NDArray[Any]]
    failures: Failures = field(default_factory=dict)
    declined: Bools | bool = False  # the rows whose NaN outputs are left to the next engine

    @classmethod
    def blank(cls, outputs: Iterable[str], size: int) -> Self:
        return cls(
            {name: np.full(size, np.nan, object if name in _NOT_NUMBERS else float) for name in outputs}
        )

    def __contains__(self, output: object) -> bool:
        return output in self.values

    def put(self, rows: Rows | int = slice(None), /, **found: Unpack[Outputs]) -> None:
        """Keeps those of the outputs that were asked for."""
        for name in found.keys() & self.values.keys():
            self.values[name][rows] = found[name]  # type: ignore[literal-required]

    def checked(self, output: str) -> NDArray[Any]:
        """One output, or the first failure raised."""
        if self.failures:
            raise self.failures[min(self.failures)]
        return self.values[output]

    def absorb(self, rows: Ints, part: Self) -> None:
        """Takes over the valuation of some rows, which rise. An output that is there already stands."""
        places = slice(None) if len(rows) == len(next(iter(self.values.values()))) else rows
        for name, column in self.values.items():
            old = column[places]
            column[places] = np.where(old != old, part.values[name], old)
        self.failures.update({int(rows[row]): error for row, error in part.failures.items()})
