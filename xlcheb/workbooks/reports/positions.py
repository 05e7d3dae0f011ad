"""A file of positions with their vols, Greeks and ladders: what the book report shows."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from xlcheb.arrays import Bools, Floats, Ints
from xlcheb.engines.valuation import GREEKS
from xlcheb.errors import InputError, RangeError
from xlcheb.files.fields import Fields
from xlcheb.files.headers import Flags, key
from xlcheb.files.listing import Texts
from xlcheb.pricing.scenarios import Scenarios
from xlcheb.reading.columns import Failures
from xlcheb.reading.dates import DAYS_A_YEAR
from xlcheb.reading.numbers import read_number
from xlcheb.reading.words import some
from xlcheb.workbooks.reports.rows import OptionRows, first_known, own_vols

SPOT_MOVES = np.array([-0.3, -0.2, -0.15, -0.1, -0.05, -0.02, 0.0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3])
_LEAST_VOL, _USUAL_VOL = 0.02, 0.3
_TICK = 1e-4  # of the strike: the time value that a mark may have been rounded from
_STALE = 0.01  # of the spot: a mark that is further below its least value is of another spot
_SHARES_A_CONTRACT = 100.0


class Rung(NamedTuple):
    """A row of a ladder."""

    label: str
    vol_move: float
    days: float


RUNGS = (Rung("Now", 0.0, 0), Rung("Vol −5", -0.05, 0), Rung("Vol +5", 0.05, 0), Rung("In a week", 0.0, 7))
STAGES = 3 + len(RUNGS)  # of `AnalysedBook`'s work, each of which it reports


class AnalysedBook(OptionRows):
    """A position is in every total or, if it is in `failures`, in none."""

    def __init__(
        self, fields: Fields, flags: Flags, progress: Callable[[int], None] = lambda count: None
    ) -> None:
        if not fields.columns.is_book:
            raise InputError("the file has no column quantity; name it with --column quantity=TITLE")
        super().__init__(fields, flags)
        listing = self.listing
        fields.notes += self.clocks.check(set(listing.underlying))
        told = len(fields.notes)
        self.read_models(np.arange(self.size))
        # What `xlcheb price` says of its vols does not hold here.
        fields.notes[told:] = [note for note in fields.notes[told:] if " priced at " not in note]
        self.failures |= listing.failures
        self.spot, self.shares = listing.spot, self._shares(flags.get("multiplier"))
        self._refuse(np.isnan(self.spot), "spot is missing; give the stock line a mark")
        self.mark, unmarked = self.quotes()
        self.vol, self.origin = self._vols(unmarked)
        progress(1)
        found = self.at(self.vol, self.is_priced, (*GREEKS, "error"))
        self.values, self.failures = found.values, found.failures | self.failures
        for name, column in self.values.items():
            column[self.is_stock] = self.spot[self.is_stock] if name == "price" else float(name == "delta")
        progress(1)
        ladders = []
        for rung in RUNGS:
            ladders.append(self._ladder(rung))
            progress(1)
        self.ladders = np.stack(ladders, axis=1)  # in money, as [position, rung, spot move]
        found = self.exercise_gains(self.vol, self.is_priced)
        self.gain, self.undecided = found.values["gain"], len(found.failures)
        progress(1)

    @property
    def is_priced(self) -> Bools:
        return ~np.isin(np.arange(self.size), list(self.failures))

    def exposures(self) -> dict[str, Floats]:
        """Each position's, or 0 if it is left out. Gamma is for a move of 1% in the spot."""
        values, spot = self.values, self.spot
        each = {
            "value": values["price"],
            "delta": values["delta"],
            "gamma": values["gamma"] * spot / 100,
            "cash delta": values["delta"] * spot,
            "cash gamma": values["gamma"] * spot**2 / 100,
            **{name: values[name] for name in ("vega", "theta", "rho")},
        }
        return {name: np.where(self.is_priced, self.shares * column, 0.0) for name, column in each.items()}

    def ladder(self, rows: Ints) -> Floats:
        """The profit of these positions, as [rung, spot move]."""
        return self.ladders[rows[self.is_priced[rows]]].sum(axis=0)

    def expiring(self) -> Bools:
        """The options in the money that expire before the next open day."""
        days = self.column(lambda options: self.clocks.days_to_next_open(options.today))
        return (
            self.is_priced
            & (self.payoffs() > 0)
            & (np.floor(np.nan_to_num(self.today) % 1 + DAYS_A_YEAR * self.years + 1e-6) < days)
        )

    def currencies(self) -> str | None:
        """Their names, if the file shows several."""
        places = [at for at, title in enumerate(self.fields.header) if key(title).startswith("currency")]
        names = {str(row[places[0]]) for row in self.rows if row[places[0]]} if places else set()
        return some(sorted(names)) if len(names) > 1 else None

    def _shares(self, flag: str | None) -> Floats:
        usual = _SHARES_A_CONTRACT if flag is None else read_number(flag, "--multiplier")
        if not usual > 0:
            raise RangeError(f"--multiplier must be above 0, got {flag}; give the shares in one contract")
        multiplier = self.listing.multiplier
        if flag is None and np.isnan(multiplier[~self.is_stock]).any():
            self.fields.notes.append(
                "an option without a multiplier is on 100 shares; --multiplier gives another"
            )
        self._refuse(np.isnan(self.listing.quantity), "quantity is missing; give a number")
        return self.listing.quantity * first_known(multiplier, np.where(self.is_stock, 1.0, usual))

    def _vols(self, unmarked: Failures) -> tuple[Floats, Texts]:
        """From the mark, else the input. NaN leaves the model as it is, which may have a curve or no vol."""
        is_open = self.is_priced & ~self.is_stock
        takes_vol = is_open & (self.column(lambda options: bool(options.model.vol_name)) == 1)
        found = self.implied(np.where(takes_vol, self.mark, np.nan))
        vols = found.values["implied_vol"]
        origin = np.where(np.isnan(vols), np.where(self.has_vol & is_open, "input", ""), "mark").astype(
            object
        )
        origin[is_open & (self.years == 0)] = "expires now"
        lacking = is_open & (origin == "")
        least = self.at(np.full(self.size, _LEAST_VOL), lacking & (self.mark >= 0), ["price"]).values["price"]
        is_bare = lacking & (self.mark <= (highest := least + _TICK * self.strike))
        for row in np.flatnonzero(self.mark < (floors := self.floors(is_bare)) - _STALE * self.spot).tolist():
            is_bare[row] = False
            found.failures[row] = RangeError(
                f"the mark {self.mark[row]:.10g} is far below the least value, {floors[row]:.6g}; check "
                "it and the spot"
            )
        caps = self.implied(np.where(is_bare, highest, np.nan)).values["implied_vol"]
        marked = np.flatnonzero(origin == "mark")
        for row in np.flatnonzero(is_bare).tolist():
            vols[row] = min(self._nearest_vol(row, marked, vols), np.nan_to_num(caps[row], nan=_LEAST_VOL))
        origin[is_bare] = "no time value"
        missing = InputError("the mark is missing; give one, or a column vol")
        for row in np.flatnonzero(lacking & ~is_bare).tolist():
            cause = found.failures.get(row) or unmarked.get(row, missing)
            self.failures[row] = missing if str(cause).startswith("price is missing") else cause
        return np.where(origin == "input", self.column(own_vols), vols), origin

    def _nearest_vol(self, row: int, marked: Ints, vols: Floats) -> float:
        """That of the same underlying's nearest expiry and strike."""
        others = marked[self.listing.underlying[marked] == self.listing.underlying[row]]
        gaps = np.abs(self.strike[others] - self.strike[row]), np.abs(self.years[others] - self.years[row])
        return float(vols[others[np.lexsort(gaps)[0]]]) if len(others) else _USUAL_VOL

    def _ladder(self, rung: Rung) -> Floats:
        scenarios = Scenarios(SPOT_MOVES, np.array([rung.vol_move]), rung.days, _LEAST_VOL)
        values = scenarios.of_stock(self.spot, "value")[..., 0]
        for rows, options in self.parts(self.is_priced, self.vol):
            found = scenarios.of_options(options, "value")
            values[rows] = found.values["value"][..., 0]
            self.failures |= {int(rows[row]): error for row, error in found.failures.items()}
        return self.shares[:, None] * (values - self.values["price"][:, None])

    def _refuse(self, rows: Bools, cause: str) -> None:
        self.failures = dict.fromkeys(np.flatnonzero(rows).tolist(), InputError(cause)) | self.failures
