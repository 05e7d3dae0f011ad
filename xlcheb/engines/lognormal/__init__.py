"""Black–Scholes with cash dividends and curves: a Chebyshev induction from one ex-date to the one before.

Between two ex-dates the log spot is normal, so one product with Γ carries the value function V across. The
right to exercise on the way adds the interest, less the yield, that the payoff g earns in the exercise region
(Kim, 1990). With b the boundary, a put is worth

    U(t, x) = E[e^(−r (t′ − t)) V(X_t′)] + ∫ E[e^(−r (u − t)) (r − q S_u); X_u < b(u)] du,   u from t to t′.

The boundary is followed backwards in arcs. Each has two unknowns, fixed by U = g and U′ = g′ at its end. At
the ex-date U becomes a piecewise Chebyshev function again. `docs/dividends.md` has the whole scheme.

Amounts are in units of the strike. `side` is 1 for a put, which is held above its boundary, and −1 for a
call.
"""
