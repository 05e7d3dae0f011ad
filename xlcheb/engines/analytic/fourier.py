"""A European under any model that has a characteristic function, by Lewis' integral.

With x the log of the forward over the strike, and φ(u) = E[(S_T / F)^(1/2 + iu)],

    E[min(S_T / K, 1)] = e^(x/2) / π · ∫ Re[e^(iux) φ(u)] / (u² + 1/4) du.

A call is the share less that capped claim, and a put the cash less it. Each Greek is one more factor under
the integral.
"""

from collections import defaultdict

import numpy as np

from xlcheb.arrays import Bools, Complexes, Floats
from xlcheb.contracts.vanilla import Vanilla, is_never_exercised_early
from xlcheb.engines.accuracy import broken_promise, greek_promise, promise
from xlcheb.engines.analytic.filon import BLUR, panels
from xlcheb.engines.base import Engine, Progress
from xlcheb.engines.greeks import DAY, POINT
from xlcheb.engines.options import Options
from xlcheb.engines.valuation import Valuation
from xlcheb.models.base import Characteristic, Markov, Model, PowerDiffusion
from xlcheb.models.law import Law

_PROMISE = 1e-6  # of the strike
_METHOD = "A Fourier integral of the characteristic function, since the option is never exercised early."
_CAUSE = "the spot is too far from the strike, or has next to no variance; use the price alone"


def is_european(options: Options) -> Bools:
    """In effect: no date before expiry is open to exercise, or none is worth using."""
    exercise, terms = options.exercise, options.model.values()
    first = min((time for time in exercise.times if time >= 0), default=np.inf)
    has_no_date = (not exercise.american and exercise.count == 1) & (options.expiry <= first)
    if options.model.curves():
        return has_no_date
    return has_no_date | is_never_exercised_early(options.is_call, terms["rate"], terms["dividend_yield"])


def _price(options: Options, found: Valuation, progress: Progress) -> None:
    terms, expiry, strike, call = options.model.values(), options.expiry, options.strike, options.is_call
    (rate, paid), spot = options.mean_carry(), np.maximum(options.spot, 1e-100 * strike)
    cash, carry = strike * np.exp(-rate * expiry), np.exp(-paid * expiry)
    forward = spot * carry / cash
    integrals, errors = _integrals(options, np.log(forward))

    # Each is held within the bounds that theory gives it, which rounding could otherwise cross.
    capped = np.clip(integrals[0], 0.0, np.minimum(forward, 1.0))
    slope = np.clip(integrals[1], 0.0, capped)  # in x
    density, by_vol, by_time = np.where(integrals[2:] > errors[2:], integrals[2:], 0.0)
    if (worthless := options.spot == 0).any():
        capped[worthless] = slope[worthless] = forward[worthless]
        errors[:, worthless] *= 0.0
    price = cash * (np.where(call, forward, 1.0) - capped)
    delta = carry * (call - slope / forward)
    rate, paid = Law(0.0, terms["rate"], terms["dividend_yield"]).after(0.0)[1:3]
    theta = rate * price - (rate - paid) * spot * delta - cash * by_time
    theta_error = abs(rate) * errors[0] + abs(rate - paid) * errors[1] + errors[4]
    greeks = {
        "delta": (delta, carry * errors[1] / forward),
        "gamma": (cash * density / spot**2, cash * errors[2] / spot**2),
        "vega": (POINT * cash * by_vol, POINT * cash * errors[3]),
        "theta": (DAY * theta, DAY * cash * theta_error),
        "rho": (POINT * expiry * cash * (capped - slope - ~call), POINT * expiry * cash * errors[:2].sum(0)),
    }
    error = cash * (errors[0] + BLUR / 2 * np.minimum(forward, 1.0))
    found.put(price=price, error=error, method=_METHOD)
    found.declined = ~(error <= min(np.min(promise(options, False)), _PROMISE) * strike)
    if isinstance(
        options.model, PowerDiffusion | Markov
    ):  # an induction may find a Greek that the integral cannot
        for name, (value, doubt) in greeks.items():
            found.declined |= ~(doubt <= greek_promise(name, value, strike))
    for name, (value, doubt) in greeks.items():
        if name in found:
            found.values[name][:], allowed = value, greek_promise(name, value, strike)
            for row in np.flatnonzero(~(doubt <= allowed) & ~found.declined).tolist():
                found.failures.setdefault(row, broken_promise(doubt[row], allowed[row], name, _CAUSE))


def _integrals(options: Options, x: Floats) -> tuple[Floats, Floats]:
    """Rows of the capped claim, its slope in x, the density, and its fall with vol and with time; and errors.

    Options that share a model and an expiry share their panels.
    """
    groups = defaultdict(list)
    columns = np.broadcast_arrays(
        options.expiry, *(v for v in options.model.values().values() if isinstance(v, np.ndarray))
    )
    for row, key in enumerate(zip(*(column.tolist() for column in columns), strict=True)):
        groups[key].append(row)
    integrals, errors = np.full((2, 5, len(x)), np.nan)
    for (expiry, *_), rows in groups.items():
        model: Model = options.model.take(rows[0])

        def integrands(u: Floats, model: Model = model, time: float = expiry) -> tuple[Complexes, Complexes]:
            assert isinstance(model, Characteristic)
            exponent, by_vol, by_time = model.exponent(u, time)
            factors = np.array([np.ones_like(u), 0.5 + 1j * u, u * u + 0.25, -by_vol, -by_time])
            return exponent, factors / (u * u + 0.25)

        if series := panels(integrands):
            integrals[:, rows], errors[:, rows] = series.integrals(x[rows]), series.errors[:, None]
    scale = np.exp(x / 2) / np.pi
    return scale * integrals, scale * errors


FOURIER = Engine("the Fourier integral", Vanilla, Characteristic, _price, is_european, curves=True)
