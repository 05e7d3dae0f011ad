"""Heston: Fourier modes in the log spot, and Chebyshev polynomials in the variance."""
