"""Options of any strike and type, each read from its own patch in one pass."""

import math

import numpy as np

from xlcheb.arrays import Floats, Ints
from xlcheb.compiled import entry, inlined, keep_alive, kernel
from xlcheb.engines.accuracy import greek_promise
from xlcheb.engines.greeks import POINT, theta
from xlcheb.engines.tables.cells import NO_PATCH, Place, Put, locate
from xlcheb.engines.tables.patch import NEAR, TERMS, Patch, Patches
from xlcheb.engines.tables.series import SCRATCH, Scratch, derivatives_at, price_at
from xlcheb.market.limits import LARGEST_AMOUNT, LONGEST_EXPIRY, SMALLEST_STRIKE
from xlcheb.models.black_scholes import BlackScholes
from xlcheb.models.law import Law

# The rows that describe options. The vol is their law's, for a strike of 1. Only a search has the last two.
SPOT, STRIKE, EXPIRY, IS_CALL, VOL, RATE, YIELD, POWER, QUOTE, VEGA_GUESS = range(10)
# The rows that are read, after a first one for the number of a patch that the atlas lacks.
OUTPUTS = ("error", "price", "delta", "gamma", "theta", "vega", "rho")
LACKING, ERROR, PRICE, DELTA, GAMMA, THETA, VEGA, RHO = range(1 + len(OUTPUTS))
BUCKETS, EMPTY = 4099, -1  # of the atlas' hash table: a prime

_LIMITS = (
    (SPOT, 0.0, LARGEST_AMOUNT),
    (STRIKE, SMALLEST_STRIKE, LARGEST_AMOUNT),
    (EXPIRY, 0.0, LONGEST_EXPIRY),
    *((row, each.low, each.high) for row, each in enumerate(BlackScholes.parameters, VOL)),
)
_GAMMA_FLOOR, _THETA_FLOOR = greek_promise("gamma", 0.0), greek_promise("theta", 0.0)
_GAMMA_SHARE, _THETA_SHARE = (
    greek_promise("gamma", 1.0) - _GAMMA_FLOOR,
    greek_promise("theta", 1.0) - _THETA_FLOOR,
)


@kernel
def bucket_of(slots: Ints, patches: Patches, number: int, power: float) -> int:
    """Where `slots` has this patch's place in `patches`, or is EMPTY for it."""
    bucket = (number + int(power * 1e9)) % BUCKETS
    while slots[bucket] != EMPTY:
        patch = patches[slots[bucket]]
        if patch.number == number and patch.power == power:
            break
        bucket = (bucket + 1) % BUCKETS
    return bucket


@inlined
def as_put(options: Floats, k: int, vol: float) -> tuple[Put, float]:
    """A call on S at K is a put on K at S, with rate and yield exchanged (McDonald and Schroder, 1998).

    Gives that put's strike too. A CEV call has no such put, and gets a spot that no patch takes.
    """
    spot, strike, rate, dividend_yield = (
        options[SPOT, k],
        options[STRIKE, k],
        options[RATE, k],
        options[YIELD, k],
    )
    if options[IS_CALL, k]:
        spot, strike, rate, dividend_yield = strike * (options[POWER, k] == 0), spot, dividend_yield, rate
    return Put(spot / strike, vol, rate, dividend_yield, options[EXPIRY, k], options[POWER, k]), strike


@kernel
def series_needed(patch: Patch, allowed: float) -> tuple[int, float]:
    """The leading series if they keep within this error, and else all; and the error that results."""
    pruned = patch.price_error + patch.loss
    return (patch.leading, pruned) if pruned <= allowed else (TERMS, patch.price_error)


@entry
def find_patches(options: Floats) -> Ints:
    """The number of each option's patch, or NO_PATCH."""
    numbers = np.empty(options.shape[1], np.int64)
    for k in range(len(numbers)):
        numbers[k] = locate(as_put(options, k, options[VOL, k])[0])[0]
    return numbers


@entry
def read_options(
    slots: Ints, patches: Patches, options: Floats, promise: float, out: Floats, start: int, stop: int
) -> int:
    """Fills as many rows as `out` has, with NaN where no patch keeps the promise. Counts what is LACKING."""
    lacking, scratches = 0, np.zeros(1, SCRATCH)
    for k in range(start, stop):
        for row in range(len(out)):
            out[row, k] = NO_PATCH if row == LACKING else math.nan
        put, unit = as_put(options, k, options[VOL, k])
        number, place = locate(put)
        if number == NO_PATCH or (put.power == 0 and not _is_within_limits(options, k)):
            continue
        slot = slots[bucket_of(slots, patches, number, put.power)]
        if slot == EMPTY:
            out[LACKING, k], lacking = number, lacking + 1
            continue
        allowed = promise * options[STRIKE, k] / unit
        count, error = series_needed(patches[slot], allowed)
        if error <= allowed:
            price, xi = price_at(patches[slot], put, place, count, scratches[0])
            out[PRICE, k], out[ERROR, k] = unit * price, unit * error
            if len(out) > DELTA:
                is_call, with_risk = options[IS_CALL, k] != 0, len(out) > VEGA
                greeks = _greeks(patches[slot], put, place, price, xi, is_call, with_risk, scratches[0])
                strike = options[STRIKE, k]
                units = 1.0, 1 / strike, strike, unit * strike**-put.power, unit
                for row in range(DELTA, len(out)):
                    out[row, k] = greeks[row - DELTA] * units[row - DELTA]
    keep_alive(scratches)
    return lacking


@inlined
def _is_within_limits(options: Floats, k: int) -> bool:
    """Those of Black–Scholes, for the shortcuts, which check nothing."""
    is_within = True
    for row, low, high in _LIMITS:
        is_within &= low <= options[row, k] <= high
    return is_within


@kernel
def _greeks(
    patch: Patch,
    put: Put,
    place: Place,
    price: float,
    xi: float,
    is_call: bool,
    with_risk: bool,
    scratch: Scratch,
) -> tuple[float, float, float, float, float]:
    """Delta, gamma and theta for the option's strike of 1, and vega and rho for the put's.

    Each has the sign that theory gives it, and is NaN where the patch's check leaves a doubt.
    """
    delta, gamma, by_vol, by_rate, by_yield = derivatives_at(patch, put, place, xi, with_risk, scratch)
    spot, sign, law = put.spot, -1.0, Law(put.vol, put.rate, put.dividend_yield, put.power, 0.0, 0.0, 0.0)
    doubt = (
        (xi > 0)
        * (patch.near_gamma_error if xi < NEAR else patch.far_gamma_error)
        * spot ** (2 * put.power - 2)
    )
    if is_call:
        delta, gamma, doubt, by_rate = price - spot * delta, spot**3 * gamma, spot**3 * doubt, by_yield
        spot, price, sign, law = (
            1 / spot,
            price / spot,
            1.0,
            Law(put.vol, put.dividend_yield, put.rate, 0.0, 0.0, 0.0, 0.0),
        )
    decay = theta(law, spot, price, delta, gamma, 0.0) if xi > 0 else 0.0
    is_clear = abs(xi) > patch.boundary_error
    is_gamma_sure = is_clear and doubt <= _GAMMA_SHARE * abs(gamma) + _GAMMA_FLOOR
    is_theta_sure = (
        is_clear and -theta(law, spot, 0.0, 0.0, doubt, 0.0) <= _THETA_SHARE * abs(decay) + _THETA_FLOOR
    )
    return (
        _signed(delta, sign),
        _signed(gamma, 1.0) if is_gamma_sure else math.nan,
        _signed(decay, -1.0) if is_theta_sure else math.nan,
        _signed(POINT * by_vol, 1.0),
        _signed(POINT * by_rate, sign),
    )


@kernel
def _signed(greek: float, sign: float) -> float:
    return 0.0 if greek * sign < 0 else greek
