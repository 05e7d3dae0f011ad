"""Compiling at install time, so that no formula waits for it."""

import numpy as np

from xlcheb.engines.tables.readout import POWER, find_patches
from xlcheb.functions.contracts import cva
from xlcheb.functions.vanilla import greeks, implied_vol
from xlcheb.models import BlackScholes


def compile_kernels() -> None:
    """Runs every kernel once. numba keeps the machine code on disk."""
    for exercise in ("american", 2):
        greeks(BlackScholes(0.25, 0.03), 100.0, 100.0, 1.0, exercise=exercise)
    greeks(BlackScholes(0.25, 0.03), 100.0, 100.0, 1.0, dividends=[(0.5, 1.0)])
    implied_vol(9.0, BlackScholes(0.25, 0.03), 100.0, 100.0, 1.0)
    find_patches(np.ones((POWER + 1, 1)))
    cva(BlackScholes(0.25, 0.03), 100.0, 100.0, 1.0, 0.02, 0.4, exercise=2)
