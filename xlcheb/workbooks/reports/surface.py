"""A grid of American options under one model: what the surface report shows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any

import numpy as np

from xlcheb.arrays import Floats
from xlcheb.contracts.exercise import EUROPEAN
from xlcheb.contracts.vanilla import ExerciseBoundary, read_is_call
from xlcheb.engines.settings import Settings, read_settings
from xlcheb.engines.valuation import GREEKS
from xlcheb.errors import InputError, RangeError, XlchebError
from xlcheb.market.dividends import Dividends, read_dividends
from xlcheb.models.text import read_model, write_model
from xlcheb.pricing.chain import Chain
from xlcheb.reading.dates import DAYS_A_YEAR, read_time, read_today, serial_after
from xlcheb.reading.numbers import read_number

# The paper's grid: strikes in per cent of the spot, and expiries in months.
_STRIKES, _MONTHS = range(80, 121, 5), (1, 2, 3, 6, 9, 12, 15, 18, 24, 30, 36, 48)
_MOST = 1000  # strikes, or expiries: far more than anyone reads


@dataclass(frozen=True, eq=False)
class Surface:
    """Each of `values` has a row for each expiry and a column for each strike."""

    model: str
    spot: float
    strikes: Floats
    years: Floats
    is_call: bool
    dividends: Dividends
    today: float | None
    settings: str
    values: dict[str, Floats]  # GREEKS, "error", "european" and "premium"
    middle: int  # the place of the strike nearest the spot, whose longest option has the boundary
    boundary: Floats | XlchebError

    @property
    def kind(self) -> str:
        return "call" if self.is_call else "put"

    def when(self, years: float) -> float:
        """A time as the user gave it: years, or a date's serial number."""
        return serial_after(self.today, years)

    def label(self, years: float) -> str:
        if self.today is not None:
            return day(self.when(years))
        months = round(12 * years, 9)
        return f"{months:g} m" if 0 < months < 12 and months % 1 == 0 else f"{years:.4g} y"


def day(serial: float) -> str:
    return (date(1899, 12, 30) + timedelta(days=serial)).isoformat()


def price_surface(
    model: str,
    spot: str,
    strikes: Sequence[str] | None = None,
    expiries: Sequence[str] | None = None,
    kind: str | None = None,
    dividends: Sequence[Sequence[Any]] = (),
    today: str | None = None,
    settings: str | None = None,
) -> Surface:
    """Reads and prices the grid. One option that fails refuses it all, as a surface has no room for gaps."""
    parsed, level, now = read_model(model), read_number(spot, "--spot"), read_today(today)
    if not level > 0:
        raise RangeError(f"--spot must be above 0, got {spot}")
    usual = [m / 12 if now is None else round(m / 12 * DAYS_A_YEAR) / DAYS_A_YEAR for m in _MONTHS]
    times = usual if expiries is None else [read_time(each, "--expiries", now) for each in expiries]
    levels = [round(level * share / 100, 12) for share in _STRIKES]
    if strikes is not None:
        levels = [read_number(each, "--strikes") for each in strikes]
    across, down = _axis(levels, "--strikes"), _axis(times, "--expiries")
    is_call, payments = read_is_call(kind or "put"), read_dividends(dividends, "dividends", now)
    strike, expiry = (grid.ravel() for grid in np.meshgrid(across, down))
    chain = Chain.of(
        parsed,
        level,
        strike,
        expiry,
        is_call,
        dividends=payments,
        settings=read_settings(settings),
        today=now,
    )

    def grids(chain: Chain, names: Sequence[str]) -> dict[str, Floats]:
        valuation = chain.value(names)
        for row, error in sorted(valuation.failures.items()):
            raise type(error)(f"at strike {strike[row]:g} and {expiry[row]:.4g} years, {error}")
        return {name: valuation.values[name].reshape(len(down), len(across)) for name in names}

    values = grids(chain, (*GREEKS, "error"))
    values["european"] = grids(replace(chain, exercise=EUROPEAN), ("price",))["price"]
    values["premium"] = np.maximum(values["price"] - values["european"], 0.0)
    middle = int(np.abs(across - level).argmin())
    accuracy = Settings(accuracy=chain.settings.accuracy)  # a boundary takes no other setting
    longest = Chain.of(
        parsed, level, across[middle], down[-1], is_call, dividends=payments, settings=accuracy, today=now
    )
    found = replace(longest, contract=ExerciseBoundary()).value(["boundary"])
    boundary = found.failures.get(0) or found.values["boundary"][0]
    text = write_model(*parsed)
    return Surface(
        text, level, across, down, is_call, payments, now, settings or "", values, middle, boundary
    )


def _axis(values: Sequence[float], flag: str) -> Floats:
    if not 1 <= len(values) <= _MOST:
        raise InputError(f"{flag} must list 1 to {_MOST:,} values, got {len(values):,}; or leave it out")
    return np.unique(values)
