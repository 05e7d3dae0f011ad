"""What every model is: a frozen record of parameters, each a number or an array of them.

A model reaches an engine through the class that it derives from, which says what it has to offer.
"""

from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from xlcheb.arrays import Complexes, Floats, Rows, take_rows
from xlcheb.market.clock import Clock
from xlcheb.market.curve import Curve
from xlcheb.market.dividends import Dividends
from xlcheb.market.structures import Structure
from xlcheb.models.dynamics import Dynamics
from xlcheb.models.law import Law
from xlcheb.models.log_spot import log_spot
from xlcheb.models.parameters import Parameter
from xlcheb.models.power_spot import power_spot
from xlcheb.models.process import Process
from xlcheb.reading.numbers import read_number


class KnownPrice(NamedTuple):
    """An option with early exercise whose price another method gave. `doctor` and the self-test price it."""

    model: str
    terms: tuple[float | str, ...]  # the function's other arguments
    price: float
    tolerance: float
    function: str = "DC_PRICE"

    @property
    def title(self) -> str:
        return f"Early exercise under {self.model.partition('(')[0]}"

    @property
    def arguments(self) -> tuple[float | str, ...]:
        return self.model, *self.terms


@dataclass(frozen=True, eq=False)
class Model:
    """Limits are checked when options are priced, so that one bad row fails alone.

    The first paragraph of a model's docstring is the help of its worksheet function.
    """

    name: ClassVar[str]  # in model text
    parameters: ClassVar[tuple[Parameter, ...]]  # in the order of the worksheet function
    extras: ClassVar[tuple[Parameter, ...]] = ()  # structures that follow those, and may be left out
    known: ClassVar[KnownPrice]
    has_constructor: ClassVar[bool] = True  # whether a worksheet function takes its parameters
    factors: ClassVar[int] = 1
    vol_name: ClassVar[str | None] = None  # the parameter that vega moves and that can be implied

    def __str__(self) -> str:
        """Its text, if it is one model and not an array of them."""
        terms = [(p, float(term) if isinstance(term, Real) else term) for p, term in self.given()]
        if not all(isinstance(term, float | str | Structure) for _, term in terms):
            return repr(self)
        pairs = (f"{p.name}={term if isinstance(term, str) else p.write(term)}" for p, term in terms)
        return f"{self.name}({', '.join(pairs)})"

    def typed(self) -> Self:
        """As a user would give it: a number that needs a percent sign is text."""
        slips = (p for p, term in self.given() if isinstance(term, float) and p.is_slip(term))
        return replace(self, **{p.attribute: p.write(getattr(self, p.attribute)) for p in slips})

    def given(self) -> list[tuple[Parameter, Any]]:
        """The parameters, and those of the extras that it has, each with its value."""
        extras = [p for p in self.extras if getattr(self, p.attribute) is not None]
        return [(p, getattr(self, p.attribute)) for p in (*self.parameters, *extras)]

    def values(self) -> dict[str, Any]:
        """The parameters by attribute."""
        return {p.attribute: getattr(self, p.attribute) for p in self.parameters}

    def curves(self) -> dict[str, Curve | Clock]:
        """What makes it change with time."""
        return {name: term for name, term in vars(self).items() if isinstance(term, Curve | Clock)}

    def on(self, today: float | None) -> Self:
        """With its dates counted from this day."""
        return self

    def shifted(self, vol: Any) -> Self:
        """With this added to what vega moves."""
        return self.with_vol(getattr(self, str(self.vol_name)) + vol)

    def vol_level(self) -> Any:
        """What vega moves, or the least of it."""
        level = getattr(self, str(self.vol_name))
        return min(level.values) if isinstance(level, Curve) else level

    def with_vol(self, vol: Any) -> Self:
        return replace(self, **{self.vol_name: vol}) if self.vol_name else self

    def for_rows(self, count: int) -> Self:
        """With each number repeated, as a batch has them."""
        numbers = {k: v for k, v in self.values().items() if isinstance(v, Real | str)}
        return replace(
            self, **{k: np.full(count, read_number(v, k, percent=True)) for k, v in numbers.items()}
        )

    def take(self, rows: Rows | int) -> Self:
        """The model of some rows, where the parameters are flat arrays."""
        return take_rows(self, rows)

    @classmethod
    def guesses(cls, vol: float, spot: float) -> list[dict[str, float]]:
        """Where a fit starts, given the vol at the money. A model without any cannot be fitted."""
        return []

    def vol_unit(self, spot: Any) -> Any:
        """What vega moves, for each unit of lognormal vol at this spot."""
        return 1.0

    def law(self, strike: Floats | float) -> Law:
        """The law of the spot in units of the strike. Each field is a number or has the strikes' shape."""
        raise NotImplementedError(f"{self.name} is no PowerDiffusion")


@dataclass(frozen=True, eq=False)
class OneAsset(Model):
    """A model of one spot. It has a rate and a yield."""

    def with_rate_shifted(self, shift: float) -> Self:
        return replace(self, **{"rate": self.values()["rate"] + shift})


@dataclass(frozen=True, eq=False)
class Markov(OneAsset):
    """It offers its `dynamics` to the general engine."""

    def dynamics(self, strike: float, expiry: float, dividends: Dividends) -> Dynamics:
        """Each parameter must be one number."""
        raise NotImplementedError


class Exponent(NamedTuple):
    """log E[(S_T / F)^(1/2 + iu)], with F the forward, on a branch that is continuous in u."""

    value: Complexes
    by_vol: Complexes  # its derivative in what vega moves
    by_time: Complexes


@dataclass(frozen=True, eq=False)
class Characteristic(OneAsset):
    """It offers its characteristic function, which prices its Europeans."""

    def exponent(self, u: Floats, expiry: float) -> Exponent:
        """Each parameter must be one number."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class PowerDiffusion(OneAsset):
    """It offers a `law`, which has either a power or jumps."""

    def process(self, unit: float = 1.0) -> Process:
        """The model as a process whose level is the spot in this unit. Each parameter must be one number."""
        law = self.law(unit).scalar()
        return power_spot(law) if law.power else log_spot(law)
