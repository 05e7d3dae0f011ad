"""Each option goes to the first engine that can price it.

The choice follows from the option alone, so a price depends neither on the cache nor on the other options.
"""

from collections.abc import Sequence

import numpy as np

from xlcheb.contracts.vanilla import Vanilla
from xlcheb.engines.accuracy import broken_promise, promise
from xlcheb.engines.analytic.closed_form import AT_EXPIRY, BLACK
from xlcheb.engines.analytic.fourier import FOURIER
from xlcheb.engines.analytic.zero_vol import ZERO_VOL
from xlcheb.engines.base import Engine, Progress
from xlcheb.engines.grid.baskets import BASKETS
from xlcheb.engines.grid.plain import PLAIN
from xlcheb.engines.grid.swing import SWINGS
from xlcheb.engines.heston.boundary import HESTON_BOUNDARY
from xlcheb.engines.heston.vanilla import HESTON
from xlcheb.engines.lognormal.vanilla import LOGNORMAL
from xlcheb.engines.options import Options
from xlcheb.engines.piecewise.barriers import BARRIERS
from xlcheb.engines.piecewise.boundary import BOUNDARY
from xlcheb.engines.piecewise.exposure import CREDIT_LOSSES, EXPOSURES
from xlcheb.engines.piecewise.legs import PAYOFFS
from xlcheb.engines.piecewise.vanilla import PIECEWISE
from xlcheb.engines.tables.vanilla import TABLES
from xlcheb.engines.valuation import Valuation
from xlcheb.errors import InputError, RangeError
from xlcheb.models import MODELS
from xlcheb.pricing.limits import refusals
from xlcheb.pricing.signs import fix_signs
from xlcheb.reading.words import listed
from xlcheb.threads import in_parallel

ENGINES: tuple[Engine, ...] = (
    *(
        AT_EXPIRY,
        BLACK,
        ZERO_VOL,
        FOURIER,
        TABLES,
        LOGNORMAL,
        PIECEWISE,
        PLAIN,
        HESTON,
        BOUNDARY,
        HESTON_BOUNDARY,
    ),
    *(PAYOFFS, BARRIERS, SWINGS, BASKETS, EXPOSURES, CREDIT_LOSSES),
)
_BLOCK = 32_768


def evaluate(
    options: Options, outputs: Sequence[str] = ("price",), progress: Progress | None = None
) -> Valuation:
    """The `Outputs` of every option. Those of a row that failed are NaN."""
    done = progress or (lambda count: None)
    if len(options) <= _BLOCK or options.dividends or not options.is_flat_black_scholes():
        return _evaluate(options, outputs, done)
    # These take microseconds each, so that even their checks must share the cores.
    blocks = [slice(start, start + _BLOCK) for start in range(0, len(options), _BLOCK)]
    whole, rows = Valuation.blank(outputs, len(options)), np.arange(len(options))
    parts = in_parallel(lambda block: _evaluate(options.take(block), outputs, lambda count: None), blocks)
    for block, part in zip(blocks, parts, strict=True):
        whole.absorb(rows[block], part)
        done(len(rows[block]))
    return whole


def _evaluate(options: Options, outputs: Sequence[str], progress: Progress) -> Valuation:
    settings, paying, told = options.settings, options.paying(), 0

    def tell(count: int) -> None:
        nonlocal told
        told += count
        progress(count)

    # A grid that the user has set promises nothing, and its error would cost a second run.
    is_promised = settings.is_checked or not (settings.is_plain or settings.steps)
    found = Valuation.blank({"price", *outputs, *["error"] * is_promised}, len(options))
    found.failures, waiting = refusals(options), np.ones(len(options), bool)
    waiting[list(found.failures)] = False
    engines = [each for each in ENGINES if each.knows(type(options.contract), type(options.model))]
    for engine in engines:
        if engine.objection(options, paying=False):
            continue
        with np.errstate(all="ignore"):  # what is not finite is refused below
            rows = (waiting & engine.suits(options) & (engine.dividends | ~paying)).nonzero()[0]
            if len(rows):
                part = Valuation.blank(found.values, len(rows))
                engine.price(options if len(rows) == len(options) else options.take(rows), part, tell)
                found.absorb(rows, part)
                waiting[rows] = part.declined
        tell(len(options) - int(np.count_nonzero(waiting)) - told)
        if not waiting.any():
            break
    else:
        found.failures |= dict.fromkeys(waiting.nonzero()[0].tolist(), _refusal(options, engines))
        tell(len(options) - told)

    if is_promised:
        errors, allowed = found.values["error"], promise(options, paying) * np.abs(options.strike)
        for row in (~(errors <= allowed * (1 + 1e-12))).nonzero()[0].tolist():
            found.failures.setdefault(row, broken_promise(errors[row], allowed[row]))
        if isinstance(options.contract, Vanilla):
            fix_signs(options, found.values)
    np.maximum(found.values["price"], options.contract.least_price, out=found.values["price"])
    values = {name: found.values[name] for name in outputs}
    for name, column in values.items():
        for row in (~np.isfinite(column)).nonzero()[0].tolist() if column.dtype == float else ():
            if row not in found.failures:
                found.failures[row] = RangeError(
                    f"this option's {name} overflows; use a smaller rate, yield or expiry"
                )
    for column in values.values() if found.failures else ():
        column[list(found.failures)] = np.nan
    return Valuation(values, found.failures)


def _refusal(options: Options, engines: list[Engine]) -> InputError:
    """The last engine that knows the contract and the model says why it cannot price them."""
    contract, name = options.contract, options.model.name
    if engines:
        return InputError(engines[-1].objection(options, paying=True))
    others = [key for key, model in MODELS.items() if any(e.knows(type(contract), model) for e in ENGINES)]
    return InputError(f"{contract.title} does not support the model {name}; use {listed(others)}")
