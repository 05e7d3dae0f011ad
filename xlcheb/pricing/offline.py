"""The offline phase, which looks ahead to the spots that may come.

No induction depends on the spot, but how far it is refined does, and so may the choice of engine.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from xlcheb.contracts.barriers import Barrier
from xlcheb.contracts.exercise import EUROPEAN
from xlcheb.contracts.legs import Payoff
from xlcheb.contracts.vanilla import Vanilla
from xlcheb.engines.base import Progress
from xlcheb.engines.options import Options
from xlcheb.engines.valuation import Valuation
from xlcheb.pricing.router import evaluate

_MOVES = 1 + np.linspace(-0.05, 0.05, 41)
_BLOCK = 64  # options, whose solutions stay in memory until their moves are priced


def evaluate_ahead(options: Options, outputs: Sequence[str], progress: Progress | None = None) -> Valuation:
    """`evaluate`, which then prices each option at the spots around its own, for the cache's sake."""
    if not _keeps_solutions(options):
        return evaluate(options, outputs, progress)
    found, order = Valuation.blank(outputs, len(options)), np.argsort(options.expiry, kind="stable")
    for start in range(0, len(options), _BLOCK):
        rows = np.sort(order[start : start + _BLOCK])
        found.absorb(rows, evaluate(options.take(rows), outputs))
        moved = options.take(np.repeat(rows, len(_MOVES)))
        evaluate(replace(moved, spot=np.outer(options.spot[rows], _MOVES).ravel()), outputs)
        if progress:
            progress(len(rows))
    return found


def _keeps_solutions(options: Options) -> bool:
    if options.settings.is_plain:
        return False
    if isinstance(options.contract, Vanilla):
        return options.exercise != EUROPEAN or bool(options.dividends)
    return isinstance(options.contract, Payoff | Barrier)
