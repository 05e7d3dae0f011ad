"""Two lognormal assets with correlated returns."""

from dataclasses import dataclass, replace
from typing import Any

from xlcheb.models.base import KnownPrice, Model
from xlcheb.models.parameters import RATE, VOL, YIELD, Parameter


@dataclass(frozen=True, eq=False)
class TwoAssets(Model):
    """Two Black-Scholes assets, for baskets and spreads."""

    vol1: Any
    vol2: Any
    correlation: Any
    rate: Any
    yield1: Any = 0.0
    yield2: Any = 0.0

    name, factors = "bs2", 2
    known = KnownPrice(
        "bs2(vol1=0.2, vol2=0.2, correlation=0.0, rate=0.05, yield1=0.1, yield2=0.1)",
        (100.0, 100.0, 100.0, 3.0, "max", "call", 9.0),
        13.9015,
        0.005,
        "DC_BASKET",
    )
    parameters = (
        replace(VOL, name="vol1", help="Volatility a year of the first asset: 0.25 or 25%."),
        replace(VOL, name="vol2", help="Volatility a year of the second asset."),
        Parameter("correlation", -1.0, 1.0, "Of the two assets' returns, from -1 to 1.", percent=True),
        RATE,
        replace(YIELD, name="yield1", help="Dividend yield a year of the first asset; 0 if left out."),
        replace(YIELD, name="yield2", help="Dividend yield a year of the second asset; 0 if left out."),
    )
