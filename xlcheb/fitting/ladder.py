"""A few strikes of each expiry, whose prices by induction stand for those of all its quotes."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse
from scipy.interpolate import CubicSpline

from xlcheb.arrays import Floats, Ints
from xlcheb.fitting.descent import Matrix, scaled
from xlcheb.fitting.quotes import Contracts

# The most between two rungs, in deviations at the money and more in the wings. Few expiries afford more
# rungs.
_SPACING, _SPACING_AN_EXPIRY = (0.25, 0.5), 0.018
_WIDEST = 0.4  # in the log
_MARGIN = 0.15  # of the quoted range of log strikes, by which the rungs go past it


@dataclass(frozen=True, eq=False)
class StrikeLadder(Contracts):
    """A put and a call on each rung, by expiry and strike. An expiry has all the rungs of the later ones."""

    @classmethod
    def spanning(cls, quoted: Contracts, centre: float, deviations: Floats) -> Self:
        low, high = np.log([quoted.strike.min() / centre, quoted.strike.max() / centre])
        margin, found = _MARGIN * max(high - low, deviations.max()), []
        spacing = np.clip(_SPACING_AN_EXPIRY * len(deviations), *_SPACING)
        rungs = np.linspace(low - margin, high + margin, 5)
        for deviation in np.maximum.accumulate(deviations)[::-1]:
            while True:
                middles = (rungs[1:] + rungs[:-1]) / 2
                if not (
                    is_wide := np.diff(rungs) > np.minimum(spacing * np.hypot(deviation, middles), _WIDEST)
                ).any():
                    break
                rungs = np.sort(np.append(rungs, middles[is_wide]))
            found.append(centre * np.exp(rungs).repeat(2))
        strikes, expiries = np.concatenate(found[::-1]), quoted.times.repeat(list(map(len, found[::-1])))
        return cls(quoted.terms, strikes, expiries, np.arange(len(strikes)) % 2 == 1)

    @cached_property
    def spreads(self) -> tuple[Matrix, Ints]:
        """What each calendar spread and butterfly between neighbours buys, and the one that it sells."""
        order = np.lexsort((self.expiry, self.strike, self.is_call))
        is_pair, each = np.diff(self.strike[order]) == 0, sparse.eye_array(len(self), format="csr")
        early, late = order[:-1][is_pair], order[1:][is_pair]
        body = 2 + np.flatnonzero(self.expiry[:-4] == self.expiry[4:])
        low, middle, high = (self.strike[body + shift] for shift in (-2, 0, 2))
        share = (high - middle) / (high - low)
        wings = scaled(each[body - 2], share) + scaled(each[body + 2], 1 - share)
        sold = np.concatenate([early, body])
        return sparse.vstack([each[late], wings], format="csr"), sold

    def interpolated(self, values: Floats, wanted: Contracts) -> tuple[Floats, Floats]:
        """Rows of values at other strikes, and how far the first is from a straight line there."""
        found, bends = np.zeros((len(values), len(wanted))), np.zeros(len(wanted))
        own, other = (2 * np.searchsorted(self.times, each.expiry) + each.is_call for each in (self, wanted))
        is_priced = np.isfinite(values).all(axis=0)
        for strip in np.unique(other):
            known, rows = is_priced & (own == strip), other == strip
            strikes, at = self.strike[known], wanted.strike[rows]
            if len(strikes) > 1:
                found[:, rows] = CubicSpline(strikes, values[:, known], axis=1)(at)
                bends[rows] = np.abs(found[0, rows] - np.interp(at, strikes, values[0, known]))
        return found, bends
