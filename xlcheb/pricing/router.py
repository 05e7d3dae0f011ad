"""Each option goes to the first engine that can price it.

The choice follows from the option alone, so a price depends neither on the cache nor on the other options.
"""

from collections.abc import Sequence

import numpy as np

from xlcheb.arrays import Bools
from xlcheb.contracts.base import Contract
from xlcheb.contracts.vanilla import Vanilla
from xlcheb.engines.accuracy import broken_promise, promise
from xlcheb.engines.analytic.closed_form import AT_EXPIRY, BLACK
from xlcheb.engines.analytic.fourier import FOURIER
from xlcheb.engines.analytic.zero_vol import ZERO_VOL
from xlcheb.engines.base import Engine, Progress
from xlcheb.engines.general.contracts import GENERAL, GENERAL_CONTRACTS
from xlcheb.engines.general.exposure import GENERAL_CREDIT
from xlcheb.engines.general.swing import GENERAL_SWINGS
from xlcheb.engines.grid.baskets import BASKETS
from xlcheb.engines.grid.plain import PLAIN
from xlcheb.engines.grid.swing import SWINGS
from xlcheb.engines.heston.boundary import HESTON_BOUNDARY
from xlcheb.engines.heston.vanilla import HESTON, HESTON_LOCKOUTS
from xlcheb.engines.lognormal.vanilla import LOGNORMAL, LOGNORMAL_LOCKOUTS
from xlcheb.engines.options import Options
from xlcheb.engines.piecewise.barriers import BARRIERS
from xlcheb.engines.piecewise.boundary import BOUNDARY
from xlcheb.engines.piecewise.exposure import CREDIT_LOSSES, EXPOSURES
from xlcheb.engines.piecewise.legs import PAYOFFS
from xlcheb.engines.piecewise.lockout import LOCKOUTS
from xlcheb.engines.piecewise.vanilla import PIECEWISE
from xlcheb.engines.tables.vanilla import TABLES
from xlcheb.engines.valuation import Valuation
from xlcheb.errors import InputError, RangeError
from xlcheb.models import MODELS, Model
from xlcheb.pricing.limits import refusals, rows_where_not
from xlcheb.pricing.signs import fix_signs
from xlcheb.reading.words import listed
from xlcheb.threads import in_parallel

ENGINES: tuple[Engine, ...] = (
    TABLES,  # first, as it takes most options. No patch holds one that has a closed form.
    *(AT_EXPIRY, BLACK, ZERO_VOL, FOURIER),
    *(LOGNORMAL, PIECEWISE, PLAIN, HESTON, BOUNDARY, HESTON_BOUNDARY),
    *(GENERAL, *GENERAL_CONTRACTS, *GENERAL_CREDIT, GENERAL_SWINGS),
    *(LOGNORMAL_LOCKOUTS, LOCKOUTS, HESTON_LOCKOUTS),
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


def engines_for(contract: type[Contract], model: type[Model]) -> tuple[Engine, ...]:
    return tuple(engine for engine in ENGINES if engine.knows(contract, model))


def _evaluate(options: Options, outputs: Sequence[str], progress: Progress) -> Valuation:
    settings, paying = options.settings, options.paying() if options.dividends else False
    # A grid that the user has set promises nothing, and its error would cost a second run.
    is_promised = settings.is_checked or not (settings.is_plain or settings.steps)
    found = Valuation.blank({"price", *outputs, *["error"] * is_promised}, len(options))
    with np.errstate(all="ignore"):  # what is not finite is refused below
        found.failures, options = refusals(options), options.at_own_vols()
        _route(options, paying, found, progress)
    if is_promised:
        errors, allowed = found.values["error"], promise(options, paying) * np.abs(options.strike)
        for row in rows_where_not(errors <= allowed * (1 + 1e-12)):
            found.failures.setdefault(row, broken_promise(errors[row], allowed[row]))
        if isinstance(options.contract, Vanilla):
            fix_signs(options, found.values)
    np.maximum(found.values["price"], options.contract.least_price, out=found.values["price"])
    values = {name: found.values[name] for name in outputs}
    for name, column in values.items():
        for row in rows_where_not(np.isfinite(column)) if column.dtype == float else ():
            if row not in found.failures:
                found.failures[row] = RangeError(
                    f"this option's {name} overflows; use a smaller rate, yield or expiry"
                )
    for column in values.values() if found.failures else ():
        column[list(found.failures)] = np.nan
    return Valuation(values, found.failures)


def _route(options: Options, paying: Bools | bool, found: Valuation, progress: Progress) -> None:
    """Fills a blank valuation. Each engine gets the rows that suit it and that those before it have left."""
    size, told, is_blank = len(options), 0, True

    def tell(count: int) -> None:
        nonlocal told
        told += count
        progress(count)

    waiting = np.ones(size, bool)
    if found.failures:
        waiting[list(found.failures)] = False
    engines = engines_for(type(options.contract), type(options.model))
    for engine in engines:
        if engine.objection(options, paying=False) or (suits := engine.suits(options)) is False:
            continue
        offered = waiting if suits is True else waiting & suits
        if not engine.dividends and paying is not False:
            offered = offered & ~np.asarray(paying)
        rows = offered.nonzero()[0]
        if not len(rows):
            continue
        part = found if is_blank and len(rows) == size else Valuation.blank(found.values, len(rows))
        engine.price(options if len(rows) == size else options.take(rows), part, tell)
        if part is not found:
            found.absorb(rows, part)
        waiting[rows], is_blank = part.declined, False
        left = int(np.count_nonzero(waiting))
        tell(size - left - told)
        if not left:
            return
    if waiting.any():
        found.failures |= dict.fromkeys(waiting.nonzero()[0].tolist(), _refusal(options, engines))
    tell(size - told)


def _refusal(options: Options, engines: Sequence[Engine]) -> InputError:
    """The last engine that knows the contract and the model says why it cannot price them."""
    contract, name = options.contract, options.model.name
    if engines:
        return InputError(engines[-1].objection(options, paying=True))
    others = [key for key, model in MODELS.items() if engines_for(type(contract), model)]
    return InputError(f"{contract.title} does not support the model {name}; use {listed(others)}")
