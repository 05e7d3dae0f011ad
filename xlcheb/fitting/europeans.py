"""The Europeans of one chain under many models, for a search that needs thousands of them.

They keep no promise. What they miss is made good by the engines' prices between the searches.
"""

import numpy as np
from scipy.stats import ncx2

from xlcheb.arrays import Floats
from xlcheb.fitting.quotes import Contracts
from xlcheb.models import Model
from xlcheb.models.base import Characteristic
from xlcheb.models.black import black

_HIGHEST = 45.0  # frequency, over the deviation at the money
_POINTS, _PHASE = 8, 7.0  # of a panel, and the most by which a wave turns across one
_PANELS = (16, 160)


class Europeans:
    """By Lewis' integral on fixed points, less Black's at the money, or else by Schroder's formula for
    CEV."""

    def __init__(self, contracts: Contracts, moneyness: Floats, deviations: Floats) -> None:
        """`moneyness` is about the log of forward over strike, and `deviations` has one for each expiry."""
        self.contracts, self.deviations = contracts, deviations
        self.rows = [np.flatnonzero(contracts.series == series) for series in range(len(deviations))]
        points, weights = np.polynomial.legendre.leggauss(_POINTS)
        self.rules = []
        for rows, deviation in zip(self.rows, deviations, strict=True):
            highest = _HIGHEST / deviation
            count = int(np.clip(highest * np.abs(moneyness[rows]).max() / _PHASE, *_PANELS))
            ends = (
                highest
                * np.append(0.0, np.concatenate([2.0 ** np.arange(-4, 0), np.arange(1, count + 1)]))
                / count
            )
            halves = np.diff(ends)[:, None] / 2
            u = (ends[:-1, None] + halves * (1 + points)).ravel()
            waves = np.exp(1j * np.outer(moneyness[rows], u)) * (halves * weights).ravel() / (u * u + 0.25)
            self.rules.append((u, waves, moneyness[rows[0]]))

    def prices(self, model: Model, shares: Floats, cash: Floats) -> Floats:
        """From the present values of the share at expiry and of the strike."""
        contracts, x = self.contracts, np.log(shares / cash)
        if not isinstance(model, Characteristic):
            return _cev(model, contracts, shares, cash)
        prices = black(contracts.sign, shares, cash, self.deviations[contracts.series])[0]
        for rows, (u, waves, first), time, deviation in zip(
            self.rows, self.rules, contracts.times, self.deviations, strict=True
        ):
            excess = np.exp(model.exponent(u, time).value) - np.exp(-(deviation**2) * (u * u + 0.25) / 2)
            integrals = (waves @ (excess * np.exp(1j * u * (x[rows[0]] - first)))).real
            prices[rows] -= np.sqrt(shares * cash)[rows] * integrals / np.pi
        return prices


def _cev(model: Model, contracts: Contracts, shares: Floats, cash: Floats) -> Floats:
    law, expiry = model.law(contracts.strike), contracts.expiry
    growth = 2 * law.power * (law.rate - law.dividend_yield) * expiry + 1e-12
    strike = 1 / ((law.power * law.vol) ** 2 * expiry * np.expm1(growth) / growth)
    forward, freedom = strike * (shares / cash) ** (2 * law.power), 1 / law.power
    call = shares * ncx2.sf(strike, freedom + 2, forward) - cash * ncx2.cdf(forward, freedom, strike)
    return np.where(contracts.is_call, call, call - shares + cash)
