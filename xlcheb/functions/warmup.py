"""Compiling at install time, so that no formula waits for it."""

import numpy as np

from xlcheb.engines.tables.readout import POWER, find_patches
from xlcheb.functions.contracts import cva
from xlcheb.functions.vanilla import greeks, implied_vol
from xlcheb.models import BlackScholes, Kou


def compile_kernels() -> None:
    """Runs every kernel once. numba keeps the machine code on disk."""
    for exercise in ("american", 2):
        greeks(BlackScholes(0.25, 0.03), 100.0, 100.0, 1.0, exercise=exercise)
    greeks(BlackScholes(0.25, 0.03), 100.0, 100.0, 1.0, dividends=[(0.5, 1.0)])
    implied_vol(9.0, BlackScholes(0.25, 0.03), 100.0, 100.0, 1.0)
    greeks(Kou(0.25, 0.03, 1.0, 0.3, 0.05, 0.1), 100.0, 100.0, 1.0, settings="tolerance=0.1")
    find_patches(np.ones((POWER + 1, 1)))
    cva(BlackScholes(0.25, 0.03), 100.0, 100.0, 1.0, 0.02, 0.4, exercise=2)
