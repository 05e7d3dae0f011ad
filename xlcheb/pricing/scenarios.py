"""Options after the market has moved and time has passed, and what a book of them is then worth."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from xlcheb.arrays import Floats, Ints
from xlcheb.contracts.exercise import Exercise
from xlcheb.engines.options import Options
from xlcheb.engines.valuation import Valuation
from xlcheb.errors import RangeError
from xlcheb.market.curve import Curve
from xlcheb.market.limits import SAME_TIME
from xlcheb.pricing.limits import refusals
from xlcheb.pricing.router import evaluate
from xlcheb.reading.dates import DAYS_A_YEAR

OUTPUTS = ("pnl", "value", "delta", "gamma", "vega", "theta")


@dataclass(frozen=True, eq=False)
class Scenarios:
    """Each spot move with each vol move, after some calendar days."""

    spot_moves: Floats  # shares of the spot
    vol_moves: Floats
    days: float = 0.0
    least_vol: float | None = None  # a vol stops there; without it, one that would be negative is refused

    def of_options(self, options: Options, output: str) -> Valuation:
        """The output for one unit of each option, as [option, spot move, vol move]."""
        shape = len(options), len(self.spot_moves), len(self.vol_moves)
        found = Valuation({output: np.full(shape, np.nan)}, refusals(options))
        rows = np.delete(np.arange(len(options)), list(found.failures))
        if not len(rows):
            return found
        options, name = replace(options.take(rows).at_own_vols(), is_vetted=True), _output(output)
        for column, move in enumerate(self.vol_moves.tolist()):
            for part, later in _after(self._with_vol_moved(options, move), self.days):
                repeated = later.take(np.arange(len(later)).repeat(shape[1]))
                moved = replace(repeated, spot=np.outer(later.spot, 1 + self.spot_moves).ravel())
                priced = evaluate(moved, [name])
                found.values[output][rows[part], :, column] = priced.values[name].reshape(-1, shape[1])
                found.failures |= {
                    int(rows[part[k // shape[1]]]): error for k, error in priced.failures.items()
                }
        if output == "pnl":
            today = evaluate(options)
            found.values[output][rows] -= today.values["price"][:, None, None]
            found.failures |= {int(rows[k]): error for k, error in today.failures.items()}
        return found

    def of_stock(self, spots: Floats, output: str) -> Floats:
        """Likewise for one share at each of these spots."""
        change = np.outer(spots, self.spot_moves)
        values = {"pnl": change, "value": change + spots[:, None], "delta": np.ones(change.shape)}
        return values.get(output, 0 * change)[..., None].repeat(len(self.vol_moves), axis=2)

    def _with_vol_moved(self, options: Options, move: float) -> Options:
        level = options.model.vol_level()
        if self.least_vol is not None:
            stopped = np.maximum(move, np.minimum(self.least_vol - level, 0.0))
            return replace(options, model=options.model.shifted(stopped))
        if np.min(level) + move < 0:
            raise RangeError(
                f"vol_moves must leave every vol at 0 or above, got {move:.12g} on a vol of "
                f"{np.min(level):.6g}; use a smaller fall"
            )
        moved = options.model.shifted(move) if move else options.model
        if isinstance(vol := getattr(moved, "vol", None), Curve):
            try:
                vol.check_total_variance()
            except RangeError as falling:
                raise RangeError(
                    f"vol_moves has {move:.12g}, after which {falling}; use a smaller fall"
                ) from None
        return replace(options, model=moved)


def _output(name: str) -> str:
    return "price" if name in ("pnl", "value") else name


def _after(options: Options, days: float) -> Iterator[tuple[Ints, Options]]:
    """In parts, with their rows. Every date has come closer, and curves keep their forwards."""
    rows, passed, exercise = np.arange(len(options)), days / DAYS_A_YEAR, options.exercise
    if not days:
        yield rows, options
        return
    today, left = options.today and options.today + days, options.expiry - passed
    curves = {
        name: each.rolled(passed, name == "vol")
        for name, each in options.model.curves().items()
        if isinstance(each, Curve)
    }
    later = replace(
        options,
        model=replace(options.model, **curves).on(today),
        expiry=np.where(left > SAME_TIME, left, 0.0),
        dividends=tuple(
            each._replace(time=each.time - passed)
            for each in options.dividends
            if each.time > passed + SAME_TIME
        ),
        today=today,
    )
    if exercise.count == 1 and not exercise.times:
        yield rows, later
        return
    for expiry in np.unique(options.expiry).tolist():  # even dates depend on it
        times = tuple(
            max(time - passed, 0.0) for time in sorted(exercise.before(expiry)) if time > passed - SAME_TIME
        )
        part = rows[options.expiry == expiry]
        yield part, replace(later.take(part), exercise=Exercise(times=times))
