"""Swings on the general engine: a function for each count of rights that have been used."""

from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from xlcheb.contracts.exercise import Exercise
from xlcheb.contracts.swing import Swing
from xlcheb.engines.base import row_by_row
from xlcheb.engines.general.contracts import GENERAL, solution_of
from xlcheb.engines.general.induction import Run, Step
from xlcheb.engines.general.moments import Layer, Rule, Rules
from xlcheb.engines.general.solution import in_currency
from xlcheb.engines.options import Option
from xlcheb.engines.valuation import GREEKS, Outputs, Valuation, with_spot_greeks
from xlcheb.market.limits import SAME_TIME


@dataclass(frozen=True, eq=False)
class _SwingRun(Run):
    """Layer k has k + 1 rights left, and all are per right of the whole swing."""

    def at_expiry(self) -> list[Layer]:
        layers = [Layer(0 * self.mesh.spots, self.nowhere)] * self.claim.rights[0]
        return self._used(layers, 1) if self._dates_from(self.claim.expiry) else layers

    def rules(self, time: float) -> list[Rules]:
        free = Rule(self.no_floor, self.nowhere)
        return [lambda before: free] * self.claim.rights[0]

    def before(self, step: Step, layers: list[Layer]) -> list[Layer]:
        return (
            self._used(layers, self._dates_from(step.start))
            if step.event and step.event.exercisable
            else layers
        )

    def _dates_from(self, time: float) -> int:
        return sum(date > time - SAME_TIME for date in self.claim.exercise.times)

    def _used(self, layers: list[Layer], dates: int) -> list[Layer]:
        """A right must be used if the minimum needs all of the dates that are left."""
        (most, least), kept = self.claim.rights, np.array([layer.values for layer in layers])
        cash, shares = np.sum(self.claim.lines, axis=0)  # the payoff, whether it is a gain or not
        used = np.vstack([0 * kept[0], kept[:-1]]) + (cash + shares * self.mesh.spots) / most
        owed = least - most + 1 + np.arange(most)
        return [
            Layer(values, self.nowhere)
            for values in np.where(owed[:, None] >= dates, used, np.maximum(used, kept))
        ]


def _swing(option: Option[Swing], wanted: Valuation) -> Outputs:
    times = option.contract.dates.listed(option.expiry) if option.expiry else [0.0]
    most, least = option.contract.rights(len(times))
    if times[-1] < SAME_TIME:
        sign = 1.0 if option.is_call else -1.0
        gain = sign * (option.spot - option.strike)
        return with_spot_greeks(gain, sign) if least or gain > 0 else with_spot_greeks(0.0)
    solution = solution_of(option, exercise=Exercise(times=tuple(times)), rights=(most, least))
    names = [name for name in GREEKS[1:3] if name in wanted]
    found = in_currency(
        replace(solution, kind=_SwingRun), names, option.spot, option.strike, option.promise, most
    )
    return cast(Outputs, found)


GENERAL_SWINGS = replace(GENERAL, contract=Swing, price=row_by_row(_swing), dividends=False)
