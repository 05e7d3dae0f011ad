"""Americans under flat Black–Scholes, and CEV puts, read from patches wherever one is exact enough."""

from itertools import pairwise, product
from typing import Any

import numpy as np

from xlcheb import cache
from xlcheb.arrays import Bools, Floats, Ints
from xlcheb.contracts.vanilla import Vanilla
from xlcheb.engines.accuracy import PLAIN_PROMISE, greek_promise, promise
from xlcheb.engines.base import Engine, Progress
from xlcheb.engines.greeks import DAY, POINT, theta
from xlcheb.engines.options import Options
from xlcheb.engines.settings import DEFAULT_SETTINGS
from xlcheb.engines.tables import kernels
from xlcheb.engines.tables.filling import NEAR, Errors, patch
from xlcheb.engines.tables.kernels import EXPIRY, NO_PATCH, RATE, VOL, YIELD, find_patches
from xlcheb.engines.valuation import GREEKS, Valuation
from xlcheb.market.limits import LONGEST_EXPIRY
from xlcheb.models import BlackScholes
from xlcheb.models.base import PowerDiffusion
from xlcheb.models.text import Parsed
from xlcheb.threads import in_parallel

# An ordinary day: the vol's factors, the shifts in rate and yield, and the days that pass.
_VOL_MOVES, _RATE_MOVES, _DAYS = (0.8, 1.0, 1.25), (-0.002, 0.0, 0.002), (0, 1)
_ORDINARY = (1e-20, 1e20)  # amounts well inside the limits
_LOGNORMAL, _FIRST_ROW = np.zeros(1), np.zeros(1, np.int64)
_METHOD = (
    f"A table (patch) that Chebyshev inductions filled: {' × '.join(map(str, kernels.NODES))} nodes in the "
    f"parameters, and {kernels.ORDER} in the spot's distance from the exercise boundary."
)


def _has_patch(options: Options) -> Bools:
    law = options.model.law(options.strike)
    served = options.exercise.american and options.settings == DEFAULT_SETTINGS
    return served & (law.intensity == 0) & ((law.power == 0) | ~options.is_call)


def _price(options: Options, found: Valuation, progress: Progress) -> None:
    """Declines the options for which no patch keeps the promise."""
    law = options.model.law(options.strike)
    puts, with_risk = _as_puts(options), "vega" in found or "rho" in found
    with_greeks = any(name in found for name in GREEKS[1:])
    out, errors = np.zeros((kernels.OUTPUTS, len(options))), np.full((len(options), len(Errors())), np.inf)
    unit = np.where(options.is_call, options.spot, options.strike)
    allowed = promise(options, False) * options.strike

    def read(task: tuple[int, float, Ints]) -> int:
        table, rows = patch(*task[:2]), task[2]
        if table.errors.price < np.inf:
            table.read(puts, rows, with_risk, out)
            errors[rows] = table.errors
        return 0 if with_greeks else int(np.count_nonzero(table.errors.price * unit[rows] <= allowed[rows]))

    if cache.is_offline():
        _fill_neighbours(options)
    for count in in_parallel(read, _tasks(puts, law.power)):
        progress(count)
    error = unit * errors[:, 0]
    found.declined = ~(error <= allowed)
    blank = np.where(found.declined, np.nan, 0.0)
    found.put(price=unit * out[kernels.PRICE] + blank, error=error + blank)
    found.put(~found.declined, method=_METHOD)
    if with_greeks:
        greeks = _greeks(options, puts, unit, out, Errors(*errors.T))
        for name in greeks.keys() & found.values.keys():
            found.values[name][:] = greeks[name] + blank
            found.declined |= np.isnan(greeks[name])


def _greeks(options: Options, puts: Floats, unit: Floats, out: Floats, errors: Errors) -> dict[str, Floats]:
    """NaN where the patch's check leaves a doubt."""
    price, delta, gamma, by_vol, by_rate, by_yield, xi = out
    law, call, strike = options.model.law(options.strike), options.is_call, options.strike
    moneyness, spot, held = puts[kernels.SPOT], options.spot / strike, xi > 0
    delta, to_gamma = np.where(call, price - moneyness * delta, delta), np.where(call, moneyness**3, 1.0)
    gamma = to_gamma * gamma
    decay = held * theta(law, spot, unit * price / strike, delta, gamma)
    doubt = (
        held
        * np.where(xi < NEAR, errors.near_gamma, errors.far_gamma)
        * to_gamma
        * moneyness ** (2 * law.power - 2)
    )
    is_clear = np.abs(xi) > errors.boundary
    is_gamma_sure = is_clear & (doubt <= greek_promise("gamma", gamma))
    is_theta_sure = is_clear & (-theta(law, spot, 0.0, 0.0, doubt) <= greek_promise("theta", decay))
    return {
        "delta": delta,
        "gamma": np.where(is_gamma_sure, gamma / strike, np.nan),
        "theta": np.where(is_theta_sure, decay * strike, np.nan),
        "vega": POINT * unit * by_vol * strike**-law.power,
        "rho": POINT * unit * np.where(call, by_yield, by_rate),
    }


TABLES = Engine("the tables", Vanilla, PowerDiffusion, _price, _has_patch, settings=())


def price_of_one(model: Parsed, spot: float, strike: float, expiry: float, is_call: bool, *terms: Any) -> Any:
    """What the engine gives one plain American, without a batch's fixed costs; None for any other option."""
    family, numbers = model
    exercise, dividends, _, settings = terms
    if family is not BlackScholes or dividends or not exercise.american or settings is not DEFAULT_SETTINGS:
        return None
    if not all(
        type(v) is float and p.low <= v <= p.high for p, v in zip(family.parameters, numbers, strict=True)
    ):
        return None
    if not (_ORDINARY[0] < min(spot, strike) <= max(spot, strike) < _ORDINARY[1]) or cache.is_offline():
        return None
    if not 0 < expiry <= LONGEST_EXPIRY:
        return None
    vol, rate, dividend_yield = numbers
    put = (strike / spot, vol, dividend_yield, rate, expiry) if is_call else (spot / strike, *numbers, expiry)
    puts, unit = np.array(put).reshape(5, 1), spot if is_call else strike
    if (number := int(find_patches(puts, _LOGNORMAL)[0])) == NO_PATCH:
        return None
    table, out = patch(number, 0.0), np.empty((kernels.OUTPUTS, 1))
    if not table.errors.price * unit <= PLAIN_PROMISE * strike:
        return None
    table.read(puts, _FIRST_ROW, False, out)
    return max(unit * out.item(kernels.PRICE), 0.0)


def _fill_neighbours(options: Options) -> None:
    """The patches that these options can reach in an ordinary day."""
    puts, power = _as_puts(options), options.model.law(options.strike).power
    wanted: set[tuple[int, float]] = set()
    for vol, shift, days in product(_VOL_MOVES, _RATE_MOVES, _DAYS):
        moved = puts.copy()
        moved[VOL] *= vol
        moved[RATE] += shift * ~options.is_call
        moved[YIELD] += shift * options.is_call
        moved[EXPIRY] -= days * DAY
        wanted |= {task[:2] for task in _tasks(moved, power)}
    for _ in in_parallel(lambda task: patch(*task), sorted(wanted)):
        pass


def _as_puts(options: Options) -> Floats:
    """A call on S at K is a put on K at S, with rate and yield exchanged (McDonald and Schroder, 1998)."""
    vol, rate, dividend_yield = options.model.law(options.strike)[:3]
    spot, strike = options.spot, options.strike
    put, call = (spot / strike, rate, dividend_yield), (strike / spot, dividend_yield, rate)
    puts = np.empty((5, len(options)))
    for row, of_call, of_put in zip((kernels.SPOT, RATE, YIELD), call, put, strict=True):
        puts[row] = np.where(options.is_call, of_call, of_put)
    puts[VOL], puts[EXPIRY] = vol, options.expiry
    return puts


def _tasks(puts: Floats, powers: Floats | float) -> list[tuple[int, float, Ints]]:
    """The rows of each patch."""
    powers = np.broadcast_to(powers, puts.shape[1:]).astype(float)
    numbers = find_patches(puts, powers)
    order = np.lexsort((numbers, powers)) if powers.any() else numbers.argsort(kind="stable")
    numbers, powers = numbers[order], powers[order]
    changes = (numbers[1:] != numbers[:-1]) | (powers[1:] != powers[:-1])
    cuts = [0, *(changes.nonzero()[0] + 1).tolist(), len(order)]
    tasks = [(int(numbers[start]), float(powers[start]), order[start:end]) for start, end in pairwise(cuts)]
    return [task for task in tasks if task[0] != NO_PATCH]
