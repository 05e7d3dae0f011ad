"""Vols by strike and expiry.

A smile is a natural spline in the variance over the log of the strike, with straight wings. Between two
expiries the total variance is linear in time, at a fixed strike or, if the smiles name their forwards, at a
fixed ratio of strike to forward.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from xlcheb.arrays import Floats
from xlcheb.market.limits import HIGHEST_VOL
from xlcheb.market.spline import NaturalSpline
from xlcheb.reading.numbers import write_number, write_percent

# Of a smile's least variance: below the first, a spline bends towards the second, and so stays above 0.
_BENDS_AT, _FLOOR = 0.8, 0.2


@dataclass(frozen=True)
class Smile:
    time: float
    strikes: tuple[float, ...]  # rising
    vols: tuple[float, ...]  # above 0
    forward: float | None = None

    def __str__(self) -> str:
        vols = (write_percent(vol) if vol > HIGHEST_VOL else write_number(vol) for vol in self.vols)
        nodes = " ".join(
            f"{write_number(strike)}:{vol}" for strike, vol in zip(self.strikes, vols, strict=True)
        )
        return f"{write_number(self.time)}{f'@{write_number(self.forward)}' if self.forward else ''}: {nodes}"

    def variances(self, moneyness: Floats) -> Floats:
        """Squared vols, at the log of strike over forward."""
        variance, least = self._spline(moneyness), min(self.vols) ** 2
        bend, room = _BENDS_AT * least, (_BENDS_AT - _FLOOR) * least
        return np.where(variance < bend, bend + room * np.tanh((variance - bend) / room), variance)

    @cached_property
    def _spline(self) -> NaturalSpline:
        return NaturalSpline.through(
            np.log(np.divide(self.strikes, self.forward or 1.0)), np.square(self.vols)
        )


@dataclass(frozen=True)
class Surface:
    """It stands for `vol` in Black–Scholes. `xlcheb.surface` and `xlcheb.fit` make one.

    Before the first expiry the vols are those of its smile, and after the last likewise.
    """

    smiles: tuple[Smile, ...]  # by rising time. All have a forward, or none.

    word: ClassVar[str] = "surface"

    def __str__(self) -> str:
        return self._text

    def vols(
        self, strikes: Floats, times: Floats, elapsed: Callable[[Floats], Floats] = np.asarray
    ) -> Floats:
        """For flat arrays. `elapsed` turns times into those of a clock, on which variance builds up."""
        moneyness = np.log(strikes) - self.log_forwards(times)
        now, pillars = elapsed(times), elapsed(self.times)
        variances, places = np.empty(len(times)), np.searchsorted(self.times, times)
        for place in np.unique(places).tolist():
            rows = places == place
            variances[rows] = start = self.smiles[max(place - 1, 0)].variances(moneyness[rows])
            if 0 < place < len(self.smiles) and (after := pillars[place]) > (before := pillars[place - 1]):
                share = after * (now[rows] - before) / (now[rows] * (after - before))
                variances[rows] += share * (self.smiles[place].variances(moneyness[rows]) - start)
        return np.sqrt(variances)

    def log_forwards(self, times: Floats) -> Floats:
        """The centres of the smiles, which stay put before the first expiry and after the last."""
        return np.interp(times, self.times, np.log([smile.forward or 1.0 for smile in self.smiles]))

    @cached_property
    def times(self) -> Floats:
        return np.array([smile.time for smile in self.smiles])

    @cached_property
    def _text(self) -> str:
        return f"surface({', '.join(map(str, self.smiles))})"
