"""The promises on random contracts, against independent methods.

A family of contracts is a module here with `check(random)`, which draws one contract and gives its findings.
`CONTRACTS` says how many make a full draw, and `QUICK` how many the tests check.
"""

FAMILIES = ("vanilla", "barriers", "payoffs", "credit", "baskets", "swings", "heston", "risk", "models")
