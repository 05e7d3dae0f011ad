"""American prices near one market, cheap enough to be fitted.

A price is Black's at the forward, plus a premium: what early exercise adds, and what a cash dividend does
beyond moving the forward. The premium is small and smooth, so its tangent serves while the market moves a
little.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from xlcheb.arrays import Floats
from xlcheb.fitting.descent import Matrix, scaled
from xlcheb.fitting.quotes import Contracts
from xlcheb.market.curve import Curve, accrued
from xlcheb.models import BlackScholes
from xlcheb.models.black import black
from xlcheb.pricing.forwards import forwards
from xlcheb.pricing.router import evaluate

_VOL_BUMP, _SPOT_BUMP, _RATE_BUMP = 2e-3, 2e-5, 2e-4


class Market(NamedTuple):
    """All but the vols. Each option comes with its total variance between events."""

    spot: float
    rate: float | Curve
    dividend_yield: float | Curve
    timing: BlackScholes  # for its clock
    is_rough: bool = False  # each option then sees a flat yield, which is several times quicker

    def prices(self, contracts: Contracts, variances: Floats) -> Floats:
        # With a curve, no table needs to be filled first.
        rate = self.rate if isinstance(self.rate, Curve) else Curve((1.0,), (self.rate,))
        elapsed = np.maximum(self.timing.elapsed(contracts.expiry), 1e-12)
        model = BlackScholes(np.sqrt(variances / elapsed), rate, self._yield(contracts), self.timing.clock)
        return evaluate(replace(contracts.under(model, self.spot), is_vetted=True)).values["price"]

    def present_values(self, contracts: Contracts) -> tuple[Floats, Floats]:
        """Of the share at expiry, and of the strike."""
        dividends, expiry = contracts.terms.dividends, contracts.expiry
        forward = forwards(self.spot, self.rate, self._yield(contracts), dividends, expiry)
        discount = np.exp(-accrued(self.rate, expiry))
        return np.maximum(forward, 1e-6 * self.spot) * discount, contracts.strike * discount

    def europeans(self, contracts: Contracts, variances: Floats) -> Floats:
        deviations = np.sqrt(variances + self.timing.jumped(contracts.expiry))
        return black(contracts.sign, *self.present_values(contracts), deviations)[0]

    def premiums(self, contracts: Contracts, variances: Floats) -> Floats:
        return self.prices(contracts, variances) - self.europeans(contracts, variances)

    def slopes(self, contracts: Contracts, variances: Floats, base: Floats, wanted: list[bool]) -> Floats:
        """Rows of the premium's derivatives: in the deviation, the log of the spot, and the integrals of the
        rate and of the yield. Those that are not `wanted` are 0."""
        shift = _RATE_BUMP * contracts.expiry
        bumps: list[tuple[Market, Floats, Floats | float]] = [
            (self, variances * (1 + _VOL_BUMP) ** 2, _VOL_BUMP * np.sqrt(variances)),
            (self._replace(spot=self.spot * np.exp(_SPOT_BUMP)), variances, _SPOT_BUMP),
            (self._replace(rate=self.rate + _RATE_BUMP), variances, shift),
            (self._replace(dividend_yield=self.dividend_yield + _RATE_BUMP), variances, shift),
        ]
        return np.array(
            [
                (market.premiums(contracts, moved) - base) / size if is_wanted else np.zeros(len(base))
                for is_wanted, (market, moved, size) in zip(wanted, bumps, strict=True)
            ]
        )

    def _yield(self, contracts: Contracts) -> Floats | Curve:
        if isinstance(self.dividend_yield, Curve) and not self.is_rough:
            return self.dividend_yield
        return accrued(self.dividend_yield, contracts.expiry) / contracts.expiry


@dataclass(frozen=True, eq=False)
class Tangent:
    """The prices of some options as a function of the unknowns, near `origin`."""

    origin: Floats
    sign: Floats
    events: Floats  # their variance
    variances: Floats  # at the origin, like the next three
    shares: Floats
    cash: Floats
    premiums: Floats  # with their `slopes` in further rows
    of_variance: Matrix  # derivatives in the unknowns
    of_shares: Matrix  # of the log, like the next
    of_cash: Matrix
    of_premium: Matrix  # at a fixed variance

    @classmethod
    def at(
        cls,
        origin: Floats,
        market: Market,
        contracts: Contracts,
        variances: Floats,
        premiums: Floats,
        moves: list[Matrix],
    ) -> Self:
        """`moves` has the derivatives of the variance, and of what `Market.slopes` lists after the first."""
        (shares, cash), (of_variance, of_spot, of_rate, of_yield) = market.present_values(contracts), moves
        leverage = market.spot * np.exp(-accrued(market.dividend_yield, contracts.expiry)) / shares
        of_premium = (
            scaled(of_spot, premiums[2]) + scaled(of_rate, premiums[3]) + scaled(of_yield, premiums[4])
        )
        derivatives = of_variance, scaled(of_spot, leverage) - of_yield, -of_rate, of_premium
        return cls(
            origin,
            contracts.sign,
            market.timing.jumped(contracts.expiry),
            variances,
            shares,
            cash,
            premiums,
            *derivatives,
        )

    def __call__(self, x: Floats) -> tuple[Floats, Callable[[], Matrix]]:
        """The prices, and what gives their Jacobian."""
        move = x - self.origin
        deviation = np.sqrt(np.maximum(self.variances + self.of_variance @ move, 0.01 * self.variances))
        shares = self.shares * np.exp(np.clip(self.of_shares @ move, -5, 5))
        cash = self.cash * np.exp(np.clip(self.of_cash @ move, -5, 5))
        total = np.sqrt(deviation**2 + self.events)
        european, held, owed, density = black(self.sign, shares, cash, total)
        premium = (
            self.premiums[0] + self.premiums[1] * (deviation - self._deviations) + self.of_premium @ move
        )

        def jacobian() -> Matrix:
            by_carry = (
                scaled(self.of_shares, shares * held) - scaled(self.of_cash, cash * owed) + self.of_premium
            )
            return (
                scaled(self.of_variance, (shares * density / total + self.premiums[1] / deviation) / 2)
                + by_carry
            )

        return european + premium, jacobian

    @cached_property
    def _deviations(self) -> Floats:
        return np.sqrt(self.variances)
