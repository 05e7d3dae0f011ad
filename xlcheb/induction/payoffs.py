"""Payoffs as piecewise functions of the state, in units of the strike."""

from functools import cache

import numpy as np

from xlcheb.chebyshev.pieces import EXERCISED, PIECE, Pieces


@cache
def vanilla(is_call: bool) -> Pieces:
    """(S − 1)⁺ or (1 − S)⁺. The strike is at state 0 for every power."""
    payoff = np.zeros(2, PIECE)
    payoff["lo"], payoff["hi"] = (-np.inf, 0.0), (0.0, np.inf)
    payoff["status"], payoff["kink"] = EXERCISED, True
    sign = 1.0 if is_call else -1.0
    payoff["cash"][int(is_call)], payoff["shares"][int(is_call)] = -sign, sign
    return payoff


def exercised_span(value: Pieces, is_call: bool) -> tuple[float, float] | None:
    """The states between which a put's or a call's value is its payoff itself, if there are any."""
    paid = vanilla(is_call)[int(is_call)]
    rows = value[(value["half"] == 0) & (value["cash"] == paid["cash"]) & (value["shares"] == paid["shares"])]
    rows = rows[(rows["lo"] >= 0) if is_call else (rows["hi"] <= 0)]
    return (float(rows[0]["lo"]), float(rows[-1]["hi"])) if len(rows) else None
