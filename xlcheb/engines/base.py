"""The one interface of the engines: what each can price, why not, and how it is called."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from xlcheb.arrays import Bools, Floats
from xlcheb.contracts.base import Contract
from xlcheb.engines.accuracy import broken_promise, promise
from xlcheb.engines.options import Option, Options
from xlcheb.engines.valuation import Outputs, Valuation
from xlcheb.errors import XlchebError
from xlcheb.models import Model
from xlcheb.threads import in_parallel

Progress = Callable[[int], None]  # is told whenever so many more options are done
Pricer = Callable[[Options, Valuation, Progress], None]


@dataclass(frozen=True)
class Engine:
    """`price` fills a blank valuation of options whose inputs are within their limits.

    `imply` gives the vols of such options at their quotes, whatever their own vol. It tests `suits` itself.
    It gives NaN for a row that it cannot settle at once, and for a quote at or near the lower bound.
    """

    name: str
    contract: type[Contract]
    models: type[Model]
    price: Pricer
    suits: Callable[[Options], Bools | bool] = lambda options: True  # the rows that it will try
    dividends: bool = False
    curves: bool = False
    settings: tuple[str, ...] = ("accuracy=high", "tolerance")  # of `Settings.chosen`
    imply: Callable[[Options, Floats], Floats] | None = None

    def knows(self, contract: type[Contract], model: type[Model]) -> bool:
        return contract is self.contract and issubclass(model, self.models)

    def objection(self, options: Options, paying: bool) -> str | None:
        """Why it cannot price these options, of a contract and a model that it knows, if it cannot."""
        title = self.contract.title
        if unknown := [name for name in options.settings.chosen() if name not in self.settings]:
            return f"settings has {unknown[0]}, which {self.name} does not support for {title}; leave it out"
        if not self.curves and (curves := options.model.curves()):
            name = next(iter(curves)).removeprefix("dividend_")
            if name == "clock":
                return f"{self.name} takes no clock in {title}; leave it out"
            return f"{self.name} takes no curve for {name} in {title}; give a number"
        if paying and not self.dividends:
            return f"{self.name} does not support cash dividends for {title}; use the model's yield"
        return None


def row_by_row(work: Callable[[Option, Valuation], Outputs]) -> Pricer:
    """For contracts of which each is an induction of its own. `work` may see which outputs are wanted."""

    def price(options: Options, found: Valuation, progress: Progress) -> None:
        allowed = promise(options, True)

        def attempt(row: int) -> None:
            spot, strike, expiry = (float(c[row]) for c in (options.spot, options.strike, options.expiry))
            model, contract = options.model.take(row), options.contract.take(row)
            terms = bool(options.is_call[row]), options.exercise, options.dividends, options.settings
            try:
                contract.check(strike)
                found.put(row, error=0.0)
                found.put(row, **work(Option(model, spot, strike, expiry, *terms, contract, allowed), found))
            except XlchebError as error:
                found.failures[row] = error
            except ArithmeticError as breakdown:
                found.failures[row] = broken_promise(math.inf, allowed * strike, cause=str(breakdown))

        for _ in in_parallel(attempt, range(len(options))):
            progress(1)

    return price
