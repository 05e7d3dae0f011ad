"""Any model of one factor, by an induction on Chebyshev polynomials over a mesh of the spot.

The value is a polynomial in S on each element, held at its Chebyshev–Lobatto nodes. Edges lie on strikes and
barriers, and crowd around today's exercise boundary. A step is V = f(g, Γ V), with Γ from whatever the model
offers (`moments.py`). Runs grow twice as fine in the spot and in time until two of them agree.
`docs/general.md` has the whole scheme.

Amounts are in units of the strike.
"""
