"""One factor, on piecewise Chebyshev functions that are split at the exercise boundary."""
