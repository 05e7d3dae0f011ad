"""An option with early exercise in each model, whose price is known from a method other than ours.

`doctor` and the self-test price these. Each takes little time on an empty cache.
"""

from typing import NamedTuple


class KnownPrice(NamedTuple):
    title: str
    function: str
    arguments: tuple[float | str, ...]  # As cells hold them. The first is the model's text.
    price: float
    tolerance: float


KNOWN_PRICES = (
    KnownPrice(
        "Black-Scholes American put",
        "DC_PRICE",
        ("bs(vol=0.2, rate=0.06)", 36.0, 40.0, 1.0),
        4.48667,
        0.0004,
    ),
    KnownPrice(
        "Merton American put",
        "DC_PRICE",
        (
            "merton(vol=0.2, rate=0.04, intensity=0.5, jump_mean=-0.15, jump_vol=0.15, yield=0.01)",
            100.0,
            120.0,
            0.5,
        ),
        20.26727,
        0.0012,
    ),
    KnownPrice(
        "CEV American put",
        "DC_PRICE",
        ("cev(sigma=0.25, beta=1.5, rate=0.03)", 100.0, 100.0, 1.0),
        2.14845,
        0.001,
    ),
    KnownPrice(
        "Heston American put",
        "DC_PRICE",
        (
            "heston(variance=0.0625, reversion=5, long_variance=0.16, vol_of_vol=0.9, correlation=0.1, "
            "rate=0.1)",
            10.0,
            10.0,
            0.25,
        ),
        0.52004,
        0.0005,
    ),
    KnownPrice(
        "Two-asset Bermudan call",
        "DC_BASKET",
        (
            "bs2(vol1=0.2, vol2=0.2, correlation=0.0, rate=0.05, yield1=0.1, yield2=0.1)",
            100.0,
            100.0,
            100.0,
            3.0,
            "max",
            "call",
            9.0,
        ),
        13.9015,
        0.005,
    ),
)
