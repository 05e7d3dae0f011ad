"""Chebyshev patches over the parameters of Black–Scholes and CEV, filled by inductions.

An American put with r > 0 depends on three numbers besides its spot. With a = σ√T they are

    u = log a,        v = log(r / σ²),        w = asinh((1 − q / r) / a₀),

where a₀ is the a at the middle of the patch. A patch holds two polynomials over a cell of (u, v, w): the
boundary b, and the early-exercise premium as a function of ξ = (log(S / K) − b) / a too. Measured from the
boundary the premium is smooth, so low degrees suffice. Only u holds T, so one induction fills a whole line of
nodes. A call is a put with spot and strike, and rate and yield, exchanged.

A CEV put of one β depends on the same three numbers, with its own state in place of log(S / K).
"""
