"""What a contract is: the terms that it has beyond a spot, a strike, an expiry and a type."""

from dataclasses import dataclass
from typing import Any, ClassVar, Self

from xlcheb.arrays import Floats, Rows, take_rows


@dataclass(frozen=True, eq=False)
class Contract:
    """A field that is an array has an entry for each option of a batch."""

    title: ClassVar[str]  # in messages and in the manual
    takes_surface: ClassVar[bool] = True  # whether the vol of one strike says all about its value
    least_price: ClassVar[float] = 0.0

    def take(self, rows: Rows | int) -> Self:
        return take_rows(self, rows)

    def notional(self, spot: Floats | float, strike: Floats | float) -> Any:
        """The amount on which accuracy is promised."""
        return strike

    def check(self, strike: float) -> None:
        """Refuses the terms of one option if they are out of range."""
