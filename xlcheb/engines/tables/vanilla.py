"""Americans under flat Black–Scholes, and CEV puts, read from patches wherever one is exact enough."""

from collections.abc import Iterable, Sequence
from itertools import product

import numpy as np

from xlcheb import cache
from xlcheb.arrays import Bools, Floats
from xlcheb.chebyshev.lanes import ORDER
from xlcheb.contracts.vanilla import Vanilla
from xlcheb.engines.accuracy import LEAST_IMPLIED_VOL, PLAIN_PROMISE, promise
from xlcheb.engines.base import Engine, Progress
from xlcheb.engines.first_guess import first_guess
from xlcheb.engines.greeks import DAY
from xlcheb.engines.options import Options
from xlcheb.engines.settings import DEFAULT_SETTINGS
from xlcheb.engines.tables.atlas import by_patch, consult
from xlcheb.engines.tables.filling import patch
from xlcheb.engines.tables.patch import NODES
from xlcheb.engines.tables.readout import EXPIRY, OUTPUTS, POWER, PRICE, RATE, VOL, find_patches, read_options
from xlcheb.engines.tables.search import FOUND, search_vols
from xlcheb.engines.valuation import Valuation
from xlcheb.models import parameters
from xlcheb.models.base import PowerDiffusion
from xlcheb.threads import in_parallel

# An ordinary day: the vol's factors, the shifts in the rate, and the days that pass.
_VOL_MOVES, _RATE_MOVES, _DAYS = (0.8, 1.0, 1.25), (-0.002, 0.0, 0.002), (0, 1)
_ROWS = {name: row for row, name in enumerate(OUTPUTS, 1)}
_METHOD = (
    f"A table (patch) that Chebyshev inductions filled: {' × '.join(map(str, NODES))} nodes in the "
    f"parameters, and {ORDER} in the spot's distance from the exercise boundary."
)


def _suits(options: Options) -> Bools | bool:
    is_served = options.exercise.american and options.settings == DEFAULT_SETTINGS
    return is_served and options.model.law(options.strike).intensity == 0


def _price(options: Options, found: Valuation, progress: Progress) -> None:
    """Declines the options for which no patch keeps the promise."""
    table, names = _table(options), [name for name in found.values if name in _ROWS]
    if cache.is_offline():
        _fill_neighbours(table)

    def is_declined(out: Floats) -> Bools:
        return np.isnan(sum(out[_ROWS[name]] for name in names))

    def tell(out: Floats) -> None:
        progress(int(np.count_nonzero(~is_declined(out))))

    out = consult(read_options, table, promise(options, False), _height(names), tell)
    found.values.update({name: out[_ROWS[name]] for name in names})
    found.declined = is_declined(out)
    if "method" in found:
        found.put(~np.isnan(out[PRICE]), method=_METHOD)


def _imply(options: Options, quotes: Floats) -> Floats:
    if not (options.is_flat_black_scholes() and _suits(options)):
        return np.full(len(options), np.nan)
    guess, vega = first_guess(options, quotes)
    table = _table(options, quotes, vega)
    table[VOL] = guess
    vols = consult(search_vols, table, promise(options, False), FOUND + 1)[FOUND]
    return np.where((vols >= LEAST_IMPLIED_VOL) & (vols <= parameters.VOL.high), vols, np.nan)


TABLES = Engine("the tables", Vanilla, PowerDiffusion, _price, _suits, settings=(), imply=_imply)


def plain_outputs(names: Sequence[str], table: Floats) -> list[Floats]:
    """What the engine gives Black–Scholes Americans, with NaN where it declines or a limit is broken.

    `table` has the rows of `readout`. The offline phase has more to do, and gets nothing here.
    """
    if cache.is_offline():
        return []
    out = consult(read_options, table, PLAIN_PROMISE, _height(names))
    return [out[_ROWS[name]] for name in names]


def _height(names: Iterable[str]) -> int:
    """The rows of output that hold these. The later ones cost more."""
    return 1 + max(PRICE, *map(_ROWS.__getitem__, names))


def _table(options: Options, *more: Floats) -> Floats:
    """The rows that the kernels read."""
    law = options.model.law(options.strike)
    rows = options.spot, options.strike, options.expiry, options.is_call, *law[:4], *more
    table = np.empty((len(rows), len(options)))
    for row, values in enumerate(rows):
        table[row] = values
    return table


def _fill_neighbours(table: Floats) -> None:
    """The patches that these options can reach in an ordinary day."""
    wanted: set[tuple[int, float]] = set()
    for vol, shift, days in product(_VOL_MOVES, _RATE_MOVES, _DAYS):
        moved = table.copy()
        moved[VOL] *= vol
        moved[RATE] += shift
        moved[EXPIRY] -= days * DAY
        wanted.update(by_patch(find_patches(moved), table[POWER]))
    for _ in in_parallel(lambda key: patch(*key), sorted(wanted)):
        pass
