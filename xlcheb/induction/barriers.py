"""Barriers, as payoffs with knocked-out pieces."""

import math
from typing import NamedTuple

import numpy as np

from xlcheb.chebyshev.pieces import KNOCKED_OUT, PIECE, Pieces, locate, value_and_slope
from xlcheb.induction.regions import SLIVER


class KnockOut(NamedTuple):
    level: float  # a state
    is_up: bool
    power: float

    def with_beyond(self, inside: Pieces, beyond: Pieces, touch: float | None = None) -> Pieces:
        """`inside`, and from the barrier on `beyond`, knocked out.

        A path that diffuses onto the barrier gets `touch`, if given; only a jump reaches the rest.
        """
        edge = self.level + (0.0 if touch is None else SLIVER if self.is_up else -SLIVER)
        sliver = _part(constant(touch or 0.0), *sorted((self.level, edge)))
        if self.is_up:
            kept, stopped = _part(inside, -math.inf, self.level), [sliver, _part(beyond, edge, math.inf)]
        else:
            kept, stopped = _part(inside, self.level, math.inf), [_part(beyond, -math.inf, edge), sliver]
        for part in stopped:
            part["status"] = KNOCKED_OUT
        return np.concatenate([kept, *stopped] if self.is_up else [*stopped, kept])

    def value_on(self, f: Pieces) -> float:
        records = f.view(np.recarray)
        return float(value_and_slope(records[locate(records, self.level)], self.level, self.power)[0])


def constant(cash: float) -> Pieces:
    f = np.zeros(1, PIECE)
    f["lo"], f["hi"], f["cash"] = -math.inf, math.inf, cash
    return f


def _part(f: Pieces, lo: float, hi: float) -> Pieces:
    part = f[np.minimum(f["hi"], hi) > np.maximum(f["lo"], lo)]
    part["kink"] |= part["lo"] <= lo
    part["lo"], part["hi"] = np.maximum(part["lo"], lo), np.minimum(part["hi"], hi)
    return part
