"""What the holder of a put or call stands to lose if its writer defaults."""

from dataclasses import dataclass
from typing import Any

from xlcheb.contracts.base import Contract
from xlcheb.errors import RangeError
from xlcheb.market.limits import LONGEST_EXPIRY
from xlcheb.reading.numbers import read_number
from xlcheb.reading.words import shown

MOST_TIMES = 1000


@dataclass(frozen=True, eq=False)
class Exposure(Contract):
    """The option's value at a later time, undiscounted. It counts until just after it is exercised."""

    times: Any
    quantile: float

    title = "an exposure"

    def check(self, strike: float) -> None:
        if not 0 <= self.times <= LONGEST_EXPIRY:
            raise RangeError(f"times must be 0 to {LONGEST_EXPIRY:g} years from today, got {self.times:.12g}")


@dataclass(frozen=True, eq=False)
class CreditLoss(Contract):
    """The loss from a default that is independent of the market. Its price is the CVA."""

    hazard: Any
    recovery: Any

    title = "a CVA"

    def check(self, strike: float) -> None:
        if not 0 <= self.hazard <= 2:
            raise RangeError(
                f"hazard must lie between 0 and 2 a year, got {self.hazard:.12g}; write 3% as 0.03"
            )
        if not 0 <= self.recovery <= 1:
            raise RangeError(f"recovery must lie between 0 and 1, got {self.recovery:.12g}; write 40% as 0.4")


def read_quantile(value: object, name: str) -> float:
    quantile = read_number(value, name, percent=True)
    if not 0 < quantile < 1:
        raise RangeError(f"{name} must lie between 0 and 1, such as 0.975, got {shown(value)}")
    return quantile
