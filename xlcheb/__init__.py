"""Early-exercise options priced by the Dynamic Chebyshev method."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from xlcheb.errors import AccuracyError, InputError, RangeError, XlchebError

if TYPE_CHECKING:
    from xlcheb.fitting.fit import Fit
    from xlcheb.functions.contracts import barrier, basket, cva, exposure, payoff, swing
    from xlcheb.functions.markets import fit, forward, implied_spot, localvol, strike, vol
    from xlcheb.functions.models import clock, surface
    from xlcheb.functions.risk import charm, exercise_gain, ladder, phi, vanna, volga
    from xlcheb.functions.vanilla import (
        Greeks,
        boundary,
        delta,
        gamma,
        greeks,
        implied_vol,
        method,
        precompute,
        price,
        price_error,
        rho,
        theta,
        vega,
    )
    from xlcheb.market.curve import Curve
    from xlcheb.models import CEV, Bates, BlackScholes, Heston, Kou, LocalVol, Merton, TwoAssets

__all__ = [
    "CEV",
    "AccuracyError",
    "Bates",
    "BlackScholes",
    "Curve",
    "Fit",
    "Greeks",
    "Heston",
    "InputError",
    "Kou",
    "LocalVol",
    "Merton",
    "RangeError",
    "TwoAssets",
    "XlchebError",
    "barrier",
    "basket",
    "boundary",
    "charm",
    "clock",
    "cva",
    "delta",
    "exercise_gain",
    "exposure",
    "fit",
    "forward",
    "gamma",
    "greeks",
    "implied_spot",
    "implied_vol",
    "ladder",
    "localvol",
    "method",
    "payoff",
    "phi",
    "precompute",
    "price",
    "price_error",
    "rho",
    "strike",
    "surface",
    "swing",
    "theta",
    "vanna",
    "vega",
    "vol",
    "volga",
]

# Names are loaded on first use, so that `xlcheb --help` waits for neither NumPy nor numba.
_HOMES = (
    "models",
    "market.curve",
    *(f"functions.{name}" for name in ("models", "vanilla", "risk", "markets", "contracts")),
)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("xlcheb")
    if name in __all__:
        for module in (import_module(f"xlcheb.{home}") for home in _HOMES):
            if hasattr(module, name):
                return globals().setdefault(name, getattr(module, name))
    raise AttributeError(f"module 'xlcheb' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
