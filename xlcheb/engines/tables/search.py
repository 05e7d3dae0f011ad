"""Implied vols from the patches: a secant search on each quote, kept inside a bracket."""

import math

import numpy as np

from xlcheb.arrays import Floats, Ints
from xlcheb.compiled import entry, keep_alive, kernel
from xlcheb.engines.accuracy import DETERMINED, NEAR_ENOUGH, SETTLED
from xlcheb.engines.tables.cells import NO_PATCH, Put, locate
from xlcheb.engines.tables.patch import Patches
from xlcheb.engines.tables.readout import (
    EMPTY,
    LACKING,
    QUOTE,
    STRIKE,
    VEGA_GUESS,
    VOL,
    as_put,
    bucket_of,
    series_needed,
)
from xlcheb.engines.tables.series import SCRATCH, price_at

FOUND = LACKING + 1
_MOST_ROUNDS = 30


@entry
def search_vols(
    slots: Ints, patches: Patches, options: Floats, promise: float, out: Floats, start: int, stop: int
) -> int:
    """Starts from each option's own vol, and gives NaN if it leaves the patches. Counts what is LACKING."""
    lacking, scratches = 0, np.zeros(1, SCRATCH)
    for k in range(start, stop):
        out[LACKING, k], out[FOUND, k] = NO_PATCH, math.nan
        vol, low, high, last_vol, last_miss = options[VOL, k], 0.0, math.inf, math.nan, math.nan
        put, unit = as_put(options, k, vol)
        quote, slope = options[QUOTE, k] / unit, options[VEGA_GUESS, k] / unit
        allowed = promise * options[STRIKE, k] / unit
        if not quote > _zero_vol_price(put) + 2 * DETERMINED * allowed:
            continue
        for attempt in range(_MOST_ROUNDS):
            put = as_put(options, k, vol)[0]
            number, place = locate(put)
            if number == NO_PATCH:
                break
            slot = slots[bucket_of(slots, patches, number, put.power)]
            if slot == EMPTY:
                out[LACKING, k], lacking = number, lacking + 1
                break
            count, error = series_needed(patches[slot], allowed)
            if not error <= allowed:
                break
            miss = price_at(patches[slot], put, place, count, scratches[0])[0] - quote
            low, high = (vol, high) if miss < 0 else (low, vol)
            if attempt:
                slope = (miss - last_miss) / (vol - last_vol)
            following = vol - miss / slope
            is_trusted = slope > 0 and max(low, vol / 2) <= following <= min(high, 2 * vol)
            if not is_trusted:
                following = min(2 * vol, max(vol / 2, math.sqrt(low * high)))
            step, is_near = abs(following / vol - 1), abs(miss) <= NEAR_ENOUGH * allowed
            if miss == 0 or (abs(miss) <= allowed and step <= (100 * SETTLED if is_near else SETTLED)):
                out[FOUND, k] = following if is_trusted else vol
                break
            last_vol, last_miss, vol = vol, miss, following
    keep_alive(scratches)
    return lacking


@kernel
def _zero_vol_price(put: Put) -> float:
    """The best of exercise now, at expiry, and where interest on the strike equals the yield on the spot."""
    spot, _, rate, dividend_yield, expiry, _ = put
    turning = math.log(rate / (dividend_yield * spot)) / (rate - dividend_yield)
    best = max(1 - spot, 0.0)
    for time in (expiry, turning):
        if 0 < time <= expiry:
            best = max(best, math.exp(-rate * time) - spot * math.exp(-dividend_yield * time))
    return best
