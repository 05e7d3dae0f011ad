"""A finite-difference pricer for Black–Scholes, Merton and CEV that estimates its own error."""

from benchmarks.references.finite_differences.refinement import Estimate, price
from benchmarks.references.finite_differences.sensitivities import greeks
from benchmarks.references.finite_differences.trading_time import Calendar

__all__ = ["Calendar", "Estimate", "greeks", "price"]
