"""The higher Greeks, ladders, and whether to exercise."""

from functools import partial
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike

from xlcheb.arrays import Bools, Floats
from xlcheb.contracts.vanilla import read_is_call
from xlcheb.engines.valuation import Valuation
from xlcheb.errors import InputError, RangeError
from xlcheb.functions import arguments as a
from xlcheb.functions.declaration import Answer, formula, same_arguments
from xlcheb.functions.kinds import Argument, Each, Line
from xlcheb.functions.ranges import as_cells
from xlcheb.functions.vanilla import price
from xlcheb.market.limits import LONGEST_EXPIRY
from xlcheb.pricing.chain import Chain, check_count
from xlcheb.pricing.exercise_gain import exercise_gains
from xlcheb.pricing.higher_greeks import higher_greek
from xlcheb.pricing.scenarios import OUTPUTS, Scenarios
from xlcheb.reading.columns import Column, Failures, first_failures
from xlcheb.reading.dates import DAYS_A_YEAR
from xlcheb.reading.numbers import read_number
from xlcheb.reading.words import is_empty, shown, word

_PUT, _CALL, _STOCK, _NOTHING = range(4)


def _higher(name: str, **terms: Any) -> Valuation:
    return Chain(**terms).gather([name], lambda rows, options: higher_greek(options, name), None)


@same_arguments(price, "DC_VANNA", partial(_higher, "vanna"))
def vanna() -> a.Numbers:
    """Vanna of an option: the change in its delta per 0.01 of vol."""


@same_arguments(price, "DC_VOLGA", partial(_higher, "volga"))
def volga() -> a.Numbers:
    """Volga of an option: the change in its vega per 0.01 of vol."""


@same_arguments(price, "DC_CHARM", partial(_higher, "charm"))
def charm() -> a.Numbers:
    """Charm of an option: the change in its delta per calendar day that passes."""


@same_arguments(price, "DC_PHI", partial(_higher, "phi"))
def phi() -> a.Numbers:
    """Phi of an option: the change in its price per 0.01 of yield."""


def _read_days(value: object, name: str) -> float:
    days = read_number(value, name)
    if not 0 <= days <= LONGEST_EXPIRY * DAYS_A_YEAR:
        raise RangeError(
            f"{name} must lie between 0 and {LONGEST_EXPIRY * DAYS_A_YEAR:,.0f}, got {days:.12g}; give a "
            "count of days, not a date"
        )
    return days


def _read_quantity(value: object, name: str) -> float:
    return np.nan if is_empty(value) else read_number(value, name)


def _read_holding(value: object, name: str) -> int:
    if is_empty(value) or word(value) in ("stock", "share", "shares"):
        return _NOTHING if is_empty(value) else _STOCK
    try:
        return int(read_is_call(value, name))
    except InputError:
        raise InputError(f"{name} must be put, call or stock, got {shown(value)}") from None


def _moves(cells: list[Any], name: str, least: float, most: float, example: str) -> Floats:
    moves = np.array([read_number(cell, name, percent=True) for cell in cells])
    if not len(moves) or len(wrong := moves[(moves < least) | (moves > most)]):
        got = f"{wrong[0]:.12g}" if len(moves) else "nothing"
        raise RangeError(f"{name} must lie between {least:g} and {most:g}, got {got}; {example}")
    return moves


def _positions(chain: Chain, quantity: Column, holding: Column) -> tuple[Bools, Bools, Failures]:
    """Which rows hold options and which stock, and why any cannot be read. The others hold nothing."""
    kinds, amounts, spots = holding.values, quantity.values, chain.spot.values
    lacks_terms = (kinds == _NOTHING) | ((kinds != _STOCK) & ~(chain.strike.values > 0))
    is_held = (amounts != 0) & ~(np.isnan(amounts) & lacks_terms)
    is_option, is_stock = is_held & (kinds < _STOCK), is_held & (kinds == _STOCK)
    failures = {row: error for row, error in chain.failures().items() if is_option[row]}
    for row in np.flatnonzero(is_stock & ~(spots >= 0)).tolist():
        negative = RangeError(f"the spot S must not be negative, got {spots[row]:.12g}")
        failures[row] = chain.spot.failures.get(row, negative)
    for name, is_missing in (("quantity", ~np.isfinite(amounts)), ("type", kinds == _NOTHING)):
        lacking = InputError(f"{name} is missing; fill it in, or clear the row")
        failures |= dict.fromkeys(np.flatnonzero(is_missing & is_held).tolist(), lacking)
    return is_option, is_stock, failures | first_failures(quantity, holding)


def _ladder(
    quantity: Column,
    holding: Column,
    spot_moves: list[Any],
    vol_moves: list[Any],
    days: float,
    output: str,
    **terms: Any,
) -> Answer:
    """A position that cannot be priced fails the whole ladder, since a total without it would mislead."""
    scenarios = Scenarios(
        _moves(spot_moves, "spot_moves", -1.0, 100.0, "a fall of 10% is -0.1"),
        _moves(vol_moves, "vol_moves", -1.0, 1.0, "five points are 0.05"),
        days,
    )
    chain, amounts = Chain(is_call=Column(holding.values == _CALL, {}), **terms), quantity.values
    check_count(len(amounts) * len(scenarios.spot_moves))
    is_option, is_stock, failures = _positions(chain, quantity, holding)
    total = np.tensordot(amounts[is_stock], scenarios.of_stock(chain.spot.values[is_stock], output), 1)
    for rows, options in () if failures else chain.batches(np.flatnonzero(~is_option).tolist()):
        found = scenarios.of_options(options, output)
        failures |= {int(rows[row]): error for row, error in found.failures.items()}
        total += np.tensordot(amounts[rows], found.values[output], 1)
    if failures:
        error = failures[row := min(failures)]
        raise type(error)(f"{error}; this is position {row + 1:,}")
    return Answer(total, [as_cells(row) for row in total])


@formula(
    "DC_LADDER",
    _ladder,
    (
        a.EXAMPLE_MODEL,
        100.0,
        [[1.0], [-1.0]],
        [[100.0], [90.0]],
        0.5,
        "put",
        [[-0.1], [0.0], [0.1]],
        [[0.0, 0.05]],
    ),
    gives_table=True,
)
def ladder(
    model: a.Model,
    spot: a.Spot,
    quantity: Annotated[
        ArrayLike,
        Each("quantity", "Each position, in units of the underlying; negative if sold.", _read_quantity),
    ],
    strike: a.Strike,
    expiry: a.Expiry,
    kind: Annotated[
        ArrayLike,
        Each(
            "type",
            '"put", "call" or "stock", whose K and T are ignored.',
            _read_holding,
            passed_as="holding",
            dtype=int,
        ),
    ],
    spot_moves: Annotated[ArrayLike, Line("spot_moves", "A row of the result for each: -10% is -0.1.")],
    vol_moves: Annotated[
        ArrayLike, Line("vol_moves", "A column of the result for each: five points are 0.05.")
    ],
    days: Annotated[float, Argument("days", "Calendar days that pass.", _read_days)] = 0.0,
    output: Annotated[str, a.choice("output", OUTPUTS)] = "pnl",
    exercise: a.Exercise = "american",
    dividends: a.Dividends = None,
    today: a.Today = None,
    settings: a.Settings = None,
) -> Floats:
    """What positions make or lose, are worth, or have in Greeks, by move of the spot and of the vol. Each is
    exercised on its own, so it also prices a listed spread."""


def _exercise_gain(days: float, **terms: Any) -> Valuation:
    return Chain(**terms).gather(["gain"], lambda rows, options: exercise_gains(options, days), None)


@formula("DC_EXERCISE_GAIN", _exercise_gain, (a.EXAMPLE_MODEL, 60.0, 100.0, 0.5))
def exercise_gain(
    model: a.Model,
    spot: a.Spot,
    strike: a.Strike,
    expiry: a.Expiry,
    kind: a.Kind = "put",
    dividends: a.Dividends = None,
    today: a.Today = None,
    settings: a.Settings = None,
    days: Annotated[
        float, Argument("days", "Calendar days until the next chance to exercise.", _read_days)
    ] = 1.0,
) -> a.Numbers:
    """An American's payoff now, less its value if it cannot be exercised for some days. Above 0, the holder
    should exercise and the writer expect assignment."""
